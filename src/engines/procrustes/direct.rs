//! Gradient methods on `norm(A X - B, 'fro')` as it is given.

use super::Cone;
use crate::linalg::project::Projector;
use crate::optim::fgm::{self, Gauge, Problem, Rule, Run, multiply};
use crate::runtime::Budget;
use faer::{Mat, MatRef};

struct Direct<'a> {
    x: MatRef<'a, f64>,
    b: MatRef<'a, f64>,
    cone: Cone,
    projector: Projector,
    gauge: Gauge,
    residual: Mat<f64>,
}

impl<'a> Direct<'a> {
    fn new(x: MatRef<'a, f64>, b: MatRef<'a, f64>, cone: Cone) -> Self {
        let (n, m) = x.shape();
        Self {
            x,
            b,
            cone,
            projector: Projector::new(n),
            gauge: Gauge::new(n, m),
            residual: Mat::zeros(n, m),
        }
    }
}

impl Problem for Direct<'_> {
    fn value(&mut self, point: &[Mat<f64>]) -> f64 {
        multiply(&mut self.residual, point[0].as_ref(), self.x);
        self.residual -= self.b;
        self.residual.squared_norm_l2()
    }

    fn gradient(&mut self, point: &[Mat<f64>], gradient: &mut [Mat<f64>], lengths: &mut [f64]) {
        self.value(point);
        multiply(&mut gradient[0], self.residual.as_ref(), self.x.transpose());
        lengths[0] = 1.0 / self.gauge.squared(self.x);
    }

    fn project(&mut self, _: usize, a: &mut Mat<f64>) {
        match self.cone {
            Cone::Semidefinite => self.projector.clip(a, (0.0, f64::INFINITY)),
            Cone::Accretive => {
                *a *= -1.0;
                self.projector.dissipative(a, 0.0);
                *a *= -1.0;
            }
        }
    }
}

/// The best semidefinite diagonal matrix.
pub(crate) fn diagonal(x: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    let mut a = Mat::zeros(x.nrows(), x.nrows());
    for i in 0..x.nrows() {
        let length = x.row(i).norm_l2().max(f64::MIN_POSITIVE);
        a[(i, i)] = (b.row(i) * (x.row(i) / length).transpose() / length).max(0.0);
    }
    a
}

/// Descends from the projection of `start`, or from the best diagonal matrix.
pub(crate) fn descend(
    x: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    cone: Cone,
    start: Option<Mat<f64>>,
    rule: Rule,
    budget: Budget<'_>,
) -> Run {
    let mut problem = Direct::new(x, b, cone);
    let mut start = start.unwrap_or_else(|| diagonal(x, b));
    problem.project(0, &mut start);
    fgm::minimise(&mut problem, vec![start], rule, budget)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let mut random = Random::new(1, 0);
        let (x, b) = (random.matrix(4, 6), random.matrix(4, 6));
        let mut problem = Direct::new(x.as_ref(), b.as_ref(), Cone::Accretive);
        assert!(fgm::gradient_error(&mut problem, &[random.matrix(4, 4)]) < 1e-6);
    }
}
