//! Runs the stages that make the least-squares fit stable.

use super::route::{self, Stage, Standing};
use crate::certify::Outcome;
use crate::engines::factored::{self, contraction};
use crate::fitting::Regression;
use crate::model::{Bound, Key, Method, Options, Region, Result};
use crate::nearest::{self, Store};
use crate::runtime::{Budget, StageEnd};
use crate::select;
use faer::Mat;

/// An error this small beside the samples is their rounding.
const ROUNDING: f64 = 1e-12;

/// The best stable `A` that the method of the options finds, as the caller will `store` it.
pub(super) fn stabilise(
    plain: &Regression<'_>,
    store: Option<Store<'_>>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Outcome<Mat<f64>>> {
    let stages = route::stages(plain.has_equals(), options);
    let mut best = match stages[0] {
        Stage::Published => published(plain, region, options, budget)?,
        _ => nearest::solve_stored(plain.request(region), store, options, budget)?.into(),
    };
    for &stage in &stages[1..] {
        let running = budget.begin_stage(stage.name());
        let excess = plain.excess(&best.value);
        let standing = Standing {
            has_excess: excess
                > plain
                    .enough()
                    .max(ROUNDING * plain.samples.columns()[2].norm_l2()),
            is_held_back: 2.0 * excess < plain.distance(&best.value),
        };
        if !stage.is_open(standing) {
            running.end(StageEnd::Skipped, excess);
            continue;
        }
        let (equal, method) = match stage {
            Stage::ScaledFit => (plain.scaled_equal(), Method::Clip),
            _ => (Some(plain.nearest_equal(&best.value)), Method::Auto),
        };
        let options = Options {
            method,
            ..options.clone()
        };
        let found = equal.and_then(|equal| {
            nearest::solve_stored(equal.request(region), store, &options, budget.unstaged()).ok()
        });
        // A result with a proof is not given up for one without.
        let found = found.filter(|found| {
            plain.excess(&found.value) < excess / 2.0
                && (found.certificate.is_some() || best.certificate.is_none())
        });
        let end = StageEnd::found_if(found.is_some());
        best = found.map_or(best, Outcome::from);
        running.end(end, plain.excess(&best.value));
    }
    Ok(best)
}

/// The published methods move `S \ U N S`, under the weight of the data (Mamakoukas, Xherija and
/// Murphey).
fn published(
    plain: &Regression<'_>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Outcome<Mat<f64>>> {
    let mut found = match nearest::unchanged(plain.request(region), options, budget.team) {
        Some(fit) if options.precision.is_full() => return Ok(fit.into()),
        Some(fit) => fit.with(fit.value.clone(), fit.certificate.clone()),
        None => {
            let [Bound::Disk { centre, radius }] = *region.bounds() else {
                let name = options.method.name();
                return Err(
                    Key::Method.refusal(format!("'{name}' needs a Region that is one disk"))
                );
            };
            factored::reserve(plain.a.nrows(), options, budget)?;
            contraction::solve(
                plain.a.as_ref(),
                Some(plain.weight()),
                (centre, radius),
                options,
                budget,
            )?
        }
    };
    found.value = options.precision.round_matrix(found.value.as_ref());
    Ok(select::stable_matrix(found, region, budget.team))
}
