//! Whether a stored pair `(E, A)` is regular, of index at most one, and stable.
//!
//! The rank of `E` is its numerical rank: singular values below `n eps` of the largest are zero.

use super::enclosure::{Divisor, Enclosure, norm_bound};
use super::matrix::WITNESS;
use super::proof::{ROUNDINGS, lies_within};
use super::rounding::{nudged, opposite_trials};
use super::{Certified, Outcome};
use super::{Evidence, eigenvalues_inside};
use crate::analysis::Slow;
use crate::linalg;
use crate::linalg::is_identity;
use crate::model::Found;
use crate::model::Region;
use crate::runtime::Team;
use faer::{Mat, MatRef};

/// A gap below this share of the largest eigenvalue is near the eigensolver's error, and gets more trials.
const TINY_GAP: f64 = 1e-11;
const TINY_GAP_TRIALS: usize = 6;
/// The largest entry by which `T E / S` may miss its identity.
const LARGEST_DEFECT: f64 = 1e-5;

/// `E` and `A`.
#[derive(Debug, Clone)]
pub(crate) struct Pair {
    pub(crate) e: Mat<f64>,
    pub(crate) a: Mat<f64>,
}

/// The `S` and `T` of [`examine_split`].
pub(crate) type Split = (Mat<f64>, Mat<f64>);

impl Pair {
    /// The Frobenius distance to `(e, a)`.
    pub(crate) fn distance(&self, e: MatRef<'_, f64>, a: MatRef<'_, f64>) -> f64 {
        (e - &self.e).norm_l2().hypot((a - &self.a).norm_l2())
    }
}

/// How a pair is checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scrutiny {
    /// By [`stable`]: the caller's own pair, whose units may be any.
    Input,
    /// By a proof with slack for rounding, or else by [`admissible`].
    Result,
    /// By its proof alone, which saves several generalised eigenproblems.
    Proof,
}

/// Up to this order a result must pass by its eigenvalues even if its proof has slack, since that is
/// how a later check will judge it.
pub(crate) const CONFIRMED_ORDER: usize = 150;

/// Checks `found`, and gives it the proof from `make` if that holds. `make` gives the rank of `E` too.
pub(crate) fn certified(
    found: &Found<Pair>,
    make: impl FnOnce() -> Option<(Split, usize)>,
    region: &Region,
    scrutiny: Scrutiny,
    team: Team<'_>,
) -> Outcome<Pair, Split> {
    let (e, a) = (found.value.e.as_ref(), found.value.a.as_ref());
    // Dividing both by a power of two lets the check see an identity that was scaled.
    let unit = linalg::power_of_two(e.norm_max());
    let is_given_stable = scrutiny == Scrutiny::Input && (a.nrows() == 0 || stable(e, a, region));
    if scrutiny == Scrutiny::Input && !is_given_stable && !is_identity(e) {
        return Outcome::Unverified(found.with(found.value.clone(), None));
    }
    let examined = make().and_then(|(split, rank)| {
        // The proof speaks of an `E` of just that rank, which a given one need be only to rounding.
        let is_exact = || rank == e.nrows() || linalg::exact_rank(e) == rank;
        (scrutiny == Scrutiny::Input || is_exact()).then_some(())?;
        let evidence = examine_split(e, a, (&split, rank), region, team)?;
        Some((split, evidence))
    });
    let (split, evidence) = examined.unzip();
    let passed = match scrutiny {
        Scrutiny::Input => is_given_stable || split.is_some(),
        Scrutiny::Proof => split.is_some(),
        Scrutiny::Result if is_identity((e / unit).as_ref()) => {
            eigenvalues_inside((a / unit).as_ref(), region)
        }
        Scrutiny::Result if evidence == Some(Evidence::Robust) => {
            a.nrows() > CONFIRMED_ORDER || stable(e, a, region)
        }
        Scrutiny::Result => admissible(e, a, region) && is_exactly_of_its_rank(e, a),
    };
    let found = found.with(found.value.clone(), split);
    if passed {
        return Certified::new(found, WITNESS).into();
    }
    Outcome::Unverified(found)
}

/// Whether the singular values of `e` that count as zero are zero.
fn is_exactly_of_its_rank(e: MatRef<'_, f64>, a: MatRef<'_, f64>) -> bool {
    Slow::new(e, a)
        .is_some_and(|slow| slow.rank() == e.nrows() || slow.rank() == linalg::exact_rank(e))
}

impl Certified<Pair, Split> {
    /// Both matrices times the power of two `unit`. Only underflow or overflow makes that another
    /// pair, which is then checked anew.
    pub(crate) fn times(self, unit: f64, region: &Region) -> Option<Self> {
        let divided = |x: &Mat<f64>| linalg::map(x.as_ref(), |x| x / unit);
        let (e, a) = (&self.value.e * unit, &self.value.a * unit);
        let exact = divided(&e) == self.value.e && divided(&a) == self.value.a;
        if !exact && !admissible(e.as_ref(), a.as_ref(), region) {
            return None;
        }
        let split = self
            .certificate
            .as_ref()
            .map(|(s, t)| (s.clone(), divided(t)));
        let found = self.with(Pair { e, a }, split.filter(|(_, t)| t.is_all_finite()));
        Some(self.replaced(found))
    }
}

/// Whether the pair is regular, of index at most one, and has its finite eigenvalues strictly
/// inside, also after changes of rounding size.
///
/// That must hold both after equilibration and in the caller's own units, where a plain check by
/// the singular value decomposition would look. Form a singular `E` as a product of thin factors:
/// rounding noise in a row that should be zero counts if that row of `A` is small too.
pub(crate) fn admissible(e: MatRef<'_, f64>, a: MatRef<'_, f64>, region: &Region) -> bool {
    if is_identity(e) {
        return eigenvalues_inside(a, region);
    }
    stable(e, a, region) && inside(e, a, region, Slow::plain)
}

/// As [`admissible`], but after equilibration only, so that the units of the equations and of the
/// states do not matter.
pub(crate) fn stable(e: MatRef<'_, f64>, a: MatRef<'_, f64>, region: &Region) -> bool {
    if is_identity(e) {
        return eigenvalues_inside(a, region);
    }
    inside(e, a, region, Slow::new)
}

/// Whether the slow part exists, and its eigenvalues keep a quarter of their distance from the
/// boundary under opposite pairs of tiny changes.
fn inside(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    region: &Region,
    reduce: fn(MatRef<'_, f64>, MatRef<'_, f64>) -> Option<Slow>,
) -> bool {
    let gap = |slow: &Slow| Some(-region.worst(&slow.eigenvalues()?));
    let Some(slow) = reduce(e, a) else {
        return false;
    };
    let Some(nominal) = gap(&slow).filter(|&gap| gap > 0.0) else {
        return false;
    };
    // The slow part can be all rounding error, so its own size is not the only measure.
    let is_tiny = nominal <= TINY_GAP * slow.speed().max(slow.rate);
    if is_tiny && has_eigenvalue_at_an_end(e, a, region) {
        return false;
    }
    let trials = if is_tiny { TINY_GAP_TRIALS } else { 1 };
    opposite_trials(trials).all(|(trial, sign)| {
        // A change of a singular `E` could raise its rank, which is another question.
        let full = f64::from(slow.rank() == e.nrows());
        let e = nudged(e, 2 * trial + 1, sign * full);
        let changed = reduce(e.as_ref(), nudged(a, 2 * trial, sign).as_ref());
        changed
            .and_then(|slow| gap(&slow))
            .is_some_and(|left| left >= nominal / 4.0)
    })
}

/// Whether an end of the region's real interval is exactly an eigenvalue. The zeros that put it there
/// survive every relative change, and so can the error that hides it.
fn has_eigenvalue_at_an_end(e: MatRef<'_, f64>, a: MatRef<'_, f64>, region: &Region) -> bool {
    let (low, high) = region.interval();
    [low, high].into_iter().any(|end| {
        let shifted = a - e * end;
        shifted.is_all_finite() && linalg::exact_rank(shifted.as_ref()) < a.nrows()
    })
}

/// What `(S, T)` shows, if `T E / S = blkdiag(I, 0)` with an identity of order `rank`, and
/// `T A / S = blkdiag(W, I)` with a `W` that satisfies the inequalities of the region.
pub(crate) fn examine_split(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    ((s, t), rank): (&Split, usize),
    region: &Region,
    team: Team<'_>,
) -> Option<Evidence> {
    // The units of the states are taken out of `S`, by powers of two.
    let units: Vec<f64> = s
        .col_iter()
        .map(|column| linalg::power_of_two(column.norm_max()))
        .collect();
    let per_unit = linalg::reciprocals(&units);
    let even = |x: MatRef<'_, f64>| linalg::scale_columns(x, &per_unit);
    let divisor = Divisor::new(even(s.as_ref()), team)?;
    let mass = Blocks::new(divisor.quotient(t.as_ref(), even(e).as_ref(), team)?, rank);
    let flow = Blocks::new(divisor.quotient(t.as_ref(), even(a).as_ref(), team)?, rank);
    let defect = Mat::from_fn(e.nrows(), e.nrows(), |i, j| {
        mass.value[(i, j)] - f64::from(i == j && i < rank)
    });
    // The identities must hold well enough for the caller to see them.
    (defect.norm_max() <= LARGEST_DEFECT).then_some(())?;
    let inverse = linalg::scale_rows(&per_unit, divisor.inverse.as_ref());
    let reach = ROUNDINGS
        * f64::EPSILON
        * linalg::norm_estimate(t.as_ref())
        * linalg::norm_estimate(inverse.as_ref());
    let mass_error = norm_bound(defect.as_ref()) + mass.error + reach * e.norm_l2();
    let slack = flow.departure(mass_error, flow.error + reach * a.norm_l2());
    let is_split_plainly = || Slow::plain(e, a).is_some_and(|slow| slow.rank() == rank);
    let is_invertible = rank == e.nrows() && reach * e.norm_l2() * rank as f64 <= LARGEST_DEFECT;
    let holds_within = |slack: f64| rank == 0 || lies_within(&flow.slow, region, slack, team);
    if slack.is_finite() && holds_within(slack) && (is_invertible || is_split_plainly()) {
        return Some(Evidence::Robust);
    }
    holds_within(0.0).then_some(Evidence::Nominal)
}

/// `T E / S` or `T A / S`, parted after the slow states.
struct Blocks {
    value: Mat<f64>,
    /// A bound on the norm of its error.
    error: f64,
    slow: Enclosure,
}

impl Blocks {
    fn new(whole: Enclosure, rank: usize) -> Self {
        let leading = |x: &Mat<f64>| x.submatrix(0, 0, rank, rank).to_owned();
        Self {
            error: norm_bound(whole.radius.as_ref()) + whole.rest,
            slow: Enclosure {
                value: leading(&whole.value),
                radius: leading(&whole.radius),
                rest: whole.rest,
            },
            value: whole.value,
        }
    }

    /// For the blocks of `A`: how far the matrix of the pair's slow part can lie from the leading one,
    /// if `T E / S` has the rank of its identity and misses that by `mass_error`, and these blocks
    /// are off by `error`. Infinite if the algebraic part could be singular.
    fn departure(&self, mass_error: f64, error: f64) -> f64 {
        let rank = self.slow.value.nrows();
        let (slow, right, below, fast) = self.value.split_at(rank, rank);
        let fast = linalg::shifted(fast, -1.0);
        let [w, right, below, fast] =
            [slow, right, below, fast.as_ref()].map(|block| norm_bound(block) + error);
        let d = mass_error / (1.0 - mass_error);
        let algebraic = fast + d * (right + below) + w * d * d;
        let coupling = match rank == self.value.nrows() {
            true => 0.0,
            false if algebraic < 0.5 => (right + w * d) * (below + w * d) / (1.0 - algebraic),
            false => f64::INFINITY,
        };
        if mass_error < 0.5 {
            error + coupling + d * (w + coupling)
        } else {
            f64::INFINITY
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;
    use faer::mat;

    /// A pair of order 7 whose slow part, of order 4, has this abscissa.
    fn pair(seed: u64, abscissa: f64) -> (Mat<f64>, Mat<f64>) {
        let mut random = Random::new(seed, 0);
        let x = random.matrix(4, 4);
        let now = Region::continuous().worst(&linalg::eigenvalues(x.as_ref()).unwrap());
        let x = linalg::shifted(x.as_ref(), abscissa - now);
        let a = linalg::block_diagonal(x.as_ref(), Mat::identity(3, 3).as_ref());
        let (left, right) = (random.matrix(7, 7), random.matrix(7, 7));
        (left.subcols(0, 4) * right.subrows(0, 4), left * a * right)
    }

    #[test]
    fn the_verdict_follows_the_slow_part() {
        for seed in 0..20 {
            for (abscissa, good) in [(-1e-7, true), (1e-7, false)] {
                let (e, a) = pair(seed, abscissa);
                for (e, a) in [(&e * 1.0, &a * 1.0), (&e * 1e-150, &a * 1e140)] {
                    let verdict = admissible(e.as_ref(), a.as_ref(), &Region::continuous());
                    assert_eq!(verdict, good, "seed {seed}");
                }
            }
        }
    }

    #[test]
    fn an_eigenvalue_at_zero_is_not_hidden_by_the_reduction() {
        let e = mat![
            [0.0, 0.0, 0.0, 0.0],
            [2.0, 2.0, -2.0, -1.0],
            [0.0, 0.0, 0.0, 0.0],
            [-2.0, -2.0, 2.0, 1.0]
        ];
        for seed in 0..20 {
            let x = Random::new(seed, 0).matrix(4, 1);
            let mut a = Mat::zeros(4, 4);
            (a[(0, 0)], a[(1, 0)], a[(1, 2)], a[(2, 3)]) =
                (x[(0, 0)], x[(1, 0)], x[(2, 0)], x[(3, 0)]);
            assert!(
                !stable(e.as_ref(), a.as_ref(), &Region::continuous()),
                "seed {seed}"
            );
        }
    }

    #[test]
    fn lossless_singular_and_impulsive_pairs_are_refused() {
        let mut random = Random::new(3, 0);
        let factor = random.matrix(4, 4);
        let lossless = linalg::skew(random.matrix(4, 4).as_ref());
        for (e, a) in [
            (&factor * factor.transpose(), lossless),
            (mat![[0.0, 1.0], [0.0, 0.0]], Mat::identity(2, 2)),
            (mat![[1.0, 0.0], [0.0, 0.0]], mat![[-1.0, 0.0], [0.0, 0.0]]),
            (mat![[0.0]], mat![[0.0]]),
        ] {
            assert!(!admissible(e.as_ref(), a.as_ref(), &Region::continuous()));
        }
        let (e, a) = (mat![[0.0]], mat![[3.0]]);
        assert!(admissible(e.as_ref(), a.as_ref(), &Region::discrete()));
    }

    #[test]
    fn the_proof_splits_the_pair_into_a_dissipative_and_an_algebraic_part() {
        let (e, a) = pair(1, -0.01);
        let (e, region) = (e * 1e-3, Region::continuous());
        let ((s, t), _) =
            crate::select::pair::proof(e.as_ref(), a.as_ref(), &region, None, Team::SOLO).unwrap();
        let split = |x: &Mat<f64>| linalg::solve_right((&t * x).as_ref(), s.as_ref()).unwrap();
        let (e, a) = (split(&e), split(&a));
        let w = a.submatrix(0, 0, 4, 4);
        let identity = Mat::<f64>::identity(7, 7);
        assert!((e - identity.subcols(0, 4) * identity.subrows(0, 4)).norm_max() < 1e-10);
        let expected = linalg::block_diagonal(w, identity.submatrix(0, 0, 3, 3));
        assert!((&a - expected).norm_max() < 1e-7);
        assert!(linalg::symmetric_eigen(w).unwrap().0[3] < 0.0);
    }
}
