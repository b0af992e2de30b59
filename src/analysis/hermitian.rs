//! Eigenvalues of the small Hermitian matrices that passivity is about.

use crate::linalg;
use faer::{Mat, MatRef, Side, c64};

/// The least eigenvalue of the Hermitian `h`; infinite if it is empty, and NaN if it is not finite
/// or the eigensolver fails.
pub(crate) fn least_eigenvalue(h: MatRef<'_, c64>) -> f64 {
    if h.nrows() == 0 {
        return f64::INFINITY;
    }
    if !h.is_all_finite() {
        return f64::NAN;
    }
    if h.nrows() == 1 {
        return h[(0, 0)].re;
    }
    let (h, unit) = normalised(h);
    let values = h.self_adjoint_eigenvalues(Side::Lower);
    values.map_or(f64::NAN, |values| values[0] * unit)
}

/// The spectral norm, or NaN likewise.
pub(crate) fn largest_singular_value(g: MatRef<'_, c64>) -> f64 {
    if g.nrows().min(g.ncols()) <= 1 {
        return if g.is_all_finite() {
            g.norm_l2()
        } else {
            f64::NAN
        };
    }
    let (g, unit) = normalised(g);
    unit * least_eigenvalue((-(g.adjoint() * &g)).as_ref())
        .abs()
        .sqrt()
}

/// The eigenvalues of the Hermitian `h`, ascending, and its eigenvectors; none unless it is finite.
pub(crate) fn eigenpairs(h: MatRef<'_, c64>) -> (Vec<f64>, Mat<c64>) {
    if h.nrows() == 0 || !h.is_all_finite() {
        return (Vec::new(), Mat::new());
    }
    let (h, unit) = normalised(h);
    let Ok(eigen) = h.self_adjoint_eigen(Side::Lower) else {
        return (Vec::new(), Mat::new());
    };
    let values = eigen.S().column_vector().iter().map(|x| x.re * unit);
    (values.collect(), eigen.U().to_owned())
}

fn normalised(h: MatRef<'_, c64>) -> (Mat<c64>, f64) {
    let unit = linalg::power_of_two(h.norm_max());
    (
        Mat::from_fn(h.nrows(), h.ncols(), |i, j| h[(i, j)] / unit),
        unit,
    )
}
