//! Complex matrices as real ones of twice the size, with `[x -y; y x]` for each entry `x + iy`.
//!
//! The image keeps products and adjoints, and multiplies the Frobenius norm by `sqrt(2)`.

use faer::{Mat, MatMut, MatRef, c64};

/// The real image of `z`.
pub(crate) fn embedded(z: MatRef<'_, c64>) -> Mat<f64> {
    Mat::from_fn(2 * z.nrows(), 2 * z.ncols(), |i, j| {
        let z = z[(i / 2, j / 2)];
        [[z.re, -z.im], [z.im, z.re]][i % 2][j % 2]
    })
}

/// The complex matrix whose image is nearest to `x`.
pub(crate) fn extracted(x: MatRef<'_, f64>) -> Mat<c64> {
    Mat::from_fn(x.nrows() / 2, x.ncols() / 2, |i, j| {
        entry(x.submatrix(2 * i, 2 * j, 2, 2))
    })
}

/// The complex number whose image is nearest to `block`.
pub(crate) fn entry(block: MatRef<'_, f64>) -> c64 {
    c64::new(
        block[(0, 0)] / 2.0 + block[(1, 1)] / 2.0,
        block[(1, 0)] / 2.0 - block[(0, 1)] / 2.0,
    )
}

/// Makes `block` the image of `z`.
pub(crate) fn set(mut block: MatMut<'_, f64>, z: c64) {
    (block[(0, 0)], block[(0, 1)]) = (z.re, -z.im);
    (block[(1, 0)], block[(1, 1)]) = (z.im, z.re);
}

/// The image of a unitary matrix whose leading columns span, over the complex numbers, the leading
/// columns of the orthogonal `u`.
pub(crate) fn unitary(u: MatRef<'_, f64>) -> Mat<f64> {
    let (n, mut found) = (u.nrows(), 0);
    let mut out = Mat::<f64>::zeros(n, n);
    for column in u.col_iter() {
        let (mut v, earlier) = (column.to_owned(), out.subcols(0, found));
        for _ in 0..2 {
            v -= earlier * (earlier.transpose() * &v);
        }
        let length = v.norm_l2();
        if length > 1e-3 && found < n {
            for i in 0..n {
                out[(i, found)] = v[i] / length;
                out[(i ^ 1, found + 1)] = if i % 2 == 0 { v[i] } else { -v[i] } / length;
            }
            found += 2;
        }
    }
    out
}

/// A real matrix of the shape of `z` that is NaN or infinite where `z` is, for the input checks.
pub(crate) fn outline(z: MatRef<'_, c64>) -> Mat<f64> {
    Mat::from_fn(z.nrows(), z.ncols(), |i, j| {
        z[(i, j)].re.abs() / 2.0 + z[(i, j)].im.abs() / 2.0
    })
}

/// The image that is nearest to `x`.
pub(crate) fn projected(x: MatRef<'_, f64>) -> Mat<f64> {
    embedded(extracted(x).as_ref())
}

/// Whether `x` is exactly an image.
pub(crate) fn is_image(x: MatRef<'_, f64>) -> bool {
    projected(x) == x
}

/// An image `R` for which `R'R` is the image nearest to `s's`, up to a factor. If `s` proves an
/// image stable then so does `R`, and it is no worse conditioned.
pub(crate) fn averaged_root(s: MatRef<'_, f64>) -> Mat<f64> {
    let (s, n) = (super::normalised(s).0, s.ncols());
    let nearest = projected(s.as_ref());
    if (&nearest - &s).norm_max() <= 16.0 * f64::EPSILON {
        return nearest;
    }
    // Each row of `s` is the real part of one complex row.
    let rows = Mat::from_fn(s.nrows(), n / 2, |i, j| {
        c64::new(s[(i, 2 * j)], -s[(i, 2 * j + 1)])
    });
    embedded(rows.qr().thin_R())
}
