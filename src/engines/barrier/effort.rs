//! How much a search by the barrier does. It depends on sizes alone, never on the clock.

use super::Family;
use super::run::Leg;
use crate::model::{Options, Region, Start};

/// The weight of the barrier at which a start begins, at which the starts are compared, and at which
/// the path ends by default, each relative to the cost.
const FIRST_WEIGHT: f64 = 0.1;
const TRIAL_WEIGHT: f64 = 1e-2;
const LAST_WEIGHT: f64 = 1e-6;
/// Below this weight the barrier is lost in the rounding of the cost.
const LEAST_WEIGHT: f64 = 1e-14;
/// An iteration takes time in proportion to the cube of the order plus this.
const OVERHEAD_ORDER: usize = 4;

// Each count is its `_WORK` over the work of an iteration, within its limits.
const STARTS_WORK: usize = 160_000;
const STARTS: (usize, usize) = (2, 32);
/// Tiny problems get more starts still, since their local minima differ the most.
const TINY_STARTS_WORK: usize = 80_000;
const TINY_STARTS: usize = 96;
/// The caller's own starts are all taken unless the problem is large.
const PLANNED_STARTS_WORK: usize = 3_000_000;
const FINALISTS_WORK: usize = 20_000;
const FINALISTS: (usize, usize) = (2, 8);
const STAGE_WORK: usize = 2_000_000;
const STAGE_ITERATIONS: (usize, usize) = (60, 300);
/// No stage does more than this, if it takes more than the fewest iterations.
const MOST_STAGE_WORK: usize = 200_000_000;
const FEWEST_ITERATIONS: usize = 5;
/// A stage of a trial takes a quarter of the iterations, but at least so many.
const TRIAL_ITERATIONS: usize = 30;
/// A rationed search gives each finalist this work, and its trials as much together. It makes a start
/// for so many of those iterations.
const RATION_WORK: usize = 16_000_000;
const RATION_PER_START: usize = 300;
/// A path has about this many stages, which share the caller's `MaxIter`.
const STAGES: usize = 10;

/// The most starts that are held at once, and the most coordinates of all of them together.
const BATCH: usize = 64;
const BATCH_COORDINATES: usize = 200_000;

fn iteration_work(order: usize, dimension: usize, bounds: usize) -> usize {
    // A gain can have far more entries than its closed loop.
    ((order + OVERHEAD_ORDER).pow(3) * bounds).max(dimension)
}

/// The starts with so many coordinates that are run before the worst are dropped.
pub(super) fn batch(dimension: usize) -> usize {
    (BATCH_COORDINATES / dimension.max(1)).clamp(2, BATCH)
}

/// The doubles that the starts of a search hold at their peak, with what the caller makes of them.
pub(crate) fn footprint(
    order: usize,
    dimension: usize,
    options: &Options<'_>,
    threads: usize,
) -> f64 {
    let finalists =
        (FINALISTS_WORK / iteration_work(order, dimension, 1)).clamp(FINALISTS.0, FINALISTS.1);
    let held = (batch(dimension) + 2 * finalists).min(options.starts.unwrap_or(usize::MAX));
    let at_work = threads.min(held) as f64 * 40.0 * (order * order) as f64;
    held as f64 * super::run::footprint(dimension) + at_work
}

pub(super) struct Effort {
    pub(super) starts: usize,
    /// The starts that are taken to the end of the path.
    pub(super) finalists: usize,
    /// The path before the starts are compared, and after.
    pub(super) trial: Leg,
    pub(super) finish: Leg,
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
        let mut starts = (STARTS_WORK * patience / work)
            .clamp(STARTS.0, STARTS.1)
            .max((TINY_STARTS_WORK / work).min(TINY_STARTS))
            .max(planned.min(PLANNED_STARTS_WORK / work));
        let affordable = MOST_STAGE_WORK / work;
        let iterations = (STAGE_WORK * patience.pow(2) / work)
            .clamp(STAGE_ITERATIONS.0, STAGE_ITERATIONS.1 * patience.isqrt())
            .min(affordable)
            .max(FEWEST_ITERATIONS);
        // The curvature is learned one direction at a time, so progress comes in long bursts.
        let learning = family.dimension().min(STAGE_ITERATIONS.1).min(affordable);
        let finish = Leg {
            first: TRIAL_WEIGHT,
            last: options
                .tolerance
                .unwrap_or(LAST_WEIGHT)
                .clamp(LEAST_WEIGHT, TRIAL_WEIGHT),
            iterations: iterations
                .max(learning)
                .max(options.max_iter.unwrap_or(0) / STAGES),
            window: (learning / 4).max(FEWEST_ITERATIONS * patience.isqrt()),
            persistent: true,
        };
        // A heavy barrier would push an earlier result out of the valley that it has found.
        let resumed = matches!(options.start, Start::Earlier { .. });
        let trial = Leg {
            first: if resumed { TRIAL_WEIGHT } else { FIRST_WEIGHT },
            last: TRIAL_WEIGHT,
            iterations: (iterations / 4).max(iterations.min(TRIAL_ITERATIONS)),
            window: FEWEST_ITERATIONS,
            persistent: false,
        };
        let mut ration = (usize::MAX, usize::MAX);
        let mut finalists = (FINALISTS_WORK / work).clamp(FINALISTS.0, FINALISTS.1);
        if family.is_rationed() && options.max_iter.is_none() {
            finalists = FINALISTS.0;
            let whole = (RATION_WORK / work).max(STAGES * STAGE_ITERATIONS.0);
            starts = starts.min(whole / RATION_PER_START).max(planned);
            ration = (whole / starts.clamp(2, STAGES), whole);
        }
        Self {
            ration,
            starts,
            finalists,
            trial,
            finish,
        }
    }
}
