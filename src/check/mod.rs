//! Whether a matrix, pair or system is stable or passive, and if not, where not.

use crate::model::{Error, Options, Result, System};
use faer::{MatRef, c64};

/// The findings of a check.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Diagnosis {
    /// Regular, of index at most one, and with every finite eigenvalue strictly inside the region.
    pub stable: bool,
    /// Whether `det(z E - A)` is not identically zero.
    pub regular: bool,
    /// The index of a regular pair; 0 if `E` is invertible.
    pub index: Option<usize>,
    /// The finite eigenvalues.
    pub eigenvalues: Vec<c64>,
    /// The finite eigenvalue that is farthest outside the region, or least far inside.
    pub worst: Option<c64>,
    /// How far outside that eigenvalue is; negative inside, and minus infinity if there is none.
    pub excess: f64,
    /// For a system: whether it is stable and positive real.
    pub passive: Option<bool>,
    /// For a system, one entry per band where `G + G'` has a negative eigenvalue: the lowest and
    /// the highest frequency, the frequency of the least eigenvalue, and that eigenvalue.
    pub bands: Vec<[f64; 4]>,
    /// The verdict as a sentence.
    pub message: String,
}

/// Checks a matrix against the options' region and margin.
pub fn check_matrix(_a: MatRef<'_, f64>, _options: &Options<'_>) -> Result<Diagnosis> {
    Err(Error::NotFound("SKELETON".into()))
}

/// Checks the pair `(e, a)` against the options' region and margin.
pub fn check_pair(
    _e: MatRef<'_, f64>,
    _a: MatRef<'_, f64>,
    _options: &Options<'_>,
) -> Result<Diagnosis> {
    Err(Error::NotFound("SKELETON".into()))
}

/// Checks a continuous-time system for stability and passivity.
pub fn check_system(_system: &System, _options: &Options<'_>) -> Result<Diagnosis> {
    Err(Error::NotFound("SKELETON".into()))
}
