//! Steps on the orthogonal group, by matrix products alone.

use super::{Team, vector::vectorised};
use faer::{Accum, Mat, MatMut, MatRef};

/// The order at which block inversion gives way to elimination.
const BASE: usize = 16;

/// The number of coordinates of a skew-symmetric matrix: its strict lower triangle, by columns.
pub(crate) fn skew_dimension(n: usize) -> usize {
    n * n.saturating_sub(1) / 2
}

/// Writes the coordinates of `k - k'`: the gradient of `sum(k .* skew)` in those of `skew`.
pub(crate) fn pack_skew(k: MatRef<'_, f64>, coordinates: &mut [f64]) {
    let n = k.nrows();
    let mut rest = coordinates;
    for j in 0..n {
        let (column, tail) = rest.split_at_mut(n - j - 1);
        column
            .iter_mut()
            .zip(j + 1..)
            .for_each(|(out, i)| *out = k[(i, j)] - k[(j, i)]);
        rest = tail;
    }
}

/// `out = u (I - K/2)^-1 (I + K/2)`, where the skew `K` has the coordinates `step * direction`.
///
/// `work` and `spare` are scratch matrices of the order of `K`; nothing is allocated.
pub(crate) fn cayley_step(
    mut out: MatMut<'_, f64>,
    u: MatRef<'_, f64>,
    (step, direction): (f64, &[f64]),
    [mut work, spare]: [MatMut<'_, f64>; 2],
    team: Team<'_>,
) {
    if step == 0.0 {
        return out.copy_from(u);
    }
    let n = u.ncols();
    let mut coordinates = direction.iter();
    for j in 0..n {
        work[(j, j)] = 1.0;
        for (i, x) in (j + 1..n).zip(&mut coordinates) {
            (work[(i, j)], work[(j, i)]) = (-0.5 * step * x, 0.5 * step * x);
        }
    }
    invert(work.as_mut(), spare, team);
    (0..n).for_each(|j| work[(j, j)] -= 0.5);
    team.product(out, Accum::Replace, u, work.as_ref(), 2.0);
}

/// Inverts in place, at the cost of one product and without pivoting, which is safe when the
/// symmetric part is positive definite and not small beside the skew part.
pub(crate) fn invert(a: MatMut<'_, f64>, spare: MatMut<'_, f64>, team: Team<'_>) {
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
fn eliminate(mut a: MatMut<'_, f64>) {
    let n = a.nrows();
    let mut columns = [[0.0; BASE]; BASE];
    (0..n).for_each(|j| (0..n).for_each(|i| columns[j][i] = a[(i, j)]));
    vectorised(
        #[inline(always)]
        || {
            for k in 0..n {
                let reciprocal = 1.0 / columns[k][k];
                let mut pivot = columns[k].map(|x| x * reciprocal);
                pivot[k] = 1.0 - reciprocal;
                columns[k] = [0.0; BASE];
                columns[k][k] = 1.0;
                for column in &mut columns[..n] {
                    let factor = column[k];
                    (0..BASE).for_each(|i| column[i] -= factor * pivot[i]);
                }
            }
        },
    );
    (0..n).for_each(|j| (0..n).for_each(|i| a[(i, j)] = columns[j][i]));
}

/// One Newton step towards the nearest orthogonal matrix, which removes the drift of many steps.
pub(crate) fn reorthogonalised(u: MatRef<'_, f64>, team: Team<'_>) -> Mat<f64> {
    let gram = team.mul(u.transpose(), u);
    let correction = Mat::from_fn(u.ncols(), u.ncols(), |i, j| {
        1.5 * f64::from(i == j) - 0.5 * gram[(i, j)]
    });
    team.mul(u, correction.as_ref())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Random, shifted, skew};

    #[test]
    fn a_step_is_the_cayley_transform() {
        for n in [1, 2, 16, 17, 70] {
            let mut random = Random::new(8, n);
            let (u, k) = (random.orthogonal(n), skew(random.matrix(n, n).as_ref()));
            let mut direction = vec![0.0; skew_dimension(n)];
            pack_skew(k.as_ref(), &mut direction);
            let [mut out, mut work, mut spare] = [0; 3].map(|_| Mat::zeros(n, n));
            cayley_step(
                out.as_mut(),
                u.as_ref(),
                (1.0, &direction),
                [work.as_mut(), spare.as_mut()],
                Team::SOLO,
            );
            assert!(
                (&out * shifted((-&k).as_ref(), 1.0) - &u * shifted(k.as_ref(), 1.0)).norm_max()
                    < 1e-12
            );
            assert!((out.transpose() * &out - Mat::<f64>::identity(n, n)).norm_max() < 1e-12);
        }
    }
}
