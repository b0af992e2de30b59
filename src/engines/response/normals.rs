//! Linear functions of the coefficients, and their normals in the coordinates of a chart.

use super::Basis;
use crate::linalg::{self, vector::dot};
use crate::runtime::Team;
use faer::{Mat, MatRef, c64};

/// Room is made for so many more cuts at a time, since each growth copies them all.
pub(in crate::engines) const GROWTH: usize = 256;

/// The linear function `real(u' X w)` of the coefficients.
#[derive(Clone)]
pub(in crate::engines) struct Functional {
    pub(in crate::engines) u: Vec<c64>,
    pub(in crate::engines) w: Vec<c64>,
}

impl Functional {
    /// The real part of `conj(phase)` times one entry of what these `values` of the basis give.
    pub(in crate::engines) fn of_entry(
        basis: &Basis,
        values: &[Mat<c64>],
        (i, j): (usize, usize),
        phase: c64,
    ) -> Self {
        let input: Vec<c64> = (0..basis.inputs())
            .map(|k| f64::from(k == j).into())
            .collect();
        Self {
            u: (0..basis.outputs())
                .map(|k| phase * f64::from(k == i))
                .collect(),
            w: basis.driven(values, &input),
        }
    }

    pub(in crate::engines) fn of(&self, x: &Mat<f64>) -> f64 {
        let re: Vec<f64> = self.u.iter().map(|u| u.re).collect();
        let im: Vec<f64> = self.u.iter().map(|u| u.im).collect();
        let term = |(k, w): (usize, &c64)| {
            let column = x.col_as_slice(k);
            dot(&re, column) * w.re + dot(&im, column) * w.im
        };
        self.w.iter().enumerate().map(term).sum()
    }

    /// The sum of the moduli of the terms of [`Self::of`], from the `moduli` of the coefficients.
    pub(in crate::engines) fn terms(&self, moduli: &Mat<f64>) -> f64 {
        let sizes: Vec<f64> = self.u.iter().map(|u| u.l1_norm()).collect();
        let term = |(k, w): (usize, &c64)| dot(&sizes, moduli.col_as_slice(k)) * w.l1_norm();
        self.w.iter().enumerate().map(term).sum::<f64>()
    }
}

/// The normals of some functionals. In each panel one is `left right'`, with two columns each, so
/// their inner products cost O(n + m) in place of O(n m).
#[derive(Clone)]
pub(in crate::engines) struct Normals {
    pub(in crate::engines) panels: Vec<[Mat<f64>; 2]>,
    /// The columns to each normal: 2, or 1 for normals that are written out.
    pub(in crate::engines) rank: usize,
}

impl Normals {
    pub(in crate::engines) fn count(&self) -> usize {
        self.panels[0][0].ncols() / self.rank
    }

    pub(in crate::engines) fn lengths(&self) -> Vec<f64> {
        let own_products = |x: MatRef<'_, f64>, k: usize| {
            let columns = x.subcols(self.rank * k, self.rank);
            columns.transpose() * columns
        };
        let mut squares = vec![0.0; self.count()];
        for [left, right] in &self.panels {
            for (k, square) in squares.iter_mut().enumerate() {
                let [lefts, rights] = [left, right].map(|x| own_products(x.as_ref(), k));
                *square += linalg::inner(lefts.as_ref(), rights.as_ref());
            }
        }
        squares.into_iter().map(|x| x.max(0.0).sqrt()).collect()
    }

    pub(in crate::engines) fn inner_products(&self, other: &Self, team: Team<'_>) -> Mat<f64> {
        let mut gram = Mat::<f64>::zeros(self.count(), other.count());
        for ([left, right], [other_left, other_right]) in self.panels.iter().zip(&other.panels) {
            let lefts = team.mul(left.transpose(), other_left.as_ref());
            let rights = team.mul(right.transpose(), other_right.as_ref());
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

    /// Drops all but the normals whose ascending places are `kept`.
    pub(in crate::engines) fn keep(&mut self, kept: &[usize]) {
        let rank = self.rank;
        for x in self.panels.iter_mut().flatten() {
            for to in 0..rank * kept.len() {
                let from = rank * kept[to / rank] + to % rank;
                if from != to {
                    let (mut to, from) = x.two_cols_mut(to, from);
                    to.copy_from(from);
                }
            }
            x.truncate(x.nrows(), rank * kept.len());
        }
    }

    pub(in crate::engines) fn append(&mut self, more: &Self) {
        for (own, added) in self
            .panels
            .iter_mut()
            .flatten()
            .zip(more.panels.iter().flatten())
        {
            let (rows, old, count) = (own.nrows(), own.ncols(), own.ncols() + added.ncols());
            own.reserve(rows, count.next_multiple_of(GROWTH));
            own.resize_with(rows, count, |i, j| added[(i, j - old)]);
        }
    }

    /// The sum of the normals times their `multipliers`, as a matrix for each panel.
    pub(in crate::engines) fn combination(&self, multipliers: &[f64]) -> Vec<Mat<f64>> {
        let amounts: Vec<f64> = (0..self.rank * multipliers.len())
            .map(|j| multipliers[j / self.rank])
            .collect();
        let sum = |[left, right]: &[Mat<f64>; 2]| {
            linalg::scale_columns(left.as_ref(), &amounts) * right.transpose()
        };
        self.panels.iter().map(sum).collect()
    }

    /// A column for each normal: panel after panel, and within one column by column.
    pub(in crate::engines) fn written_out(&self) -> Mat<f64> {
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
