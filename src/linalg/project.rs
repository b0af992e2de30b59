//! Nearest-point projections in the Frobenius norm, in place.
//!
//! A matrix that cannot be projected, because it is not finite, comes back filled with NaN.

use super::{Svd, power_of_two};
use crate::runtime::Team;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::{Accum, Col, Mat, MatRef, Par};

/// The workspace of the projections, for matrices up to one order.
pub(crate) struct Projector {
    /// The matrix being clipped, which is symmetric.
    part: Mat<f64>,
    vectors: Mat<f64>,
    values: Col<f64>,
    scratch: MemBuffer,
}

impl Projector {
    pub(crate) fn new(order: usize) -> Self {
        let eigen = |n| {
            self_adjoint_evd_scratch::<f64>(
                n,
                ComputeEigenvectors::Yes,
                Par::Seq,
                Default::default(),
            )
        };
        let cholesky = cholesky_in_place_scratch::<f64>(order, Par::Seq, Default::default());
        Self {
            part: Mat::zeros(order, order),
            vectors: Mat::zeros(order, order),
            values: Col::zeros(order),
            scratch: MemBuffer::new((1..=order).map(eigen).fold(cholesky, |a, b| a.or(b))),
        }
    }

    /// On the symmetric matrices with eigenvalues in `[least, most]`.
    pub(crate) fn clip(&mut self, x: &mut Mat<f64>, (least, most): (f64, f64)) {
        self.clip_part(x, 1.0, least, most);
        for j in 0..x.ncols() {
            for i in j..x.nrows() {
                (x[(i, j)], x[(j, i)]) = (self.part[(i, j)], self.part[(i, j)]);
            }
        }
    }

    /// On the matrices `J - R` with `J` skew-symmetric and no eigenvalue of `R` below `floor`.
    pub(crate) fn dissipative(&mut self, x: &mut Mat<f64>, floor: f64) {
        self.clip_part(x, -1.0, floor, f64::INFINITY);
        for j in 0..x.ncols() {
            for i in j..x.nrows() {
                let (skew, loss) = (x[(i, j)] / 2.0 - x[(j, i)] / 2.0, self.part[(i, j)]);
                (x[(i, j)], x[(j, i)]) = (skew - loss, -skew - loss);
            }
        }
    }

    /// On the orthogonal matrices. Close to them, the Newton-Schulz iteration replaces the SVD.
    pub(crate) fn orthogonal(&mut self, x: &mut Mat<f64>) {
        let n = x.nrows();
        let mut defect = self.part.submatrix_mut(0, 0, n, n);
        let mut old = self.vectors.submatrix_mut(0, 0, n, n);
        loop {
            Team::SOLO.product(
                defect.as_mut(),
                Accum::Replace,
                x.transpose(),
                x.as_ref(),
                -1.0,
            );
            (0..n).for_each(|k| defect[(k, k)] += 1.0);
            let size = defect.squared_norm_l2();
            if !(0.0..0.8).contains(&size) {
                break;
            }
            old.copy_from(&*x);
            Team::SOLO.product(x.as_mut(), Accum::Add, old.as_ref(), defect.as_ref(), 0.5);
            if size < 1e-16 {
                return;
            }
        }
        *x = polar(x.as_ref()).0;
    }

    /// Leaves the clipped symmetric part of `sign x` in the lower triangle of `part`.
    fn clip_part(&mut self, x: &Mat<f64>, sign: f64, least: f64, most: f64) {
        let n = x.nrows();
        let unit = power_of_two(x.norm_max());
        let (half, mut squares) = (0.5 * sign / unit, 0.0);
        for j in 0..n {
            for i in j..n {
                let entry = half * x[(i, j)] + half * x[(j, i)];
                self.part[(i, j)] = entry;
                squares += entry * entry;
            }
        }
        let below = 2.0 * squares <= (most / unit).max(0.0).powi(2) && most > 0.0;
        let inside = squares.is_finite()
            && (least == f64::NEG_INFINITY || self.is_beyond(n, least / unit, 1.0))
            && (below || self.is_beyond(n, most / unit, -1.0));
        if inside {
            return (0..n).for_each(|j| {
                self.part.col_as_slice_mut(j)[j..n]
                    .iter_mut()
                    .for_each(|x| *x *= unit)
            });
        }
        let mut part = self.part.submatrix_mut(0, 0, n, n);
        let mut vectors = self.vectors.submatrix_mut(0, 0, n, n);
        let solved = squares.is_finite()
            && self_adjoint_evd(
                part.as_ref(),
                self.values.subrows_mut(0, n).as_diagonal_mut(),
                Some(vectors.as_mut()),
                Par::Seq,
                MemStack::new(&mut self.scratch),
                Default::default(),
            )
            .is_ok();
        if !solved {
            return part.fill(f64::NAN);
        }
        // The result is a multiple of the identity plus a Gram matrix, so rounding keeps it in the
        // interval. Its least eigenvalue is that multiple, and the columns at it drop out.
        let clipped = |k: usize| (self.values[k] * unit).clamp(least, most);
        let base = clipped(0);
        let first = (0..n).take_while(|&k| clipped(k) == base).count();
        for k in first..n {
            let root = (clipped(k) - base).sqrt();
            vectors
                .as_mut()
                .col_mut(k)
                .iter_mut()
                .for_each(|x| *x *= root);
        }
        let kept = vectors.as_ref().subcols(first, n - first);
        Team::SOLO.product(part.as_mut(), Accum::Replace, kept, kept.transpose(), 1.0);
        (0..n).for_each(|k| part[(k, k)] += base);
    }

    /// Whether `side (part - edge I)` is positive definite, at a fraction of an eigensolve.
    fn is_beyond(&mut self, n: usize, edge: f64, side: f64) -> bool {
        let mut gap = self.vectors.submatrix_mut(0, 0, n, n);
        for j in 0..n {
            (j..n).for_each(|i| gap[(i, j)] = side * self.part[(i, j)]);
            gap[(j, j)] -= side * edge;
        }
        let stack = MemStack::new(&mut self.scratch);
        cholesky_in_place(gap, Default::default(), Par::Seq, stack, Default::default()).is_ok()
    }
}

/// The symmetric part of `x` with its eigenvalues clipped to `range`.
pub(crate) fn clipped(x: MatRef<'_, f64>, range: (f64, f64)) -> Mat<f64> {
    let mut x = x.to_owned();
    Projector::new(x.nrows()).clip(&mut x, range);
    x
}

/// The orthogonal `U` and the semidefinite `N` with `x = U N`.
pub(crate) fn polar(x: MatRef<'_, f64>) -> (Mat<f64>, Mat<f64>) {
    let Some(Svd { u, s, v }) = Svd::full(x) else {
        return (x * f64::NAN, x * f64::NAN);
    };
    let stretch = super::from_spectrum(v.as_ref(), &s);
    (u * v.transpose(), stretch)
}

/// The nearest matrix to `x` with no singular value below `floor`.
pub(crate) fn invertible(x: MatRef<'_, f64>, floor: f64) -> Mat<f64> {
    let Some(Svd { u, s, v }) = Svd::full(x) else {
        return x * f64::NAN;
    };
    let lifts: Vec<f64> = s.iter().map(|s| (floor - s).max(0.0)).collect();
    x + super::scale_columns(u.as_ref(), &lifts) * v.transpose()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Random, inner, symmetric_eigen};

    #[test]
    fn projections_on_convex_sets_are_idempotent_and_nearest() {
        let mut projector = Projector::new(140);
        for (n, scale) in [(0, 1.0), (1, 1.0), (2, 1e-140), (9, 1e140), (140, 1e9)] {
            let mut random = Random::new(3, n);
            for set in 0..3 {
                let mut project = |x: &Mat<f64>| {
                    let mut x = x.clone();
                    match set {
                        0 => projector.clip(&mut x, (0.0, f64::INFINITY)),
                        1 => projector.clip(&mut x, (-0.5 * scale, scale)),
                        _ => projector.dissipative(&mut x, 0.1 * scale),
                    }
                    x
                };
                let x = random.matrix(n, n) * scale;
                let (near, other) = (project(&x), project(&(random.matrix(n, n) * scale)));
                assert!((project(&near) - &near).norm_max() <= 1e-12 * scale);
                assert!(
                    inner((&x - &near).as_ref(), (other - &near).as_ref()) <= 1e-12 * scale * scale
                );
                let (lo, hi) = [(0.0, 99.0), (-0.5, 1.0), (-99.0, -0.1)][set];
                let values = symmetric_eigen(near.as_ref()).unwrap().0;
                assert!(
                    values
                        .iter()
                        .all(|v| (lo - 1e-12..hi + 1e-12).contains(&(v / scale)))
                );
            }
        }
    }

    #[test]
    fn the_nearest_orthogonal_matrix_is_the_polar_factor() {
        let mut random = Random::new(4, 0);
        for noise in [0.0, 0.03, 2.0] {
            let mut x = random.orthogonal(8) + random.matrix(8, 8) * noise;
            let (u, n) = polar(x.as_ref());
            assert!((&u * n - &x).norm_max() < 1e-13);
            Projector::new(8).orthogonal(&mut x);
            assert!((x - u).norm_max() < 1e-13);
        }
    }
}
