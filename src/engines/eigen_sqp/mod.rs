//! The SQP on the whole matrix, or in rounds on the eigenvalues near the boundary of a large one.

mod changes;
mod linear;
mod params;
mod step;
mod subspace;

use crate::engines::nearness::Nearness;
use crate::model::{Metric, Options};
use crate::optim::anderson::Anderson;
use crate::optim::lbfgs::Limits;
use crate::runtime::{Budget, Status};
pub(crate) use changes::{Changes, Weighted};
use faer::Mat;
pub(crate) use linear::Linearised;
use params::PARAMS;
pub(crate) use step::{BAND_FACTOR, Goal, Iterate, first_order_distance, iterate, retreat};
pub(crate) use subspace::{Reach, is_crowded, leading_bases, repair};
use subspace::{Reduced, brief_search};

/// Up to this order a step works on the whole matrix.
pub(crate) const DIRECT: usize = 80;

pub(crate) fn limits(order: usize, options: &Options<'_>) -> Limits {
    Limits {
        iterations: options.max_iter.unwrap_or(
            (PARAMS.iteration_states / order.max(1))
                .clamp(PARAMS.iterations.0, PARAMS.iterations.1),
        ),
        tolerance: options.tolerance.unwrap_or(PARAMS.tolerance),
        window: 1,
    }
}

/// Comes close to the nearest stable matrix, though perhaps from outside. Also says whether the SQP
/// alone had stopped at a saddle, or may have.
pub(crate) fn approach(
    problem: Nearness<'_>,
    inverse: &Metric,
    first: Iterate,
    margin: f64,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> (Iterate, bool) {
    let (n, region) = (problem.order(), problem.region);
    let goal = Goal {
        region,
        margin,
        outside: first.worst(region).max(margin),
        limits: limits(n, options),
    };
    let count_above = |at: &Iterate, depth: f64| {
        at.schur
            .eigenvalues()
            .iter()
            .filter(|&&z| region.excess(z) > -depth)
            .count()
    };
    let size = PARAMS.kept_per_outside * count_above(&first, margin) + PARAMS.kept_besides;
    let mut at = match n <= DIRECT || 2 * size > n || problem.complex {
        true => iterate(&problem.changes(inverse), first, goal, &mut |_| {}, budget),
        false => in_rounds(problem, inverse, first, (size, false), goal, budget),
    };
    let values: Vec<_> = at
        .schur
        .eigenvalues()
        .into_iter()
        .step_by(1 + usize::from(problem.complex))
        .collect();
    // Under a weight, eigenvalues far outside are cheap to move, and then all would count as crowded.
    if !problem.metric.is_plain()
        || problem.has_tight_bound()
        || !is_crowded(&values, region, goal.outside)
    {
        return (at, false);
    }
    let size = count_above(&at, PARAMS.crowd_depth * goal.outside);
    if size == 0 {
        return (at, false);
    }
    if problem.complex || size > PARAMS.largest_crowd {
        return (at, true);
    }
    let (before, iterations) = (at.change.norm_l2(), std::mem::take(&mut at.iterations));
    at = in_rounds(problem, inverse, at, (size, true), goal, budget);
    at.iterations += iterations;
    let left_saddle = at.change.norm_l2() < (1.0 - PARAMS.saddle_share) * before;
    (at, left_saddle)
}

/// Rounds on the `size` eigenvalues that are least far inside, at one Schur form each. With `couples`
/// the graded form solves each, and the first must gain on `at`.
fn in_rounds(
    problem: Nearness<'_>,
    inverse: &Metric,
    mut at: Iterate,
    (size, couples): (usize, bool),
    goal: Goal<'_>,
    budget: Budget<'_>,
) -> Iterate {
    let rounds = PARAMS.most_rounds.min(goal.limits.iterations);
    let mut anderson = Anderson::default();
    let small_goal = Goal {
        limits: Limits {
            iterations: limits(size, &Options::default()).iterations,
            ..goal.limits
        },
        ..goal
    };
    for left in (0..rounds).rev() {
        // Once coupling pays, eigenvalues deeper inside can take some of the change too.
        let size = if couples && at.iterations > 0 {
            (2 * size).min(PARAMS.largest_crowd)
        } else {
            size
        };
        let [v, y] = leading_bases(at.schur.clone(), problem.region, size);
        let Some(mut change) = Reduced::new(problem, inverse, &at, v.as_ref(), Some(y.as_ref()))
            .and_then(|reduced| {
                let small = reduced.problem(problem);
                let solved = solve_small(small, &reduced.block, couples, small_goal, budget)?;
                Some(reduced.change(small.a, &solved))
            })
        else {
            break;
        };
        if couples
            && at.iterations == 0
            && change.norm_l2() > (1.0 - PARAMS.saddle_share) * at.change.norm_l2()
        {
            return at;
        }
        let step = &change - &at.change;
        let settled = step.norm_l2() <= PARAMS.settled_share * change.norm_l2();
        // The model leaves out the curvature from the other eigenvalues, so plain rounds can oscillate.
        // The first, from the input, says nothing of that, and the last must reach the boundary.
        if !(couples || settled) && left > 0 && at.iterations > 0 {
            change = anderson.mixed(change, step);
        }
        let next = Iterate::new(&problem.changes(inverse), change, budget);
        let Some(next) = next.filter(|next| next.worst(problem.region) < goal.outside) else {
            break;
        };
        at = Iterate {
            iterations: at.iterations + 1,
            ..next
        };
        let is_at_boundary = at.worst(problem.region).abs() <= PARAMS.saddle_share * goal.outside;
        if settled || couples && at.iterations > 1 && is_at_boundary {
            return at;
        }
    }
    if at.iterations == goal.limits.iterations {
        at.status = Status::IterationLimit;
    }
    at
}

/// A reduced problem, from `start`: by the SQP, and by the graded form if that stalls or if `couples`.
fn solve_small(
    problem: Nearness<'_>,
    start: &Mat<f64>,
    couples: bool,
    goal: Goal<'_>,
    budget: Budget<'_>,
) -> Option<Mat<f64>> {
    let inverse = problem.metric.inverse()?;
    let max_cond = (problem.max_cond / PARAMS.proof_room).max(1.0);
    let changes = problem.changes(&inverse);
    let mut at = Iterate::new(&changes, problem.change(start.as_ref()), budget)?;
    if couples {
        // For a normal matrix the weights are rotations, and the plain norm has the better form.
        let plain = Metric::default();
        let metric = if problem.metric.is_rotation() {
            &plain
        } else {
            problem.metric
        };
        let inner = problem.region.inset(goal.margin);
        let holding = problem
            .region
            .inset(-at.worst(problem.region).max(0.0) - PARAMS.saddle_share * goal.outside);
        return brief_search(
            Nearness {
                max_cond,
                region: &inner,
                metric,
                ..problem
            },
            start,
            &holding,
            None,
            budget,
        );
    }
    at = iterate(&changes, at, goal, &mut |_| {}, budget);
    if at.worst(problem.region) <= -goal.margin / 2.0 {
        return Some(at.x);
    }
    let reach = Reach {
        margin: goal.margin,
        depth: 0.0,
        max_iter: None,
    };
    let repaired = repair(problem, &inverse, at, reach, budget)?.x;
    let polished = brief_search(
        Nearness {
            max_cond,
            ..problem
        },
        &repaired,
        problem.region,
        None,
        budget,
    );
    let distance = |x: &Mat<f64>| problem.distance(x.as_ref());
    polished
        .filter(|x| distance(x) <= distance(&repaired))
        .or(Some(repaired))
}
