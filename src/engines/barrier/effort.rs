//! How much a search by the barrier does. It depends on sizes alone, never on the clock.

use super::Family;
use super::params::PARAMS;
use super::run::Segment;
use crate::model::{Options, Region, Start};

fn iteration_work(order: usize, dimension: usize, bounds: usize) -> usize {
    // A gain can have far more entries than its closed loop.
    ((order + PARAMS.overhead_order).pow(3) * bounds).max(dimension)
}

/// The starts with so many coordinates that are run before the worst are dropped.
pub(super) fn batch(dimension: usize) -> usize {
    (PARAMS.batch_coordinates / dimension.max(1)).clamp(2, PARAMS.batch)
}

/// The doubles that the starts of a search hold at their peak, with what the caller makes of them.
pub(crate) fn footprint(
    order: usize,
    dimension: usize,
    options: &Options<'_>,
    threads: usize,
) -> f64 {
    let held = (batch(dimension) + 2 * PARAMS.finalists).min(options.starts.unwrap_or(usize::MAX));
    let at_work = threads.min(held) as f64 * 40.0 * (order * order) as f64;
    held as f64 * super::run::footprint(dimension) + at_work
}

pub(super) struct Effort {
    pub(super) starts: usize,
    /// The path before the starts are compared, and after.
    pub(super) trial: Segment,
    pub(super) finish: Segment,
    /// The most iterations of a start before the comparison, and in all.
    pub(super) ration: (usize, usize),
}

impl Effort {
    pub(super) fn new(
        family: &dyn Family,
        region: &Region,
        planned: usize,
        options: &Options<'_>,
    ) -> Self {
        let work = iteration_work(family.order(), family.dimension(), region.bounds().len());
        let patience = family.patience();
        let mut starts = (PARAMS.starts_work * patience / work)
            .clamp(PARAMS.starts.0, PARAMS.starts.1)
            .max((PARAMS.tiny_starts_work / work).min(PARAMS.tiny_starts))
            .max(planned.min(PARAMS.planned_starts_work / work));
        let affordable = PARAMS.most_stage_work / work;
        let iterations = (PARAMS.stage_work * patience.pow(2) / work)
            .clamp(
                PARAMS.stage_iterations.0,
                PARAMS.stage_iterations.1 * patience.isqrt(),
            )
            .min(affordable)
            .max(PARAMS.fewest_iterations);
        // The curvature is learned one direction at a time, so progress comes in long bursts.
        let learning = family
            .dimension()
            .min(PARAMS.stage_iterations.1)
            .min(affordable);
        let finish = Segment {
            first: PARAMS.trial_weight,
            last: options
                .tolerance
                .unwrap_or(PARAMS.last_weight)
                .clamp(PARAMS.least_weight, PARAMS.trial_weight),
            iterations: iterations
                .max(learning)
                .max(options.max_iter.unwrap_or(0) / PARAMS.stages),
            window: (learning / 4).max(PARAMS.fewest_iterations * patience.isqrt()),
            persistent: true,
        };
        // A heavy barrier would push an earlier result out of the valley that it has found.
        let resumed = matches!(options.start, Start::Earlier { .. });
        let trial = Segment {
            first: if resumed {
                PARAMS.trial_weight
            } else {
                PARAMS.first_weight
            },
            last: PARAMS.trial_weight,
            iterations: (iterations / 4).max(PARAMS.fewest_iterations),
            window: PARAMS.fewest_iterations,
            persistent: false,
        };
        let mut ration = (usize::MAX, usize::MAX);
        if family.is_rationed() && options.max_iter.is_none() {
            let whole = (PARAMS.ration_work / work).max(PARAMS.stages * PARAMS.stage_iterations.0);
            starts = starts.min(whole / PARAMS.ration_per_start).max(planned);
            ration = (whole / starts.clamp(2, PARAMS.stages), whole);
        }
        Self {
            ration,
            starts,
            trial,
            finish,
        }
    }
}
