//! The caller's complex matrices, as two real buffers.

use super::matrix::{nearsys_matrix, optional, required};
use crate::model::{Error, Result, input};
use faer::{Mat, MatRef, c64};

/// A matrix that may be complex.
#[repr(C)]
pub struct nearsys_complex {
    /// The real part.
    pub real: *const nearsys_matrix,
    /// The imaginary part, or NULL.
    pub imag: *const nearsys_matrix,
}

/// A complex argument; `None` is NULL.
pub(super) type Given<'a> = Option<&'a nearsys_complex>;

unsafe fn real_part<'a>(name: &str, given: Given<'a>) -> Result<MatRef<'a, f64>> {
    unsafe { required(name, given.and_then(|matrix| matrix.real.as_ref())) }
}

/// The view of an argument that must be real.
pub(super) unsafe fn as_real<'a>(name: &str, given: Given<'a>) -> Result<MatRef<'a, f64>> {
    if given.is_some_and(|matrix| !matrix.imag.is_null()) {
        return Err(Error::BadInput(format!(
            "{name} must be real, but is complex"
        )));
    }
    unsafe { real_part(name, given) }
}

/// A copy of an argument that may be complex.
pub(super) unsafe fn as_complex(name: &str, given: Given<'_>) -> Result<Mat<c64>> {
    let real = unsafe { real_part(name, given) }?;
    let (rows, cols) = real.shape();
    input::states(name, rows.min(cols))?;
    input::storage(2.0 * rows.max(1) as f64 * cols as f64)?;
    let label = format!("the imaginary part of {name}");
    let imag = unsafe { optional(&label, given.and_then(|matrix| matrix.imag.as_ref())) }?;
    imag.map_or(Ok(()), |imag| input::shaped(&label, imag, rows, cols))?;
    let entry = |i, j| c64::new(real[(i, j)], imag.map_or(0.0, |imag| imag[(i, j)]));
    Ok(Mat::from_fn(rows, cols, entry))
}
