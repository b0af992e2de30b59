//! Steps on the orthogonal group, by matrix products alone.

use super::invert;
use crate::runtime::Team;
use faer::{Accum, Mat, MatMut, MatRef};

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
        let pairs = k
            .col(j)
            .subrows(j + 1, n - j - 1)
            .iter()
            .zip(k.row(j).subcols(j + 1, n - j - 1).iter());
        column
            .iter_mut()
            .zip(pairs)
            .for_each(|(out, (below, beside))| *out = below - beside);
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
    let mut rest = direction;
    for j in 0..n {
        let (column, tail) = rest.split_at(n - j - 1);
        let below = work.as_mut().col_mut(j).subrows_mut(j + 1, n - j - 1);
        below
            .iter_mut()
            .zip(column)
            .for_each(|(out, x)| *out = -0.5 * step * x);
        let beside = work.as_mut().row_mut(j).subcols_mut(j + 1, n - j - 1);
        beside
            .iter_mut()
            .zip(column)
            .for_each(|(out, x)| *out = 0.5 * step * x);
        work[(j, j)] = 1.0;
        rest = tail;
    }
    invert(work.as_mut(), spare, team);
    (0..n).for_each(|j| work[(j, j)] -= 0.5);
    team.product(out, Accum::Replace, u, work.as_ref(), 2.0);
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
