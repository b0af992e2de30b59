//! Eigenvalues of the small Hermitian matrices that passivity is about.

use crate::linalg;
use faer::{Mat, MatRef, Side, c64};

/// The least eigenvalue of the Hermitian `h`; infinite if it is empty or not finite.
pub(crate) fn least_eigenvalue(h: MatRef<'_, c64>) -> f64 {
    if h.nrows() == 0 || !h.is_all_finite() {
        return f64::INFINITY;
    }
    if h.nrows() == 1 {
        return h[(0, 0)].re;
    }
    let (h, unit) = normalised(h);
    let values = h.self_adjoint_eigenvalues(Side::Lower);
    values.map_or(f64::INFINITY, |values| values[0] * unit)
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
