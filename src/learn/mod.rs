//! Stable linear models from data.

mod fgm;

use crate::model::{Error, Options, Report, Result};
use faer::{Mat, MatRef};

/// The result of [`learn`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Learned {
    /// The stable state matrix.
    pub a: Mat<f64>,
    /// The input matrix; it has no columns if there were no inputs.
    pub b: Mat<f64>,
    /// The proof for `a`, as in [`Stable::s`](crate::Stable::s).
    pub s: Option<Mat<f64>>,
    /// The error of plain least squares, a lower bound on the report's distance.
    pub least_squares: f64,
    /// The numerical rank of `[X; U]`.
    pub rank: usize,
    /// The record of the solve; its distance is `norm(Y - A X - B U, 'fro')`.
    pub report: Report,
}

/// Samples, compressed as they arrive into a triangular factor whose size is fixed.
#[derive(Debug, Clone)]
pub struct Samples {}

impl Samples {
    /// No samples yet, for a model with this many states and inputs.
    pub fn new(_states: usize, _inputs: usize) -> Result<Self> {
        Err(Error::NotFound("SKELETON".into()))
    }

    /// Adds one sample per column. After an error nothing has been added.
    pub fn push(
        &mut self,
        _x: MatRef<'_, f64>,
        _y: MatRef<'_, f64>,
        _u: Option<MatRef<'_, f64>>,
    ) -> Result<()> {
        Err(Error::NotFound("SKELETON".into()))
    }

    /// The stable model that fits the samples so far.
    pub fn fit(&self, _options: &Options<'_>) -> Result<Learned> {
        Err(Error::NotFound("SKELETON".into()))
    }
}

/// Fits `Y ~ A X + B U`, one sample per column, with `A` stable.
pub fn learn(
    _x: MatRef<'_, f64>,
    _y: MatRef<'_, f64>,
    _u: Option<MatRef<'_, f64>>,
    _options: &Options<'_>,
) -> Result<Learned> {
    Err(Error::NotFound("SKELETON".into()))
}
