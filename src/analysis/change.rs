//! How far apart two frequency responses are.

use super::hermitian::least_eigenvalue;
use super::{Resolvent, Response, Sample, Structure, minima, span, sweep};
use crate::linalg;
use crate::model::System;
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
pub(crate) fn response_change(old: &System, new: &System) -> (f64, f64) {
    if old == new {
        return (0.0, 0.0);
    }
    largest_change(old, new).unwrap_or((f64::INFINITY, f64::INFINITY))
}

/// The resolvent of a regular system.
fn regular_resolvent(system: &System) -> Option<Resolvent> {
    let resolvent = Resolvent::new(system)?;
    if !resolvent.proper {
        Structure::of(system.descriptor().as_ref(), system.a.as_ref(), &|| false)?.index?;
    }
    Some(resolvent)
}

fn largest_change(old: &System, new: &System) -> Option<(f64, f64)> {
    let first = regular_resolvent(old)?;
    let moved = match old.a != new.a || old.e != new.e {
        true => Some(regular_resolvent(new)?),
        false => None,
    };
    let second = moved.as_ref().unwrap_or(&first);
    let (before, after) = (Response::new(old, &first), Response::new(new, second));
    let mut frequencies = [before.grid(), after.grid()].concat();
    if !(first.proper && second.proper) {
        let [first_reach, second_reach] =
            [&first, second].map(|r| span(&r.poles).map_or(r.rate, |s| s.1));
        let reach = first_reach
            .max(second_reach)
            .min(IMPROPER_REACH * first.rate.max(second.rate));
        let top = IMPROPER_REACH * reach;
        frequencies.retain(|&w| w <= top);
        if change(&before, &after, top) > POLE_GROWTH * change(&before, &after, top / 10.0) {
            return None;
        }
    }
    let lossless = lossless_poles(&first);
    for &(pole, clearance) in &lossless {
        let [near, middle, far] =
            [1.0, 10.0, 100.0].map(|k| before.complex_at(pole + k * clearance));
        let shows = (near - &middle).norm_max() > POLE_GROWTH * (middle - far).norm_max();
        if shows && change(&before, &after, pole + clearance) > 0.0 {
            return Some((f64::INFINITY, pole));
        }
    }
    // Any pole on the axis that is left is hidden, so the response beside it stands for that at it.
    let depth = |w: f64| {
        let hidden = lossless
            .iter()
            .find(|(pole, clearance)| (w - pole).abs() < *clearance);
        -change(
            &before,
            &after,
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

fn change(before: &Response<'_>, after: &Response<'_>, frequency: f64) -> f64 {
    let gap = before.complex_at(frequency) - after.complex_at(frequency);
    if !gap.is_all_finite() {
        return f64::INFINITY;
    }
    let unit = linalg::power_of_two(gap.norm_max());
    let gap = gap * faer::Scale(c64::from(unit.recip()));
    unit * (-least_eigenvalue((-(gap.adjoint() * &gap)).as_ref()))
        .max(0.0)
        .sqrt()
}

/// The frequency of each pole on the axis, and how near to it the response can be trusted.
fn lossless_poles(resolvent: &Resolvent) -> Vec<(f64, f64)> {
    let Resolvent { poles, rate, .. } = resolvent;
    let clearance = |pole: &c64| {
        let gaps = poles.iter().map(|other| (other - pole).norm());
        CLEARANCE * gaps.filter(|gap| *gap > SPLIT * rate).fold(*rate, f64::min)
    };
    let on_the_axis = poles
        .iter()
        .filter(|z| z.im >= 0.0 && z.re.abs() <= ON_THE_AXIS * rate);
    on_the_axis.map(|pole| (pole.im, clearance(pole))).collect()
}
