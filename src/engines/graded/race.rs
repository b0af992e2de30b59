//! Many starts, run briefly, of which the better go on for longer.

use super::params::PARAMS;
use super::plan::Plan;
use super::walk::{Chart, Point};
use crate::optim::lbfgs::Limits;
use crate::runtime::{Budget, Status};

/// One start and how far it has come.
#[derive(Debug, Clone)]
pub(crate) struct Runner {
    pub(crate) point: Point,
    /// The squared distance.
    pub(crate) value: f64,
    pub(crate) iterations: usize,
    pub(crate) status: Status,
}

impl Runner {
    fn new(point: Point, plan: &Plan) -> Self {
        Self {
            point: Point {
                lifetime: plan.max_iter,
                ..point
            },
            value: f64::INFINITY,
            iterations: 0,
            status: Status::IterationLimit,
        }
    }

    fn is_unfinished(&self, plan: &Plan) -> bool {
        self.status == Status::IterationLimit && self.iterations < plan.max_iter
    }

    /// Takes up to `length` more iterations.
    fn run(&mut self, chart: &mut impl Chart, length: usize, plan: &Plan, budget: Budget<'_>) {
        let limits = Limits {
            iterations: length.min(plan.max_iter - self.iterations),
            tolerance: plan.tolerance,
            window: plan.window,
        };
        let outcome = chart.advance(&mut self.point, limits, budget);
        (self.value, self.status) = (outcome.value, outcome.status);
        self.iterations += outcome.iterations;
    }

    /// Runs under ever narrower ranges of grades, if that leaves most of the iterations.
    fn continue_in_bound(&mut self, chart: &mut impl Chart, plan: &Plan, budget: Budget<'_>) {
        if plan.max_iter < 3 * PARAMS.stretches.len() * PARAMS.stretch_iterations {
            return;
        }
        for stretch in PARAMS.stretches {
            self.point.stretch = stretch;
            self.run(chart, PARAMS.stretch_iterations, plan, budget.unrecorded());
            self.point.needs_double = false;
        }
        self.point.stretch = 1.0;
    }
}

fn keep_best(runners: &mut Vec<Runner>, count: usize) {
    runners.retain(|runner| runner.value.is_finite());
    runners.sort_by(|a, b| a.value.total_cmp(&b.value));
    runners.truncate(count);
}

/// The best of `plan.starts` starts. `chart` makes a workspace, and `start` the point with a given
/// number, if there is one. Start 0 is evaluated even when no time is left.
pub(crate) fn race<C: Chart>(
    plan: Plan,
    budget: Budget<'_>,
    chart: impl Fn() -> C + Sync,
    start: impl Fn(&mut C, usize, Budget<'_>) -> Option<Point> + Sync,
) -> Option<Runner> {
    let mut length = if plan.starts <= plan.finalists {
        plan.max_iter
    } else {
        PARAMS.first_round
    };
    let first_round = |id: usize, budget: Budget<'_>| {
        (id == 0 || budget.halted().is_none()).then_some(())?;
        let mut chart = chart();
        let mut runner = Runner::new(start(&mut chart, id, budget)?, &plan);
        // The first start gives the early results, and so is valid from its first step.
        if plan.has_continuation && id > 0 && !runner.point.aimed {
            runner.continue_in_bound(&mut chart, &plan, budget);
        }
        runner.run(&mut chart, length, &plan, budget);
        Some(runner)
    };
    let mut runners = Vec::new();
    let mut first = 0;
    while first < plan.starts && (first == 0 || budget.halted().is_none()) {
        let end = (first + plan.batch).min(plan.starts);
        runners.extend(
            budget
                .map((first..end).collect(), first_round)
                .into_iter()
                .flatten(),
        );
        keep_best(&mut runners, plan.survivors(plan.batch));
        first = end;
    }
    while runners.iter().any(|runner| runner.is_unfinished(&plan)) && budget.halted().is_none() {
        length = if runners.len() <= plan.finalists {
            plan.max_iter
        } else {
            length * 3 / 2
        };
        let keep = plan.survivors(runners.len());
        let (open, done): (Vec<Runner>, Vec<Runner>) = runners
            .into_iter()
            .partition(|runner| runner.is_unfinished(&plan));
        runners = budget.map(open, |mut runner, budget| {
            if budget.halted().is_none() {
                runner.run(&mut chart(), length, &plan, budget);
            }
            runner
        });
        runners.extend(done);
        keep_best(&mut runners, keep);
    }
    runners.into_iter().next()
}
