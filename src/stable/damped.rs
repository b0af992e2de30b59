//! Tamer versions of a problem whose weight is ill conditioned.
//!
//! Where the weight makes a direction almost free, steps outrun the SQP's linearisation, and a
//! floor on the weight acts as a trust region. A least-squares fit may also be huge in those
//! directions, from noise alone. Shrinking it there, as ridge regression does, costs little and
//! leaves a matrix that is nearly stable.

use super::nearly;
use super::problem::Problem;
use crate::graded::Metric;
use crate::linalg::{self, Svd};
use crate::model::{Found, Options};
use crate::optim::Budget;
use faer::Mat;

/// The floors on the singular values of the weight, as fractions of the largest.
const FLOORS: [f64; 7] = [1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2];

/// A matrix and a weight that stand in for those of a problem.
pub(super) struct Damped {
    a: Mat<f64>,
    metric: Metric,
}

impl Damped {
    /// The input under a weight with a floor, and the input shrunk in the directions below the
    /// floor; `None` if the floor changes little. `weight` decomposes the weight on the right.
    fn pair(problem: Problem<'_>, weight: &Svd, floor: f64) -> Option<[Self; 2]> {
        let Svd { u, s, .. } = weight;
        let floor = floor * s.first()?;
        (3.0 * s.last()? < floor).then_some(())?;
        let raised: Vec<f64> = s.iter().map(|s| s.max(floor)).collect();
        let kept: Vec<f64> = s.iter().map(|s| (s / floor).min(1.0).powi(2)).collect();
        let centre = problem.region.inner_point(0.0, 0.0);
        let offset = linalg::shifted(problem.a, -centre) * u;
        let shrunk = linalg::scale_columns(offset.as_ref(), &kept) * u.transpose();
        let matrices = [
            problem.a.to_owned(),
            linalg::shifted(shrunk.as_ref(), centre),
        ];
        Some(matrices.map(|a| Self {
            a,
            metric: Metric {
                left: problem.metric.left.clone(),
                right: Some(linalg::scale_columns(u.as_ref(), &raised)),
            },
        }))
    }

    /// This problem, in the region and within the bounds of `original`.
    pub(super) fn problem<'a>(&'a self, original: Problem<'a>) -> Problem<'a> {
        Problem {
            a: self.a.as_ref(),
            metric: &self.metric,
            ..original
        }
    }
}

/// Replaces `best` by any nearer result of the SQP on a damped problem, until it is within `enough`.
/// Returns the problem that gave the last such result, if its input was shrunk.
pub(super) fn improve(
    problem: Problem<'_>,
    best: &mut Option<Found<Mat<f64>>>,
    enough: f64,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Damped> {
    // A proof is worth twice the distance.
    let cost = |found: &Found<Mat<f64>>| {
        problem.distance(found.value.as_ref())
            * if found.certificate.is_some() {
                1.0
            } else {
                2.0
            }
    };
    let mut least = best.as_ref().map_or(f64::INFINITY, cost);
    let weight = Svd::full(
        problem
            .metric
            .right
            .as_ref()
            .filter(|_| least > enough)?
            .as_ref(),
    )?;
    let (stride, mut winner) = (1 + problem.a.nrows() / 100, None);
    let pairs = FLOORS
        .iter()
        .filter_map(|&floor| Damped::pair(problem, &weight, floor));
    for (rung, [floored, shrunk]) in pairs.enumerate() {
        let inflated = (&shrunk.a - problem.a).norm_l2() > 0.3 * problem.a.norm_l2();
        for (damped, is_shrunk) in [(floored, false), (shrunk, true)] {
            if least <= enough || budget.halted().is_some() {
                return winner;
            }
            let promising = match is_shrunk {
                true => inflated && problem.distance(damped.a.as_ref()) < least,
                false => rung % stride == 0,
            };
            if promising
                && let Some(found) = nearly::balanced(damped.problem(problem), options, budget)
                && cost(&found) < least
            {
                budget.record(problem.distance(found.value.as_ref()));
                (least, *best, winner) = (cost(&found), Some(found), is_shrunk.then_some(damped));
            }
        }
    }
    winner
}
