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
use super::walk::{Chart, Point, append};
use super::{Frame, Grading};
use crate::linalg::vector::{dot_inline, vectorised};
use crate::linalg::{self, pack_skew};
use crate::runtime::Team;
use faer::{Accum, Mat, MatMut, MatRef};

/// The least diagonal entry of `G G'` at a start with no aim. A zero column of `G` is a saddle.
pub(super) const LEAST_START: f64 = 0.01;
/// The least eigenvalue of `G G'` at a start that aims at a given matrix.
const LEAST_ROOTED: f64 = 1e-9;

/// The ports of a system.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ports {
    pub(crate) count: usize,
    /// The factor on the blocks of `G G'` that join states and ports. Once the blocks of the system
    /// are scaled by the roots of their weights, `(wB wC / (wA wD))^(1/4)` is all that is left of them.
    pub(crate) coupling: f64,
}

impl Ports {
    pub(crate) const NONE: Self = Self {
        count: 0,
        coupling: 1.0,
    };

    /// A rotation of the states, extended by the identity over the ports.
    pub(super) fn extend(self, rotation: &Mat<f64>) -> Mat<f64> {
        linalg::block_diagonal(
            rotation.as_ref(),
            Mat::identity(self.count, self.count).as_ref(),
        )
    }

    fn couple(self, matrix: &mut Mat<f64>) {
        if self.coupling != 1.0 {
            let states = matrix.nrows() - self.count;
            let (_, mut upper, mut lower, _) = matrix.split_at_mut(states, states);
            upper *= self.coupling;
            lower *= self.coupling;
        }
    }
}

/// The entrywise part of the form, which standard and descriptor systems share.
pub(super) struct Kernel {
    ports: Ports,
    /// `G G'`, then `Z = h .* (N + b .* (G G') / 2)`, then the gradient with respect to `M`.
    pub(super) z: Mat<f64>,
    /// `1 ./ h`, then twice the gradient with respect to `G G'`.
    pub(super) weight: Mat<f64>,
    /// `E`.
    pub(super) residual: Mat<f64>,
}

impl Kernel {
    pub(super) fn new(size: usize, ports: Ports) -> Self {
        let [z, weight, residual] = [0; 3].map(|_| Mat::zeros(size, size));
        Self {
            ports,
            z,
            weight,
            residual,
        }
    }

    /// Starts an evaluation: `z = G G'`.
    pub(super) fn load(&mut self, g: MatRef<'_, f64>, team: Team<'_>) {
        team.product(self.z.as_mut(), Accum::Replace, g, g.transpose(), 1.0);
        self.ports.couple(&mut self.z);
    }

    /// `|E|^2 / 2` for the leading block of `m`.
    pub(super) fn value(&mut self, m: &Mat<f64>, grading: &Grading) -> f64 {
        let n = self.z.nrows();
        let (p, root) = (&grading.p[..n], &grading.root[..n]);
        vectorised(
            #[inline(always)]
            || {
                for j in 0..n {
                    let (z, m) = (
                        &mut self.z.col_as_slice_mut(j)[..n],
                        &m.col_as_slice(j)[..n],
                    );
                    (0..n).for_each(|i| z[i] = p[i] * m[i] + 0.5 * root[j] * root[i] * z[i]);
                }
                linalg::transpose_into(&mut self.residual, &self.z);
                let mut sum = 0.0;
                for j in 0..n {
                    let (e, weight) = (
                        &mut self.residual.col_as_slice_mut(j)[..n],
                        &mut self.weight.col_as_slice_mut(j)[..n],
                    );
                    let z = &self.z.col_as_slice(j)[..n];
                    for i in 0..n {
                        weight[i] = (p[i] * p[i] + p[j] * p[j]).sqrt().recip();
                        e[i] = weight[i] * (e[i] + z[i]);
                    }
                    sum += dot_inline(e, e);
                }
                sum / 2.0
            },
        )
    }

    /// Adds the gradient with respect to `log(p)` to the grading, and writes that for `G`.
    pub(super) fn gradient(
        &mut self,
        grading: &mut Grading,
        g: MatRef<'_, f64>,
        for_g: &mut [f64],
        team: Team<'_>,
    ) {
        let n = self.z.nrows();
        let (p, root, slope) = (&grading.p[..n], &grading.root[..n], &mut grading.slope[..n]);
        vectorised(
            #[inline(always)]
            || {
                for j in 0..n {
                    let (z, weight) = (
                        &mut self.z.col_as_slice_mut(j)[..n],
                        &mut self.weight.col_as_slice_mut(j)[..n],
                    );
                    let e = &self.residual.col_as_slice(j)[..n];
                    for i in 0..n {
                        let scaled = 2.0 * e[i] * weight[i];
                        slope[i] += scaled * (z[i] - p[i] * p[i] * weight[i] * e[i]);
                        (z[i], weight[i]) = (p[i] * scaled, root[j] * root[i] * scaled);
                    }
                }
            },
        );
        self.ports.couple(&mut self.weight);
        let for_g = MatMut::from_column_major_slice_mut(for_g, n, g.ncols());
        team.product(for_g, Accum::Replace, self.weight.as_ref(), g, 1.0);
    }

    /// Writes the curvature along the angles, the ports' grade and `G`, which make up `free`.
    pub(super) fn curvature(
        &mut self,
        m: &Mat<f64>,
        grading: &Grading,
        g: MatRef<'_, f64>,
        damping: f64,
        free: &mut [f64],
        team: Team<'_>,
    ) {
        let (n, Grading { p, root, .. }) = (self.z.nrows(), grading);
        let states = n - self.ports.count;
        let (angles, for_g) = free.split_at_mut(states + 1);
        self.load(g, team);
        angles.fill(0.3 * damping * damping);
        for j in 0..n {
            for i in 0..n {
                let (scale, e) = (
                    (p[i] * p[i] + p[j] * p[j]).sqrt().recip(),
                    self.residual[(i, j)],
                );
                let (a, b) = (p[i] * scale, root[i] * root[j] * scale);
                self.weight[(i, j)] = if i == j { 2.0 } else { 2.0 * b * b };
                if i.min(states) != j.min(states) {
                    let rate = a * m[(i, j)] + 0.5 * b * self.z[(i, j)] - a * a * e;
                    angles[i.min(states)] += 2.0 * (rate * rate + (rate * e).abs());
                }
            }
        }
        fill(&mut self.z, |i, j| g[(i, j)].powi(2));
        let mut for_g = MatMut::from_column_major_slice_mut(for_g, n, n);
        (0..n).for_each(|i| {
            for_g
                .as_mut()
                .row_mut(i)
                .fill(damping + self.residual.col(i).norm_l2())
        });
        team.on_images(false).product(
            for_g,
            Accum::Add,
            self.weight.as_ref(),
            self.z.as_ref(),
            1.0,
        );
    }

    /// The stable `M - a .* E`, after [`Self::value`].
    pub(super) fn stable(&self, m: &Mat<f64>, grading: &Grading) -> Mat<f64> {
        let n = self.z.nrows();
        Mat::from_fn(n, n, |i, j| {
            m[(i, j)] - grading.p[i] * self.weight[(i, j)] * self.residual[(i, j)]
        })
    }

    /// A `G` for the rotated matrix `m`: exact if `m` is dissipative under the grading, else one
    /// that keeps the stable diagonal entries. No column is zero, since that is a saddle.
    pub(super) fn factor(
        m: MatRef<'_, f64>,
        grading: &Grading,
        exact: bool,
        image: bool,
    ) -> Mat<f64> {
        let n = m.nrows();
        let loss = Mat::from_fn(n, n, |i, j| -2.0 * grading.ratio(i, j) * m[(i, j)]);
        match exact.then(|| root(&loss)).flatten() {
            Some((scaled, vectors)) if image => scaled * vectors.transpose(),
            Some((scaled, _)) => scaled,
            None => Mat::from_fn(n, n, |i, j| {
                if i == j {
                    loss[(i, i)].max(LEAST_START).sqrt()
                } else {
                    0.0
                }
            }),
        }
    }
}

/// A nonsingular `F` for which `F F'` is the semidefinite part of `a`, and the eigenvectors `V`
/// that make `F V'` symmetric.
pub(super) fn root(a: &Mat<f64>) -> Option<(Mat<f64>, Mat<f64>)> {
    let (values, vectors) = linalg::symmetric_eigen(a.as_ref())?;
    let roots: Vec<f64> = values.iter().map(|x| x.max(LEAST_ROOTED).sqrt()).collect();
    Some((linalg::scale_columns(vectors.as_ref(), &roots), vectors))
}

/// The chart. Its free variables are the angles, the logarithm of the ports' grade, and `G`.
pub(crate) struct Dissipative<'a> {
    a: MatRef<'a, f64>,
    states: usize,
    pub(crate) grading: Grading,
    m: Mat<f64>,
    kernel: Kernel,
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
        Point::new(vec![u], self.states, free)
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

    fn factor<'p>(&self, point: &'p Point) -> MatRef<'p, f64> {
        let (n, entries) = (self.m.nrows(), &point.free[self.states + 1..]);
        MatRef::from_column_major_slice(entries, n, entries.len() / n)
    }
}

impl Chart for Dissipative<'_> {
    fn value(&mut self, point: &Point, team: Team<'_>) -> f64 {
        self.grading
            .update(&point.free[..self.states], point.free[self.states]);
        let u = point.rotations[0].as_ref();
        team.sandwich(self.m.as_mut(), u, self.a, u, self.kernel.z.as_mut());
        self.kernel.load(self.factor(point), team);
        self.last = self.kernel.value(&self.m, &self.grading);
        self.last
    }

    fn gradient(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>) {
        let (n, g) = (self.states, self.factor(point));
        self.kernel
            .gradient(&mut self.grading, g, &mut free[n + 1..], team);
        free[n] = self.grading.pull_back(&point.free[..n], free);
        team.commutator(
            self.kernel.weight.as_mut(),
            Accum::Replace,
            self.m.transpose(),
            self.kernel.z.as_ref(),
        );
        pack_skew(self.kernel.weight.submatrix(0, 0, n, n), turns);
    }

    fn curvature(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>) {
        let damping = damping(self.last, self.m.nrows());
        self.kernel.curvature(
            &self.m,
            &self.grading,
            self.factor(point),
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

    fn scratch(&mut self) -> [MatMut<'_, f64>; 2] {
        [self.kernel.z.as_mut(), self.kernel.weight.as_mut()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::graded::walk::gradient_error;
    use crate::linalg::Random;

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
