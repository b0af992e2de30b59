//! The methods of Gillis and Sharma's notes for a matrix, a pair and a system, and the two that they compare with.

mod abscissa_penalty;
pub(crate) mod contraction;
mod discrete_pair;
mod ellipsoid;
pub(crate) mod half_plane;
pub(crate) mod hamiltonian;
mod lmi;
pub(crate) mod pair;
pub(crate) mod starts;
pub(crate) mod system;

use crate::certify::{self, Evidence, Verdict};
use crate::linalg;
use crate::model::{Bound, Error, Found, Method, Options, Region, Result, input};
use crate::runtime::Budget;
use faer::{Mat, MatRef};

/// The nearest matrix to `a` in `region` by `Fgm`, `Pgm`, `Bcd`, `Sca` or `Bfgs`.
pub(crate) fn solve(
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    reserve(a.nrows(), options, budget)?;
    let method = options.method;
    let on_factors = !matches!(method, Method::Sca | Method::Bfgs);
    if let (&[Bound::Disk { centre, radius }], true) = (region.bounds(), on_factors) {
        return contraction::solve(a, None, (centre, radius), options, budget);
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
            let shapes = if on_factors {
                "one half-plane or one disk"
            } else {
                "one half-plane"
            };
            return Err(Error::BadOption(format!(
                "Method '{}' needs a Region that is {shapes}; 'bcd' takes any",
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
    input::memory(order, 45.0 * (order * order * runs) as f64)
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
        .map_or(1e4, |s| certify::condition(s.as_ref()));
    let least = certify::rounding_margin(bare.value.norm_l2().max(size), cond);
    let passing = |level| {
        let mut found = candidate(least * 4f64.powi(level))?;
        let x = found.value.as_ref();
        if let Some(s) = &found.certificate {
            return (certify::examine(x, s.as_ref(), region, budget.team) == Evidence::Robust)
                .then_some(found);
        }
        let Verdict::Inside(s) = certify::matrix(x, region, None, budget.team) else {
            return None;
        };
        found.certificate = s;
        Some(found)
    };
    (0..22).find_map(passing).ok_or_else(unsecured)
}
