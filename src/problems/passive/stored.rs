//! The result of the objective 'entries' as it will be stored.
//!
//! The searches work in doubles, on a system whose `D` is less the margin of passivity. Here that margin is
//! put back, a singular `E` gets its rank exactly, and the entries are rounded.

use crate::certify::Outcome;
use crate::certify::system::{Demand, passive_model};
use crate::linalg::{self, Svd};
use crate::model::{Error, Model, Options, Region, Representation, Result, System};
use crate::runtime::{Budget, Status};
use crate::select::{self, PROOF_MAKERS, margins};
use faer::Mat;

/// `system` with this multiple of the identity added to `D`.
pub(super) fn raised(system: &System, lift: f64) -> System {
    System {
        d: if lift == 0.0 {
            system.d.clone()
        } else {
            linalg::shifted(system.d.as_ref(), lift)
        },
        ..system.clone()
    }
}

fn rounded(system: System, options: &Options<'_>) -> System {
    match Model::from(system.clone())
        .rounded(options.precision)
        .representation
    {
        Representation::StateSpace(rounded) => rounded,
        _ => system,
    }
}

/// The rank that `E` has to rounding, if that is not full.
fn deficient_rank(system: &System) -> Option<usize> {
    let e = system.e.as_ref()?;
    let [rows, columns] = linalg::pencil::equilibrate(e.as_ref(), system.a.as_ref());
    Some(Svd::thin(linalg::scale_both(&rows, e.as_ref(), &columns).as_ref())?.rank())
        .filter(|&rank| rank < e.nrows())
}

/// `system` with more loss: its poles and its `D` move by this share of their scales.
fn lossier(system: &System, share: f64) -> System {
    let e = system.descriptor();
    let [a, b, c, d] = [&system.a, &system.b, &system.c, &system.d].map(|x| x.norm_max());
    let finite = |x: f64| if x.is_finite() { x } else { 0.0 };
    System {
        a: &system.a - &e * finite(share * a / e.norm_max()),
        ..raised(system, share * d.max(finite(b * c / a)))
    }
}

/// `is_allowed` judges the storage function of a result.
pub(super) fn as_stored(
    found: Outcome<System>,
    given: &System,
    inside: &Region,
    is_allowed: &dyn Fn(Option<&Mat<f64>>) -> bool,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Outcome<System>> {
    let margin = options.passivity_margin;
    let near = if found.status == Status::Unchanged {
        given.clone()
    } else {
        raised(&found.value, margin)
    };
    let stored = rounded(near.clone(), options);
    let rank = (stored.e != given.e)
        .then(|| deficient_rank(&near))
        .flatten();
    let has_its_rank =
        rank.is_none_or(|rank| linalg::exact_rank(near.descriptor().as_ref()) <= rank);
    if margin == 0.0 && has_its_rank && stored == near {
        return Ok(found);
    }
    if let Outcome::Unverified(found) = found {
        return Ok(Outcome::Unverified(found.with(stored, None)));
    }
    for share in [0.0]
        .into_iter()
        .chain(margins(options.precision.unit_roundoff(), 1.0))
    {
        let moved = found.with(
            if share == 0.0 {
                near.clone()
            } else {
                lossier(&near, share)
            },
            found.certificate.clone(),
        );
        let Some(mut moved) = rank.map_or(Some(moved.clone()), |rank| {
            select::system::with_exact_rank(moved, rank, options.precision)
        }) else {
            continue;
        };
        moved.value = rounded(moved.value, options);
        if moved.status == Status::Unchanged && moved.value != *given {
            moved.status = Status::Converged;
        }
        let model = moved.with(Model::from(moved.value.clone()), None);
        let keeps_margin = margin == 0.0
            || passive_model(
                model,
                Demand::of(options),
                inside,
                PROOF_MAKERS,
                budget.team,
            )
            .is_ok();
        let passive = keeps_margin
            .then(|| select::system::certified(moved, inside, budget).certified())
            .flatten();
        if let Some(passive) = passive.filter(|passive| is_allowed(passive.certificate.as_ref())) {
            return Ok(passive.into());
        }
    }
    Err(Error::NotFound("no system was found that stays passive once it is rounded; raise Precision, or rescale the states".into()))
}
