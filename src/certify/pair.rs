//! Whether a stored pair `(E, A)` is regular, of index at most one, and stable.
//!
//! The rank of `E` is its numerical rank: singular values below `n eps` of the largest are zero.

use super::matrix::WITNESS;
use super::rounding::nudged;
use super::{Certified, Outcome};
use super::{Evidence, eigenvalues_inside, examine};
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
/// A proof with slack covers changes of this many rounding errors, in norm.
const ROUNDINGS: f64 = 8.0;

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
    if scrutiny == Scrutiny::Input && a.nrows() > 0 && !stable(e, a, region) {
        return Outcome::Unverified(found.with(found.value.clone(), None));
    }
    let examined = make().and_then(|(split, rank)| {
        let evidence = examine_split(e, a, (&split, rank), region, team)?;
        Some((split, evidence))
    });
    let (split, evidence) = examined.unzip();
    let passed = match scrutiny {
        Scrutiny::Input => true,
        Scrutiny::Proof => split.is_some(),
        Scrutiny::Result if is_identity((e / unit).as_ref()) => {
            eigenvalues_inside((a / unit).as_ref(), region)
        }
        Scrutiny::Result => evidence == Some(Evidence::Robust) || admissible(e, a, region),
    };
    let found = found.with(found.value.clone(), split);
    if passed {
        return Certified::new(found, WITNESS).into();
    }
    Outcome::Unverified(found)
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
    let trials = if nominal > TINY_GAP * slow.speed() {
        1
    } else {
        TINY_GAP_TRIALS
    };
    let mut changes = (0..trials).flat_map(|trial| [1.0, -1.0].map(|sign| (trial, sign)));
    changes.all(|(trial, sign)| {
        // A change of a singular `E` could raise its rank, which is another question.
        let full = f64::from(slow.rank() == e.nrows());
        let e = nudged(e, 2 * trial + 1, sign * full);
        let changed = reduce(e.as_ref(), nudged(a, 2 * trial, sign).as_ref());
        changed
            .and_then(|slow| gap(&slow))
            .is_some_and(|left| left >= nominal / 4.0)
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
    let fast = a.nrows() - rank;
    // The identities must hold well enough for the caller to see them.
    let inverse = linalg::inverse(s.transpose())?;
    let split =
        |x: MatRef<'_, f64>| team.mul(team.mul(t.as_ref(), x).as_ref(), inverse.transpose());
    let (mass, flow) = (split(e), split(a));
    let defect = Mat::from_fn(rank + fast, rank + fast, |i, j| {
        mass[(i, j)] - f64::from(i == j && i < rank)
    });
    let w = flow.submatrix(0, 0, rank, rank);
    let holds_within = |slack: f64| {
        rank == 0
            || examine(
                w,
                Mat::identity(rank, rank).as_ref(),
                &region.inset(slack),
                team,
            ) != Evidence::None
    };
    // The first-order change of `W` under rounding of the pair, and from the identities' defects.
    let coupling =
        flow.subrows(rank, fast).subcols(0, rank).norm_l2() * flow.subcols(rank, fast).norm_l2();
    let reach = ROUNDINGS
        * f64::EPSILON
        * linalg::norm_estimate(t.as_ref())
        * linalg::norm_estimate(inverse.as_ref());
    let slack = reach * a.norm_l2()
        + (reach * e.norm_l2() + defect.norm_l2()) * linalg::norm_estimate(w)
        + coupling;
    let is_split_plainly = || Slow::plain(e, a).is_some_and(|slow| slow.rank() == rank);
    let is_invertible = fast == 0 && reach * e.norm_l2() * rank as f64 <= LARGEST_DEFECT;
    let evidence = if defect.norm_max() > LARGEST_DEFECT || !defect.is_all_finite() {
        return None;
    } else if slack.is_finite()
        && holds_within(2.0 * slack)
        && (is_invertible || is_split_plainly())
    {
        Evidence::Robust
    } else if holds_within(0.0) {
        Evidence::Nominal
    } else {
        return None;
    };
    Some(evidence)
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
