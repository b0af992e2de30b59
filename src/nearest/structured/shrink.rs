//! Shrinking all eigenvalues while the fixed entries stay, as in a block companion matrix.
//!
//! For `D = diag(rho.^level)`, the matrix `rho D A / D` has the entries
//! `a_ij rho^(1 + level_i - level_j)` and the eigenvalues of `A` times `rho`.

use crate::model::Constraints;
use faer::{Mat, MatRef};

/// Levels for which every fixed entry that is not zero has the exponent zero, if there are any.
pub(super) fn levels(a: MatRef<'_, f64>, set: &Constraints) -> Option<Vec<i32>> {
    let n = a.nrows();
    let is_fixed = |place| a[place] != 0.0 && !set.is_free(place);
    let mut levels: Vec<Option<i32>> = vec![None; n];
    for seed in 0..n {
        if levels[seed].is_some() {
            continue;
        }
        levels[seed] = Some(0);
        let mut open = vec![(seed, 0)];
        while let Some((k, level)) = open.pop() {
            let ahead = (0..n).filter(|&j| is_fixed((k, j))).map(|j| (j, level + 1));
            let behind = (0..n).filter(|&i| is_fixed((i, k))).map(|i| (i, level - 1));
            for (other, needed) in ahead.chain(behind) {
                match levels[other].replace(needed) {
                    None => open.push((other, needed)),
                    Some(earlier) if earlier != needed => return None,
                    Some(_) => {}
                }
            }
        }
    }
    levels.into_iter().collect()
}

/// `rho D a / D`.
pub(super) fn shrunk(a: MatRef<'_, f64>, levels: &[i32], rho: f64) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| {
        a[(i, j)] * rho.powi(1 + levels[i] - levels[j])
    })
}
