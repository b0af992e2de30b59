//! The eigenvalue SQP under constraints on the entries.
//!
//! A large matrix is solved in rounds of one Schur form each. A round solves a small problem for the
//! eigenvalues near the boundary: by the SQP, and where they crowd, by the barrier.

mod block;
mod entrywise;
mod params;

use super::barrier;
use super::eigen_sqp::{self, Goal, Iterate};
use crate::linalg::Random;
use crate::model::Options;
use crate::runtime::{Budget, Status};
use block::Block;
pub(crate) use entrywise::Entrywise;
use faer::{ColRef, Mat};
use params::PARAMS;

/// A stable matrix: an iterate, or one that was drawn inside.
pub(crate) struct Inside {
    pub(crate) change: Mat<f64>,
    /// The iterate that it came from. A proof for that, in the region widened by `widening`, is one
    /// for this matrix.
    pub(crate) source: Iterate,
    pub(crate) widening: f64,
}

/// One search, with the nearest stable matrix so far.
struct EntrySearch<'a> {
    changes: &'a Entrywise<'a>,
    goal: Goal<'a>,
    budget: Budget<'a>,
    best: Option<Inside>,
}

/// The nearest stable matrix on the way from `first`, with its eigenvalues `margin` inside; and
/// whether the search ended at a minimum that has no saddle's neighbours.
pub(crate) fn solve(
    changes: &Entrywise<'_>,
    first: Iterate,
    margin: f64,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<(Inside, bool)> {
    let (region, n) = (&changes.region, first.x.nrows());
    let outside = first.worst(region).max(margin);
    let goal = Goal {
        region,
        margin,
        outside,
        limits: eigen_sqp::limits(n, options),
    };
    let count = first
        .schur
        .eigenvalues()
        .iter()
        .filter(|&&z| region.excess(z) > -margin)
        .count();
    let mut search = EntrySearch {
        changes,
        goal,
        budget,
        best: None,
    };
    let last = if n > eigen_sqp::DIRECT && count + PARAMS.spare / 2 <= PARAMS.largest_block {
        search.in_rounds(first, (count + PARAMS.spare).min(PARAMS.largest_block))
    } else {
        eigen_sqp::iterate(changes, first, goal, &mut |at| search.keep(at), budget)
    };
    let arrived = last.worst(region) <= -margin / 2.0;
    let is_crowded = !changes.is_symmetric()
        && eigen_sqp::is_crowded(&last.schur.eigenvalues(), region, outside);
    let status = last.status;
    if !arrived && !search.is_within(last.change.norm_l2()) {
        eigen_sqp::retreat(changes, last, goal, &mut |at| search.keep(at), budget);
    }
    let mut best = search.best?;
    if options.max_iter.is_some() {
        best.source.status = status;
    }
    Some((best, arrived && !is_crowded && status == Status::Converged))
}

impl EntrySearch<'_> {
    /// Keeps the iterate if it is the nearest so far, once it has been drawn inside.
    fn keep(&mut self, at: &Iterate) {
        let worst = at.worst(self.goal.region);
        // What is drawn in by much gains a margin in proportion, for next to nothing.
        let widening = match worst <= -self.goal.margin / 2.0 {
            true => 0.0,
            false => worst + self.goal.margin + PARAMS.slack * worst.abs(),
        };
        if let Some(change) = self.changes.drawn_inside(at, widening)
            && self
                .best
                .as_ref()
                .is_none_or(|best| change.norm_l2() < best.change.norm_l2())
        {
            self.best = Some(Inside {
                change,
                source: at.clone(),
                widening,
            });
        }
    }

    /// Whether the best result is as good as one at this distance.
    fn is_within(&self, distance: f64) -> bool {
        (self.best.as_ref())
            .is_some_and(|best| best.change.norm_l2() <= (1.0 + PARAMS.tolerance) * distance)
    }

    /// The last iterate of the rounds on blocks of this `size`. They end early if a step sends more
    /// outside than it brings in, for then eigenvalues beyond the block take part.
    fn in_rounds(&mut self, mut at: Iterate, size: usize) -> Iterate {
        let (changes, region) = (self.changes, self.goal.region);
        let mut is_free: Vec<bool> = at
            .change
            .col_as_slice(0)
            .iter()
            .map(|&t| t == 0.0)
            .collect();
        let (mut error, violation): (f64, _) = (0.0, at.violation(region));
        while at.iterations < PARAMS.rounds.min(self.goal.limits.iterations) {
            let goal = Goal {
                margin: self.goal.margin + error.min(PARAMS.slack * self.goal.outside),
                limits: eigen_sqp::limits(size, &Options::default()),
                ..self.goal
            };
            let Some((aim, predicted)) = self.round(&at, size, goal, &mut is_free) else {
                return at;
            };
            if self.is_within(aim.norm_l2()) {
                return at;
            }
            let Some(next) = Iterate::new(changes, aim, self.budget) else {
                return at;
            };
            let next = Iterate {
                iterations: at.iterations + 1,
                ..next
            };
            self.keep(&next);
            if next.violation(region) > violation {
                return at;
            }
            (error, at) = ((next.worst(region) - predicted).abs(), next);
        }
        Iterate {
            status: Status::IterationLimit,
            ..at
        }
    }

    /// The change that solves the model around `at`, and the largest excess that the model predicts.
    fn round(
        &self,
        at: &Iterate,
        size: usize,
        goal: Goal<'_>,
        is_free: &mut Vec<bool>,
    ) -> Option<(Mat<f64>, f64)> {
        let mut bases = eigen_sqp::leading_bases(at.schur.clone(), goal.region, size);
        if self.changes.is_symmetric() {
            bases[1] = bases[0].clone();
        }
        let (mut aim, mut predicted) = (at.change.clone(), 0.0);
        for _ in 0..PARAMS.structured_bound_steps {
            let block = Block::new(self.changes, &bases, at, (&aim, is_free))?;
            let region = goal.region.in_units(block.unit);
            let (margin, outside) = (goal.margin / block.unit, goal.outside / block.unit);
            let small = Goal {
                region: &region,
                margin,
                outside,
                ..goal
            };
            let solved = solve_block(&block, small, at.iterations == 0, self.budget.unrecorded())?;
            predicted = solved.worst(&region) * block.unit;
            let pushed = block.pushed(solved.change);
            aim = self.changes.clamped(&pushed);
            let now_free = (0..aim.nrows())
                .map(|k| aim[(k, 0)] == pushed[(k, 0)])
                .collect();
            if std::mem::replace(is_free, now_free) == *is_free {
                break;
            }
        }
        Some((aim, predicted))
    }
}

/// The SQP on a block, and the barrier too if that stalls or may be at a saddle.
fn solve_block(
    block: &Block<'_>,
    goal: Goal<'_>,
    is_first: bool,
    budget: Budget<'_>,
) -> Option<Iterate> {
    let first = Iterate::new(block, block.start.clone(), budget)?;
    let last = eigen_sqp::iterate(block, first, goal, &mut |_| {}, budget);
    let arrived = last.worst(goal.region) <= -goal.margin / 2.0;
    if arrived && !eigen_sqp::is_crowded(&last.schur.eigenvalues(), goal.region, goal.outside) {
        return Some(last);
    }
    let (mut start, mut weights) = (last.change.clone(), PARAMS.weights);
    if is_first {
        let noise = Random::new(0, 0).matrix(start.nrows(), 1);
        start += &noise * (PARAMS.nudge * start.norm_l2() / noise.norm_l2());
    } else {
        // A heavy barrier would push the point out of the valley that it has found.
        (start, weights.0) = (block.start.clone(), 10.0 * weights.1);
    }
    let (inner, start) = (
        goal.region.inset(goal.margin),
        start.col_as_slice(0).to_vec(),
    );
    let point = barrier::descend(
        block,
        &inner,
        start,
        weights,
        PARAMS.barrier_iterations,
        budget,
    );
    match point.filter(|point| !arrived || point.distance < last.change.norm_l2()) {
        Some(point) => Iterate::new(
            block,
            ColRef::from_slice(&point.coordinates).as_mat().to_owned(),
            budget,
        ),
        None => Some(last),
    }
}
