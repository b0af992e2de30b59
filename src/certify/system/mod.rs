//! Whether a stored system is passive: where it is not, and a proof if it is.

mod bands;
mod plain;
mod resolvent;
mod response;
mod riccati;
mod storage;
mod sweep;

use super::pair::{Structure, admissible, is_identity, stable};
use crate::linalg;
use crate::model::{Region, System};
use faer::{Mat, MatRef};
pub(crate) use plain::reads_passive;
pub(crate) use resolvent::Resolvent;
pub(crate) use response::{Response, rotated};
pub(crate) use storage::{proves, proves_strictly, storage};
pub(crate) use sweep::{Sample, minima, sweep};

/// What the check finds in an admissible system.
pub(crate) struct Examined {
    pub(crate) resolvent: Resolvent,
    /// Where `G + G'` is negative by more than changes in the last places of the entries explain.
    pub(crate) violations: Vec<Sample>,
}

impl Examined {
    /// `None` unless the system is admissible with its poles `inside`, a left half-plane.
    pub(crate) fn new(system: &System, inside: &Region) -> Option<Self> {
        let (e, a, left) = (system.descriptor(), system.a.as_ref(), Region::continuous());
        let damped = || *inside == left || stable(e.as_ref(), a, inside);
        (admissible(e.as_ref(), a, &left) && damped()).then_some(())?;
        let resolvent = Resolvent::new(system)?;
        let violations = Response::new(system, &resolvent).violations()?;
        Some(Self {
            resolvent,
            violations,
        })
    }

    pub(crate) fn is_passive(&self) -> bool {
        self.violations.is_empty()
    }
}

/// Whether the stored system is passive, with its poles `inside`.
pub(crate) fn is_passive(system: &System, inside: &Region) -> bool {
    Examined::new(system, inside).is_some_and(|found| found.is_passive())
}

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

/// `E`, unless the system is standard or `E` is exactly the identity.
fn own_descriptor(system: &System) -> Option<&Mat<f64>> {
    system.e.as_ref().filter(|e| !is_identity(Mat::as_ref(e)))
}

/// `a / rate` and `rate`, the power of two that brings the balanced matrix to a size of about 1.
fn in_own_time(a: MatRef<'_, f64>) -> (Mat<f64>, f64) {
    let (a, outer) = linalg::normalised(a);
    let inner = linalg::power_of_two(linalg::balance(a.as_ref()).0.norm_max());
    (a / inner, outer * inner)
}

/// `(B, C, D)` with each port scaled, by a power of two, to a response of about 1, given that `A`
/// is of about that size. Passivity and storage functions are the same for both.
fn even_ports(
    b: MatRef<'_, f64>,
    c: MatRef<'_, f64>,
    d: MatRef<'_, f64>,
) -> (Mat<f64>, Mat<f64>, Mat<f64>) {
    let scale = |i: usize| {
        let paths = b
            .col(i)
            .iter()
            .zip(c.row(i).iter())
            .map(|(b, c)| (b * c).abs());
        1.0 / linalg::power_of_two((d[(i, i)].abs() + paths.sum::<f64>()).sqrt())
    };
    let scale: Vec<f64> = (0..d.nrows()).map(scale).collect();
    (
        linalg::scale_columns(b, &scale),
        linalg::scale_rows(&scale, c),
        linalg::scale_both(&scale, d, &scale),
    )
}

#[cfg(test)]
mod tests;
