//! How much work a race gets. It depends on sizes and options, never on the clock or the threads.

use crate::linalg::real::{SINGLE_ORDER, SINGLE_TOLERANCE};
use crate::model::{Options, Start};

/// The iterations of every start in the first heat.
const HEAT: usize = 100;
/// A race takes about this many iterations for each start, and one start at most this share of all.
const ITERATIONS_PER_START: f64 = 600.0;
const LONGEST_SHARE: f64 = 1.0 / 3.0;
/// The most starts, and the fewest iterations that a start is allowed.
const MOST_STARTS: usize = 96;
const FEWEST_ITERATIONS: usize = 300;
/// Above this order one start is enough, and the threads share its products.
const LONE_ORDER: usize = 300;
/// The entries of all the rotations that are held at once.
const HELD_ENTRIES: usize = 4_000_000;
/// The tolerance rises with the fourth power of the order from that at which it is least.
const TOLERANCES: (f64, f64) = (1e-7, 1e-4);
const EXACT_ORDER: f64 = 10.0;
/// Starts that are narrowed end so much nearer that this share of them does as well.
const NARROWED_SHARE: f64 = 0.4;
/// The starts of a matrix that may agree so well that no others are run.
const SCOUTS: usize = 12;
/// Above this order local minima differ so little that no others are ever run.
const SCOUTS_ONLY_ORDER: usize = 60;
/// Above this order the last, slow gains of a matrix's finalists are given up, by a factor on their
/// iterations that grows with the order up to a limit.
const FULL_LENGTH_ORDER: f64 = 40.0;
const MOST_SHORTENING: f64 = 2.5;
/// The iterations over which progress is measured.
const WINDOW: usize = 200;
/// A start that cannot afford even the fewest iterations ends once so many gain less than this
/// tolerance, since the rest would gain less still.
const SHORT_WINDOW: usize = 60;
const SHORT_TOLERANCE: f64 = 1.8e-3;
/// The doubles of a race, in squares of the order: fixed, for each start held, and for each thread.
const FOOTPRINT: [usize; 3] = [10, 3, 37];

#[derive(Debug, Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) starts: usize,
    /// How many of them are held at once, which bounds the memory whatever their number.
    pub(super) batch: usize,
    /// Whether a start first runs under a wider range of grades.
    pub(super) narrows: bool,
    /// The iterations of every start in the first heat; each later heat is half as long again.
    pub(super) heat: usize,
    /// The first starts, after which the rest are left out if the best of them agree.
    pub(super) scouts: usize,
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

    /// The same for a chart whose every point is stable. Its starts gain by being narrowed, and their
    /// early ranks hold, so the finalists are fewer or end sooner.
    pub(crate) fn narrowing(n: usize, cost: f64, options: &Options<'_>) -> Self {
        let mut plan = Self::with_share(n, cost, NARROWED_SHARE, options).ending_early(n, options);
        plan.narrows = plan.starts > 2;
        let longest = LONGEST_SHARE * affordable(n, cost);
        if plan.narrows || options.starts.is_some() {
            let shortening = (n as f64 / FULL_LENGTH_ORDER).clamp(1.0, MOST_SHORTENING);
            let shortened = FEWEST_ITERATIONS.max((longest / shortening) as usize);
            plan.max_iter = options.max_iter.unwrap_or(shortened);
            return plan;
        }
        plan.finalists = 1;
        let is_default = options.max_iter.is_none() && options.tolerance.is_none();
        if is_default && longest < FEWEST_ITERATIONS as f64 {
            (plan.window, plan.tolerance) = (SHORT_WINDOW, SHORT_TOLERANCE);
        }
        plan
    }

    /// Leaves out the starts and the digits that gain nothing for a matrix.
    fn ending_early(mut self, n: usize, options: &Options<'_>) -> Self {
        if options.starts.is_none() {
            if n > SCOUTS_ONLY_ORDER {
                self.starts = self.starts.min(SCOUTS);
                self.batch = self.batch.min(self.starts);
            }
            self.scouts = self.starts.min(SCOUTS);
        }
        // The digits beyond single precision would take a third of the time.
        if options.tolerance.is_none() && n >= SINGLE_ORDER {
            self.tolerance = self.tolerance.max(SINGLE_TOLERANCE);
        }
        self
    }

    fn with_share(n: usize, cost: f64, share: f64, options: &Options<'_>) -> Self {
        let affordable = affordable(n, cost);
        let pairs =
            (share * (affordable / ITERATIONS_PER_START).min(MOST_STARTS as f64) / 2.0).round();
        let by_size = (2 * pairs as usize).max(if n > LONE_ORDER { 1 } else { 2 });
        let fixed = !matches!(options.start, Start::Auto | Start::Random);
        let starts = options.starts.unwrap_or(if fixed { 1 } else { by_size });
        let tolerance =
            (TOLERANCES.0 * (n as f64 / EXACT_ORDER).powi(4)).clamp(TOLERANCES.0, TOLERANCES.1);
        Self {
            starts,
            batch: starts.min((HELD_ENTRIES / (n * n).max(1)).clamp(2, MOST_STARTS)),
            narrows: false,
            heat: HEAT,
            scouts: starts,
            finalists: if n > LONE_ORDER { 1 } else { 2 },
            max_iter: options
                .max_iter
                .unwrap_or(((LONGEST_SHARE * affordable) as usize).max(FEWEST_ITERATIONS)),
            tolerance: options.tolerance.unwrap_or(tolerance),
            window: WINDOW,
        }
    }

    /// How many of `count` runners go on after a heat: half, and an even number, which suits two threads.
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
            plan.narrows,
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
            (Plan::narrowing(50, 1.0, &default), (20, 2, true, 8394, 200)),
            (
                Plan::narrowing(100, 1.0, &default),
                (12, 2, true, 3680, 200),
            ),
            (
                Plan::narrowing(100, 2.0, &default),
                (10, 2, true, 1840, 200),
            ),
            (
                Plan::narrowing(250, 1.0, &default),
                (2, 1, false, 1361, 200),
            ),
            (Plan::narrowing(1000, 1.0, &default), (1, 1, false, 300, 60)),
            (Plan::narrowing(1000, 1.0, &limited), (5, 1, true, 70, 200)),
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
