//! One start of the barrier method: into the region, and then along the central path.

use super::objective::Barrier;
use super::{Family, Point, excess};
use crate::model::Region;
use crate::optim::bfgs::Bfgs;
use crate::optim::lbfgs::{Lbfgs, Limits};
use crate::runtime::{Budget, Status};
use std::cmp::Ordering;

/// How far inside a result lies, for a matrix of norm about 1.
const MARGIN: f64 = 1e-10;
/// Poles that hardly move make even that costly. It is then divided by this factor, down to some tens of
/// rounding errors, while each step gains this share of a distance that is not negligible.
const MARGIN_STEP: f64 = 8.0;
const LEAST_MARGIN: f64 = 1e-14;
const MARGIN_GAIN: f64 = 0.03;
const WORTHWHILE_DISTANCE: f64 = 1e-7;
/// The bound on the trace of a Lyapunov solution, unless the start needs more.
const LIMIT: f64 = 1e13;
/// Where that bound holds a run back, it is raised by this factor, up to the point where not even a
/// long Jordan chain survives rounding.
const LIMIT_STEP: f64 = 1e3;
const HIGHEST_LIMIT: f64 = 1e37;
/// A step that goes too far is taken back and halved in the logarithm, down to this factor.
const FINEST_LIMIT_STEP: f64 = 4.0;
/// The bound holds a run back if the trace is above this share of it.
const BINDING_SHARE: f64 = 0.02;
/// A start gets this many times its own trace as its bound.
const START_ROOM: f64 = 10.0;
/// The steps that L-BFGS remembers where the inverse Hessian is not stored.
const MEMORY: usize = 20;
/// On the way in: the least widening of the region, the most rounds, the limits of each, the share of
/// the gap by which the boundary then closes in, and the weight of the cost.
const LEAST_WIDENING: f64 = 1e-4;
const ENTRY_ROUNDS: usize = 100;
const ENTRY_LIMITS: Limits = Limits {
    iterations: 10,
    tolerance: 1e-3,
    window: 3,
};
const ENTRY_STEP: f64 = 0.8;
const ENTRY_PULL: f64 = 0.2;
/// The way in has stalled once the gap is this share of the excess.
const STALLED_SHARE: f64 = 1e-3;
/// A stage ends once it gains less than this share of the barrier's weight.
const STAGE_TOLERANCE: f64 = 0.02;
/// A stage that runs out of iterations is repeated if it gained this share of the distance: the first
/// few times, and after them.
const REPEAT_GAINS: [f64; 2] = [0.003, 0.01];
const FIRST_REPEATS: usize = 4;
/// The most coordinates for which the inverse Hessian is stored.
const DENSE: usize = 400;
/// The factor on the weight of the barrier from one stage to the next.
const SHRINK: f64 = 0.1;

/// The most points of its path that a run keeps, where they take more room than its optimiser.
const KEPT_POINTS: usize = 20;

/// The doubles of a run: its optimiser, some working vectors, and its path twice over.
pub(super) fn footprint(dimension: usize) -> f64 {
    let optimiser = if dimension <= DENSE {
        dimension + 10 * KEPT_POINTS
    } else {
        MEMORY
    };
    dimension as f64 * (optimiser + 20 + 2 * KEPT_POINTS) as f64
}

/// A stretch of the central path.
#[derive(Clone, Copy)]
pub(super) struct Leg {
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
        if dimension <= DENSE {
            Self::Dense(Bfgs::new(dimension))
        } else {
            Self::Limited(Lbfgs::new(dimension, MEMORY))
        }
    }
}

/// The state of one start, which can be set aside and taken up again.
pub(super) struct Run {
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

impl Run {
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
        self.margin_share * MARGIN.min(-self.excess / 2.0)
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
        if self.path.len() >= KEPT_POINTS && self.point.len() > DENSE {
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
        let mut shift = self.excess + self.excess.max(LEAST_WIDENING);
        for round in 0..ENTRY_ROUNDS {
            if self.excess < -2.0 * MARGIN || !shift.is_finite() || self.status != Status::Converged
            {
                break;
            }
            let mut barrier =
                Barrier::new(family, region.inset(-shift), self.point.clone(), budget);
            barrier.rebalance();
            // A weak pull towards a small cost keeps the point from drifting off to infinity.
            let pull = ENTRY_PULL / family.distance(&self.point).powi(2);
            barrier.weight = if pull.is_finite() && round > 0 {
                pull
            } else {
                0.0
            };
            self.minimise(&mut barrier, ENTRY_LIMITS, budget);
            self.excess = excess(family, region, &self.point);
            let gap = shift - self.excess;
            if gap < STALLED_SHARE * self.excess || gap < 0.1 * MARGIN {
                break;
            }
            shift -= ENTRY_STEP * gap;
        }
        if self.excess < 0.0 {
            self.keep(family);
            self.optimiser = Optimiser::new(self.point.len());
        }
    }

    /// Follows `leg` again under ever higher bounds on the trace, and ever smaller margins, while those
    /// hold the run back and rounding leaves the eigenvalues inside.
    pub(super) fn deepen(
        &mut self,
        family: &dyn Family,
        region: &Region,
        leg: Leg,
        budget: Budget<'_>,
    ) {
        let (mut step, mut margin_pays) = (LIMIT_STEP, true);
        while self.status == Status::Converged && self.distance() > family.enough() {
            let limit_binds = self.trace > BINDING_SHARE * self.limit
                && self.limit < HIGHEST_LIMIT
                && step >= FINEST_LIMIT_STEP;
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
                self.margin_share /= MARGIN_STEP;
            }
            self.follow(family, region, leg, budget);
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
                margin_pays = self.distance() < (1.0 - MARGIN_GAIN) * distance;
            } else if !clear {
                step = step.sqrt();
            }
        }
    }

    /// Whether an eigenvalue lies at the margin, which could be smaller, and the distance is worth that.
    fn margin_binds(&self, family: &dyn Family, region: &Region) -> bool {
        self.margin() / MARGIN_STEP >= LEAST_MARGIN
            && self.distance() > WORTHWHILE_DISTANCE
            && -excess(family, region, &self.point) < MARGIN_STEP * self.margin()
    }

    /// Follows the central path for one leg.
    pub(super) fn follow(
        &mut self,
        family: &dyn Family,
        region: &Region,
        leg: Leg,
        budget: Budget<'_>,
    ) {
        let inner = region.inset(self.margin());
        let mut barrier = Barrier::new(family, inner, self.point.clone(), budget);
        if self.limit == 0.0 {
            let Some(trace) = barrier.rebalance() else {
                return;
            };
            self.limit = LIMIT.max(START_ROOM * trace);
        } else {
            barrier.units.clone_from(&self.units);
        }
        (barrier.limit, barrier.valid) = (self.limit, true);
        let (mut mu, mut repeats, mut plunges) = (leg.first, 0, 0);
        while mu >= 0.99 * leg.last
            && self.status == Status::Converged
            && self.distance() > family.enough()
        {
            let (before, done) = (self.distance(), self.iterations);
            // Poles on the boundary need almost no change, and the path to that is a long plunge.
            barrier.mu = mu * SHRINK.powi((plunges - 1).clamp(0, 2));
            barrier.weight = before.powi(-2);
            if !barrier.weight.is_finite() {
                return;
            }
            let tolerance = STAGE_TOLERANCE * barrier.mu;
            let limits = Limits {
                iterations: leg.iterations,
                tolerance,
                window: leg.window,
            };
            self.minimise(&mut barrier, limits, budget);
            self.keep(family);
            self.trace = barrier.rebalance().unwrap_or(0.0);
            self.units.clone_from(&barrier.units);
            let (kept, unfinished) = (
                self.distance() / before,
                self.iterations - done == leg.iterations,
            );
            // The weight is relative to the cost, so a stage that cut the cost has shrunk it too.
            plunges = if kept < 0.5 { plunges + 1 } else { 0 };
            let needed = REPEAT_GAINS[usize::from(repeats >= FIRST_REPEATS)];
            if leg.persistent && unfinished && kept < 1.0 - needed {
                repeats += 1;
            } else if plunges == 0 {
                (mu, repeats) = (mu * SHRINK, 0);
            }
        }
    }
}
