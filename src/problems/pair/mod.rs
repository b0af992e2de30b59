//! The nearest pair that is regular, of index at most one, and stable.

mod route;
mod search;
mod slow_part;

use crate::analysis::Slow;
use crate::certify::Outcome;
use crate::certify::pair::{Pair, Scrutiny, Split};
use crate::engines::factored;
use crate::linalg::{self, Svd};
use crate::model::{
    self, Accepts, Bound, Found, Key, Method, Options, Region, Report, Result, input,
};
use crate::runtime::{Budget, Status};
use crate::select::Rounding;
use crate::select::pair::{certified, stored};
use faer::{Mat, MatRef};

/// The final check takes about as long as this many products.
const CHECK_PRODUCTS: f64 = 300.0;
/// The variables of a pair's graded form, over those of a matrix's.
const CHART_SIZE: f64 = 2.5;

const ACCEPTS: Accepts = Accepts {
    problem: model::Problem::StablePair,
    methods: &[Method::Graded, Method::Fgm, Method::Pgm, Method::Bcd],
};

/// The result of [`stable_pair`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StablePair {
    /// The new descriptor matrix.
    pub e: Mat<f64>,
    /// The new state matrix.
    pub a: Mat<f64>,
    /// The rank of `e`.
    pub rank: usize,
    /// The proof, with `t`: `T E / S = blkdiag(I, 0)` and `T A / S = blkdiag(W, I)`, where `W`, of
    /// order `rank`, is dissipative or a contraction. `None` if no proof fits in doubles.
    pub s: Option<Mat<f64>>,
    /// The left factor of the proof.
    pub t: Option<Mat<f64>>,
    /// The record of the solve.
    pub report: Report,
}

/// The nearest pair to `(e, a)` that is regular, of index at most one, and has its finite
/// eigenvalues in the region, which must be one half-plane or one disk.
///
/// ```
/// use nearsys::{Options, faer::mat};
/// let (e, a) = (mat![[1.0, 0.0], [0.0, 0.0]], mat![[0.1, 0.0], [0.0, 1.0]]);
/// let pair = nearsys::stable_pair(e.as_ref(), a.as_ref(), &Options::default())?;
/// assert!(pair.report.verified && pair.report.distance < 0.101);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`crate::Error::BadInput`], [`crate::Error::BadOption`] and [`crate::Error::TooLarge`];
/// [`crate::Error::NotFound`] if no result survives rounding.
pub fn stable_pair(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    options: &Options<'_>,
) -> Result<StablePair> {
    stable_pair_within(e, a, options, options.session().budget())
}

/// [`stable_pair`] as a part of a call that has this `budget`.
pub(crate) fn stable_pair_within(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<StablePair> {
    let n = input::square("A", a)?;
    input::shaped("E", e, n, n)?;
    options.validate(&ACCEPTS)?;
    options.validate_shapes(n, n, n)?;
    let region = options.target(Region::continuous)?;
    if !matches!(region.bounds(), [Bound::Line { .. } | Bound::Disk { .. }]) {
        return Err(Key::Region.refusal("of stablepair must be one half-plane or one disk"));
    }
    if matches!(options.method, Method::Auto | Method::Graded)
        && options.min_r.max(options.min_q) > 0.0
    {
        return Err(Key::MinR.refusal("and MinQ need one of the published methods, such as 'fgm'"));
    }
    if let Some(rank) = options.rank.filter(|&rank| rank > n) {
        return Err(Key::Rank.refusal(format!("is {rank}, but the pair is only of order {n}")));
    }
    let budget = budget.reserving_products(n, CHECK_PRODUCTS);
    input::memory(
        2 * n,
        crate::engines::graded::footprint(n, CHART_SIZE, options, budget.team.size()),
    )?;
    let rank_of = |e: MatRef<'_, f64>, a: MatRef<'_, f64>| Slow::new(e, a).map(|slow| slow.rank());
    let given = Found::given(
        Pair {
            e: e.to_owned(),
            a: a.to_owned(),
        },
        None,
        options.method,
        Status::Unchanged,
    );
    let is_stored = [e, a]
        .iter()
        .all(|&x| options.precision.round_matrix(x) == x);
    let may_stay = n == 0
        || is_stored
            && options.max_cond.is_none()
            && options.rank.is_none_or(|rank| rank_of(e, a) == Some(rank));
    let unchanged = may_stay.then(|| certified(given, &region, Scrutiny::Input, budget.team));
    let outcome = match (unchanged, options.method) {
        (Some(input @ Outcome::Certified(_)), _) => input,
        (_, Method::Auto | Method::Graded) => {
            search::nearest(e, a, &region, options, budget)?.into()
        }
        _ => {
            let found = factored::pair::solve(e, a, &region, options, budget)?;
            let (e, a) = found.value.clone();
            let rank = rank_of(e.as_ref(), a.as_ref()).unwrap_or(n);
            let found = found.with(Pair { e, a }, found.certificate.clone());
            let rounding = Rounding {
                precision: options.precision,
                unit: 1.0,
            };
            let found = stored(found.clone(), rank, rounding).unwrap_or(found);
            certified(found, &region, Scrutiny::Result, budget.team)
        }
    };
    let (new_e, new_a) = (outcome.value.e.as_ref(), outcome.value.a.as_ref());
    input::representable(new_e)?;
    input::representable(new_a)?;
    let rank = (outcome.certificate.as_ref())
        .and_then(|split| proved_rank(new_e, split))
        .or_else(|| rank_of(new_e, new_a))
        .or_else(|| Some(Svd::thin(new_e)?.rank()))
        .unwrap_or(n);
    let distance = outcome.value.distance(e, a);
    let (Pair { e, a }, split, report) = outcome.finish(distance, budget.session());
    let (s, t) = split.unzip();
    Ok(StablePair {
        e,
        a,
        rank,
        s,
        t,
        report,
    })
}

/// The order of the identity in the proof's `T E / S`.
fn proved_rank(e: MatRef<'_, f64>, (s, t): &Split) -> Option<usize> {
    let mass = linalg::solve_right((t * e).as_ref(), s.as_ref())?;
    Some(linalg::trace(mass.as_ref()).round() as usize)
}
