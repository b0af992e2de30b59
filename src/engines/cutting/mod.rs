//! The passive response nearest to a given one with the same poles, by cutting planes.
//!
//! With `A` and `B` fixed the response is linear in `C` and `D`, and passivity is an infinite set of
//! linear inequalities on them. Each iteration adds the most violated of those, and moves to the
//! nearest point that meets all that it holds. Their multipliers give a lower bound. The cuts aim
//! a little inside, so the iterates become passive instead of only approaching that. Until then a
//! step towards a constant passive response gives a result for any stop.

mod constraints;
mod cuts;
mod interior;
mod lossless;
mod search;
mod slack;
mod splitting;
mod sweep;

use super::response::{Fitting, Goal};
use crate::certify::system::Demand;
use faer::Mat;
pub(crate) use lossless::LOSSLESS_DAMPING;
use lossless::Lossless;
pub(crate) use search::CuttingPlanes;
use slack::Slack;

/// A slack below minus this is a violation that rounding cannot explain.
const CLEAR_VIOLATION: f64 = 1e-5;

/// A stable model with at least one port, and what is asked of it.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub(crate) fitting: Fitting<'a>,
    pub(crate) demand: Demand,
    /// The relative error with which the coefficients will be stored.
    pub(crate) roundoff: f64,
    /// The relative gap between the result and the lower bound at which the search ends.
    pub(crate) tolerance: f64,
    pub(crate) max_iter: usize,
    /// A distance that is too small to matter.
    pub(crate) negligible: f64,
    /// The search gives up once no result can be nearer than this.
    pub(crate) to_beat: f64,
}

impl Problem<'_> {
    /// Whether a coarse look shows that the model is not passive, which spares it the full check.
    pub(crate) fn is_clearly_active(&self) -> bool {
        let Fitting { basis, axis, .. } = self.fitting;
        if basis.outputs() == 0 {
            return false;
        }
        let (slack, lossless) = (Slack::new(self), Lossless::new(self));
        let size = slack.sizes().into_iter().fold(f64::INFINITY, f64::min);
        sweep::grid(self, &lossless).into_iter().any(|warped| {
            let g = basis.response(axis.point(warped));
            slack.of(&g) < -CLEAR_VIOLATION * (g.norm_max() / size).max(1.0) && g.is_all_finite()
        })
    }

    /// The nearest constant response to `value` that has room for the rounding of the model's terms at
    /// zero frequency, and how far `value` is beyond its bound, relative to a typical response.
    pub(crate) fn passive_dc(&self, value: &Mat<f64>) -> (Mat<f64>, f64) {
        constraints::passive_dc(self, value)
    }
}
