//! Many starts, run briefly, of which the better go on for longer.

use super::plan::Plan;
use super::walk::{Chart, Point};
use crate::optim::lbfgs::Limits;
use crate::runtime::{Budget, Status};

/// The factors on the range of grades through which a start is narrowed, and its iterations at each.
/// A wide range is close to the Schur form, which has fewer poor local minima.
const STRETCHES: [f64; 4] = [3.0, 2.5, 2.0, 1.5];
const STRETCH_ITERATIONS: usize = 25;

/// So many starts agree if their squared distances are within this share.
const AGREEING: usize = 4;
const AGREEMENT: f64 = 3e-3;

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
    fn narrow(&mut self, chart: &mut impl Chart, plan: &Plan, budget: Budget<'_>) {
        if plan.max_iter < 3 * STRETCHES.len() * STRETCH_ITERATIONS {
            return;
        }
        for stretch in STRETCHES {
            self.point.stretch = stretch;
            self.run(chart, STRETCH_ITERATIONS, plan, budget.unrecorded());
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

/// Whether the best of these ranked runners are so close that the choice among starts hardly matters.
fn leaders_agree(runners: &[Runner]) -> bool {
    runners
        .get(AGREEING - 1)
        .is_some_and(|last| last.value <= (1.0 + AGREEMENT) * runners[0].value)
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
        plan.heat
    };
    let first_heat = |id: usize, budget: Budget<'_>| {
        (id == 0 || budget.halted().is_none()).then_some(())?;
        let mut chart = chart();
        let mut runner = Runner::new(start(&mut chart, id, budget)?, &plan);
        // The first start gives the early results, and so is valid from its first step.
        if plan.narrows && id > 0 && !runner.point.aimed {
            runner.narrow(&mut chart, &plan, budget);
        }
        runner.run(&mut chart, length, &plan, budget);
        Some(runner)
    };
    let mut runners = Vec::new();
    let mut first = 0;
    while first < plan.starts && (first == 0 || budget.halted().is_none()) {
        let end = (first + plan.batch).min(if first < plan.scouts {
            plan.scouts
        } else {
            plan.starts
        });
        runners.extend(
            budget
                .map((first..end).collect(), first_heat)
                .into_iter()
                .flatten(),
        );
        keep_best(&mut runners, plan.survivors(plan.batch));
        if end == plan.scouts && end < plan.starts && leaders_agree(&runners) {
            runners.truncate(AGREEING);
            break;
        }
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
