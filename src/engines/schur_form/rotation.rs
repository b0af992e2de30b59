//! The distance from `U'A U` to the block triangular matrices with admissible diagonal blocks, as
//! a function of the orthogonal `U`.

use crate::linalg::{cayley_step, embedding, pack_skew, skew_dimension};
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

/// `norm(M - T, 'fro')^2`, where `M = U'A U` and `T` is its projection.
pub(super) struct Rotation<'a> {
    a: MatRef<'a, f64>,
    layout: Layout,
    project: &'a Project<'a>,
    team: Team<'a>,
    pub(super) u: Mat<f64>,
    trial: Mat<f64>,
    /// `M` and `M - T` at the trial point.
    rotated: Mat<f64>,
    residual: Mat<f64>,
    work: Mat<f64>,
}

impl<'a> Rotation<'a> {
    pub(super) fn new(
        a: MatRef<'a, f64>,
        layout: Layout,
        project: &'a Project<'a>,
        u: Mat<f64>,
        team: Team<'a>,
    ) -> Self {
        let [trial, rotated, residual, work] = [(); 4].map(|()| Mat::zeros(a.nrows(), a.nrows()));
        Self {
            a,
            layout,
            project,
            team,
            u,
            trial,
            rotated,
            residual,
            work,
        }
    }

    /// `T` at the current point.
    pub(super) fn triangle(&self) -> Mat<f64> {
        let (n, width) = (self.a.nrows(), self.layout.width());
        let mut t = self.team.mul(
            self.u.transpose(),
            self.team.mul(self.a, self.u.as_ref()).as_ref(),
        );
        for first in (0..n).step_by(width) {
            let size = width.min(n - first);
            (self.project)(t.submatrix_mut(first, first, size, size));
            t.submatrix_mut(first + size, first, n - first - size, size)
                .fill(0.0);
        }
        t
    }
}

impl Objective for Rotation<'_> {
    fn dimension(&self) -> usize {
        skew_dimension(self.a.nrows())
    }

    fn trial(&mut self, step: f64, direction: &[f64]) -> f64 {
        let (n, width, team) = (self.a.nrows(), self.layout.width(), self.team);
        let scratch = [self.work.as_mut(), self.rotated.as_mut()];
        cayley_step(
            self.trial.as_mut(),
            self.u.as_ref(),
            (step, direction),
            scratch,
            team,
        );
        let u = self.trial.as_ref();
        team.sandwich(self.rotated.as_mut(), u, self.a, u, self.work.as_mut());
        for first in (0..n).step_by(width) {
            let size = width.min(n - first);
            for j in first..first + size {
                self.residual.col_as_slice_mut(j)[first..]
                    .copy_from_slice(&self.rotated.col_as_slice(j)[first..]);
            }
            (self.project)(self.residual.submatrix_mut(first, first, size, size));
            for j in first..first + size {
                for i in first..first + size {
                    self.residual[(i, j)] = self.rotated[(i, j)] - self.residual[(i, j)];
                }
            }
        }
        self.residual.squared_norm_l2()
    }

    /// The gradient is the skew part of `2 (M'L - L M')`, where `L = M - T`.
    fn accept(&mut self, gradient: &mut [f64]) {
        self.u.copy_from(&self.trial);
        let (rotated, residual) = (self.rotated.transpose(), self.residual.as_ref());
        self.team
            .product(self.work.as_mut(), Accum::Replace, rotated, residual, 2.0);
        self.team
            .product(self.work.as_mut(), Accum::Add, residual, rotated, -2.0);
        if self.layout == Layout::Complex {
            self.work = embedding::embedded(embedding::extracted(self.work.as_ref()).as_ref());
        }
        pack_skew(self.work.as_ref(), gradient);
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
