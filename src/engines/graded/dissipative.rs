//! The graded form for the left half-plane, with ports for passivity.
//!
//! This is Gillis and Sharma's `(J - R) Q` with `Q = P`, `J` eliminated in closed form, and `R`
//! factored. With `M = U'AU`, `h_ij = sqrt(p_i^2 + p_j^2)`, `a_ij = p_i / h_ij` and
//! `b_ij = sqrt(p_i p_j) / h_ij`:
//!
//! ```text
//! N = a .* M,   E = N + N' + b .* (G G'),   X = U (M - a .* E) U',   |A - X|^2 = |E|^2 / 2.
//! ```
//!
//! Then `W + W' = -G G'` for every `U`, `p` and `G`. A system is passive when `[A B; -C -D]` is
//! dissipative in this sense with `U` the identity, and `p` constant, on the ports.

use super::curvature::{Turn, add_turns, damping, fill};
use super::kernel::{Kernel, Ports};
use super::precision::single_then_double;
use super::slack::Slack;
use super::walk::{Chart, Point, append, descend_with_restarts};
use super::{Frame, Grading};
use crate::linalg::real::{convert, converted};
use crate::linalg::{Real, pack_skew};
use crate::optim::lbfgs::{Limits, Outcome};
use crate::runtime::{Budget, Team};
use faer::{Accum, Mat, MatMut, MatRef};

/// The chart. Its free variables are the angles, the logarithm of the ports' grade, and `G`.
pub(crate) struct Dissipative<'a, T = f64> {
    a: MatRef<'a, T>,
    states: usize,
    pub(crate) grading: Grading<T>,
    m: Mat<T>,
    kernel: Kernel<T>,
    last: f64,
}

impl<'a> Dissipative<'a> {
    pub(crate) fn new(a: MatRef<'a, f64>, ports: Ports, max_cond: f64) -> Self {
        let n = a.nrows();
        Self {
            a,
            states: n - ports.count,
            grading: Grading::new(n, max_cond),
            m: Mat::zeros(n, n),
            kernel: Kernel::new(n, ports),
            last: 0.0,
        }
    }

    /// The point that `frame` describes; its grades are relative to a grade of 1 on the ports.
    pub(crate) fn point(&mut self, frame: Frame, team: Team<'_>) -> Point {
        let (mut free, middle) = self.grading.angles(&frame.log_p);
        self.grading.update(&free, -middle);
        free.push(-middle);
        let u = self.kernel.ports.extend(&frame.u);
        let m = team.mul(
            u.transpose(),
            team.mul(frame.aim.as_ref().map_or(self.a, Mat::as_ref), u.as_ref())
                .as_ref(),
        );
        append(
            &mut free,
            &Kernel::factor(m.as_ref(), &self.grading, frame.aim.is_some(), team.images),
        );
        Point {
            aimed: frame.aim.is_some(),
            ..Point::new(vec![u], self.states, free)
        }
    }

    /// The stable matrix at `point`, and the `S` that proves it, over the states and the ports.
    pub(crate) fn result(&mut self, point: &Point, team: Team<'_>) -> (Mat<f64>, Mat<f64>) {
        self.value(point, team);
        super::starts::unrotated(
            &self.kernel.stable(&self.m, &self.grading),
            point,
            &self.grading,
            team,
        )
    }
}

impl<T: Real> Dissipative<'_, T> {
    fn slack(&self) -> Slack {
        Slack {
            first: self.states + 1,
            rows: self.m.nrows(),
        }
    }

    fn renew(&mut self, point: &mut Point, team: Team<'_>) {
        if point.age > 0 {
            let value = self.value(point, team);
            let typical = damping(value, self.m.nrows());
            self.slack().refit(self, point, (value, typical), team);
        }
    }
}

impl<T: Real> Chart for Dissipative<'_, T> {
    type Real = T;

    fn run(&mut self, point: &mut Point, limits: Limits, budget: Budget<'_>) -> Outcome {
        descend_with_restarts(self, Self::renew, point, limits, budget)
    }

    fn advance(&mut self, point: &mut Point, limits: Limits, budget: Budget<'_>) -> Outcome {
        let (a, n) = (converted(self.a), self.m.nrows());
        let single = Dissipative {
            a: a.as_ref(),
            states: self.states,
            grading: self.grading.like(),
            m: Mat::zeros(n, n),
            kernel: Kernel::new(n, self.kernel.ports),
            last: 0.0,
        };
        single_then_double(single, self, point, limits, budget)
    }

    fn value(&mut self, point: &Point, team: Team<'_>) -> f64 {
        self.grading.stretch(point.stretch);
        self.grading
            .update(&point.free[..self.states], point.free[self.states]);
        convert(self.kernel.spare.as_mut(), point.rotations[0].as_ref());
        let u = self.kernel.spare.as_ref();
        team.sandwich(self.m.as_mut(), u, self.a, u, self.kernel.z.as_mut());
        self.kernel.load(self.slack().factor(point), team);
        self.last = self.kernel.value(&self.m, &self.grading);
        self.last
    }

    fn gradient(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>) {
        let n = self.states;
        self.kernel
            .gradient(&mut self.grading, &mut free[n + 1..], team);
        free[n] = self.grading.pull_back(&point.free[..n], free);
        team.commutator(
            self.kernel.weight.as_mut(),
            Accum::Replace,
            self.m.transpose(),
            self.kernel.z.as_ref(),
            1.0,
        );
        pack_skew(self.kernel.weight.submatrix(0, 0, n, n), turns);
    }

    fn curvature(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>) {
        let damping = damping(self.last, self.m.nrows());
        self.kernel.curvature(
            &self.m,
            &self.grading,
            self.slack().factor(point),
            damping,
            free,
            team,
        );
        let (
            Kernel {
                z,
                weight,
                residual,
                ..
            },
            p,
        ) = (&mut self.kernel, &self.grading.p);
        fill(weight, |i, j| p[i] * p[i] / (p[i] * p[i] + p[j] * p[j]));
        turns.fill(damping);
        add_turns(
            turns,
            (Turn::Both, self.states),
            self.m.as_ref(),
            weight.as_ref(),
            [z, residual],
            team,
        );
    }

    fn scratch(&mut self) -> [MatMut<'_, T>; 3] {
        [
            &mut self.kernel.z,
            &mut self.kernel.weight,
            &mut self.kernel.spare,
        ]
        .map(Mat::as_mut)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::graded::walk::gradient_error;
    use crate::linalg::{self, Random};

    #[test]
    fn the_gradient_matches_differences_with_and_without_ports() {
        for ports in [
            Ports::NONE,
            Ports {
                count: 2,
                coupling: 1.7,
            },
        ] {
            let mut random = Random::new(1, 0);
            let a = random.matrix(7, 7);
            let mut chart = Dissipative::new(a.as_ref(), ports, 1e4);
            let point = chart.point(
                Frame::spread(random.orthogonal(7 - ports.count), 2.0),
                Team::SOLO,
            );
            assert!(gradient_error(&mut chart, point) < 1e-7);
        }
    }

    #[test]
    fn every_point_is_stable_at_the_distance_that_its_value_says() {
        let mut random = Random::new(2, 0);
        let a = random.matrix(6, 6);
        let mut chart = Dissipative::new(a.as_ref(), Ports::NONE, 1e4);
        let point = chart.point(Frame::spread(random.orthogonal(6), 3.0), Team::SOLO);
        let (x, s) = chart.result(&point, Team::SOLO);
        approx::assert_relative_eq!(
            (&a - &x).squared_norm_l2(),
            chart.value(&point, Team::SOLO),
            max_relative = 1e-12
        );
        let w = linalg::solve_right((&s * &x).as_ref(), s.as_ref()).unwrap();
        assert!(linalg::symmetric_eigen(w.as_ref()).unwrap().0[5] < 0.0);
    }
}
