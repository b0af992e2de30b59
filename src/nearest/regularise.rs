//! Regularised versions of a problem whose weight is ill conditioned.
//!
//! Where the weight makes a direction almost free, steps outrun the SQP's linearisation, and a
//! floor on the weight acts as a trust region. A least-squares fit may also be huge in those
//! directions, from noise alone. Shrinking it there, as ridge regression does, costs little and
//! leaves a matrix that is nearly stable.

use crate::engines::nearness::Nearness;
use crate::linalg::{self, Svd};
use crate::model::Metric;
use faer::Mat;

/// Shrinking is worth a solve if it removes this share of the matrix.
const LEAST_SHRINKING: f64 = 0.3;

/// A matrix and a weight that stand in for those of a problem.
pub(super) struct Regularised {
    a: Mat<f64>,
    metric: Metric,
}

impl Regularised {
    /// The input under `weight` with its singular values raised to `floor`, and if `shrink`, drawn
    /// in along the directions that were below it. `None` if that changes little.
    pub(super) fn new(
        problem: Nearness<'_>,
        weight: &Svd,
        floor: f64,
        shrink: bool,
    ) -> Option<Self> {
        let Svd { u, s, .. } = weight;
        let floor = floor * s.first()?;
        let mut a = problem.a.to_owned();
        if shrink {
            let cut: Vec<f64> = s
                .iter()
                .map(|s| 1.0 - (s / floor).min(1.0).powi(2))
                .collect();
            let offset = linalg::shifted(problem.a, -problem.region.inner_point(0.0, 0.0)) * u;
            let noise = linalg::scale_columns(offset.as_ref(), &cut);
            if noise.norm_l2() <= LEAST_SHRINKING * offset.norm_l2() {
                return None;
            }
            a -= noise * u.transpose();
        }
        let raised: Vec<f64> = s.iter().map(|s| s.max(floor)).collect();
        // The symmetric root is an image if the weight is one.
        let metric = Metric {
            left: problem.metric.left.clone(),
            right: Some(linalg::from_spectrum(u.as_ref(), &raised)),
        };
        Some(Self { a, metric })
    }

    /// This problem, in the region and within the bounds of `original`.
    pub(super) fn problem<'a>(&'a self, original: Nearness<'a>) -> Nearness<'a> {
        Nearness {
            a: self.a.as_ref(),
            metric: &self.metric,
            ..original
        }
    }
}
