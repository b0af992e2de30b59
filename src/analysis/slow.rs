//! The slow and the algebraic part of a pair of index at most one.

use crate::linalg::{self, Svd, pencil};
use faer::{Mat, MatRef, c64};

/// The algebraic equations are singular below this fraction of the norm of `A`.
pub(super) const SINGULAR: f64 = 2e-12;

/// `left E right = blkdiag(diag(mass) / rate, 0)` and `left A right = blkdiag(a, I)`.
pub(crate) struct Slow {
    /// Positive, and at most about 1.
    pub(crate) mass: Vec<f64>,
    pub(crate) a: Mat<f64>,
    /// The eigenvalues of the pair are those of `(diag(mass), a)` times this.
    pub(crate) rate: f64,
    pub(crate) left: Mat<f64>,
    pub(crate) right: Mat<f64>,
}

/// `diag(rows) x diag(columns)`.
pub(super) fn rescaled(x: MatRef<'_, f64>, [rows, columns]: &[Vec<f64>; 2]) -> Mat<f64> {
    linalg::scale_both(rows, x, columns)
}

impl Slow {
    /// The reduction after equilibration; `None` if the pair is singular or of higher index.
    pub(crate) fn new(e: MatRef<'_, f64>, a: MatRef<'_, f64>) -> Option<Self> {
        let scales = pencil::equilibrate(e, a);
        let slow = Self::plain(rescaled(e, &scales).as_ref(), rescaled(a, &scales).as_ref())?;
        Some(Self {
            left: linalg::scale_columns(slow.left.as_ref(), &scales[0]),
            right: linalg::scale_rows(&scales[1], slow.right.as_ref()),
            ..slow
        })
    }

    /// The reduction in the units given.
    pub(crate) fn plain(e: MatRef<'_, f64>, a: MatRef<'_, f64>) -> Option<Self> {
        let ((e, e_unit), (a, a_unit)) = (linalg::normalised(e), linalg::normalised(a));
        let svd = Svd::full(e.as_ref())?;
        let (rank, fast) = (svd.rank(), a.nrows() - svd.rank());
        let rotated = svd.u.transpose() * &a * &svd.v;
        let (a11, a12, a21, a22) = rotated.split_at(rank, rank);
        if let Some(&least) = linalg::singular_values(a22)?.last() {
            (least > SINGULAR * linalg::norm_estimate(a.as_ref())).then_some(())?;
        }
        let (u1, u2) = svd.u.transpose().split_at_row(rank);
        let (v1, v2) = svd.v.split_at_col(rank);
        let (algebraic, coupling) = (linalg::solve(a22, u2)?, linalg::solve(a22, a21)?);
        let (mut left, mut right) = (Mat::zeros(a.nrows(), a.nrows()), svd.v.clone());
        left.subrows_mut(0, rank).copy_from(u1 - a12 * &algebraic);
        left.subrows_mut(rank, fast).copy_from(&algebraic);
        right.subcols_mut(0, rank).copy_from(v1 - v2 * &coupling);
        Some(Self {
            mass: svd.s[..rank].to_vec(),
            a: a11 - a12 * &coupling,
            rate: (a_unit / e_unit).clamp(f64::MIN_POSITIVE, f64::MAX),
            left: linalg::map(left.as_ref(), |x| x / a_unit),
            right,
        })
    }

    /// The rank of `E`.
    pub(crate) fn rank(&self) -> usize {
        self.mass.len()
    }

    /// `diag(mass)`.
    pub(crate) fn e(&self) -> Mat<f64> {
        linalg::scale_columns(Mat::identity(self.rank(), self.rank()).as_ref(), &self.mass)
    }

    /// `(X, left, right)` with `left E right = blkdiag(I, 0)` and `left A right = blkdiag(X, I)`.
    pub(crate) fn standard(&self) -> (Mat<f64>, Mat<f64>, Mat<f64>) {
        let weights = |factor: f64| -> Vec<f64> {
            let weight = |k| {
                self.mass
                    .get(k)
                    .map_or(1.0, |mass: &f64| factor / mass.sqrt())
            };
            (0..self.left.nrows()).map(weight).collect()
        };
        let scales = [weights(self.rate), weights(1.0)];
        (
            rescaled(self.a.as_ref(), &scales),
            linalg::scale_rows(&scales[0], self.left.as_ref()),
            linalg::scale_columns(self.right.as_ref(), &scales[1]),
        )
    }

    /// The finite eigenvalues of the pair; `None` if they cannot be computed.
    pub(crate) fn eigenvalues(&self) -> Option<Vec<c64>> {
        let values = match self.mass[..] {
            [most, .., least] if most < pencil::MILD_CONDITION * least => linalg::eigenvalues(
                linalg::scale_rows(&linalg::reciprocals(&self.mass), self.a.as_ref()).as_ref(),
            ),
            _ => pencil::finite_eigenvalues(self.e().as_ref(), self.a.as_ref()),
        }?;
        Some(values.iter().map(|z| z * self.rate).collect())
    }

    /// A bound on the size of the finite eigenvalues.
    pub(crate) fn speed(&self) -> f64 {
        self.rate * self.a.norm_l2() / self.mass.last().unwrap_or(&1.0)
    }
}
