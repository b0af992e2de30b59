//! The boundary of stability, as frequencies from zero to infinity in either kind of time.

use super::span;
use crate::model::Model;
use faer::c64;
use std::f64::consts::PI;

/// The ratio of neighbouring frequencies within a decade of the poles, and farther away.
const NEAR_RATIO: f64 = 1.3;
const FAR_RATIO: f64 = 2.0;
/// A step covers at most this part of the way to the nearest pole.
const APPROACH: f64 = 0.7;
/// The least relative step, which gets the grid past a pole on the axis.
const LEAST_STEP: f64 = 1e-13;

/// Continuous time, or discrete time with the unit circle as `z = (1 + i w) / (1 - i w)`. That `w`
/// is the warped frequency.
#[derive(Clone, Copy)]
pub(crate) struct Axis {
    /// The sample time; `None` in continuous time.
    pub(crate) period: Option<f64>,
}

impl Axis {
    pub(crate) fn of(model: &Model) -> Self {
        Self {
            period: model.period(),
        }
    }

    /// The warped frequency of one in radians per unit of time.
    pub(crate) fn warped_frequency(self, frequency: f64) -> f64 {
        self.period
            .map_or(frequency, |period| (frequency * period / 2.0).tan())
    }

    /// The `s` or `z` of a warped frequency.
    pub(crate) fn point(self, warped: f64) -> c64 {
        match self.period {
            None => c64::new(0.0, warped),
            Some(_) if warped.is_infinite() => -c64::ONE,
            Some(_) => c64::new(1.0, warped) / c64::new(1.0, -warped),
        }
    }

    /// The `s` or `z` of a frequency in radians per unit of time.
    pub(crate) fn point_of_frequency(self, frequency: f64) -> c64 {
        match self.period {
            None => c64::new(0.0, frequency),
            Some(period) => c64::cis(frequency * period),
        }
    }

    /// A warped frequency in radians per unit of time.
    pub(crate) fn frequency(self, warped: f64) -> f64 {
        self.period
            .map_or(warped, |period| 2.0 * warped.atan() / period)
    }

    /// The poles as seen from the warped frequencies.
    pub(crate) fn warped(self, poles: &[c64]) -> Vec<c64> {
        let image = |&z: &c64| match self.period {
            None => z,
            Some(_) => (z - 1.0) / (z + 1.0),
        };
        poles.iter().map(image).filter(|z| z.is_finite()).collect()
    }
}

/// Ascending frequencies that resolve every response with these continuous-time `poles`: zero,
/// infinity, and from `reach` times below the poles to as far above them.
///
/// No such response ripples faster than the phase of the all-pass function with these poles turns,
/// so there are `density` frequencies to each half turn of that.
pub(crate) fn resolving_grid(poles: &[c64], density: f64, reach: f64) -> Vec<f64> {
    let Some((low, high)) = span(poles) else {
        return vec![0.0, 1.0, f64::INFINITY];
    };
    let mut grid = vec![0.0];
    let mut w = (low / reach).max(f64::MIN_POSITIVE);
    while w < high * reach {
        grid.push(w);
        let is_near = (low / 10.0..high * 10.0).contains(&w);
        let mut step = if is_near { NEAR_RATIO } else { FAR_RATIO } - 1.0;
        let mut turning = 0.0;
        for pole in poles {
            let squared = (pole / w - c64::I).norm_sqr();
            turning += 2.0 * (pole.re / w).abs() / squared;
            step = step.min(APPROACH * squared.sqrt());
        }
        w *= 1.0 + step.min(PI / density / turning).max(LEAST_STEP);
    }
    grid.push(f64::INFINITY);
    grid
}

/// The poles without exact repeats, which a model with the same poles for every input is full of.
pub(crate) fn distinct(mut poles: Vec<c64>) -> Vec<c64> {
    poles.sort_by(|x, y| x.re.total_cmp(&y.re).then(x.im.total_cmp(&y.im)));
    poles.dedup();
    poles
}
