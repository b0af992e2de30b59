//! Finding a proof for a matrix whose eigenvalues are inside.

use crate::linalg::{self, Form, Schur, Triangular};
use crate::model::Region;
use crate::runtime::Team;
use faer::{Mat, MatRef, c64};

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
    (least > 0.0).then_some(())?;
    let mut tier = most / 30.0;
    while tier > least {
        schur.select(|z| -region.excess(z) < tier);
        tier /= 30.0;
    }
    let close = schur.select(|z| -region.excess(z) < 1e-5 * norm);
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
        (condition * gap < norm && (condition < 1e3 || 1e-15 * condition * norm < gap))
            .then_some(())?;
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
    form.to_real(
        equations
            .iter()
            .fold(p, |p, &equation| form.lyapunov(equation, p)),
    )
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
