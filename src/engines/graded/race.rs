//! Many starts, run briefly, of which the better go on for longer.

use super::walk::{Chart, Point};
use crate::model::{Options, Start};
use crate::optim::lbfgs::Limits;
use crate::runtime::{Budget, Status};

/// How much work a race gets. It depends on sizes and options, never on the clock or the threads.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) starts: usize,
    /// How many of them are held at once, which bounds the memory whatever their number.
    batch: usize,
    /// The iterations of every start in the first heat; each later heat is half as long again.
    pub(crate) heat: usize,
    /// How many starts run to the end.
    pub(crate) finalists: usize,
    /// The most iterations of one start.
    pub(crate) max_iter: usize,
    /// A start ends when a leg lowers its squared distance by less than this fraction.
    pub(crate) tolerance: f64,
}

impl Plan {
    /// The plan for order `n`, for a chart whose iteration costs `cost` times the cheapest one's.
    pub(crate) fn new(n: usize, cost: f64, options: &Options<'_>) -> Self {
        // The iterations that a default call can afford, from a model of their cost in microseconds.
        let size = n as f64;
        let each = cost * (2.0 + 0.03 * size * size + 3.5e-4 * size.powi(3));
        let seconds =
            (0.025 * size * (1.0 + (size / 35.0).powi(2))).min((0.12 * size).clamp(18.0, 45.0));
        let affordable = 1e6 * seconds / each;
        let heat = 100;
        let by_size = match (affordable / (6.0 * heat as f64)) as usize {
            0 | 1 if n > 300 => 1,
            starts => starts.clamp(2, 96) & !1,
        };
        let fixed = !matches!(options.start, Start::Auto | Start::Random);
        let starts = options.starts.unwrap_or(if fixed { 1 } else { by_size });
        Self {
            starts,
            batch: starts.min((4_000_000 / (n * n).max(1)).clamp(2, 96)),
            heat,
            finalists: if n > 300 { 1 } else { 2 },
            max_iter: options
                .max_iter
                .unwrap_or(((affordable / 3.0) as usize).max(300)),
            tolerance: options
                .tolerance
                .unwrap_or(if n <= 30 { 1e-7 } else { 1e-4 }),
        }
    }
}

/// The doubles that a race of order `n` needs at its peak, for a chart that has `size` times the
/// variables of the smallest one.
pub(crate) fn footprint(n: usize, size: f64, options: &Options<'_>, threads: usize) -> f64 {
    let batch = Plan::new(n, 1.0, options).batch;
    size * (n * n) as f64 * (10 + 3 * batch + 31 * threads.min(batch)) as f64
}

/// One start and how far it has come.
#[derive(Debug, Clone)]
pub(crate) struct Runner {
    pub(crate) point: Point,
    /// The squared distance.
    pub(crate) value: f64,
    pub(crate) iterations: usize,
    pub(crate) status: Status,
}

/// The iterations over which progress is measured.
const WINDOW: usize = 200;

/// The best of `plan.starts` starts. `chart` makes a workspace, and `start` the point with a given
/// number, if there is one. Start 0 is evaluated even when no time is left.
pub(crate) fn race<C: Chart>(
    plan: Plan,
    budget: Budget<'_>,
    chart: impl Fn() -> C + Sync,
    start: impl Fn(&mut C, usize, Budget<'_>) -> Option<Point> + Sync,
) -> Option<Runner> {
    let run = |chart: &mut C, runner: &mut Runner, length: usize, budget: Budget<'_>| {
        let iterations = length.min(plan.max_iter - runner.iterations);
        let limits = Limits {
            iterations,
            tolerance: plan.tolerance,
            window: WINDOW,
        };
        let outcome = chart.advance(&mut runner.point, limits, budget);
        (runner.value, runner.status) = (outcome.value, outcome.status);
        runner.iterations += outcome.iterations;
    };
    let ranked = |runners: &mut Vec<Runner>, keep: usize| {
        runners.retain(|runner| runner.value.is_finite());
        runners.sort_by(|a, b| a.value.total_cmp(&b.value));
        runners.truncate(keep);
    };
    let mut runners = Vec::new();
    let batch = plan.batch;
    let mut length = if plan.starts <= plan.finalists {
        plan.max_iter
    } else {
        plan.heat
    };
    for first in (0..plan.starts)
        .step_by(batch)
        .take_while(|&first| first == 0 || budget.halted().is_none())
    {
        let heat = budget.map(
            (first..plan.starts.min(first + batch)).collect(),
            |id, budget| {
                (id == 0 || budget.halted().is_none()).then_some(())?;
                let mut chart = chart();
                let point = start(&mut chart, id, budget)?;
                let mut runner = Runner {
                    point,
                    value: f64::INFINITY,
                    iterations: 0,
                    status: Status::IterationLimit,
                };
                run(&mut chart, &mut runner, length, budget);
                Some(runner)
            },
        );
        runners.extend(heat.into_iter().flatten());
        ranked(
            &mut runners,
            (batch / 2).next_multiple_of(2).max(plan.finalists),
        );
    }
    let unfinished = |runner: &Runner| {
        runner.status == Status::IterationLimit && runner.iterations < plan.max_iter
    };
    while runners.iter().any(unfinished) && budget.halted().is_none() {
        length = if runners.len() <= plan.finalists {
            plan.max_iter
        } else {
            length * 3 / 2
        };
        let keep = (runners.len() / 2)
            .next_multiple_of(2)
            .min(runners.len() - 1)
            .max(plan.finalists);
        let (open, done): (Vec<Runner>, Vec<Runner>) = runners.into_iter().partition(unfinished);
        runners = budget.map(open, |mut runner, budget| {
            if budget.halted().is_none() {
                run(&mut chart(), &mut runner, length, budget);
            }
            runner
        });
        runners.extend(done);
        ranked(&mut runners, keep);
    }
    runners.into_iter().next()
}
