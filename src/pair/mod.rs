//! The nearest pair that is regular, of index at most one, and stable.

mod classic;

use crate::model::{Error, Options, Report, Result};
use faer::{Mat, MatRef};

/// The result of [`stable_pair`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StablePair {
    /// The new descriptor matrix.
    pub e: Mat<f64>,
    /// The new state matrix.
    pub a: Mat<f64>,
    /// The rank of `e`.
    pub rank: usize,
    /// The proof, with `t`: `T E / S = blkdiag(I, 0)` and `T A / S = blkdiag(W, I)`, where `W`, of
    /// order `rank`, is dissipative or a contraction. `None` if no proof fits in doubles.
    pub s: Option<Mat<f64>>,
    /// The left factor of the proof.
    pub t: Option<Mat<f64>>,
    /// The record of the solve.
    pub report: Report,
}

/// The nearest admissible pair to `(e, a)`.
pub fn stable_pair(
    _e: MatRef<'_, f64>,
    _a: MatRef<'_, f64>,
    _options: &Options<'_>,
) -> Result<StablePair> {
    Err(Error::NotFound("SKELETON".into()))
}
