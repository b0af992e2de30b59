//! A problem in balanced coordinates, where its Schur form is accurate.

use super::Nearness;
use crate::linalg::{self, Schur};
use crate::model::Metric;
use crate::runtime::Budget;
use faer::{Mat, MatRef};

/// A matrix is badly scaled if balancing shrinks its norm to less than this share.
const SHRUNK_SHARE: f64 = 0.25;

/// The balanced matrix and its scaling, if `a` is badly scaled.
pub(crate) fn balancing(a: MatRef<'_, f64>, complex: bool) -> Option<(Mat<f64>, Vec<f64>)> {
    let (mut balanced, mut scale) = linalg::balance(a);
    if complex {
        // Both parts of a complex state must have one unit.
        scale = linalg::balance(
            linalg::embedding::outline(linalg::embedding::extracted(a).as_ref()).as_ref(),
        )
        .1;
        scale = scale.iter().flat_map(|&unit| [unit; 2]).collect();
        balanced = linalg::scale_both(&linalg::reciprocals(&scale), a, &scale);
    }
    (balanced.norm_l2() < SHRUNK_SHARE * a.norm_l2()).then_some((balanced, scale))
}

/// `diag(scale) \ A diag(scale)` with its Schur form, under the metric that keeps the caller's norm.
pub(crate) struct Balanced {
    pub(crate) a: Mat<f64>,
    pub(crate) schur: Schur,
    metric: Metric,
    /// From a weighted change to the change of `a`.
    pub(crate) inverse: Metric,
    /// `None` if the input is well scaled as it is.
    scale: Option<Vec<f64>>,
}

impl Balanced {
    /// Only an interrupt stops this: without it a large matrix would get a result that is far away.
    pub(crate) fn new(problem: Nearness<'_>, budget: Budget<'_>) -> Option<Self> {
        let (a, scale) = balancing(problem.a, problem.complex).unzip();
        let a = a.unwrap_or_else(|| problem.a.to_owned());
        let metric = match &scale {
            Some(scale) => problem.metric.after_scaling(scale),
            None => problem.metric.clone(),
        };
        Some(Self {
            schur: problem.schur(a.as_ref(), budget.untimed())?,
            inverse: metric.inverse()?,
            a,
            metric,
            scale,
        })
    }

    /// The caller's states are these times the balanced ones.
    pub(crate) fn scale(&self) -> Vec<f64> {
        self.scale
            .clone()
            .unwrap_or_else(|| vec![1.0; self.a.nrows()])
    }

    pub(crate) fn is_scaled(&self) -> bool {
        self.scale.is_some()
    }

    /// A Schur form in the caller's coordinates, if those are others. Its eigenvalues are as accurate
    /// as the balanced ones, and sorted: to move equal ones that lie apart would make a Jordan block.
    pub(crate) fn sorted_unbalanced(&self) -> Option<Schur> {
        let scale = self.scale.as_ref()?;
        let mut sorted = self.schur.clone();
        sorted.sort_by(|z| z.re);
        sorted.rescaled(scale)
    }

    /// The problem in these coordinates.
    pub(crate) fn problem<'a>(&'a self, original: Nearness<'a>) -> Nearness<'a> {
        Nearness {
            a: self.a.as_ref(),
            metric: &self.metric,
            ..original
        }
    }

    /// A matrix in the caller's coordinates.
    pub(crate) fn restored(&self, x: Mat<f64>) -> Mat<f64> {
        match &self.scale {
            Some(scale) => linalg::scale_both(scale, x.as_ref(), &linalg::reciprocals(scale)),
            None => x,
        }
    }

    /// A proof in the caller's coordinates.
    pub(crate) fn restored_proof(&self, s: Mat<f64>) -> Mat<f64> {
        match &self.scale {
            Some(scale) => linalg::scale_columns(s.as_ref(), &linalg::reciprocals(scale)),
            None => s,
        }
    }
}
