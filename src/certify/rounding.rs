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
