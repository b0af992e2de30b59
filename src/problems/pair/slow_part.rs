//! Pairs of index at most one, as the problem of the matrix `X` of their slow part.
//!
//! Changes `outer De inner` of `E` and `outer Da inner` of `A` turn `X` into the `Y` with
//! `Da - De Y = Y - X`, and keep the rank and the index. The least such change is a weighted norm of
//! `Y - X`. The pair is never rotated, so this serves where the graded form's margin or its cost is
//! too high: for ill-conditioned pairs, and for large ones.

use crate::analysis::Slow;
use crate::certify::pair::Pair;
use crate::linalg;
use crate::model::{Found, Metric, Options, Region};
use crate::nearest::{self, Request};
use crate::runtime::Budget;
use faer::{Mat, MatRef};

pub(super) struct SlowPart<'a> {
    e: MatRef<'a, f64>,
    a: MatRef<'a, f64>,
    x: Mat<f64>,
    outer: Mat<f64>,
    inner: Mat<f64>,
    /// The square matrices that weigh a change as `outer` and `inner` do.
    left: Mat<f64>,
    right: Mat<f64>,
}

impl<'a> SlowPart<'a> {
    /// `None` if the pair is singular, of higher index, or has no slow part.
    pub(super) fn new(e: MatRef<'a, f64>, a: MatRef<'a, f64>) -> Option<Self> {
        let (x, left, right) = Slow::new(e, a)?.standard();
        let rank = Some(x.nrows()).filter(|&rank| rank > 0)?;
        let outer = e * right.subcols(0, rank);
        let inner = left.subrows(0, rank) * e;
        let (left, right) = match rank == a.nrows() {
            true => (outer.clone(), inner.clone()),
            false => (
                linalg::orthonormal(outer.as_ref()).transpose() * &outer,
                &inner * linalg::orthonormal(inner.transpose()),
            ),
        };
        Some(Self {
            e,
            a,
            x,
            outer,
            inner,
            left,
            right,
        })
    }

    pub(super) fn rank(&self) -> usize {
        self.x.nrows()
    }

    /// A nearby stable pair, not yet checked, and whether it leaves nothing worth a further search.
    pub(super) fn solve(
        &self,
        moves_e: bool,
        region: &Region,
        options: &Options<'_>,
        budget: Budget<'_>,
    ) -> Option<(Found<Pair>, bool)> {
        let right = match moves_e {
            true => self.shares(&self.x)?.0,
            false => self.right.clone(),
        };
        let metric = Metric {
            left: Some(self.left.clone()),
            right: Some(right),
        };
        let unit = region.unit(self.x.norm_max());
        let scaled = &self.x / unit;
        let request = Request {
            a: scaled.as_ref(),
            region: &region.in_units(unit),
            metric: &metric,
            complex: false,
            enough: 0.0,
        };
        let (stable, conclusive) = nearest::solve_locally(request, options, budget.unrecorded())?;
        let y = &stable.value * unit;
        let change = &y - &self.x;
        let whole = |slow: Mat<f64>| &self.outer * slow * &self.inner;
        let pair = if moves_e {
            let (_, of_a, of_e) = self.shares(&y)?;
            Pair {
                e: self.e + whole(&change * of_e),
                a: self.a + whole(change * of_a),
            }
        } else {
            Pair {
                e: self.e.to_owned(),
                a: self.a + whole(change),
            }
        };
        Some((stable.with(pair, None), conclusive))
    }

    /// For a target `y`: the right weight of `Y - X`, and its factors in the least `Da` and `De`.
    ///
    /// With `M = [inv(right); -right \ Y] = Q T`, these are `inv(T)` and the halves of `T \ Q'`, each
    /// divided by `right`.
    fn shares(&self, y: &Mat<f64>) -> Option<(Mat<f64>, Mat<f64>, Mat<f64>)> {
        let per_right = linalg::inverse(self.right.as_ref())?;
        let (stacked, unit) =
            linalg::normalised(faer::concat![[per_right], [-(&per_right * y)]].as_ref());
        let qr = stacked.qr();
        let weight = linalg::inverse(qr.thin_R())? / unit;
        let spread = &weight * qr.compute_thin_Q().transpose();
        let (of_a, of_e) = spread.split_at_col(y.nrows());
        Some((weight, of_a * &per_right, of_e * &per_right))
    }
}
