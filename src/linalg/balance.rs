//! Balancing, and eigenvalues that are accurate for badly scaled matrices.

use super::{Schur, inner, normalised, power_of_two, trace};
use faer::{Mat, MatRef, c64};

/// `D^-1 a D` with rows and columns of like norms, and the powers of two on the diagonal of `D`.
///
/// The norms include the diagonal, which, as James, Langou and Lowery showed, keeps a nearly
/// triangular matrix from being scaled without need.
pub(crate) fn balance(a: MatRef<'_, f64>) -> (Mat<f64>, Vec<f64>) {
    let (mut b, n) = (a.to_owned(), a.nrows());
    let mut scale = vec![1.0; n];
    for _ in 0..100 {
        let mut changed = false;
        for i in 0..n {
            let (column, row) = (b.col(i).norm_l2(), b.row(i).norm_l2());
            let factor = power_of_two(std::f64::consts::SQRT_2 * row.sqrt() / column.sqrt());
            if column * factor + row / factor < 0.95 * (column + row)
                && (1e-140..1e140).contains(&(scale[i] * factor))
            {
                for k in (0..n).filter(|&k| k != i) {
                    b[(k, i)] *= factor;
                    b[(i, k)] /= factor;
                }
                scale[i] *= factor;
                changed = true;
            }
        }
        if !changed {
            break;
        }
    }
    (b, scale)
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
    let (core, outer) =
        normalised(Mat::from_fn(rest.len(), rest.len(), |i, j| a[(rest[i], rest[j])]).as_ref());
    let (b, unit) = normalised(balance(core.as_ref()).0.as_ref());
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
    values.extend(found.iter().map(|z| z * unit * outer));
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
