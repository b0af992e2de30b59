//! The frequencies, the samples and the weights of the objective 'response'.

use super::reflection::without_rounded_zeros;
use crate::analysis::{Axis, span};
use crate::engines::relocation::Batch;
use crate::engines::response::{Basis, Goal};
use crate::linalg::embedding::outline;
use crate::model::{Concern, Error, Key, Options, Result, Warning, input};
use faer::{Mat, RowRef, c64};
use std::f64::consts::TAU;

/// The doubles that the objective holds for each number of a sample or of the basis there.
const SAMPLE_DOUBLES: f64 = 8.0;
/// The default frequencies reach this factor past the poles, in this many equal ratios.
const DEFAULT_REACH: f64 = 10.0;
const DEFAULT_STEPS: usize = 200;
/// They keep this part of its frequency away from a resonance, or one sharp peak would be all that counts.
const LEAST_OFFSET: f64 = 1e-3;
/// A fit puts its resonances, the poles of less damping than this, into its band, which counts as this
/// factor wider.
const RESONANT_DAMPING: f64 = 0.3;
const BAND_REACH: f64 = 1.25;
/// Frequencies are in doubt if, multiplied by `2 pi`, they span over this many times as many resonances.
const MORE_RESONANCES: usize = 2;
/// Frequencies that all lie this factor below every pole are in doubt too.
const FAR_BELOW: f64 = 2.0;

/// Refuses frequencies, samples, weights and a value at zero that are not finite or do not fit a
/// response of this shape.
pub(crate) fn validate((outputs, inputs): (usize, usize), options: &Options<'_>) -> Result<()> {
    if let Some(value) = &options.dc_value {
        input::shaped("FixDC", value.as_ref(), outputs, inputs).map_err(Error::into_bad_option)?;
    }
    let Some(frequencies) = &options.frequencies else {
        return match options.first_given(&[Key::Data, Key::FrequencyWeights]) {
            Some(key) => Err(key.refusal("must come with the Frequencies that it belongs to")),
            None => Ok(()),
        };
    };
    let count = frequencies.len();
    if count == 0 {
        return Err(Key::Frequencies.refusal("must not be empty"));
    }
    input::finite("Frequencies", RowRef::from_slice(frequencies).as_mat())
        .map_err(Error::into_bad_option)?;
    let is_vector = |shape: (usize, usize)| shape == (1, count) || shape == (count, 1);
    let pages = format!("{outputs}-by-{inputs}-by-{count}, a page for each of the Frequencies");
    if let Some(data) = &options.data {
        if data.shape() != (outputs, inputs * count)
            && !(outputs * inputs == 1 && is_vector(data.shape()))
        {
            let (rows, cols) = data.shape();
            return Err(Key::Data.refusal(format!(
                "must be {pages}, but has {rows} rows and {cols} columns in all"
            )));
        }
        input::finite("Data", outline(data.as_ref()).as_ref()).map_err(Error::into_bad_option)?;
    }
    if let Some(weights) = &options.frequency_weights {
        if weights.shape() != (outputs, inputs * count) && !is_vector(weights.shape()) {
            return Err(
                Key::FrequencyWeights.refusal(format!("must be a vector of {count}, or {pages}"))
            );
        }
        input::finite("FrequencyWeights", weights.as_ref()).map_err(Error::into_bad_option)?;
        if weights.as_ref().min().is_some_and(|least| least < 0.0)
            || weights.norm_max() == 0.0 && outputs * inputs > 0
        {
            return Err(Key::FrequencyWeights.refusal("must not be negative, nor all zero"));
        }
    }
    Ok(())
}

/// The caller's frequencies, or a grid over the `poles`.
pub(crate) fn frequencies(poles: &[c64], axis: Axis, options: &Options<'_>) -> Vec<f64> {
    if let Some(given) = &options.frequencies {
        return given.clone();
    }
    default_frequencies(&axis.warped(poles), axis)
}

/// That grid, from the poles as the warped frequencies see them.
pub(super) fn default_frequencies(warped: &[c64], axis: Axis) -> Vec<f64> {
    let poles = without_rounded_zeros(warped);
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
    let moduli = options.frequencies.as_ref()?.iter().map(|w| w.abs());
    let (lowest, highest) = (moduli.clone().reduce(f64::min)?, moduli.reduce(f64::max)?);
    let poles = axis.warped(poles);
    let slowest = axis.frequency(span(&poles)?.0);
    let resonances = |unit: f64| {
        let band = unit * lowest / BAND_REACH..unit * highest * BAND_REACH;
        let sharp = poles
            .iter()
            .filter(|z| z.re.abs() < RESONANT_DAMPING * z.im);
        sharp
            .filter(|z| band.contains(&axis.frequency(z.im)))
            .count()
    };
    let sign = if highest > 0.0 && FAR_BELOW * highest < slowest {
        format!("far below the slowest pole at {slowest:.3e}")
    } else if resonances(TAU) > MORE_RESONANCES * resonances(1.0) {
        format!(
            "and span {} resonances of the model, where as hertz they would span {}",
            resonances(1.0),
            resonances(TAU)
        )
    } else {
        return None;
    };
    Some(Warning {
        concern: Concern::Frequencies,
        message: format!(
            "The Frequencies end at {highest:.3e}, {sign}. They must be in radians per unit of time: multiply hertz by 2*pi."
        ),
    })
}

/// The root of the weight and the value of an entry at one of the points that are not samples.
pub(super) type Extra<'a> = dyn Fn(usize, (usize, usize)) -> (f64, c64) + 'a;
/// A value that must be kept weighs so much more than a sample while poles move.
pub(super) const KEPT_WEIGHT: f64 = 1e3;

/// Samples that a response is to come near, and their weights.
pub(crate) struct Target {
    pub(crate) frequencies: Vec<f64>,
    pub(crate) points: Vec<c64>,
    /// A page for each point, side by side.
    pub(crate) samples: Mat<c64>,
    /// A row with one for each point, or one for each entry of the pages.
    pub(crate) weights: Mat<f64>,
}

impl Target {
    /// The caller's samples, or else those of the `response`, which has this shape.
    pub(crate) fn new(
        frequencies: Vec<f64>,
        axis: Axis,
        (shape, response): ((usize, usize), &dyn Fn(c64) -> Mat<c64>),
        options: &Options<'_>,
    ) -> Result<Self> {
        let ((outputs, inputs), count) = (shape, frequencies.len());
        input::storage(SAMPLE_DOUBLES * (count * outputs) as f64 * inputs as f64)?;
        let points: Vec<c64> = frequencies
            .iter()
            .map(|&w| axis.point_of_frequency(w))
            .collect();
        let weights = match &options.frequency_weights {
            Some(weights) if weights.shape() == (count, 1) => weights.transpose().to_owned(),
            Some(weights) => weights.clone(),
            None => Mat::ones(1, count),
        };
        let samples = match &options.data {
            Some(data) if data.nrows() != outputs => data.transpose().to_owned(),
            Some(data) => data.clone(),
            None => pages(&points, shape, response)?,
        };
        Ok(Self {
            frequencies,
            points,
            samples,
            weights,
        })
    }

    fn inputs(&self) -> usize {
        self.samples.ncols() / self.points.len()
    }

    /// The weight of an entry of the pages.
    pub(crate) fn weight(&self, row: usize, column: usize) -> f64 {
        match self.weights.shape() == self.samples.shape() {
            true => self.weights[(row, column)],
            false => self.weights[(0, column / self.inputs())],
        }
    }

    /// The root of the weighted mean square of the samples less the response at each point's place.
    pub(crate) fn distance(&self, response: &dyn Fn(usize) -> Mat<c64>) -> f64 {
        let (outputs, inputs) = (self.samples.nrows(), self.inputs());
        let of_page = |k: usize| {
            let g = response(k);
            let entry = |i, j| {
                (g[(i, j)] - self.samples[(i, k * inputs + j)])
                    * self.weight(i, k * inputs + j).sqrt()
            };
            Mat::from_fn(outputs, inputs, entry).norm_l2()
        };
        let count = self.points.len();
        (0..count).map(of_page).fold(0.0, f64::hypot) / (count as f64).sqrt()
    }

    /// The samples of these entries of a page, each with these `inputs`, as the batches of a relocation.
    /// `fixed` has the functions that do not move, with a row for each point and input. `extra` gives the
    /// root of the weight and the value of an entry at the points that follow those of the samples.
    pub(super) fn batches(
        &self,
        entries: &[Vec<(usize, usize)>],
        fixed: &Mat<c64>,
        extra: &Extra<'_>,
    ) -> Option<Vec<Batch>> {
        let (count, width) = (self.points.len(), self.inputs());
        let mut groups: Vec<(Vec<f64>, Vec<Vec<c64>>)> = Vec::new();
        for places in entries {
            let row = |index: usize| match (index / places.len(), places[index % places.len()]) {
                (k, (i, j)) if k < count => (
                    (self.weight(i, k * width + j) / count as f64).sqrt(),
                    self.samples[(i, k * width + j)],
                ),
                (k, place) => extra(k - count, place),
            };
            let (roots, samples): (Vec<f64>, Vec<c64>) = (0..fixed.nrows()).map(row).unzip();
            match groups.iter_mut().find(|group| group.0 == roots) {
                Some(group) => group.1.push(samples),
                None => groups.push((roots, vec![samples])),
            }
        }
        let batch = |(roots, samples): (Vec<f64>, Vec<Vec<c64>>)| {
            Batch::new(
                roots,
                fixed,
                &Mat::from_fn(fixed.nrows(), samples.len(), |k, j| samples[j][k]),
            )
        };
        groups.into_iter().map(batch).collect()
    }

    /// The same, less a constant and a term in `s`.
    pub(super) fn less(&self, constant: &Mat<c64>, slope: Option<&Mat<f64>>) -> Self {
        let width = self.inputs();
        let entry = |i: usize, column: usize| {
            let (j, point) = (column % width, self.points[column / width]);
            self.samples[(i, column)]
                - constant[(i, j)]
                - point * slope.map_or(0.0, |slope| slope[(i, j)])
        };
        Self {
            samples: Mat::from_fn(self.samples.nrows(), self.samples.ncols(), entry),
            frequencies: self.frequencies.clone(),
            points: self.points.clone(),
            weights: self.weights.clone(),
        }
    }

    /// The root of the largest weight of a sample in the mean.
    pub(super) fn largest_root(&self) -> f64 {
        (self.weights.norm_max() / self.points.len() as f64).sqrt()
    }

    /// The distance of the zero response.
    pub(crate) fn size(&self) -> f64 {
        self.distance(&|_| Mat::zeros(self.samples.nrows(), self.inputs()))
    }

    /// The goal of a model with this basis. If `is_own`, the samples are its response.
    pub(crate) fn goal(&self, basis: &Basis, is_own: bool) -> Result<Goal> {
        input::storage(
            SAMPLE_DOUBLES * self.points.len() as f64 * basis.samples_per_frequency() as f64,
        )?;
        let shape = (basis.outputs(), basis.inputs());
        let gaps = (!is_own)
            .then(|| pages(&self.points, shape, &|s| basis.response(s)))
            .transpose()?;
        Ok(Goal::Response {
            points: self.points.clone(),
            gaps: gaps.map(|own| &self.samples - own),
            weights: self.weights.clone(),
        })
    }
}

fn pages(
    points: &[c64],
    (outputs, inputs): (usize, usize),
    response: &dyn Fn(c64) -> Mat<c64>,
) -> Result<Mat<c64>> {
    let mut pages = Mat::zeros(outputs, inputs * points.len());
    for (k, &point) in points.iter().enumerate() {
        let page = response(point);
        if !page.is_all_finite() {
            return Err(Error::BadOption(format!(
                "Frequencies({}) lies on a pole, where the response is infinite; leave it out",
                k + 1
            )));
        }
        pages.subcols_mut(k * inputs, inputs).copy_from(page);
    }
    Ok(pages)
}

/// The response to have at zero frequency, if the options ask for one: the caller's, or the `own`.
pub(crate) fn dc(
    own: impl FnOnce() -> Mat<c64>,
    options: &Options<'_>,
) -> Result<Option<Mat<f64>>> {
    if options.dc_value.is_some() || !options.fix_dc {
        return Ok(options.dc_value.clone());
    }
    let own = own();
    if !own.is_all_finite() {
        return Err(Key::FixDC.refusal(
            "cannot keep the response at zero frequency, where a pole lies; give it a value",
        ));
    }
    Ok(Some(Mat::from_fn(own.nrows(), own.ncols(), |i, j| {
        own[(i, j)].re
    })))
}
