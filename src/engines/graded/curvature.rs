//! Diagonal estimates of the curvature along rotations, which precondition stiff input.
//!
//! Turning columns `k` and `l` of `U` moves column `k` of `M` into column `l`, and an entry costs
//! according to where it lands. Without these estimates, fast modes dictate the step of all.

use super::params::PARAMS;
use crate::linalg::Real;
use crate::runtime::Team;
use faer::{Accum, Mat, MatRef};

/// Which rotation turns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Turn {
    /// `M = U'AU`.
    Both,
    /// `U` in `M = V'AU`.
    Right,
    /// `V` in `M = V'AU`.
    Left,
}

/// Adds the Gauss-Newton curvature of `sum(cost .* M.^2)` to the coordinates `turns` of a rotation
/// of order `n`. `squares` and `sums` are workspace, at least as large as `m`.
pub(super) fn add_turns<T: Real>(
    turns: &mut [f64],
    (turn, n): (Turn, usize),
    m: MatRef<'_, T>,
    cost: MatRef<'_, T>,
    [squares, sums]: [&mut Mat<T>; 2],
    team: Team<'_>,
) {
    // Squares of an image are not one.
    let (size, team) = (m.nrows(), team.on_images(false));
    let (mut squares, mut sums) = (
        squares.submatrix_mut(0, 0, size, size),
        sums.submatrix_mut(0, 0, size, size),
    );
    faer::zip!(&mut squares, m).for_each(|faer::unzip!(square, x)| *square = *x * *x);
    if turn == Turn::Both {
        // A similarity moves only the difference of two diagonal entries.
        squares.as_mut().diagonal_mut().fill(T::of(0.0));
    }
    sums.fill(T::of(0.0));
    if turn != Turn::Left {
        team.product(
            sums.as_mut(),
            Accum::Add,
            squares.as_ref().transpose(),
            cost,
            2.0,
        );
    }
    if turn != Turn::Right {
        team.product(
            sums.as_mut(),
            Accum::Add,
            squares.as_ref(),
            cost.transpose(),
            2.0,
        );
    }
    let pairs = (0..n).flat_map(|l| (l + 1..n).map(move |k| (k, l)));
    for (out, (k, l)) in turns.iter_mut().zip(pairs) {
        *out += (sums[(k, l)] + sums[(l, k)]).double();
        if turn == Turn::Both {
            *out += 2.0
                * ((m[(k, k)] - m[(l, l)]) * (cost[(k, l)].root() + cost[(l, k)].root()))
                    .double()
                    .powi(2);
        }
    }
}

/// The size of a typical row of the residual, which stands in for the curvature that Gauss-Newton
/// leaves out.
pub(super) fn damping(value: f64, n: usize) -> f64 {
    (value / n as f64).sqrt().max(PARAMS.least_damping)
}

/// Overwrites `matrix` with `entry` of each position.
#[inline(always)]
pub(super) fn fill<T: Real>(matrix: &mut Mat<T>, entry: impl Fn(usize, usize) -> T) {
    for j in 0..matrix.ncols() {
        matrix
            .col_as_slice_mut(j)
            .iter_mut()
            .enumerate()
            .for_each(|(i, x)| *x = entry(i, j));
    }
}
