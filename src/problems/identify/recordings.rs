//! Which columns of the recordings can be used: the stretches between the gaps.

use crate::fitting::{Track, is_gap, which_recording};
use crate::model::{Error, Result};
use std::ops::Range;

/// One column of one recording.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub(super) track: usize,
    pub(super) time: usize,
}

/// Consecutive samples of one recording, each of which has its lags and its input.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Stretch {
    pub(super) track: usize,
    pub(super) times: Range<usize>,
}

/// Which columns of the recordings can be used.
pub(super) struct Layout {
    pub(super) channels: usize,
    pub(super) inputs: usize,
    /// The samples that are no gaps.
    pub(super) samples: Vec<Place>,
    /// The samples that the model is to predict.
    pub(super) stretches: Vec<Stretch>,
}

impl Layout {
    pub(super) fn new(tracks: &[Track<'_>], lags: usize) -> Result<Self> {
        let Some(first) = tracks.iter().find(|track| track.z.cols() > 0) else {
            return Err(Error::BadInput(
                "there are no samples: Z has no columns".into(),
            ));
        };
        let mut layout = Self {
            channels: first.z.rows(),
            inputs: first.u.rows(),
            samples: Vec::new(),
            stretches: Vec::new(),
        };
        if layout.channels == 0 {
            return Err(Error::BadInput(
                "there are no channels: Z has no rows".into(),
            ));
        }
        for (index, track) in tracks.iter().enumerate() {
            if track.z.cols() == 0 {
                continue;
            }
            let which = which_recording(index, tracks.len());
            layout.check_sizes(track, &which)?;
            layout.add(index, track, lags, &which)?;
        }
        if layout.stretches.is_empty() {
            return Err(Error::BadInput(format!(
                "Z has no {} samples in a row without NaN, which Lags = {lags} needs. Each column \
                 is one sample, and a NaN in any channel or input makes it a gap",
                lags.saturating_add(1)
            )));
        }
        Ok(layout)
    }

    fn check_sizes(&self, track: &Track<'_>, which: &str) -> Result<()> {
        for (name, rows, wanted) in [
            ("Z", track.z.rows(), self.channels),
            ("U", track.u.rows(), self.inputs),
        ] {
            if rows != wanted {
                return Err(Error::BadInput(format!(
                    "{name}{which} has {rows} rows, but that of the first has {wanted}; each \
                     column is one sample"
                )));
            }
        }
        let count = track.z.cols();
        if !(count - 1..=count).contains(&track.u.cols()) {
            return Err(Error::BadInput(format!(
                "U{which} has {} columns, but must have {count} as Z has, or one fewer; each \
                 column is one sample",
                track.u.cols()
            )));
        }
        Ok(())
    }

    fn add(&mut self, index: usize, track: &Track<'_>, lags: usize, which: &str) -> Result<()> {
        // A place takes two numbers in each of two lists, which grow by doubling.
        crate::model::input::storage(10.0 * track.z.cols() as f64)?;
        let mut unbroken = 0;
        for time in 0..track.z.cols() {
            let driven = time > 0 && !is_gap(track.u, time - 1, "U", which)?;
            if is_gap(track.z, time, "Z", which)? {
                unbroken = 0;
                continue;
            }
            self.samples.push(Place { track: index, time });
            if unbroken >= lags && driven {
                self.predict(index, time);
            }
            unbroken += 1;
        }
        Ok(())
    }

    fn predict(&mut self, track: usize, time: usize) {
        match self.stretches.last_mut() {
            Some(last) if last.track == track && last.times.end == time => last.times.end += 1,
            _ => self.stretches.push(Stretch {
                track,
                times: time..time + 1,
            }),
        }
    }

    /// The number of samples that the model is to predict.
    pub(super) fn steps(&self) -> usize {
        self.stretches.iter().map(|s| s.times.len()).sum()
    }

    /// The inputs that drive those samples.
    pub(super) fn drivers(&self) -> Vec<Place> {
        let mut places = targets(&self.stretches);
        places.iter_mut().for_each(|place| place.time -= 1);
        places
    }

    /// The stretches, cut into `count` consecutive parts of nearly equal numbers of samples.
    pub(super) fn parts(&self, count: usize) -> Vec<Vec<Stretch>> {
        let steps = self.steps();
        let mut parts = vec![Vec::new(); count];
        let mut passed = 0;
        for stretch in &self.stretches {
            let end = passed + stretch.times.len();
            for (k, part) in parts.iter_mut().enumerate() {
                let from = (k * steps / count).max(passed);
                let to = ((k + 1) * steps / count).min(end);
                if from < to {
                    let start = stretch.times.start + from - passed;
                    part.push(Stretch {
                        track: stretch.track,
                        times: start..start + to - from,
                    });
                }
            }
            passed = end;
        }
        parts
    }
}

/// Every sample of `stretches`.
pub(super) fn targets(stretches: &[Stretch]) -> Vec<Place> {
    let mut places = Vec::new();
    for Stretch { track, times } in stretches {
        places.extend(times.clone().map(|time| Place {
            track: *track,
            time,
        }));
    }
    places
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Recording;
    use faer::mat;

    #[test]
    fn a_missing_sample_costs_its_lags_and_a_missing_input_one_step() {
        let nan = f64::NAN;
        let z = mat![[0., 1., 2., nan, 4., 5., 6., 7., 8., 9.]];
        let u = mat![[0., 0., 0., 0., 0., 0., 0., nan, 0.]];
        let track = Recording::new(z.as_ref(), Some(u.as_ref())).track();
        let layout = Layout::new(&[track], 2).unwrap();
        let times = |stretches: &[Stretch]| -> Vec<usize> {
            targets(stretches).iter().map(|place| place.time).collect()
        };
        assert_eq!(times(&layout.stretches), [2, 6, 7, 9]);
        let halves = layout.parts(2);
        assert_eq!([times(&halves[0]), times(&halves[1])], [[2, 6], [7, 9]]);
    }
}
