//! Companion matrices as realisations of polynomials, each under the diagonal similarity that brings
//! it nearest to the input.
//!
//! With `u[0] = 0`, it multiplies coefficient `k` by `exp(u[k])`, and the entry below the diagonal in
//! column `k` by `exp(u[k] - u[k + 1])`.

use super::Realisation;
use crate::engines::families::params::PARAMS;
use crate::linalg::{Companion, vector::dot};
use faer::Mat;

/// The entries of a companion matrix that may change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Free {
    Coefficients,
    /// Also those below the diagonal, which make a relative change of a large coefficient cheap.
    AndSteps,
}

pub(crate) struct Companions<'a> {
    companion: &'a Companion<'a>,
    free: Free,
    /// The input's entry below the diagonal, and its coefficients after the leading one in that unit.
    step: f64,
    given: Vec<f64>,
}

impl<'a> Companions<'a> {
    /// `None` unless the entries below the diagonal are positive.
    pub(crate) fn new(companion: &'a Companion<'a>, free: Free) -> Option<Self> {
        let step = companion.step();
        let given = companion
            .coefficients()
            .iter()
            .map(|entry| -entry / step)
            .collect();
        (step > 0.0).then_some(Self {
            companion,
            free,
            step,
            given,
        })
    }

    /// The logarithms of the factors on the coefficients `q` that bring them nearest to the input.
    fn log_factors(&self, q: &[f64]) -> Vec<f64> {
        match self.free {
            Free::Coefficients => vec![0.0; q.len()],
            Free::AndSteps => nearest(q, &self.given),
        }
    }
}

impl Realisation for Companions<'_> {
    fn units(&self) -> (f64, f64) {
        (0.0, self.step)
    }

    /// The factors on the coefficients are optimal, so their own change adds nothing to the gradient.
    fn cost(&self, q: &[f64]) -> (f64, Vec<f64>) {
        let logs = self.log_factors(q);
        let residuals = residuals(q, &self.given, &logs);
        let slope = residuals.iter().zip(&logs).map(|(r, u)| 2.0 * r * u.exp());
        (
            dot(&residuals, &residuals) + roughness(&logs),
            slope.collect(),
        )
    }

    fn matrix(&self, q: &[f64]) -> Mat<f64> {
        let logs = self.log_factors(q);
        let entries: Vec<f64> = q
            .iter()
            .zip(&logs)
            .map(|(q, u)| -self.step * q * u.exp())
            .collect();
        let steps: Vec<f64> = logs
            .windows(2)
            .map(|u| self.step * (u[0] - u[1]).exp())
            .collect();
        self.companion.with(&entries, &steps)
    }
}

/// The changes from the coefficients `given` to the scaled `q`.
fn residuals(q: &[f64], given: &[f64], u: &[f64]) -> Vec<f64> {
    (0..q.len()).map(|k| q[k] * u[k].exp() - given[k]).collect()
}

/// The squared change below the diagonal, to second order.
fn roughness(u: &[f64]) -> f64 {
    u.windows(2).map(|pair| (pair[0] - pair[1]).powi(2)).sum()
}

/// The `u` that minimises the squared residuals plus the roughness.
fn nearest(q: &[f64], given: &[f64]) -> Vec<f64> {
    let mut u = vec![0.0; q.len()];
    for _ in 0..PARAMS.steps {
        let step = newton_step(q, given, &u);
        let longest = step.iter().fold(0.0, |most, x| x.abs().max(most));
        let length = (PARAMS.longest_step / longest).min(1.0);
        for (u, step) in u.iter_mut().zip(&step) {
            *u += length * step;
        }
        if longest <= PARAMS.shortest_step {
            break;
        }
    }
    u
}

/// The Hessian is tridiagonal. Its term in the residual is kept where that adds curvature.
fn newton_step(q: &[f64], given: &[f64], u: &[f64]) -> Vec<f64> {
    let n = q.len();
    let (mut pivots, mut step) = (vec![f64::INFINITY; n], vec![0.0; n]);
    for k in 1..n {
        let scaled = q[k] * u[k].exp();
        let pull = scaled * (scaled - given[k]);
        let (links, after) = if k + 1 < n {
            (2.0, u[k] - u[k + 1])
        } else {
            (1.0, 0.0)
        };
        pivots[k] = scaled * scaled + pull.max(0.0) + links - 1.0 / pivots[k - 1];
        step[k] = step[k - 1] / pivots[k - 1] - (pull + u[k] - u[k - 1] + after);
    }
    for k in (1..n).rev() {
        step[k] = (step[k] + step.get(k + 1).unwrap_or(&0.0)) / pivots[k];
    }
    step
}
