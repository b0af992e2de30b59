//! Tamer versions of a problem whose weight is ill conditioned.
//!
//! Where the weight makes a direction almost free, steps outrun the SQP's linearisation, and a
//! floor on the weight acts as a trust region. A least-squares fit may also be huge in those
//! directions, from noise alone. Shrinking it there, as ridge regression does, costs little and
//! leaves a matrix that is nearly stable.

use super::eigen_sqp;
use super::problem::Problem;
use crate::certify::Certified;
use crate::linalg::{self, Svd};
use crate::model::{Metric, Options};
use crate::runtime::Budget;
use faer::Mat;
use std::cell::LazyCell;

/// The floors on the singular values of the weight, as fractions of the largest.
const FLOORS: [f64; 7] = [1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2];

/// A matrix and a weight that stand in for those of a problem.
pub(super) struct Damped {
    a: Mat<f64>,
    metric: Metric,
}

impl Damped {
    /// The input under `weight` with its singular values raised to `floor`, and if `shrink`, drawn
    /// in along the directions that were below it. `None` if that changes little.
    fn new(problem: Problem<'_>, weight: &Svd, floor: f64, shrink: bool) -> Option<Self> {
        let Svd { u, s, .. } = weight;
        let floor = floor * s.first()?;
        (3.0 * s.last()? < floor).then_some(())?;
        let mut a = problem.a.to_owned();
        if shrink {
            let cut: Vec<f64> = s
                .iter()
                .map(|s| 1.0 - (s / floor).min(1.0).powi(2))
                .collect();
            let offset = linalg::shifted(problem.a, -problem.region.inner_point(0.0, 0.0)) * u;
            let noise = linalg::scale_columns(offset.as_ref(), &cut);
            (noise.norm_l2() > 0.3 * offset.norm_l2()).then_some(())?;
            a -= noise * u.transpose();
        }
        let raised: Vec<f64> = s.iter().map(|s| s.max(floor)).collect();
        let metric = Metric {
            left: problem.metric.left.clone(),
            right: Some(linalg::scale_columns(u.as_ref(), &raised)),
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

/// The best result of the SQP on the problem and on its damped versions, which are tried until one
/// is within `enough`; and the version that gave it, if that has a shrunk input.
pub(super) fn solve(
    problem: Problem<'_>,
    nearly_stable: bool,
    enough: f64,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> (Option<Certified<Mat<f64>>>, Option<Damped>) {
    let n = problem.a.nrows();
    let mut attempts = FLOORS.map(Attempt::Shrunk).to_vec();
    attempts.insert(if nearly_stable { 0 } else { FLOORS.len() }, Attempt::Given);
    attempts.extend(
        FLOORS
            .map(Attempt::Floored)
            .into_iter()
            .step_by(1 + n / 100),
    );
    let weight = LazyCell::new(|| Svd::full(problem.metric.right.as_ref()?.as_ref()));
    let damped = |floor: f64, shrink: bool| {
        budget.halted().is_none().then_some(())?;
        Damped::new(problem, weight.as_ref()?, floor, shrink)
    };
    let (mut least, mut best, mut shrunk) = (f64::INFINITY, None, None);
    for attempt in attempts {
        let on = |damped: &Damped| eigen_sqp::balanced(damped.problem(problem), options, budget);
        let (found, source) = match attempt {
            _ if least <= enough => break,
            Attempt::Shrunk(floor) => {
                let source = damped(floor, true).filter(|x| problem.distance(x.a.as_ref()) < least);
                (source.as_ref().and_then(on), source)
            }
            // On a large fit that is mostly noise, the SQP spends its time for nothing.
            _ if shrunk.is_some() && n > eigen_sqp::DIRECT => continue,
            Attempt::Given => (eigen_sqp::solve(problem, options, budget), None),
            Attempt::Floored(floor) => (damped(floor, false).as_ref().and_then(on), None),
        };
        let Some(found) = found else { continue };
        let distance = problem.distance(found.value.as_ref());
        // A proof is worth twice the distance.
        let cost = distance
            * if found.certificate.is_some() {
                1.0
            } else {
                2.0
            };
        if cost < least {
            budget.record(distance);
            (least, best, shrunk) = (cost, Some(found), source);
        }
    }
    (best, shrunk)
}
