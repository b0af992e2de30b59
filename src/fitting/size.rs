//! The time and the memory that a fit needs.

use crate::engines::graded;
use crate::model::{Error, Options, Result};
use crate::runtime::Budget;

/// The seconds, per cubed state, of the factorizations that no time limit can cut short, on a fast
/// processor.
const SET_UP_SECONDS: f64 = 3e-9;
/// A set-up shorter than this is run at any time limit.
const BEARABLE_SECONDS: f64 = 10.0;
/// The cost of an iteration of the graded form in a disk, over that in a half-plane.
const DISK_COST: f64 = 2.0;
/// The squares of the width of the samples' factor that one regression holds, with those samples.
const REGRESSION_SQUARES: f64 = 12.0;
/// The products of the model's order that checking a result takes.
const CHECK_PRODUCTS: f64 = 24.0;

/// The doubles that making a fit of this many states stable holds at most, on so many threads.
pub(crate) fn search_footprint(states: usize, options: &Options<'_>, threads: usize) -> f64 {
    graded::footprint(states, DISK_COST, options, threads)
}

/// The doubles that a regression holds at most, whose samples have this many rows in all.
pub(crate) fn regression_footprint(width: usize) -> f64 {
    REGRESSION_SQUARES * (width as f64).powi(2)
}

/// The budget that leaves time to check a model of this many states.
pub(crate) fn before_check(budget: Budget<'_>, states: usize) -> Budget<'_> {
    budget.reserving_products(states, CHECK_PRODUCTS)
}

/// Refuses a regression on this many states whose set-up alone would take too long.
pub(crate) fn affordable_regression(states: usize, max_time: f64) -> Result<()> {
    affordable(SET_UP_SECONDS * (states as f64).powi(3), max_time)
}

/// Refuses a fit whose set-up of so many `seconds` is over twice the time allowed.
pub(crate) fn affordable(seconds: f64, max_time: f64) -> Result<()> {
    if seconds > BEARABLE_SECONDS.max(2.0 * max_time) {
        return Err(Error::TooLarge(format!(
            "a fit of this size takes {seconds:.0} seconds or more before its search begins, which \
             needs a larger MaxTime"
        )));
    }
    Ok(())
}
