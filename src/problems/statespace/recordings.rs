//! The caller's recordings as signals in units of each channel's spread.

use crate::engines::simulation::{Role, Signals};
use crate::fitting::{Channels, Track, is_gap, which_recording};
use crate::linalg;
use crate::model::{Concern, Error, Result, Warning, input};
use faer::Mat;
use std::ops::Range;

/// The longest gap in the outputs that the subspace estimate interpolates. Without that, scattered gaps
/// would leave it few whole windows.
const SHORT_GAP: usize = 3;
/// The most lags in which the inputs are tested for dependence. Smooth inputs are nearly dependent in
/// more, and still determine a useful model.
const EXCITED_LAGS: usize = 3;
/// The least ratio of the eigenvalues of the Gram matrix of inputs that are independent.
const INDEPENDENT: f64 = 1e-13;

/// The signals, and the way back to the caller's units.
pub(super) struct Standardised {
    pub(super) signals: Signals,
    pub(super) roles: Vec<Role>,
    pub(super) inputs: Channels,
    pub(super) outputs: Channels,
    centred: bool,
}

/// Columns of one recording with no missing input, of which the first and the last have outputs.
struct Segment<'a> {
    track: &'a Track<'a>,
    times: Range<usize>,
}

impl Standardised {
    /// The channels are measured from their means if `centred`.
    pub(super) fn new(tracks: &[Track<'_>], centred: bool) -> Result<Self> {
        let [m, p] = checked_sizes(tracks)?;
        let samples: f64 = tracks.iter().map(|track| track.z.cols() as f64).sum();
        // The values and their roles, the segments, and some ten statistics of each channel.
        input::storage(samples * (m + p + 4) as f64 + 10.0 * (m + p) as f64)?;
        let (mut segments, mut roles) = (Vec::new(), Vec::new());
        for (index, track) in tracks.iter().enumerate() {
            split(
                track,
                &which_recording(index, tracks.len()),
                &mut segments,
                &mut roles,
            )?;
        }
        if segments.is_empty() {
            return Err(Error::BadInput(
                "Y has no sample without NaN in it or in its inputs".into(),
            ));
        }
        let columns = segments
            .iter()
            .flat_map(|Segment { track, times }| times.clone().map(move |time| (*track, time)));
        let fitted = columns
            .clone()
            .zip(&roles)
            .filter(|(_, role)| **role == Role::Fitted);
        let inputs = Channels::new(m, columns.clone().map(|(track, time)| (track.u, time)));
        let outputs = Channels::new(p, fitted.map(|((track, time), _)| (track.z, time)));

        let mut values = Vec::with_capacity(roles.len() * (m + p));
        for ((track, time), &role) in columns.zip(&roles) {
            values.extend((0..m).map(|i| inputs.standard(i, track.u.at(i, time), centred).re));
            values.extend((0..p).map(|i| match role {
                Role::Fitted => outputs.standard(i, track.z.at(i, time), centred).re,
                _ => 0.0,
            }));
        }
        let mut end = 0;
        let segments = segments.iter().map(|segment| {
            end += segment.times.len();
            end - segment.times.len()..end
        });
        let mut signals = Signals {
            inputs: m,
            outputs: p,
            values,
            segments: segments.collect(),
        };
        interpolate(&mut signals, &mut roles);
        Ok(Self {
            signals,
            roles,
            inputs,
            outputs,
            centred,
        })
    }

    /// The largest root mean square of an output, which exceeds 1 if it rests away from zero.
    pub(super) fn output_size(&self) -> f64 {
        let Channels { mean, spread, .. } = &self.outputs;
        let levels = mean
            .iter()
            .zip(spread)
            .map(|(mean, spread)| if self.centred { 0.0 } else { mean.re / spread });
        levels.map(|level| level.hypot(1.0)).fold(1.0, f64::max)
    }

    /// A warning if the inputs cannot determine a model of this `order`.
    pub(super) fn unexciting_inputs(&self, order: usize) -> Option<Warning> {
        let m = self.signals.inputs;
        let message = match self.inputs.constant.iter().position(|&constant| constant) {
            Some(i) => format!(
                "input {} is constant, so the model says nothing of its effect. Drop it, and set \
                 Intercept for an offset.",
                i + 1
            ),
            None if m > 0 && self.has_dependent_inputs(EXCITED_LAGS.min(order + 1)) => {
                "the inputs and their lags are linearly dependent, as under one sinusoid, so other \
                 models fit equally well. Record richer inputs, or drop those that repeat others."
                    .into()
            }
            None => return None,
        };
        Some(Warning {
            concern: Concern::RankDeficient,
            message,
        })
    }

    fn has_dependent_inputs(&self, lags: usize) -> bool {
        let inputs = self.signals.all().subrows(0, self.signals.inputs);
        let mut runs = self.signals.segments.clone();
        runs.retain(|run| run.len() >= lags);
        let gram: Mat<f64> = crate::engines::simulation::window_gram(inputs, &runs, lags, true);
        linalg::symmetric_eigen(gram.as_ref())
            .is_some_and(|(values, _)| values[0] < INDEPENDENT * values[values.len() - 1])
    }
}

/// The numbers of inputs and of outputs, if all recordings have them.
fn checked_sizes(tracks: &[Track<'_>]) -> Result<[usize; 2]> {
    let refuse = |why: String| Err(Error::BadInput(why));
    let Some(first) = tracks
        .iter()
        .find(|track| track.z.cols() > 0 && track.z.rows() > 0)
    else {
        return refuse("there are no samples: Y is empty".into());
    };
    let (m, p) = (first.u.rows(), first.z.rows());
    for (index, track) in tracks
        .iter()
        .enumerate()
        .filter(|(_, track)| track.z.cols() > 0)
    {
        let which = which_recording(index, tracks.len());
        if track.is_complex() {
            return refuse(format!(
                "Y and U{which} must be real; give real and imaginary parts as channels of their own"
            ));
        }
        for (name, rows, wanted) in [("Y", track.z.rows(), p), ("U", track.u.rows(), m)] {
            if rows != wanted {
                return refuse(format!(
                    "{name}{which} has {rows} rows, but that of the first has {wanted}; each column is one sample"
                ));
            }
        }
        if track.u.cols() != track.z.cols() {
            return refuse(format!(
                "U{which} is {m}-by-{} and Y is {p}-by-{}, but each column is one sample of both. If \
                 each row is a sample, transpose the data",
                track.u.cols(),
                track.z.cols()
            ));
        }
    }
    Ok([m, p])
}

/// Adds the segments of `track`, and the roles of their samples.
fn split<'a>(
    track: &'a Track<'a>,
    which: &str,
    segments: &mut Vec<Segment<'a>>,
    roles: &mut Vec<Role>,
) -> Result<()> {
    let mut is_open = false;
    for time in 0..track.z.cols() {
        let lacks_input = is_gap(track.u, time, "U", which)?;
        let lacks_output = is_gap(track.z, time, "Y", which)?;
        is_open &= !lacks_input;
        if lacks_input || lacks_output {
            continue;
        }
        match segments.last_mut().filter(|_| is_open) {
            Some(segment) => {
                roles.extend(std::iter::repeat_n(Role::Hidden, time - segment.times.end));
                segment.times.end = time + 1;
            }
            None => segments.push(Segment {
                track,
                times: time..time + 1,
            }),
        }
        roles.push(Role::Fitted);
        is_open = true;
    }
    Ok(())
}

/// Fills the short gaps of the outputs by straight lines. Every segment begins and ends with outputs.
fn interpolate(signals: &mut Signals, roles: &mut [Role]) {
    let width = signals.inputs + signals.outputs;
    let mut before = 0;
    for after in 1..roles.len() {
        if roles[after] != Role::Fitted {
            continue;
        }
        for time in (before + 1..after).filter(|_| after - before <= SHORT_GAP + 1) {
            let share = (time - before) as f64 / (after - before) as f64;
            for i in signals.inputs..width {
                let [left, right] = [before, after].map(|end| signals.values[end * width + i]);
                signals.values[time * width + i] = left + share * (right - left);
            }
            roles[time] = Role::Interpolated;
        }
        before = after;
    }
}
