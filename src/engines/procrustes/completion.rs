//! The part of a solution with `A + A' >= 0` that the data leaves free (Sicilia and Gillis).
//!
//! Let `U1` span the range of `X`. The fit fixes `A U1`, with the blocks `A11` and `Z` on that range
//! and its complement. Write the symmetric part of `A11` as `L L'`. Every solution has the symmetric
//! part `[L; G] [L; G]'` and perhaps more in the last block, so the least ones have the squared norm
//! `norm(A U1)^2 + norm(2 G L' - Z)^2 + norm(G G')^2`, which is convex in `G`.

use super::params::PARAMS;
use crate::linalg::{self, scale_columns};
use crate::optim::lbfgs::{Lbfgs, Objective};
use crate::runtime::Budget;
use faer::{Mat, MatMut, MatRef};

/// Which of the solutions with `A + A' >= 0` is taken if `X` is of low rank. All fit equally well.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Completion {
    /// The one that is skew-symmetric outside the range of `X`.
    #[default]
    Skew,
    /// The least on the line from that towards a symmetric coupling, by Cardano's formula.
    Cardano,
    /// The one of least Frobenius norm.
    LeastNorm,
}

/// `norm(2 G diag(roots) - target)^2 + norm(G'G)^2`.
struct SquaredNorm {
    roots: Vec<f64>,
    target: Mat<f64>,
    g: Mat<f64>,
    trial: Mat<f64>,
}

impl SquaredNorm {
    fn miss(&self) -> Mat<f64> {
        scale_columns(self.trial.as_ref(), &self.roots) * 2.0 - &self.target
    }
}

impl Objective for SquaredNorm {
    fn dimension(&self) -> usize {
        self.g.nrows() * self.g.ncols()
    }

    fn trial(&mut self, step: f64, direction: &[f64]) -> f64 {
        let (rows, cols) = self.g.shape();
        self.trial = &self.g + MatRef::from_column_major_slice(direction, rows, cols) * step;
        self.miss().squared_norm_l2() + (self.trial.transpose() * &self.trial).squared_norm_l2()
    }

    fn accept(&mut self, gradient: &mut [f64]) {
        self.g.copy_from(&self.trial);
        let slope = scale_columns(self.miss().as_ref(), &self.roots)
            + &self.g * (self.g.transpose() * &self.g);
        MatMut::from_column_major_slice_mut(gradient, slope.nrows(), slope.ncols())
            .copy_from(slope * 4.0);
    }

    fn precondition(&mut self, scaling: &mut [f64]) {
        let mean = self.g.squared_norm_l2() / self.g.ncols() as f64;
        for (column, root) in scaling.chunks_mut(self.g.nrows()).zip(&self.roots) {
            column.fill(1.0 / (8.0 * root * root + 4.0 * mean));
        }
    }

    fn distance(&self, _value: f64) -> f64 {
        f64::INFINITY
    }
}

/// The solution of this kind that fits as `a` does, which is the `Skew` one. The orthonormal `range`
/// is that of `X`. `None` if an eigensolver fails.
pub(super) fn completed(
    a: Mat<f64>,
    range: MatRef<'_, f64>,
    completion: Completion,
    budget: Budget<'_>,
) -> Option<Mat<f64>> {
    if completion == Completion::Skew || range.ncols() == range.nrows() {
        return Some(a);
    }
    let (image, unit) = linalg::normalised((&a * range).as_ref());
    let inner = range.transpose() * &image;
    let (values, vectors) = linalg::symmetric_eigen(linalg::symmetric(inner.as_ref()).as_ref())?;
    let zero = values.len() as f64 * f64::EPSILON * inner.norm_l2();
    let first = values.partition_point(|&value| value <= zero);
    let (vectors, roots) = (
        vectors.get(.., first..),
        values[first..].iter().map(|value| value.sqrt()),
    );
    let roots: Vec<f64> = roots.collect();
    let target = (image - range * inner) * vectors;
    let whole = scale_columns(target.as_ref(), &linalg::reciprocals(&roots)) / 2.0;
    let quartic = (whole.transpose() * &whole).squared_norm_l2();
    if quartic == 0.0 {
        return Some(a);
    }
    // The share `t` of `whole` solves `t^3 + p t = p`, here in the form that has no cancellation.
    let p = target.squared_norm_l2() / (2.0 * quartic);
    let mut g = whole * (2.0 * (p / 3.0).sqrt() * ((1.5 * (3.0 / p).sqrt()).asinh() / 3.0).sinh());
    if completion == Completion::LeastNorm {
        let mut objective = SquaredNorm {
            roots: roots.clone(),
            target,
            trial: g.clone(),
            g,
        };
        Lbfgs::new(objective.dimension(), 10).minimise(
            &mut objective,
            PARAMS.limits,
            budget.unrecorded(),
        );
        g = &objective.g - range * (range.transpose() * &objective.g);
    }
    let coupling = scale_columns((range * vectors).as_ref(), &roots) * 2.0;
    Some(a + (coupling + &g) * g.transpose() * unit)
}
