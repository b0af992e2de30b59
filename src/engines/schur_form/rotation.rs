//! The distance from `U'A U` to the block triangular matrices with admissible diagonal blocks, as
//! a function of the orthogonal `U`.

use crate::linalg::real::{convert, converted, squared_norm};
use crate::linalg::{Real, embedding, mixed_cayley_step, pack_skew, skew_dimension};
use crate::optim::lbfgs::Objective;
use crate::runtime::Team;
use faer::{Accum, Mat, MatMut, MatRef};

/// A projection of one diagonal block, in place. NaN rejects the point.
pub(crate) type Project<'a> = dyn Fn(MatMut<'_, f64>) + 'a;

/// The diagonal blocks of the triangular factor.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    Scalars,
    /// 1:2, 3:4 and so on.
    Pairs,
    /// As `Pairs`, in the real image of a complex matrix.
    Complex,
}

impl Layout {
    fn width(self) -> usize {
        if self == Self::Scalars { 1 } else { 2 }
    }
}

/// `T` for the rotation `u`.
pub(super) fn triangle(
    a: MatRef<'_, f64>,
    layout: Layout,
    project: &Project<'_>,
    u: MatRef<'_, f64>,
    team: Team<'_>,
) -> Mat<f64> {
    let (n, width) = (a.nrows(), layout.width());
    let mut t = team.mul(u.transpose(), team.mul(a, u).as_ref());
    for first in (0..n).step_by(width) {
        let size = width.min(n - first);
        project(t.submatrix_mut(first, first, size, size));
        t.submatrix_mut(first + size, first, n - first - size, size)
            .fill(0.0);
    }
    t
}

/// `norm(M - T, 'fro')^2`, where `M = U'A U` and `T` is its projection. The products are computed in
/// the precision `T`.
pub(super) struct Rotation<'a, T> {
    a: MatRef<'a, T>,
    layout: Layout,
    project: &'a Project<'a>,
    team: Team<'a>,
    pub(super) u: Mat<f64>,
    trial: Mat<f64>,
    /// `M` and `M - T` at the trial point.
    rotated: Mat<T>,
    residual: Mat<T>,
    work: [Mat<T>; 2],
    /// Whether a search has met the rounding of single precision.
    pub(super) needs_double: bool,
}

impl<'a, T: Real> Rotation<'a, T> {
    pub(super) fn new(
        a: MatRef<'a, T>,
        layout: Layout,
        project: &'a Project<'a>,
        u: Mat<f64>,
        team: Team<'a>,
    ) -> Self {
        let [rotated, residual, first, second] = [(); 4].map(|()| Mat::zeros(a.nrows(), a.nrows()));
        Self {
            a,
            layout,
            project,
            team,
            trial: u.clone(),
            u,
            rotated,
            residual,
            work: [first, second],
            needs_double: false,
        }
    }

    /// Writes the residual in the columns of the diagonal block of this `size` at `first`.
    fn write_residual(&mut self, first: usize, size: usize) {
        let mut entries = [0.0; 4];
        let mut block =
            MatMut::from_column_major_slice_mut(&mut entries[..size * size], size, size);
        convert(
            block.as_mut(),
            self.rotated.submatrix(first, first, size, size),
        );
        (self.project)(block.as_mut());
        for j in 0..size {
            let residual = &mut self.residual.col_as_slice_mut(first + j)[first..];
            residual.copy_from_slice(&self.rotated.col_as_slice(first + j)[first..]);
            for i in 0..size {
                residual[i] = T::of(residual[i].double() - block[(i, j)]);
            }
        }
    }
}

impl<T: Real> Objective for Rotation<'_, T> {
    fn dimension(&self) -> usize {
        skew_dimension(self.a.nrows())
    }

    fn trial(&mut self, step: f64, direction: &[f64]) -> f64 {
        let (n, width, team) = (self.a.nrows(), self.layout.width(), self.team);
        let [u, spare] = &mut self.work;
        let scratch = [u.as_mut(), spare.as_mut(), self.rotated.as_mut()];
        mixed_cayley_step(
            self.trial.as_mut(),
            self.u.as_ref(),
            (step, direction),
            scratch,
            team,
        );
        convert(u.as_mut(), self.trial.as_ref());
        let u = u.as_ref();
        team.sandwich(self.rotated.as_mut(), u, self.a, u, spare.as_mut());
        for first in (0..n).step_by(width) {
            self.write_residual(first, width.min(n - first));
        }
        squared_norm(&self.residual)
    }

    /// The gradient is the skew part of `2 (M'L - L M')`, where `L = M - T`.
    fn accept(&mut self, gradient: &mut [f64]) {
        std::mem::swap(&mut self.u, &mut self.trial);
        let (rotated, residual) = (self.rotated.transpose(), self.residual.as_ref());
        let (turn, team) = (&mut self.work[0], self.team);
        team.product(turn.as_mut(), Accum::Replace, rotated, residual, 2.0);
        team.product(turn.as_mut(), Accum::Add, residual, rotated, -2.0);
        if self.layout == Layout::Complex {
            let image = embedding::projected(converted(turn.as_ref()).as_ref());
            return pack_skew(image.as_ref(), gradient);
        }
        pack_skew(turn.as_ref(), gradient);
    }

    fn noise(&self) -> f64 {
        T::NOISE
    }

    fn gives_up(&mut self) -> bool {
        self.needs_double = T::IS_SINGLE;
        T::IS_SINGLE
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Region;
    use crate::engines::schur_form::Blocks;
    use crate::linalg::Random;
    use crate::optim::lbfgs::gradient_error;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let mut random = Random::new(1, 0);
        for (region, layout) in [
            (Region::continuous(), Layout::Pairs),
            (Region::discrete(), Layout::Pairs),
            (Region::discrete(), Layout::Scalars),
        ] {
            let (a, blocks) = (random.matrix(7, 7), Blocks::new(&region));
            let project = |block: MatMut<'_, f64>| blocks.project(block);
            let mut rotation = Rotation::new(
                a.as_ref(),
                layout,
                &project,
                random.orthogonal(7),
                Team::SOLO,
            );
            assert!(gradient_error(&mut rotation) < 1e-6);
        }
    }
}
