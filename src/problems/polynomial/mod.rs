//! The nearest polynomial whose roots lie in a region: the problem of its companion matrix.

use crate::certify::Outcome;
use crate::linalg::{self, polynomial::companion};
use crate::model::{
    self, Accepts, Bound, Error, Key, Method, Options, Precision, Region, Report, Result, Start,
    input,
};
use crate::nearest::structured;
use crate::runtime::{Budget, Status};
use faer::{ColRef, Mat, MatRef};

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
/// ```
/// let q = nearsys::stable_polynomial(&[1.0, -0.1, 4.0], &nearsys::Options::default())?.q;
/// assert!(q[0] == 1.0 && (0.0..1e-4).contains(&q[1]));
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`Error::BadInput`] unless `p` is finite and not zero, [`Error::BadOption`], [`Error::TooLarge`],
/// and [`Error::NotFound`] if no result survives rounding.
pub fn stable_polynomial(p: &[f64], options: &Options<'_>) -> Result<StablePolynomial> {
    stable_polynomial_within(p, options, options.session().budget())
}

/// [`stable_polynomial`] as a part of a call that has this `budget`.
pub(crate) fn stable_polynomial_within(
    p: &[f64],
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<StablePolynomial> {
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
        budget.in_units(given[0].abs()),
        of_companion(options, p.len(), zeros)?,
    );
    let lead = options.precision.round(lead);
    let store = |x: MatRef<'_, f64>| companion(&coefficients(x, given, lead, options.precision));
    let exact = Options {
        precision: Precision::Double,
        ..options.clone()
    };
    let (mut stable, _) = structured::solve(a.as_ref(), Some(&store), &region, &exact, budget)?;
    let tail = coefficients(stable.value.as_ref(), given, lead, options.precision);
    input::representable(ColRef::from_slice(&tail).as_mat())?;
    let is_exact = |k: usize| stable.value[(0, k)].mul_add(lead, tail[k + 1]) == 0.0;
    if !(0..n).all(is_exact) {
        let top = Mat::from_fn(n, n, |i, j| f64::from(i == 0) * stable.value[(0, j)]);
        stable = stable.with_proof_before_rounding(top.as_ref(), &region, budget.team);
    }
    let is_rounded = stable.status == Status::Unchanged && tail != given;
    let outcome = Outcome::from(if is_rounded {
        stable.changed_by(Method::Clip)
    } else {
        stable
    });
    let q = [&p[..zeros], &tail].concat();
    let distance = (ColRef::from_slice(p) - ColRef::from_slice(&q)).norm_l2();
    let (_, s, report) = outcome.finish(distance, budget.session());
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

/// The coefficients, in this precision, of a companion matrix that begin with `lead`. One that has
/// not moved from those `given` keeps its bits, and so does one that this matrix was made from.
fn coefficients(x: MatRef<'_, f64>, given: &[f64], lead: f64, precision: Precision) -> Vec<f64> {
    let tail = given[1..].iter().enumerate().map(|(k, &old)| {
        let (entry, near) = (x[(0, k)], -x[(0, k)] * lead);
        let exact = [old, near, near.next_up(), near.next_down()]
            .into_iter()
            .find(|q| -q / lead == entry);
        precision.round(exact.unwrap_or(near))
    });
    std::iter::once(lead).chain(tail).collect()
}
