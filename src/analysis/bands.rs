//! The bands in which a response is beyond its bound, from samples that meet them all.

use super::resolvent::span;
use super::sweep::{Sample, minima, sweep};
use faer::c64;

/// The last samples lie this factor past the poles.
pub(super) const PAST_THE_POLES: f64 = 1e4;
/// The ends of a band are found to this many units in the last place.
const EDGE_PLACES: u64 = 64;

/// How far a response is from its bound, as a function of the warped frequency.
pub(crate) trait Slack {
    /// Negative beyond the bound, and NaN if it cannot be computed.
    fn least(&self, warped: f64) -> f64;

    /// Whether it is negative by more than rounding explains.
    fn is_violated(&self, warped: f64) -> bool;

    fn poles(&self) -> &[c64];

    /// The slack at these frequencies and at its negative minima between them, ascending.
    fn scan(&self, frequencies: Vec<f64>) -> Vec<Sample> {
        let least = |w| self.least(w);
        let mut samples = sweep(&least, frequencies);
        let finite: Vec<Sample> = samples
            .iter()
            .copied()
            .filter(|sample| sample.1.is_finite())
            .collect();
        samples.extend(minima(&least, &finite, 0.0));
        samples.sort_by(|x, y| x.0.total_cmp(&y.0));
        samples
    }

    /// For each band among the samples of a scan: its ends, the frequency of its least slack, and that.
    fn bands(&self, samples: &[Sample]) -> Vec<[f64; 4]> {
        let mut bands: Vec<[f64; 4]> = Vec::new();
        let mut before = (0.0, false);
        for &(w, value) in samples.iter().filter(|sample| sample.1.is_finite()) {
            let bad = self.is_violated(w);
            match (bands.last_mut(), before.1, bad) {
                (Some(band), true, true) if value < band[3] => *band = [band[0], w, w, value],
                (Some(band), true, true) => band[1] = w,
                (Some(band), true, false) => band[1] = self.edge(before.0, w),
                (_, _, true) => bands.push([self.edge(w, before.0), w, w, value]),
                _ => {}
            }
            before = (w, bad);
        }
        bands
    }

    /// Bisects between a frequency inside a band and one outside it.
    fn edge(&self, mut inside: f64, mut outside: f64) -> f64 {
        // Doubles that are not negative order as their bits do.
        while inside.to_bits().abs_diff(outside.to_bits()) > EDGE_PLACES {
            let middle = f64::from_bits(inside.to_bits().midpoint(outside.to_bits()));
            if self.is_violated(middle) {
                inside = middle;
            } else {
                outside = middle;
            }
        }
        // A band that fades only past the last sample reaches the end of the axis.
        let (low, high) = span(self.poles()).unwrap_or((0.0, f64::INFINITY));
        let fades = |w: f64| self.least(w) < 0.0;
        match inside {
            w if w > PAST_THE_POLES * high && outside > w && fades(2.0 * w) => f64::INFINITY,
            w if w < low / PAST_THE_POLES
                && outside < w
                && self.least(0.0) <= -self.least(2.0 * low / PAST_THE_POLES) =>
            {
                0.0
            }
            w => w,
        }
    }
}
