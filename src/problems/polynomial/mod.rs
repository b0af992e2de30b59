//! The nearest polynomial whose roots lie in a region: the problem of its companion matrix.

use crate::certify::{self, Certified, Outcome};
use crate::linalg::{self, polynomial::companion};
use crate::model::{
    self, Accepts, Bound, Error, Key, Method, Options, Region, Report, Result, Start, input,
};
use crate::nearest::structured;
use crate::runtime::{Budget, Status};
use crate::select::PROOF_MAKERS;
use faer::{ColRef, Mat};

const ACCEPTS: Accepts = Accepts {
    problem: model::Problem::StablePoly,
    methods: &[Method::Barrier, Method::Clip, Method::Mirror],
};

/// The result of [`stable_polynomial`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StablePolynomial {
    /// The coefficients, highest power first, and as many as were given.
    pub q: Vec<f64>,
    /// The proof for the companion matrix, whose first row is `-q[1..] / q[0]` once leading zeros
    /// are dropped, as in [`Stable::s`](crate::Stable::s).
    pub s: Option<Mat<f64>>,
    /// The record of the solve; its distance is the 2-norm of the change of the coefficients.
    pub report: Report,
}

/// The nearest coefficients to `p`, highest power first, whose roots lie in the region and whose
/// leading coefficient is that of `p`.
///
/// `Method::Mirror` instead reflects the roots that are outside, and scales the result so that its
/// magnitude on the boundary is that of `p`.
///
/// # Errors
/// [`Error::BadInput`] unless `p` is finite and not zero, [`Error::BadOption`], [`Error::TooLarge`],
/// and [`Error::NotFound`] if no result survives rounding.
pub fn stable_polynomial(p: &[f64], options: &Options<'_>) -> Result<StablePolynomial> {
    let session = options.session();
    input::finite("p", ColRef::from_slice(p).transpose().as_mat())?;
    let Some(zeros) = p.iter().position(|&x| x != 0.0) else {
        return Err(Error::BadInput(
            "p must have a coefficient that is not zero".into(),
        ));
    };
    let (given, n) = (&p[zeros..], p.len() - zeros - 1);
    input::states("p", n)?;
    input::storage((n * n) as f64)?;
    options.validate(&ACCEPTS)?;
    let region = options.target(Region::continuous)?;
    let a = companion(given);
    input::representable(a.as_ref())?;
    let lead = given[0]
        * if options.method == Method::Mirror {
            mirror_gain(&a, &region)?
        } else {
            1.0
        };
    let (budget, options) = (
        session.budget().in_units(given[0].abs()),
        of_companion(options, p.len(), zeros)?,
    );
    let (stable, _) = structured::solve(a.as_ref(), &region, &options, budget)?;
    let (tail, outcome) = match stable.status {
        Status::Unchanged => (given.to_vec(), stable.into()),
        _ => stored(stable, given, lead, &region, budget)?,
    };
    let q = [&p[..zeros], &tail].concat();
    let distance = (ColRef::from_slice(p) - ColRef::from_slice(&q)).norm_l2();
    let (_, s, report) = outcome.finish(distance, &session);
    Ok(StablePolynomial { q, s, report })
}

/// The options that let only the first row change, for `count` coefficients that begin with `zeros`.
fn of_companion<'a>(options: &Options<'a>, count: usize, zeros: usize) -> Result<Options<'a>> {
    let (n, mut options) = (count - zeros - 1, options.clone());
    options.pattern = Some(Mat::from_fn(n, n, |i, _| f64::from(i == 0)));
    if let Start::Earlier {
        matrix,
        certificate,
        ..
    } = &mut options.start
    {
        let earlier: Vec<f64> = matrix
            .col_iter()
            .flat_map(|column| column.iter().copied())
            .collect();
        if earlier.len() != count || earlier[zeros] == 0.0 {
            return Err(
                Key::Start.refusal("must be a polynomial of the length and the degree of p")
            );
        }
        (*matrix, *certificate) = (companion(&earlier[zeros..]), None);
    }
    options.validate_shapes(n, n, n)?;
    Ok(options)
}

/// The factor by which reflecting the roots of `a` lowers the magnitude on the boundary.
fn mirror_gain(a: &Mat<f64>, region: &Region) -> Result<f64> {
    match *region.bounds() {
        [Bound::Line { .. }] => Ok(1.0),
        [Bound::Disk { centre, radius }] => {
            let roots = linalg::eigenvalues(a.as_ref()).unwrap_or_default();
            Ok(roots
                .iter()
                .map(|z| ((z - centre).norm() / radius).max(1.0))
                .product())
        }
        _ => Err(Key::Method
            .refusal("'mirror' of stablepoly needs a Region that is one half-plane or one disk")),
    }
}

/// The coefficients of a stable companion matrix that begin with `lead`, checked as they are stored.
/// One that has not moved keeps its bits.
fn stored(
    stable: Certified<Mat<f64>>,
    given: &[f64],
    lead: f64,
    region: &Region,
    budget: Budget<'_>,
) -> Result<(Vec<f64>, Outcome<Mat<f64>>)> {
    let mut q = vec![lead];
    for (&entry, &old) in stable.value.row(0).iter().zip(&given[1..]) {
        q.push(if -old / lead == entry {
            old
        } else {
            -entry * lead
        });
    }
    input::representable(ColRef::from_slice(&q).as_mat())?;
    match certify::after_rounding(stable, companion(&q), region, PROOF_MAKERS, budget.team) {
        Some(stable) => Ok((q, stable.into())),
        None => Err(Error::NotFound(
            "the roots do not stay in the region once the coefficients are rounded; set a Margin"
                .into(),
        )),
    }
}
