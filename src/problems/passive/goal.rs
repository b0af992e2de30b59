//! The frequencies, the samples and the weights of the objective 'response'.

use super::poles::without_rounded_zeros;
use crate::analysis::{Axis, span};
use crate::engines::cutting::{Basis, Goal};
use crate::linalg::{self, embedding::outline};
use crate::model::{Concern, Error, Options, Result, Warning, input};
use faer::{Mat, RowRef, c64};

/// The default frequencies reach this factor past the poles, in this many equal ratios.
const DEFAULT_REACH: f64 = 10.0;
const DEFAULT_STEPS: usize = 200;
/// They keep this part of its frequency away from a resonance, or one sharp peak would be all that counts.
const LEAST_OFFSET: f64 = 1e-3;
/// Frequencies that all lie this factor below every pole get a warning. Hertz make it 6.28.
const FAR_BELOW: f64 = 3.0;

/// A response: that of a basis, and a term in `s`.
#[derive(Clone, Copy)]
pub(super) struct Curve<'a> {
    pub(super) basis: &'a Basis,
    pub(super) slope: Option<&'a Mat<f64>>,
}

impl Curve<'_> {
    fn at(&self, s: c64) -> Mat<c64> {
        match self.slope {
            Some(slope) => {
                self.basis.response(s) + linalg::complex(slope.as_ref()) * faer::Scale(s)
            }
            None => self.basis.response(s),
        }
    }
}

/// Refuses frequencies, samples and weights that are not finite or do not fit together.
pub(super) fn validate(ports: usize, options: &Options<'_>) -> Result<()> {
    let bad = |why: String| Err(Error::BadOption(why));
    let as_option = |error: Error| Error::BadOption(error.to_string());
    let Some(frequencies) = &options.frequencies else {
        if options.data.is_some() || options.frequency_weights.is_some() {
            return bad(
                "Data and FrequencyWeights need the Frequencies that they belong to".into(),
            );
        }
        return Ok(());
    };
    let count = frequencies.len();
    if count == 0 {
        return bad("Frequencies must not be empty".into());
    }
    input::finite("Frequencies", RowRef::from_slice(frequencies).as_mat()).map_err(as_option)?;
    let is_vector = |shape: (usize, usize)| shape == (1, count) || shape == (count, 1);
    let pages = format!("{ports}-by-{ports}-by-{count}, a page for each of the Frequencies");
    if let Some(data) = &options.data {
        if data.shape() != (ports, ports * count) && !(ports == 1 && is_vector(data.shape())) {
            return bad(format!(
                "Data must be {pages}, but has {} rows and {} columns in all",
                data.nrows(),
                data.ncols()
            ));
        }
        input::finite("Data", outline(data.as_ref()).as_ref()).map_err(as_option)?;
    }
    if let Some(weights) = &options.frequency_weights {
        if weights.shape() != (ports, ports * count) && !is_vector(weights.shape()) {
            return bad(format!(
                "FrequencyWeights must be a vector of {count}, or {pages}"
            ));
        }
        input::finite("FrequencyWeights", weights.as_ref()).map_err(as_option)?;
        if weights.as_ref().min().is_some_and(|least| least < 0.0)
            || weights.norm_max() == 0.0 && ports > 0
        {
            return bad("FrequencyWeights must not be negative, nor all zero".into());
        }
    }
    Ok(())
}

/// The caller's frequencies, or a grid over the `poles`.
pub(super) fn frequencies(poles: &[c64], axis: Axis, options: &Options<'_>) -> Vec<f64> {
    if let Some(given) = &options.frequencies {
        return given.clone();
    }
    let poles = without_rounded_zeros(&axis.warped(poles));
    let (low, high) = span(&poles).unwrap_or((1.0, 1.0));
    // Steps that are off centre meet no pole on the axis.
    let step = |k: usize| {
        let part = (k as f64 + 0.5) / DEFAULT_STEPS as f64;
        (low / DEFAULT_REACH).powf(1.0 - part) * (high * DEFAULT_REACH).powf(part)
    };
    let mut warped: Vec<f64> = (0..DEFAULT_STEPS).map(step).collect();
    for pole in poles.iter().filter(|z| z.im > z.re.abs()) {
        let offset = pole.re.abs().max(LEAST_OFFSET * pole.im);
        warped.extend([pole.im - offset, pole.im + offset]);
    }
    warped.sort_by(f64::total_cmp);
    warped.into_iter().map(|w| axis.frequency(w)).collect()
}

/// A doubt about the unit of the caller's frequencies.
pub(super) fn warning(poles: &[c64], axis: Axis, options: &Options<'_>) -> Option<Warning> {
    let highest = options
        .frequencies
        .as_ref()?
        .iter()
        .fold(0.0, |top, w| w.abs().max(top));
    let slowest = axis.frequency(span(&without_rounded_zeros(&axis.warped(poles)))?.0);
    (highest > 0.0 && FAR_BELOW * highest < slowest).then(|| Warning {
        concern: Concern::Frequencies,
        message: format!(
            "The Frequencies end at {highest:.3e}, far below the slowest pole at {slowest:.3e}. They must \
             be in radians per unit of time: multiply hertz by 2*pi."
        ),
    })
}

/// The goal of bringing `start` near the caller's samples or, if it is another, the `original`.
pub(super) fn response(
    start: Curve<'_>,
    original: Option<Curve<'_>>,
    frequencies: &[f64],
    axis: Axis,
    options: &Options<'_>,
) -> Result<Goal> {
    let (count, m) = (frequencies.len(), start.basis.ports());
    let points: Vec<c64> = frequencies
        .iter()
        .map(|&w| axis.point_of_frequency(w))
        .collect();
    let weights = match &options.frequency_weights {
        Some(weights) if weights.shape() == (count, 1) => weights.transpose().to_owned(),
        Some(weights) => weights.clone(),
        None => Mat::ones(1, count),
    };
    let mut gaps = match &options.data {
        Some(data) if data.nrows() != m => Some(data.transpose().to_owned()),
        Some(data) => Some(data.clone()),
        None => original.map(|_| Mat::zeros(m, m * count)),
    };
    if let Some(gaps) = &mut gaps {
        for (k, &point) in points.iter().enumerate() {
            let mut page = gaps.subcols_mut(k * m, m);
            if let (None, Some(original)) = (&options.data, original) {
                page.copy_from(original.at(point));
            }
            page -= start.at(point);
            if !page.as_ref().is_all_finite() {
                return Err(Error::BadOption(format!(
                    "Frequencies({}) lies on a pole, where the response is infinite; leave it out",
                    k + 1
                )));
            }
        }
    }
    Ok(Goal::Response {
        points,
        gaps,
        weights,
    })
}
