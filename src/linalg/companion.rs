//! Recognising a companion matrix, and moving the roots of its polynomial.

use super::polynomial::from_roots;
use faer::{Mat, MatMut, MatRef, c64};

/// A companion matrix, in any of its four layouts.
pub(crate) struct Companion<'a> {
    a: MatRef<'a, f64>,
    /// Whether the matrix must be transposed, and reversed, to have its coefficients in the first row.
    layout: (bool, bool),
    roots: &'a [c64],
    /// The polynomial of the computed roots.
    computed: Vec<f64>,
}

fn upright(x: MatMut<'_, f64>, (transposed, reversed): (bool, bool)) -> MatMut<'_, f64> {
    let x = if transposed { x.transpose_mut() } else { x };
    if reversed {
        x.reverse_rows_and_cols_mut()
    } else {
        x
    }
}

impl<'a> Companion<'a> {
    /// `None` unless `a`, whose eigenvalues are `roots`, is a companion matrix times some factor.
    pub(crate) fn new(a: MatRef<'a, f64>, roots: &'a [c64]) -> Option<Self> {
        let (n, mut copy) = (a.nrows(), a.to_owned());
        if n < 2 || roots.len() != n {
            return None;
        }
        let layouts = [(false, false), (false, true), (true, false), (true, true)];
        let layout = layouts.into_iter().find(|&layout| {
            let x = upright(copy.as_mut(), layout);
            let step = x[(1, 0)];
            step != 0.0 && (1..n).all(|i| (0..n).all(|j| x[(i, j)] == step * f64::from(i == j + 1)))
        })?;
        let mut companion = Self {
            a,
            layout,
            roots,
            computed: Vec::new(),
        };
        companion.computed = companion.polynomial(&|z| z);
        Some(companion)
    }

    /// The entry below the diagonal.
    pub(crate) fn step(&self) -> f64 {
        upright(self.a.to_owned().as_mut(), self.layout)[(1, 0)]
    }

    pub(crate) fn roots(&self) -> &[c64] {
        self.roots
    }

    /// The entries that hold the coefficients.
    pub(crate) fn coefficients(&self) -> Vec<f64> {
        upright(self.a.to_owned().as_mut(), self.layout)
            .row(0)
            .iter()
            .copied()
            .collect()
    }

    /// The matrix of this layout with these entries for the coefficients, and below the diagonal.
    pub(crate) fn with(&self, coefficients: &[f64], steps: &[f64]) -> Mat<f64> {
        let mut x = Mat::zeros(self.a.nrows(), self.a.nrows());
        let mut view = upright(x.as_mut(), self.layout);
        for (j, &entry) in coefficients.iter().enumerate() {
            view[(0, j)] = entry;
        }
        for (j, &entry) in steps.iter().enumerate() {
            view[(j + 1, j)] = entry;
        }
        x
    }

    /// The companion matrix with these roots, which come with their conjugates.
    pub(crate) fn with_roots(&self, roots: &[c64]) -> Mat<f64> {
        let step = self.step();
        let scaled: Vec<c64> = roots.iter().map(|z| z / step).collect();
        let entries: Vec<f64> = from_roots(&scaled)[1..].iter().map(|c| -step * c).collect();
        self.with(&entries, &vec![step; roots.len() - 1])
    }

    /// The polynomial of the moved roots, in the units in which the matrix has ones.
    fn polynomial(&self, target: &dyn Fn(c64) -> c64) -> Vec<f64> {
        let step = self.step();
        let moved: Vec<c64> = self.roots.iter().map(|&z| target(z) / step).collect();
        from_roots(&moved)
    }

    /// The companion matrix whose roots are `target` of these. Taking the difference of two
    /// polynomials cancels the errors of the computed roots.
    pub(crate) fn moved(&self, target: &dyn Fn(c64) -> c64) -> Mat<f64> {
        let (mut x, moved) = (self.a.to_owned(), self.polynomial(target));
        let mut view = upright(x.as_mut(), self.layout);
        let step = view[(1, 0)];
        for j in 0..view.ncols() {
            view[(0, j)] -= step * (moved[j + 1] - self.computed[j + 1]);
        }
        x
    }
}
