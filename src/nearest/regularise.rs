//! Tamer versions of a problem whose weight is ill conditioned.
//!
//! Where the weight makes a direction almost free, steps outrun the SQP's linearisation, and a
//! floor on the weight acts as a trust region. A least-squares fit may also be huge in those
//! directions, from noise alone. Shrinking it there, as ridge regression does, costs little and
//! leaves a matrix that is nearly stable.

use super::balanced::Balanced;
use super::eigen_sqp;
use super::problem::Problem;
use super::search::End;
use super::selection::Selection;
use crate::linalg::{self, Svd};
use crate::model::{Metric, Options};
use crate::runtime::Budget;
use faer::Mat;
use std::cell::LazyCell;

/// A floor is worth a solve if it is this many times the least singular value.
const LEAST_RAISE: f64 = 3.0;
/// Shrinking is worth a solve if it removes this share of the matrix.
const LEAST_SHRINKING: f64 = 0.3;
/// Each further so many states skip one more floor, since a solve takes long.
const STATES_PER_SKIP: usize = 100;
/// The floors on the singular values of the weight, as fractions of the largest.
const FLOORS: [f64; 7] = [1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2];

/// A matrix and a weight that stand in for those of a problem.
pub(super) struct Regularised {
    a: Mat<f64>,
    metric: Metric,
}

impl Regularised {
    /// The input under `weight` with its singular values raised to `floor`, and if `shrink`, drawn
    /// in along the directions that were below it. `None` if that changes little.
    fn new(problem: Problem<'_>, weight: &Svd, floor: f64, shrink: bool) -> Option<Self> {
        let Svd { u, s, .. } = weight;
        let floor = floor * s.first()?;
        if LEAST_RAISE * s.last()? >= floor {
            return None;
        }
        let mut a = problem.a.to_owned();
        if shrink {
            let cut: Vec<f64> = s
                .iter()
                .map(|s| 1.0 - (s / floor).min(1.0).powi(2))
                .collect();
            let offset = linalg::shifted(problem.a, -problem.region.inner_point(0.0, 0.0)) * u;
            let noise = linalg::scale_columns(offset.as_ref(), &cut);
            if noise.norm_l2() <= LEAST_SHRINKING * offset.norm_l2() {
                return None;
            }
            a -= noise * u.transpose();
        }
        let raised: Vec<f64> = s.iter().map(|s| s.max(floor)).collect();
        // The symmetric root is an image if the weight is one.
        let metric = Metric {
            left: problem.metric.left.clone(),
            right: Some(linalg::from_spectrum(u.as_ref(), &raised)),
        };
        Some(Self { a, metric })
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

/// What the SQP is run on.
#[derive(Clone, Copy)]
enum Attempt {
    Given,
    Floored(f64),
    Shrunk(f64),
}

/// The attempts in their order: shrinking comes first unless the input is nearly stable.
fn attempts(order: usize, nearly_stable: bool) -> Vec<Attempt> {
    let mut attempts = FLOORS.map(Attempt::Shrunk).to_vec();
    attempts.insert(if nearly_stable { 0 } else { FLOORS.len() }, Attempt::Given);
    let floored = FLOORS.map(Attempt::Floored).into_iter();
    attempts.extend(floored.step_by(1 + order / STATES_PER_SKIP));
    attempts
}

/// Runs the SQP on the problem and on its tamer versions, until a result is conclusive or within
/// `enough`. Also returns the version whose result leads, if that has a shrunk input.
pub(super) fn solve(
    problem: Problem<'_>,
    balanced: Option<&Balanced>,
    (nearly_stable, enough): (bool, f64),
    selection: &mut Selection<'_>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> (End, Option<Regularised>) {
    let weight = LazyCell::new(|| Svd::full(problem.metric.right.as_ref()?.as_ref()));
    let (mut end, mut shrunk) = (End::BrokenDown, None);
    for attempt in attempts(problem.order(), nearly_stable) {
        let before = selection.leading_distance();
        if end == End::Conclusive || before <= enough {
            break;
        }
        // On a large fit that is mostly noise, only shrinking repays the time.
        if shrunk.is_some()
            && problem.order() > eigen_sqp::DIRECT
            && !matches!(attempt, Attempt::Shrunk(_))
        {
            continue;
        }
        let (floor, shrink) = match attempt {
            Attempt::Given => {
                if let Some(balanced) = balanced {
                    end = eigen_sqp::offer(problem, balanced, selection, options, budget);
                }
                shrunk = shrunk.filter(|_| selection.leading_distance() == before);
                continue;
            }
            _ if budget.halted().is_some() => continue,
            Attempt::Floored(_) if problem.has_tight_bound() && before.is_finite() => continue,
            Attempt::Floored(floor) => (floor, false),
            Attempt::Shrunk(floor) => (floor, true),
        };
        let Some(tamer) = weight
            .as_ref()
            .and_then(|weight| Regularised::new(problem, weight, floor, shrink))
        else {
            continue;
        };
        if problem.distance(tamer.a.as_ref()) < before {
            eigen_sqp::offer_for(tamer.problem(problem), problem, selection, options, budget);
        }
        if selection.leading_distance() != before {
            (end, shrunk) = (End::Found, shrink.then_some(tamer));
        }
    }
    (end, shrunk)
}
