//! The graded form for pencils and descriptor systems.
//!
//! A pencil is stable when some `Q = V diag(p) U'` makes `Q'E` symmetric positive semidefinite and
//! `Q'A` dissipative. `A` is treated as in the standard form, with `M = V'AU`. For `E`, the matrix
//! `T = r .* (V'EU)` is `H H'` with `H = b .* Z` and `Z` free. The factor `b_ij` decays on both
//! sides of the diagonal as fast as `r` grows, so `T ./ r` is a well-conditioned function of `Z`.
//!
//! Indices past `slow` are an algebraic block: there `V'EU` has zero rows, and `V'AU` is block upper
//! triangular. That fixes the rank of `E` and makes the index one.

use super::curvature::{Turn, add_turns, damping, fill};
use super::kernel::Kernel;
use super::params::PARAMS;
use super::walk::{Chart, Point, append};
use super::{Grading, Ports, Rotated};
use crate::linalg::vector::{dot_inline, vectorised};
use crate::linalg::{pack_skew, skew_dimension};
use crate::runtime::Team;
use faer::{Accum, Mat, MatMut, MatRef};

/// What is to be made stable.
pub(crate) struct Pencil {
    /// The matrix that becomes semidefinite, over the states.
    pub(crate) e: Mat<f64>,
    /// `a + shift e` becomes dissipative. It covers the states and the ports.
    pub(crate) a: Mat<f64>,
    pub(crate) shift: f64,
    pub(crate) ports: Ports,
    /// The number of finite eigenvalues; all the states if there are ports.
    pub(crate) slow: usize,
    /// The unit combination of `e` and `a` that vanishes on the algebraic block.
    pub(crate) vanishing: [f64; 2],
}

/// Two rotations of the states and the grades of the slow ones, from which a point is made.
pub(crate) struct PencilFrame {
    pub(crate) v: Mat<f64>,
    pub(crate) u: Mat<f64>,
    pub(crate) log_p: Vec<f64>,
    /// An `e` and an `a` that are stable, or nearly so, under this frame, to begin from.
    pub(crate) aim: Option<[Mat<f64>; 2]>,
}

/// The chart. Its free variables are the angles, the logarithm of the ports' grade, `G` and `Z`.
pub(crate) struct Descriptor<'a> {
    pencil: &'a Pencil,
    grading: Grading,
    kernel: Kernel,
    /// `V'AU` and `V'EU`.
    rotated: [Mat<f64>; 2],
    /// The gradients with respect to those two.
    pull: [Mat<f64>; 2],
    /// The third scratch matrix of a step. `pull` cannot serve, since its free blocks must stay zero.
    moved: Mat<f64>,
    /// `sqrt(2) b`, `H` and `T`.
    decay: Mat<f64>,
    h: Mat<f64>,
    t: Mat<f64>,
    spare: [Mat<f64>; 2],
    last: f64,
}

impl<'a> Descriptor<'a> {
    pub(crate) fn new(pencil: &'a Pencil, max_cond: f64) -> Self {
        let (size, whole, n) = (
            pencil.slow + pencil.ports.count,
            pencil.a.nrows(),
            pencil.e.nrows(),
        );
        let square = |order: usize| Mat::zeros(order, order);
        let [decay, h, t] = [pencil.slow; 3].map(square);
        let (rotated, pull, spare) = (
            [whole, n].map(square),
            [whole, n].map(square),
            [whole; 2].map(square),
        );
        let (grading, kernel) = (
            Grading::new(size, max_cond),
            Kernel::new(size, pencil.ports),
        );
        Self {
            pencil,
            grading,
            kernel,
            rotated,
            moved: Mat::zeros(pencil.e.nrows(), pencil.e.nrows()),
            pull,
            decay,
            h,
            t,
            spare,
            last: 0.0,
        }
    }

    /// The point that `frame` describes; its grades are relative to a grade of 1 on the ports.
    pub(crate) fn point(&mut self, frame: PencilFrame, team: Team<'_>) -> Point {
        let (slow, ports) = (self.pencil.slow, self.pencil.ports);
        let (mut free, middle) = self.grading.angles(&frame.log_p);
        free.push(-middle);
        let mut point = Point::new(
            vec![ports.extend(&frame.u), ports.extend(&frame.v)],
            frame.u.nrows(),
            free,
        );
        let own = [&self.pencil.e, &self.pencil.a];
        self.rotate(
            &point,
            frame.aim.as_ref().map_or(own, |aim| aim.each_ref()),
            team,
        );
        let [a, e] = &self.rotated;
        let size = slow + ports.count;
        let shifted = Mat::from_fn(size, size, |i, j| {
            a[(i, j)]
                + if i.max(j) < slow {
                    self.pencil.shift * e[(i, j)]
                } else {
                    0.0
                }
        });
        append(
            &mut point.free,
            &Kernel::factor(shifted.as_ref(), &self.grading, frame.aim.is_some(), false),
        );
        let t = Mat::from_fn(slow, slow, |i, j| self.grading.ratio(i, j) * e[(i, j)]);
        let h = match frame.aim.and_then(|_| super::kernel::root(&t)) {
            Some((scaled, vectors)) => scaled * vectors.transpose(),
            None => Mat::from_fn(slow, slow, |i, j| {
                if i == j {
                    t[(i, i)].max(PARAMS.least_start).sqrt()
                } else {
                    0.0
                }
            }),
        };
        append(
            &mut point.free,
            &Mat::from_fn(slow, slow, |i, j| h[(i, j)] / self.decay[(i, j)]),
        );
        point
    }

    /// The stable pencil at `point`.
    pub(crate) fn result(&mut self, point: &Point, team: Team<'_>) -> Rotated {
        self.value(point, team);
        let [mut a, mut e] = [0, 1].map(|k| &self.rotated[k] - &self.pull[k] * 0.5);
        let (slow, stable) = (
            self.pencil.slow,
            self.kernel.stable(&self.rotated[0], &self.grading),
        );
        a.submatrix_mut(0, 0, stable.nrows(), stable.ncols())
            .copy_from(&stable);
        e.submatrix_mut(0, 0, slow, slow)
            .copy_from(Mat::from_fn(slow, slow, |i, j| {
                self.t[(i, j)] * self.grading.ratio(j, i)
            }));
        Rotated {
            e,
            a,
            u: point.rotations[0].clone(),
            v: point.rotations[1].clone(),
            roots: self.grading.root.clone(),
        }
    }

    fn rotate(&mut self, point: &Point, [e, a]: [&Mat<f64>; 2], team: Team<'_>) {
        let slow = self.pencil.slow;
        self.grading.update(&point.free[..slow], point.free[slow]);
        for (out, matrix) in self.rotated.iter_mut().zip([a, e]) {
            let n = matrix.nrows();
            let [u, v] = [0, 1].map(|k| point.rotations[k].submatrix(0, 0, n, n));
            team.sandwich(
                out.as_mut(),
                v,
                matrix.as_ref(),
                u,
                self.spare[0].submatrix_mut(0, 0, n, n),
            );
        }
        let (p, root) = (&self.grading.p[..slow], &self.grading.root[..slow]);
        vectorised(
            #[inline(always)]
            || {
                for j in 0..slow {
                    let decay = &mut self.decay.col_as_slice_mut(j)[..slow];
                    for i in 0..slow {
                        decay[i] = root[i] * root[j] * (2.0 / (p[i] * p[i] + p[j] * p[j])).sqrt();
                    }
                }
            },
        );
    }

    /// Where `G` and `Z` begin among the free variables.
    fn offsets(&self) -> (usize, usize) {
        (
            self.pencil.slow + 1,
            self.pencil.slow + 1 + self.grading.p.len().pow(2),
        )
    }

    fn factor<'p>(&self, point: &'p Point) -> MatRef<'p, f64> {
        let ((g, z), size) = (self.offsets(), self.grading.p.len());
        MatRef::from_column_major_slice(&point.free[g..z], size, size)
    }

    /// `|V'EU - T ./ r|^2` on the slow block. Writes its gradient, and adds the shift to `G G'`.
    #[inline(always)]
    fn definite_misfit(&mut self) -> f64 {
        let (slow, shift) = (self.pencil.slow, self.pencil.shift);
        let (root, mut sum) = (&self.grading.root[..slow], 0.0);
        for j in 0..slow {
            let (t, e) = (
                &self.t.col_as_slice(j)[..slow],
                &self.rotated[1].col_as_slice(j)[..slow],
            );
            let (gram, pull) = (
                &mut self.kernel.z.col_as_slice_mut(j)[..slow],
                &mut self.pull[1].col_as_slice_mut(j)[..slow],
            );
            for i in 0..slow {
                gram[i] += 2.0 * shift * t[i];
                pull[i] = 2.0 * (e[i] - t[i] * root[j] / root[i]);
            }
            sum += dot_inline(pull, pull);
        }
        sum / 4.0
    }

    /// Writes the gradient for `Z`, and adds what passes through `T` to that for `log(p)`.
    fn definite_gradient(&mut self, for_z: &mut [f64], team: Team<'_>) {
        let (slow, shift) = (self.pencil.slow, self.pencil.shift);
        let Grading { p, root, slope, .. } = &mut self.grading;
        let (p, root, slope, [for_t, terms]) = (
            &p[..slow],
            &root[..slow],
            &mut slope[..slow],
            &mut self.spare,
        );
        let terms = &mut terms.col_as_slice_mut(0)[..slow];
        vectorised(
            #[inline(always)]
            || {
                for j in 0..slow {
                    let (t, pull) = (
                        &self.t.col_as_slice(j)[..slow],
                        &self.pull[1].col_as_slice(j)[..slow],
                    );
                    let (weight, out) = (
                        &self.kernel.weight.col_as_slice(j)[..slow],
                        &mut for_t.col_as_slice_mut(j)[..slow],
                    );
                    for i in 0..slow {
                        terms[i] = 0.5 * pull[i] * root[j] / root[i];
                        out[i] = shift * weight[i] - 2.0 * terms[i];
                        slope[i] += terms[i] * t[i];
                    }
                    slope[j] -= dot_inline(terms, t);
                }
            },
        );
        let (for_t, mut for_h) = (
            for_t.submatrix(0, 0, slow, slow),
            MatMut::from_column_major_slice_mut(for_z, slow, slow),
        );
        team.product(for_h.as_mut(), Accum::Replace, for_t, self.h.as_ref(), 1.0);
        team.product(for_h, Accum::Add, for_t.transpose(), self.h.as_ref(), 1.0);
        vectorised(
            #[inline(always)]
            || {
                for j in 0..slow {
                    let (h, decay) = (
                        &self.h.col_as_slice(j)[..slow],
                        &self.decay.col_as_slice(j)[..slow],
                    );
                    let out = &mut for_z[j * slow..][..slow];
                    for i in 0..slow {
                        terms[i] = out[i] * (0.5 - p[i] * p[i] / (p[i] * p[i] + p[j] * p[j]));
                        slope[i] += terms[i] * h[i];
                        out[i] *= decay[i];
                    }
                    slope[j] -= dot_inline(terms, h);
                }
            },
        );
    }

    /// The cost of the algebraic rows, whose gradients it writes.
    fn algebraic(&mut self) -> f64 {
        let (slow, n, [cos, sin]) = (
            self.pencil.slow,
            self.pencil.e.nrows(),
            self.pencil.vanishing,
        );
        let mut sum = 0.0;
        for at in (0..n).flat_map(|j| (slow..n).map(move |i| (i, j))) {
            let (a, e) = (self.rotated[0][at], self.rotated[1][at]);
            let (a, e) = if at.1 < slow {
                (a, e)
            } else {
                (sin * (cos * e + sin * a), cos * (cos * e + sin * a))
            };
            (self.pull[0][at], self.pull[1][at]) = (2.0 * a, 2.0 * e);
            sum += a * a + e * e;
        }
        sum
    }
}

impl Chart for Descriptor<'_> {
    type Real = f64;

    fn value(&mut self, point: &Point, team: Team<'_>) -> f64 {
        let (slow, z) = (self.pencil.slow, &point.free[self.offsets().1..]);
        self.rotate(point, [&self.pencil.e, &self.pencil.a], team);
        let z = MatRef::from_column_major_slice(z, slow, slow);
        faer::zip!(&mut self.h, &self.decay, z)
            .for_each(|faer::unzip!(h, decay, z)| *h = decay * z);
        team.product(
            self.t.as_mut(),
            Accum::Replace,
            self.h.as_ref(),
            self.h.transpose(),
            1.0,
        );
        self.kernel.load(self.factor(point), team);
        let sum = vectorised(
            #[inline(always)]
            || self.definite_misfit(),
        );
        self.last = sum + self.kernel.value(&self.rotated[0], &self.grading) + self.algebraic();
        self.last
    }

    fn gradient(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>) {
        let (slow, n, (g_at, z_at), g) = (
            self.pencil.slow,
            point.turning,
            self.offsets(),
            self.factor(point),
        );
        self.kernel
            .gradient(&mut self.grading, &mut free[g_at..z_at], team);
        self.pull[0]
            .submatrix_mut(0, 0, g.nrows(), g.nrows())
            .copy_from(&self.kernel.z);
        self.definite_gradient(&mut free[z_at..], team);
        free[slow] = self.grading.pull_back(&point.free[..slow], free);
        for (left, turns) in [false, true]
            .into_iter()
            .zip(turns.chunks_mut(skew_dimension(n).max(1)))
        {
            let mut sum = self.spare[0].submatrix_mut(0, 0, n, n);
            for (accum, (m, pull)) in [Accum::Replace, Accum::Add]
                .into_iter()
                .zip(self.rotated.iter().zip(&self.pull))
            {
                let (m, pull) = if left {
                    (m.transpose(), pull.transpose())
                } else {
                    (m.as_ref(), pull.as_ref())
                };
                team.product(
                    sum.as_mut(),
                    accum,
                    m.subcols(0, n).transpose(),
                    pull.subcols(0, n),
                    1.0,
                );
            }
            pack_skew(sum.as_ref(), turns);
        }
    }

    fn curvature(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>) {
        let (slow, n, z_at, g) = (
            self.pencil.slow,
            point.turning,
            self.offsets().1,
            self.factor(point),
        );
        let damping = damping(self.last, self.rotated[0].nrows());
        self.kernel.curvature(
            &self.rotated[0],
            &self.grading,
            g,
            damping,
            &mut free[..z_at],
            team,
        );
        let (p, e) = (&self.grading.p, &self.rotated[1]);
        for i in 0..slow {
            free[i] += (0..slow)
                .filter(|&j| j != i)
                .map(|j| (self.decay[(i, j)] * e[(i, j)].hypot(e[(j, i)])).powi(2))
                .sum::<f64>();
            for j in 0..slow {
                free[z_at + i + j * slow] = 10.0 * self.h[(j, j)].powi(2) + 2.0 * damping;
            }
        }
        turns.fill(damping);
        for (k, m) in self.rotated.iter().enumerate() {
            let graded = if k == 0 { p.len() } else { slow };
            // The block above the algebraic one is free: its cost here is zero, as its gradient is.
            let cost = &mut self.pull[k];
            fill(cost, |i, j| match (i < graded, j < graded) {
                (true, true) => p[i] * p[i] / (p[i] * p[i] + p[j] * p[j]),
                (inside, _) => f64::from(!inside),
            });
            for (turn, turns) in [Turn::Right, Turn::Left]
                .into_iter()
                .zip(turns.chunks_mut(skew_dimension(n).max(1)))
            {
                add_turns(
                    turns,
                    (turn, n),
                    m.as_ref(),
                    cost.as_ref(),
                    self.spare.each_mut(),
                    team,
                );
            }
        }
    }

    fn scratch(&mut self) -> [MatMut<'_, f64>; 3] {
        let [first, second] = &mut self.spare;
        [first, second, &mut self.moved].map(Mat::as_mut)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::graded::Frame;
    use crate::engines::graded::walk::gradient_error;
    use crate::linalg::Random;

    #[test]
    fn the_gradient_matches_differences_with_ports_and_with_an_algebraic_block() {
        let mut random = Random::new(5, 0);
        for (slow, ports) in [
            (5, Ports::NONE),
            (3, Ports::NONE),
            (
                5,
                Ports {
                    count: 2,
                    coupling: 0.6,
                },
            ),
        ] {
            let whole = 5 + ports.count;
            let pencil = Pencil {
                e: random.matrix(5, 5),
                a: random.matrix(whole, whole),
                shift: 0.3,
                ports,
                slow,
                vanishing: [0.6, -0.8],
            };
            let mut chart = Descriptor::new(&pencil, 1e4);
            let log_p = Frame::spread(Mat::zeros(slow, slow), 2.0).log_p;
            let point = chart.point(
                PencilFrame {
                    v: random.orthogonal(5),
                    u: random.orthogonal(5),
                    log_p,
                    aim: None,
                },
                Team::SOLO,
            );
            let Rotated { e, a, v, u, .. } = chart.result(&point, Team::SOLO);
            let moved = (v.transpose() * &pencil.a * &u - a).squared_norm_l2()
                + (v.submatrix(0, 0, 5, 5).transpose() * &pencil.e * u.submatrix(0, 0, 5, 5) - e)
                    .squared_norm_l2();
            approx::assert_relative_eq!(
                moved,
                chart.value(&point, Team::SOLO),
                max_relative = 1e-12
            );
            assert!(gradient_error(&mut chart, point) < 1e-7);
        }
    }
}
