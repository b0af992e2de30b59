//! Checks on the caller's matrices.

use super::{Error, Result};
use faer::MatRef;

/// The most states that any problem may have.
pub(crate) const MAX_STATES: usize = 10_000;

/// The longest side of an empty matrix.
const MAX_EMPTY: usize = 10_000_000;

/// Refuses NaN and Inf, giving the one-based position of the first.
pub(crate) fn finite(name: &str, a: MatRef<'_, f64>) -> Result<()> {
    // An empty matrix takes no memory, so nothing else bounds the loops over its other dimension.
    let (rows, cols) = a.shape();
    if rows.min(cols) == 0 && rows.max(cols) > MAX_EMPTY {
        return Err(Error::TooLarge(format!(
            "{name} is {rows}-by-{cols}; an empty matrix may have at most {MAX_EMPTY} rows or columns"
        )));
    }
    for j in 0..cols {
        if let Some(i) = a.col(j).iter().position(|x| !x.is_finite()) {
            let what = if a[(i, j)].is_nan() { "NaN" } else { "Inf" };
            return Err(Error::BadInput(format!(
                "{name} has {what} at ({},{})",
                i + 1,
                j + 1
            )));
        }
    }
    Ok(())
}

/// Refuses more than [`MAX_STATES`] states.
pub(crate) fn states(name: &str, n: usize) -> Result<()> {
    if n > MAX_STATES {
        return Err(Error::TooLarge(format!(
            "{name} has {n} states; the limit is {MAX_STATES}"
        )));
    }
    Ok(())
}

/// The order of a square, finite matrix within the size limit.
pub(crate) fn square(name: &str, a: MatRef<'_, f64>) -> Result<usize> {
    let (rows, cols) = a.shape();
    if rows != cols {
        return Err(Error::BadInput(format!(
            "{name} must be square, but is {rows}-by-{cols}"
        )));
    }
    states(name, rows)?;
    finite(name, a)?;
    Ok(rows)
}

/// Refuses a matrix that is not finite or not `rows`-by-`cols`.
pub(crate) fn shaped(name: &str, a: MatRef<'_, f64>, rows: usize, cols: usize) -> Result<()> {
    if a.shape() != (rows, cols) {
        return Err(Error::BadInput(format!(
            "{name} must have {rows} rows and {cols} columns, but is {}-by-{}",
            a.nrows(),
            a.ncols()
        )));
    }
    finite(name, a)
}

/// Refuses a result that overflowed on its way back to the caller's units.
pub(crate) fn representable(result: MatRef<'_, f64>) -> Result<()> {
    if result.is_all_finite() {
        return Ok(());
    }
    Err(Error::BadInput(
        "the entries are so large that the result overflows; rescale the data".into(),
    ))
}

/// Refuses storage for about `doubles` numbers that cannot be allocated.
pub(crate) fn storage(doubles: f64) -> Result<()> {
    memory(0, doubles)
}

/// Refuses a solve on matrices up to this `order` whose peak of about `doubles` numbers cannot be
/// allocated.
pub(crate) fn memory(order: usize, doubles: f64) -> Result<()> {
    Ok(crate::runtime::memory::reserve(order, doubles)?)
}
