//! Each result as named matrices, and the names of options and methods: what every interface but
//! Rust's own is made from.

mod checks;
mod fits;
mod models;
pub(crate) mod names;
mod passive;
mod radius;
mod solves;

use crate::model::Report;
use faer::{Mat, MatRef, c64};

/// How a host shows an entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Matrix,
    Number,
    Flag,
}

/// One named part of a result. A number or a flag is 1-by-1.
pub(crate) struct Entry {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    pub(crate) matrix: Mat<f64>,
}

/// Everything that a call found.
#[derive(Default)]
pub(crate) struct Record {
    pub(crate) entries: Vec<Entry>,
    /// Named pieces of text.
    pub(crate) texts: Vec<(&'static str, String)>,
    /// That of a solve, less the history and the factors, which are entries.
    pub(crate) report: Option<Report>,
    /// That of a check, with its sentence.
    pub(crate) verdict: Option<(bool, String)>,
}

impl Record {
    fn push(&mut self, name: &str, kind: Kind, matrix: Mat<f64>) {
        let name = name.into();
        self.entries.push(Entry { name, kind, matrix });
    }

    pub(crate) fn find(&self, name: &str) -> Option<&Mat<f64>> {
        let entry = self.entries.iter().find(|entry| entry.name == name)?;
        Some(&entry.matrix)
    }

    pub(crate) fn matrix(&mut self, name: &str, matrix: Mat<f64>) {
        self.push(name, Kind::Matrix, matrix);
    }

    pub(crate) fn matrix_if_any(&mut self, name: &str, matrix: Option<Mat<f64>>) {
        if let Some(matrix) = matrix {
            self.matrix(name, matrix);
        }
    }

    /// Names each matrix by one of `letters`.
    pub(crate) fn letters(&mut self, letters: &str, matrices: impl IntoIterator<Item = Mat<f64>>) {
        for (at, matrix) in matrices.into_iter().enumerate() {
            self.matrix(&letters[at..=at], matrix);
        }
    }

    /// The real part under `name`, and then the imaginary part under `name_imag`.
    pub(crate) fn complex(&mut self, name: &str, matrix: MatRef<'_, c64>) {
        let (rows, cols) = matrix.shape();
        self.matrix(name, Mat::from_fn(rows, cols, |i, j| matrix[(i, j)].re));
        self.matrix(
            &format!("{name}_imag"),
            Mat::from_fn(rows, cols, |i, j| matrix[(i, j)].im),
        );
    }

    pub(crate) fn number(&mut self, name: &str, value: f64) {
        self.push(name, Kind::Number, Mat::full(1, 1, value));
    }

    pub(crate) fn text(&mut self, name: &'static str, text: impl Into<String>) {
        self.texts.push((name, text.into()));
    }

    pub(crate) fn flag(&mut self, name: &str, value: bool) {
        self.push(name, Kind::Flag, Mat::full(1, 1, value.into()));
    }

    pub(crate) fn rows<const N: usize>(&mut self, name: &str, rows: &[[f64; N]]) {
        self.matrix(name, Mat::from_fn(rows.len(), N, |i, j| rows[i][j]));
    }

    /// The record with the report of its solve.
    pub(crate) fn reporting(mut self, mut report: Report) -> Self {
        self.rows("history", &std::mem::take(&mut report.history));
        for (name, factor) in std::mem::take(&mut report.factors) {
            self.matrix(&format!("factors.{name}"), factor);
        }
        self.report = Some(report);
        self
    }
}
