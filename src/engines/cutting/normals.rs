//! Linear functions of the coefficients, and their normals in the coordinates of a chart.

use crate::linalg;
use faer::{Mat, c64};

/// The linear function `real(u' X w)` of the coefficients.
#[derive(Clone)]
pub(super) struct Functional {
    pub(super) u: Vec<c64>,
    pub(super) w: Vec<c64>,
}

impl Functional {
    pub(super) fn of(&self, x: &Mat<f64>) -> f64 {
        let term = |(k, w): (usize, &c64)| {
            let seen: c64 = self
                .u
                .iter()
                .zip(x.col_as_slice(k))
                .map(|(u, x)| u.conj() * x)
                .sum();
            (seen * w).re
        };
        self.w.iter().enumerate().map(term).sum()
    }

    /// The size of the rounding errors in [`Self::of`].
    pub(super) fn noise(&self, x: &Mat<f64>) -> f64 {
        let term = |(k, w): (usize, &c64)| {
            let seen: f64 = self
                .u
                .iter()
                .zip(x.col_as_slice(k))
                .map(|(u, x)| u.l1_norm() * x.abs())
                .sum();
            seen * w.l1_norm()
        };
        f64::EPSILON * self.w.iter().enumerate().map(term).sum::<f64>()
    }
}

/// The normals of some functionals. In each panel one is `left right'`, with two columns each, so
/// their inner products cost O(n + m) in place of O(n m).
#[derive(Clone)]
pub(super) struct Normals {
    pub(super) panels: Vec<[Mat<f64>; 2]>,
    /// The columns to each normal: 2, or 1 for normals that are written out.
    pub(super) rank: usize,
}

impl Normals {
    pub(super) fn count(&self) -> usize {
        self.panels[0][0].ncols() / self.rank
    }

    pub(super) fn lengths(&self) -> Vec<f64> {
        let length = |k: usize| self.picked(&[k]).inner_products(&self.picked(&[k]))[(0, 0)];
        (0..self.count())
            .map(|k| length(k).max(0.0).sqrt())
            .collect()
    }

    pub(super) fn inner_products(&self, other: &Self) -> Mat<f64> {
        let mut gram = Mat::<f64>::zeros(self.count(), other.count());
        for ([left, right], [other_left, other_right]) in self.panels.iter().zip(&other.panels) {
            let (lefts, rights) = (
                left.transpose() * other_left,
                right.transpose() * other_right,
            );
            for j in 0..lefts.ncols() {
                let products = lefts
                    .col_as_slice(j)
                    .chunks(self.rank)
                    .zip(rights.col_as_slice(j).chunks(self.rank));
                for (sum, (x, y)) in gram
                    .col_as_slice_mut(j / self.rank)
                    .iter_mut()
                    .zip(products)
                {
                    *sum += x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>();
                }
            }
        }
        gram
    }

    pub(super) fn picked(&self, kept: &[usize]) -> Self {
        let rank = self.rank;
        let pick = |x: &Mat<f64>| {
            Mat::from_fn(x.nrows(), rank * kept.len(), |i, j| {
                x[(i, rank * kept[j / rank] + j % rank)]
            })
        };
        Self {
            panels: self
                .panels
                .iter()
                .map(|pair| pair.each_ref().map(pick))
                .collect(),
            rank,
        }
    }

    pub(super) fn append(&mut self, more: &Self) {
        for (own, added) in self
            .panels
            .iter_mut()
            .flatten()
            .zip(more.panels.iter().flatten())
        {
            *own = faer::concat![[*own, *added]];
        }
    }

    /// The sum of the normals times their `multipliers`, as a matrix for each panel.
    pub(super) fn combination(&self, multipliers: &[f64]) -> Vec<Mat<f64>> {
        let amounts: Vec<f64> = (0..self.rank * multipliers.len())
            .map(|j| multipliers[j / self.rank])
            .collect();
        let sum = |[left, right]: &[Mat<f64>; 2]| {
            linalg::scale_columns(left.as_ref(), &amounts) * right.transpose()
        };
        self.panels.iter().map(sum).collect()
    }

    /// A column for each normal: panel after panel, and within one column by column.
    pub(super) fn written_out(&self) -> Mat<f64> {
        let mut whole = Mat::zeros(0, self.count());
        for [left, right] in &self.panels {
            let rows = left.nrows();
            let part = Mat::from_fn(rows * right.nrows(), self.count(), |k, j| {
                let (i, f) = (k % rows, k / rows);
                left[(i, 2 * j)] * right[(f, 2 * j)] + left[(i, 2 * j + 1)] * right[(f, 2 * j + 1)]
            });
            whole = faer::concat![[whole], [part]];
        }
        whole
    }
}
