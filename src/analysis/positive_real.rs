//! The textbook's positive realness, which allows lossless poles, a term in `s` and hidden modes.
//!
//! `G` is positive real exactly when the reflection `(G - R) / (G + R)` against a resistance `R` is
//! stable and has a gain of at most 1. Lossless poles, also that at infinity, become ordinary ones.

use super::{Resolvent, Response, Structure, impedance_image, span};
use crate::linalg::{self, Schur};
use crate::model::{Passivity, System};
use faer::{Mat, c64};

/// A lossless reflection has a gain of exactly 1, and the changes of variable round that.
const GAIN_SLACK: f64 = 1e-10;
/// Poles of the reflection nearer than this to the unit circle must be hidden.
const ON_THE_CIRCLE: f64 = 1e-13;
/// Modes that the ports reach or see by less than this fraction are hidden.
const HIDDEN: f64 = 1e-10;
/// Keeps the point that goes to infinity off the round numbers at which examples have their poles.
const OFF_CENTRE: f64 = 1.37;
/// Above this order the poles alone set the time scale.
const MAX_ZEROS: usize = 50;
/// Poles below this fraction of the largest are rounded zeros.
const ROUNDED_ZERO: f64 = 1e-7;

/// Whether the response of a regular system with these finite `poles` is positive real or, for
/// scattering parameters, bounded real.
pub(crate) fn is_positive_real(
    system: &System,
    poles: &[c64],
    discrete: bool,
    passivity: Passivity,
) -> bool {
    let sampled = match discrete {
        true => causal(system),
        false => on_the_disk(system, &[poles, &zeros(system)].concat()),
    };
    let reflection = match passivity {
        Passivity::Impedance | Passivity::Admittance => {
            sampled.and_then(|system| reflection(&system))
        }
        Passivity::Scattering => sampled,
    };
    let stable = reflection.and_then(|system| without_hidden_modes(&system));
    stable.is_some_and(|system| has_unit_gain(&system))
}

/// The finite zeros of a small square system. They set its time scale where the poles do not, as in
/// a series circuit.
fn zeros(system: &System) -> Vec<c64> {
    let System { a, b, c, d, .. } = system;
    if d.nrows() != d.ncols() || a.nrows() > MAX_ZEROS {
        return Vec::new();
    }
    let e = linalg::block_diagonal(
        system.descriptor().as_ref(),
        Mat::zeros(d.nrows(), d.ncols()).as_ref(),
    );
    let whole = linalg::blocks(a.as_ref(), b.as_ref(), c.as_ref(), d.as_ref());
    let found = Structure::of(e.as_ref(), whole.as_ref(), &|| false);
    found.map_or(Vec::new(), |structure| structure.eigenvalues)
}

/// A standard discrete-time system that has the response of `system` in the right half-plane
/// outside its unit circle; `None` if there is a pole at the point that goes to infinity.
fn on_the_disk(system: &System, roots: &[c64]) -> Option<System> {
    let e = system.descriptor();
    let natural = linalg::power_of_two(system.a.norm_max() / e.norm_max());
    let high = span(roots).map_or(natural, |span| span.1);
    let kept: Vec<c64> = roots
        .iter()
        .copied()
        .filter(|z| z.norm() > ROUNDED_ZERO * high)
        .collect();
    let centre = OFF_CENTRE * span(&kept).map_or(natural, |(low, high)| low.sqrt() * high.sqrt());
    let sides = faer::concat![[&e * centre + &system.a, system.b]];
    substituted(system, &e * centre - &system.a, sides, 1.0)
}

/// As [`on_the_disk`] for a discrete-time system, by `z = (c w + 1) / (w + c)`, which keeps the disk.
fn causal(system: &System) -> Option<System> {
    let e = system.descriptor();
    let sides = faer::concat![[&system.a * OFF_CENTRE - &e, system.b]];
    substituted(system, &e * OFF_CENTRE - &system.a, sides, OFF_CENTRE)
}

/// The standard form of `D + (w + offset) C (w pencil - X)^-1 B`, where `sides = [X B]`.
fn substituted(system: &System, pencil: Mat<f64>, sides: Mat<f64>, offset: f64) -> Option<System> {
    let solved = linalg::solve(pencil.as_ref(), sides.as_ref())?;
    let (a, b) = solved.split_at_col(pencil.nrows());
    Some(System {
        a: a.to_owned(),
        b: b.to_owned(),
        c: &system.c * linalg::shifted(a, offset),
        d: &system.d + &system.c * b,
        e: None,
    })
}

/// `I - 2 (G + I)^-1`, with each port scaled so that `G` is about 1 at infinity.
fn reflection(system: &System) -> Option<System> {
    let m = system.d.nrows();
    let scale = |i| linalg::power_of_two(system.d[(i, i)].abs().sqrt()).recip();
    let scale: Vec<f64> = (0..m).map(scale).collect();
    let d = linalg::scale_both(&scale, system.d.as_ref(), &scale);
    let loop_gain = linalg::inverse(linalg::shifted(d.as_ref(), 1.0).as_ref())?;
    let b = linalg::scale_columns(system.b.as_ref(), &scale);
    let c = &loop_gain * linalg::scale_rows(&scale, system.c.as_ref());
    Some(System {
        a: &system.a - &b * &c,
        b: b * &loop_gain,
        c: c * 2.0,
        d: linalg::shifted((loop_gain * -2.0).as_ref(), 1.0),
        e: None,
    })
}

fn dual(system: &System) -> System {
    System {
        a: system.a.transpose().to_owned(),
        b: system.c.transpose().to_owned(),
        c: system.b.transpose().to_owned(),
        d: system.d.transpose().to_owned(),
        e: None,
    }
}

/// The same response from a stable system; `None` if an unstable mode shows in it.
fn without_hidden_modes(system: &System) -> Option<System> {
    let (a, scale) = linalg::balance(system.a.as_ref());
    let balanced = System {
        a,
        b: linalg::scale_rows(&linalg::reciprocals(&scale), system.b.as_ref()),
        c: linalg::scale_columns(system.c.as_ref(), &scale),
        ..system.clone()
    };
    let seen = without_unreached(&dual(&without_unreached(&balanced)?))?;
    let poles = linalg::eigenvalues(seen.a.as_ref())?;
    poles.iter().all(|&z| is_inside(z)).then(|| dual(&seen))
}

fn is_inside(pole: c64) -> bool {
    pole.norm() < 1.0 - ON_THE_CIRCLE
}

/// The system less the unstable modes that no input reaches.
fn without_unreached(system: &System) -> Option<System> {
    let n = system.a.nrows();
    if n == 0 {
        return Some(system.clone());
    }
    let mut schur = Schur::new(system.a.as_ref())?;
    let stable = schur.select(is_inside);
    let (kept, rest) = schur.q().split_at_col(stable);
    let t = schur.t().submatrix(stable, stable, n - stable, n - stable);
    let inputs = linalg::scale_columns(system.b.as_ref(), &linalg::per_length(system.b.as_ref()));
    let mut reached = Mat::<f64>::zeros(n - stable, 0);
    let mut fresh = rest.transpose() * inputs;
    while fresh.ncols() > 0 && reached.ncols() < n - stable {
        let added = linalg::new_directions(reached.as_ref(), fresh, HIDDEN)?;
        fresh = t * &added;
        reached = faer::concat![[reached, added]];
    }
    let basis = faer::concat![[kept, rest * reached]];
    Some(System {
        a: basis.transpose() * &system.a * &basis,
        b: basis.transpose() * &system.b,
        c: &system.c * basis,
        ..system.clone()
    })
}

fn has_unit_gain(system: &System) -> bool {
    let shrunk = System {
        c: &system.c * (1.0 - GAIN_SLACK),
        d: &system.d * (1.0 - GAIN_SLACK),
        ..system.clone()
    };
    let Some(image) = impedance_image(&shrunk, true, Passivity::Scattering) else {
        return false;
    };
    let violations =
        Resolvent::new(&image).and_then(|form| Response::new(&image, &form).violations());
    violations.is_some_and(|found| found.is_empty())
}
