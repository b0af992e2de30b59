//! The nearest passive system.

pub(crate) mod classic;
mod form;
mod sqp;

use crate::model::{Error, Options, Report, Result, System};
pub use form::PortHamiltonian;

/// The result of [`passive`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Passive {
    /// The passive system. It has an `E` exactly when the input had one.
    pub system: System,
    /// The proof. `None` if the result is not verified, or is input that came back unchanged and
    /// has no such form in doubles.
    pub form: Option<PortHamiltonian>,
    /// The largest change of the frequency response, in the spectral norm.
    pub response_change: f64,
    /// The frequency of that change, in radians per unit of time; it may be infinite.
    pub response_frequency: f64,
    /// The record of the solve.
    pub report: Report,
}

/// The nearest system to `system` that is admissible and positive real.
pub fn passive(_system: &System, _options: &Options<'_>) -> Result<Passive> {
    Err(Error::NotFound("SKELETON".into()))
}
