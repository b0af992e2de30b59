//! The option `Precision` for a search that runs in scaled units.

use crate::linalg;
use crate::model::{Options, Precision};
use faer::{Mat, MatRef};

/// Rounds numbers that the caller gets as their product with the power of two `unit`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rounding {
    pub(crate) precision: Precision,
    pub(crate) unit: f64,
}

impl Rounding {
    pub(crate) fn matrix(self, x: MatRef<'_, f64>) -> Mat<f64> {
        if self.precision.is_full() {
            return x.to_owned();
        }
        linalg::map(x, |x| self.precision.round(x * self.unit) / self.unit)
    }

    /// The significant bits of which every pattern is a number of this precision. A binary fraction
    /// takes a decimal digit for each bit.
    pub(crate) fn bits(self) -> u32 {
        match self.precision {
            Precision::Single => f32::MANTISSA_DIGITS,
            Precision::Digits(digits) if !self.precision.is_full() => digits,
            _ => f64::MANTISSA_DIGITS,
        }
    }
}

/// The bound on `cond(S)^2` that a search keeps to if its result will be rounded. Rounding moves `W`
/// by the roundoff times `cond(S)`, and a margin must cover that.
pub(crate) fn rounded_proof_bound(options: &Options<'_>) -> f64 {
    match options.precision.is_full() {
        true => options.proof_bound(),
        false => options
            .proof_bound()
            .min(1.0 / options.precision.unit_roundoff()),
    }
}
