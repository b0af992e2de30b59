//! The entrywise part of the dissipative form, which standard and descriptor systems share. The
//! names are those of [`super::dissipative`].

use super::Grading;
use super::params::PARAMS;
use crate::linalg::real::convert;
use crate::linalg::vector::{dot_inline, vectorised};
use crate::linalg::{self, Real};
use crate::runtime::Team;
use faer::{Accum, Mat, MatMut, MatRef};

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

    fn couple<T: Real>(self, matrix: &mut Mat<T>) {
        if self.coupling != 1.0 {
            let states = matrix.nrows() - self.count;
            let (_, mut upper, mut lower, _) = matrix.split_at_mut(states, states);
            upper *= self.coupling;
            lower *= self.coupling;
        }
    }
}

pub(super) struct Kernel<T = f64> {
    pub(super) ports: Ports,
    /// `G G'`, then `Z = h .* (N + b .* (G G') / 2)`, then the gradient with respect to `M`.
    pub(super) z: Mat<T>,
    /// `1 ./ h`, then twice the gradient with respect to `G G'`.
    pub(super) weight: Mat<T>,
    /// `E`.
    pub(super) residual: Mat<T>,
    g: Mat<T>,
    /// Free between calls.
    pub(super) spare: Mat<T>,
}

impl<T: Real> Kernel<T> {
    pub(super) fn new(size: usize, ports: Ports) -> Self {
        let [z, weight, residual, g, spare] = [0; 5].map(|_| Mat::zeros(size, size));
        Self {
            ports,
            z,
            weight,
            residual,
            g,
            spare,
        }
    }

    /// Starts an evaluation: `z = G G'`.
    pub(super) fn load(&mut self, g: MatRef<'_, f64>, team: Team<'_>) {
        let mut own = self.g.subcols_mut(0, g.ncols());
        convert(own.as_mut(), g);
        team.product(
            self.z.as_mut(),
            Accum::Replace,
            own.as_ref(),
            own.as_ref().transpose(),
            1.0,
        );
        self.ports.couple(&mut self.z);
    }

    /// `|E|^2 / 2` for the leading block of `m`.
    pub(super) fn value(&mut self, m: &Mat<T>, grading: &Grading<T>) -> f64 {
        let n = self.z.nrows();
        let (p, root) = (&grading.p[..n], &grading.root[..n]);
        vectorised(
            #[inline(always)]
            || {
                for j in 0..n {
                    let (z, m) = (self.z.col_as_slice_mut(j), m.col_as_slice(j));
                    sum_column(z, m, p, root, j);
                }
                linalg::transpose_into(&mut self.residual, &self.z);
                let mut sum = 0.0;
                for j in 0..n {
                    let e = self.residual.col_as_slice_mut(j);
                    let weight = self.weight.col_as_slice_mut(j);
                    residual_column(e, weight, self.z.col_as_slice(j), p, j);
                    sum += dot_inline(e, e);
                }
                sum / 2.0
            },
        )
    }

    /// Adds the gradient with respect to `log(p)` to the grading, and writes that for `G`.
    pub(super) fn gradient(&mut self, grading: &mut Grading<T>, for_g: &mut [f64], team: Team<'_>) {
        let n = self.z.nrows();
        let (p, root, slope) = (&grading.p[..n], &grading.root[..n], &mut grading.slope[..n]);
        vectorised(
            #[inline(always)]
            || {
                for j in 0..n {
                    let (z, weight) = (self.z.col_as_slice_mut(j), self.weight.col_as_slice_mut(j));
                    gradient_column(z, weight, slope, self.residual.col_as_slice(j), p, root, j);
                }
            },
        );
        self.ports.couple(&mut self.weight);
        let width = for_g.len() / n.max(1);
        let mut own = self.spare.subcols_mut(0, width);
        team.product(
            own.as_mut(),
            Accum::Replace,
            self.weight.as_ref(),
            self.g.subcols(0, width),
            1.0,
        );
        convert(
            MatMut::from_column_major_slice_mut(for_g, n, width),
            own.as_ref(),
        );
    }

    /// Writes the curvature along the angles, the ports' grade and `G`, which make up `free`.
    pub(super) fn curvature(
        &mut self,
        m: &Mat<T>,
        grading: &Grading<T>,
        g: MatRef<'_, f64>,
        damping: f64,
        free: &mut [f64],
        team: Team<'_>,
    ) {
        let (n, Grading { p, root, .. }) = (self.z.nrows(), grading);
        let states = n - self.ports.count;
        let (angles, for_g) = free.split_at_mut(states + 1);
        self.load(g, team);
        angles.fill(PARAMS.angle_damping * damping * damping);
        for j in 0..n {
            for i in 0..n {
                let scale = T::of(1.0) / (p[i] * p[i] + p[j] * p[j]).root();
                let (a, b, e) = (
                    p[i] * scale,
                    root[i] * root[j] * scale,
                    self.residual[(i, j)],
                );
                self.weight[(i, j)] = T::of(2.0) * if i == j { T::of(1.0) } else { b * b };
                if i.min(states) != j.min(states) {
                    let rate =
                        (a * m[(i, j)] + T::of(0.5) * b * self.z[(i, j)] - a * a * e).double();
                    angles[i.min(states)] += 2.0 * (rate * rate + (rate * e.double()).abs());
                }
            }
        }
        let width = g.ncols();

        faer::zip!(self.z.subcols_mut(0, width), self.g.subcols(0, width))
            .for_each(|faer::unzip!(square, g)| *square = *g * *g);
        let mut own = self.spare.subcols_mut(0, width);
        for i in 0..n {
            own.as_mut()
                .row_mut(i)
                .fill(T::of(damping) + self.residual.col(i).norm_l2());
        }
        team.on_images(false).product(
            own.as_mut(),
            Accum::Add,
            self.weight.as_ref(),
            self.z.subcols(0, width),
            1.0,
        );
        convert(
            MatMut::from_column_major_slice_mut(for_g, n, width),
            own.as_ref(),
        );
    }
}

// The loops over column `j` are functions, since only then does the compiler know that their slices
// do not overlap.

/// From `G G'` to `Z`.
#[inline(always)]
fn sum_column<T: Real>(z: &mut [T], m: &[T], p: &[T], root: &[T], j: usize) {
    let (n, half) = (z.len(), T::of(0.5) * root[j]);
    let (m, p, root) = (&m[..n], &p[..n], &root[..n]);
    for i in 0..n {
        z[i] = p[i] * m[i] + half * root[i] * z[i];
    }
}

/// From `Z'` to `E`, and `1 ./ h`.
#[inline(always)]
fn residual_column<T: Real>(e: &mut [T], weight: &mut [T], z: &[T], p: &[T], j: usize) {
    let (n, square) = (e.len(), p[j] * p[j]);
    let (weight, z, p) = (&mut weight[..n], &z[..n], &p[..n]);
    for i in 0..n {
        weight[i] = T::of(1.0) / (p[i] * p[i] + square).root();
        e[i] = weight[i] * (e[i] + z[i]);
    }
}

/// From `Z` and `1 ./ h` to the gradients that take their places.
#[inline(always)]
fn gradient_column<T: Real>(
    z: &mut [T],
    weight: &mut [T],
    slope: &mut [T],
    e: &[T],
    p: &[T],
    root: &[T],
    j: usize,
) {
    let (n, own) = (z.len(), root[j]);
    let (weight, slope, e) = (&mut weight[..n], &mut slope[..n], &e[..n]);
    let (p, root) = (&p[..n], &root[..n]);
    for i in 0..n {
        let scaled = T::of(2.0) * e[i] * weight[i];
        slope[i] += scaled * (z[i] - p[i] * p[i] * weight[i] * e[i]);
        (z[i], weight[i]) = (p[i] * scaled, own * root[i] * scaled);
    }
}

impl Kernel {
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
                f64::from(i == j) * loss[(i, i)].max(PARAMS.least_start).sqrt()
            }),
        }
    }
}

/// A nonsingular `F` for which `F F'` is the semidefinite part of `a`, and the eigenvectors `V`
/// that make `F V'` symmetric.
pub(super) fn root(a: &Mat<f64>) -> Option<(Mat<f64>, Mat<f64>)> {
    let (values, vectors) = linalg::symmetric_eigen(a.as_ref())?;
    let roots: Vec<f64> = values
        .iter()
        .map(|x| x.max(PARAMS.least_rooted).sqrt())
        .collect();
    Some((linalg::scale_columns(vectors.as_ref(), &roots), vectors))
}
