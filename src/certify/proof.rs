//! Checking a proof of stability.
//!
//! `S` is a proof for `X` if `W = S X / S` satisfies the inequality of every bound of the region:
//! its numerical range lies in each half-plane and sector, and `norm(W - centre I) < radius` for
//! each disk. One `S` can always serve all bounds (Chilali and Gahinet).

use crate::linalg;
use crate::model::{Bound, Region};
use crate::runtime::Team;
use faer::{Mat, MatRef};

/// What a would-be proof shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// It fails.
    None,
    /// It holds as computed, but with too little slack to speak for a backward stable `eig`.
    Nominal,
    /// It holds for every matrix within four rounding errors, in norm, of the stored one.
    Robust,
}

/// `cond(s)`, from the singular values; infinite if `s` is singular or not finite.
pub(crate) fn condition(s: MatRef<'_, f64>) -> f64 {
    match linalg::singular_values(s).as_deref() {
        Some([largest, .., least]) if *least > 0.0 => largest / least,
        Some([] | [_]) => 1.0,
        _ => f64::INFINITY,
    }
}

/// Whether `cond(s)^2` is within `bound`. Estimates decide the clear cases, which are most.
pub(crate) fn conditioned_within(s: MatRef<'_, f64>, bound: f64) -> bool {
    let Some(inverse) = linalg::inverse(s.transpose()) else {
        return false;
    };
    let estimate = (linalg::norm_estimate(s) * linalg::norm_estimate(inverse.as_ref())).powi(2);
    let bound = bound * (1.0 + 1e-9);
    estimate <= bound && (4.0 * estimate <= bound || condition(s).powi(2) <= bound)
}

/// Checks the proof `s` from the stored doubles alone.
pub(crate) fn examine(
    x: MatRef<'_, f64>,
    s: MatRef<'_, f64>,
    region: &Region,
    team: Team<'_>,
) -> Evidence {
    // Inverting `S'` makes the pivoting blind to the scaling of the rows of `S`.
    let Some(inverse) = linalg::inverse(s.transpose()) else {
        return Evidence::None;
    };
    let (x, unit) = linalg::normalised(x);
    let similar = |x: MatRef<'_, f64>| team.mul(team.mul(s, x).as_ref(), inverse.transpose());
    let holds = |w: &Mat<f64>, slack: f64| {
        region
            .in_units(unit)
            .inset(slack)
            .bounds()
            .iter()
            .all(|&bound| satisfies(w.as_ref(), bound, team))
    };
    let w = similar(x.as_ref());
    let cond = linalg::norm_estimate(s) * linalg::norm_estimate(inverse.as_ref());
    if holds(&w, 4.0 * f64::EPSILON * cond * x.norm_l2()) {
        Evidence::Robust
    } else if holds(&w, 0.0)
        && [1.0, -1.0].iter().all(|&sign| {
            holds(
                &similar(super::rounding::nudged(x.as_ref(), 0, sign).as_ref()),
                0.0,
            )
        })
    {
        Evidence::Nominal
    } else {
        Evidence::None
    }
}

/// Whether `w` strictly satisfies the matrix inequality of `bound`, by a Cholesky factorization.
fn satisfies(w: MatRef<'_, f64>, bound: Bound, team: Team<'_>) -> bool {
    let below =
        |at: f64, factor: f64| linalg::shifted(linalg::symmetric(w).as_ref(), -at) * -factor;
    let slack = match bound {
        Bound::Line { at, side } if at.is_infinite() => return at * side > 0.0,
        Bound::Line { at, side } => below(at, side),
        Bound::Sector { apex, angle } => {
            let (real, imaginary) = (below(apex, angle.sin()), linalg::skew(w) * angle.cos());
            linalg::blocks(
                real.as_ref(),
                imaginary.transpose(),
                imaginary.as_ref(),
                real.as_ref(),
            )
        }
        Bound::Disk { radius, .. } if radius <= 0.0 => return false,
        Bound::Disk { centre, radius } => {
            let unit = linalg::map(linalg::shifted(w, -centre).as_ref(), |x| x / radius);
            linalg::shifted((-team.mul(unit.transpose(), unit.as_ref())).as_ref(), 1.0)
        }
    };
    slack.is_all_finite() && linalg::cholesky(slack.as_ref()).is_some()
}
