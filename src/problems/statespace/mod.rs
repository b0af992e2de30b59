//! Stable models with hidden states, from inputs and outputs.
//!
//! The recordings are taken to units of each channel's spread. Simulations of held-out samples choose
//! the order, whether a search on the simulation error helps, and whether whitening the errors does.
//! The fit to all samples is then taken back to the caller's units, and checked there.

mod fitter;
mod forecast;
mod miss;
mod recordings;
mod route;
mod size;
mod stored;
mod trials;

use crate::certify::Outcome;
use crate::engines::simulation::{Fitted, Sampled};
use crate::fitting::{Recording, Track, doubts};
use crate::model::{
    self, Accepts, Concern, Error, Method, Options, Region, Report, Result, Warning,
};
use crate::runtime::{Budget, StageEnd};
use faer::Mat;
use fitter::{Fitter, Setting};
pub use forecast::StateSpace;
use recordings::Standardised;
use route::{Facts, Plan, Stage};
use stored::Stored;
use trials::{Choice, Trials};

const ACCEPTS: Accepts = Accepts {
    problem: model::Problem::StateSpace,
    methods: &[Method::Subspace, Method::Simulation],
};

/// An error above this fraction of an output's spread is hardly better than that of its mean.
const POOR_ERROR: f64 = 0.9;

/// The result of [`statespace`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Estimated {
    /// The model, in the caller's units. Its `a` has a diagonal block for each mode.
    pub model: StateSpace,
    /// The proof for the model's `a`, as in [`Stable::s`](crate::Stable::s).
    pub s: Option<Mat<f64>>,
    /// The standard deviation of each output.
    pub spread: Vec<f64>,
    /// The root-mean-square error on held-out samples, in units of the spread. `None` if there was
    /// nothing to choose, or too few samples or too little time to measure it.
    pub forecast_error: Option<f64>,
    /// Each order that was tried, with that error without the search, with it, and of a fit to
    /// whitened signals; NaN for what was not tried.
    pub trials: Vec<[f64; 4]>,
    /// The record of the solve; its distance is the norm of the errors of the simulation, in units of
    /// the spread.
    pub report: Report,
}

/// Fits a stable model with hidden states to recordings of outputs, and of inputs if there are any.
///
/// ```
/// use nearsys::{Options, Recording, faer::Mat};
///
/// // Two lags in series, of which only the second is measured.
/// let u = Mat::from_fn(1, 200, |_, t| ((t * t) as f64).sin());
/// let (mut y, mut x) = (Mat::zeros(1, 200), [0.0; 2]);
/// for t in 0..200 {
///     y[(0, t)] = x[1];
///     x = [0.9 * x[0] + u[(0, t)], 0.5 * x[1] + x[0]];
/// }
/// let recording = Recording::new(y.subcols(0, 150), Some(u.subcols(0, 150)));
/// let model = nearsys::statespace(&[recording], &Options::default())?.model;
/// assert_eq!(model.a.nrows(), 2);
/// let ahead = model.forecast(y.subcols(0, 150), 50, Some(u.as_ref()))?;
/// assert!((ahead - y.subcols(150, 50)).norm_max() < 1e-6);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`Error::BadInput`], also for too few samples, [`Error::BadOption`] and [`Error::TooLarge`].
pub fn statespace(recordings: &[Recording<'_>], options: &Options<'_>) -> Result<Estimated> {
    let tracks: Vec<Track<'_>> = recordings.iter().map(Recording::track).collect();
    statespace_from(&tracks, options)
}

/// As [`statespace`], however the recordings are stored.
pub(crate) fn statespace_from(tracks: &[Track<'_>], options: &Options<'_>) -> Result<Estimated> {
    let session = options.session();
    options.validate(&ACCEPTS)?;
    let region = options.target(Region::discrete)?;
    let data = Standardised::new(tracks, options.intercept)?;
    let setting = Setting::new(&data, &region, options)?;
    let facts = setting.facts();
    let plan = route::plan(&facts, options)?;
    let budget = session.budget();
    size::check(&facts, &plan, options, budget.team.size())?;

    let (stored, choice, trials) = run(&setting, &facts, &plan, budget)?;
    let (_, s, mut report) = Outcome::from(stored.a).finish(stored.distance, &session);
    report.message += &remark(choice, &plan);
    let order = stored.model.a.nrows();
    let first = tracks.iter().find(|track| track.z.cols() > 0);
    report
        .warnings
        .extend(first.and_then(|track| doubts::transposed("Y", track.z)));
    report
        .warnings
        .extend(route::scarce_samples(&facts, order).or_else(|| data.unexciting_inputs(order)));
    report.warnings.extend(doubts::explosive_region(&region));
    let fitted_error = stored.distance / ((facts.samples * facts.outputs) as f64).sqrt();
    report
        .warnings
        .extend(poor_fit(choice.least_error.unwrap_or(fitted_error)));
    Ok(Estimated {
        model: stored.model,
        s,
        spread: data.outputs.spread.clone(),
        forecast_error: choice.error,
        trials,
        report,
    })
}

/// Runs the stages of `plan`, and gives the rows of the trials too. Those share half of the time.
fn run(
    setting: &Setting<'_>,
    facts: &Facts,
    plan: &Plan,
    budget: Budget<'_>,
) -> Result<(Stored, Choice, Vec<[f64; 4]>)> {
    let trial_budget = budget.halved().unrecorded();
    let mut trials = try_all(setting, plan, budget, trial_budget);

    let running = budget.begin_stage(Stage::TryWhitened.name());
    let filter = plan
        .runs(Stage::TryWhitened)
        .then(|| trials.whitening())
        .flatten();
    let filtered = filter
        .as_ref()
        .map(|filter| (filter.share, filter.applied(setting.sampled)));
    let whitened = filtered.as_ref().and_then(|(share, (signals, roles))| {
        let sampled = Sampled { signals, roles };
        route::is_worth_whitening(*share, sampled.fitted(), facts)
            .then(|| setting.with_signals(sampled))
    });
    let rivals = whitened
        .as_ref()
        .map(|whitened| try_all(whitened, plan, budget.unstaged(), trial_budget));
    let rival = rivals
        .as_ref()
        .and_then(|rivals| trials.rival(rivals, trial_budget));
    running.end(
        rivals
            .as_ref()
            .map_or(StageEnd::Skipped, |_| StageEnd::found_if(rival.is_some())),
        f64::INFINITY,
    );

    let (stored, choice) = match (&whitened, &rivals, rival) {
        (Some(whitened), Some(rivals), Some(_)) => {
            // Its errors are not those that the report is about.
            let running = budget.begin_stage(Stage::Search.name());
            let (fitted, choice) = fit(whitened, plan, rivals, rival, budget.unrecorded())?;
            let stored = stored::certified(fitted, Some(whitened), setting, budget)?;
            running.end(StageEnd::of(stored.a.status), stored.distance);
            (stored, choice)
        }
        _ => {
            let (fitted, choice) = fit(setting, plan, &trials, trials.choice(), budget)?;
            (stored::certified(fitted, None, setting, budget)?, choice)
        }
    };
    Ok((stored, choice, trials.rows()))
}

/// The trials of the orders and of the searches, as stages of `budget` within `trial_budget`.
fn try_all<'a>(
    setting: &'a Setting<'a>,
    plan: &'a Plan,
    budget: Budget<'_>,
    trial_budget: Budget<'_>,
) -> Trials<'a> {
    let mut trials = Trials::new(setting, plan);
    for stage in [Stage::TryOrders, Stage::TrySearches] {
        let running = budget.begin_stage(stage.name());
        let end = match stage {
            _ if !plan.runs(stage) => StageEnd::Skipped,
            Stage::TryOrders => trials.try_orders(trial_budget.halved()),
            _ => trials.try_searches(trial_budget),
        };
        running.end(end, f64::INFINITY);
    }
    trials
}

/// The fit to all samples, as `trials` have chosen it if they have.
fn fit(
    setting: &Setting<'_>,
    plan: &Plan,
    trials: &Trials<'_>,
    choice: Option<Choice>,
    budget: Budget<'_>,
) -> Result<(Fitted, Choice)> {
    // No limit stops the first estimate, since it is the only result so far.
    let running = budget.begin_stage(Stage::Estimate.name());
    let whole = Fitter::new(setting, setting.roles().to_vec(), plan, budget);
    let choice = choice.unwrap_or_else(|| Choice {
        order: whole.likely_order(plan),
        searched: plan.runs(Stage::Search),
        error: None,
        least_error: None,
    });
    let estimate = whole.estimate(choice.order, true, budget).ok_or_else(|| {
        Error::NotFound(
            "no model was found whose simulation is finite; narrow Region, or lower Order".into(),
        )
    })?;
    budget.record(estimate.distance());
    running.end(StageEnd::Found, estimate.distance());

    let running = budget.begin_stage(Stage::Search.name());
    if !choice.searched {
        running.end(StageEnd::Skipped, estimate.distance());
        return Ok((estimate, choice));
    }
    let searched = whole.search(estimate, trials.searched_models(choice.order), budget);
    running.end(StageEnd::of(searched.status), searched.distance());
    Ok((searched, choice))
}

/// What was measured, as a sentence.
fn remark(choice: Choice, plan: &Plan) -> String {
    match choice.error {
        Some(error) => format!(
            " At order {}, held-out samples were missed by {error:.1e} of an output's spread.",
            choice.order
        ),
        None if plan.orders.len() > 1 => format!(
            " There was too little data or time to try held-out samples, so order {} is a guess from singular values.",
            choice.order
        ),
        None => String::new(),
    }
}

fn poor_fit(error: f64) -> Option<Warning> {
    (error > POOR_ERROR).then(|| Warning {
        concern: Concern::PoorFit,
        message: format!(
            "the model misses the outputs by {error:.2} of their spread or more, and their mean would \
             miss by 1. They may be mostly noise, or depend on inputs that were not given, or not \
             linearly. If they rest away from zero, set Intercept."
        ),
    })
}
