//! `A` and `C` by the subspace method PO-MOESP (Verhaegen, 1994), from covariances.
//!
//! A window of samples is split into a past and a future of `horizon` samples each. What the past
//! predicts of the future outputs, once the future inputs are projected out, spans the range of
//! `[C; C A; C A^2; ...]`. Shifting that by one block gives `A`.

use super::{GRAM_FLOOR, Sampled};
use crate::linalg::{self, Svd};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use std::ops::Range;

/// The directions of the future outputs, for models of every order up to [`Self::most_order`].
pub(crate) struct Subspace {
    /// The left singular vectors, the leading one first.
    directions: Mat<f64>,
    /// Their singular values.
    pub(crate) values: Vec<f64>,
    /// The outputs in terms of the principal components that stand for them.
    components: Mat<f64>,
}

impl Subspace {
    /// The estimate from at most `components` principal components of the outputs. With an `offset`,
    /// a constant is projected out too. `None` if no window fits or a factorization fails.
    pub(crate) fn new(
        sampled: Sampled<'_>,
        horizon: usize,
        components: usize,
        offset: bool,
    ) -> Option<Self> {
        let (signals, mut runs) = (sampled.signals, sampled.runs());
        runs.retain(|run| run.len() >= 2 * horizon);
        let (m, p) = (signals.inputs, signals.outputs.min(components));
        let (inputs, outputs) = signals.all().split_at_row(m);
        let mut reduced = None;
        let mut components = Mat::identity(p, p);
        if p < signals.outputs {
            components = principal_components(outputs, &runs, p)?;
            reduced = Some(faer::concat![[inputs], [components.transpose() * outputs]]);
        }
        let samples = reduced.as_ref().map_or(signals.all(), Mat::as_ref);
        let gram = window_gram(samples, &runs, 2 * horizon, offset);

        // The order of elimination: future inputs, the past, future outputs.
        let future = (horizon..2 * horizon).map(|lag| lag * (m + p));
        let mut order: Vec<usize> = future.clone().flat_map(|first| first..first + m).collect();
        let past = horizon * (m + p);
        order.extend(0..past);
        order.extend(future.flat_map(|first| first + m..first + m + p));
        let floor = GRAM_FLOOR * linalg::trace(gram.as_ref());
        let ordered = Mat::from_fn(order.len(), order.len(), |i, j| gram[(order[i], order[j])]);
        let factor = linalg::cholesky(
            linalg::shifted(ordered.as_ref(), floor.max(f64::MIN_POSITIVE)).as_ref(),
        )?;
        let predicted = factor.submatrix(horizon * m + past, horizon * m, horizon * p, past);
        let (squares, vectors) =
            linalg::symmetric_eigen((predicted * predicted.transpose()).as_ref())?;
        (!runs.is_empty()).then(|| Self {
            directions: vectors.reverse_cols().to_owned(),
            values: squares
                .iter()
                .rev()
                .map(|square| square.max(0.0).sqrt())
                .collect(),
            components,
        })
    }

    /// The highest order whose `A` the shift determines.
    pub(crate) fn most_order(&self) -> usize {
        self.directions.nrows() - self.components.ncols()
    }

    /// `A` and `C` of this order. `A` may be unstable.
    pub(crate) fn dynamics(&self, order: usize) -> Option<[Mat<f64>; 2]> {
        let (p, shifted) = (self.components.ncols(), self.most_order());
        let range = self.directions.subcols(0, order);
        let a = Svd::thin(range.subrows(0, shifted))?.pseudoinverse() * range.subrows(p, shifted);
        Some([a, &self.components * range.subrows(0, p)])
    }
}

/// The `count` leading principal directions of the columns of `outputs` in `runs`.
fn principal_components(
    outputs: MatRef<'_, f64>,
    runs: &[Range<usize>],
    count: usize,
) -> Option<Mat<f64>> {
    let parts = runs.iter().map(|run| outputs.subcols(run.start, run.len()));
    let (channels, samples) = (outputs.nrows(), runs.iter().map(Range::len).sum());
    if channels > samples {
        let columns: Vec<_> = parts.flat_map(MatRef::col_iter).collect();
        let wide = Mat::from_fn(channels, samples.max(count), |i, j| {
            columns.get(j).map_or(0.0, |column| column[i])
        });
        return Some(Svd::thin(wide.as_ref())?.u.subcols(0, count).to_owned());
    }
    let mut gram = Mat::zeros(channels, channels);
    parts.for_each(|part| matmul(&mut gram, Accum::Add, part, part.transpose(), 1.0, Par::Seq));
    let vectors = linalg::symmetric_eigen(gram.as_ref())?.1;
    Some(vectors.reverse_cols().subcols(0, count).to_owned())
}

/// The Gram matrix of all windows of `length` samples within `runs`, each stacked into a column. If
/// `centred`, the mean window is subtracted from each.
///
/// Only the first block row is summed over the samples. Shifting both windows by one sample adds one
/// product at the end of each run and drops one at its start, which gives the other rows.
pub(crate) fn window_gram(
    samples: MatRef<'_, f64>,
    runs: &[Range<usize>],
    length: usize,
    centred: bool,
) -> Mat<f64> {
    let (width, size) = (samples.nrows(), samples.nrows() * length);
    let mut gram = Mat::<f64>::zeros(size, size);
    let mut sum = Mat::<f64>::zeros(size, 1);
    let mut count = 0;
    for run in runs {
        let starts = run.start..run.end + 1 - length;
        count += starts.len();
        for block in super::signals::blocks(&starts) {
            let windows = Mat::from_fn(block.len() + length - 1, width, |t, i| {
                samples[(i, block.start + t)]
            });
            let first = windows.subrows(0, block.len());
            for i in 0..width {
                let head = &windows.col_as_slice(i)[..block.len()];
                sum[(i, 0)] += first.col(i).sum();
                for j in 0..size {
                    let later = &windows.col_as_slice(j % width)[j / width..][..block.len()];
                    gram[(i, j)] += linalg::vector::dot(head, later);
                }
            }
        }
    }
    let edge = |first: fn(&Range<usize>, usize) -> usize| {
        Mat::from_fn(size - width, runs.len(), |i, k| {
            samples[(i % width, first(&runs[k], length) + i / width)]
        })
    };
    let (dropped, added) = (
        edge(|run, _| run.start),
        edge(|run, length| run.end + 1 - length),
    );
    let change = &added * added.transpose() - &dropped * dropped.transpose();
    for i in width..size {
        sum[(i, 0)] =
            sum[(i - width, 0)] + added.row(i - width).sum() - dropped.row(i - width).sum();
        for j in i..size {
            gram[(i, j)] = gram[(i - width, j - width)] + change[(i - width, j - width)];
        }
    }
    gram = gram.transpose().to_owned();
    linalg::mirror_lower(gram.as_mut(), 1.0);
    if centred {
        gram -= &sum * sum.transpose() / count.max(1) as f64;
    }
    gram
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn the_gram_matrix_of_windows_equals_their_product() {
        let samples = Random::new(1, 0).matrix(3, 700);
        let (runs, length) = ([2..600, 610..614, 650..700], 4);
        let starts: Vec<usize> = runs
            .iter()
            .flat_map(|run| run.start..=run.end - length)
            .collect();
        let windows = Mat::from_fn(12, starts.len(), |i, k| samples[(i % 3, starts[k] + i / 3)]);
        let centred = Mat::from_fn(12, starts.len(), |i, k| {
            windows[(i, k)] - windows.row(i).sum() / starts.len() as f64
        });
        for (windows, is_centred) in [(windows, false), (centred, true)] {
            let gram = window_gram(samples.as_ref(), &runs, length, is_centred);
            assert!((gram - &windows * windows.transpose()).norm_max() < 1e-10);
        }
    }
}
