//! How far apart two frequency responses are.

use super::hermitian::largest_singular_value;
use super::response::plain_grid;
use super::{Curve, Sample, minima, span, sweep};
use crate::model::Model;
use faer::c64;

/// A change that grows by this factor within a decade has a pole. A simple one gives 10.
const POLE_GROWTH: f64 = 5.0;
/// How far above the poles a chain at infinity still leaves more than rounding.
const IMPROPER_REACH: f64 = 1e3;
/// A pole this near to the axis, relative to the norm of `A`, is on it but for rounding.
const ON_THE_AXIS: f64 = 16.0 * f64::EPSILON;
/// A pole on the axis is approached to this part of its distance from the other poles.
const CLEARANCE: f64 = 1e-6;
/// Poles this near to each other, relative to the norm of `A`, are one that rounding or a repair split.
const SPLIT: f64 = 1e-7;

/// The largest spectral norm of the difference of two frequency responses, and its frequency.
///
/// It is the largest of the local maxima over both systems' resonances and a logarithmic grid.
/// The norm is infinite if the difference is unbounded, and both are if a system is singular.
pub(crate) fn response_change(old: &Model, new: &Model) -> (f64, f64) {
    if old == new {
        return (0.0, 0.0);
    }
    let before = Curve::new(old);
    let after = before
        .as_ref()
        .and_then(|before| Curve::beside(new, Some((old, before))));
    curve_change(before.as_ref(), after.as_ref())
        .unwrap_or((f64::INFINITY, super::Axis::of(old).frequency(f64::INFINITY)))
}

/// The same for two curves; `None` if either is missing, or the difference grows with the frequency.
pub(crate) fn curve_change(before: Option<&Curve>, after: Option<&Curve>) -> Option<(f64, f64)> {
    let (before, after) = before
        .zip(after)
        .filter(|(before, after)| before.slope() == after.slope())?;
    let (change, warped) = largest_change(before, after)?;
    Some((change, before.axis.frequency(warped)))
}

fn largest_change(before: &Curve, after: &Curve) -> Option<(f64, f64)> {
    let mut frequencies = [before, after]
        .map(|curve| plain_grid(&curve.poles, curve.rate()))
        .concat();
    if !(before.is_proper() && after.is_proper()) {
        let [first_reach, second_reach] =
            [before, after].map(|curve| span(&curve.poles).map_or(curve.rate(), |span| span.1));
        let reach = first_reach
            .max(second_reach)
            .min(IMPROPER_REACH * before.rate().max(after.rate()));
        let top = IMPROPER_REACH * reach;
        frequencies.retain(|&w| w <= top);
        if change(before, after, top) > POLE_GROWTH * change(before, after, top / 10.0) {
            return None;
        }
    }
    let lossless = lossless_poles(before);
    for &(pole, clearance) in &lossless {
        let [near, middle, far] = [1.0, 10.0, 100.0].map(|k| before.at(pole + k * clearance));
        let shows = (near - &middle).norm_max() > POLE_GROWTH * (middle - far).norm_max();
        if shows && change(before, after, pole + clearance) > 0.0 {
            return Some((f64::INFINITY, pole));
        }
    }
    // Any pole on the axis that is left is hidden, so the response beside it stands for that at it.
    let depth = |w: f64| {
        let hidden = lossless
            .iter()
            .find(|(pole, clearance)| (w - pole).abs() < *clearance);
        -change(
            before,
            after,
            hidden.map_or(w, |(pole, clearance)| pole + clearance),
        )
    };
    let samples = sweep(&depth, frequencies);
    let lowest = |x: &Sample, y: &Sample| x.1.total_cmp(&y.1);
    let coarse = samples.iter().copied().min_by(lowest)?;
    let refined = minima(&depth, &samples, coarse.1).into_iter();
    let (frequency, depth) = refined.chain([coarse]).min_by(lowest)?;
    Some((-depth, frequency))
}

fn change(before: &Curve, after: &Curve, frequency: f64) -> f64 {
    let gap = before.at(frequency) - after.at(frequency);
    let size = largest_singular_value(gap.as_ref());
    if size.is_nan() { f64::INFINITY } else { size }
}

/// The frequency of each pole on the axis, and how near to it the response can be trusted.
fn lossless_poles(curve: &Curve) -> Vec<(f64, f64)> {
    let (poles, rounding) = (&curve.poles, curve.computed_rate());
    let clearance = |pole: &c64| {
        let gaps = poles.iter().map(|other| (other - pole).norm());
        CLEARANCE
            * gaps
                .filter(|gap| *gap > SPLIT * rounding)
                .fold(curve.rate(), f64::min)
    };
    let on_the_axis = poles
        .iter()
        .filter(|z| z.im >= 0.0 && z.re.abs() <= ON_THE_AXIS * rounding);
    on_the_axis.map(|pole| (pole.im, clearance(pole))).collect()
}
