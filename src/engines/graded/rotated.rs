//! The stable pencil of a point, and its way back to the caller's bases.

use crate::linalg::{self, Svd};
use faer::Mat;

/// The stable pencil of a point, in its rotated bases.
pub(crate) struct Rotated {
    pub(crate) e: Mat<f64>,
    pub(crate) a: Mat<f64>,
    pub(crate) v: Mat<f64>,
    pub(crate) u: Mat<f64>,
    /// `sqrt(p)` of the slow states, and then of the ports.
    pub(crate) roots: Vec<f64>,
}

impl Rotated {
    /// The root of `cond(Q)` over the first `count` states.
    pub(crate) fn condition(&self, count: usize) -> f64 {
        super::grading::spread(&self.roots[..count])
    }

    /// `Q = V diag(p) U'` over the first `count` states.
    pub(crate) fn energy(&self, count: usize) -> Mat<f64> {
        let (n, p): (usize, Vec<f64>) = (
            self.e.nrows(),
            self.roots.iter().map(|root| root * root).collect(),
        );
        linalg::scale_columns(self.v.submatrix(0, 0, n, count), &p)
            * self.u.submatrix(0, 0, n, count).transpose()
    }

    /// `V (e + raise I) U'` and `V (a - lower I) U'`, which are strictly definite and dissipative.
    pub(crate) fn unrotated(&self, raise: f64, lower: f64) -> (Mat<f64>, Mat<f64>) {
        let back = |x: Mat<f64>| {
            let n = x.nrows();
            self.v.submatrix(0, 0, n, n) * x * self.u.submatrix(0, 0, n, n).transpose()
        };
        (
            back(linalg::shifted(self.e.as_ref(), raise)),
            back(linalg::shifted(self.a.as_ref(), -lower)),
        )
    }

    /// `V e U'` cut down to exactly this rank, in a way that keeps `Q'E` semidefinite.
    pub(crate) fn of_rank(&self, rank: usize, raise: f64) -> Option<Mat<f64>> {
        // With `H = Q'E`, the matrix `H K (K'HK)^-1 K'H` is semidefinite and of the rank of `K`.
        let (n, e) = (self.e.nrows(), self.unrotated(raise, 0.0).0);
        let (q, kept) = (
            self.energy(n),
            Svd::full(e.as_ref())?.v.subcols(0, rank).to_owned(),
        );
        let image = e * &kept;
        let core = linalg::symmetric((kept.transpose() * q.transpose() * &image).as_ref());
        Some(&image * linalg::solve(core.as_ref(), (image.transpose() * q).as_ref())?)
    }
}
