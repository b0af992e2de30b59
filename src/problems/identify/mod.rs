//! Stable models from recordings, chosen to forecast well.
//!
//! The recordings are compressed if need be, and taken to units of each channel's spread. Forecasts
//! of held-out samples choose a bound on the transients, under which the fit to all samples is made
//! stable. That model is taken back to the caller's units, and checked there.

mod basis;
mod compress;
mod forecast;
mod noise;
mod recordings;
mod route;
mod series;
mod stabilise;
mod stored;
mod trials;

use crate::certify;
use crate::engines::lags;
pub use crate::fitting::{Recording, Scalar};
use crate::fitting::{Regression, Track, doubts, size};
use crate::model::{self, Accepts, Error, Key, Options, Region, Report, Result, Start, input};
use crate::runtime::{Session, StageEnd, Status};
use compress::Compressed;
use faer::{Mat, MatRef};
pub(crate) use forecast::ModelView;
pub use forecast::{Forecaster, forecast};
use recordings::Layout;
use series::Series;
use stabilise::stabilise;
use trials::{PARTS, Trial};

const ACCEPTS: Accepts = Accepts {
    problem: model::Problem::Identify,
    methods: &[],
};

/// The result of [`identify`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Identified<T = f64> {
    /// The model, in the caller's units.
    pub model: Forecaster<T>,
    /// The proof for the companion matrix of the model's `a`, as in [`Stable::s`](crate::Stable::s).
    pub s: Option<Mat<T>>,
    /// The spread of each entry of the model's `z`, or with a basis their common one. With its
    /// columns times these, the proof is in the units to which `max_cond` refers.
    pub spread: Vec<f64>,
    /// The bound on the squared condition of the proof; infinite if none was imposed.
    pub max_cond: f64,
    /// The root-mean-square error, in units of the spread, of forecasts of held-out samples under
    /// that bound. `None` if there were too few samples or too little time to measure it.
    pub forecast_error: Option<f64>,
    /// The most steps of those forecasts.
    pub horizon: usize,
    /// Each bound that was tried, ascending, with its forecast error.
    pub trials: Vec<[f64; 2]>,
    /// The error of plain least squares: up to rounding, a lower bound on the report's distance.
    pub least_squares: f64,
    /// The record of the solve; its distance is the norm of the one-step errors, in units of the
    /// spread.
    pub report: Report,
}

/// Fits a stable model to recordings, with the bound on its transients that forecasts them best.
///
/// ```
/// use nearsys::{Options, Recording, faer::Mat};
///
/// let wave = |i: usize, t: usize| (0.3 * t as f64 + i as f64).sin();
/// let z = Mat::from_fn(2, 60, wave);
/// let found = nearsys::identify(&[Recording::new(z.as_ref(), None)], &Options::default())?;
/// let ahead = nearsys::forecast(&found.model, z.as_ref(), 40, None)?;
/// assert!((ahead[(0, 39)] - wave(0, 99)).abs() < 1e-4);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`Error::BadInput`], [`Error::BadOption`] and [`Error::TooLarge`]; [`Error::NotFound`] if no
/// lag matrices are found within `max_cond`.
pub fn identify<T: Scalar>(
    recordings: &[Recording<'_, T>],
    options: &Options<'_>,
) -> Result<Identified<T>> {
    let tracks: Vec<Track<'_>> = recordings.iter().map(Recording::track).collect();
    identify_from(&tracks, options)
}

/// As [`identify`], over the numbers `T`.
pub(crate) fn identify_from<T: Scalar>(
    tracks: &[Track<'_>],
    options: &Options<'_>,
) -> Result<Identified<T>> {
    let session = options.session();
    options.validate(&ACCEPTS)?;
    if options.start != Start::Auto {
        return Err(Key::Start.refusal("does not apply to identify"));
    }
    let region = options.target(Region::discrete)?;
    let layout = Layout::new(tracks, options.lags)?;
    let channels = layout.channels;
    if options
        .rank
        .is_some_and(|rank| !(1..=channels).contains(&rank))
    {
        return Err(Key::Rank.refusal(format!(
            "must be from 1 to {channels}, the number of channels"
        )));
    }
    let mut identified = match route::compresses(channels, layout.samples.len(), options) {
        false => fit(tracks, &layout, &region, options, &session)?,
        true => fit_compressed(tracks, &layout, &region, options, &session)?,
    };
    let rank = identified.spread.len();
    if options.rank.is_some_and(|asked| asked > rank) {
        identified.report.message += &format!(" The samples have only rank {rank}.");
    }
    identified
        .report
        .warnings
        .extend(doubts::explosive_region(&region));
    if layout.channels > layout.samples.len() {
        let first = tracks[layout.samples[0].track].z;
        identified
            .report
            .warnings
            .extend(doubts::transposed("Z", first));
    }
    Ok(identified)
}

/// Refuses a model of this order that is too large for the limits or the memory.
fn check_size(
    series: &Series<'_>,
    inputs: usize,
    options: &Options<'_>,
    threads: usize,
) -> Result<()> {
    let states = series.order().saturating_mul(series.lags);
    input::states("the model", states)?;
    let parts = series.field.parts();
    size::affordable_regression(states * parts, options.max_time)?;
    let width = (states + inputs + 1 + series.order()) * parts;
    let search = size::search_footprint(states * parts, options, 1);
    let searches = threads.min(PARTS) as f64;
    input::memory(
        width,
        searches * search + (PARTS + 1) as f64 * size::regression_footprint(width),
    )
}

fn pointing_to_rank(error: Error) -> Error {
    match error {
        Error::TooLarge(why) => Error::TooLarge(format!(
            "{why}. A lower Rank or fewer Lags make the model smaller"
        )),
        other => other,
    }
}

/// The model of the coordinates of `tracks` in a basis.
fn fit_compressed<T: Scalar>(
    tracks: &[Track<'_>],
    layout: &Layout,
    region: &Region,
    options: &Options<'_>,
    session: &Session<'_>,
) -> Result<Identified<T>> {
    let (compressed, is_plain) =
        basis::choose::<T>(tracks, layout, region, options, session.budget())?;
    let mut identified = fit(&compressed.tracks(tracks), layout, region, options, session)?;
    let Compressed {
        mut basis, scale, ..
    } = compressed;
    if !options.precision.is_full() {
        let entries = T::view(basis.as_ref());
        basis = Mat::from_fn(basis.nrows(), basis.ncols(), |i, j| {
            T::of(options.precision.round_complex(entries.at(i, j)))
        });
    }
    (identified.model.basis, identified.model.scale) = (Some(basis), Some(scale));
    if is_plain {
        identified.report.message +=
            " The channels forecast far better unscaled, so the largest count most.";
    }
    Ok(identified)
}

/// The model of `tracks`, with all of their channels.
fn fit<T: Scalar>(
    tracks: &[Track<'_>],
    layout: &Layout,
    region: &Region,
    options: &Options<'_>,
    session: &Session<'_>,
) -> Result<Identified<T>> {
    let budget = session.budget();
    let series = Series::new(tracks, layout, T::FIELD, options);
    check_size(&series, layout.inputs, options, budget.team.size()).map_err(pointing_to_rank)?;
    let parts = trials::parts(&series, layout, budget)?;
    let samples = trials::joined(&parts, None, options);
    let plain = Regression::new(&samples)?;

    let facts = route::Facts {
        order: samples.states,
        exact: plain.least <= route::EXACT * samples.columns()[2].norm_l2(),
        stable: certify::eigenvalues_inside(lags::companion(&plain.a).as_ref(), region),
    };
    let bounds = route::bounds(facts, options);
    let budget = size::before_check(budget, samples.states);
    let running = budget.begin_stage(route::Stage::Trials.name());
    let trials = trials::run(
        &series,
        &parts,
        &bounds,
        region,
        options,
        budget.halved().unrecorded(),
    );
    running.end(StageEnd::found_if(!trials.is_empty()), f64::INFINITY);
    let winner = trials::winner(&trials, route::prefers_unbounded(facts, options));
    let bound = winner.map_or(bounds[0], |trial| trial.bound);

    let budget = budget
        .beyond(plain.least * plain.unit())
        .in_units(plain.unit());
    let rounded = |a: MatRef<'_, f64>| series.rounded(a);
    let found = stabilise(
        &plain,
        (!options.precision.is_full()).then_some(&rounded),
        region,
        &route::final_options(bound, options),
        budget,
    )?;
    let stored = stored::certified(&found, bound, &series, region, budget.team)?;
    let mut b = plain.best_b(&stored.a);
    let model = series.model(&stored.a, &mut b)?;
    let distance = plain.error(&stored.a, &b) * plain.unit();
    let (_, _, mut report) = certify::Outcome::from(stored.companion).finish(distance, session);
    let horizon = trials::horizon(&parts);
    if report.status == Status::Unchanged {
        report.message = "The least-squares fit needed no change.".into();
    }
    if stored.proof.is_none() && !report.message.contains("no proof") {
        report.message += " It is verified, but no proof fits in double precision.";
    }
    report.message += &remark(bound, winner, horizon);
    report
        .warnings
        .extend(doubts::rank_deficient(&plain, series.idle()));
    Ok(Identified {
        model,
        s: stored.proof.map(T::from_image),
        spread: series.spread().to_vec(),
        max_cond: bound,
        forecast_error: winner.map(|trial| trial.error),
        horizon,
        trials: trials
            .iter()
            .map(|trial| [trial.bound, trial.error])
            .collect(),
        least_squares: distance.min(plain.least * plain.unit()),
        report,
    })
}

/// The bound and what was measured under it, as a sentence.
fn remark(bound: f64, winner: Option<Trial>, horizon: usize) -> String {
    let limit = if bound.is_finite() {
        format!("MaxCond {bound}")
    } else {
        "no MaxCond".into()
    };
    match winner {
        Some(Trial { error, .. }) => format!(
            " With {limit}, forecasts of held-out samples up to {horizon} steps ahead missed by \
             {error:.1e} of a channel's spread."
        ),
        None => format!(" It has {limit}; there was too little data or time to try forecasts."),
    }
}
