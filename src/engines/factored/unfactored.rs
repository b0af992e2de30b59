//! The two older methods that the notes compare with, which move the matrix itself.

use super::params::PARAMS;
use super::{abscissa_penalty, ellipsoid};
use crate::linalg;
use crate::linalg::project::{clipped, polar};
use crate::model::{Method, Options, Result};
use crate::optim::lbfgs::Limits;
use crate::optim::multistart::{self, Ranked};
use crate::runtime::{Budget, Status};
use faer::Mat;

/// The end of a run of `Sca` or `Bfgs`.
pub(crate) struct Approached {
    pub(crate) x: Mat<f64>,
    pub(crate) distance: f64,
    pub(crate) iterations: usize,
    pub(crate) status: Status,
}

impl Approached {
    /// A run towards `a` that has not left `x`.
    pub(super) fn at(x: Mat<f64>, a: &Mat<f64>) -> Self {
        Self {
            distance: (a - &x).norm_l2(),
            x,
            iterations: 0,
            status: Status::Converged,
        }
    }
}

impl Ranked for Approached {
    fn value(&self) -> f64 {
        self.distance
    }
}

/// A matrix to bring into the left half-plane or the unit disk, and the method for it.
pub(crate) struct Task<'a> {
    pub(crate) a: &'a Mat<f64>,
    /// `Sca` or `Bfgs`.
    pub(crate) method: Method,
    /// `Sca`: the region is the unit disk.
    pub(crate) discrete: bool,
    /// Whether `a` is the real image of a complex matrix.
    pub(crate) complex: bool,
    /// `Bfgs`: the weight of the abscissa, if not its own.
    pub(crate) penalty: Option<f64>,
}

impl<'a> Task<'a> {
    /// The task for a real matrix in continuous time.
    pub(crate) fn new(a: &'a Mat<f64>, method: Method) -> Self {
        Self {
            a,
            method,
            discrete: false,
            complex: false,
            penalty: None,
        }
    }

    /// The nearest matrix that has the identity as its Lyapunov matrix: `J - R`, or a contraction.
    pub(crate) fn plain_start(&self) -> Mat<f64> {
        let a = self.a.as_ref();
        if self.discrete {
            let (rotation, stretch) = polar(a);
            return rotation * clipped(stretch.as_ref(), (0.0, 1.0));
        }
        linalg::skew(a) + clipped(a, (f64::NEG_INFINITY, 0.0))
    }

    /// One run from the stable `start`, which stops by itself only once it gains nothing.
    pub(crate) fn exhaustive(
        &self,
        start: Mat<f64>,
        options: &Options<'_>,
        budget: Budget<'_>,
    ) -> Result<Approached> {
        let limits = Limits {
            iterations: options.max_iter.unwrap_or(usize::MAX),
            tolerance: 0.0,
            ..PARAMS.limits
        };
        self.run(start, limits, budget)
    }

    /// The best of the runs from as many stable matrices `start(k)` as the options ask for.
    pub(super) fn best(
        &self,
        start: &dyn Fn(usize) -> Result<Mat<f64>>,
        options: &Options<'_>,
        budget: Budget<'_>,
    ) -> Result<Approached> {
        let limits = Limits {
            iterations: options.max_iter.unwrap_or(PARAMS.limits.iterations),
            tolerance: options.tolerance.unwrap_or(PARAMS.limits.tolerance),
            ..PARAMS.limits
        };
        Ok(multistart::best_in_turn(
            self.run(start(0)?, limits, budget)?,
            options.starts.unwrap_or(1),
            &|k, budget| self.run(start(k).ok()?, limits, budget).ok(),
            budget,
        ))
    }

    fn run(&self, start: Mat<f64>, limits: Limits, budget: Budget<'_>) -> Result<Approached> {
        let Self { a, complex, .. } = *self;
        if self.method == Method::Sca {
            let goal = ellipsoid::Goal {
                a,
                discrete: self.discrete,
                complex,
            };
            return goal.approach(start, limits, budget);
        }
        let goal = abscissa_penalty::Goal {
            a,
            weight: self.penalty,
            complex,
        };
        goal.approach(start, limits, budget)
    }
}
