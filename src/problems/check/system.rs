//! Whether a system is passive, and where it is not.

use super::{Diagnosis, diagnose, unconverged};
use crate::analysis::hermitian::eigenpairs;
use crate::analysis::{
    Axis, Resolvent, Response, continuous_image, impedance_image, is_positive_real,
};
use crate::certify::system::{has_poles_inside, is_passive_slope};
use crate::linalg;
use crate::model::{Error, Model, Options, Passivity, Result, System, input};
use faer::{Mat, RowRef, c64};

/// The doubles that the check holds, per square of the number of states and ports.
const DOUBLES: f64 = 45.0;

/// Checks a continuous-time system for stability and passivity.
///
/// # Errors
/// As for [`check_model`].
pub fn check_system(system: &System, options: &Options<'_>) -> Result<Diagnosis> {
    system.validate_sizes()?;
    input::storage(3.0 * (system.a.nrows() as f64).powi(2))?;
    check_model(&system.clone().into(), options)
}

/// Checks a model, square or not, for stability and passivity.
///
/// # Errors
/// As for [`check_matrix`](super::check_matrix); a region that contradicts the sample time is a bad
/// option.
pub fn check_model(model: &Model, options: &Options<'_>) -> Result<Diagnosis> {
    let system = model.realisation()?;
    options.validate(&super::ACCEPTS)?;
    let (n, (outputs, inputs)) = (system.a.nrows(), system.d.shape());
    input::memory(
        2 * n + outputs + inputs,
        DOUBLES * ((n + outputs + inputs) as f64).powi(2),
    )?;
    let mut found = diagnose(
        "system",
        system.descriptor().as_ref(),
        system.a.as_ref(),
        &model.region(options)?,
        options,
    )?;
    let passivity = options.passivity;
    let has_ports = outputs == inputs || passivity == Passivity::Scattering;
    let has_passive_slope = model
        .slope()
        .is_none_or(|slope| is_passive_slope(slope, passivity));
    if has_ports && has_passive_slope && found.index.is_some_and(|index| index <= 1) {
        found.bands = bands(model, &system, passivity)?;
    }
    let is_stable = match options.region.is_none() && options.margin == 0.0 {
        true => found.stable,
        false => has_poles_inside(&system, &model.stable_region()),
    };
    let is_bounded = has_ports && has_passive_slope && found.bands.is_empty();
    found.passive = Some(found.stable && is_stable && is_bounded);
    found.positive_real = Some(match is_stable {
        true => is_bounded,
        false if !(has_ports && found.regular) => false,
        false => {
            let whole = model.slope().map(|slope| system.with_power(slope, 1));
            is_positive_real(
                whole.as_ref().unwrap_or(&system),
                &found.eigenvalues,
                model.period().is_some(),
                passivity,
            )
        }
    });
    found.message += &if !has_ports {
        format!(
            " With {inputs} inputs and {outputs} outputs it is no impedance, so it does not count as passive."
        )
    } else if !has_passive_slope {
        " It is not passive, because of its proportional term.".into()
    } else {
        verdict(&found, passivity)
    };
    if let Some(frequencies) = options
        .frequencies
        .as_ref()
        .filter(|_| has_ports && found.regular)
    {
        found.curves = Some(curves(model, &system, frequencies, passivity)?);
    }
    Ok(found)
}

fn bands(model: &Model, system: &System, passivity: Passivity) -> Result<Vec<[f64; 4]>> {
    let axis = Axis {
        period: model.period(),
    };
    let Some(image) = impedance_image(system, axis.period.is_some(), passivity) else {
        return Ok(Vec::new());
    };
    let resolvent = Resolvent::new(&image).ok_or_else(unconverged)?;
    let mut bands = Response::new(&image, &resolvent)
        .bands()
        .ok_or_else(unconverged)?;
    for [low, high, worst, value] in &mut bands {
        [*low, *high, *worst] = [*low, *high, *worst].map(|warped| axis.frequency(warped));
        if passivity == Passivity::Scattering {
            *value = 1.0 - *value;
        }
    }
    Ok(bands)
}

fn verdict(found: &Diagnosis, passivity: Passivity) -> String {
    let count = format!(
        "{} band{}",
        found.bands.len(),
        if found.bands.len() == 1 { "" } else { "s" }
    );
    let by_value = |x: &&[f64; 4], y: &&[f64; 4]| x[3].total_cmp(&y[3]);
    if found.passive == Some(true) {
        return " It is passive.".into();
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
        _ => " So it does not count as passive.".into(),
    }
}

/// A column for each frequency: the singular values of the response, or the eigenvalues of `G + G'`,
/// with the one that decides first. NaN at a pole.
fn curves(
    model: &Model,
    system: &System,
    frequencies: &[f64],
    passivity: Passivity,
) -> Result<Mat<f64>> {
    input::finite("Frequencies", RowRef::from_slice(frequencies).as_mat())
        .map_err(|error| Error::BadOption(error.to_string()))?;
    let count = system.d.nrows().min(system.d.ncols());
    input::storage(count as f64 * frequencies.len() as f64)?;
    let mut curves = Mat::full(count, frequencies.len(), f64::NAN);
    let image = match model.period() {
        Some(_) => continuous_image(system),
        None => Some(system.clone()),
    };
    let Some(image) = image else {
        return Ok(curves);
    };
    let resolvent = Resolvent::new(&image).ok_or_else(unconverged)?;
    let response = Response::new(&image, &resolvent);
    for (k, &frequency) in frequencies.iter().enumerate() {
        let mut g = response.complex_at(
            model
                .period()
                .map_or(frequency, |period| (frequency * period / 2.0).tan()),
        );
        if let Some(slope) = model.slope() {
            g += linalg::complex(slope.as_ref()) * faer::Scale(c64::new(0.0, frequency));
        }
        let values = match passivity {
            Passivity::Impedance | Passivity::Admittance => {
                eigenpairs((&g + g.adjoint()).as_ref()).0
            }
            Passivity::Scattering => {
                let twice =
                    linalg::singular_values(linalg::embedding::embedded(g.as_ref()).as_ref());
                twice.unwrap_or_default().into_iter().step_by(2).collect()
            }
        };
        curves.col_as_slice_mut(k)[..values.len()].copy_from_slice(&values);
    }
    Ok(curves)
}
