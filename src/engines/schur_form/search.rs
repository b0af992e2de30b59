//! Descents from several starts, the most promising first.

use super::params::PARAMS;
use super::rotation::{Layout, Project, Rotation, triangle};
use crate::linalg::real::{SINGLE_ORDER, SINGLE_TOLERANCE, converted};
use crate::linalg::{self, Random, Real, Schur, embedding};
use crate::model::Options;
use crate::optim::lbfgs::{Lbfgs, Limits, Objective};
use crate::optim::multistart::{self, Ranked};
use crate::runtime::{Budget, Status, Team};
use faer::{Mat, MatMut, MatRef, c64};

/// How many starts a search tries, and how far it takes them.
pub(super) struct Plan {
    pub(super) starts: usize,
    /// The limits of each start.
    pub(super) rough: Limits,
    fine: Limits,
}

impl Plan {
    /// The plan for matrices of this order. A start that is given stands alone by default.
    pub(super) fn new(order: usize, is_start_given: bool, options: &Options<'_>) -> Self {
        let by_size = (PARAMS.starts_by_order / order.max(1)).clamp(1, PARAMS.most_starts);
        let fine = Limits {
            iterations: options.max_iter.unwrap_or(PARAMS.iterations),
            tolerance: options.tolerance.unwrap_or(PARAMS.fine),
            window: PARAMS.window,
        };
        Self {
            starts: options
                .starts
                .unwrap_or(if is_start_given { 1 } else { by_size }),
            rough: Limits {
                tolerance: fine.tolerance.max(PARAMS.rough),
                ..fine
            },
            fine,
        }
    }

    /// The limits of the best start, which has had this many iterations.
    pub(super) fn after(&self, iterations: usize) -> Limits {
        Limits {
            iterations: self.fine.iterations - iterations,
            ..self.fine
        }
    }
}

/// The projection of the diagonal blocks.
#[derive(Clone, Copy)]
pub(crate) enum Projection<'a> {
    Shared(&'a (dyn Fn(MatMut<'_, f64>) + Sync)),
    /// One that must stay on the calling thread.
    Local(&'a Project<'a>),
}

/// A matrix with entries of about 1, and the form that it is to take.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) a: MatRef<'a, f64>,
    pub(crate) layout: Layout,
    /// How far out an eigenvalue lies. It only orders the Schur vectors of the starts.
    pub(crate) excess: &'a (dyn Fn(c64) -> f64 + Sync),
}

/// The end of a descent.
pub(crate) struct Run {
    pub(crate) u: Mat<f64>,
    value: f64,
    pub(crate) iterations: usize,
    pub(crate) status: Status,
}

impl Ranked for Run {
    fn value(&self) -> f64 {
        self.value
    }
}

/// Schur vectors of `a` by ascending `key`, with the complex pairs first if they must stay whole.
pub(crate) fn schur_vectors(
    a: MatRef<'_, f64>,
    key: &dyn Fn(c64) -> f64,
    aligned: bool,
    budget: Budget<'_>,
) -> Option<Mat<f64>> {
    let mut schur = Schur::large(a, budget.team, &|| budget.halted().is_some())?;
    schur.sort_by(key);
    if aligned {
        schur.select(|z| z.im != 0.0);
    }
    Some(schur.q().to_owned())
}

impl Task<'_> {
    /// Descends from `u`, in single precision for as long as that can judge the progress.
    pub(super) fn descend(
        self,
        project: &Project<'_>,
        u: Mat<f64>,
        limits: Limits,
        budget: Budget<'_>,
    ) -> Run {
        let least = PARAMS.single_share * self.a.squared_norm_l2();
        let suits_single = self.a.nrows() >= SINGLE_ORDER
            && limits.tolerance >= SINGLE_TOLERANCE
            && Rotation::new(self.a, self.layout, project, u.clone(), budget.team).trial(0.0, &[])
                >= least;
        if !suits_single {
            return self.descend_on(self.a, project, u, limits, budget).0;
        }
        let single: Mat<f32> = converted(self.a);
        let (first, needs_double) = self.descend_on(single.as_ref(), project, u, limits, budget);
        let is_resolved = !needs_double && first.value >= least;
        let rest = Limits {
            iterations: if is_resolved {
                0
            } else {
                limits.iterations - first.iterations
            },
            ..limits
        };
        let second = self.descend_on(self.a, project, first.u, rest, budget).0;
        Run {
            iterations: first.iterations + second.iterations,
            status: if is_resolved {
                first.status
            } else {
                second.status
            },
            ..second
        }
    }

    /// A descent in the precision of `a`, and whether that precision ended it.
    fn descend_on<T: Real>(
        self,
        a: MatRef<'_, T>,
        project: &Project<'_>,
        u: Mat<f64>,
        limits: Limits,
        budget: Budget<'_>,
    ) -> (Run, bool) {
        let mut rotation = Rotation::new(a, self.layout, project, u, budget.team);
        let outcome =
            Lbfgs::new(rotation.dimension(), PARAMS.memory).minimise(&mut rotation, limits, budget);
        let run = Run {
            u: linalg::reorthogonalised(rotation.u.as_ref(), budget.team),
            value: outcome.value,
            iterations: outcome.iterations,
            status: outcome.status,
        };
        (run, rotation.needs_double)
    }

    /// The triangular factor that goes with `u`.
    pub(crate) fn triangle(
        self,
        projection: Projection<'_>,
        u: &Mat<f64>,
        team: Team<'_>,
    ) -> Mat<f64> {
        triangle(self.a, self.layout, projection.local(), u.as_ref(), team)
    }

    /// Start number `k`. Those with structure come first, and are turned slightly since their
    /// symmetry can make them saddles.
    pub(super) fn start(self, k: usize, seed: u64, budget: Budget<'_>) -> Mat<f64> {
        let (a, n, mut random) = (self.a, self.a.nrows(), Random::new(seed, k));
        let reversed = |u: Mat<f64>| u.reverse_cols().to_owned();
        let axes = || linalg::symmetric_eigen(a).map(|eigen| eigen.1);
        let structured = match k {
            0 => schur_vectors(a, self.excess, self.layout == Layout::Pairs, budget),
            1 => schur_vectors(a, &|z| -(self.excess)(z), false, budget),
            2 => axes(),
            3 => Some(Mat::identity(n, n)),
            4 => Some(reversed(Mat::identity(n, n))),
            5 => axes().map(reversed),
            6 => schur_vectors(a, &|z| z.im.abs(), false, budget),
            7 => schur_vectors(a, &|z| -z.im.abs(), false, budget),
            _ => None,
        };
        let u = match structured {
            Some(u) => {
                linalg::orthonormal((u + random.matrix(n, n) * (PARAMS.nudge / n as f64)).as_ref())
            }
            None => random.orthogonal(n),
        };
        if self.layout == Layout::Complex {
            embedding::unitary(u.as_ref())
        } else {
            u
        }
    }

    /// Descends from `first`, or from the first start of its own, then from the others, and takes
    /// the best to the end. Only the first and the last descent are recorded.
    pub(crate) fn search(
        self,
        projection: Projection<'_>,
        first: Option<Mat<f64>>,
        options: &Options<'_>,
        budget: Budget<'_>,
    ) -> Run {
        let plan = Plan::new(self.a.nrows(), first.is_some(), options);
        let first = first.unwrap_or_else(|| self.start(0, options.seed, budget));
        let opening = self.descend(projection.local(), first, plan.rough, budget);
        let trial = |project: &Project<'_>, k: usize, budget: Budget<'_>| {
            let start = self.start(k, options.seed, budget);
            Some(self.descend(project, start, plan.rough, budget.unrecorded()))
        };
        let best = match projection {
            Projection::Shared(project) => multistart::best(
                opening,
                plan.starts,
                &|k, budget| trial(project, k, budget),
                budget,
            ),
            Projection::Local(project) => multistart::best_in_turn(
                opening,
                plan.starts,
                &|k, budget| trial(project, k, budget),
                budget,
            ),
        };
        let rest = plan.after(best.iterations);
        let mut run = self.descend(projection.local(), best.u, rest, budget);
        run.iterations += best.iterations;
        run
    }
}

impl<'a> Projection<'a> {
    fn local(self) -> &'a Project<'a> {
        match self {
            Self::Shared(project) => project,
            Self::Local(project) => project,
        }
    }
}
