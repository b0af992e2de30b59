//! How much work a race gets. It depends on sizes and options, never on the clock or the threads.

use super::params::PARAMS;
use crate::linalg::real::{SINGLE_ORDER, SINGLE_TOLERANCE};
use crate::model::{Options, Start};

/// The doubles of a race, in squares of the order: fixed, for each start held, and for each thread.
const FOOTPRINT: [usize; 3] = [10, 3, 37];

#[derive(Debug, Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) starts: usize,
    /// How many of them are held at once, which bounds the memory whatever their number.
    pub(super) batch: usize,
    /// Whether a start first runs under a wider range of grades.
    pub(super) has_continuation: bool,
    /// How many starts run to the end.
    pub(super) finalists: usize,
    /// The most iterations of one start.
    pub(crate) max_iter: usize,
    /// A start ends when `window` iterations lower its squared distance by less than this fraction.
    pub(crate) tolerance: f64,
    pub(super) window: usize,
}

/// The iterations that a call of order `n` can afford. The constants are a fit to the microseconds of
/// an iteration in double precision, and the seconds of one core that a user would wait.
fn affordable(n: usize, cost: f64) -> f64 {
    let size = n as f64;
    let microseconds = cost * (2.0 + 0.03 * size * size + 3.5e-4 * size.powi(3));
    let seconds =
        (0.025 * size * (1.0 + (size / 35.0).powi(2))).min((0.12 * size).clamp(18.0, 45.0));
    1e6 * seconds / microseconds
}

impl Plan {
    /// The plan for order `n`, for a chart whose iteration costs `cost` times the cheapest one's.
    pub(crate) fn new(n: usize, cost: f64, options: &Options<'_>) -> Self {
        Self::with_share(n, cost, 1.0, options)
    }

    /// The same for a matrix.
    pub(crate) fn for_matrix(n: usize, cost: f64, options: &Options<'_>) -> Self {
        Self::new(n, cost, options).ending_early(n, options)
    }

    /// The same for a chart whose every point is stable. Its starts gain by continuation, and their
    /// early ranks hold, so the finalists are fewer or end sooner.
    pub(crate) fn with_continuation(n: usize, cost: f64, options: &Options<'_>) -> Self {
        let mut plan =
            Self::with_share(n, cost, PARAMS.continuation_share, options).ending_early(n, options);
        plan.has_continuation = plan.starts > 2;
        let longest = PARAMS.longest_share * affordable(n, cost);
        if plan.has_continuation || options.starts.is_some() {
            let shortening =
                (n as f64 / PARAMS.full_length_order).clamp(1.0, PARAMS.most_shortening);
            let shortened = PARAMS
                .fewest_iterations
                .max((longest / shortening) as usize);
            plan.max_iter = options.max_iter.unwrap_or(shortened);
            return plan;
        }
        plan.finalists = 1;
        let is_default = options.max_iter.is_none() && options.tolerance.is_none();
        if is_default && longest < PARAMS.fewest_iterations as f64 {
            (plan.window, plan.tolerance) = (PARAMS.short_window, PARAMS.short_tolerance);
        }
        plan
    }

    /// Leaves out the starts and the digits that gain nothing for a matrix.
    fn ending_early(mut self, n: usize, options: &Options<'_>) -> Self {
        if options.starts.is_none() {
            self.starts = self.starts.min(PARAMS.matrix_starts);
            self.batch = self.batch.min(self.starts);
        }
        // The digits beyond single precision would take a third of the time.
        if options.tolerance.is_none() && n >= SINGLE_ORDER {
            self.tolerance = self.tolerance.max(SINGLE_TOLERANCE);
        }
        self
    }

    fn with_share(n: usize, cost: f64, share: f64, options: &Options<'_>) -> Self {
        let affordable = affordable(n, cost);
        let pairs = (share
            * (affordable / PARAMS.iterations_per_start).min(PARAMS.most_starts as f64)
            / 2.0)
            .round();
        let by_size = (2 * pairs as usize).max(if n > PARAMS.lone_order { 1 } else { 2 });
        let fixed = !matches!(options.start, Start::Auto | Start::Random);
        let starts = options.starts.unwrap_or(if fixed { 1 } else { by_size });
        let tolerance = (PARAMS.tolerances.0 * (n as f64 / PARAMS.exact_order).powi(4))
            .clamp(PARAMS.tolerances.0, PARAMS.tolerances.1);
        Self {
            starts,
            batch: starts.min((PARAMS.held_entries / (n * n).max(1)).clamp(2, PARAMS.most_starts)),
            has_continuation: false,
            finalists: if n > PARAMS.lone_order { 1 } else { 2 },
            max_iter: options.max_iter.unwrap_or(
                ((PARAMS.longest_share * affordable) as usize).max(PARAMS.fewest_iterations),
            ),
            tolerance: options.tolerance.unwrap_or(tolerance),
            window: PARAMS.window,
        }
    }

    /// How many of `count` runners go on after a round: half, and an even number, which suits two threads.
    pub(super) fn survivors(&self, count: usize) -> usize {
        (count / 2)
            .next_multiple_of(2)
            .min(count.saturating_sub(1))
            .max(self.finalists)
    }
}

/// The doubles that a race of order `n` needs at its peak, for a chart that has `size` times the
/// variables of the smallest one.
pub(crate) fn footprint(n: usize, size: f64, options: &Options<'_>, threads: usize) -> f64 {
    let batch = Plan::new(n, 1.0, options).batch;
    size * (n * n) as f64
        * (FOOTPRINT[0] + FOOTPRINT[1] * batch + FOOTPRINT[2] * threads.min(batch)) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(plan: Plan) -> (usize, usize, bool, usize, usize) {
        (
            plan.starts,
            plan.finalists,
            plan.has_continuation,
            plan.max_iter,
            plan.window,
        )
    }

    #[test]
    fn the_work_falls_with_the_order_and_the_callers_limits_stand() {
        let default = Options::default();
        let limited = Options {
            starts: Some(5),
            max_iter: Some(70),
            ..Options::default()
        };
        let table = [
            (
                Plan::with_continuation(50, 1.0, &default),
                (12, 2, true, 8394, 200),
            ),
            (
                Plan::with_continuation(100, 1.0, &default),
                (12, 2, true, 3680, 200),
            ),
            (
                Plan::with_continuation(100, 2.0, &default),
                (10, 2, true, 1840, 200),
            ),
            (
                Plan::with_continuation(250, 1.0, &default),
                (2, 1, false, 1361, 200),
            ),
            (
                Plan::with_continuation(1000, 1.0, &default),
                (1, 1, false, 300, 60),
            ),
            (
                Plan::with_continuation(1000, 1.0, &limited),
                (5, 1, true, 70, 200),
            ),
            (
                Plan::for_matrix(100, 10.0, &default),
                (4, 2, false, 920, 200),
            ),
            (Plan::new(100, 1.0, &default), (46, 2, false, 9202, 200)),
        ];
        for (row, (plan, expected)) in table.into_iter().enumerate() {
            assert_eq!(shape(plan), expected, "row {row}");
        }
    }
}
