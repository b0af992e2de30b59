//! Finding a proof for a matrix whose eigenvalues are inside.

use crate::certify::ProofMaker;
use crate::linalg::{self, Form, Schur, Triangular};
use crate::model::Region;
use crate::runtime::Team;
use faer::{Mat, MatRef, c64};

/// Eigenvalues are ordered by their gap in tiers this far apart, which takes fewer swaps than a sort.
const TIER_RATIO: f64 = 30.0;
/// An eigenvalue within this share of the norm from the boundary gets its eigenvector as a row.
const MODAL_GAP: f64 = 1e-5;
/// Below this condition an eigenvector is accurate enough for any gap.
const WELL_CONDITIONED: f64 = 1e3;
/// Above it, this times the condition and the norm is the error that the gap must exceed.
const EIGENVECTOR_ERROR: f64 = 1e-15;
/// The share of the least gap that the proof keeps as slack.
const SLACK_SHARE: f64 = 0.25;
/// The share of a diagonal entry's depth that a diagonal proof uses up.
const DIAGONAL_SHARE: f64 = 0.9;
/// The fewest and the most sweeps for a diagonal proof. A chain of n states needs n.
const DIAGONAL_SWEEPS: (usize, usize) = (50, 300);

/// The ways to a proof, in the order in which they are tried.
pub(crate) const PROOF_MAKERS: &[ProofMaker] = &[schur_proof, balanced_proof, diagonal_proof];

/// [`lyapunov_proof`] for a matrix whose Schur form is not known.
pub(crate) fn schur_proof(x: MatRef<'_, f64>, region: &Region, team: Team<'_>) -> Option<Mat<f64>> {
    lyapunov_proof(Schur::large(x, team, &|| false)?, region, team)
}

/// The same in balanced coordinates; `None` if those are the given ones.
fn balanced_proof(x: MatRef<'_, f64>, region: &Region, team: Team<'_>) -> Option<Mat<f64>> {
    let (balanced, scale) = linalg::balance(x);
    if scale.iter().all(|&d| d == 1.0) {
        return None;
    }
    let s = schur_proof(balanced.as_ref(), region, team)?;
    Some(linalg::scale_columns(
        s.as_ref(),
        &linalg::reciprocals(&scale),
    ))
}

/// A proof from a Schur form whose eigenvalues are inside.
///
/// Eigenvalues all but on the boundary make Lyapunov's equation too ill conditioned to solve. Their
/// left eigenvectors are therefore rows of `S` themselves, and the equation covers the rest.
pub(crate) fn lyapunov_proof(
    mut schur: Schur,
    region: &Region,
    team: Team<'_>,
) -> Option<Mat<f64>> {
    let (n, norm) = (schur.t().nrows(), schur.t().norm_l2());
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
    if least <= 0.0 {
        return None;
    }
    let mut tier = most / TIER_RATIO;
    while tier > least {
        schur.select(|z| -region.excess(z) < tier);
        tier /= TIER_RATIO;
    }
    let close = schur.select(|z| -region.excess(z) < MODAL_GAP * norm);
    let form = Triangular::new(&schur);
    let modal = modal_rows(&form, close, region, norm).unwrap_or(Mat::zeros(0, n));
    let first = modal.nrows();
    let root = linalg::cholesky(energy(form.trailing(first), region).as_ref())?;
    let level = if first == 0 || first == n {
        1.0
    } else {
        linalg::norm_estimate(modal.as_ref()) / linalg::norm_estimate(root.as_ref())
    };
    let s = Mat::from_fn(n, n, |i, j| match (i < first, j < first) {
        (true, _) => modal[(i, j)],
        (false, true) => 0.0,
        (false, false) => level * root[(j - first, i - first)],
    });
    Some(team.mul(s.as_ref(), schur.q().transpose()))
}

/// The real and imaginary parts of the first `count` left eigenvectors, each as long as its right
/// one. `None` if they are so nearly dependent that Lyapunov's equation does better.
fn modal_rows(form: &Triangular, count: usize, region: &Region, norm: f64) -> Option<Mat<f64>> {
    let mut rows = Mat::zeros(count, form.t.nrows());
    for k in (0..count).filter(|&k| form.t[(k, k)].im >= 0.0) {
        let (z, (x, y)) = (form.t[(k, k)], form.eigenvectors(k));
        let (condition, gap) = (x.norm_l2() * y.norm_l2(), -region.excess(z));
        let accurate = condition < WELL_CONDITIONED || EIGENVECTOR_ERROR * condition * norm < gap;
        if !(accurate && condition * gap < norm) {
            return None;
        }
        let scale = condition.sqrt() / y.norm_l2();
        for (j, entry) in y.iter().enumerate() {
            rows[(k, j)] = scale * entry.re;
            if z.im > 0.0 {
                rows[(k + 1, j)] = scale * entry.im;
            }
        }
    }
    Some(rows)
}

/// One Lyapunov matrix for every bound, in the basis of the real Schur form.
///
/// The operators of the bounds commute and have positive inverses, so applying every inverse in
/// turn to a positive definite matrix serves them all. The eigenvalues nearest the boundary come
/// first and get the least right-hand side, which keeps their gap out of the condition number.
fn energy(mut form: Triangular, region: &Region) -> Mat<f64> {
    let n = form.t.nrows();
    let least = (0..n).fold(f64::MAX, |least, k| {
        least.min(-region.excess(form.t[(k, k)]))
    });
    let unit = linalg::power_of_two(form.t.norm_max().max(least));
    form.t
        .col_iter_mut()
        .for_each(|column| column.iter_mut().for_each(|z| *z /= unit));
    let mut equations: Vec<Form> = Vec::new();
    for bound in region.inset(SLACK_SHARE * least).in_units(unit).bounds() {
        let equation = bound.form();
        equations.push(equation);
        equations.extend((equation.beta.im != 0.0).then(|| Form {
            beta: equation.beta.conj(),
            ..equation
        }));
    }
    // A bound too far off to be stated in these units holds for any `W`.
    equations.retain(|equation| equation.is_representable());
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
    form.to_real(
        equations
            .iter()
            .fold(p, |p, &equation| form.lyapunov(equation, p)),
    )
}

/// A diagonal proof, which exists if the comparison matrix is an M-matrix. It serves triangular
/// input whose Lyapunov solution is beyond double precision.
fn diagonal_proof(x: MatRef<'_, f64>, region: &Region, _: Team<'_>) -> Option<Mat<f64>> {
    let n = x.nrows();
    let depth = |i: usize| -DIAGONAL_SHARE * region.excess(x[(i, i)].into());
    // Gauss-Seidel keeps every term positive, so the result is accurate entry by entry.
    let solve = |x: MatRef<'_, f64>| {
        let mut u = vec![0.0; n];
        for _ in 0..n.clamp(DIAGONAL_SWEEPS.0, DIAGONAL_SWEEPS.1) {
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
    if (0..n).any(|i| depth(i) <= 0.0) {
        return None;
    }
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
