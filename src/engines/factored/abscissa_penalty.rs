//! BFGS on the exact penalty `norm(X - A, 'fro') + rho max(0, abscissa(X))`.

use crate::linalg::{self, Schur, Triangular};
use crate::optim::bfgs::Bfgs;
use crate::optim::lbfgs::{Limits, Objective};
use crate::runtime::{Budget, Status};
use faer::{Mat, MatMut, MatRef};

struct Penalty<'a> {
    a: &'a Mat<f64>,
    x: Mat<f64>,
    trial: Mat<f64>,
    /// The Schur form of the trial point and its rightmost eigenvalue, if that is unstable.
    unstable: Option<(Schur, usize)>,
}

impl Penalty<'_> {
    /// A shift removes the abscissa at `sqrt(n)` times its size, so any larger weight is exact.
    fn weight(&self) -> f64 {
        2.0 * (self.a.nrows() as f64).sqrt()
    }
}

impl Objective for Penalty<'_> {
    fn dimension(&self) -> usize {
        self.a.nrows() * self.a.ncols()
    }

    fn trial(&mut self, step: f64, direction: &[f64]) -> f64 {
        let n = self.a.nrows();
        self.trial = &self.x + MatRef::from_column_major_slice(direction, n, n) * step;
        let Some(schur) = Schur::new(self.trial.as_ref()) else {
            return f64::INFINITY;
        };
        let parts = schur.eigenvalues().into_iter().map(|z| z.re).enumerate();
        let worst = parts
            .filter(|part| part.1 > 0.0)
            .max_by(|a, b| a.1.total_cmp(&b.1));
        self.unstable = worst.map(|(k, _)| (schur, k));
        (&self.trial - self.a).norm_l2() + self.weight() * worst.map_or(0.0, |worst| worst.1)
    }

    fn accept(&mut self, gradient: &mut [f64]) {
        let n = self.a.nrows();
        self.x.copy_from(&self.trial);
        let error = &self.x - self.a;
        let mut slope = &error * (1.0 / error.norm_l2().max(f64::MIN_POSITIVE));
        if let Some((schur, k)) = &self.unstable {
            let (right, left) = Triangular::new(schur).eigenvectors(*k);
            let outer = Mat::from_fn(n, n, |i, j| (left[i].conj() * right[j]).re);
            slope += schur.q() * outer * schur.q().transpose() * self.weight();
        }
        MatMut::from_column_major_slice_mut(gradient, n, n).copy_from(slope);
    }

    /// The penalty bounds the distance of the point once it is shifted to be stable.
    fn distance(&self, value: f64) -> f64 {
        value
    }
}

/// Moves `x` towards `a`, and leaves no eigenvalue to the right of zero. Returns the iterations,
/// and why they ended.
pub(super) fn approach(
    a: &Mat<f64>,
    x: &mut Mat<f64>,
    limits: Limits,
    budget: Budget<'_>,
) -> (usize, Status) {
    let mut penalty = Penalty {
        a,
        x: x.clone(),
        trial: x.clone(),
        unstable: None,
    };
    let outcome = Bfgs::new(penalty.dimension()).minimise(&mut penalty, limits, budget);
    let abscissa = (outcome.value - (&penalty.x - a).norm_l2()) / penalty.weight();
    if abscissa.is_finite() {
        *x = linalg::shifted(penalty.x.as_ref(), -abscissa.max(0.0));
    }
    (outcome.iterations, outcome.status)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;
    use crate::optim::lbfgs::gradient_error;

    #[test]
    fn the_gradient_matches_finite_differences() {
        for seed in 0..6 {
            let [a, x] = [0, 1].map(|stream| Random::new(seed, stream).matrix(5, 5));
            let mut penalty = Penalty {
                a: &a,
                trial: x.clone(),
                x,
                unstable: None,
            };
            assert!(gradient_error(&mut penalty) < 1e-6);
        }
    }
}
