//! A weighted Frobenius norm and its gradient in a rotated basis.

use crate::linalg::Real;
use crate::linalg::real::{converted, squared_norm};
use crate::model::Metric;
use crate::runtime::Team;
use faer::{Accum, Mat, MatRef};

/// The workspace for `|L U D U' R|^2`, where `D` is the change in the rotated basis.
pub(super) struct Misfit<'a, T> {
    pub(super) metric: &'a Metric,
    /// `L` and `R'`.
    weights: [Option<Mat<T>>; 2],
    /// `D`, which the chart writes.
    pub(super) change: Mat<T>,
    /// Half the gradient with respect to `D`.
    pub(super) pull: Mat<T>,
    /// `L U`, `R' U`, and a spare matrix; empty for the plain norm.
    work: [Mat<T>; 3],
    /// The squared norms of the columns of `L U` and of `R' U`.
    squares: [Vec<f64>; 2],
    /// The last value.
    pub(super) last: f64,
}

impl<'a, T: Real> Misfit<'a, T> {
    pub(super) fn new(metric: &'a Metric, n: usize) -> Self {
        let size = if metric.is_plain() { 0 } else { n };
        Self {
            metric,
            weights: [
                metric.left.as_ref().map(|left| converted(left.as_ref())),
                metric
                    .right
                    .as_ref()
                    .map(|right| converted(right.transpose())),
            ],
            change: Mat::zeros(n, n),
            pull: Mat::zeros(n, n),
            work: [0; 3].map(|_| Mat::zeros(size, size)),
            squares: [0; 2].map(|_| vec![1.0; n]),
            last: 0.0,
        }
    }

    /// The squared norm of `change`, which also sets `pull`.
    pub(super) fn value(&mut self, u: MatRef<'_, T>, team: Team<'_>) -> f64 {
        self.pull.copy_from(&self.change);
        let [left, right, spare] = &mut self.work;
        let weights = &self.weights;
        let mut apply = |side: usize, factor: MatRef<'_, T>, x: &mut Mat<T>| {
            let (a, b) = if side == 0 {
                (factor, x.as_ref())
            } else {
                (x.as_ref(), factor.transpose())
            };
            team.product(spare.as_mut(), Accum::Replace, a, b, 1.0);
            std::mem::swap(x, spare);
        };
        let rotated = [left, right];
        for (side, weight) in weights.iter().enumerate() {
            if let Some(weight) = weight {
                team.product(
                    rotated[side].as_mut(),
                    Accum::Replace,
                    weight.as_ref(),
                    u,
                    1.0,
                );
                self.squares[side]
                    .iter_mut()
                    .zip(rotated[side].col_iter())
                    .for_each(|(square, column)| *square = column.squared_norm_l2().double());
                apply(side, rotated[side].as_ref(), &mut self.pull);
            }
        }
        self.last = squared_norm(&self.pull);
        for side in (0..2).filter(|&side| weights[side].is_some()) {
            apply(side, rotated[side].transpose(), &mut self.pull);
        }
        self.last
    }

    /// What a unit change of one entry of `D` costs.
    pub(super) fn weight(&self, i: usize, j: usize) -> f64 {
        self.squares[0][i] * self.squares[1][j]
    }

    /// The mean cost of an entry.
    pub(super) fn typical(&self) -> f64 {
        self.squares
            .iter()
            .map(|squares| squares.iter().sum::<f64>() / squares.len() as f64)
            .product()
    }

    /// Adds to `turn` what the rotation of the weights contributes to the gradient for `U`.
    pub(super) fn add_turn(&self, turn: &mut Mat<T>, team: Team<'_>) {
        if !self.metric.is_plain() {
            let (change, pull) = (self.change.transpose(), self.pull.as_ref());
            team.commutator(turn.as_mut(), Accum::Add, change, pull, -2.0);
        }
    }
}
