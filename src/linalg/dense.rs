//! Dense factorizations and small matrix helpers.
//!
//! faer's symmetric eigensolver loses accuracy above order 128 when the entries are far from 1, and
//! its reflectors square their input, so every factorization here normalises first.

use faer::linalg::solvers::Solve;
use faer::{Mat, MatMut, MatRef, Side, c64};

/// The power of two at or just below `|x|`, or 1 for zero. Dividing by it is exact.
pub(crate) fn power_of_two(x: f64) -> f64 {
    if x == 0.0 || !x.is_finite() {
        return 1.0;
    }
    f64::from_bits(x.abs().max(f64::MIN_POSITIVE).to_bits() & (0x7ff << 52))
}

/// `a / unit` with its largest entry in `[1, 2)`, and `unit`, a power of two.
pub(crate) fn normalised(a: MatRef<'_, f64>) -> (Mat<f64>, f64) {
    let unit = power_of_two(a.norm_max());
    (map(a, |x| x / unit), unit)
}

/// `f` of every entry.
pub(crate) fn map(a: MatRef<'_, f64>, f: impl Fn(f64) -> f64) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| f(a[(i, j)]))
}

/// The same matrix with complex entries.
pub(crate) fn complex(a: MatRef<'_, f64>) -> Mat<c64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)].into())
}

/// The symmetric part `(a + a') / 2`.
pub(crate) fn symmetric(a: MatRef<'_, f64>) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| {
        a[(i, j)] / 2.0 + a[(j, i)] / 2.0
    })
}

/// The skew-symmetric part `(a - a') / 2`.
pub(crate) fn skew(a: MatRef<'_, f64>) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| {
        a[(i, j)] / 2.0 - a[(j, i)] / 2.0
    })
}

/// `out = a'`, in strips that keep the reads within a few cache lines.
#[inline(always)]
pub(crate) fn transpose_into<T: Copy>(out: &mut Mat<T>, a: &Mat<T>) {
    let whole = a.ncols() / 8 * 8;
    for first in (0..whole).step_by(8) {
        let strip: [&[T]; 8] = std::array::from_fn(|k| a.col_as_slice(first + k));
        for i in 0..a.nrows() {
            out.col_as_slice_mut(i)[first..first + 8]
                .copy_from_slice(&strip.map(|column| column[i]));
        }
    }
    (whole..a.ncols()).for_each(|j| (0..a.nrows()).for_each(|i| out[(j, i)] = a[(i, j)]));
}

/// Overwrites the strict upper triangle with `sign` times the transpose of the lower one.
pub(crate) fn mirror_lower<T: super::Real>(mut a: MatMut<'_, T>, sign: T) {
    for j in 1..a.ncols() {
        let (left, right) = a.as_mut().split_at_col_mut(j);
        let above = &mut super::real::column_mut(right.col_mut(0))[..j];
        for (out, &x) in above.iter_mut().zip(left.as_ref().row(j).iter()) {
            *out = sign * x;
        }
    }
}

/// `a + shift I`.
pub(crate) fn shifted(a: MatRef<'_, f64>, shift: f64) -> Mat<f64> {
    let mut out = a.to_owned();
    (0..a.nrows().min(a.ncols())).for_each(|i| out[(i, i)] += shift);
    out
}

/// `a diag(d)`.
pub(crate) fn scale_columns(a: MatRef<'_, f64>, d: &[f64]) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)] * d[j])
}

/// `u diag(d) u'`.
pub(crate) fn from_spectrum(u: MatRef<'_, f64>, d: &[f64]) -> Mat<f64> {
    scale_columns(u, d) * u.transpose()
}

/// `diag(d) a`.
pub(crate) fn scale_rows(d: &[f64], a: MatRef<'_, f64>) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| d[i] * a[(i, j)])
}

/// `diag(rows) a diag(columns)`.
pub(crate) fn scale_both(rows: &[f64], a: MatRef<'_, f64>, columns: &[f64]) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| {
        rows[i] * (a[(i, j)] * columns[j])
    })
}

/// `1 ./ values`.
pub(crate) fn reciprocals(values: &[f64]) -> Vec<f64> {
    values.iter().map(|x| 1.0 / x).collect()
}

/// The absolute value of each entry.
pub(crate) fn abs(a: MatRef<'_, f64>) -> Mat<f64> {
    map(a, f64::abs)
}

/// The factors that scale each column to length 1; large but finite for a zero column.
pub(crate) fn per_length(a: MatRef<'_, f64>) -> Vec<f64> {
    a.col_iter()
        .map(|column| 1.0 / column.norm_l2().max(1e-300))
        .collect()
}

/// The block matrix `[a b; c d]`.
pub(crate) fn blocks(
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    c: MatRef<'_, f64>,
    d: MatRef<'_, f64>,
) -> Mat<f64> {
    let (rows, cols) = a.shape();
    Mat::from_fn(rows + d.nrows(), cols + d.ncols(), |i, j| {
        match (i < rows, j < cols) {
            (true, true) => a[(i, j)],
            (true, false) => b[(i, j - cols)],
            (false, true) => c[(i - rows, j)],
            (false, false) => d[(i - rows, j - cols)],
        }
    })
}

/// The block matrix `[a 0; 0 d]`.
pub(crate) fn block_diagonal(a: MatRef<'_, f64>, d: MatRef<'_, f64>) -> Mat<f64> {
    let (b, c) = (
        Mat::zeros(a.nrows(), d.ncols()),
        Mat::zeros(d.nrows(), a.ncols()),
    );
    blocks(a, b.as_ref(), c.as_ref(), d)
}

/// The Frobenius inner product.
pub(crate) fn inner(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> f64 {
    (0..a.ncols())
        .map(|j| a.col(j).transpose() * b.col(j))
        .sum()
}

/// Whether `e` is exactly the identity.
pub(crate) fn is_identity(e: MatRef<'_, f64>) -> bool {
    (0..e.ncols()).all(|j| (0..e.nrows()).all(|i| e[(i, j)] == f64::from(i == j)))
}

/// The trace.
pub(crate) fn trace(a: MatRef<'_, f64>) -> f64 {
    a.diagonal().column_vector().sum()
}

/// Eigenvalues, ascending, and eigenvectors of the symmetric part of `a`; `None` unless finite.
pub(crate) fn symmetric_eigen(a: MatRef<'_, f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    if a.nrows() == 0 || !a.is_all_finite() {
        return (a.nrows() == 0).then(|| (Vec::new(), Mat::new()));
    }
    let (a, unit) = normalised(symmetric(a).as_ref());
    let eigen = a.self_adjoint_eigen(Side::Lower).ok()?;
    let values = eigen.S().column_vector().iter().map(|x| x * unit).collect();
    Some((values, eigen.U().to_owned()))
}

/// A singular value decomposition `u diag(s) v'`, with `s` descending.
pub(crate) struct Svd {
    pub(crate) u: Mat<f64>,
    pub(crate) s: Vec<f64>,
    pub(crate) v: Mat<f64>,
}

impl Svd {
    /// The decomposition with square `u` and `v`; `None` unless `a` is finite.
    pub(crate) fn full(a: MatRef<'_, f64>) -> Option<Self> {
        Self::new(a, a.nrows(), a.ncols())
    }

    /// The decomposition with as many columns in `u` and `v` as there are singular values.
    pub(crate) fn thin(a: MatRef<'_, f64>) -> Option<Self> {
        let k = a.nrows().min(a.ncols());
        Self::new(a, k, k)
    }

    fn new(a: MatRef<'_, f64>, left: usize, right: usize) -> Option<Self> {
        let (rows, cols) = a.shape();
        if rows == 0 || cols == 0 {
            return Some(Self {
                u: Mat::identity(rows, left),
                s: Vec::new(),
                v: Mat::identity(cols, right),
            });
        }
        let (a, unit) = a.is_all_finite().then(|| normalised(a))?;
        let svd = if left == right { a.thin_svd() } else { a.svd() }.ok()?;
        let s = svd.S().column_vector().iter().map(|x| x * unit).collect();
        Some(Self {
            u: svd.U().to_owned(),
            s,
            v: svd.V().to_owned(),
        })
    }

    /// The numerical rank, by MATLAB's rule.
    pub(crate) fn rank(&self) -> usize {
        numerical_rank(&self.s, self.u.nrows().max(self.v.nrows()))
    }

    /// The Moore-Penrose inverse at the numerical rank.
    pub(crate) fn pseudoinverse(&self) -> Mat<f64> {
        let rank = self.rank();
        let inverse = reciprocals(&self.s[..rank]);
        scale_columns(self.v.subcols(0, rank), &inverse) * self.u.subcols(0, rank).transpose()
    }
}

/// MATLAB's rank of a matrix with these descending singular values, whose longer side is `size`.
pub(crate) fn numerical_rank(values: &[f64], size: usize) -> usize {
    values
        .iter()
        .take_while(|&&s| s > size as f64 * f64::EPSILON * values[0])
        .count()
}

/// The singular values, descending; `None` unless `a` is finite.
pub(crate) fn singular_values(a: MatRef<'_, f64>) -> Option<Vec<f64>> {
    if a.nrows() == 0 || a.ncols() == 0 {
        return Some(Vec::new());
    }
    let (a, unit) = a.is_all_finite().then(|| normalised(a))?;
    Some(a.singular_values().ok()?.iter().map(|s| s * unit).collect())
}

/// An estimate from below of the spectral norm, by the power method at O(n^2).
pub(crate) fn norm_estimate(a: MatRef<'_, f64>) -> f64 {
    let (a, unit) = normalised(a);
    let mut x = super::Random::new(0, 0).matrix(a.ncols(), 1);
    let mut norm = 0.0;
    for _ in 0..12 {
        let length = x.norm_l2();
        if length == 0.0 {
            break;
        }
        let image = &a * &x * (1.0 / length);
        norm = image.norm_l2();
        x = a.transpose() * image;
    }
    norm * unit
}

/// Orthonormal columns whose leading sets span those of `a`, which is not wide.
pub(crate) fn orthonormal(a: MatRef<'_, f64>) -> Mat<f64> {
    if a.ncols() == 0 {
        return a.to_owned();
    }
    normalised(a).0.qr().compute_thin_Q()
}

/// An orthonormal basis for what `fresh` adds to the orthonormal `basis`, largest part first, down
/// to parts of length `least`.
pub(crate) fn new_directions(
    basis: MatRef<'_, f64>,
    mut fresh: Mat<f64>,
    least: f64,
) -> Option<Mat<f64>> {
    for _ in 0..2 {
        fresh -= basis * (basis.transpose() * &fresh);
    }
    let svd = Svd::thin(fresh.as_ref())?;
    let rank = svd.s.iter().filter(|&&s| s > least).count();
    Some(svd.u.subcols(0, rank).to_owned())
}

/// The lower Cholesky factor from the lower triangle of `a`; `None` unless positive definite.
pub(crate) fn cholesky(a: MatRef<'_, f64>) -> Option<Mat<f64>> {
    let factor = a.llt(Side::Lower).ok()?.L().to_owned();
    factor.is_all_finite().then_some(factor)
}

/// `a \ b`; `None` if the result is not finite.
pub(crate) fn solve(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Option<Mat<f64>> {
    if a.nrows() == 0 {
        return Some(b.to_owned());
    }
    let x = a.partial_piv_lu().solve(b);
    x.is_all_finite().then_some(x)
}

/// `b / a`; `None` if the result is not finite.
pub(crate) fn solve_right(b: MatRef<'_, f64>, a: MatRef<'_, f64>) -> Option<Mat<f64>> {
    Some(solve(a.transpose(), b.transpose())?.transpose().to_owned())
}

/// The inverse; `None` if it is not finite.
pub(crate) fn inverse(a: MatRef<'_, f64>) -> Option<Mat<f64>> {
    solve(a, Mat::identity(a.nrows(), a.nrows()).as_ref())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn the_symmetric_eigensolver_is_accurate_at_any_scale() {
        for scale in [1e-200, 1e9, 1e200] {
            let a = symmetric(Random::new(1, 0).matrix(140, 140).as_ref()) * scale;
            let (values, vectors) = symmetric_eigen(a.as_ref()).unwrap();
            let residual = &a * &vectors - scale_columns(vectors.as_ref(), &values);
            assert!(residual.norm_max() < 1e-12 * scale);
        }
    }

    #[test]
    fn the_pseudoinverse_reproduces_a_rank_deficient_matrix() {
        let mut random = Random::new(2, 0);
        let a = random.matrix(7, 3) * random.matrix(3, 5);
        let svd = Svd::full(a.as_ref()).unwrap();
        assert_eq!((svd.rank(), svd.u.ncols(), svd.v.ncols()), (3, 7, 5));
        assert!((&a * svd.pseudoinverse() * &a - &a).norm_max() < 1e-12);
    }
}
