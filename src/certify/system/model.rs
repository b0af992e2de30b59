//! The check of a model of either type, in either time and in any representation.

use super::storage::storage_by;
use super::{WITNESS, violations};
use crate::analysis::impedance_image;
use crate::analysis::parts::{parts, picked};
use crate::certify::Certified;
use crate::certify::pair;
use crate::linalg;
use crate::model::{Found, Model, Passivity, Region, System};
use crate::runtime::Budget;
use faer::Mat;

/// Up to this order every way to a storage function is tried.
const THOROUGH_ORDER: usize = 100;
/// The rounding errors in an entry of a proportional term, relative to the largest.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The warped frequencies at which a model is not passive. There are none if it fails otherwise.
pub(crate) struct Rejection(pub(crate) Vec<f64>);

/// Whether the poles are `inside`, also after rounding. Parts that are not coupled are judged apart.
pub(crate) fn has_poles_inside(system: &System, inside: &Region) -> bool {
    let (a, e) = (system.a.as_ref(), system.descriptor());
    let coupled = parts(a.nrows(), |i, j| a[(i, j)] != 0.0 || e[(i, j)] != 0.0);
    coupled.iter().all(|states| {
        let [e, a] = [e.as_ref(), a].map(|x| picked(x, states, states));
        pair::stable(e.as_ref(), a.as_ref(), inside)
    })
}

/// Whether a passive model can have this term in `s`: a capacitance or an inductance.
pub(crate) fn is_passive_slope(slope: &Mat<f64>, passivity: Passivity) -> bool {
    if passivity == Passivity::Scattering || slope.nrows() != slope.ncols() {
        return false;
    }
    let noise = ROUNDING * slope.norm_max();
    let least = linalg::symmetric_eigen(slope.as_ref()).map(|eigen| eigen.0[0]);
    linalg::skew(slope.as_ref()).norm_max() <= noise
        && least.is_some_and(|least| least >= -noise * slope.nrows() as f64)
}

/// Checks `found` from its stored numbers, and gives it the storage function of its realisation if
/// one is found.
pub(crate) fn certified_model(
    found: Found<Model>,
    passivity: Passivity,
    inside: &Region,
    budget: Budget<'_>,
) -> Result<Certified<Model>, Rejection> {
    let model = &found.value;
    let failed = || Rejection(Vec::new());
    let system = model.realisation().map_err(|_| failed())?;
    if !has_poles_inside(&system, inside)
        || model
            .slope()
            .is_some_and(|slope| !is_passive_slope(slope, passivity))
    {
        return Err(failed());
    }
    let image = impedance_image(&system, model.period().is_some(), passivity).ok_or_else(failed)?;
    let violations = violations(&image).ok_or_else(failed)?;
    if !violations.is_empty() {
        return Err(Rejection(
            violations.iter().map(|sample| sample.0).collect(),
        ));
    }
    let certificate = storage_by(&image, system.a.nrows() <= THOROUGH_ORDER, budget);
    Ok(Certified::new(
        Found {
            certificate,
            ..found
        },
        WITNESS,
    ))
}
