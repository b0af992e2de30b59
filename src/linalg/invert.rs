//! Inverses in place by recursive blocking, which allocate nothing and run at the speed of products.

use super::Real;
use super::real::{column, column_mut};
use super::vector::vectorised;
use crate::runtime::Team;
use faer::{Accum, MatMut};

/// The order at which blocking gives way to elimination.
const BASE: usize = 16;

/// Inverts in place, at the cost of one product and without pivoting, which is safe when the
/// symmetric part is positive definite and not small beside the skew part.
pub(crate) fn invert<T: Real>(a: MatMut<'_, T>, spare: MatMut<'_, T>, team: Team<'_>) {
    if a.nrows() <= BASE {
        return eliminate(a);
    }
    let half = (a.nrows() / 2).next_multiple_of(8);
    let (mut a11, mut a12, mut a21, mut a22) = a.split_at_mut(half, half);
    let (spare11, mut right, mut below, spare22) = spare.split_at_mut(half, half);
    invert(a11.as_mut(), spare11, team);
    team.product(
        right.as_mut(),
        Accum::Replace,
        a11.as_ref(),
        a12.as_ref(),
        1.0,
    );
    team.product(
        below.as_mut(),
        Accum::Replace,
        a21.as_ref(),
        a11.as_ref(),
        1.0,
    );
    team.product(a22.as_mut(), Accum::Add, a21.as_ref(), right.as_ref(), -1.0);
    invert(a22.as_mut(), spare22, team);
    team.product(
        a12.as_mut(),
        Accum::Replace,
        right.as_ref(),
        a22.as_ref(),
        -1.0,
    );
    team.product(
        a21.as_mut(),
        Accum::Replace,
        a22.as_ref(),
        below.as_ref(),
        -1.0,
    );
    team.product(a11, Accum::Add, a12.as_ref(), below.as_ref(), -1.0);
}

/// Gauss-Jordan inversion on the stack.
fn eliminate<T: Real>(a: MatMut<'_, T>) {
    let n = a.nrows();
    let mut columns = [[T::of(0.0); BASE]; BASE];
    for (own, from) in columns.iter_mut().zip(a.as_ref().col_iter()) {
        own[..n].copy_from_slice(column(from));
    }
    vectorised(
        #[inline(always)]
        || {
            for k in 0..n {
                let reciprocal = T::of(1.0) / columns[k][k];
                let mut pivot = columns[k].map(|x| x * reciprocal);
                pivot[k] = T::of(1.0) - reciprocal;
                columns[k] = [T::of(0.0); BASE];
                columns[k][k] = T::of(1.0);
                for column in &mut columns[..n] {
                    let factor = column[k];
                    (0..BASE).for_each(|i| column[i] -= factor * pivot[i]);
                }
            }
        },
    );
    for (own, to) in columns.iter().zip(a.col_iter_mut()) {
        column_mut(to).copy_from_slice(&own[..n]);
    }
}

/// Overwrites the symmetric `a`, of which only the lower triangle counts, with the inverse of its
/// lower Cholesky factor. False unless `a` is positive definite.
pub(crate) fn invert_cholesky<T: Real>(
    a: MatMut<'_, T>,
    spare: MatMut<'_, T>,
    team: Team<'_>,
) -> bool {
    if a.nrows() <= BASE {
        return eliminate_symmetric(a);
    }
    let half = (a.nrows() / 2).next_multiple_of(8);
    let (mut a11, mut a12, mut a21, mut a22) = a.split_at_mut(half, half);
    let (spare11, _, mut below, spare22) = spare.split_at_mut(half, half);
    if !invert_cholesky(a11.as_mut(), spare11, team) {
        return false;
    }
    team.product(
        a12.as_mut(),
        Accum::Replace,
        a11.as_ref(),
        a21.as_ref().transpose(),
        1.0,
    );
    team.product(
        a22.as_mut(),
        Accum::Add,
        a12.as_ref().transpose(),
        a12.as_ref(),
        -1.0,
    );
    team.product(
        below.as_mut(),
        Accum::Replace,
        a12.as_ref().transpose(),
        a11.as_ref(),
        1.0,
    );
    a12.fill(T::of(0.0));
    let definite = invert_cholesky(a22.as_mut(), spare22, team);
    team.product(
        a21.as_mut(),
        Accum::Replace,
        a22.as_ref(),
        below.as_ref(),
        -1.0,
    );
    definite
}

/// Row elimination on `[a I]`, on the stack.
fn eliminate_symmetric<T: Real>(mut a: MatMut<'_, T>) -> bool {
    let n = a.nrows();
    let mut rows = [[T::of(0.0); 2 * BASE]; BASE];
    for (i, row) in rows[..n].iter_mut().enumerate() {
        row[i..n].copy_from_slice(&column(a.as_ref().col(i))[i..]);
        row[BASE + i] = T::of(1.0);
    }
    vectorised(
        #[inline(always)]
        || {
            for k in 0..n {
                let scale = T::of(1.0) / rows[k][k].root();
                let pivot = rows[k].map(|x| x * scale);
                rows[k] = pivot;
                for (row, &factor) in rows[k + 1..n].iter_mut().zip(&pivot[k + 1..]) {
                    for j in 0..2 * BASE {
                        row[j] -= factor * pivot[j];
                    }
                }
            }
        },
    );
    (0..n).for_each(|j| (0..n).for_each(|i| a[(i, j)] = rows[i][BASE + j]));
    (0..n).all(|k| rows[k][BASE + k].double().is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Random, cholesky, shifted};
    use faer::Mat;

    #[test]
    fn the_inverse_factor_inverts_the_factor_and_an_indefinite_matrix_is_refused() {
        for n in [1, 16, 45] {
            let root = Random::new(1, n).matrix(n, n);
            let a = shifted((&root * root.transpose()).as_ref(), 1.0);
            let (mut inverse, mut spare) = (a.clone(), Mat::zeros(n, n));
            assert!(invert_cholesky(
                inverse.as_mut(),
                spare.as_mut(),
                Team::SOLO
            ));
            assert!(
                shifted((inverse * cholesky(a.as_ref()).unwrap()).as_ref(), -1.0).norm_max()
                    < 1e-12
            );
            assert!(!invert_cholesky(
                shifted(a.as_ref(), -a[(0, 0)] - 1.0).as_mut(),
                spare.as_mut(),
                Team::SOLO
            ));
        }
    }
}
