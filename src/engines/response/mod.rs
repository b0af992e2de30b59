//! Least squares on a response with fixed poles, which the repairs of stability and of passivity share.

mod basis;
mod chart;
mod misfit;
mod normals;
mod visibility;

use crate::analysis::Axis;
use crate::model::Precision;
pub(crate) use basis::Basis;
use basis::Dynamics;
pub(super) use chart::{Chart, Equality, Penalty};
use faer::{Mat, c64};
pub(crate) use misfit::{Misfit, STORABLE};
pub(super) use normals::{Functional, GROWTH, Normals};

/// What is minimised.
#[derive(Clone)]
pub(crate) enum Goal {
    /// The root of the mean over `points` of the weighted squares of the change less the `gaps`.
    Response {
        /// Values of `s` or `z`.
        points: Vec<c64>,
        /// What the given response lacks: a page for each point, side by side. `None` is zero.
        gaps: Option<Mat<c64>>,
        /// A row with one for each point, or one for each entry of the pages.
        weights: Mat<f64>,
    },
    /// The H2 norm of the change.
    H2,
}

impl Goal {
    fn weighs_entries(&self) -> bool {
        matches!(self, Self::Response { weights, points, .. } if weights.shape() != (1, points.len()))
    }

    /// The weights in the mean of the entries in `row` and these `inputs`, point by point. A page
    /// has this `width`.
    fn weights(&self, row: usize, inputs: &[usize], width: usize) -> Vec<f64> {
        let Self::Response {
            points, weights, ..
        } = self
        else {
            return Vec::new();
        };
        let mut chosen = Vec::new();
        for k in 0..points.len() {
            for input in inputs {
                let place = if self.weighs_entries() {
                    (row, k * width + input)
                } else {
                    (0, k)
                };
                chosen.push(weights[place] / points.len() as f64);
            }
        }
        chosen
    }
}

/// A stable model, what its response is to come near, and what may change.
#[derive(Clone, Copy)]
pub(crate) struct Fitting<'a> {
    pub(crate) basis: &'a Basis,
    pub(crate) axis: Axis,
    pub(crate) goal: &'a Goal,
    pub(crate) fix_d: bool,
    pub(crate) fix_slope: bool,
    /// The response to have at zero frequency.
    pub(crate) dc: Option<&'a Mat<f64>>,
}

impl Fitting<'_> {
    /// Gives `x` the bits of the terms that are fixed.
    pub(super) fn restore_fixed(&self, x: &mut Mat<f64>) {
        if self.fix_d {
            self.basis.restore(x, Dynamics::constants);
        }
        if self.fix_slope {
            self.basis.restore(x, Dynamics::slopes);
        }
    }

    /// The moduli of the least and the largest frequency of the goal that are not zero, warped.
    pub(crate) fn band(&self) -> Option<(f64, f64)> {
        match self.goal {
            Goal::Response { points, .. } => crate::analysis::span(&self.axis.warped(points)),
            Goal::H2 => None,
        }
    }
}

/// The coefficients that fit best, with `pull` times the mean change over the whole axis added to the
/// objective, in units of the objective's own gain. Their terms cancel no more than `precision` can hold.
pub(crate) fn least_squares(
    fitting: &Fitting<'_>,
    misfit: &Misfit,
    pull: f64,
    precision: Precision,
) -> Option<Mat<f64>> {
    let (basis, is_rounded) = (fitting.basis, f64::from(!precision.is_full()));
    let penalty = Penalty {
        pull: pull * misfit.gain,
        centre: Some(&basis.given),
        ridge: is_rounded * precision.unit_roundoff() * misfit.gain,
    };
    let mut x = Chart::new(basis, misfit, penalty, &[])?.origin;
    fitting.restore_fixed(&mut x);
    x.is_all_finite().then_some(x)
}
