//! Passive descriptor systems with a prescribed `E`.

use super::graded;
use crate::certify::Certified;
use crate::certify::system::proves;
use crate::linalg::project::{Projector, polar};
use crate::linalg::{self, Svd};
use crate::model::{Found, Method, Options, Region, Start, System};
use crate::runtime::{Budget, Status};
use crate::select::system::certified;
use crate::select::{MARGINS, rounding_margin};
use faer::Mat;

/// The norm that `E` is given under the light penalty, beside about 2 for the rest.
const LIGHT: f64 = 3.0;
/// Up to this ratio of the singular values of `E` the light penalty suffices. The heavy one grows with
/// that ratio, up to where the search no longer converges.
const EVEN_SPREAD: f64 = 4.0;
const MAX_SPREAD: f64 = 300.0;

/// The nearest of the graded form's results that keep `E`.
///
/// A light penalty on `E` converges best, but lets its small singular values go. If it has any, a
/// heavy penalty is tried too, and so are two repairs that never move `E`: that of the standard
/// system which `E \ A` gives, and a plain projection.
pub(crate) fn solve(
    system: &System,
    lead: Option<&Found<System>>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Certified<System>> {
    let svd = Svd::full(system.descriptor().as_ref())?;
    let spread = crate::engines::graded::spread(&svd.s[..svd.rank()]);
    let mut results = vec![graded::solve(system, lead, LIGHT, options, budget)];
    if spread > EVEN_SPREAD || results[0].is_none() {
        let plain = projected(system, &svd, options, budget);
        let stiffness = LIGHT * spread.clamp(EVEN_SPREAD, MAX_SPREAD);
        results.push(graded::solve(
            system,
            lead.or(plain.as_deref()),
            stiffness,
            options,
            budget,
        ));
        results.push(plain);
        results.push(as_standard(system, options, budget));
    }
    nearest_of(system, results.into_iter().flatten(), options)
}

/// The first of the `results` that are nearest to `system`.
fn nearest_of(
    system: &System,
    results: impl Iterator<Item = Certified<System>>,
    options: &Options<'_>,
) -> Option<Certified<System>> {
    let distance = |found: &Found<System>| system.distance(&found.value, options.weights);
    results.min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

/// The nearest projection whose `Q` is an orthogonal factor of `E`. For a circuit or a structure
/// the identity is one, and the energy is then the physical one.
fn projected(
    system: &System,
    svd: &Svd,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Certified<System>> {
    let [(u1, u2), (v1, v2)] = [&svd.u, &svd.v].map(|x| x.split_at_col(svd.rank()));
    // On the kernel of `E` the factor is free: keep to the identity, or suit the algebraic equations.
    let turns = [u2.transpose() * v2, -(u2.transpose() * &system.a * v2)];
    let factors = turns
        .iter()
        .take(1 + u2.ncols().min(1))
        .map(|x| u1 * v1.transpose() + u2 * polar(x.as_ref()).0 * v2.transpose());
    nearest_of(
        system,
        factors.filter_map(|q| with_energy(system, q, options, budget)),
        options,
    )
}

/// The nearest passive system, without weights, that has this orthogonal `q`.
fn with_energy(
    system: &System,
    q: Mat<f64>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Certified<System>> {
    let (n, e) = (system.a.nrows(), system.descriptor());
    let mut whole = linalg::blocks(
        (q.transpose() * (&system.a + &e * options.margin)).as_ref(),
        (q.transpose() * &system.b).as_ref(),
        (-&system.c).as_ref(),
        (-&system.d).as_ref(),
    );
    let margin = rounding_margin(whole.norm_l2(), 1.0);
    Projector::new(whole.nrows()).dissipative(&mut whole, 0.0);
    let inside = Region::continuous().inset(options.margin);
    let drawn_in = |factor: f64| {
        let whole = linalg::shifted(whole.as_ref(), -factor * margin);
        let (a, b, c, d) = whole.split_at(n, n);
        System {
            a: &q * a - &e * options.margin,
            b: &q * b,
            c: -c,
            d: -d,
            e: Some(e.clone()),
        }
    };
    let nearby = MARGINS.into_iter().map(drawn_in);
    nearby
        .filter(|near| proves(near, q.as_ref()))
        .find_map(|near| {
            let found = Found::given(near, Some(q.clone()), Method::Clip, Status::Converged);
            certified(found, &inside, budget).certified()
        })
}

/// The repair of `(E \ A, E \ B, C, D)`, multiplied back.
fn as_standard(
    system: &System,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Certified<System>> {
    let e = system.e.as_ref()?;
    let (a, b) = (
        linalg::solve(e.as_ref(), system.a.as_ref())?,
        linalg::solve(e.as_ref(), system.b.as_ref())?,
    );
    let mut options = Options {
        start: Start::Auto,
        ..options.clone()
    };
    let gain = linalg::norm_estimate(e.as_ref()).powi(2);
    options.weights[..2]
        .iter_mut()
        .for_each(|weight| *weight *= gain);
    let found = graded::solve(
        &System {
            a,
            b,
            e: None,
            ..system.clone()
        },
        None,
        0.0,
        &options,
        budget.unrecorded(),
    )?;
    let value = System {
        a: e * &found.value.a,
        b: e * &found.value.b,
        e: Some(e.clone()),
        ..found.value.clone()
    };
    let certificate = linalg::solve(e.transpose(), found.certificate.as_ref()?.as_ref());
    let inside = Region::continuous().inset(options.margin);
    certified(found.with(value, certificate), &inside, budget).certified()
}
