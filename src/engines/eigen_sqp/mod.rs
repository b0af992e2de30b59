//! The SQP on the whole matrix, or in rounds on the eigenvalues near the boundary of a large one.

mod changes;
mod linear;
mod step;
mod subspace;

use crate::engines::nearness::Nearness;
use crate::model::{Metric, Options};
use crate::optim::anderson::Anderson;
use crate::optim::lbfgs::Limits;
use crate::runtime::{Budget, Status};
pub(crate) use changes::Weighted;
use faer::Mat;
pub(crate) use step::{BAND_FACTOR, Goal, Iterate, first_order_distance, iterate, retreat};
pub(crate) use subspace::{Reach, repair};
use subspace::{Reduced, brief_search};

/// Up to this order a step works on the whole matrix.
pub(crate) const DIRECT: usize = 80;
/// The default iterations are this over the order, within these limits.
const ITERATION_STATES: usize = 6000;
const ITERATIONS: (usize, usize) = (12, 80);
/// The squared step, relative to the squared change, at which the SQP has converged.
const TOLERANCE: f64 = 1e-8;
/// A subspace holds this many eigenvalues for each that is outside, and so many more.
const KEPT_PER_OUTSIDE: usize = 4;
const KEPT_BESIDES: usize = 24;
/// The rounds are this over the order, within these limits.
const ROUND_STATES: usize = 3000;
const ROUNDS: (usize, usize) = (3, 12);
/// The rounds end with a step of this share of the change, whose square the distance is then off by.
const SETTLED_SHARE: f64 = 0.02;
/// The proof of a reduced problem stays this far within the bound, as room for the rest.
const PROOF_ROOM: f64 = 100.0;

fn limits(order: usize, options: &Options<'_>) -> Limits {
    Limits {
        iterations: options
            .max_iter
            .unwrap_or((ITERATION_STATES / order).clamp(ITERATIONS.0, ITERATIONS.1)),
        tolerance: options.tolerance.unwrap_or(TOLERANCE),
        window: 1,
    }
}

/// Comes close to the nearest stable matrix, though perhaps from outside.
pub(crate) fn approach(
    problem: Nearness<'_>,
    inverse: &Metric,
    mut at: Iterate,
    margin: f64,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Iterate {
    let (n, worst) = (problem.order(), at.worst(problem.region).max(margin));
    let values = at.schur.eigenvalues();
    let mut excesses: Vec<f64> = values.iter().map(|&z| problem.region.excess(z)).collect();
    excesses.sort_by(|a, b| b.total_cmp(a));
    let size =
        KEPT_PER_OUTSIDE * excesses.partition_point(|&excess| excess > -margin) + KEPT_BESIDES;
    let changes = problem.changes(inverse);
    let goal = Goal {
        region: problem.region,
        margin,
        outside: worst,
        limits: limits(n, options),
    };
    if n <= DIRECT || 2 * size > n || problem.complex {
        return iterate(&changes, at, goal, &mut |_| {}, budget);
    }
    let rounds = (ROUND_STATES / n)
        .clamp(ROUNDS.0, ROUNDS.1)
        .min(limits(n, options).iterations);
    let threshold = excesses[size].min(-2.0 * margin);
    let mut anderson = Anderson::default();
    for left in (0..rounds).rev() {
        let Some(mut x) = round(
            problem,
            inverse,
            &at,
            (threshold, margin, worst),
            limits(size, options),
            budget,
        ) else {
            break;
        };
        let step = problem.metric.weighted(&x - &at.x);
        let settled = step.norm_l2() <= SETTLED_SHARE * problem.distance(x.as_ref());
        // The model leaves out the curvature from the other eigenvalues, so plain rounds are slow.
        // The first, from the input, says nothing of that, and the last must reach the boundary.
        if !settled && left > 0 && at.iterations > 0 {
            x = anderson.mixed(x, step);
        }
        let Some(next) = Iterate::new(&changes, problem.change(x.as_ref()), budget)
            .filter(|next| next.worst(problem.region) < worst)
        else {
            break;
        };
        at = Iterate {
            iterations: at.iterations + 1,
            ..next
        };
        if settled {
            return at;
        }
    }
    if options.max_iter == Some(at.iterations) {
        at.status = Status::IterationLimit;
    }
    at
}

/// The matrix that solves for the eigenvalues whose excess is above `threshold`.
fn round(
    problem: Nearness<'_>,
    inverse: &Metric,
    at: &Iterate,
    (threshold, margin, outside): (f64, f64, f64),
    limits: Limits,
    budget: Budget<'_>,
) -> Option<Mat<f64>> {
    let reduced = Reduced::two_sided(problem, inverse, at, threshold)?;
    let small = reduced.problem(problem);
    let solved = solve_small(
        small,
        reduced.block.clone(),
        (margin, outside),
        limits,
        budget,
    )?;
    Some(problem.a + reduced.change(inverse, small.a, &solved))
}

/// A reduced problem, from `start`: by the SQP, and where that stalls, by the graded form.
fn solve_small(
    problem: Nearness<'_>,
    start: Mat<f64>,
    (margin, outside): (f64, f64),
    limits: Limits,
    budget: Budget<'_>,
) -> Option<Mat<f64>> {
    let inverse = problem.metric.inverse()?;
    let max_cond = (problem.max_cond / PROOF_ROOM).max(1.0);
    let changes = problem.changes(&inverse);
    let first = Iterate::new(&changes, problem.change(start.as_ref()), budget)?;
    let goal = Goal {
        region: problem.region,
        margin,
        outside,
        limits,
    };
    let at = iterate(&changes, first, goal, &mut |_| {}, budget);
    if at.worst(problem.region) <= -margin / 2.0 {
        return Some(at.x);
    }
    let repaired = repair(
        problem,
        &inverse,
        at,
        Reach {
            margin,
            depth: 0.0,
            max_iter: None,
        },
        max_cond,
        budget,
    )?
    .x;
    match brief_search(
        Nearness {
            max_cond,
            ..problem
        },
        &repaired,
        problem.region,
        None,
        budget,
    ) {
        Some(polished)
            if problem.distance(polished.as_ref()) <= problem.distance(repaired.as_ref()) =>
        {
            Some(polished)
        }
        _ => Some(repaired),
    }
}
