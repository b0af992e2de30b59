//! Descents from several starts, the most promising first.

use super::rotation::{Layout, Project, Rotation};
use crate::linalg::{self, Random, Schur, embedding};
use crate::model::Options;
use crate::optim::lbfgs::{Lbfgs, Limits, Objective};
use crate::runtime::{Budget, Status, Team};
use faer::{Mat, MatMut, MatRef, c64};

/// The pairs that L-BFGS keeps.
const MEMORY: usize = 10;
/// Iterations over which progress is judged.
const WINDOW: usize = 50;
/// The progress at which a start is compared with the others.
const ROUGH: f64 = 1e-4;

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
    /// Descends from `u`.
    pub(super) fn descend(
        self,
        project: &Project<'_>,
        u: Mat<f64>,
        limits: Limits,
        budget: Budget<'_>,
    ) -> Run {
        let mut rotation = Rotation::new(self.a, self.layout, project, u, budget.team);
        let outcome =
            Lbfgs::new(rotation.dimension(), MEMORY).minimise(&mut rotation, limits, budget);
        let u = linalg::reorthogonalised(rotation.u.as_ref(), budget.team);
        Run {
            u,
            value: outcome.value,
            iterations: outcome.iterations,
            status: outcome.status,
        }
    }

    /// The triangular factor that goes with `u`.
    pub(crate) fn triangle(
        self,
        projection: Projection<'_>,
        u: &Mat<f64>,
        team: Team<'_>,
    ) -> Mat<f64> {
        Rotation::new(self.a, self.layout, projection.local(), u.clone(), team).triangle()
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
            Some(u) => linalg::orthonormal((u + random.matrix(n, n) * (1e-4 / n as f64)).as_ref()),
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
        let n = self.a.nrows();
        let by_size = if first.is_some() {
            1
        } else {
            (400 / n.max(1)).clamp(1, 24)
        };
        let count = options.starts.unwrap_or(by_size);
        let fine = Limits {
            iterations: options.max_iter.unwrap_or(20_000),
            tolerance: options.tolerance.unwrap_or(1e-8),
            window: WINDOW,
        };
        let rough = Limits {
            tolerance: fine.tolerance.max(ROUGH),
            ..fine
        };
        let first = first.unwrap_or_else(|| self.start(0, options.seed, budget));
        let opening = (self.descend(projection.local(), first, rough, budget), 0);
        let order = |a: &(Run, usize), b: &(Run, usize)| {
            a.0.value.total_cmp(&b.0.value).then(a.1.cmp(&b.1))
        };
        let share = |project: &Project<'_>, from: usize, stride: usize, budget: Budget<'_>| {
            let own = (from..count)
                .step_by(stride)
                .take_while(|_| budget.halted().is_none());
            let run = |k| {
                self.descend(
                    project,
                    self.start(k, options.seed, budget),
                    rough,
                    budget.unrecorded(),
                )
            };
            own.map(|k| (run(k), k)).min_by(order)
        };
        let workers = budget.team.size().min(count - 1);
        let winners = match projection {
            Projection::Shared(project) => budget.map((1..=workers).collect(), |from, budget| {
                share(project, from, workers, budget)
            }),
            Projection::Local(project) => vec![share(project, 1, 1, budget)],
        };
        let (best, _) = winners
            .into_iter()
            .flatten()
            .fold(opening, |a, b| std::cmp::min_by(a, b, order));
        let rest = Limits {
            iterations: fine.iterations - best.iterations,
            ..fine
        };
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
