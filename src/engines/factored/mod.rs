//! The methods of Gillis and Sharma's notes for a matrix, a pair and a system, and the two that they compare with.

mod abscissa_penalty;
pub(crate) mod contraction;
mod discrete_pair;
mod ellipsoid;
pub(crate) mod half_plane;
pub(crate) mod hamiltonian;
pub(crate) mod lmi;
pub(crate) mod pair;
mod params;
pub(crate) mod starts;
pub(crate) mod system;
pub(crate) mod unfactored;

use crate::certify;
use crate::linalg;
use crate::model::{Bound, Error, Found, Key, Method, Options, Region, Result, input};
use crate::runtime::Budget;
use crate::select;
use faer::{Mat, MatRef};
use params::PARAMS;
use unfactored::Approached;

/// The square matrices that one descent holds.
const MATRICES: usize = 45;

/// The nearest matrix to `a` in `region` by `Fgm`, `Pgm`, `Bcd`, `Sca` or `Bfgs`.
pub(crate) fn solve(
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    reserve(a.nrows(), options, budget)?;
    let method = options.method;
    let is_half_plane = matches!(region.bounds(), [Bound::Line { .. }]);
    let on_factors = !matches!(method, Method::Sca | Method::Bfgs);
    if !(on_factors && is_half_plane) {
        options.refuse_floors()?;
    }
    if !on_factors && options.max_cond.is_some() {
        return Err(Key::MaxCond.refusal(format!("does not apply to Method '{}'", method.name())));
    }
    match *region.bounds() {
        [Bound::Disk { centre, radius }] if on_factors => {
            return contraction::solve(a, None, (centre, radius), options, budget);
        }
        [Bound::Disk { centre, radius }] if method == Method::Sca => {
            return contraction::approach(a, (centre, radius), options, budget);
        }
        _ => {}
    }
    let unit = region.unit(a.norm_max());
    let (a, region, budget) = (
        linalg::map(a, |x| x / unit),
        region.in_units(unit),
        budget.in_units(unit),
    );
    let mut found = match *region.bounds() {
        [Bound::Line { at, side }] => {
            half_plane::solve((&a, unit), (at, side), &region, options, budget)?
        }
        _ if method == Method::Bcd => lmi::solve((&a, unit), &region, options, budget)?,
        _ => {
            let shapes = if method == Method::Bfgs {
                "one half-plane"
            } else {
                "one half-plane or one disk"
            };
            return Err(Key::Method.refusal(format!(
                "'{}' needs a Region that is {shapes}; 'bcd' takes any",
                method.name()
            )));
        }
    };
    found.value *= unit;
    found
        .factors
        .iter_mut()
        .take(2)
        .for_each(|(_, factor)| *factor *= unit);
    Ok(found)
}

/// Refuses a solve on factors of this order whose workspace cannot be had.
pub(crate) fn reserve(order: usize, options: &Options<'_>, budget: Budget<'_>) -> Result<()> {
    let runs = budget.team.size().min(options.starts.unwrap_or(2));
    input::memory(order, (MATRICES * order * order * runs) as f64)
}

/// `J`, `R` and `Q`, in that order, of `w q`.
pub(crate) fn dissipative_factors(
    w: MatRef<'_, f64>,
    q: Mat<f64>,
) -> Vec<(&'static str, Mat<f64>)> {
    vec![
        ("J", linalg::skew(w)),
        ("R", -linalg::symmetric(w)),
        ("Q", q),
    ]
}

/// The error of a result that no margin could make safe.
pub(crate) fn unsecured() -> Error {
    Error::NotFound("no margin makes the method's result pass the check in double precision".into())
}

/// The first result that passes the check, as the margin given to `candidate` grows from what
/// rounding calls for to beyond `size`.
fn secured(
    candidate: &dyn Fn(f64) -> Option<Found<Mat<f64>>>,
    size: f64,
    region: &Region,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    let bare = candidate(0.0).ok_or_else(unsecured)?;
    let cond = bare
        .certificate
        .map_or(PARAMS.assumed_cond, |s| certify::condition(s.as_ref()));
    let norm = bare.value.norm_l2().max(size);
    let least = select::rounding_margin(norm, cond);
    select::margins(least, PARAMS.most_margin * norm)
        .filter_map(candidate)
        .find_map(|found| passing(found, region, budget))
        .ok_or_else(unsecured)
}

/// `found` if its own proof holds, or if it has none and passes the check, with the proof found.
fn passing(found: Found<Mat<f64>>, region: &Region, budget: Budget<'_>) -> Option<Found<Mat<f64>>> {
    let outcome = match found.certificate {
        Some(_) => certify::by_own_proof(found, region, budget.team),
        None => select::stable_matrix(found, region, budget.team),
    };
    outcome.certified().map(|stable| Found::clone(&stable))
}

/// The shares of its size by which a pair or a system is moved inside, until it passes the check.
fn shares() -> impl Iterator<Item = f64> {
    select::margins(PARAMS.least_share, 1.0)
}
