//! How far a matrix `W` is from satisfying the inequality of one bound of a region.

use crate::linalg::Real;
use crate::model::Bound;
use faer::complex::Complex;
use faer::{Mat, MatRef, Side};

/// The matrix whose spectrum `bound` limits. For a sector it is Hermitian, and is stored as the sum
/// of its real and imaginary parts, which is an isometry.
pub(super) fn measured<T: Real>(bound: Bound, w: MatRef<'_, T>) -> Mat<T> {
    let (Bound::Line { at: origin, .. }
    | Bound::Sector { apex: origin, .. }
    | Bound::Disk { centre: origin, .. }) = bound;
    let mut w = w.to_owned();
    (0..w.nrows()).for_each(|k| w[(k, k)] -= T::of(origin));
    slope(bound, w)
}

/// The linear part of [`measured`], which is its own adjoint.
pub(super) fn slope<T: Real>(bound: Bound, w: Mat<T>) -> Mat<T> {
    let (symmetric, skew) = match bound {
        Bound::Line { side, .. } => (side, 0.0),
        Bound::Sector { angle, .. } => angle.sin_cos(),
        Bound::Disk { .. } => return w,
    };
    let (own, other) = (
        T::of((symmetric + skew) / 2.0),
        T::of((symmetric - skew) / 2.0),
    );
    Mat::from_fn(w.nrows(), w.ncols(), |i, j| {
        own * w[(i, j)] + other * w[(j, i)]
    })
}

/// The part of a [`measured`] matrix that lies beyond the bound, and its spectral norm.
pub(super) fn overshoot<T: Real>(bound: Bound, t: Mat<T>) -> Option<(Mat<T>, f64)> {
    // faer's eigensolver wants entries of size about 1.
    let unit = t.is_all_finite().then(|| t.norm_max().double())?;
    if unit == 0.0 {
        return Some((t, 0.0));
    }
    let t = t * unit.recip();
    let (part, norm) = match bound {
        Bound::Line { .. } => symmetric_part(&t, &|value| value),
        Bound::Sector { .. } => hermitian_part(&t),
        Bound::Disk { radius, .. } => {
            let radius = radius / unit;
            let (cut, most) = symmetric_part(&(t.transpose() * &t), &|square| {
                1.0 - radius / square.max(0.0).sqrt()
            })?;
            Some((t * cut, most.sqrt() - radius))
        }
    }?;
    Some((part * unit, norm.max(0.0) * unit))
}

/// The positive part of the rising function `of` of a symmetric matrix, and its largest eigenvalue.
fn symmetric_part<T: Real>(t: &Mat<T>, of: &dyn Fn(f64) -> f64) -> Option<(Mat<T>, f64)> {
    let (n, eigen) = (t.nrows(), t.self_adjoint_eigen(Side::Lower).ok()?);
    let (all, vectors) = (eigen.S().column_vector(), eigen.U());
    let values: Vec<f64> = all.iter().map(|x| of(x.double())).collect();
    let first = values.partition_point(|&x| x <= 0.0);
    let vectors = vectors.subcols(first, n - first);
    let scaled = Mat::from_fn(n, n - first, |i, j| {
        vectors[(i, j)] * T::of(values[first + j])
    });
    Some((scaled * vectors.transpose(), all[n - 1].double()))
}

/// The same for the Hermitian matrix that `t` stands for.
fn hermitian_part<T: Real>(t: &Mat<T>) -> Option<(Mat<T>, f64)> {
    let (n, half) = (t.nrows(), T::of(0.5));
    let hermitian = Mat::from_fn(n, n, |i, j| {
        Complex::new(
            half * (t[(i, j)] + t[(j, i)]),
            half * (t[(i, j)] - t[(j, i)]),
        )
    });
    let eigen = hermitian.self_adjoint_eigen(Side::Lower).ok()?;
    let (all, vectors) = (eigen.S().column_vector(), eigen.U());
    let values: Vec<T> = all.iter().map(|z| z.re).collect();
    let first = values.partition_point(|x| x.double() <= 0.0);
    let vectors = vectors.subcols(first, n - first);
    let scaled = Mat::from_fn(n, n - first, |i, j| {
        vectors[(i, j)].scale(values[first + j])
    });
    let beyond = scaled * vectors.adjoint();
    Some((
        Mat::from_fn(n, n, |i, j| beyond[(i, j)].re + beyond[(i, j)].im),
        values[n - 1].double(),
    ))
}
