//! What rounding can do to a stored matrix.

use crate::linalg::Random;
use faer::{Mat, MatRef};

/// `x` with each entry changed by up to four units in its last place, in the direction `sign`.
pub(super) fn nudged(x: MatRef<'_, f64>, trial: usize, sign: f64) -> Mat<f64> {
    let mut random = Random::new(0, trial);
    Mat::from_fn(x.nrows(), x.ncols(), |i, j| {
        x[(i, j)] * (1.0 + sign * f64::EPSILON * (8.0 * random.uniform() - 4.0))
    })
}

/// The `trial` and the `sign` of so many pairs of opposite changes.
pub(super) fn opposite_trials(pairs: usize) -> impl Iterator<Item = (usize, f64)> {
    (0..pairs).flat_map(|trial| [(trial, 1.0), (trial, -1.0)])
}
