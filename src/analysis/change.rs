//! How far apart two frequency responses are.

use super::{Resolvent, Response, Sample, Structure, minima, resolvent, sweep};
use crate::linalg;
use crate::model::System;

/// The largest spectral norm of the difference of two frequency responses, and its frequency.
///
/// It is the largest of the local maxima over both systems' resonances and a logarithmic grid.
/// The norm is infinite if the difference is unbounded, and both are if a system is singular.
pub(crate) fn response_change(old: &System, new: &System) -> (f64, f64) {
    largest_change(old, new).unwrap_or((f64::INFINITY, f64::INFINITY))
}

fn largest_change(old: &System, new: &System) -> Option<(f64, f64)> {
    if old == new {
        return Some((0.0, 0.0));
    }
    let first = Resolvent::new(old)?;
    let moved = old.a != new.a || old.e != new.e;
    let second = if moved {
        Some(Resolvent::new(new)?)
    } else {
        None
    };
    let second = second.as_ref().unwrap_or(&first);
    for (system, _) in [(old, &first), (new, second)]
        .iter()
        .filter(|x| !x.1.proper)
    {
        Structure::of(system.descriptor().as_ref(), system.a.as_ref(), &|| false)?.index?;
    }
    let (before, after) = (Response::new(old, &first), Response::new(new, second));
    let depth = |w: f64| {
        let values = linalg::singular_values((before.at(w) - after.at(w)).as_ref());
        values.map_or(f64::NEG_INFINITY, |s| -s.first().unwrap_or(&0.0))
    };
    let mut frequencies = [before.grid(), after.grid()].concat();
    let proper = first.proper && second.proper;
    if !proper {
        // Far above the poles, a chain at infinity leaves nothing but rounding.
        let reach = [&first, second].map(|r| resolvent::span(&r.poles).map_or(r.rate, |s| s.1));
        let top = 1e3
            * reach[0]
                .max(reach[1])
                .min(1e3 * first.rate.max(second.rate));
        frequencies.retain(|&w| w <= top);
        (depth(top) >= 5.0 * depth(top / 10.0)).then_some(())?;
    }
    let samples = sweep(&depth, frequencies);
    let lowest = |x: &Sample, y: &Sample| x.1.total_cmp(&y.1);
    let coarse = samples.iter().copied().min_by(lowest)?;
    let (frequency, depth) = minima(&depth, &samples, coarse.1)
        .into_iter()
        .chain([coarse])
        .min_by(lowest)?;
    Some((-depth, frequency))
}
