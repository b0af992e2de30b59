//! The nearest semidefinite matrix when each entry has its own weight.

use super::params::PARAMS;
use crate::linalg;
use crate::linalg::project::{Projector, clipped};
use crate::model::{Error, Method, Result};
use crate::optim::fgm::{self, Problem, Rule, Run};
use crate::optim::sdp::{End, Program, Shape};
use crate::runtime::{Budget, Status};
use faer::{Mat, unzip, zip};

const SEMIDEFINITE: (f64, f64) = (0.0, f64::INFINITY);

/// `offset + sum(weights .* (Y - target).^2)` over `Y >= 0`; all three matrices are symmetric.
pub(super) struct Weighted {
    pub(super) weights: Mat<f64>,
    pub(super) target: Mat<f64>,
    pub(super) offset: f64,
    pub(super) projector: Projector,
}

impl Problem for Weighted {
    fn value(&mut self, point: &[Mat<f64>]) -> f64 {
        let mut sum = 0.0;
        zip!(&point[0], &self.target, &self.weights)
            .for_each(|unzip!(y, t, w)| sum += w * (y - t) * (y - t));
        self.offset + sum
    }

    fn gradient(&mut self, point: &[Mat<f64>], gradient: &mut [Mat<f64>], lengths: &mut [f64]) {
        zip!(&mut gradient[0], &point[0], &self.target, &self.weights)
            .for_each(|unzip!(g, y, t, w)| *g = w * (y - t));
        lengths[0] = 1.0 / self.weights.norm_max();
    }

    fn project(&mut self, _: usize, y: &mut Mat<f64>) {
        self.projector.clip(y, SEMIDEFINITE);
    }
}

impl Weighted {
    /// Solves by `Fgm`, `Pgm` or `Ipm`; any other method means splitting.
    pub(super) fn solve(
        &mut self,
        start: Option<Mat<f64>>,
        method: Method,
        rule: Rule,
        budget: Budget<'_>,
    ) -> Result<Run> {
        let start = clipped(
            start.as_ref().unwrap_or(&self.target).as_ref(),
            SEMIDEFINITE,
        );
        match method {
            Method::Fgm | Method::Pgm => Ok(fgm::minimise(self, vec![start], rule, budget)),
            Method::Ipm => self.interior(rule, budget),
            _ => Ok(self.split(start, rule, budget)),
        }
    }

    /// The alternating direction method of multipliers. It meets the weights exactly in each step,
    /// so their spread slows it far less than it does a gradient method.
    fn split(&mut self, start: Mat<f64>, rule: Rule, budget: Budget<'_>) -> Run {
        let n = start.nrows();
        let mean = linalg::map(self.weights.as_ref(), f64::ln).sum() / (n * n).max(1) as f64;
        let penalty = (0.65 * mean).exp();
        let (mut feasible, mut sum) = ([start.clone()], start);
        let mut best = Run {
            value: self.value(&feasible),
            point: feasible.to_vec(),
            iterations: 0,
            status: Status::Converged,
        };
        budget.record(best.value.sqrt());
        let (mut least_step, mut checkpoint) = (None, f64::INFINITY);
        best.status = loop {
            if best.iterations >= rule.iterations {
                break Status::IterationLimit;
            }
            if let Some(status) = budget.halted() {
                break status;
            }
            // `sum` is the feasible point plus the scaled multiplier.
            let mut moved = 0.0;
            zip!(&mut sum, &feasible[0], &self.target, &self.weights).for_each(
                |unzip!(s, z, t, w)| {
                    let step =
                        PARAMS.relaxation * (w * (t - z) + penalty * (z - *s)) / (w + penalty);
                    moved += step * step;
                    *s += step;
                },
            );
            feasible[0].copy_from(&sum);
            self.project(0, &mut feasible[0]);
            let value = self.value(&feasible);
            if value <= best.value {
                best.point[0].copy_from(&feasible[0]);
                best.value = value;
            }
            best.iterations += 1;
            budget.record(best.value.sqrt());
            // The steps never grow, until rounding takes over.
            let stalled = best.iterations.is_multiple_of(100)
                && moved >= std::mem::replace(&mut checkpoint, moved);
            let enough = *least_step.get_or_insert(rule.step_ratio.powi(2) * moved);
            if stalled || moved <= enough.max(1e-28 * sum.squared_norm_l2()) {
                break Status::Converged;
            }
        };
        best
    }

    fn interior(&mut self, rule: Rule, budget: Budget<'_>) -> Result<Run> {
        let n = self.target.nrows();
        let (target, unit) = linalg::normalised(self.target.as_ref());
        // The unknown is the weighted change, so the objective is its plain norm.
        let y = |x: &[Mat<f64>]| {
            Mat::from_fn(n, n, |i, j| {
                target[(i, j)] + x[0][(i, j)] / self.weights[(i, j)].sqrt()
            })
        };
        let mut program = Program::new(&[Shape::Symmetric(n)], budget)?;
        program.iterations = program.iterations.min(rule.iterations);
        program.semidefinite(&y);
        program.minimise_squares(&|x| x[0].clone());
        let solution = program.solve();
        let status =
            match solution.end {
                End::Solved => Status::Converged,
                End::Halted(status) => status,
                _ if solution.iterations >= rule.iterations => Status::IterationLimit,
                _ => return Err(Error::NotFound(
                    "rounding stopped the interior-point method; the default method is more robust"
                        .into(),
                )),
            };
        let point = vec![clipped(y(&solution.unknowns).as_ref(), SEMIDEFINITE) * unit];
        Ok(Run {
            value: self.value(&point),
            point,
            iterations: solution.iterations,
            status,
        })
    }
}
