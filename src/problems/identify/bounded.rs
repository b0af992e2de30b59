//! The fit with one lag under a bound on its transients.
//!
//! Recordings change little in a step, so the identity serves as a start and as a faint prior. The
//! prior settles the directions that the samples barely show, where the best one-step fit is noise.

use crate::fitting::Regression;
use crate::model::{Found, Options, Region, Result, Start};
use crate::nearest;
use crate::runtime::{Budget, Status};
use faer::Mat;

/// The fit `plain` if it keeps to `max_cond`, and else the best that does, given the prior.
pub(super) fn solve(
    plain: &Regression<'_>,
    max_cond: f64,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    if let Some(fit) = nearest::unchanged(plain.request(region), options, budget.team) {
        return Ok(Found::clone(&fit));
    }
    let drawn = plain.drawn_to_identity(prior_weight(plain, max_cond));
    let fit = drawn.as_ref().unwrap_or(plain);
    let mut found = search(fit, region, options, budget.beyond(fit.least * fit.unit()))?;
    if found.status == Status::Unchanged {
        found.status = Status::Converged;
    }
    Ok(found)
}

/// In the unit disk `|A - I|_2 <= sqrt(max_cond) + 1`, so under this weight the prior costs at most
/// the squared error of one average sample.
fn prior_weight(plain: &Regression<'_>, max_cond: f64) -> f64 {
    let entries = (plain.samples.count * plain.a.nrows()) as f64;
    plain.least / entries.sqrt() / (max_cond.sqrt() + 1.0)
}

/// Channels far from zero make the weight ill conditioned, and the usual starts can then end far
/// from the best fit, so the identity comes first.
fn search(
    fit: &Regression<'_>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    let request = fit.request(region);
    let from_identity = Options {
        start: Start::Identity,
        starts: Some(1),
        ..options.clone()
    };
    let first = nearest::solve(request, &from_identity, budget.halved());
    if let Ok(first) = &first
        && fit.distance(&first.value) <= fit.enough()
    {
        return Ok(Found::clone(first));
    }
    let nearer = match (first, nearest::solve(request, options, budget)) {
        (Ok(first), Ok(second)) if fit.distance(&first.value) < fit.distance(&second.value) => {
            first
        }
        (first, second) => second.or(first)?,
    };
    Ok(Found::clone(&nearer))
}
