//! Sequential quadratic programming on the eigenvalues near the boundary.
//!
//! Each step takes the shortest change that is inside to first order, by a least-norm problem in as
//! many unknowns as there are such eigenvalues. An exact penalty function damps the steps. Where
//! eigenvalues merge the iteration stalls a little outside, and `subspace::repair` takes over.

use super::changes::{Changes, Weighted};
use super::linear::Linearised;
use super::params::PARAMS;
use crate::engines::nearness::Balanced;
use crate::linalg::Schur;
use crate::model::Region;
use crate::optim::lbfgs::Limits;
use crate::optim::least_norm;
use crate::runtime::{Budget, Status};
use faer::Mat;

/// At first, eigenvalues take part that lie this many times as far inside as the worst lies outside.
pub(crate) const BAND_FACTOR: f64 = 2.0;

/// A change on the way, with its matrix and the Schur form of that.
#[derive(Clone)]
pub(crate) struct Iterate {
    pub(crate) change: Mat<f64>,
    pub(crate) x: Mat<f64>,
    pub(crate) schur: Schur,
    pub(crate) iterations: usize,
    pub(crate) status: Status,
}

impl Iterate {
    /// The first iterate, whose matrix and Schur form are known.
    pub(crate) fn first(change: Mat<f64>, x: Mat<f64>, schur: Schur) -> Self {
        Self {
            change,
            x,
            schur,
            iterations: 0,
            status: Status::Converged,
        }
    }

    /// The first iterate; `None` if time runs out on a large matrix, or its Schur form fails.
    pub(crate) fn new(changes: &dyn Changes, change: Mat<f64>, budget: Budget<'_>) -> Option<Self> {
        let x = changes.matrix(&change);
        let schur = changes.schur(x.as_ref(), budget)?;
        Some(Self::first(change, x, schur))
    }

    /// The next iterate, this `share` of the way to `aim`.
    fn moved(
        &self,
        changes: &dyn Changes,
        aim: &Mat<f64>,
        share: f64,
        budget: Budget<'_>,
    ) -> Option<Self> {
        let next = Self::new(changes, &self.change + (aim - &self.change) * share, budget)?;
        budget.record(f64::INFINITY);
        Some(Self {
            iterations: self.iterations + 1,
            status: self.status,
            ..next
        })
    }

    /// The aim of [`Changes::aim`] for the eigenvalues less than `band` inside `region`.
    pub(crate) fn aim(
        &self,
        changes: &dyn Changes,
        region: &Region,
        band: f64,
        stay: bool,
    ) -> Option<(Mat<f64>, f64)> {
        changes.aim(
            Linearised::new(&self.schur, region, band),
            &self.change,
            stay,
        )
    }

    /// The largest excess of an eigenvalue.
    pub(crate) fn worst(&self, region: &Region) -> f64 {
        region.worst(&self.schur.eigenvalues())
    }

    /// The sum of the positive excesses. A complex pair counts twice, or the sum would jump where
    /// it parts into two real eigenvalues.
    pub(crate) fn violation(&self, region: &Region) -> f64 {
        let values = self.schur.eigenvalues().into_iter();
        values
            .map(|z| {
                region
                    .bounds()
                    .iter()
                    .map(|bound| bound.excess(z).max(0.0))
                    .sum::<f64>()
            })
            .sum()
    }
}

/// The distance that the eigenvalues outside need to first order, if those less than `band` inside
/// must stay there.
pub(crate) fn first_order_distance(region: &Region, balanced: &Balanced, band: f64) -> f64 {
    let changes = Weighted {
        a: balanced.a.as_ref(),
        factors: &balanced.inverse,
        complex: false,
    };
    let linear = changes.pulled_back(Linearised::new(&balanced.schur, region, band));
    let gram = linear.gram();
    let alone = (linear.excess.iter().enumerate()).map(|(k, excess)| excess / gram[(k, k)].sqrt());
    let multipliers = least_norm::solve(gram.as_ref(), &linear.excess).unwrap_or_default();
    let together: f64 = multipliers
        .iter()
        .zip(&linear.excess)
        .map(|(l, excess)| l * excess)
        .sum();
    alone.fold(together.sqrt(), f64::max)
}

/// What an iteration aims at, and for how long.
#[derive(Clone, Copy)]
pub(crate) struct Goal<'a> {
    pub(crate) region: &'a Region,
    /// How far inside the eigenvalues are to lie.
    pub(crate) margin: f64,
    /// The input's largest excess, which says how deep an eigenvalue may lie and still take part.
    pub(crate) outside: f64,
    /// The tolerance is on the squared step, relative to the squared change.
    pub(crate) limits: Limits,
}

/// Iterates from `current` towards the shortest change that meets the `goal`, and shows each new
/// iterate to `visit`. The last one may still be outside.
pub(crate) fn iterate(
    changes: &dyn Changes,
    mut current: Iterate,
    goal: Goal<'_>,
    visit: &mut dyn FnMut(&Iterate),
    budget: Budget<'_>,
) -> Iterate {
    let Goal { margin, limits, .. } = goal;
    let region = goal.region.inset(margin);
    let mut band = BAND_FACTOR * (goal.outside + margin).max(margin);
    let (mut length, mut penalty): (f64, f64) = (1.0, 0.0);
    let spare = PARAMS.return_iterations.min(limits.iterations / 2);
    'descent: while budget.halted().is_none() {
        if current.iterations + spare >= limits.iterations {
            current.status = Status::IterationLimit;
            break;
        }
        let Some((aim, multiplier)) = current.aim(changes, &region, band, false) else {
            break;
        };
        // The penalty never falls, or the iteration could cycle.
        penalty = penalty.max(PARAMS.penalty_factor * multiplier);
        let merit =
            |it: &Iterate| 0.5 * it.change.squared_norm_l2() + penalty * it.violation(&region);
        let (squared_step, before) = ((&aim - &current.change).squared_norm_l2(), merit(&current));
        if squared_step <= limits.tolerance * aim.squared_norm_l2() {
            break;
        }
        length = (2.0 * length).min(1.0);
        current = loop {
            match current.moved(changes, &aim, length, budget) {
                Some(trial)
                    if merit(&trial)
                        < before - PARAMS.sufficient_decrease * length * squared_step =>
                {
                    break trial;
                }
                Some(trial) if length > PARAMS.shortest_step => {
                    band = band.max(trial.worst(&region).min(2.0 * band))
                }
                _ => break 'descent,
            }
            length /= PARAMS.backtrack;
        };
        visit(&current);
    }
    // Newton steps to the region alone, which converge quadratically at simple eigenvalues.
    while current.worst(&region) > margin / 2.0
        && current.iterations < limits.iterations
        && budget.halted().is_none()
    {
        let aim = current.aim(changes, &region, band, true);
        match aim.and_then(|(aim, _)| current.moved(changes, &aim, 1.0, budget)) {
            Some(next) if next.violation(&region) < 0.5 * current.violation(&region) => {
                current = next
            }
            _ => break,
        }
        visit(&current);
    }
    current
}

/// Enters the region from a stalled iterate by Newton steps that aim well inside, and shows each
/// iterate to `visit`. Under an ill-conditioned weight that costs far less than the graded form's
/// repair, and under constraints on the entries there is no such repair.
pub(crate) fn retreat(
    changes: &dyn Changes,
    mut current: Iterate,
    Goal {
        region,
        margin,
        outside,
        limits,
    }: Goal<'_>,
    visit: &mut dyn FnMut(&Iterate),
    budget: Budget<'_>,
) -> Option<Iterate> {
    let (iterations, first) = (current.iterations, current.worst(region));
    let mut trials = limits.iterations;
    loop {
        let worst = current.worst(region);
        if worst <= -margin / 2.0 {
            return Some(current);
        }
        if trials == 0
            || budget.halted().is_some()
            || worst > PARAMS.retreat_growth * (first + margin)
        {
            return None;
        }
        let inner =
            region.inset(margin + (worst.max(0.0) / 2.0).min(PARAMS.retreat_depth * outside));
        let (aim, _) = current.aim(changes, &inner, BAND_FACTOR * (worst + margin), true)?;
        // No trial may do better where eigenvalues are about to merge; go on regardless.
        let mut best: Option<Iterate> = None;
        for length in PARAMS.retreat_lengths.into_iter().take(trials) {
            trials -= 1;
            let trial = Iterate {
                iterations,
                ..current.moved(changes, &aim, length, budget)?
            };
            visit(&trial);
            let gains = trial.worst(region) < worst;
            if best
                .as_ref()
                .is_none_or(|best| trial.worst(region) < best.worst(region))
            {
                best = Some(trial);
            }
            if gains {
                break;
            }
        }
        current = best?;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;
    use crate::linalg::{self, Random};
    use crate::model::Metric;

    fn solved(a: &Mat<f64>, factors: &Metric, rows: usize, region: &Region) -> Iterate {
        let session = Options::default().session();
        let changes = Weighted {
            a: a.as_ref(),
            factors,
            complex: false,
        };
        let first = Iterate::new(&changes, Mat::zeros(rows, a.ncols()), session.budget()).unwrap();
        let limits = Limits {
            iterations: 20,
            tolerance: 1e-8,
            window: 1,
        };
        let goal = Goal {
            region,
            margin: 1e-10,
            outside: first.worst(region),
            limits,
        };
        iterate(&changes, first, goal, &mut |_| {}, session.budget())
    }

    #[test]
    fn a_symmetric_matrix_has_its_eigenvalues_clipped() {
        let q = Random::new(2, 0).orthogonal(4);
        let a = linalg::from_spectrum(q.as_ref(), &[0.03, 0.04, -1.0, -2.0]);
        let last = solved(&a, &Metric::default(), 4, &Region::continuous());
        approx::assert_abs_diff_eq!(last.change.norm_l2(), 0.05, epsilon = 1e-9);
    }

    #[test]
    fn a_tall_factor_keeps_a_companion_matrix_one() {
        // The roots are 1.1 and 0.2, and 1 is a root once the coefficients have risen by 0.08 together.
        let a = linalg::polynomial::companion(&[1.0, -1.3, 0.22]);
        let factors = Metric {
            left: Some(Mat::identity(2, 1)),
            right: None,
        };
        let last = solved(&a, &factors, 1, &Region::discrete());
        assert_eq!(last.x.row(1), a.row(1));
        approx::assert_abs_diff_eq!(last.change.norm_l2(), 0.08 / 2f64.sqrt(), epsilon = 1e-8);
    }
}
