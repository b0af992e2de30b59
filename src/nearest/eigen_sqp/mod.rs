//! Nearly stable input: eigenvalue SQP, on a subspace if the matrix is large, then a repair.
//!
//! Only eigenvalues near the boundary take part, so the distance does not depend on how ill
//! conditioned the rest of the matrix is.

mod step;
mod subspace;

use super::problem::Problem;
use super::route::LARGE;
use crate::certify::Certified;
use crate::certify::{self, rounding_margin};
use crate::linalg::{self, Schur};
use crate::model::{Found, Method, Metric, Options, Region};
use crate::optim::lbfgs::Limits;
use crate::runtime::{Budget, Status};
use faer::{Mat, MatRef, c64};
use step::Iterate;
use subspace::{Reach, Reduced, brief_search, repair};

/// Up to this order a step works on the whole matrix.
pub(super) const DIRECT: usize = 80;
/// Whether few of the eigenvalues are outside, or all of them only slightly.
pub(crate) fn is_nearly_stable(values: &[c64], region: &Region) -> bool {
    let outside = values.iter().filter(|&&z| region.excess(z) >= 0.0).count();
    let typical = values.iter().map(|z| z.norm()).sum::<f64>() / values.len() as f64;
    outside <= (values.len() / 6).max(3) || region.worst(values) <= 0.03 * typical
}

/// The verified result, if there is one. Its proof may exceed the problem's `max_cond`.
pub(super) fn solve(
    problem: Problem<'_>,

    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Certified<Mat<f64>>> {
    let (n, core) = (problem.a.nrows(), linalg::coupled(problem.a));
    let whole = balanced(problem, options, budget);
    let reducible = core.len() < n && problem.metric.is_plain();
    if !(reducible && (whole.is_none() || n <= LARGE || 2 * core.len() <= n)) {
        return whole;
    }
    let distance = |found: &Found<Mat<f64>>| problem.distance(found.value.as_ref());
    let both = whole
        .into_iter()
        .chain(isolated(problem, &core, options, budget));
    both.min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

/// As far inside as costs a negligible part of the move `worst`, within what rounding asks for.
fn margin(a: MatRef<'_, f64>, region: &Region, worst: f64) -> f64 {
    let norm = Some(a.norm_l2().max(region.inner_point(0.0, 0.0).abs()))
        .filter(|&norm| norm > 0.0)
        .unwrap_or(1.0);
    (1e-4 * worst).clamp(rounding_margin(norm, 1e2), rounding_margin(norm, 1e4))
}

/// Keeps the zeros that make eigenvalues exact: clips those, and solves for the `core` alone.
fn isolated(
    problem: Problem<'_>,
    core: &[usize],
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Certified<Mat<f64>>> {
    let mut found = Found::given(problem.a.to_owned(), None, Method::Sqp, Status::Converged);
    let block = Mat::from_fn(core.len(), core.len(), |i, j| problem.a[(core[i], core[j])]);
    if !certify::eigenvalues_inside(block.as_ref(), problem.region) {
        let part = balanced(
            Problem {
                a: block.as_ref(),
                ..problem
            },
            options,
            budget,
        )?;
        (0..core.len()).for_each(|j| {
            (0..core.len()).for_each(|i| found.value[(core[i], core[j])] = part.value[(i, j)])
        });
        (found.status, found.iterations) = (part.status, part.iterations);
    }
    let diagonal = problem.a.diagonal().column_vector().as_mat();
    for k in (0..problem.a.nrows()).filter(|k| core.binary_search(k).is_err()) {
        let entry = &mut found.value[(k, k)];
        *entry = problem.region.inner_point(
            *entry,
            margin(
                diagonal,
                problem.region,
                problem.region.excess((*entry).into()),
            ),
        );
    }
    problem.verified(found, budget.team)
}

/// The balanced matrix and its scaling, if `a` is badly scaled.
pub(super) fn balancing(a: MatRef<'_, f64>) -> Option<(Mat<f64>, Vec<f64>)> {
    Some(linalg::balance(a)).filter(|(b, _)| b.norm_l2() < 0.25 * a.norm_l2())
}

/// Solves in balanced coordinates, where the Schur form is accurate; the metric keeps the caller's.
pub(super) fn balanced(
    problem: Problem<'_>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Certified<Mat<f64>>> {
    let (b, metric, scale) = match balancing(problem.a) {
        Some((b, scale)) => (b, problem.metric.after_scaling(&scale), scale),
        None => (
            problem.a.to_owned(),
            problem.metric.clone(),
            vec![1.0; problem.a.nrows()],
        ),
    };
    let per_scale = linalg::reciprocals(&scale);
    let (inner, inverse) = (
        Problem {
            a: b.as_ref(),
            metric: &metric,
            ..problem
        },
        metric.inverse()?,
    );
    // Without this one Schur form, a large matrix would get a result that is far away.
    let first = Iterate::new(
        b.clone(),
        if b.nrows() > LARGE {
            budget.untimed()
        } else {
            budget
        },
    )?;
    let worst = first.worst(problem.region).max(0.0);
    let margin = margin(b.as_ref(), problem.region, worst);
    let last = approach(inner, &inverse, first.clone(), margin, options, budget);
    let certified = |Iterate {
                         x,
                         schur,
                         iterations,
                         status,
                     }: Iterate| {
        let s = certify::lyapunov_proof(schur, problem.region, budget.team)
            .map(|s| linalg::scale_columns(s.as_ref(), &per_scale));
        let x = linalg::scale_both(&scale, x.as_ref(), &per_scale);
        Found {
            iterations,
            ..Found::given(x, s, Method::Sqp, status)
        }
    };
    // The repair alone is never farther than clipping the eigenvalues, and is the fallback.
    let clipped = repair(
        inner,
        &inverse,
        first,
        Reach { margin, depth: 0.0 },
        problem.max_cond / 100.0,
        budget,
    );
    let retreated = (!problem.metric.is_plain() && b.nrows() <= 400)
        .then(|| step::retreat(problem.region, &inverse, last.clone(), margin, budget));
    let distance = |at: &Iterate| inner.distance(at.x.as_ref());
    let mut fallbacks: Vec<Iterate> = clipped.into_iter().chain(retreated.flatten()).collect();
    fallbacks.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    let limit = fallbacks.first().map_or(f64::INFINITY, distance);
    // Eigenvalues that the SQP has merged need an ill-conditioned proof. A repair of all those near
    // the boundary parts them again, under a bound that leaves room for the rest of the matrix.
    let attempts = [(0.0, 1e2), (0.05, 1e2), (0.3, 1e4)]
        .into_iter()
        .filter_map(|(depth, room)| {
            repair(
                inner,
                &inverse,
                last.clone(),
                Reach {
                    margin,
                    depth: depth * worst,
                },
                problem.max_cond / room,
                budget,
            )
        });
    let attempts = attempts.filter(|at| distance(at) <= limit).chain(fallbacks);
    let mut loose = Vec::new();
    for found in attempts.map(certified) {
        if !problem.accepts(&found) {
            loose.push(found);
        } else if let Some(found) = problem.verified(found, budget.team) {
            return Some(found);
        }
    }
    // The stable part is ill conditioned itself: the nearest one will do, if possible with a proof.
    loose.sort_by_key(|found| found.certificate.is_none());
    loose
        .into_iter()
        .find_map(|found| problem.verified(found, budget.team))
}

/// Comes close to the nearest stable matrix, though perhaps from outside.
fn approach(
    problem: Problem<'_>,
    inverse: &Metric,
    mut at: Iterate,
    margin: f64,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Iterate {
    let (n, worst) = (problem.a.nrows(), at.worst(problem.region).max(margin));
    let limits = |n: usize| Limits {
        iterations: options.max_iter.unwrap_or((6000 / n).clamp(12, 80)),
        tolerance: options.tolerance.unwrap_or(1e-8),
        window: 1,
    };
    let mut excesses: Vec<f64> = at
        .schur
        .eigenvalues()
        .iter()
        .map(|&z| problem.region.excess(z))
        .collect();
    excesses.sort_by(|a, b| b.total_cmp(a));
    let size = 4 * excesses.partition_point(|&excess| excess > -margin) + 24;
    if n <= DIRECT || 2 * size > n {
        return step::iterate(problem, inverse, at, margin, limits(n), budget);
    }
    // Each round costs a Schur form of the whole matrix, and gains about a digit.
    let rounds = (1800 / n).clamp(2, 6);
    let threshold = excesses[size].min(-2.0 * margin);
    for _ in 0..rounds.min(limits(n).iterations) {
        let round = || {
            let reduced = Reduced::two_sided(problem, inverse, &at, threshold)?;
            let small = reduced.problem(problem);
            let solved = solve_small(small, reduced.block.clone(), margin, limits(size), budget)?;
            Iterate::new(
                problem.a + reduced.change(inverse, small.a, &solved),
                budget,
            )
        };
        match round() {
            Some(next) if next.worst(problem.region) < worst => {
                at = Iterate {
                    iterations: at.iterations + 1,
                    ..next
                }
            }
            _ => break,
        }
        if at.worst(problem.region).abs() <= 1e-4 * worst {
            break;
        }
    }
    at
}

/// A reduced problem, from `start`: by the SQP, and where that stalls, by the graded form.
fn solve_small(
    problem: Problem<'_>,
    start: Mat<f64>,
    margin: f64,
    limits: Limits,
    budget: Budget<'_>,
) -> Option<Mat<f64>> {
    let (inverse, max_cond) = (
        problem.metric.inverse()?,
        (problem.max_cond / 100.0).max(1.0),
    );
    let at = step::iterate(
        problem,
        &inverse,
        Iterate::new(start, budget)?,
        margin,
        limits,
        budget,
    );
    if at.worst(problem.region) <= -margin / 2.0 {
        return Some(at.x);
    }
    let repaired = repair(
        problem,
        &inverse,
        at,
        Reach { margin, depth: 0.0 },
        max_cond,
        budget,
    )?
    .x;
    let polished = brief_search(
        Problem {
            max_cond,
            ..problem
        },
        &repaired,
        problem.region,
        budget,
    );
    let both = polished.into_iter().chain([repaired]);
    both.min_by(|a, b| {
        problem
            .distance(a.as_ref())
            .total_cmp(&problem.distance(b.as_ref()))
    })
}

/// Whether the eigenvalues that are well inside already need a proof beyond a hundredth of
/// `max_cond`, when the others are moved as far inside as they typically are.
/// `values` are the eigenvalues of the input, if they are known.
pub(super) fn stable_part_is_ill_conditioned(
    problem: Problem<'_>,
    values: Option<&[c64]>,
    budget: Budget<'_>,
) -> bool {
    let (region, n) = (problem.region, problem.a.nrows());
    let mut gaps: Vec<f64> = values
        .map(<[c64]>::to_vec)
        .or_else(|| linalg::eigenvalues(problem.a))
        .unwrap_or_default()
        .iter()
        .map(|&z| -region.excess(z))
        .collect();
    let least = gaps.iter().fold(
        rounding_margin(problem.a.norm_l2(), 10.0),
        |least: f64, gap| least.max(-1e-3 * gap),
    );
    gaps.retain(|&gap| gap > least);
    gaps.sort_by(f64::total_cmp);
    let Some(&typical) = gaps.get(gaps.len() / 2) else {
        return false;
    };
    let proof = || {
        let mut schur = Schur::large(problem.a, budget.team, &|| false)?;
        let size = schur.select(|z| region.excess(z) > -least);
        let calm = region.inner_point(0.0, typical);
        let rows = Mat::from_fn(size, n, |i, j| {
            if j < size {
                calm * f64::from(i == j) - schur.t()[(i, j)]
            } else {
                0.0
            }
        });
        schur.add_to_leading_rows(rows.as_ref()).then_some(())?;
        certify::lyapunov_proof(schur, region, budget.team)
    };
    proof().is_none_or(|s| !certify::conditioned_within(s.as_ref(), problem.max_cond / 100.0))
}
