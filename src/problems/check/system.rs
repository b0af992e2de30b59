//! Whether a system is passive, and where it is not.

use super::{Diagnosis, described, structure};
use crate::analysis::hermitian::eigenpairs;
use crate::analysis::{Axis, Curve, Structure, is_positive_real};
use crate::certify::system::{self, Demand, Grounds, INTERVAL_DOUBLES, is_passive_slope};
use crate::linalg;
use crate::model::{
    Error, Model, Options, Passivity, Region, Representation, Result, System, input,
};
use crate::select::system::is_stable;
use faer::{Mat, RowRef, c64};

/// The doubles that the check of a model in state space holds, per square of the number of states.
const DOUBLES: f64 = 45.0;
/// A pole that is outside by less than this share of its modulus may be a lossless one that was rounded.
const LOSSLESS: f64 = 1e-10;

/// Checks a continuous-time system for stability and passivity.
///
/// ```
/// use nearsys::faer::mat;
///
/// let (a, b, c, d) = (mat![[-1.0]], mat![[1.0]], mat![[1.0]], mat![[-0.5]]);
/// let found = nearsys::check_system(&nearsys::System { a, b, c, d, e: None }, &Default::default())?;
/// assert!(found.stable && found.passive == Some(false));
/// assert!((found.bands[0][0] - 1.0).abs() < 1e-9);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// As for [`check_model`].
pub fn check_system(system: &System, options: &Options<'_>) -> Result<Diagnosis> {
    system.validate_sizes()?;
    input::storage(3.0 * (system.a.nrows() as f64).powi(2))?;
    check_model(&system.clone().into(), options)
}

/// Checks a model, square or not, for stability and passivity. It is judged in the form that it has.
///
/// ```
/// use nearsys::{Model, Options, Passivity, Representation, Roots};
///
/// let entries = vec![Roots::new(Vec::new(), vec![(-2.0).into()], 1.0)];
/// let mut options = Options::default();
/// options.passivity = Passivity::Scattering;
/// let found = nearsys::check_model(&Model::new(Representation::Factored { outputs: 1, entries }), &options)?;
/// assert_eq!(found.passive, Some(true));
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// As for [`check_matrix`](super::check_matrix); a region that contradicts the sample time is a bad
/// option.
pub fn check_model(model: &Model, options: &Options<'_>) -> Result<Diagnosis> {
    let session = options.session();
    model.validate()?;
    options.validate(&super::ACCEPTS)?;
    let (region, demand) = (model.region(options)?, demand(options)?);
    let mut found = described("system", poles(model, options)?, &region, || {
        is_stable(model, &region)
    });
    let (outputs, inputs) = model.shape();
    let has_ports = outputs == inputs || demand.passivity.is_scattering();
    let has_passive_slope = model
        .slope()
        .is_none_or(|slope| is_passive_slope(slope, demand.passivity));
    let is_stable = match options.region.is_none() && options.margin == 0.0 {
        true => found.stable,
        false => is_stable(model, &model.stable_region()),
    };
    let mut grounds = None;
    if has_ports && has_passive_slope && found.index.is_some_and(|index| index <= 1) {
        match system::bands(model, demand, session.budget().team) {
            Some(bands) => (found.bands, grounds) = (bands.rows, bands.grounds),
            None if is_stable => return Err(undecided()),
            None => {}
        }
        for frequency in found.bands.iter_mut().flat_map(|band| &mut band[..3]) {
            *frequency = Axis::of(model).frequency(*frequency);
        }
    }
    found.passive = Some(found.stable && is_stable && grounds.is_some());
    found.positive_real = Some(match is_stable {
        true => grounds.is_some(),
        false => {
            has_ports
                && found.regular
                && has_positive_real_response(model, &found.eigenvalues, demand.passivity)?
        }
    });
    found.message += &if !has_ports {
        format!(
            " With {inputs} inputs and {outputs} outputs it is no impedance, so it does not count as passive."
        )
    } else if !has_passive_slope {
        " It is not passive, because of its proportional term.".into()
    } else {
        verdict(&found, demand, grounds)
    };
    if let Some(frequencies) = options
        .frequencies
        .as_ref()
        .filter(|_| has_ports && found.regular)
    {
        found.curves = Some(curves(model, frequencies, demand.passivity)?);
    }
    Ok(found)
}

pub(super) fn demand(options: &Options<'_>) -> Result<Demand> {
    options.validate_passivity_margin()?;
    Ok(Demand::of(options))
}

fn undecided() -> Error {
    Error::NotFound(
        "no verdict on passivity: neither interval bounds nor the Hamiltonian pencil could decide"
            .into(),
    )
}

/// The index and the poles of the realisation, once the memory for the whole check is known to be there.
fn poles(model: &Model, options: &Options<'_>) -> Result<Structure> {
    let (outputs, inputs) = model.shape();
    let per_pole = INTERVAL_DOUBLES * (outputs.max(inputs) as f64).powi(2);
    if let Some(mut eigenvalues) = model.listed_poles() {
        input::memory(
            outputs.max(inputs),
            per_pole * (eigenvalues.len() + 1) as f64,
        )?;
        if let Representation::Residues { .. } = model.representation {
            eigenvalues = eigenvalues.repeat(inputs);
        }
        return Ok(Structure {
            index: Some(0),
            eigenvalues,
        });
    }
    let system = model.realisation()?;
    let n = system.a.nrows();
    input::memory(
        2 * n + outputs + inputs,
        DOUBLES * ((n + outputs + inputs) as f64).powi(2),
    )?;
    structure(system.descriptor().as_ref(), system.a.as_ref(), options)
}

/// For a model that is not stable. One with a listed pole outside, whose residue shows, is spared
/// its realisation.
fn has_positive_real_response(model: &Model, poles: &[c64], passivity: Passivity) -> Result<bool> {
    let (region, order) = (model.stable_region(), model.order());
    if let Representation::Residues {
        poles, residues, ..
    } = &model.representation
    {
        let is_single = |pole: &c64| poles.iter().filter(|other| *other == pole).count() == 1;
        let mut terms = poles.iter().zip(residues);
        if terms.any(|(pole, residue)| {
            is_clearly_outside(*pole, &region) && is_single(pole) && residue.norm_max() > 0.0
        }) {
            return Ok(false);
        }
    }
    input::memory(2 * order, DOUBLES * (order as f64).powi(2))?;
    let mut system = model.realisation()?;
    if let Some(slope) = model.slope() {
        system = system.with_power(slope, 1);
    }
    Ok(is_positive_real(
        &system,
        poles,
        model.period().is_some(),
        passivity,
    ))
}

fn is_clearly_outside(pole: c64, region: &Region) -> bool {
    region.excess(pole) > LOSSLESS * pole.norm()
}

pub(super) fn verdict(found: &Diagnosis, demand: Demand, grounds: Option<Grounds>) -> String {
    let passivity = demand.passivity;
    let count = format!(
        "{} band{}",
        found.bands.len(),
        if found.bands.len() == 1 { "" } else { "s" }
    );
    let by_value = |x: &&[f64; 4], y: &&[f64; 4]| x[3].total_cmp(&y[3]);
    if let (Some(true), Some(grounds)) = (found.passive, grounds) {
        return format!(" It is passive. {}", grounds.sentence());
    }
    if demand.margin > 0.0 && !found.bands.is_empty() {
        return format!(" It does not keep the PassivityMargin in {count}.");
    }
    if found.positive_real == Some(true) {
        let kind = if passivity == Passivity::Scattering {
            "bounded"
        } else {
            "positive"
        };
        return format!(" So it does not count as passive, though its response is {kind} real.");
    }
    match (
        passivity,
        found.bands.iter().min_by(by_value),
        found.bands.iter().max_by(by_value),
    ) {
        (Passivity::Impedance | Passivity::Admittance, Some([.., frequency, least]), _) => format!(
            " It is not passive: G + G' has a negative eigenvalue in {count}, down to {least:.3e} at \
             frequency {frequency:.6e}."
        ),
        (_, _, Some([.., frequency, peak])) => format!(
            " It is not passive: its gain exceeds 1 in {count}, by up to {:.3e} at frequency {frequency:.6e}.",
            peak - 1.0
        ),
        _ if found.index.is_some_and(|index| index > 1) => {
            " So it may be improper, and does not count as passive.".into()
        }
        _ if found.stable && grounds.is_none() => {
            " Its response overflows, so it does not count as passive.".into()
        }
        _ => " So it does not count as passive.".into(),
    }
}

/// A column for each frequency: the singular values of the response, or the eigenvalues of `G + G'`,
/// with the one that decides first. NaN at a pole.
fn curves(model: &Model, frequencies: &[f64], passivity: Passivity) -> Result<Mat<f64>> {
    input::finite("Frequencies", RowRef::from_slice(frequencies).as_mat())
        .map_err(Error::into_bad_option)?;
    let count = model.shape().0.min(model.shape().1);
    input::storage(count as f64 * frequencies.len() as f64)?;
    let mut curves = Mat::full(count, frequencies.len(), f64::NAN);
    if let Some(curve) = Curve::new(model) {
        for (k, &frequency) in frequencies.iter().enumerate() {
            let values = deciding_values(&curve.at_frequency(frequency), passivity);
            curves.col_as_slice_mut(k)[..values.len()].copy_from_slice(&values);
        }
    }
    Ok(curves)
}

/// One column of those curves; none if the response is not finite.
pub(super) fn deciding_values(g: &Mat<c64>, passivity: Passivity) -> Vec<f64> {
    if !passivity.is_scattering() {
        return eigenpairs((g + g.adjoint()).as_ref()).0;
    }
    let twice = linalg::singular_values(linalg::embedding::embedded(g.as_ref()).as_ref());
    twice.unwrap_or_default().into_iter().step_by(2).collect()
}
