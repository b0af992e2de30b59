//! Weighted Frobenius norms.

use crate::linalg;
use faer::{Mat, MatRef};

/// The norm `|L D R|` of a change `D`, with square invertible weights; `None` is the identity.
#[derive(Debug, Clone, Default)]
pub(crate) struct Metric {
    pub(crate) left: Option<Mat<f64>>,
    pub(crate) right: Option<Mat<f64>>,
}

impl Metric {
    /// Whether this is the plain Frobenius norm.
    pub(crate) fn is_plain(&self) -> bool {
        self.left.is_none() && self.right.is_none()
    }

    /// Whether the weights are orthogonal to six digits, so that the plain norm can stand for this one.
    pub(crate) fn is_rotation(&self) -> bool {
        let is_orthogonal =
            |w: &Mat<f64>| linalg::shifted((w.transpose() * w).as_ref(), -1.0).norm_max() < 1e-6;
        self.left.iter().chain(&self.right).all(is_orthogonal)
    }

    /// `L D R`.
    pub(crate) fn weighted(&self, change: Mat<f64>) -> Mat<f64> {
        let change = self.left.iter().fold(change, |change, left| left * change);
        self.right
            .iter()
            .fold(change, |change, right| change * right)
    }

    /// `L' G R'`: the gradient in a change, from the gradient `G` in its weighted form.
    pub(crate) fn adjoint(&self, mut gradient: Mat<f64>) -> Mat<f64> {
        if let Some(left) = &self.left {
            gradient = left.transpose() * gradient;
        }
        if let Some(right) = &self.right {
            gradient = gradient * right.transpose();
        }
        gradient
    }

    /// The metric whose [`Self::weighted`] undoes this one's.
    pub(crate) fn inverse(&self) -> Option<Self> {
        let invert = |weight: &Option<Mat<f64>>| {
            weight
                .as_ref()
                .map_or(Some(None), |w| linalg::inverse(w.as_ref()).map(Some))
        };
        Some(Self {
            left: invert(&self.left)?,
            right: invert(&self.right)?,
        })
    }

    /// `L' v` and `R v`.
    pub(crate) fn rotated(&self, v: MatRef<'_, f64>) -> [Mat<f64>; 2] {
        let weights = [
            self.left.as_ref().map(Mat::transpose),
            self.right.as_ref().map(Mat::as_ref),
        ];
        weights.map(|weight| weight.map_or_else(|| v.to_owned(), |weight| weight * v))
    }

    /// The same norm for changes of `diag(scale) \ A diag(scale)`.
    pub(crate) fn after_scaling(&self, scale: &[f64]) -> Self {
        let identity = Mat::identity(scale.len(), scale.len());
        let per_scale = linalg::reciprocals(scale);
        let [left, right] =
            [&self.left, &self.right].map(|weight| weight.as_ref().unwrap_or(&identity).as_ref());
        Self {
            left: Some(linalg::scale_columns(left, scale)),
            right: Some(linalg::scale_rows(&per_scale, right)),
        }
    }

    /// The metric with weights of spectral norm about 1, and the factor that it loses thereby.
    pub(crate) fn normalised(&self) -> (Self, f64) {
        let mut unit = 1.0;
        let [left, right] = [&self.left, &self.right].map(|weight| {
            let weight = weight.as_ref()?;
            let norm = linalg::norm_estimate(weight.as_ref());
            unit *= norm;
            Some(linalg::map(weight.as_ref(), |x| x / norm))
        });
        (Self { left, right }, unit)
    }
}
