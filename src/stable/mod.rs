//! The nearest matrix whose eigenvalues lie in a region.

pub(crate) mod classic;
pub(crate) mod schur;
mod structured;

use crate::model::{Error, Options, Report, Result};
use faer::{Mat, MatRef};

/// The result of [`stable`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Stable {
    /// The stable matrix.
    pub x: Mat<f64>,
    /// The proof: `W = S X / S` satisfies the inequality of every piece of the region. `None` if
    /// the result is not verified, or is so ill conditioned that no proof fits in doubles.
    pub s: Option<Mat<f64>>,
    /// The record of the solve.
    pub report: Report,
}

/// The nearest matrix to `a`, in the Frobenius norm, whose eigenvalues lie in the region.
pub fn stable(_a: MatRef<'_, f64>, _options: &Options<'_>) -> Result<Stable> {
    Err(Error::NotFound("SKELETON".into()))
}
