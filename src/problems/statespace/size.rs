//! The memory and the time that a plan needs.

use super::route::{Facts, Plan, Stage};
use crate::fitting::size::affordable;
use crate::model::{Error, Options, Result, input};

/// The seconds of a multiply-add in a product of matrices, on a fast processor.
const MULTIPLY_ADD_SECONDS: f64 = 5e-11;

/// The rows that faer stores for a matrix with this many: whole cache lines.
fn padded(rows: f64) -> f64 {
    (rows / 8.0).ceil() * 8.0
}

/// Refuses a plan whose peak cannot be allocated, or whose first estimate alone would take too long.
pub(super) fn check(
    facts: &Facts,
    plan: &Plan,
    options: &Options<'_>,
    threads: usize,
) -> Result<()> {
    let [m, p, samples, segments, components] = [
        facts.inputs,
        facts.outputs,
        facts.length,
        facts.segments,
        plan.components,
    ]
    .map(|count| count as f64);
    let horizon = plan
        .horizons(&facts.runs, facts.inputs)
        .first()
        .map_or(0.0, |&horizon| horizon as f64);
    let window = if facts.start.is_some() {
        0.0
    } else {
        2.0 * horizon * (m + components)
    };
    let signals = |n: f64| n * (m + 3.0) + m + 1.0;
    let unknowns = |n: f64| n * (m + 1.0) + n.min(p) * (n + m + 1.0);

    let lowest = plan.orders[0] as f64;
    let linear = lowest * m + lowest.min(p) * m;
    let work = samples * (signals(lowest).powi(2) + window * (m + components))
        + window.powi(3)
        + linear.powi(3);
    affordable(MULTIPLY_ADD_SECONDS * work, options.max_time).map_err(pointing_to_order)?;

    let n = plan.orders[plan.orders.len() - 1] as f64;
    let (signals, unknowns) = (signals(n), unknowns(n));
    let model = padded(n) * (m + segments) + padded(p) * (n + m + 3.0);
    let step = 4.0 * signals * (signals + 256.0)
        + 6.0 * unknowns.powi(2)
        + 1024.0 * padded(p)
        + segments * padded(n) * (unknowns + 2.0)
        + 8.0 * model;
    let principal = if p > components {
        8.0 * p * p.min(samples) + 3.0 * samples * padded(m + components)
    } else {
        0.0
    };
    let subspace = 7.0 * window.powi(2) + 2.0 * window * facts.runs.len() as f64 + principal;
    let filters = if m == 0.0 {
        2.0 * padded(n) + padded(p)
    } else {
        0.0
    };
    let scoring = if plan.folds > 0 {
        samples * (p * plan.folds as f64 + m + p + filters)
    } else {
        0.0
    };
    let busy = threads.min(plan.folds).max(1) as f64;
    let kept = (plan.folds + 1) as f64
        * (2.0 * plan.orders.len() as f64 * model + window.powi(2) + samples);
    // The trials on whitened signals keep as much again, and those signals.
    let kept = if plan.runs(Stage::TryWhitened) {
        2.0 * kept + samples * (m + p)
    } else {
        kept
    };
    input::memory(
        window.max(unknowns) as usize,
        busy * step.max(subspace).max(scoring) + kept,
    )
    .map_err(pointing_to_order)
}

fn pointing_to_order(error: Error) -> Error {
    match error {
        Error::TooLarge(why) => Error::TooLarge(format!(
            "{why}. A lower Order or fewer inputs make the fit smaller"
        )),
        other => other,
    }
}
