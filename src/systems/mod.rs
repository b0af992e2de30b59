//! The stable model of a whole system, which may be any of several problems.

mod entries;
mod route;

use crate::analysis::{Axis, Curve, curve_change};
use crate::certify::Outcome;
use crate::model::{Model, Objective, Options, Report, Result};
use crate::repair::{self, doubt::wrecked_response};
use crate::runtime::{Budget, Status};
use faer::Mat;

/// The seconds that judging the change of a response takes on a modest processor, per cubed state.
const JUDGING_SECONDS: f64 = 3e-9;

/// The result of [`stable_model`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StableModel {
    /// The stable model, of the same kind and order.
    pub model: Model,
    /// For a standard system, the proof for its `A`, as in [`Stable::s`](crate::Stable::s). For the
    /// objective `Entries` also that for a pair, or for the denominator that moved most.
    pub s: Option<Mat<f64>>,
    /// The other half of the proof for a pair.
    pub t: Option<Mat<f64>>,
    /// For the objective `Entries` on a pair, the rank of the new `E`.
    pub rank: Option<usize>,
    /// For the objective `Entries` on a transfer function, the denominator that moved most.
    pub denominator: Option<Vec<f64>>,
    /// For the objective `H2`: no stable model is nearer than this.
    pub lower_bound: Option<f64>,
    /// For the objectives `Modes` and `Response`: where the distance was measured.
    pub frequencies: Option<Vec<f64>>,
    /// The largest change of the frequency response, in the spectral norm.
    pub response_change: f64,
    /// The frequency of that change, in radians per unit of time; it may be infinite.
    pub response_frequency: f64,
    /// The record of the solve.
    pub report: Report,
}

impl StableModel {
    fn new(model: Model, s: Option<Mat<f64>>, report: Report) -> Self {
        Self {
            model,
            s,
            t: None,
            rank: None,
            denominator: None,
            lower_bound: None,
            frequencies: None,
            response_change: 0.0,
            response_frequency: 0.0,
            report,
        }
    }
}

/// A stable model near `model`, in its representation and with its sample time. The default objective is
/// the nearest entries, which can change a response much; the others keep it.
///
/// ```
/// use nearsys::faer::mat;
/// use nearsys::{Objective, Options, Representation, System};
///
/// let (a, b) = (mat![[2.0, 0.0], [0.0, -3.0]], mat![[0.01], [1.0]]);
/// let system = System { a, b, c: mat![[1.0, 1.0]], d: mat![[0.0]], e: None };
/// let mut options = Options::default();
/// options.objective = Objective::Modes;
/// let found = nearsys::stable_model(&system.into(), &options)?;
/// let Representation::StateSpace(near) = &found.model.representation else { unreachable!() };
/// assert!((near.a[(0, 0)] + 2.0).abs() < 1e-12 && found.response_change < 0.011);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// As for [`stable`](crate::stable). A model that is improper, but for its proportional term, is bad input.
pub fn stable_model(model: &Model, options: &Options<'_>) -> Result<StableModel> {
    let session = options.session();
    model.validate()?;
    let mut found = match route::objective(model, options)? {
        Objective::Entries => by_entries(model, options, session.budget())?,
        objective => {
            let found = repair::stable::repair(model, objective, options, session.budget())?;
            let repaired = found.repaired;
            let (near, s, mut report) =
                Outcome::from(repaired.result).finish(repaired.distance, &session);
            report.warnings = repaired.warnings;
            StableModel {
                lower_bound: repaired.lower_bound,
                frequencies: repaired.frequencies,
                response_change: found.response_change.0,
                response_frequency: found.response_change.1,
                ..StableModel::new(near, s, report)
            }
        }
    };
    found.report.time = session.budget().elapsed();
    Ok(found)
}

/// The nearest entries, and what they have done to the response.
fn by_entries(model: &Model, options: &Options<'_>, budget: Budget<'_>) -> Result<StableModel> {
    let has_ports = model.shape().0 * model.shape().1 > 0;
    let judging = f64::from(has_ports)
        * JUDGING_SECONDS
        * (model.listed_poles().map_or(model.order(), |_| 0) as f64).powi(3);
    let mut found = entries::solve(
        model,
        options,
        budget.reserving(judging.min(options.max_time / 2.0)),
    )?;
    if found.report.status == Status::Unchanged || !has_ports {
        return Ok(found);
    }
    let (old, new) = (Curve::new(model), Curve::new(&found.model));
    let unbounded = (f64::INFINITY, Axis::of(model).frequency(f64::INFINITY));
    (found.response_change, found.response_frequency) =
        curve_change(old.as_ref(), new.as_ref()).unwrap_or(unbounded);
    // A caller who asks for a structure or a region has no use for another objective.
    let is_comparable =
        options.objective == Objective::Auto && route::fits_other_objectives(model, options);
    if let Some(curves) = old
        .as_ref()
        .zip(new.as_ref())
        .filter(|_| is_comparable && found.report.status != Status::Interrupted)
    {
        let by_modes = |compared: &Options<'_>| {
            let compared = Options {
                margin: options.margin,
                ..compared.clone()
            };
            let other = repair::stable::repair(
                model,
                Objective::Modes,
                &compared,
                budget.untimed().unrecorded(),
            );
            Some(other.ok()?.repaired.distance)
        };
        found
            .report
            .warnings
            .extend(wrecked_response(curves, "modes", by_modes));
    }
    Ok(found)
}
