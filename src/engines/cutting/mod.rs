//! The passive response nearest to a given one with the same poles, by cutting planes.
//!
//! With `A` and `B` fixed the response is linear in `C` and `D`, and passivity is an infinite set of
//! linear inequalities on them. Each iteration adds the most violated of those, and moves to the
//! nearest point that meets all that it holds. Their multipliers give a lower bound. The cuts aim
//! a little inside, so the iterates become passive instead of only approaching that. Until then a
//! step towards a constant passive response gives a result for any stop.

mod basis;
mod chart;
mod constraints;
mod cuts;
mod misfit;
mod normals;
mod search;
mod slack;
mod sweep;

use crate::analysis::Axis;
use crate::model::Passivity;
pub(crate) use basis::Basis;
use faer::{Mat, c64};
pub(crate) use search::Search;

/// A slack below minus this is a violation that rounding cannot explain.
const CLEAR_VIOLATION: f64 = 1e-5;

/// What is minimised.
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
        matches!(self, Self::Response { weights, .. } if weights.nrows() > 1)
    }

    /// The weights in the mean of the entries in `row` and these `inputs`, point by point.
    fn weights(&self, row: usize, inputs: &[usize], ports: usize) -> Vec<f64> {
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
                    (row, k * ports + input)
                } else {
                    (0, k)
                };
                chosen.push(weights[place] / points.len() as f64);
            }
        }
        chosen
    }
}

/// A stable model with at least one port, and what is asked of it.
pub(crate) struct Problem<'a> {
    pub(crate) basis: &'a Basis,
    /// Which entries of `C` may be other than zero; `None` if all.
    pub(crate) pattern: Option<&'a Mat<f64>>,
    pub(crate) axis: Axis,
    pub(crate) passivity: Passivity,
    pub(crate) goal: Goal,
    pub(crate) fix_d: bool,
    pub(crate) fix_dc: bool,
    /// The relative gap between the result and the lower bound at which the search ends.
    pub(crate) tolerance: f64,
    pub(crate) max_iter: usize,
}

impl Problem<'_> {
    /// Whether the response is to come near something else than itself.
    pub(crate) fn has_other_target(&self) -> bool {
        matches!(self.goal, Goal::Response { gaps: Some(_), .. })
    }

    /// Whether a coarse look shows that the model is not passive, which spares it the full check.
    pub(crate) fn is_clearly_active(&self) -> bool {
        if self.basis.ports() == 0 {
            return false;
        }
        let slack = slack::Slack::new(self);
        let size = slack.sizes().into_iter().fold(f64::INFINITY, f64::min);
        sweep::grid(self).into_iter().any(|warped| {
            let g = self.basis.response(self.axis.point(warped));
            slack.of(&g) < -CLEAR_VIOLATION * (g.norm_max() / size).max(1.0)
        })
    }
}
