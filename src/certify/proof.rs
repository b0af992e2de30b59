//! Checking a proof of stability.
//!
//! `S` is a proof for `X` if `W = S X / S` satisfies the inequality of every bound of the region:
//! its numerical range lies in each half-plane and sector, and `norm(W - centre I) < radius` for
//! each disk. One `S` can always serve all bounds (Chilali and Gahinet).
//!
//! Every rounding error of the check is bounded, so a proof that passes holds in exact arithmetic.

use super::enclosure::{Divisor, Enclosure, gamma, norm_bound};
use crate::linalg::{self, abs};
use crate::model::{Bound, Region};
use crate::runtime::Team;
use faer::{Col, Mat, MatRef};

/// A robust proof has slack for a change of this many times `eps`, relative and in norm.
pub(super) const ROUNDINGS: f64 = 4.0;

/// What a would-be proof shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// It fails.
    None,
    /// It holds for the stored matrix, but with too little slack to speak for a backward stable `eig`.
    Nominal,
    /// It also has slack for [`ROUNDINGS`], with `cond(S)` as the power method estimates it.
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
    let Some(Similar { w, unit, reach, .. }) = similar(x, s, team) else {
        return Evidence::None;
    };
    let region = region.in_units(unit);
    if lies_within(&w, &region, reach, team) {
        Evidence::Robust
    } else if lies_within(&w, &region, 0.0, team) {
        Evidence::Nominal
    } else {
        Evidence::None
    }
}

/// Whether `s` proves every matrix that differs from `x` by one rounding of these `terms`: the exact
/// companion matrix of a polynomial that is not monic, or the exact sum that is a closed loop.
pub(super) fn covers_rounding(
    x: MatRef<'_, f64>,
    terms: MatRef<'_, f64>,
    s: MatRef<'_, f64>,
    region: &Region,
    team: Team<'_>,
) -> bool {
    let Some(Similar {
        w, unit, inverse, ..
    }) = similar(x, s, team)
    else {
        return false;
    };
    // The true inverse is the computed one times a matrix of norm at most 2.
    let spread = abs(s) * linalg::map(terms, |x| x.abs() / unit) * abs(inverse.as_ref());
    let reach = 2.0 * gamma(1) * spread.norm_l2();
    lies_within(&w, &region.in_units(unit), reach, team)
}

/// `S X / S`, in a `unit` that is a power of two.
struct Similar {
    w: Enclosure,
    unit: f64,
    /// How far [`ROUNDINGS`] can move it.
    reach: f64,
    /// That of `S`, as computed.
    inverse: Mat<f64>,
}

fn similar(x: MatRef<'_, f64>, s: MatRef<'_, f64>, team: Team<'_>) -> Option<Similar> {
    // The units of the states are taken out of `S` and put into `X`, by powers of two.
    let units: Vec<f64> = s
        .col_iter()
        .map(|column| linalg::power_of_two(column.norm_max()))
        .collect();
    let per_unit = linalg::reciprocals(&units);
    let even = linalg::scale_columns(s, &per_unit);
    (x.is_all_finite() && linalg::scale_columns(even.as_ref(), &units) == s).then_some(())?;
    let exponents: Vec<i32> = units.iter().map(|&unit| -linalg::exponent(unit)).collect();
    let (scaled, exponent) = linalg::similar_normalised(x, &exponents);
    let unit = Some(linalg::times_power(1.0, exponent)).filter(|unit| unit.is_normal())?;
    let divisor = Divisor::new(even.clone(), team)?;
    let w = divisor.quotient(even.as_ref(), scaled.as_ref(), team)?;
    let inverse = linalg::scale_rows(&per_unit, divisor.inverse.as_ref());
    let cond = linalg::norm_estimate(s) * linalg::norm_estimate(inverse.as_ref());
    let mut reach = cond * linalg::map(x, |x| x / unit).norm_l2();
    // Rounding changes each entry by a share of itself, so slack in any units covers it. Only a small
    // matrix can afford to have its eigenvalues tried in the given ones.
    if x.nrows() > super::extended::MOST_STATES {
        let cond =
            linalg::norm_estimate(even.as_ref()) * linalg::norm_estimate(divisor.inverse.as_ref());
        reach = reach.min(cond * scaled.norm_l2());
    }
    Some(Similar {
        w,
        unit,
        reach: ROUNDINGS * f64::EPSILON * reach,
        inverse,
    })
}

/// Whether every matrix within `reach`, in norm, of one in `w` satisfies the inequalities of `region`.
pub(super) fn lies_within(w: &Enclosure, region: &Region, reach: f64, team: Team<'_>) -> bool {
    region
        .bounds()
        .iter()
        .all(|&bound| satisfies(w, bound, w.rest + reach, team))
}

/// The sum of each row and its column, halved. With these on its diagonal, a matrix is at least the
/// symmetric part of any whose entries are bounded by those of `x`.
fn mean_sums(x: &Mat<f64>) -> Col<f64> {
    let ones = Col::<f64>::ones(x.nrows());
    (x * &ones + x.transpose() * &ones) / 2.0
}

fn satisfies(w: &Enclosure, bound: Bound, reach: f64, team: Team<'_>) -> bool {
    let n = w.value.nrows();
    let (Bound::Line { at: origin, .. }
    | Bound::Sector { apex: origin, .. }
    | Bound::Disk { centre: origin, .. }) = bound;
    match bound {
        Bound::Line { at, side } if at.is_infinite() => return at * side > 0.0,
        Bound::Sector { apex, .. } if apex.is_infinite() => return apex > 0.0,
        Bound::Disk { radius, .. } if radius == f64::INFINITY => return origin == 0.0,
        _ => {}
    }
    // The origin was rounded when `Margin` was taken off it.
    let reach = reach + gamma(2) * origin.abs();
    let v = linalg::shifted(w.value.as_ref(), -origin);
    // The shift, the sums and the factors below round each entry at most eight times.
    let spread = |size: Mat<f64>| &w.radius + size * gamma(8);
    match bound {
        Bound::Line { side, .. } => {
            // The skew part cancels without error, so only the symmetric part counts for rounding.
            let real = linalg::symmetric(v.as_ref()) * -side;
            let errors = mean_sums(&spread(abs(real.as_ref())));
            is_definite(real, |k| errors[k] + reach)
        }
        Bound::Sector { angle, .. } => {
            let real = linalg::symmetric(v.as_ref()) * -angle.sin();
            let imaginary = linalg::skew(v.as_ref()) * angle.cos();
            let errors = mean_sums(&spread(abs(v.as_ref()))) * 2.0;
            let image = linalg::blocks(
                real.as_ref(),
                imaginary.transpose(),
                imaginary.as_ref(),
                real.as_ref(),
            );
            is_definite(image, |k| errors[k % n] + reach)
        }
        Bound::Disk { radius, .. } => {
            let inner = (radius - reach) * (1.0 - gamma(4));
            let unit = linalg::map(v.as_ref(), |x| x / inner);
            let size = abs(unit.as_ref());
            let error = linalg::map(spread(abs(v.as_ref())).as_ref(), |x| x / inner);
            // The error of `V'V` is at most `|V|'D + D'|V| + D'D + gamma |V|'|V|`.
            let ones = Col::<f64>::ones(n);
            let (sizes, spreads) = (&size * &ones, &error * &ones);
            let errors = size.transpose() * (&spreads + &sizes * gamma(n + 1))
                + error.transpose() * (sizes + spreads);
            let slack = linalg::shifted((-team.mul(unit.transpose(), unit.as_ref())).as_ref(), 1.0);
            inner > 0.0 && is_definite(slack, |k| errors[k])
        }
    }
}

/// The share of its diagonal that a matrix of order `n` must have to spare to be proved definite.
pub(crate) fn definite_share(n: usize) -> f64 {
    (n + 2) as f64 * gamma(n + 4)
}

/// Whether the symmetric `m`, with `less` taken off its diagonal, is positive definite.
///
/// A Cholesky factorization that succeeds is exact for a matrix whose entry `(i, j)` is off by at most
/// `gamma sqrt(m_ii m_jj)` (Demmel, 1989), so `n gamma` of each diagonal entry is set aside for it.
pub(super) fn is_definite(mut m: Mat<f64>, less: impl Fn(usize) -> f64) -> bool {
    let n = m.nrows();
    let share = definite_share(n);
    let underflow = (n * n) as f64 * f64::MIN_POSITIVE;
    for k in 0..n {
        m[(k, k)] -= share * m[(k, k)].abs() + less(k) * (1.0 + gamma(2 * n + 8)) + underflow;
    }
    norm_bound(m.as_ref()).is_finite() && linalg::cholesky(m.as_ref()).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Piece;
    use faer::mat;

    fn by_identity(x: Mat<f64>, piece: Piece) -> Evidence {
        let region = Region::new(&[piece]).unwrap();
        examine(
            x.as_ref(),
            Mat::identity(2, 2).as_ref(),
            &region,
            Team::SOLO,
        )
    }

    #[test]
    fn a_large_disk_does_not_hide_an_eigenvalue_outside() {
        let (a, b) = (-0.030590696570230756, 7.821793742473125);
        let disk = Piece::Disk(-1000.0, 1000.0);
        assert_eq!(by_identity(mat![[a, b], [-b, a]], disk), Evidence::None);
        assert_eq!(
            by_identity(mat![[a - 1e-10, b], [-b, a - 1e-10]], disk),
            Evidence::Robust
        );
    }

    #[test]
    fn a_proof_is_refused_when_it_fails_in_the_last_place() {
        let left = Piece::HalfPlane(0.0);
        assert_eq!(
            by_identity(mat![[-1.0, 2f64.next_up()], [0.0, -1.0]], left),
            Evidence::None
        );
        assert_eq!(
            by_identity(mat![[-1e-30, 0.0], [0.0, -1.0]], left),
            Evidence::Nominal
        );
    }
}
