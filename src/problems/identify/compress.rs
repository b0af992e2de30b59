//! Many channels as a few coordinates in a basis of their leading singular vectors.

use super::recordings::Layout;
use crate::fitting::tall::{Modes, Tall};
use crate::fitting::{Channels, Data, Field, Scalar, Track};
use crate::linalg;
use crate::model::{Error, Options, Result, input};
use crate::runtime::Budget;
use faer::{Mat, c64};
use std::ops::Range;

/// A singular value below this fraction of the largest is rounding.
const ROUNDING: f64 = 1e-12;
/// Noise fills all directions but the few that removed means and repeated samples empty. Data of a
/// numerical rank within this share of its samples is therefore free of noise.
const NOISELESS_SHARE: f64 = 0.75;
/// The samples as `basis * coordinates`.
pub(super) struct Compressed<T> {
    /// The rows of `basis`, each divided by its `scale`, have orthonormal columns.
    pub(super) basis: Mat<T>,
    pub(super) scale: Vec<f64>,
    /// For each recording, a column per sample; that of a gap is never read.
    pub(super) coordinates: Vec<Mat<c64>>,
}

impl<T> Compressed<T> {
    /// The coordinates as recordings, with the inputs of `tracks`.
    pub(super) fn tracks<'a>(&'a self, tracks: &[Track<'a>]) -> Vec<Track<'a>> {
        let pairs = self.coordinates.iter().zip(tracks);
        pairs
            .map(|(z, track)| Track::new(Data::complex(z.as_ref()), Some(track.u)))
            .collect()
    }
}

/// The samples that are no gaps, side by side.
pub(super) struct Snapshots<'a> {
    pub(super) tracks: &'a [Track<'a>],
    pub(super) layout: &'a Layout,
    pub(super) field: Field,
}

impl Snapshots<'_> {
    #[inline(always)]
    pub(super) fn at(&self, i: usize, j: usize) -> c64 {
        let place = self.layout.samples[j];
        self.tracks[place.track].z.at(i, place.time)
    }

    pub(super) fn count(&self) -> usize {
        self.layout.samples.len()
    }

    /// The image of some channels, each less its `origin`, if given, and divided by its `scale`.
    pub(super) fn rows(
        &self,
        rows: Range<usize>,
        origin: Option<&[c64]>,
        scale: &[f64],
    ) -> Mat<f64> {
        let per_scale = linalg::reciprocals(&scale[rows.clone()]);
        self.field.image(rows.len(), self.count(), |i, j| {
            let origin = origin.map_or(c64::ZERO, |origin| origin[rows.start + i]);
            (self.at(rows.start + i, j) - origin) * per_scale[i]
        })
    }

    /// The matrix with a row per channel that `block` makes.
    pub(super) fn tall<'b>(
        &self,
        block: &'b (dyn Fn(Range<usize>) -> Mat<f64> + Sync),
    ) -> Tall<'b> {
        Tall {
            rows: self.layout.channels,
            cols: self.count(),
            field: self.field,
            block,
        }
    }

    /// The level and the spread of each channel, once the memory for a compression is known to suffice.
    pub(super) fn channels(&self, threads: usize) -> Result<Channels> {
        let (n, count) = (self.layout.channels, self.count());
        let tall = Tall {
            rows: n.max(count),
            cols: n.min(count),
            field: self.field,
            block: &|_| Mat::new(),
        };
        // The statistics and the scales take some sixteen numbers for each channel.
        input::memory(tall.cols, tall.footprint(threads) + 16.0 * n as f64)?;
        let columns = self
            .layout
            .samples
            .iter()
            .map(|at| (self.tracks[at.track].z, at.time));
        Ok(Channels::new(n, columns))
    }

    /// The samples in the leading singular vectors of the channels, each divided by its `scale`.
    pub(super) fn compressed<T: Scalar>(
        &self,
        scale: Vec<f64>,
        options: &Options<'_>,
        budget: Budget<'_>,
    ) -> Result<Compressed<T>> {
        match options.rank {
            Some(rank) if self.layout.channels <= self.count() => {
                self.of_many_samples(scale, rank, budget)
            }
            _ => self.of_many_channels(scale, options, budget),
        }
    }

    /// The coordinates of each recording, from the image of those of the samples.
    fn by_recording(&self, image: &Mat<f64>) -> Vec<Mat<c64>> {
        let rank = image.nrows() / self.field.parts();
        let mut all: Vec<Mat<c64>> = self
            .tracks
            .iter()
            .map(|track| Mat::zeros(rank, track.z.cols()))
            .collect();
        for (j, place) in self.layout.samples.iter().enumerate() {
            for i in 0..rank {
                all[place.track][(i, place.time)] = self.field.entry(image.as_ref(), i, j);
            }
        }
        all
    }

    /// For more channels than samples: the basis is made from the right singular vectors.
    fn of_many_channels<T: Scalar>(
        &self,
        scale: Vec<f64>,
        options: &Options<'_>,
        budget: Budget<'_>,
    ) -> Result<Compressed<T>> {
        let block = |rows| self.rows(rows, None, &scale);
        let tall = self.tall(&block);
        let modes = tall.modes(budget).ok_or_else(overflow)?;
        let rank = match options.rank {
            Some(rank) => rank.min(numerical_rank(&modes)),
            None => self.default_rank(&modes, options),
        };
        input::storage((self.layout.channels * rank * self.field.parts()) as f64)?;
        let mut basis = Mat::full(self.layout.channels, rank, T::of(c64::ZERO));
        let combination = modes.leading(rank, -1);
        for rows in tall.blocks() {
            let image = block(rows.clone()) * &combination;
            for j in 0..rank {
                for (k, i) in rows.clone().enumerate() {
                    basis[(i, j)] = T::of(self.field.entry(image.as_ref(), k, j) * scale[i]);
                }
            }
            budget.halted();
        }
        let coordinates = self.by_recording(&modes.leading(rank, 1).transpose().to_owned());
        Ok(Compressed {
            basis,
            scale,
            coordinates,
        })
    }

    /// The number of singular values above the noise, by Gavish and Donoho's threshold for an
    /// unknown level, but no more than the samples can determine a model of.
    fn default_rank(&self, modes: &Modes, options: &Options<'_>) -> usize {
        let (count, numerical) = (self.count(), numerical_rank(modes));
        let aspect = count as f64 / self.layout.channels as f64;
        let factor = ((0.56 * aspect - 0.95) * aspect + 1.82) * aspect + 1.43;
        let threshold = factor * modes.values[count / 2];
        let rank = if numerical as f64 <= NOISELESS_SHARE * count as f64 {
            numerical
        } else {
            modes.values.partition_point(|&value| value > threshold)
        };
        let inputs = self.layout.inputs + usize::from(options.intercept);
        let determined = self.layout.steps().saturating_sub(inputs) / options.lags;
        rank.min(determined).clamp(1, numerical)
    }

    /// For no more channels than samples: the basis is that of the transpose's right vectors.
    fn of_many_samples<T: Scalar>(
        &self,
        scale: Vec<f64>,
        rank: usize,
        budget: Budget<'_>,
    ) -> Result<Compressed<T>> {
        let (n, field) = (self.layout.channels, self.field);
        let block = |samples: Range<usize>| {
            field.image(samples.len(), n, |j, i| {
                self.at(i, samples.start + j).conj() / scale[i]
            })
        };
        let tall = Tall {
            rows: self.count(),
            cols: n,
            field,
            block: &block,
        };
        let held = (field.parts().pow(2) + 4) * rank.next_multiple_of(8) * self.count();
        input::memory(n, tall.footprint(budget.team.size()) + held as f64)?;
        let modes = tall.modes(budget).ok_or_else(overflow)?;
        let rank = rank.min(numerical_rank(&modes));
        let vectors = modes.leading(rank, 0);
        let mut image = Mat::zeros(vectors.ncols(), self.count() * field.parts());
        for samples in tall.blocks() {
            let first = samples.start * field.parts();
            let part = block(samples) * &vectors;
            image
                .subcols_mut(first, part.nrows())
                .copy_from(part.transpose());
            budget.halted();
        }
        let basis = Mat::from_fn(n, rank, |i, j| {
            T::of(field.entry(vectors.as_ref(), i, j) * scale[i])
        });
        Ok(Compressed {
            basis,
            coordinates: self.by_recording(&image),
            scale,
        })
    }
}

pub(super) fn overflow() -> Error {
    Error::BadInput("the entries are so large that the fit overflows; rescale Z".into())
}

/// It is 1 for samples that are all zero, whose basis is zero too.
fn numerical_rank(modes: &Modes) -> usize {
    modes.above(ROUNDING).max(1)
}
