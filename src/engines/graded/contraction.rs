//! The graded form for a disk about the origin.
//!
//! With `N` the graded blend and `L` the lower Cholesky factor of `N N' + G G'`, the matrix
//! `W = L \ N` is a contraction for every `N` and `G`, and `X = radius U (W ./ r) U'`. A lower
//! factor keeps the grading of `N` when `p` ascends.

use super::blend::Blend;
use super::precision::single_then_double;
use super::walk::{Chart, Point, descend};
use super::{Frame, Grading};
use crate::linalg::real::{convert, converted};
use crate::linalg::{self, Real};
use crate::model::Metric;
use crate::optim::lbfgs::{Limits, Outcome};
use crate::runtime::{Budget, Status, Team};
use faer::{Accum, Mat, MatMut, MatRef};

/// What an entry of `N` costs, beside a typical entry of the change.
const STIFFNESS: f64 = 1.5;

/// The chart. Its free variables are the angles, `Y` and `G`.
pub(crate) struct Contraction<'a, T = f64> {
    blend: Blend<'a, T>,
    radius: f64,
    /// The inverse of `L`.
    inverse: Mat<T>,
    w: Mat<T>,
    g: Mat<T>,
    spare: [Mat<T>; 2],
}

impl<'a> Contraction<'a> {
    pub(crate) fn new(a: MatRef<'a, f64>, radius: f64, metric: &'a Metric, max_cond: f64) -> Self {
        Self::on(
            Blend::new(a, metric, Grading::new(a.nrows(), max_cond)),
            radius,
        )
    }

    /// The point that `frame` describes.
    pub(crate) fn point(&mut self, frame: Frame, team: Team<'_>) -> Point {
        let n = self.w.nrows();
        let mut point = self.blend.point(&frame, n * n, team);
        let mut g = Mat::<f64>::identity(n, n);
        if let Some(aim) = &frame.aim {
            self.blend.aim(&mut point, aim.as_ref(), self.radius, team);
            let gram = team.mul(self.blend.graded.as_ref(), self.blend.graded.transpose());
            g = match super::kernel::root(&linalg::shifted((-gram).as_ref(), 1.0)) {
                Some((scaled, vectors)) if team.images => scaled * vectors.transpose(),
                Some((scaled, _)) => scaled,
                None => g,
            };
        }
        MatMut::from_column_major_slice_mut(&mut point.free[n + n * n..], n, n).copy_from(g);
        point
    }

    /// The stable matrix at `point`, and the `S` that proves it.
    pub(crate) fn result(&mut self, point: &Point, team: Team<'_>) -> (Mat<f64>, Mat<f64>) {
        self.value(point, team);
        self.blend.result(self.w.as_ref(), self.radius, point, team)
    }
}

impl<'a, T: Real> Contraction<'a, T> {
    fn on(blend: Blend<'a, T>, radius: f64) -> Self {
        let n = blend.m.nrows();
        let [inverse, w, g, first, second] = [0; 5].map(|_| Mat::zeros(n, n));
        Self {
            blend,
            radius,
            inverse,
            w,
            g,
            spare: [first, second],
        }
    }

    /// Replaces `N` and `G` by `L \ N` and `L \ G`, which leaves `W` as it is. The estimates of the
    /// curvature take `L` for the identity, from which a search drifts.
    fn normalise(&mut self, point: &mut Point, team: Team<'_>) {
        if !self.value(point, team).is_finite() {
            return;
        }
        let (n, [g, _]) = (self.w.nrows(), &mut self.spare);
        team.product(
            g.as_mut(),
            Accum::Replace,
            self.inverse.as_ref(),
            self.g.as_ref(),
            1.0,
        );
        convert(
            MatMut::from_column_major_slice_mut(&mut point.free[n + n * n..], n, n),
            g.as_ref(),
        );
        self.blend.set_graded(point, self.w.as_ref());
    }
}

impl<T: Real> Chart for Contraction<'_, T> {
    type Real = T;

    fn run(&mut self, point: &mut Point, limits: Limits, budget: Budget<'_>) -> Outcome {
        let mut done = 0;
        loop {
            let iterations = limits.window.min(limits.iterations - done);
            if iterations > 0 {
                self.normalise(point, budget.team);
            }
            let mut outcome = descend(
                self,
                point,
                Limits {
                    iterations,
                    ..limits
                },
                budget,
            );
            done += outcome.iterations;
            if outcome.status != Status::IterationLimit || done >= limits.iterations {
                outcome.iterations = done;
                return outcome;
            }
        }
    }

    fn advance(&mut self, point: &mut Point, limits: Limits, budget: Budget<'_>) -> Outcome {
        let a = converted(self.blend.a);
        let single = Contraction::on(self.blend.single(a.as_ref()), self.radius);
        single_then_double(single, self, point, limits, budget)
    }

    fn value(&mut self, point: &Point, team: Team<'_>) -> f64 {
        let n = self.w.nrows();
        self.blend.load(point, team);
        convert(
            self.g.as_mut(),
            MatRef::from_column_major_slice(&point.free[n + n * n..], n, n),
        );
        let (graded, g) = (self.blend.graded.as_ref(), self.g.as_ref());
        team.product(
            self.inverse.as_mut(),
            Accum::Replace,
            graded,
            graded.transpose(),
            1.0,
        );
        team.product(self.inverse.as_mut(), Accum::Add, g, g.transpose(), 1.0);
        if !linalg::invert_cholesky(self.inverse.as_mut(), self.w.as_mut(), team) {
            return f64::INFINITY;
        }
        team.product(
            self.w.as_mut(),
            Accum::Replace,
            self.inverse.as_ref(),
            graded,
            1.0,
        );
        self.blend.distance(self.w.as_ref(), self.radius, team)
    }

    /// With `F` the gradient for `W`, and `Psi` the symmetric matrix whose lower triangle is that of
    /// `-F W'`, the gradient is `L' \ (F + Psi W)` for `N` and `L' \ Psi (L \ G)` for `G`.
    fn gradient(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>) {
        let (n, g, inverse) = (self.w.nrows(), self.g.as_ref(), self.inverse.as_ref());
        self.blend.distance_gradient(self.radius);
        let ([psi, spare], push) = (&mut self.spare, &mut self.blend.push);
        team.product(
            psi.as_mut(),
            Accum::Replace,
            push.as_ref(),
            self.w.transpose(),
            -1.0,
        );
        (0..n).for_each(|j| (0..j).for_each(|i| psi[(i, j)] = psi[(j, i)]));
        if team.images {
            // The diagonal of a complex Cholesky factor is real.
            (1..n)
                .step_by(2)
                .for_each(|k| (psi[(k, k - 1)], psi[(k - 1, k)]) = (T::of(0.0), T::of(0.0)));
        }
        team.product(
            push.as_mut(),
            Accum::Add,
            psi.as_ref(),
            self.w.as_ref(),
            1.0,
        );
        team.product(
            spare.as_mut(),
            Accum::Replace,
            inverse.transpose(),
            push.as_ref(),
            1.0,
        );
        std::mem::swap(push, spare);
        team.sandwich(
            self.w.as_mut(),
            inverse,
            psi.as_ref(),
            inverse,
            spare.as_mut(),
        );
        let for_g = MatMut::from_column_major_slice_mut(&mut free[n + n * n..], n, n);
        team.product(spare.as_mut(), Accum::Replace, self.w.as_ref(), g, 1.0);
        convert(for_g, spare.as_ref());
        self.blend.gradient(point, turns, free, team);
    }

    fn curvature(&mut self, _point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>) {
        let n = self.w.nrows();
        let damping =
            self.blend
                .curvature(STIFFNESS * self.blend.misfit.typical(), turns, free, team);
        free[n + n * n..].fill(2.0 * STIFFNESS * self.blend.misfit.typical() + damping);
    }

    fn scratch(&mut self) -> [MatMut<'_, T>; 3] {
        self.blend.scratch()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::graded::walk::gradient_error;
    use crate::linalg::Random;

    #[test]
    fn the_gradient_matches_differences_in_every_metric() {
        let mut random = Random::new(3, 0);
        for (n, left, right) in [(5, false, false), (5, false, true), (20, true, true)] {
            let a = random.matrix(n, n);
            let metric = Metric {
                left: left.then(|| random.matrix(n, n)),
                right: right.then(|| random.matrix(n, n)),
            };
            let mut chart = Contraction::new(a.as_ref(), 0.7, &metric, 1e4);
            let point = chart.point(Frame::spread(random.orthogonal(n), 2.0), Team::SOLO);
            let (x, s) = chart.result(&point, Team::SOLO);
            let w = linalg::solve_right((&s * &x).as_ref(), s.as_ref()).unwrap();
            assert!(linalg::singular_values(w.as_ref()).unwrap()[0] < 0.7);
            approx::assert_relative_eq!(
                metric.weighted(&a - &x).squared_norm_l2(),
                chart.value(&point, Team::SOLO),
                max_relative = 1e-10
            );
            assert!(gradient_error(&mut chart, point) < 1e-7);
        }
    }
}
