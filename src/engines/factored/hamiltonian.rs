//! The port-Hamiltonian form, of which `(J - R) Q` and the dissipative pair are special cases.
//!
//! With `W = [J-R, F-P; -(F+P)', -(S+N)]`, the form is `[A B; -C -D] = W blkdiag(Q, I)`, and its
//! constraint is `W + W' <= 0`. The blocks of a point are `W` and `Q >= 0`. With a descriptor
//! matrix they are `W`, any invertible `Q`, and `Z >= 0`, and `E' = Z / Q`.

use super::params::PARAMS;
use crate::linalg::embedding::{embedded, extracted};
use crate::linalg::project::Projector;
use crate::linalg::{self, Svd};
use crate::optim::fgm::{Gauge, Point, Problem, Rule, minimise, multiply};
use crate::runtime::{Budget, Team};
use faer::{Accum, Mat, MatRef, unzip, zip};

/// What the form is fitted to, in units where it is about 1, and the limits on its factors.
#[derive(Debug, Clone)]
pub(crate) struct Target {
    /// `[A B; -C -D]`.
    pub(crate) matrix: Mat<f64>,
    pub(crate) states: usize,
    pub(crate) descriptor: Option<Mat<f64>>,
    /// Of the squared errors in A, B, C, D and E.
    pub(crate) weights: [f64; 5],
    /// The form stands for `A - shift E`.
    pub(crate) shift: f64,
    /// The least eigenvalue of `-(W + W') / 2`.
    pub(crate) floor: f64,
    /// The range of the eigenvalues of `Q`, or of `Z` if there is one.
    pub(crate) energy: (f64, f64),
    /// Whether the matrices are the real images of complex ones, and the factors must be too.
    pub(crate) complex: bool,
}

impl Target {
    /// The target of `(J - R) Q`.
    pub(crate) fn matrix(a: Mat<f64>, floor: f64, energy: (f64, f64)) -> Self {
        Self {
            states: a.nrows(),
            matrix: a,
            descriptor: None,
            weights: [1.0; 5],
            shift: 0.0,
            floor,
            energy,
            complex: false,
        }
    }

    /// `matrix` with `by` times `descriptor`, or times the identity, added to its `A`.
    pub(crate) fn shifted(
        &self,
        mut matrix: Mat<f64>,
        descriptor: Option<&Mat<f64>>,
        by: f64,
    ) -> Mat<f64> {
        let mut a = matrix.submatrix_mut(0, 0, self.states, self.states);
        match descriptor {
            Some(e) => a += e * by,
            None => (0..self.states).for_each(|k| a[(k, k)] += by),
        }
        matrix
    }

    /// The feasible point at `q` that projects the exact factors of `matrix` and `descriptor`.
    pub(crate) fn start(
        &self,
        matrix: &Mat<f64>,
        descriptor: Option<&Mat<f64>>,
        q: Mat<f64>,
    ) -> Point {
        let (n, mut w) = (
            self.states,
            self.shifted(matrix.clone(), descriptor, -self.shift),
        );
        let divided = linalg::solve_right(w.subcols(0, n), q.as_ref())
            .or_else(|| Some(w.subcols(0, n) * Svd::full(q.as_ref())?.pseudoinverse()));
        divided
            .iter()
            .for_each(|columns| w.subcols_mut(0, n).copy_from(columns));
        let z = descriptor.map(|e| e.transpose() * &q);
        self.projected([w, q].into_iter().chain(z).collect())
    }

    /// `point` with the best `W` for its other blocks, which is a convex problem.
    pub(crate) fn refitted(&self, point: Point, budget: Budget<'_>) -> Point {
        let rule = Rule::block(0, PARAMS.refit_steps, PARAMS.refit_ratio);
        minimise(
            &mut Hamiltonian::new(self),
            point,
            rule,
            budget.unrecorded(),
        )
        .point
    }

    /// The nearest feasible point.
    pub(crate) fn projected(&self, mut point: Point) -> Point {
        let mut projector = Projector::new(self.matrix.nrows());
        for (block, x) in point.iter_mut().enumerate() {
            self.project(&mut projector, block, x);
        }
        point
    }

    fn project(&self, projector: &mut Projector, block: usize, x: &mut Mat<f64>) {
        if self.complex {
            *x = embedded(extracted(x.as_ref()).as_ref());
        }
        match block {
            0 => projector.dissipative(x, self.floor),
            1 if self.descriptor.is_some() => {}
            _ => projector.clip(x, self.energy),
        }
    }

    /// The `[A B; -C -D]` and the `E` of a point.
    pub(crate) fn model(&self, point: &[Mat<f64>]) -> (Mat<f64>, Option<Mat<f64>>) {
        let mut problem = Hamiltonian::new(self);
        problem.expand(point);
        let descriptor = self
            .descriptor
            .as_ref()
            .map(|_| problem.mass.transpose().to_owned());
        (problem.residual, descriptor)
    }
}

/// The weighted squared distance from a [`Target`] to the form.
pub(crate) struct Hamiltonian<'a> {
    target: &'a Target,
    projector: Projector,
    /// The weighted error in `[A B; -C -D]`.
    residual: Mat<f64>,
    /// `inv(Q)`, `E' = Z / Q`, and the weighted error in `E'`; empty in a standard system.
    inverse: Mat<f64>,
    mass: Mat<f64>,
    mass_residual: Mat<f64>,
    /// For the norms of the state columns of `W`, of `Q`, of `inv(Q)` and of `E`.
    gauges: [Gauge; 4],
}

impl<'a> Hamiltonian<'a> {
    pub(crate) fn new(target: &'a Target) -> Self {
        let (order, n) = (target.matrix.nrows(), target.states);
        let extra = if target.descriptor.is_some() { n } else { 0 };
        let [inverse, mass, mass_residual] = [(); 3].map(|()| Mat::zeros(extra, extra));
        Self {
            target,
            projector: Projector::new(order),
            residual: Mat::zeros(order, order),
            inverse,
            mass,
            mass_residual,
            gauges: [order, n, n, n].map(|rows| Gauge::new(rows, n)),
        }
    }

    /// Leaves the model of `point` in `residual` and `mass`.
    fn expand(&mut self, point: &[Mat<f64>]) {
        let (n, shift) = (self.target.states, self.target.shift);
        times_energy(&mut self.residual, &point[0], point[1].as_ref());
        let mut a = self.residual.submatrix_mut(0, 0, n, n);
        let Some(z) = point.get(2) else {
            return (0..n).for_each(|k| a[(k, k)] += shift);
        };
        self.inverse = linalg::inverse(point[1].as_ref()).unwrap_or_else(|| z * f64::NAN);
        multiply(&mut self.mass, z.as_ref(), self.inverse.as_ref());
        zip!(a, self.mass.transpose()).for_each(|unzip!(a, e)| *a += shift * *e);
    }
}

/// `out = w blkdiag(q, I)`.
fn times_energy(out: &mut Mat<f64>, w: &Mat<f64>, q: MatRef<'_, f64>) {
    let (left, right) = w.split_at_col(q.nrows());
    let (states, mut ports) = out.split_at_col_mut(q.nrows());
    Team::SOLO.product(states, Accum::Replace, left, q, 1.0);
    ports.copy_from(right);
}

/// Replaces `model` by `weight (model - target)`, and returns the weighted squared error.
fn weigh(model: faer::MatMut<'_, f64>, target: MatRef<'_, f64>, weight: f64) -> f64 {
    let mut sum = 0.0;
    zip!(model, target).for_each(|unzip!(x, t)| {
        let error = *x - *t;
        sum += error * error;
        *x = weight * error;
    });
    weight * sum
}

impl Problem for Hamiltonian<'_> {
    fn value(&mut self, point: &[Mat<f64>]) -> f64 {
        self.expand(point);
        let Target {
            matrix,
            states: n,
            descriptor,
            weights,
            ..
        } = self.target;
        let models: [_; 4] = self.residual.split_at_mut(*n, *n).into();
        let targets: [_; 4] = matrix.split_at(*n, *n).into();
        let parts = models.into_iter().zip(targets).zip(weights);
        let value: f64 = parts
            .map(|((model, target), &weight)| weigh(model, target, weight))
            .sum();
        descriptor.as_ref().map_or(value, |e| {
            self.mass_residual.copy_from(&self.mass);
            value + weigh(self.mass_residual.as_mut(), e.transpose(), weights[4])
        })
    }

    /// A length per block is what balancing `norm(J - R)` against `norm(Q)` amounts to.
    fn gradient(&mut self, point: &[Mat<f64>], gradient: &mut [Mat<f64>], lengths: &mut [f64]) {
        self.value(point);
        let (n, [on_a, on_b, on_c, on_d, on_e]) = (self.target.states, self.target.weights);
        let (w, q) = (point[0].subcols(0, n), point[1].as_ref());
        times_energy(&mut gradient[0], &self.residual, q.transpose());
        multiply(&mut gradient[1], w.transpose(), self.residual.subcols(0, n));
        let ports = w.nrows() > n;
        let (on_states, on_ports) = if ports {
            (on_a.max(on_c), on_b.max(on_d))
        } else {
            (on_a, 0.0)
        };
        lengths[0] = 1.0 / (on_states * self.gauges[1].squared(q)).max(on_ports);
        let mut curvature = on_states * self.gauges[0].squared(w);
        if let [_, of_q, of_z] = gradient {
            let (shift, error) = (self.target.shift, self.residual.submatrix(0, 0, n, n));
            zip!(&mut self.mass_residual, error.transpose())
                .for_each(|unzip!(x, a)| *x += shift * *a);
            multiply(of_z, self.mass_residual.as_ref(), self.inverse.transpose());
            Team::SOLO.product(
                of_q.as_mut(),
                Accum::Add,
                self.mass.transpose(),
                of_z.as_ref(),
                -1.0,
            );
            let of_mass =
                (on_e + on_a * shift * shift) * self.gauges[2].squared(self.inverse.as_ref());
            lengths[2] = 1.0 / of_mass;
            curvature += of_mass * self.gauges[3].squared(self.mass.as_ref());
        }
        lengths[1] = 1.0 / curvature;
    }

    fn project(&mut self, block: usize, x: &mut Mat<f64>) {
        self.target.project(&mut self.projector, block, x);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;
    use crate::optim::fgm::gradient_error;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let mut random = Random::new(1, 0);
        for (ports, descriptor) in [(0, false), (2, false), (0, true), (2, true)] {
            let target = Target {
                states: 4,
                descriptor: descriptor.then(|| random.matrix(4, 4)),
                weights: [1.0, 2.0, 0.5, 3.0, 1.5],
                shift: -0.3,
                ..Target::matrix(
                    random.matrix(4 + ports, 4 + ports),
                    0.0,
                    (0.0, f64::INFINITY),
                )
            };
            let q = linalg::shifted(random.matrix(4, 4).as_ref(), 4.0);
            let point = target.start(&target.matrix, target.descriptor.as_ref(), q);
            assert!(gradient_error(&mut Hamiltonian::new(&target), &point) < 1e-6);
        }
    }
}
