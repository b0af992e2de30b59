//! The frequency response of a model.

use crate::analysis::Curve;
use crate::model::{Error, FrequencyResponse, Model, Result, input};
use faer::{Mat, RowRef};

/// The doubles that it holds, per square of the states of a model in state space.
const DOUBLES: f64 = 30.0;

/// The response of `model` at `frequencies`, which are in radians per unit of time. It is not finite at a pole.
///
/// ```
/// use nearsys::faer::{c64, mat};
///
/// let (a, b, c, d) = (mat![[-1.0]], mat![[1.0]], mat![[2.0]], mat![[0.0]]);
/// let found = nearsys::response(&nearsys::System { a, b, c, d, e: None }.into(), &[1.0])?;
/// assert!((found.pages[(0, 0)] - c64::new(1.0, -1.0)).norm() < 1e-15);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`Error::BadInput`] for a model that is malformed or singular, and [`Error::TooLarge`].
pub fn response(model: &Model, frequencies: &[f64]) -> Result<FrequencyResponse> {
    model.validate()?;
    input::finite("w", RowRef::from_slice(frequencies).as_mat())?;
    let ((outputs, inputs), order) = (
        model.shape(),
        model.listed_poles().map_or(model.order(), |_| 0),
    );
    input::memory(
        order,
        DOUBLES * (order as f64).powi(2)
            + 4.0 * (outputs * inputs) as f64 * frequencies.len() as f64,
    )?;
    let why = "the system has no response: its pair (E, A) is singular, or it has a pole at z = -1";
    let curve = Curve::new(model).ok_or_else(|| Error::BadInput(why.into()))?;
    let mut pages = Mat::zeros(outputs, inputs * frequencies.len());
    for (k, &frequency) in frequencies.iter().enumerate() {
        pages
            .subcols_mut(k * inputs, inputs)
            .copy_from(curve.at_frequency(frequency));
    }
    Ok(FrequencyResponse::new(frequencies.to_vec(), pages))
}
