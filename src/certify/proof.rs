//! Proofs of stability: finding one, and checking one.
//!
//! `S` is a proof for `X` if `W = S X / S` satisfies the inequality of every bound of the region:
//! its numerical range lies in each half-plane and sector, and `norm(W - centre I) < radius` for
//! each disk. One `S` can always serve all bounds (Chilali and Gahinet).

use crate::linalg::{self, Form, Schur, Team, Triangular};
use crate::model::{Bound, Region};
use faer::{Mat, MatRef, c64};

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
                &similar(super::matrix::nudged(x.as_ref(), 0, sign).as_ref()),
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

/// A proof from Lyapunov equations on a Schur form whose eigenvalues are inside.
///
/// The operators of the bounds commute and have positive inverses, so applying every inverse in
/// turn to a positive definite matrix gives one `P = S'S` for them all. The eigenvalues nearest the
/// boundary go first and get the least right-hand side, which keeps their gap out of `cond(P)`.
pub(crate) fn lyapunov_proof(
    mut schur: Schur,
    region: &Region,
    team: Team<'_>,
) -> Option<Mat<f64>> {
    let n = schur.t().nrows();
    let gaps: Vec<f64> = schur
        .eigenvalues()
        .iter()
        .map(|&z| -region.excess(z))
        .collect();
    let (least, most) = gaps
        .iter()
        .fold((f64::INFINITY, 0.0), |(lo, hi): (f64, f64), &g| {
            (lo.min(g), hi.max(g))
        });
    (least > 0.0).then_some(())?;
    let mut tier = most / 30.0;
    while tier > least {
        schur.select(|z| -region.excess(z) < tier);
        tier /= 30.0;
    }
    let mut form = Triangular::new(&schur);
    let unit = linalg::power_of_two(schur.t().norm_max().max(least));
    form.t
        .col_iter_mut()
        .for_each(|column| column.iter_mut().for_each(|z| *z /= unit));
    let mut equations: Vec<Form> = Vec::new();
    for bound in region.inset(least / 4.0).in_units(unit).bounds() {
        let equation = bound.form();
        equations.push(equation);
        equations.extend((equation.beta.im != 0.0).then(|| Form {
            beta: equation.beta.conj(),
            ..equation
        }));
    }
    // A bound too far off to be stated in these units holds for any `W`.
    equations.retain(|equation| equation.gamma.abs() < 1e100);
    let mut p = Mat::<c64>::zeros(n, n);
    let mut weight = f64::INFINITY;
    for k in (0..n).rev() {
        let z = form.t[(k, k)];
        let depths = equations
            .iter()
            .map(|e| -(e.alpha * z.norm_sqr() + 2.0 * (e.beta * z).re + e.gamma));
        weight = weight.min(depths.product());
        p[(k, k)] = weight.into();
    }
    let p = form.to_real(
        equations
            .iter()
            .fold(p, |p, &equation| form.lyapunov(equation, p)),
    );
    drop(form);
    let root = linalg::cholesky(p.as_ref())?;
    Some(team.mul(root.transpose(), schur.q().transpose()))
}

/// A diagonal proof, which exists if the comparison matrix is an M-matrix. It serves triangular
/// input whose Lyapunov solution is beyond double precision.
pub(super) fn diagonal_proof(x: MatRef<'_, f64>, region: &Region) -> Option<Mat<f64>> {
    let n = x.nrows();
    let depth = |i: usize| -0.9 * region.excess(x[(i, i)].into());
    // Gauss-Seidel keeps every term positive, so the result is accurate entry by entry.
    let solve = |x: MatRef<'_, f64>| {
        let mut u = vec![0.0; n];
        for _ in 0..n.clamp(50, 300) {
            for i in 0..n {
                let beside: f64 = (0..n)
                    .filter(|&j| j != i)
                    .map(|j| x[(i, j)].abs() * u[j])
                    .sum();
                u[i] = 1.0 + beside / depth(i);
            }
        }
        u
    };
    (0..n).all(|i| depth(i) > 0.0).then_some(())?;
    let (u, v) = (solve(x), solve(x.transpose()));
    let s = Mat::from_fn(n, n, |i, j| {
        if i == j {
            v[i].sqrt() / u[i].sqrt()
        } else {
            0.0
        }
    });
    s.is_all_finite().then_some(s)
}
