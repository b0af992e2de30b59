//! The level and the spread of each channel.

use super::Data;
use faer::c64;

/// A channel whose spread is below this fraction of its size varies by rounding alone.
const ROUNDING: f64 = 1e-14;

/// What takes each channel to its own units.
pub(crate) struct Channels {
    pub(crate) mean: Vec<c64>,
    /// The standard deviation; of a constant channel its size, or 1 if that is zero.
    pub(crate) spread: Vec<f64>,
    pub(crate) constant: Vec<bool>,
}

impl Channels {
    /// Of these columns, of which there is at least one, each with this many rows.
    pub(crate) fn new<'a>(
        rows: usize,
        columns: impl Iterator<Item = (Data<'a>, usize)> + Clone,
    ) -> Self {
        let share = 1.0 / columns.clone().count() as f64;
        let mut peak = vec![0.0_f64; rows];
        for (data, j) in columns.clone() {
            for (i, peak) in peak.iter_mut().enumerate() {
                *peak = peak.max(data.at(i, j).re.abs()).max(data.at(i, j).im.abs());
            }
        }
        // Sums are taken in units of the peak, which cannot overflow, and about the first sample,
        // which leaves exact zeros of a constant channel and loses at most the digits of the count.
        let per_peak: Vec<f64> = peak
            .iter()
            .map(|p| 1.0 / p.max(f64::MIN_POSITIVE))
            .collect();
        let mut origin = Vec::new();
        let mut sums = vec![(c64::ZERO, 0.0); rows];
        for (data, j) in columns {
            if origin.is_empty() {
                origin = (0..rows).map(|i| data.at(i, j) * per_peak[i]).collect();
            }
            for (i, (sum, squares)) in sums.iter_mut().enumerate() {
                let offset = data.at(i, j) * per_peak[i] - origin[i];
                *sum += offset;
                *squares += offset.norm_sqr();
            }
        }
        let mut channels = Self {
            mean: Vec::with_capacity(rows),
            spread: Vec::with_capacity(rows),
            constant: Vec::with_capacity(rows),
        };
        for (i, (sum, squares)) in sums.into_iter().enumerate() {
            let deviation = (squares * share - (sum * share).norm_sqr()).max(0.0).sqrt();
            let constant = deviation <= ROUNDING;
            let spread = if constant {
                peak[i]
            } else {
                deviation / per_peak[i]
            };
            channels.mean.push((origin[i] + sum * share) / per_peak[i]);
            channels.spread.push(if spread > 0.0 {
                spread.max(f64::MIN_POSITIVE)
            } else {
                1.0
            });
            channels.constant.push(constant);
        }
        channels
    }

    /// Gives all channels one spread, the root of their mean variance, unless all are constant.
    pub(crate) fn pool(&mut self) {
        let varying = self
            .spread
            .iter()
            .zip(&self.constant)
            .filter(|(_, constant)| !**constant);
        let norm = varying.fold(0.0, |norm: f64, (spread, _)| norm.hypot(*spread));
        if norm > 0.0 {
            let pooled = norm / (self.spread.len() as f64).sqrt();
            self.spread.fill(pooled);
        }
    }

    /// A value of channel `i` in units of its spread, measured from its mean if `centred`.
    #[inline]
    pub(crate) fn standard(&self, i: usize, value: c64, centred: bool) -> c64 {
        match (centred, self.constant[i]) {
            (false, _) => value / self.spread[i],
            (true, false) => (value - self.mean[i]) / self.spread[i],
            (true, true) => c64::ZERO,
        }
    }

    /// The number of channels whose standard values are all zero.
    pub(crate) fn idle(&self, centred: bool) -> usize {
        (0..self.mean.len())
            .filter(|&i| self.constant[i] && (centred || self.mean[i] == c64::ZERO))
            .count()
    }
}
