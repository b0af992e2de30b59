//! The nearest stable matrix in a weighted norm: what `stable` and `learn` both reduce to.

use crate::certify::{self, Certified};
use crate::model::{Found, Metric, Region};
use crate::runtime::Team;
use faer::{Mat, MatRef};

/// Minimise the `metric` norm of `X - a` with the eigenvalues of `X` in `region`.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub(crate) a: MatRef<'a, f64>,
    pub(crate) region: &'a Region,
    pub(crate) metric: &'a Metric,
    /// The bound on `cond(S)^2` that the search keeps to.
    pub(crate) max_cond: f64,
    /// The bound, no lower, within which a result of the SQP is accepted.
    pub(crate) accepted_cond: f64,
}

impl Problem<'_> {
    /// The distance from `x` to the input.
    pub(crate) fn distance(&self, x: MatRef<'_, f64>) -> f64 {
        self.metric.weighted(x - self.a).norm_l2()
    }

    /// Whether `found` has a proof within the accepted bound.
    pub(crate) fn accepts(&self, found: &Found<Mat<f64>>) -> bool {
        found
            .certificate
            .as_ref()
            .is_some_and(|s| certify::conditioned_within(s.as_ref(), self.accepted_cond))
    }

    /// `found` with the proof that passed, if it passes the independent check.
    pub(crate) fn verified(
        &self,
        found: Found<Mat<f64>>,
        team: Team<'_>,
    ) -> Option<Certified<Mat<f64>>> {
        certify::stable_matrix(found, self.region, team).certified()
    }
}
