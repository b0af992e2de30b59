//! The noise of each channel: what the leading modes of all of them leave of it.
//!
//! Dividing by the spread would raise the quiet parts of a field, which are only noise, to the level of
//! the rest. Dividing by the noise is as blind to units, and makes the noise white, as the choice of
//! the rank assumes.

use super::compress::Snapshots;
use crate::fitting::Channels;
use crate::linalg;
use crate::runtime::Budget;
use faer::{Accum, Mat};

/// No channel's noise is taken to be below this fraction of its spread, so that a few very clean
/// channels do not outweigh the rest.
const LEAST_NOISE: f64 = 1e-2;
/// The most leading modes that are kept out of the estimate, unless the rank is higher.
const SIGNAL_MODES: usize = 32;
/// The samples that are read at a time.
const BLOCK: usize = 512;

/// The noise of each channel of `snapshots`, which will be compressed to `rank`, if that is given.
pub(super) fn noise(
    snapshots: &Snapshots<'_>,
    channels: &Channels,
    rank: Option<usize>,
    budget: Budget<'_>,
) -> Option<Vec<f64>> {
    let (n, count) = (channels.spread.len(), snapshots.count());
    let signal = (n.min(count) / 4)
        .min(SIGNAL_MODES)
        .max(rank.unwrap_or(0))
        .min(n.min(count) - 1);
    let explained = match n > count {
        true => explained_of_many_channels(snapshots, channels, signal, budget)?,
        false => explained_of_many_samples(snapshots, channels, signal, budget)?,
    };
    // The squares of a standardised channel sum to the number of samples.
    let share =
        |explained: f64| ((count as f64 - explained).max(0.0) / (count - signal) as f64).sqrt();
    Some(
        channels
            .spread
            .iter()
            .zip(explained)
            .map(|(spread, explained)| spread * share(explained).clamp(LEAST_NOISE, 1.0))
            .collect(),
    )
}

/// The reciprocal of what the squared `steps` of a standardised channel say of its noise at most. Under
/// these weights a signal in few channels stands out from the noise of many.
fn smoothness(steps: f64, count: usize) -> f64 {
    // A step of white noise has twice its variance.
    (steps / (2 * count) as f64)
        .sqrt()
        .clamp(LEAST_NOISE, 1.0)
        .recip()
}

/// Adds the squared steps along each row of `image` to `steps`.
fn add_steps(image: &Mat<f64>, parts: usize, steps: &mut [f64]) {
    for j in parts..image.ncols() {
        let pairs = image
            .col_as_slice(j)
            .iter()
            .zip(image.col_as_slice(j - parts));
        steps
            .iter_mut()
            .zip(pairs)
            .for_each(|(sum, (now, before))| *sum += (now - before).powi(2));
    }
}

/// The sum of squares of each standardised channel within the `signal` leading modes, by the Gram matrix
/// of the samples.
fn explained_of_many_channels(
    snapshots: &Snapshots<'_>,
    channels: &Channels,
    signal: usize,
    budget: Budget<'_>,
) -> Option<Vec<f64>> {
    let (count, parts) = (snapshots.count(), snapshots.field.parts());
    let width = count * parts;
    let block = |rows| snapshots.rows(rows, Some(&channels.mean), &channels.spread);
    let tall = snapshots.tall(&block);
    let grams = tall.in_shares(budget, |blocks, budget| {
        let mut gram = Mat::zeros(width, width);
        for rows in blocks {
            let (image, mut steps) = (block(rows.clone()), vec![0.0; rows.len() * parts]);
            add_steps(&image, parts, &mut steps);
            let weights: Vec<f64> = steps
                .into_iter()
                .map(|steps| smoothness(steps, count))
                .collect();
            let image = linalg::scale_rows(&weights, image.as_ref());
            budget.team.product(
                gram.as_mut(),
                Accum::Add,
                image.transpose(),
                image.as_ref(),
                1.0,
            );
            budget.halted();
        }
        gram
    });
    let gram = grams.into_iter().reduce(|sum, gram| sum + gram)?;
    let vectors = linalg::symmetric_eigen(gram.as_ref())?.1;
    let leading = vectors.subcols(width - signal * parts, signal * parts);
    let shares = tall.in_shares(budget, |blocks, budget| {
        let mut explained = Vec::new();
        for rows in blocks {
            explained.extend(
                (block(rows.clone()) * leading)
                    .row_iter()
                    .step_by(parts)
                    .map(|row| row.squared_norm_l2()),
            );
            budget.halted();
        }
        explained
    });
    Some(shares.concat())
}

/// The same, by the Gram matrix of the channels.
fn explained_of_many_samples(
    snapshots: &Snapshots<'_>,
    channels: &Channels,
    signal: usize,
    budget: Budget<'_>,
) -> Option<Vec<f64>> {
    let (n, count, parts) = (
        channels.spread.len(),
        snapshots.count(),
        snapshots.field.parts(),
    );
    let (mut gram, mut steps) = (Mat::zeros(n * parts, n * parts), vec![0.0; n * parts]);
    for first in (0..count).step_by(BLOCK) {
        let image = snapshots.field.image(n, BLOCK.min(count - first), |i, j| {
            channels.standard(i, snapshots.at(i, first + j), true)
        });
        add_steps(&image, parts, &mut steps);
        budget.team.product(
            gram.as_mut(),
            Accum::Add,
            image.as_ref(),
            image.transpose(),
            1.0,
        );
        budget.halted();
    }
    let weights: Vec<f64> = steps
        .into_iter()
        .map(|steps| smoothness(steps, count))
        .collect();
    let (values, vectors) =
        linalg::symmetric_eigen(linalg::scale_both(&weights, gram.as_ref(), &weights).as_ref())?;
    let explained = |i: usize| {
        let leading = (n - signal) * parts..n * parts;
        leading
            .map(|k| values[k] * (vectors[(i, k)] / weights[i]).powi(2))
            .sum()
    };
    Some((0..n).map(|i| explained(i * parts)).collect())
}
