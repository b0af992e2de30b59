//! The positive semidefinite Procrustes problem.

use crate::model::{Error, Options, Report, Result};
use faer::{Mat, MatRef};

/// The result of [`procrustes`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// The symmetric positive semidefinite solution.
    pub x: Mat<f64>,
    /// Whether the infimum is attained. If not, `x` comes close to it and is large.
    pub attained: bool,
    /// The record of the solve; its distance is `norm(A X - B, 'fro')`.
    pub report: Report,
}

/// Minimises `norm(A X - B, 'fro')` over symmetric positive semidefinite `X`.
pub fn procrustes(_a: MatRef<'_, f64>, _b: MatRef<'_, f64>, _options: &Options<'_>) -> Result<Fit> {
    Err(Error::NotFound("SKELETON".into()))
}
