//! One start of the barrier method: into the region, and then along the central path.

use super::objective::Barrier;
use super::params::PARAMS;
use super::{Family, Point, excess};
use crate::model::Region;
use crate::optim::bfgs::Bfgs;
use crate::optim::lbfgs::{Lbfgs, Limits};
use crate::runtime::{Budget, Status};
use std::cmp::Ordering;

/// The doubles of a run: its optimiser, some working vectors, and its path twice over.
pub(super) fn footprint(dimension: usize) -> f64 {
    let optimiser = if dimension <= PARAMS.dense {
        dimension + 10 * PARAMS.kept_points
    } else {
        PARAMS.memory
    };
    dimension as f64 * (optimiser + 20 + 2 * PARAMS.kept_points) as f64
}

/// A stretch of the central path.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    /// The first and the last weight of the barrier, relative to the cost.
    pub(super) first: f64,
    pub(super) last: f64,
    /// The most iterations of a stage, and those over which its progress is judged.
    pub(super) iterations: usize,
    pub(super) window: usize,
    /// Whether a stage that runs out of iterations is repeated for as long as it gains.
    pub(super) persistent: bool,
}

enum Optimiser {
    Dense(Bfgs),
    Limited(Lbfgs),
}

impl Optimiser {
    fn new(dimension: usize) -> Self {
        if dimension <= PARAMS.dense {
            Self::Dense(Bfgs::new(dimension))
        } else {
            Self::Limited(Lbfgs::new(dimension, PARAMS.memory))
        }
    }
}

/// The state of one start, which can be set aside and taken up again.
pub(super) struct BarrierPath {
    optimiser: Optimiser,
    point: Vec<f64>,
    /// The least excess of the eigenvalues on the way in.
    pub(super) excess: f64,
    /// The valid points so far, the latest last.
    pub(super) path: Vec<Point>,
    pub(super) iterations: usize,
    pub(super) status: Status,
    /// Whether the trial ended at a point that survives rounding.
    pub(super) clear: bool,
    allowed: usize,
    limit: f64,
    /// The share of the usual margin that the path keeps.
    margin_share: f64,
    /// The largest trace at the latest point.
    trace: f64,
    units: Vec<f64>,
}

impl BarrierPath {
    /// A run from `point` that may take `allowed` iterations.
    pub(super) fn new(point: Vec<f64>, allowed: usize) -> Self {
        Self {
            optimiser: Optimiser::new(point.len()),
            point,
            excess: f64::INFINITY,
            path: Vec::new(),
            iterations: 0,
            status: Status::Converged,
            clear: false,
            allowed,

            limit: 0.0,
            margin_share: 1.0,
            trace: 0.0,
            units: Vec::new(),
        }
    }

    /// Lets the run go on to this many iterations in all.
    pub(super) fn allow(&mut self, allowed: usize) {
        self.allowed = allowed.max(self.iterations);
        if self.status == Status::IterationLimit && self.iterations < allowed {
            self.status = Status::Converged;
        }
    }

    /// The distance of the latest valid point; infinite if there is none.
    pub(super) fn distance(&self) -> f64 {
        self.path
            .last()
            .map_or(f64::INFINITY, |point| point.distance)
    }

    /// How far inside the path stays: less than usual if the run could not get that far in.
    pub(super) fn margin(&self) -> f64 {
        self.margin_share * PARAMS.margin.min(-self.excess / 2.0)
    }

    /// The order of merit. A run that rounding defeats is nearer only for that.
    pub(super) fn precedence(&self, other: &Self) -> Ordering {
        other
            .clear
            .cmp(&self.clear)
            .then(self.distance().total_cmp(&other.distance()))
    }

    pub(super) fn is_clear(&self, family: &dyn Family, region: &Region) -> bool {
        family.is_clear(&self.point, region)
    }

    fn keep(&mut self, family: &dyn Family) {
        if self.path.len() >= PARAMS.kept_points && self.point.len() > PARAMS.dense {
            // The point that is most like the one before it is missed least.
            let gain = |k: &usize| {
                (self.path[k - 1].distance / self.path[*k].distance)
                    .ln()
                    .abs()
            };
            let least = (1..self.path.len()).min_by(|i, j| gain(i).total_cmp(&gain(j)));
            self.path.remove(least.unwrap_or(0));
        }
        self.path.push(Point {
            distance: family.distance(&self.point),
            coordinates: self.point.clone(),
        });
    }

    fn minimise(&mut self, barrier: &mut Barrier<'_>, mut limits: Limits, budget: Budget<'_>) {
        limits.iterations = limits.iterations.min(self.allowed - self.iterations);
        let outcome = match &mut self.optimiser {
            Optimiser::Dense(method) => method.minimise(barrier, limits, budget),
            Optimiser::Limited(method) => method.minimise(barrier, limits, budget),
        };
        self.iterations += outcome.iterations;
        self.point.clone_from(&barrier.point);
        let spent = (self.iterations >= self.allowed).then_some(Status::IterationLimit);
        self.status = budget.halted().or(spent).unwrap_or(Status::Converged);
    }

    /// Huard's method of centres: widens the region to hold the eigenvalues, and then in turn
    /// centres them and draws the boundary in, until they are inside or no longer move.
    pub(super) fn enter(&mut self, family: &dyn Family, region: &Region, budget: Budget<'_>) {
        self.excess = excess(family, region, &self.point);
        let mut shift = self.excess + self.excess.max(PARAMS.least_widening);
        for round in 0..PARAMS.entry_rounds {
            if self.excess < -2.0 * PARAMS.margin
                || !shift.is_finite()
                || self.status != Status::Converged
            {
                break;
            }
            let mut barrier =
                Barrier::new(family, region.inset(-shift), self.point.clone(), budget);
            barrier.rebalance();
            // A weak pull towards a small cost keeps the point from drifting off to infinity.
            let pull = PARAMS.entry_pull / family.distance(&self.point).powi(2);
            barrier.weight = if pull.is_finite() && round > 0 {
                pull
            } else {
                0.0
            };
            self.minimise(&mut barrier, PARAMS.entry_limits, budget);
            self.excess = excess(family, region, &self.point);
            let gap = shift - self.excess;
            if gap < PARAMS.stalled_share * self.excess || gap < 0.1 * PARAMS.margin {
                break;
            }
            shift -= PARAMS.entry_step * gap;
        }
        if self.excess < 0.0 {
            self.keep(family);
            self.optimiser = Optimiser::new(self.point.len());
        }
    }

    /// Follows `segment` again under ever higher bounds on the trace, and ever smaller margins, while those
    /// hold the run back and rounding leaves the eigenvalues inside.
    pub(super) fn deepen(
        &mut self,
        family: &dyn Family,
        region: &Region,
        segment: Segment,
        budget: Budget<'_>,
    ) {
        let (mut step, mut margin_pays) = (PARAMS.limit_step, true);
        while self.status == Status::Converged && self.distance() > family.enough() {
            let limit_binds = self.trace > PARAMS.binding_share * self.limit
                && self.limit < PARAMS.highest_limit
                && step >= PARAMS.finest_limit_step;
            let margin_binds = margin_pays && self.margin_binds(family, region);
            if !(limit_binds || margin_binds) || !self.is_clear(family, region) {
                return;
            }
            let distance = self.distance();
            let before = (
                self.point.clone(),
                self.units.clone(),
                self.limit,
                self.trace,
                self.margin_share,
            );
            if limit_binds {
                self.limit *= step;
            } else {
                self.margin_share /= PARAMS.margin_step;
            }
            self.follow(family, region, segment, budget);
            let clear = self.is_clear(family, region);
            if !clear {
                (
                    self.point,
                    self.units,
                    self.limit,
                    self.trace,
                    self.margin_share,
                ) = before;
                self.keep(family);
            }
            if !limit_binds {
                margin_pays = self.distance() < (1.0 - PARAMS.margin_gain) * distance;
            } else if !clear {
                step = step.sqrt();
            }
        }
    }

    /// Whether an eigenvalue lies at the margin, which could be smaller, and the distance is worth that.
    fn margin_binds(&self, family: &dyn Family, region: &Region) -> bool {
        self.margin() / PARAMS.margin_step >= PARAMS.least_margin
            && self.distance() > PARAMS.worthwhile_distance
            && -excess(family, region, &self.point) < PARAMS.margin_step * self.margin()
    }

    /// Follows the central path for one segment.
    pub(super) fn follow(
        &mut self,
        family: &dyn Family,
        region: &Region,
        segment: Segment,
        budget: Budget<'_>,
    ) {
        let inner = region.inset(self.margin());
        let mut barrier = Barrier::new(family, inner, self.point.clone(), budget);
        if self.limit == 0.0 {
            let Some(trace) = barrier.rebalance() else {
                return;
            };
            self.limit = PARAMS.limit.max(PARAMS.start_room * trace);
        } else {
            barrier.units.clone_from(&self.units);
        }
        (barrier.limit, barrier.valid) = (self.limit, true);
        let mut mu = segment.first;
        while mu >= 0.99 * segment.last
            && self.status == Status::Converged
            && self.distance() > family.enough()
        {
            let (before, done) = (self.distance(), self.iterations);
            barrier.mu = mu;
            barrier.weight = before.powi(-2);
            if !barrier.weight.is_finite() {
                return;
            }
            let tolerance = PARAMS.stage_tolerance * barrier.mu;
            let limits = Limits {
                iterations: segment.iterations,
                tolerance,
                window: segment.window,
            };
            self.minimise(&mut barrier, limits, budget);
            self.keep(family);
            self.trace = barrier.rebalance().unwrap_or(0.0);
            self.units.clone_from(&barrier.units);
            let (kept, unfinished) = (
                self.distance() / before,
                self.iterations - done == segment.iterations,
            );
            // The weight is relative to the cost, so a stage that cut the cost has shrunk it too.
            let is_repeated =
                kept < 0.5 || segment.persistent && unfinished && kept < 1.0 - PARAMS.repeat_gain;
            if !is_repeated {
                mu *= PARAMS.shrink;
            }
        }
    }
}
