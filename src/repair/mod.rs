//! The repairs that keep a system's response, which several problems use.

pub(crate) mod doubt;
pub(crate) mod goal;
pub(crate) mod passive;
pub(crate) mod rational;
mod reflection;
mod separated;
pub(crate) mod stable;

use crate::certify::Certified;
use crate::engines::response::Basis;
use crate::model::{Error, Model, Result, Warning};

/// A verified model.
pub(crate) struct Repaired {
    pub(crate) result: Certified<Model>,
    pub(crate) distance: f64,
    /// If the objective has one.
    pub(crate) lower_bound: Option<f64>,
    /// Where the distance was measured, if it is a mean over frequencies.
    pub(crate) frequencies: Option<Vec<f64>>,
    pub(crate) warnings: Vec<Warning>,
}

/// The basis of a model that is proper, but for its term in `s`.
fn basis(model: &Model) -> Result<Basis> {
    Basis::new(model)?.ok_or_else(improper)
}

pub(crate) fn improper() -> Error {
    Error::BadInput(
        "the system is improper, or its pair (E, A) is singular or of index above one; give a term in s \
         as the field proportional"
            .into(),
    )
}
