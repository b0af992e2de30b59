//! Matrices whose stored doubles have a given rank exactly.
//!
//! A product of thin factors is singular only to rounding. As the `E` of a pair it then has huge
//! finite eigenvalues, of either sign. Here the dependent rows are combinations of the others in
//! which no operation rounds: the multipliers and the independent rows share the bits of one double.

use super::{Svd, exact_rank, power_of_two, reciprocals, scale_columns, scale_rows};
use faer::{Mat, MatRef};

/// A matrix of exactly low rank that is equivalent to a given `E`.
pub(crate) struct ExactRank {
    /// `left * E * right` to rounding. A pair keeps its eigenvalues if its `A` is transformed alike.
    pub(crate) matrix: Mat<f64>,
    pub(crate) left: Mat<f64>,
    pub(crate) right: Mat<f64>,
}

/// For an `e` that is of this `rank` to rounding: a matrix that is so exactly, and whose entries have
/// at most `bits` significant bits (53 for doubles). An `e` that is both already stays as it is.
///
/// The transformations are within about `sqrt(cond / 2^bits)` of the identity, where `cond` is the
/// ratio of the extreme nonzero singular values. `None` if those of `e` are fewer than `rank`.
pub(crate) fn with_exact_rank(e: MatRef<'_, f64>, rank: usize, bits: u32) -> Option<ExactRank> {
    let (rows, cols) = e.shape();
    let (mut left, identity) = (Mat::identity(rows, rows), Mat::identity(cols, cols));
    let rounded = super::map(e, |x| on_grid(x, x, bits.into()));
    if rank == 0 || exact_rank(rounded.as_ref()) <= rank {
        let matrix = if rank == 0 {
            Mat::zeros(rows, cols)
        } else {
            rounded
        };
        return Some(ExactRank {
            matrix,
            left,
            right: identity,
        });
    }
    let pivoted = super::normalised(e).0.transpose().col_piv_qr();
    let (chosen, others) = pivoted.P().arrays().0.split_at(rank);
    let pick = |rows: &[usize]| Mat::from_fn(rows.len(), cols, |i, j| e[(rows[i], j)]);
    // The independent rows, and then their columns, are scaled to a largest entry of about 1.
    let row_units: Vec<f64> = chosen
        .iter()
        .map(|&i| power_of_two(e.row(i).norm_max()))
        .collect();
    let base = scale_rows(&reciprocals(&row_units), pick(chosen).as_ref());
    let units: Vec<f64> = base
        .col_iter()
        .map(|column| power_of_two(column.norm_max()))
        .collect();
    let base = scale_columns(base.as_ref(), &reciprocals(&units));
    let svd = Svd::thin(base.as_ref()).filter(|svd| svd.rank() == rank)?;
    // Applied in factors, the pseudoinverse leaves a residual that is free of its condition.
    let per_value = scale_columns(svd.v.as_ref(), &reciprocals(&svd.s));
    let ideal =
        scale_columns(pick(others).as_ref(), &reciprocals(&units)) * &per_value * svd.u.transpose();

    let usable = f64::from(bits) - (rank as f64).log2().ceil();
    let multiplier_bits = ((usable - (svd.s[0] / svd.s[rank - 1]).log2()) / 2.0)
        .floor()
        .max(1.0);
    let sizes: Vec<f64> = ideal.row_iter().map(|row| row.norm_max()).collect();
    let multipliers = Mat::from_fn(others.len(), rank, |i, j| {
        on_grid(ideal[(i, j)], sizes[i], multiplier_bits)
    });
    let exact = super::map(base.as_ref(), |x| on_grid(x, 1.0, usable - multiplier_bits));
    let dependent = &multipliers * &exact;

    let mut matrix = Mat::zeros(rows, cols);
    for (k, &i) in chosen.iter().enumerate() {
        matrix.row_mut(i).copy_from(exact.row(k) * row_units[k]);
        for (l, &other) in others.iter().enumerate() {
            left[(other, i)] = (multipliers[(l, k)] - ideal[(l, k)]) / row_units[k];
        }
    }
    for (l, &other) in others.iter().enumerate() {
        matrix.row_mut(other).copy_from(dependent.row(l));
    }
    // The least correction is in the given units. In those of the grid it would lean on tiny columns.
    let [given, change] = [&base, &(exact - &base)].map(|x| scale_columns(x.as_ref(), &units));
    let qr = given.transpose().qr();
    let correction = qr.compute_thin_Q() * super::solve(qr.thin_R().transpose(), change.as_ref())?;
    Some(ExactRank {
        matrix: scale_columns(matrix.as_ref(), &units),
        left,
        right: identity + correction,
    })
}

/// `x` rounded to the spacing that numbers of this `size` have when they keep so many `bits`.
fn on_grid(x: f64, size: f64, bits: f64) -> f64 {
    let (unit, steps) = (power_of_two(size), (bits - 1.0).exp2());
    (x / unit * steps).round() / steps * unit
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn a_product_of_thin_factors_becomes_exactly_singular_by_an_equivalence() {
        let mut random = Random::new(1, 0);
        for (n, rank, bits) in [(2, 1, 53), (9, 5, 53), (40, 39, 53), (6, 3, 24)] {
            let e = random.matrix(n, rank) * random.matrix(rank, n) * 1e-7;
            let exact = with_exact_rank(e.as_ref(), rank, bits).unwrap();
            assert_eq!(
                (exact_rank(e.as_ref()), exact_rank(exact.matrix.as_ref())),
                (n, rank)
            );
            assert!(
                (&exact.left * &e * &exact.right - &exact.matrix).norm_l2() < 1e-13 * e.norm_l2()
            );
            assert!(
                (&exact.matrix - &e).norm_l2() < 200.0 * 0.5f64.powi(bits as i32 / 2) * e.norm_l2()
            );
            let again = with_exact_rank(exact.matrix.as_ref(), rank, bits).unwrap();
            assert_eq!(again.matrix, exact.matrix);
        }
    }

    #[test]
    fn a_column_of_rounding_noise_does_not_enlarge_the_transformations() {
        let mut random = Random::new(2, 0);
        let e = random.matrix(4, 2) * random.matrix(2, 4);
        let e = scale_columns(e.as_ref(), &[1.0, 1e-30, 1.0, 1e-15]);
        let exact = with_exact_rank(e.as_ref(), 2, 53).unwrap();
        for change in [exact.left, exact.right] {
            assert!((change - Mat::<f64>::identity(4, 4)).norm_max() < 1e-5);
        }
    }
}
