//! The smallest static gain that puts the closed-loop poles in a region.

use crate::model::{Error, Options, Report, Result};
use faer::{Mat, MatRef};

/// The result of [`feedback`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Gain {
    /// The gain: `A - B K C` is stable.
    pub k: Mat<f64>,
    /// The proof for the closed loop, as in [`Stable::s`](crate::Stable::s).
    pub s: Option<Mat<f64>>,
    /// The record of the solve; its distance is the norm of the gain.
    pub report: Report,
}

/// The smallest `K` found for which `A - B K C` is stable. No `c` means state feedback.
pub fn feedback(
    _a: MatRef<'_, f64>,
    _b: MatRef<'_, f64>,
    _c: Option<MatRef<'_, f64>>,
    _options: &Options<'_>,
) -> Result<Gain> {
    Err(Error::NotFound("SKELETON".into()))
}
