//! One start of the barrier method: into the region, and then along the central path.

use super::objective::Barrier;
use super::{Family, Point, excess};
use crate::model::{Region, Status};
use crate::optim::Budget;
use crate::optim::bfgs::Bfgs;
use crate::optim::lbfgs::{Lbfgs, Limits};

/// How far inside a result lies, for a matrix of norm about 1.
const MARGIN: f64 = 1e-9;
/// The bound on the trace of a Lyapunov solution, unless the start needs more.
const LIMIT: f64 = 1e13;
/// The most coordinates for which the inverse Hessian is stored.
const DENSE: usize = 400;
/// The first weight of the barrier, and the factor between stages.
const FIRST_MU: f64 = 0.1;
const SHRINK: f64 = 0.1;

enum Optimiser {
    Dense(Bfgs),
    Limited(Lbfgs),
}

impl Optimiser {
    fn new(dimension: usize) -> Self {
        if dimension <= DENSE {
            Self::Dense(Bfgs::new(dimension))
        } else {
            Self::Limited(Lbfgs::new(dimension, 20))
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
    allowed: usize,
    mu: f64,
    limit: f64,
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
            allowed,
            mu: FIRST_MU,
            limit: 0.0,
        }
    }

    /// The distance of the latest valid point; infinite if there is none.
    pub(super) fn distance(&self) -> f64 {
        self.path
            .last()
            .map_or(f64::INFINITY, |point| point.distance)
    }

    fn keep(&mut self, family: &dyn Family) {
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
        let mut shift = self.excess + self.excess.max(1e-4);
        for round in 0..100 {
            if self.excess < -2.0 * MARGIN || !shift.is_finite() || self.status != Status::Converged
            {
                break;
            }
            let mut barrier =
                Barrier::new(family, region.inset(-shift), self.point.clone(), budget);
            // A weak pull towards a small cost keeps the point from drifting off to infinity.
            let pull = 0.2 / family.distance(&self.point).powi(2);
            barrier.weight = if pull.is_finite() && round > 0 {
                pull
            } else {
                0.0
            };
            let limits = Limits {
                iterations: 10,
                tolerance: 1e-3,
                window: 3,
            };
            self.minimise(&mut barrier, limits, budget);
            self.excess = excess(family, region, &self.point);
            let gap = shift - self.excess;
            if gap < 1e-3 * self.excess || gap < 0.1 * MARGIN {
                break;
            }
            shift -= 0.8 * gap;
        }
        if self.excess < 0.0 {
            self.keep(family);
            self.optimiser = Optimiser::new(self.point.len());
        }
    }

    /// Follows the central path, with at most `stage` iterations for each weight of the barrier,
    /// until that weight, relative to the cost, is `last`.
    pub(super) fn follow(
        &mut self,
        family: &dyn Family,
        region: &Region,
        last: f64,
        stage: usize,
        budget: Budget<'_>,
    ) {
        let inner = region.inset(MARGIN.min(-self.excess / 2.0));
        let mut barrier = Barrier::new(family, inner, self.point.clone(), budget);
        if self.limit == 0.0 {
            let Some(trace) = barrier.largest_trace() else {
                return;
            };
            self.limit = LIMIT.max(10.0 * trace);
        }
        (barrier.limit, barrier.valid) = (self.limit, true);
        while self.mu >= 0.99 * last && self.status == Status::Converged {
            let before = self.distance();
            (barrier.weight, barrier.mu) = (before.powi(-2), self.mu);
            if !barrier.weight.is_finite() {
                return;
            }
            let limits = Limits {
                iterations: stage,
                tolerance: 0.02 * self.mu,
                window: 5,
            };
            self.minimise(&mut barrier, limits, budget);
            self.keep(family);
            // The weight is relative to the cost, so a stage that cut the cost has shrunk it too.
            if self.distance() > 0.5 * before {
                self.mu *= SHRINK;
            }
        }
    }
}
