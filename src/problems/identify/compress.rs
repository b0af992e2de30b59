//! Many channels as a few coordinates in a basis of their leading singular vectors.

use super::recordings::Layout;
use crate::fitting::tall::{Modes, Tall};
use crate::fitting::{Channels, Field, Scalar, Track};
use crate::linalg;
use crate::model::{Error, Key, Options, Result, input};
use crate::runtime::Budget;
use faer::{Accum, Mat, c64};
use std::ops::Range;

/// A singular value below this fraction of the largest is rounding.
const ROUNDING: f64 = 1e-12;
/// Noise fills all directions but the few that removed means and repeated samples empty. Data of a
/// numerical rank within this share of its samples is therefore free of noise.
const NOISELESS_SHARE: f64 = 0.75;
/// No channel's noise is taken to be below this fraction of its spread, so that a few very clean
/// channels do not outweigh the rest.
const LEAST_NOISE: f64 = 1e-2;
/// The most leading modes that are kept out of the estimate of a channel's noise.
const SIGNAL_MODES: usize = 32;

/// The samples as `basis * coordinates`.
pub(super) struct Compressed<T> {
    /// The rows of `basis`, each divided by its `scale`, have orthonormal columns.
    pub(super) basis: Mat<T>,
    pub(super) scale: Vec<f64>,
    /// For each recording, a column per sample; that of a gap is never read.
    pub(super) coordinates: Vec<Mat<c64>>,
}

/// The samples that are no gaps, side by side.
struct Snapshots<'a> {
    tracks: &'a [Track<'a>],
    layout: &'a Layout,
    field: Field,
}

impl Snapshots<'_> {
    #[inline(always)]
    fn at(&self, i: usize, j: usize) -> c64 {
        let place = self.layout.samples[j];
        self.tracks[place.track].z.at(i, place.time)
    }

    fn count(&self) -> usize {
        self.layout.samples.len()
    }

    /// The image of some channels, each less its `origin`, if given, and divided by its `scale`.
    fn rows(&self, rows: Range<usize>, origin: Option<&[c64]>, scale: &[f64]) -> Mat<f64> {
        let per_scale = linalg::reciprocals(&scale[rows.clone()]);
        self.field.image(rows.len(), self.count(), |i, j| {
            let origin = origin.map_or(c64::ZERO, |origin| origin[rows.start + i]);
            (self.at(rows.start + i, j) - origin) * per_scale[i]
        })
    }

    /// The matrix with a row per channel that `block` makes.
    fn tall<'b>(&self, block: &'b (dyn Fn(Range<usize>) -> Mat<f64> + Sync)) -> Tall<'b> {
        Tall {
            rows: self.layout.channels,
            cols: self.count(),
            field: self.field,
            block,
        }
    }

    /// The noise of each channel: what the leading modes of all of them leave of it.
    ///
    /// Dividing by the spread would raise the quiet parts of a field, which are only noise, to the
    /// level of the rest. Dividing by the noise is as blind to units, and makes the noise white, as
    /// the choice of the rank assumes.
    fn noise(&self, channels: &Channels, budget: Budget<'_>) -> Option<Vec<f64>> {
        let parts = self.field.parts();
        let width = self.count() * parts;
        let block = |rows| self.rows(rows, Some(&channels.mean), &channels.spread);
        let tall = self.tall(&block);
        let grams = tall.in_shares(budget, |blocks, budget| {
            let mut gram = Mat::zeros(width, width);
            for rows in blocks {
                let image = favouring_smooth_rows(block(rows.clone()), parts);
                let (left, right) = (image.transpose(), image.as_ref());
                budget
                    .team
                    .product(gram.as_mut(), Accum::Add, left, right, 1.0);
                budget.halted();
            }
            gram
        });
        let gram = grams.into_iter().reduce(|sum, gram| sum + gram)?;
        let vectors = linalg::symmetric_eigen(gram.as_ref())?.1;
        let signal = (self.count() / 4).min(SIGNAL_MODES);
        let leading = vectors.subcols(width - signal * parts, signal * parts);
        let shares = tall.in_shares(budget, |blocks, budget| {
            let mut noise = Vec::new();
            for rows in blocks {
                let explained = block(rows.clone()) * leading;
                for (k, i) in rows.clone().enumerate() {
                    // The squares of a standardised channel sum to the number of samples.
                    let left = self.count() as f64 - explained.row(k * parts).squared_norm_l2();
                    let variance = left.max(0.0) / (self.count() - signal) as f64;
                    noise.push(channels.spread[i] * variance.sqrt().clamp(LEAST_NOISE, 1.0));
                }
                budget.halted();
            }
            noise
        });
        Some(shares.concat())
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
        channels: Channels,
        options: &Options<'_>,
        budget: Budget<'_>,
    ) -> Result<Compressed<T>> {
        let footprint = self.tall(&|_| Mat::new()).footprint(budget.team.size());
        input::memory(self.count(), footprint)?;
        let scale = self.noise(&channels, budget).ok_or_else(overflow)?;
        drop(channels);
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
        let held = (field.parts().pow(2) + 2) * rank * self.count();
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

/// The standardised `image`, with each row divided by what its steps say of its noise at most. A
/// signal in few channels then stands out from the noise of many.
fn favouring_smooth_rows(mut image: Mat<f64>, parts: usize) -> Mat<f64> {
    let mut steps = vec![0.0; image.nrows()];
    for j in parts..image.ncols() {
        let pairs = image
            .col_as_slice(j)
            .iter()
            .zip(image.col_as_slice(j - parts));
        for (sum, (now, before)) in steps.iter_mut().zip(pairs) {
            *sum += (now - before).powi(2);
        }
    }
    // A step of white noise has twice its variance.
    let per_step = 0.5 / (image.ncols() / parts) as f64;
    let weights: Vec<f64> = steps
        .iter()
        .map(|sum| 1.0 / (sum * per_step).sqrt().clamp(LEAST_NOISE, 1.0))
        .collect();
    for j in 0..image.ncols() {
        for (entry, weight) in image.col_as_slice_mut(j).iter_mut().zip(&weights) {
            *entry *= weight;
        }
    }
    image
}

fn overflow() -> Error {
    Error::BadInput("the entries are so large that the fit overflows; rescale Z".into())
}

/// It is 1 for samples that are all zero, whose basis is zero too.
fn numerical_rank(modes: &Modes) -> usize {
    modes.above(ROUNDING).max(1)
}

/// The samples in a basis, if `Rank` asks for that or there are more channels than samples.
pub(super) fn compress<T: Scalar>(
    tracks: &[Track<'_>],
    layout: &Layout,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Option<Compressed<T>>> {
    let (n, count) = (layout.channels, layout.samples.len());
    if options.rank.is_some_and(|rank| !(1..=n).contains(&rank)) {
        return Err(Key::Rank.refusal(format!("must be from 1 to {n}, the number of channels")));
    }
    if options.rank == Some(n) || options.rank.is_none() && n <= count {
        return Ok(None);
    }
    // The channels' statistics take some ten numbers each.
    input::storage(10.0 * n as f64)?;
    let columns = layout
        .samples
        .iter()
        .map(|at| (tracks[at.track].z, at.time));
    let channels = Channels::new(n, columns);
    let snapshots = Snapshots {
        tracks,
        layout,
        field: T::FIELD,
    };
    let compressed = match options.rank {
        Some(rank) if n <= count => snapshots.of_many_samples(channels.spread, rank, budget),
        _ => snapshots.of_many_channels(channels, options, budget),
    };
    compressed.map(Some)
}
