//! Plain least squares from the samples' factor, and the elimination of `B`.
//!
//! With the best `B` for each `A`, the squared error is that of least squares plus
//! `|(A - A_ls) Z|^2`, where `Z Z'` is the covariance of `X` that the inputs do not explain.

use super::Samples;
use crate::linalg::{self, Svd};
use faer::{Mat, MatRef};

/// The unconstrained fit. Errors are in the samples' `unit`.
pub(crate) struct Regression<'a> {
    samples: &'a Samples,
    pub(crate) a: Mat<f64>,
    b: Mat<f64>,
    /// The rank of `[X; U]`.
    pub(crate) rank: usize,
    /// `X / U`: how `B` makes up for a change of `A`.
    explained: Mat<f64>,
    /// `Z`. Directions without data get a small weight, which keeps `A` bounded there.
    pub(crate) weight: Mat<f64>,
}

/// The decomposition of columns scaled by `lengths`, so that the rank does not depend on units.
struct Columns {
    svd: Svd,
    lengths: Vec<f64>,
    rank: usize,
}

impl Columns {
    /// `columns` may be what a projection left of `original`, which sets the size of the noise.
    fn new(columns: MatRef<'_, f64>, original: MatRef<'_, f64>, noise: f64) -> Option<Self> {
        let lengths: Vec<f64> = original
            .col_iter()
            .map(|column| {
                Some(column.norm_l2())
                    .filter(|&x| x > 1e-290)
                    .unwrap_or(1.0)
            })
            .collect();
        let rows = columns.nrows().max(columns.ncols());
        let scaled = Mat::from_fn(rows, columns.ncols(), |i, j| {
            if i < columns.nrows() {
                columns[(i, j)] / lengths[j]
            } else {
                0.0
            }
        });
        let svd = Svd::thin(scaled.as_ref())?;
        let rank = svd.s.partition_point(|&s| s > noise);
        Some(Self { svd, lengths, rank })
    }

    /// The least-squares solution of least norm.
    fn solve(&self, rhs: MatRef<'_, f64>) -> Mat<f64> {
        let directions =
            linalg::scale_rows(&linalg::reciprocals(&self.lengths), self.svd.v.as_ref());
        let (range, kernel) = directions.split_at_col(self.rank);
        let coefficients = self
            .svd
            .u
            .submatrix(0, 0, rhs.nrows(), self.rank)
            .transpose()
            * rhs;
        let solution = range
            * linalg::scale_rows(
                &linalg::reciprocals(&self.svd.s[..self.rank]),
                coefficients.as_ref(),
            );
        let kernel = linalg::orthonormal(kernel);
        &solution - &kernel * (kernel.transpose() * &solution)
    }
}

impl<'a> Regression<'a> {
    pub(crate) fn new(samples: &'a Samples) -> Option<Self> {
        let (n, m) = (samples.states, samples.inputs);
        let (data, y) = samples.factor.split_at_col(n + m);
        let (x, u) = data.split_at_col(n);
        let noise = 4.0 * f64::EPSILON * ((n + m) as f64 + (samples.count as f64).sqrt());
        let all = Columns::new(data, data, noise)?;
        let (fit, explained) = (all.solve(y), Columns::new(u, u, noise)?.solve(x));
        let Columns { svd, lengths, rank } = Columns::new((x - u * &explained).as_ref(), x, noise)?;
        let floor = svd.s[..rank].last().map_or(1.0, |least| 1e-3 * least);
        let weight = Mat::from_fn(n, n, |i, j| {
            lengths[i] * svd.v[(i, j)] * if j < rank { svd.s[j] } else { floor }
        });
        let (a, b) = fit.transpose().split_at_col(n);
        let (a, b, explained) = (a.to_owned(), b.to_owned(), explained.transpose().to_owned());
        (fit.is_all_finite() && explained.is_all_finite()).then_some(Self {
            samples,
            a,
            b,
            rank: all.rank,
            explained,

            weight,
        })
    }

    /// The best `B` for `a`, and the error of the two.
    pub(crate) fn complete(&self, a: &Mat<f64>) -> (Mat<f64>, f64) {
        let b = &self.b - (a - &self.a) * &self.explained;
        let (data, y) = self.samples.factor.split_at_col(a.nrows() + b.ncols());
        let (x, u) = data.split_at_col(a.nrows());
        let error = (y - x * a.transpose() - u * b.transpose()).norm_l2();
        (b, error)
    }
}
