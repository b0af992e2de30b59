//! BFGS on the exact penalty `norm(X - A, 'fro') + rho max(0, abscissa(X))`.

use super::Approached;
use super::params::PARAMS;
use crate::engines::ode::eigenvalue_gradient;
use crate::linalg::embedding::{embedded, extracted};
use crate::linalg::{self, Random, Schur};
use crate::model::{Result, input};
use crate::optim::bfgs::Bfgs;
use crate::optim::lbfgs::{Limits, Objective};
use crate::runtime::{Budget, Status};
use faer::{Mat, MatMut, MatRef, c64};

/// The matrix to come near, with entries of about 1.
pub(crate) struct Goal<'a> {
    pub(crate) a: &'a Mat<f64>,
    /// `rho`. A shift removes the abscissa at `sqrt(n)` times its size, so any larger weight is
    /// exact; the default is twice that.
    pub(crate) weight: Option<f64>,
    /// Whether `a` is the real image of a complex matrix.
    pub(crate) complex: bool,
}

struct Penalty<'a> {
    goal: &'a Goal<'a>,
    weight: f64,
    x: Mat<f64>,
    /// The abscissa of `x`, or 0 if it is stable.
    abscissa: f64,
    /// The value of an earlier descent, above which nothing is recorded.
    ceiling: f64,
    trial: Mat<f64>,
    /// The Schur form of the trial point and its rightmost eigenvalue, if that is unstable.
    unstable: Option<(Schur, usize)>,
}

impl<'a> Penalty<'a> {
    fn new(goal: &'a Goal<'a>, x: Mat<f64>) -> Self {
        Self {
            goal,
            weight: goal.weight.unwrap_or(2.0 * (x.nrows() as f64).sqrt()),
            trial: x.clone(),
            x,
            abscissa: 0.0,
            ceiling: f64::INFINITY,
            unstable: None,
        }
    }

    /// The end of the descent, shifted to have no eigenvalue to the right of zero.
    fn descend(mut self, bfgs: &mut Bfgs, limits: Limits, budget: Budget<'_>) -> Approached {
        let outcome = bfgs.minimise(&mut self, limits, budget);
        let x = linalg::shifted(self.x.as_ref(), -self.abscissa);
        Approached {
            iterations: outcome.iterations,
            status: outcome.status,
            ..Approached::at(x, self.goal.a)
        }
    }

    /// The nearest matrix of the goal's kind. Rounding would else lead away from the images.
    fn admissible(&self, x: Mat<f64>) -> Mat<f64> {
        if self.goal.complex {
            return embedded(extracted(x.as_ref()).as_ref());
        }
        x
    }
}

impl Objective for Penalty<'_> {
    fn dimension(&self) -> usize {
        self.x.nrows() * self.x.ncols()
    }

    fn trial(&mut self, step: f64, direction: &[f64]) -> f64 {
        let n = self.x.nrows();
        let change = MatRef::from_column_major_slice(direction, n, n) * step;
        self.trial = self.admissible(&self.x + change);
        let Some(schur) = Schur::new(self.trial.as_ref()) else {
            return f64::INFINITY;
        };
        let parts = schur.eigenvalues().into_iter().map(|z| z.re).enumerate();
        let worst = parts
            .filter(|part| part.1 > 0.0)
            .max_by(|a, b| a.1.total_cmp(&b.1));
        self.unstable = worst.map(|(k, _)| (schur, k));
        (&self.trial - self.goal.a).norm_l2() + self.weight * worst.map_or(0.0, |worst| worst.1)
    }

    fn accept(&mut self, gradient: &mut [f64]) {
        let n = self.x.nrows();
        self.x.copy_from(&self.trial);
        self.abscissa = 0.0;
        let error = &self.x - self.goal.a;
        let mut slope = &error * (1.0 / error.norm_l2().max(f64::MIN_POSITIVE));
        if let Some((schur, k)) = &self.unstable {
            self.abscissa = schur.eigenvalues()[*k].re;
            slope += eigenvalue_gradient(schur, &[(*k, c64::from(self.weight))]);
        }
        MatMut::from_column_major_slice_mut(gradient, n, n).copy_from(self.admissible(slope));
    }

    /// An exact penalty bounds the distance of the point once it is shifted to be stable.
    fn distance(&self, value: f64) -> f64 {
        value.min(self.ceiling)
    }
}

impl Goal<'_> {
    /// A matrix with no eigenvalue to the right of zero, from the stable `start`.
    pub(crate) fn approach(
        &self,
        start: Mat<f64>,
        limits: Limits,
        budget: Budget<'_>,
    ) -> Result<Approached> {
        let n = start.nrows();
        let mut bfgs = if n * n <= PARAMS.most_dense {
            Bfgs::new(n * n)
        } else {
            input::memory(n, ((2 * PARAMS.memory + 20) * n * n) as f64)?;
            Bfgs::limited(n * n, PARAMS.memory)
        };
        let distance = (&start - self.a).norm_l2();
        let root = (n as f64).sqrt();
        let nudge = Random::new(0, 0).matrix(n, n) * (PARAMS.nudge / root);
        let inside = &start
            + linalg::shifted(nudge.as_ref(), -1.0)
                * (PARAMS.abscissa_penalty_inset * distance / root);
        let first = Penalty::new(self, start).descend(&mut bfgs, limits, budget);
        if first.status != Status::Converged || first.distance <= (1.0 - PARAMS.stuck) * distance {
            return Ok(first);
        }
        let again = Penalty {
            ceiling: first.distance,
            ..Penalty::new(self, inside)
        };
        let rest = Limits {
            iterations: limits.iterations.saturating_sub(first.iterations + 1),
            ..limits
        };
        let mut second = again.descend(&mut bfgs, rest, budget);
        second.iterations += first.iterations;
        Ok(std::cmp::min_by(first, second, |a, b| {
            a.distance.total_cmp(&b.distance)
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;
    use crate::optim::lbfgs::gradient_error;

    #[test]
    fn the_gradient_matches_finite_differences() {
        for seed in 0..6 {
            let [a, x] = [0, 1].map(|stream| Random::new(seed, stream).matrix(6, 6));
            let goal = Goal {
                a: &a,
                weight: None,
                complex: seed % 2 == 1,
            };
            assert!(gradient_error(&mut Penalty::new(&goal, x)) < 1e-6);
        }
    }
}
