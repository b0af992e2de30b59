//! How far a matrix `W` is from satisfying the inequality of one bound of a region.

use crate::linalg::vector::vectorised;
use crate::linalg::{Eigenpairs, Real, eigenpairs_above, transpose_into};
use crate::model::Bound;
use crate::runtime::Team;
use faer::Mat;

/// The matrix whose spectrum `bound` limits. For a sector it is Hermitian, and is stored as the sum
/// of its real and imaginary parts, which is an isometry.
pub(super) fn measured<T: Real>(bound: Bound, w: &Mat<T>) -> Mat<T> {
    let origin = match bound {
        Bound::Line { at, side } => side * at,
        Bound::Sector { apex, angle } => angle.sin() * apex,
        Bound::Disk { centre, .. } => centre,
    };
    let mut t = slope(bound, w, 1.0);
    (0..t.nrows()).for_each(|k| t[(k, k)] -= T::of(origin));
    t
}

/// `factor` times the linear part of [`measured`], which is its own adjoint.
pub(super) fn slope<T: Real>(bound: Bound, w: &Mat<T>, factor: f64) -> Mat<T> {
    let (symmetric, skew) = match bound {
        Bound::Line { side, .. } => (side, 0.0),
        Bound::Sector { angle, .. } => angle.sin_cos(),
        Bound::Disk { .. } => (1.0, 1.0),
    };
    weighted_parts(w, factor * symmetric, factor * skew)
}

/// The symmetric and the skew part of `w`, added with these weights.
fn weighted_parts<T: Real>(w: &Mat<T>, symmetric: f64, skew: f64) -> Mat<T> {
    let mut out = Mat::zeros(w.nrows(), w.nrows());
    let [own, other] = [symmetric + skew, symmetric - skew].map(|sum| T::of(sum / 2.0));
    vectorised(
        #[inline(always)]
        || {
            if symmetric != skew {
                transpose_into(&mut out, w);
            }
            for j in 0..w.ncols() {
                for (out, &x) in out.col_as_slice_mut(j).iter_mut().zip(w.col_as_slice(j)) {
                    *out = own * x + other * *out;
                }
            }
        },
    );
    out
}

/// The part of a [`measured`] matrix that lies beyond the bound, and its spectral norm.
pub(super) fn overshoot<T: Real>(bound: Bound, t: Mat<T>) -> Option<(Mat<T>, f64)> {
    match bound {
        Bound::Line { .. } => beyond_line(&t),
        Bound::Sector { .. } => beyond_sector(&t),
        Bound::Disk { radius, .. } => beyond_disk(&t, radius),
    }
}

/// The positive part of a symmetric matrix.
fn beyond_line<T: Real>(t: &Mat<T>) -> Option<(Mat<T>, f64)> {
    let Eigenpairs { values, vectors } = eigenpairs_above([t.as_ref()], 0.0)?;
    let scaled = scaled_columns(vectors.clone(), &values);
    Some((scaled * vectors.transpose(), largest(&values)))
}

/// With the eigenvectors `X + i Y`, the parts of the positive part add up to
/// `(X + Y) D X' + (Y - X) D Y'`.
fn beyond_sector<T: Real>(t: &Mat<T>) -> Option<(Mat<T>, f64)> {
    let (symmetric, skew) = (weighted_parts(t, 1.0, 0.0), weighted_parts(t, 0.0, 1.0));
    let Eigenpairs { values, vectors } =
        eigenpairs_above([symmetric.as_ref(), skew.as_ref()], 0.0)?;
    let (count, mut mixed) = (values.len(), vectors.clone());
    let (real, imaginary) = vectors.split_at_col(count);
    let (mut sum, mut difference) = mixed.split_at_col_mut(count);
    sum += imaginary;
    difference -= real;
    let scaled = scaled_columns(mixed, &values);
    Some((scaled * vectors.transpose(), largest(&values)))
}

/// What the singular values have above `radius`.
fn beyond_disk<T: Real>(t: &Mat<T>, radius: f64) -> Option<(Mat<T>, f64)> {
    // The squares must neither overflow nor vanish.
    let unit = t.norm_max().double().max(radius);
    let normalised = weighted_parts(t, unit.recip(), unit.recip());
    let gram = Team::SOLO.mul(normalised.transpose(), normalised.as_ref());
    let Eigenpairs { values, vectors } =
        eigenpairs_above([gram.as_ref()], (radius / unit).powi(2))?;
    let cuts: Vec<f64> = values
        .iter()
        .map(|square| 1.0 - radius / (unit * square.sqrt()))
        .collect();
    let part = scaled_columns(t * &vectors, &cuts) * vectors.transpose();
    Some((part, (unit * largest(&values).sqrt() - radius).max(0.0)))
}

/// Multiplies the columns by `factors`, which repeat if there are more columns.
fn scaled_columns<T: Real>(mut a: Mat<T>, factors: &[f64]) -> Mat<T> {
    for (mut column, &factor) in a.col_iter_mut().zip(factors.iter().cycle()) {
        column *= factor;
    }
    a
}

fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}
