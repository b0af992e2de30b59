//! Steps on the orthogonal group, by matrix products alone.

use super::real::{column, column_mut, convert};
use super::vector::{dot_inline, vectorised};
use super::{Real, invert, mirror_lower};
use crate::runtime::Team;
use faer::{Accum, Mat, MatMut, MatRef};

/// The number of coordinates of a skew-symmetric matrix: its strict lower triangle, by columns.
pub(crate) fn skew_dimension(n: usize) -> usize {
    n * n.saturating_sub(1) / 2
}

/// Writes the coordinates of `k - k'`: the gradient of `sum(k .* skew)` in those of `skew`.
pub(crate) fn pack_skew<T: Real>(k: MatRef<'_, T>, coordinates: &mut [f64]) {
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
            .for_each(|(out, (below, beside))| *out = (*below - *beside).double());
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
    cayley_change(work.as_mut(), spare, (step, direction), team);
    out.copy_from(u);
    team.product(out, Accum::Add, u, work.as_ref(), 1.0);
}

/// `new = old + old (Q - I)` for the Cayley transform `Q` of a turn. Only the change is computed in
/// the workspace's precision, so a short step leaves `new` as orthogonal as a double can be.
pub(crate) fn mixed_cayley_step<T: Real>(
    mut new: MatMut<'_, f64>,
    old: MatRef<'_, f64>,
    turn: (f64, &[f64]),
    [mut change, mut spare, mut moved]: [MatMut<'_, T>; 3],
    team: Team<'_>,
) {
    if turn.0 == 0.0 {
        return new.copy_from(old);
    }
    cayley_change(change.as_mut(), spare.as_mut(), turn, team);
    convert(spare.as_mut(), old);
    team.product(
        moved.as_mut(),
        Accum::Replace,
        spare.as_ref(),
        change.as_ref(),
        1.0,
    );
    vectorised(
        #[inline(always)]
        || {
            for (j, new) in new.col_iter_mut().enumerate() {
                let parts = column(old.col(j)).iter().zip(column(moved.as_ref().col(j)));
                for (new, (old, moved)) in column_mut(new).iter_mut().zip(parts) {
                    *new = old + moved.double();
                }
            }
        },
    );
}

/// `change = (I - K/2)^-1 (I + K/2) - I`, to a small error relative to itself.
fn cayley_change<T: Real>(
    mut change: MatMut<'_, T>,
    spare: MatMut<'_, T>,
    (step, direction): (f64, &[f64]),
    team: Team<'_>,
) {
    let (n, mut rest) = (change.ncols(), direction);
    // The inverse of `(I - K/2) / 2` is `change + 2 I`.
    vectorised(
        #[inline(always)]
        || {
            for (j, column) in change.as_mut().col_iter_mut().enumerate() {
                let (own, tail) = rest.split_at(n - j - 1);
                let column = &mut column_mut(column)[j..];
                column[0] = T::of(0.5);
                for (out, x) in column[1..].iter_mut().zip(own) {
                    *out = T::of(-0.25 * step * x);
                }
                rest = tail;
            }
        },
    );
    mirror_lower(change.as_mut(), T::of(-1.0));
    invert(change.as_mut(), spare, team);
    // Subtracting 2 would lose a short step's diagonal. The length of the column gives it instead.
    vectorised(
        #[inline(always)]
        || {
            for (j, column) in change.col_iter_mut().enumerate() {
                let column = column_mut(column);
                column[j] -= T::of(2.0);
                column[j] = T::of(-0.5 * dot_inline(column, column));
            }
        },
    );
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
