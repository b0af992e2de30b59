//! The choice of the bound on transients, by forecasts of samples that the fit has not seen.
//!
//! The samples are cut into consecutive parts. Under each bound, each part is forecast from several
//! origins by the model that is fitted to the others.

use super::recordings::{Layout, Place, Stretch};
use super::route::{UNBOUNDED, trial_options};
use super::series::Series;
use super::stabilise::stabilise;
use crate::fitting::{Regression, Samples};
use crate::model::{Options, Region, Result};
use crate::runtime::Budget;
use faer::Mat;

/// The number of parts.
pub(super) const PARTS: usize = 4;
/// The most origins of forecasts in one part.
const ORIGINS: usize = 32;
/// The most steps of a forecast.
pub(super) const HORIZON: usize = 256;
/// Two errors are a tie, which the smaller bound wins, if they differ by less than the standard error of
/// their difference over the parts. That counts as at least the first of these shares, and at most the
/// second, since one part alone may hold the transient that needs a larger bound.
const TIE_SHARES: (f64, f64) = (0.02, 0.1);
/// Where no bound is preferred, one must divide the error by this to be chosen.
const DECISIVE: f64 = 2.0;

/// A bound, and the error of the forecasts under it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Trial {
    pub(super) bound: f64,
    pub(super) error: f64,
    /// The error on each part, of which `error` is the mean.
    by_part: [f64; PARTS],
}

impl Trial {
    fn ties_with(&self, best: &Self) -> bool {
        let gap = self.error - best.error;
        let squares: f64 = self
            .by_part
            .iter()
            .zip(best.by_part)
            .map(|(own, other)| (own - other - gap).powi(2))
            .sum();
        let standard_error = (squares / (PARTS * (PARTS - 1)) as f64).sqrt();
        self.error <= best.error
            || gap
                <= standard_error
                    .max(TIE_SHARES.0 * best.error)
                    .min(TIE_SHARES.1 * best.error)
    }
}

/// One part of the samples, and their regression.
pub(super) struct Part {
    pub(super) stretches: Vec<Stretch>,
    pub(super) samples: Samples,
}

/// The [`PARTS`] parts of `series`.
pub(super) fn parts(series: &Series<'_>, layout: &Layout, budget: Budget<'_>) -> Result<Vec<Part>> {
    let parts = budget.map(layout.parts(PARTS), |stretches, budget| {
        let samples = series.regression(&stretches, budget)?;
        Ok(Part { stretches, samples })
    });
    parts.into_iter().collect()
}

/// The regression of all `parts` but the one at `left_out`, with the ridge.
pub(super) fn joined(parts: &[Part], left_out: Option<usize>, options: &Options<'_>) -> Samples {
    let mut kept = (0..parts.len())
        .filter(|&k| Some(k) != left_out)
        .map(|k| &parts[k].samples);
    let mut all = kept.next().expect("there are several parts").clone();
    kept.for_each(|samples| all.merge(samples));
    all.with_ridge(options.ridge, usize::from(options.intercept))
        .into_owned()
}

/// The first sample of a forecast, and its number of steps.
struct Window {
    first: Place,
    steps: usize,
}

/// Forecasts from evenly spaced origins to the ends of their stretches, the longest first.
fn windows(stretches: &[Stretch]) -> Vec<Window> {
    let total: usize = stretches.iter().map(|s| s.times.len()).sum();
    let mut windows = Vec::new();
    let origins = stretches
        .iter()
        .flat_map(|stretch| stretch.times.clone().map(move |time| (stretch, time)));
    for (stretch, time) in origins.step_by(total.div_ceil(ORIGINS).max(1)) {
        windows.push(Window {
            first: Place {
                track: stretch.track,
                time,
            },
            steps: (stretch.times.end - time).min(HORIZON),
        });
    }
    windows.sort_by_key(|window| std::cmp::Reverse(window.steps));
    windows
}

/// The most steps that the trials forecast.
pub(super) fn horizon(parts: &[Part]) -> usize {
    let longest = parts.iter().flat_map(|part| windows(&part.stretches));
    longest.map(|window| window.steps).max().unwrap_or(0)
}

/// The mean squared error of a channel, in units of its spread, after each number of steps.
fn squared_errors(series: &Series<'_>, a: &Mat<f64>, b: &Mat<f64>, windows: &[Window]) -> Vec<f64> {
    let mut places: Vec<Place> = windows.iter().map(|window| window.first).collect();
    let mut past = series.pasts(&places);
    let mut errors = Vec::new();
    for step in 0..windows.first().map_or(0, |longest| longest.steps) {
        places.truncate(windows.partition_point(|window| window.steps > step));
        let running = past.subcols(0, places.len() * series.field.parts());
        let next = a * running + b * series.drivers(&places);
        let squares = (&next - series.samples(&places)).squared_norm_l2();
        errors.push(squares / (series.order() * next.ncols()) as f64);
        past = faer::concat![[next], [running.subrows(0, a.ncols() - a.nrows())]];
        places.iter_mut().for_each(|place| place.time += 1);
    }
    errors
}

/// The root-mean-square error over all steps of the forecasts of `part` by the fit `plain`, made
/// stable under `bound`. It is infinite if no such fit is found, and `None` if time ran out.
fn error(
    series: &Series<'_>,
    plain: &Regression<'_>,
    part: &Part,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<f64> {
    if budget.halted().is_some() {
        return None;
    }
    let found = stabilise(plain, None, region, options, budget);
    if budget.halted().is_some() {
        return None;
    }
    let Ok(found) = found else {
        return Some(f64::INFINITY);
    };
    let b = plain.best_b(&found.value);
    let errors = squared_errors(series, &found.value, &b, &windows(&part.stretches));
    let error = (errors.iter().sum::<f64>() / errors.len() as f64).sqrt();
    Some(if error.is_nan() { f64::INFINITY } else { error })
}

/// The trials of as many of `bounds` as the time allows, by ascending bound. There are none if a
/// part is empty.
pub(super) fn run(
    series: &Series<'_>,
    parts: &[Part],
    bounds: &[f64],
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Vec<Trial> {
    if parts.iter().any(|part| part.stretches.is_empty()) || budget.halted().is_some() {
        return Vec::new();
    }
    let others: Vec<Samples> = (0..parts.len())
        .map(|k| joined(parts, Some(k), options))
        .collect();
    let fits = budget.map(others.iter().collect(), |samples, budget| {
        match budget.halted() {
            None => Regression::new(samples).ok(),
            Some(_) => None,
        }
    });
    let Some(fits) = fits.into_iter().collect::<Option<Vec<_>>>() else {
        return Vec::new();
    };
    let mut trials = Vec::new();
    for &bound in bounds {
        let options = trial_options(bound, others[0].states, options);
        let errors = budget.map(fits.iter().zip(parts).collect(), |(plain, part), budget| {
            error(series, plain, part, region, &options, budget)
        });
        let Some(errors) = errors.into_iter().collect::<Option<Vec<f64>>>() else {
            break;
        };
        trials.push(Trial {
            bound,
            error: errors.iter().sum::<f64>() / PARTS as f64,
            by_part: std::array::from_fn(|k| errors[k]),
        });
    }
    trials.sort_by(|x, y| x.bound.total_cmp(&y.bound));
    trials
}

/// The winner among `trials`, which come by ascending bound.
pub(super) fn winner(trials: &[Trial], prefers_unbounded: bool) -> Option<Trial> {
    let best = trials.iter().min_by(|x, y| x.error.total_cmp(&y.error))?;
    let free = trials.last().filter(|trial| trial.bound == UNBOUNDED);
    if prefers_unbounded && free.is_some_and(|trial| trial.error <= DECISIVE * best.error) {
        return free.copied();
    }
    trials.iter().find(|trial| trial.ties_with(best)).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_larger_bound_must_gain_steadily_or_much() {
        let trial = |bound: f64, by_part: [f64; PARTS]| Trial {
            bound,
            error: by_part.iter().sum::<f64>() / PARTS as f64,
            by_part,
        };
        for (by_part, chosen) in [
            ([1.01; PARTS], 3.0),
            ([1.05; PARTS], 100.0),
            ([1.4, 0.8, 1.1, 0.9], 3.0),
            ([3.0, 1.0, 1.0, 1.0], 100.0),
        ] {
            let trials = [trial(3.0, by_part), trial(100.0, [1.0; PARTS])];
            assert_eq!(winner(&trials, false).unwrap().bound, chosen, "{by_part:?}");
        }
    }
}
