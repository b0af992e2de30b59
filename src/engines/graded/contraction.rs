//! The graded form for a disk about the origin.
//!
//! With `N` the graded blend and `L` the lower Cholesky factor of `N N' + G G'`, the matrix
//! `W = L \ N` is a contraction for every `N` and `G`, and `X = U (W ./ r) U'`, with the
//! radius as the blend's unit. A lower factor keeps the grading of `N` when `p` ascends.

use super::blend::{Blend, Stiffness};
use super::curvature::damping;
use super::params::PARAMS;
use super::precision::single_then_double;
use super::slack::Slack;
use super::walk::{Chart, Point, descend_with_restarts};
use super::{Frame, Grading};
use crate::linalg::real::{convert, converted, squared_norm};
use crate::linalg::{self, Real};
use crate::model::Metric;
use crate::optim::lbfgs::{Limits, Outcome};
use crate::runtime::{Budget, Team};
use faer::{Accum, Mat, MatMut, MatRef};

/// What an entry of `N` costs, beside a typical entry of the change. A change of `Y` reaches whole
/// rows of `W` through `L`, while a turn mostly leaves `L` as it is.
const STIFFNESS: Stiffness = Stiffness {
    of_y: 4.0,
    of_turn: 0.5,
};

/// The chart. Its free variables are the angles, `Y` and `G`.
pub(crate) struct Contraction<'a, T = f64> {
    blend: Blend<'a, T>,
    /// The inverse of `L`.
    inverse: Mat<T>,
    w: Mat<T>,
    g: Mat<T>,
    spare: [Mat<T>; 2],
}

impl<'a> Contraction<'a> {
    pub(crate) fn new(a: MatRef<'a, f64>, radius: f64, metric: &'a Metric, max_cond: f64) -> Self {
        Self::on(Blend::new(
            a,
            metric,
            Grading::new(a.nrows(), max_cond),
            radius,
        ))
    }

    /// The point that `frame` describes.
    pub(crate) fn point(&mut self, frame: Frame, team: Team<'_>) -> Point {
        let n = self.w.nrows();
        let mut point = self.blend.point(&frame, n * n, team);
        let mut g = Mat::<f64>::identity(n, n);
        if let Some(aim) = &frame.aim {
            self.blend.aim(&mut point, aim.as_ref(), team);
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
        self.blend.result(self.w.as_ref(), point, team)
    }
}

impl<'a, T: Real> Contraction<'a, T> {
    fn on(blend: Blend<'a, T>) -> Self {
        let n = blend.m.nrows();
        let [inverse, w, g, first, second] = [0; 5].map(|_| Mat::zeros(n, n));
        Self {
            blend,
            inverse,
            w,
            g,
            spare: [first, second],
        }
    }

    fn slack(&self) -> Slack {
        let n = self.w.nrows();
        Slack {
            first: n + n * n,
            rows: n,
        }
    }

    /// Replaces `N` and `G` by `L \ N` and `L \ G`, which leaves `W` as it is, and refits `G`. Only
    /// with `L = I` does `X` follow `M` as the blend intends, and a search drifts from that.
    fn renew(&mut self, point: &mut Point, team: Team<'_>) {
        let value = self.value(point, team);
        if !value.is_finite() {
            return;
        }
        let slack = self.slack();
        let (n, width) = slack.factor(point).shape();
        let mut g = self.spare[0].subcols_mut(0, width);
        team.product(
            g.as_mut(),
            Accum::Replace,
            self.inverse.as_ref(),
            self.g.subcols(0, width),
            1.0,
        );
        convert(
            MatMut::from_column_major_slice_mut(&mut point.free[slack.first..], n, width),
            g.as_ref(),
        );
        self.blend.set_graded(point, self.w.as_ref());
        if point.age > 0 {
            let change = damping(squared_norm(&self.blend.misfit.change), n);
            slack.refit(
                self,
                point,
                (value, (change / self.blend.unit).min(1.0)),
                team,
            );
        }
    }
}

impl<T: Real> Chart for Contraction<'_, T> {
    type Real = T;

    fn run(&mut self, point: &mut Point, limits: Limits, budget: Budget<'_>) -> Outcome {
        descend_with_restarts(self, Self::renew, point, limits, budget)
    }

    fn advance(&mut self, point: &mut Point, limits: Limits, budget: Budget<'_>) -> Outcome {
        let a = converted(self.blend.a);
        let single = Contraction::on(self.blend.single(a.as_ref()));
        single_then_double(single, self, point, limits, budget)
    }

    fn value(&mut self, point: &Point, team: Team<'_>) -> f64 {
        self.blend.load(point, team);
        let factor = self.slack().factor(point);
        let mut g = self.g.subcols_mut(0, factor.ncols());
        convert(g.as_mut(), factor);
        let (graded, g) = (self.blend.graded.as_ref(), g.as_ref());
        for (accum, part) in [(Accum::Replace, graded), (Accum::Add, g)] {
            team.product(self.inverse.as_mut(), accum, part, part.transpose(), 1.0);
        }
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
        self.blend.distance(self.w.as_ref(), team)
    }

    /// With `F` the gradient for `W`, and `Psi` the symmetric matrix whose lower triangle is that of
    /// `-F W'`, the gradient is `L' \ (F + Psi W)` for `N` and `L' \ Psi (L \ G)` for `G`.
    fn gradient(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>) {
        let (n, width) = self.slack().factor(point).shape();
        let (g, inverse) = (self.g.subcols(0, width), self.inverse.as_ref());
        self.blend.distance_gradient();
        let ([psi, spare], push) = (&mut self.spare, &mut self.blend.push);
        team.product(
            psi.as_mut(),
            Accum::Replace,
            push.as_ref(),
            self.w.transpose(),
            -1.0,
        );
        linalg::mirror_lower(psi.as_mut(), T::of(1.0));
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
        let (mut first, mut second) = (
            spare.subcols_mut(0, width),
            self.blend.u.subcols_mut(0, width),
        );
        team.product(first.as_mut(), Accum::Replace, inverse, g, 1.0);
        team.product(
            second.as_mut(),
            Accum::Replace,
            psi.as_ref(),
            first.as_ref(),
            1.0,
        );
        team.product(
            first.as_mut(),
            Accum::Replace,
            inverse.transpose(),
            second.as_ref(),
            1.0,
        );
        let for_g = MatMut::from_column_major_slice_mut(&mut free[n + n * n..], n, width);
        convert(for_g, first.as_ref());
        self.blend.gradient(point, turns, free, team);
    }

    fn curvature(&mut self, _point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>) {
        let typical = self.blend.misfit.typical();
        // A change of `L` moves `X` in proportion to its size, which may be far below the input's.
        let through_factor = typical * self.blend.kept_share();
        let stiffness = Stiffness {
            of_y: STIFFNESS.of_y * through_factor,
            of_turn: STIFFNESS.of_turn * typical,
        };
        let damping = self.blend.curvature(stiffness, turns, free, team);
        free[self.slack().first..].fill(2.0 * PARAMS.slack_stiffness * through_factor + damping);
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
