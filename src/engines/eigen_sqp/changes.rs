//! The changes that the SQP may make. The distance is the Frobenius norm of a change.

use super::linear::Linearised;
use crate::engines::nearness::Nearness;
use crate::linalg::{Schur, embedding};
use crate::model::Metric;
use crate::optim::least_norm;
use crate::runtime::Budget;
use faer::{Mat, MatRef};

/// A convex set of changes, on which the matrix depends affinely.
pub(crate) trait Changes {
    fn matrix(&self, change: &Mat<f64>) -> Mat<f64>;

    /// The change that puts the excesses of `linear`, taken at the change `from`, at or below zero,
    /// and its largest multiplier. It is the nearest such change to `from` if `stay`, and else the
    /// shortest.
    fn aim(&self, linear: Linearised, from: &Mat<f64>, stay: bool) -> Option<(Mat<f64>, f64)>;

    /// The Schur form of a matrix; `None` if the budget ends on a large one, or the iteration fails.
    fn schur(&self, x: MatRef<'_, f64>, budget: Budget<'_>) -> Option<Schur> {
        Schur::large(x, budget.team, &|| budget.halted().is_some())
    }
}

/// The matrices `a + L D R` for any change `D`. The factors need not be square: a tall `L` keeps rows
/// of `a`, as in a block companion matrix.
#[derive(Clone, Copy)]
pub(crate) struct Weighted<'a> {
    pub(crate) a: MatRef<'a, f64>,
    /// `L` and `R`.
    pub(crate) factors: &'a Metric,
    /// Whether all of these are the real images of complex matrices.
    pub(crate) complex: bool,
}

impl<'a> Nearness<'a> {
    /// The changes of this problem, given the `inverse` of its metric.
    pub(crate) fn changes(&self, inverse: &'a Metric) -> Weighted<'a> {
        Weighted {
            a: self.a,
            factors: inverse,
            complex: self.complex,
        }
    }
}

impl Weighted<'_> {
    /// `linear` with its gradients in the change.
    pub(super) fn pulled_back(&self, mut linear: Linearised) -> Linearised {
        if let Some(left) = &self.factors.left {
            linear.left = left.transpose() * &linear.left;
        }
        if let Some(right) = &self.factors.right {
            linear.right = right * &linear.right;
        }
        linear
    }
}

impl Changes for Weighted<'_> {
    fn matrix(&self, change: &Mat<f64>) -> Mat<f64> {
        let x = self.a + self.factors.weighted(change.clone());
        if self.complex {
            return embedding::projected(x.as_ref());
        }
        x
    }

    fn aim(&self, linear: Linearised, from: &Mat<f64>, stay: bool) -> Option<(Mat<f64>, f64)> {
        let linear = self.pulled_back(linear);
        let mut demands = linear.excess.clone();
        if !stay {
            for (demand, slope) in demands.iter_mut().zip(linear.slopes(from)) {
                *demand -= slope;
            }
        }
        let multipliers = least_norm::solve(linear.gram().as_ref(), &demands)?;
        let mut aim = -linear.combined(&multipliers);
        if stay {
            aim += from;
        }
        if self.complex {
            aim = embedding::projected(aim.as_ref());
        }
        Some((aim, multipliers.into_iter().fold(0.0, f64::max)))
    }

    fn schur(&self, x: MatRef<'_, f64>, budget: Budget<'_>) -> Option<Schur> {
        let halted = || budget.halted().is_some();
        if self.complex {
            return Schur::of_image(x, &halted);
        }
        Schur::large(x, budget.team, &halted)
    }
}
