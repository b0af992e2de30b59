//! A stable or passive model from samples of a frequency response.

use crate::analysis::Axis;
use crate::certify::Outcome;
use crate::model::{
    self, Accepts, Concern, Error, FrequencyResponse, Key, Method, Model, Options, Passivity,
    Report, Result, Warning, input, square_ports,
};
use crate::repair::doubt::little_use;
use crate::repair::goal::{self, Target};
use crate::repair::rational::Fit;
use faer::Mat;

const ACCEPTS: Accepts = Accepts {
    problem: model::Problem::Rational,
    methods: &[Method::Relocation],
};

/// The most poles. The fit's factorizations then take some minutes.
const MAX_ORDER: usize = 2000;
/// The doubles that a fit holds for each sample and pole or entry, and the poles that it reckons with.
const DOUBLES: f64 = 24.0;
const USUAL_ORDER: usize = 600;
/// What commonly spoils a fit.
const CAUSES: &str = "The samples may be mostly noise, unstable or not of this Type, or conjugated: a \
                      delay must be exp(-i w t). Order may be too low, or a term in s need Proportional.";

/// The result of [`rational`] and of [`passive_rational`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Rational {
    /// The fit, as poles and residues.
    pub model: Model,
    /// The least error that its poles allow.
    pub lower_bound: f64,
    /// What its ports carry, if it is passive.
    pub passivity: Option<Passivity>,
    /// Each order that was tried, and its error before any repair.
    pub trials: Vec<[f64; 2]>,
    /// The record of the solve; its distance is the root of the mean squared error of a sample.
    pub report: Report,
}

/// The stable model with common poles that is nearest to the samples. It chooses its order.
///
/// ```
/// use nearsys::faer::{Mat, c64};
///
/// let w: Vec<f64> = (0..30).map(f64::from).collect();
/// let pages = Mat::from_fn(1, 30, |_, k| c64::new(2.0, w[k]).inv());
/// let fit = nearsys::rational(&nearsys::FrequencyResponse::new(w, pages), &Default::default())?;
/// let nearsys::Representation::Residues { poles, .. } = &fit.model.representation else { unreachable!() };
/// assert!(poles.len() == 1 && (poles[0] + 2.0).norm() < 1e-9);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`Error::BadInput`] for samples that are too few, not finite or of a wrong shape;
/// [`Error::BadOption`] and [`Error::TooLarge`].
pub fn rational(samples: &FrequencyResponse, options: &Options<'_>) -> Result<Rational> {
    options.refuse(&[Key::Type], "a stable fit, but only to passive_rational")?;
    options.refuse(&[Key::PassivityMargin], "a fit without a Type")?;
    fit(samples, false, options)
}

/// As [`rational`], and passive as [`Options::passivity`] says. The poles are chosen for the error after the repair.
///
/// ```
/// use nearsys::faer::{Mat, c64};
///
/// let w: Vec<f64> = (0..30).map(f64::from).collect();
/// let pages = Mat::from_fn(1, 30, |_, k| c64::new(1.0, w[k]).inv() * 1.01);
/// let mut options = nearsys::Options::default();
/// options.passivity = nearsys::Passivity::Scattering;
/// let fit = nearsys::passive_rational(&nearsys::FrequencyResponse::new(w, pages), &options)?;
/// assert!(fit.report.verified && fit.report.distance < 0.01);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// As for [`rational`] and for [`passive_model`](crate::passive_model).
pub fn passive_rational(samples: &FrequencyResponse, options: &Options<'_>) -> Result<Rational> {
    fit(samples, true, options)
}

fn fit(samples: &FrequencyResponse, is_passive: bool, options: &Options<'_>) -> Result<Rational> {
    let session = options.session();
    let shape = samples.shape()?;
    options.validate(&ACCEPTS)?;
    options.refuse(&[Key::Start], "rational")?;
    options.validate_passivity_margin()?;
    if is_passive {
        square_ports(shape.0, shape.1)?;
    }
    if options.proportional && options.passivity.is_scattering() {
        return Err(Key::Proportional.refusal(
            "does not apply to scattering parameters, whose gain it would make unbounded",
        ));
    }
    let most = most_poles(samples, options)?;
    let order = options.order.unwrap_or(most.min(USUAL_ORDER));
    input::memory(
        order.max(shape.0),
        DOUBLES * (samples.frequencies.len() + order) as f64 * (order + shape.0 * shape.1) as f64,
    )?;
    let options = &Options {
        frequencies: Some(samples.frequencies.clone()),
        data: Some(samples.pages.clone()),
        ..options.clone()
    };
    goal::validate(shape, options)?;
    let target = Target::new(
        samples.frequencies.clone(),
        Axis { period: None },
        (shape, &|_| Mat::new()),
        options,
    )?;
    let dc = dc(samples, options)?;
    let fit = Fit {
        target: &target,
        dc: dc.as_ref(),
        is_passive,
        most,
        options,
        budget: session.budget(),
    };
    let fitted = fit.run()?;
    let repaired = fitted.repaired;
    let (model, _, mut report) = Outcome::from(repaired.result).finish(repaired.distance, &session);
    // The poles came from these very frequencies.
    report.warnings = repaired
        .warnings
        .into_iter()
        .filter(|warning| warning.concern != Concern::Frequencies)
        .collect();
    report.warnings.extend(
        little_use(repaired.distance, target.size()).map(|remark| Warning {
            concern: Concern::PoorFit,
            message: format!("{remark} {CAUSES}"),
        }),
    );
    Ok(Rational {
        model,
        lower_bound: repaired.lower_bound.unwrap_or(0.0),
        passivity: is_passive.then_some(options.passivity),
        trials: fitted.trials,
        report,
    })
}

/// The largest order that the samples determine: a pole and its residue take two of their real numbers.
fn most_poles(samples: &FrequencyResponse, options: &Options<'_>) -> Result<usize> {
    let mut moduli: Vec<f64> = samples.frequencies.iter().map(|w| w.abs()).collect();
    moduli.sort_by(f64::total_cmp);
    moduli.dedup();
    let numbers = 2 * moduli.len() - usize::from(moduli[0] == 0.0);
    let most =
        numbers.saturating_sub(usize::from(!options.fix_d) + usize::from(options.proportional)) / 2;
    match options.order {
        Some(order) if order > most => Err(Error::BadInput(format!(
            "there are too few samples: {} distinct frequencies determine at most {most} poles, but Order is {order}",
            moduli.len()
        ))),
        Some(order) if order > MAX_ORDER => Err(Error::TooLarge(format!(
            "Order is {order}; the limit is {MAX_ORDER} poles"
        ))),
        None if most == 0 => Err(Error::BadInput(format!(
            "there are too few samples: {} distinct frequencies determine no pole",
            moduli.len()
        ))),
        // An order that is chosen leaves half of the numbers to judge it by.
        _ => Ok(most.div_ceil(2)),
    }
}

/// The response to have at zero frequency, if the options ask for one.
fn dc(samples: &FrequencyResponse, options: &Options<'_>) -> Result<Option<Mat<f64>>> {
    let at_zero = samples
        .frequencies
        .iter()
        .position(|&w| w == 0.0)
        .map(|k| samples.page(k).to_owned());
    if options.fix_dc && options.dc_value.is_none() && at_zero.is_none() {
        return Err(
            Key::FixDC.refusal("needs a sample at zero frequency, or the matrix to take there")
        );
    }
    goal::dc(|| at_zero.unwrap_or(Mat::new()), options)
}
