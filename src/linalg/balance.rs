//! Balancing, and eigenvalues that are accurate for badly scaled matrices.

use super::{Schur, inner, power_of_two, trace};
use faer::{Mat, MatRef, c64};

/// A scaling whose factors lie more than so many octaves apart may have stalled.
const WIDE_OCTAVES: i32 = 4;
/// The factors of [`balance`] stay within so many octaves of 1, so that their ratios are doubles.
const MOST_OCTAVES: i32 = 465;

/// The exponent of the power of two at or just below `|x|`.
pub(crate) fn exponent(x: f64) -> i32 {
    (power_of_two(x).to_bits() >> 52) as i32 - 1023
}

/// `x 2^exponent`, for any exponent.
pub(crate) fn times_power(x: f64, exponent: i32) -> f64 {
    let step = exponent.clamp(-1022, 1023);
    let x = x * f64::from_bits(((step + 1023) as u64) << 52);
    if step == exponent {
        x
    } else {
        times_power(x, exponent - step)
    }
}

/// The same for a complex number.
pub(crate) fn complex_times_power(z: c64, exponent: i32) -> c64 {
    c64::new(times_power(z.re, exponent), times_power(z.im, exponent))
}

/// `D^-1 a D` for `D = diag(2^exponents)`, over the power of two that puts its largest entry in
/// `[1, 2)`; and the exponent of that. No entry overflows or underflows on the way.
pub(crate) fn similar_normalised(a: MatRef<'_, f64>, exponents: &[i32]) -> (Mat<f64>, i32) {
    let n = a.nrows();
    let places = (0..n).flat_map(|j| (0..n).map(move |i| (i, j)));
    let sizes = places
        .filter(|&place| a[place] != 0.0)
        .map(|(i, j)| exponent(a[(i, j)]) + exponents[j] - exponents[i]);
    let top = sizes.max().unwrap_or(0);
    let b = Mat::from_fn(n, n, |i, j| {
        times_power(a[(i, j)], exponents[j] - exponents[i] - top)
    });
    (b, top)
}

/// `a` balanced and then normalised, with the exponent of the unit.
pub(crate) fn balanced_normalised(a: MatRef<'_, f64>) -> (Mat<f64>, i32) {
    similar_normalised(a, &balancing_exponents(a))
}

/// `D^-1 a D` with rows and columns of like norms, and the powers of two on the diagonal of `D`.
pub(crate) fn balance(a: MatRef<'_, f64>) -> (Mat<f64>, Vec<f64>) {
    let mut exponents = balancing_exponents(a);
    let (least, most) = range(&exponents);
    if least < -MOST_OCTAVES || most > MOST_OCTAVES {
        for exponent in &mut exponents {
            *exponent = (*exponent - least.midpoint(most)).clamp(-MOST_OCTAVES, MOST_OCTAVES);
        }
    }
    let b = Mat::from_fn(a.nrows(), a.nrows(), |i, j| {
        times_power(a[(i, j)], exponents[j] - exponents[i])
    });
    (
        b,
        exponents
            .iter()
            .map(|&exponent| times_power(1.0, exponent))
            .collect(),
    )
}

fn range(exponents: &[i32]) -> (i32, i32) {
    let extremes = exponents.iter().min().zip(exponents.iter().max());
    extremes.map_or((0, 0), |(&least, &most)| (least, most))
}

/// Osborne's iteration stalls along chains, such as that of a companion matrix, where no single
/// factor of two helps. It then starts again from a scaling that does not depend on the given units.
fn balancing_exponents(a: MatRef<'_, f64>) -> Vec<i32> {
    let n = a.nrows();
    // Only entries next to overflow are scaled down, since that loses the tiny ones.
    let lift = (-exponent(a.norm_max())).max(0) - 32 * i32::from(a.norm_max() > 1e298);
    let first = osborne(super::map(a, |x| times_power(x, lift)), vec![0; n]);
    let (least, most) = range(&first);
    if most - least <= WIDE_OCTAVES || !a.is_all_finite() || coupled(a).len() < n {
        return first;
    }
    let log_norm = |exponents: &[i32]| {
        let (b, top) = similar_normalised(a, exponents);
        b.norm_l2().log2() + f64::from(top)
    };
    let second = levelling(a).map(|start| osborne(similar_normalised(a, &start).0, start));
    second
        .filter(|second| log_norm(second) < log_norm(&first) - 1.0)
        .unwrap_or(first)
}

/// Adds to `exponents` those that balance `b`.
///
/// The norms include the diagonal, which, as James, Langou and Lowery showed, keeps a nearly
/// triangular matrix from being scaled without need.
fn osborne(mut b: Mat<f64>, mut exponents: Vec<i32>) -> Vec<i32> {
    let n = b.nrows();
    for _ in 0..100 {
        let mut changed = false;
        for i in 0..n {
            let (column, row) = (b.col(i).norm_l2(), b.row(i).norm_l2());
            let factor = power_of_two(std::f64::consts::SQRT_2 * row.sqrt() / column.sqrt());
            if column * factor + row / factor < 0.95 * (column + row) {
                for k in (0..n).filter(|&k| k != i) {
                    b[(k, i)] *= factor;
                    b[(i, k)] /= factor;
                }
                exponents[i] += exponent(factor);
                changed = true;
            }
        }
        if !changed {
            break;
        }
    }
    exponents
}

/// The exponents that bring the nonzero entries nearest to one level, in the least squares of their
/// logarithms. The level is the last unknown.
fn levelling(a: MatRef<'_, f64>) -> Option<Vec<i32>> {
    let n = a.nrows();
    // A tiny ridge fixes the common factor of each connected part.
    let (mut normal, mut side) = (
        Mat::<f64>::identity(n + 1, n + 1) * 1e-9,
        Mat::zeros(n + 1, 1),
    );
    for j in 0..n {
        for i in (0..n).filter(|&i| a[(i, j)] != 0.0) {
            let terms = [(i, 1.0), (j, -1.0), (n, 1.0)];
            for (k, sign) in terms {
                side[(k, 0)] += sign * f64::from(exponent(a[(i, j)]));
                terms
                    .iter()
                    .for_each(|&(l, other)| normal[(k, l)] += sign * other);
            }
        }
    }
    let solution = super::solve(normal.as_ref(), side.as_ref())?;
    Some((0..n).map(|k| solution[(k, 0)].round() as i32).collect())
}

/// The indices that remain after every row or column with no other entry has been struck out.
/// Each struck diagonal entry is an eigenvalue, exactly.
pub(crate) fn coupled(a: MatRef<'_, f64>) -> Vec<usize> {
    let n = a.nrows();
    let linked = |i: usize, j: usize| usize::from(i != j && a[(i, j)] != 0.0);
    let mut counts = vec![[0, 0]; n];
    for j in 0..n {
        for i in 0..n {
            counts[i][0] += linked(i, j);
            counts[j][1] += linked(i, j);
        }
    }
    let mut rest: Vec<usize> = (0..n).collect();
    while let Some(at) = rest.iter().position(|&k| counts[k].contains(&0)) {
        let struck = rest.remove(at);
        for &k in &rest {
            counts[k][0] -= linked(k, struck);
            counts[k][1] -= linked(struck, k);
        }
    }
    rest
}

/// The eigenvalues, after permuting and balancing; `None` unless `a` is finite and they converge.
pub(crate) fn eigenvalues(a: MatRef<'_, f64>) -> Option<Vec<c64>> {
    let rest = a.is_all_finite().then(|| coupled(a))?;
    let exact = (0..a.nrows()).filter(|k| rest.binary_search(k).is_err());
    let mut values: Vec<c64> = exact.map(|k| c64::new(a[(k, k)], 0.0)).collect();
    if rest.is_empty() {
        return Some(values);
    }
    let core = Mat::from_fn(rest.len(), rest.len(), |i, j| a[(rest[i], rest[j])]);
    let (b, exponent) = balanced_normalised(core.as_ref());
    // faer does not report a failure to converge, so its values must pass two trace identities.
    let plausible = |values: &Vec<c64>| {
        let slack = 1e-11 * b.squared_norm_l2();
        (values.iter().sum::<c64>() - trace(b.as_ref())).norm() <= slack
            && (values.iter().map(|z| z * z).sum::<c64>() - inner(b.as_ref(), b.transpose())).norm()
                <= slack
    };
    let found = b
        .eigenvalues()
        .ok()
        .filter(plausible)
        .or_else(|| Some(Schur::new(b.as_ref())?.eigenvalues()))?;
    values.extend(found.iter().map(|&z| complex_times_power(z, exponent)));
    Some(values)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    fn real_parts(a: &Mat<f64>) -> Vec<f64> {
        let mut parts: Vec<f64> = eigenvalues(a.as_ref())
            .unwrap()
            .iter()
            .map(|z| z.re)
            .collect();
        parts.sort_by(f64::total_cmp);
        parts
    }

    #[test]
    fn a_change_of_units_leaves_the_eigenvalues() {
        let a = Random::new(5, 0).matrix(12, 12);
        let scaled = Mat::from_fn(12, 12, |i, j| a[(i, j)] * 1e3f64.powi(i as i32 - j as i32));
        for (plain, balanced) in real_parts(&a).into_iter().zip(real_parts(&scaled)) {
            approx::assert_abs_diff_eq!(plain, balanced, epsilon = 1e-11);
        }
    }

    #[test]
    fn entries_at_both_ends_of_the_range_keep_their_product() {
        let parts = real_parts(&faer::mat![[-1.0, 1e170], [1e-169, -1.0]]);
        approx::assert_relative_eq!(parts[1], 10f64.sqrt() - 1.0, max_relative = 1e-14);
    }

    #[test]
    fn a_companion_matrix_is_balanced_at_any_cutoff() {
        let angle = |k: usize| std::f64::consts::PI * (2 * k + 25) as f64 / 48.0;
        for cutoff in [1e-6, 0.01, 0.5, 1e9] {
            let roots: Vec<c64> = (0..24).map(|k| c64::from_polar(cutoff, angle(k))).collect();
            let a = crate::linalg::polynomial::companion(&crate::linalg::polynomial::from_roots(
                &roots,
            ));
            approx::assert_relative_eq!(real_parts(&a)[23], roots[0].re, max_relative = 1e-6);
        }
    }

    #[test]
    fn a_permuted_jordan_block_gives_exact_eigenvalues() {
        let place = |k: usize| 7 * k % 30;
        let a = Mat::from_fn(30, 30, |i, j| {
            if i == j {
                -0.01
            } else {
                f64::from(place(i) == place(j) + 1)
            }
        });
        assert_eq!(real_parts(&a), [-0.01; 30]);
    }
}
