//! Affine maps from the scalar unknowns to a matrix, stored by their nonzero coefficients.

use super::{Expression, Shape};
use crate::linalg;
use crate::runtime::{Budget, Team};
use faer::{Accum, Col, Mat, MatRef};

/// The power of two of a step so long that subtracting the constant costs the coefficients no digit.
const LONG_STEP: i32 = 100;
/// The share of its constant below which a map's coefficients do not set its scale.
const CONSTANT_SHARE: f64 = 0.1;

impl Shape {
    /// The number of scalar unknowns.
    pub(super) fn size(self) -> usize {
        match self {
            Self::Full(rows, cols) => rows * cols,
            Self::Symmetric(n) => n * (n + 1) / 2,
        }
    }

    fn dimensions(self) -> (usize, usize) {
        match self {
            Self::Full(rows, cols) => (rows, cols),
            Self::Symmetric(n) => (n, n),
        }
    }

    /// The position of each scalar unknown.
    fn positions(self) -> impl Iterator<Item = (usize, usize)> {
        let ((rows, cols), lower) = (self.dimensions(), matches!(self, Self::Symmetric(_)));
        (0..cols).flat_map(move |j| (if lower { j } else { 0 }..rows).map(move |i| (i, j)))
    }

    fn set(self, matrix: &mut Mat<f64>, (i, j): (usize, usize), value: f64) {
        matrix[(i, j)] = value;
        if matches!(self, Self::Symmetric(_)) {
            matrix[(j, i)] = value;
        }
    }
}

fn zeros(shapes: &[Shape]) -> Vec<Mat<f64>> {
    let sizes = shapes.iter().map(|shape| shape.dimensions());
    sizes.map(|(rows, cols)| Mat::zeros(rows, cols)).collect()
}

/// For each scalar unknown in turn, its matrix and its position there.
fn places(shapes: &[Shape]) -> impl Iterator<Item = (usize, (usize, usize))> {
    let numbered = shapes.iter().enumerate();
    numbered.flat_map(|(k, shape)| shape.positions().map(move |at| (k, at)))
}

/// The matrix unknowns whose scalars are `x`.
pub(super) fn assemble(shapes: &[Shape], x: &Col<f64>) -> Vec<Mat<f64>> {
    let mut unknowns = zeros(shapes);
    for ((k, at), &value) in places(shapes).zip(x.iter()) {
        shapes[k].set(&mut unknowns[k], at, value);
    }
    unknowns
}

/// A nonzero coefficient, with its index in the matrix taken by columns.
type Entry = (usize, f64);

/// `constant + sum(x_k F_k)`.
pub(super) struct Affine {
    pub(super) constant: Mat<f64>,
    /// The entries of each `F_k`, in ascending order.
    terms: Vec<Vec<Entry>>,
}

impl Affine {
    /// The coefficients of `expression`. They are incomplete if the budget has run out.
    pub(super) fn read(expression: Expression<'_>, shapes: &[Shape], budget: Budget<'_>) -> Self {
        let mut unknowns = zeros(shapes);
        let constant = expression(&unknowns);
        let step = linalg::power_of_two(constant.norm_max().max(1.0)) * 2f64.powi(LONG_STEP);
        let terms = places(shapes).map(|(k, at)| {
            if budget.halted().is_some() {
                return Vec::new();
            }
            shapes[k].set(&mut unknowns[k], at, step);
            let change = expression(&unknowns) - &constant;
            shapes[k].set(&mut unknowns[k], at, 0.0);
            let coefficients = flat(change.as_ref()).map(|x| x / step).enumerate();
            coefficients.filter(|entry| entry.1 != 0.0).collect()
        });
        Self {
            terms: terms.collect(),
            constant,
        }
    }

    /// The map divided by about its largest coefficient, or by its constant if that is far larger.
    pub(super) fn normalised(mut self) -> Self {
        let sizes = self.terms.iter().flatten().map(|entry| entry.1.abs());
        let unit =
            linalg::power_of_two(sizes.fold(CONSTANT_SHARE * self.constant.norm_max(), f64::max));
        self.constant *= 1.0 / unit;
        self.terms
            .iter_mut()
            .flatten()
            .for_each(|entry| entry.1 /= unit);
        self
    }

    /// `sum(x_k F_k)`.
    pub(super) fn apply(&self, x: &Col<f64>) -> Mat<f64> {
        let (rows, cols) = self.constant.shape();
        let mut sum = vec![0.0; rows * cols];
        for (term, x) in self.terms.iter().zip(x.iter()) {
            term.iter().for_each(|&(at, value)| sum[at] += x * value);
        }
        MatRef::from_column_major_slice(&sum, rows, cols).to_owned()
    }

    /// The inner product of `z` with each `F_k`.
    pub(super) fn adjoint(&self, z: MatRef<'_, f64>) -> Col<f64> {
        let z: Vec<f64> = flat(z).collect();
        self.terms.iter().map(|term| pairing(term, &z)).collect()
    }

    /// Adds `trace(F_k V F_l V)` to the lower triangle of `normal`, for symmetric `F` and `V`.
    pub(super) fn add_normal(&self, v: MatRef<'_, f64>, normal: &mut Mat<f64>) {
        let n = v.nrows();
        let (mut left, mut right) = (Mat::zeros(n, n), Mat::zeros(n, n));
        let mut image = vec![0.0; n * n];
        for (l, term) in self
            .terms
            .iter()
            .enumerate()
            .filter(|term| !term.1.is_empty())
        {
            // `V F V` is the sum of `(V F(:,j)) V(j,:)` over the columns of `F` that are not zero.
            let mut used = 0;
            for column in term.chunk_by(|a, b| a.0 / n == b.0 / n) {
                let sum: &mut [f64] = left.col_as_slice_mut(used);
                sum.fill(0.0);
                for &(at, value) in column {
                    let source = v.col(at % n);
                    sum.iter_mut()
                        .zip(source.iter())
                        .for_each(|(s, v)| *s += value * v);
                }
                right.col_mut(used).copy_from(v.col(column[0].0 / n));
                used += 1;
            }
            Team::SOLO.product(
                faer::MatMut::from_column_major_slice_mut(&mut image, n, n),
                Accum::Replace,
                left.subcols(0, used),
                right.subcols(0, used).transpose(),
                1.0,
            );
            for (out, term) in normal
                .col_as_slice_mut(l)
                .iter_mut()
                .zip(&self.terms)
                .skip(l)
            {
                *out += pairing(term, &image);
            }
        }
    }

    /// The entries of all `maps` as one vector `matrix x + offset`.
    pub(super) fn stacked(maps: &[Self], unknowns: usize) -> (Mat<f64>, Col<f64>) {
        let offset: Vec<f64> = maps
            .iter()
            .flat_map(|map| flat(map.constant.as_ref()))
            .collect();
        let (mut matrix, mut top) = (Mat::zeros(offset.len(), unknowns), 0);
        for map in maps {
            for (k, term) in map.terms.iter().enumerate() {
                term.iter()
                    .for_each(|&(at, value)| matrix[(top + at, k)] = value);
            }
            top += map.constant.nrows() * map.constant.ncols();
        }
        (matrix, offset.into_iter().collect())
    }
}

fn flat(a: MatRef<'_, f64>) -> impl Iterator<Item = f64> {
    a.col_iter().flat_map(|column| column.iter().copied())
}

fn pairing(term: &[Entry], z: &[f64]) -> f64 {
    term.iter().map(|&(at, value)| value * z[at]).sum()
}
