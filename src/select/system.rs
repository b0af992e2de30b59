//! The judges of passivity, with our own way to a storage function at hand.

use super::storage::{storage, storage_by};
use super::{PROOF_MAKERS, Rounding};
use crate::certify::pair::Pair;
use crate::certify::system::{self, Demand, Examined, PENCIL_ORDER};
use crate::certify::{Certified, Outcome};
use crate::linalg;
use crate::model::{Found, Method, Model, Precision, Region, System};
use crate::runtime::{Budget, Status};
use faer::Mat;

/// Up to this order every way to a storage function is tried.
const THOROUGH_ORDER: usize = 100;
/// The seconds that a storage function takes on a modest processor, per cubed state.
const STORAGE_SECONDS: f64 = 5e-9;
/// The share of the time limit that it may take, and the seconds that it may take at any limit.
const STORAGE_SHARE: f64 = 0.25;
const BRIEF_SECONDS: f64 = 2e-3;

/// Whether the poles of a model are `inside`, also after rounding.
pub(crate) fn is_stable(model: &Model, inside: &Region) -> bool {
    system::is_stable(model, inside, PROOF_MAKERS)
}

/// What the check finds in an impedance; `None` unless it has its poles `inside` and can be judged.
pub(crate) fn examined<'a>(system: &'a System, inside: &Region) -> Option<Examined<'a>> {
    Examined::new(system, inside, PROOF_MAKERS)
}

/// Whether the stored impedance is passive, with its poles `inside`.
pub(crate) fn is_passive(system: &System, inside: &Region) -> bool {
    examined(system, inside).is_some_and(|found| found.is_passive())
}

/// Checks `found`. It keeps its storage function if that holds, and else gets one if one is found.
pub(crate) fn certified(
    found: Found<System>,
    inside: &Region,
    budget: Budget<'_>,
) -> Outcome<System> {
    system::certified(
        found,
        inside,
        &|system| storage(system, budget),
        budget.team,
    )
}

/// The same response and storage function from an `E` of exactly this rank.
pub(crate) fn with_exact_rank(
    found: Found<System>,
    rank: usize,
    precision: Precision,
) -> Option<Found<System>> {
    let (System { a, b, c, d, .. }, n) = (&found.value, found.value.a.nrows());
    let ports = Mat::<f64>::identity(d.nrows(), d.nrows());
    let pair = Pair {
        e: linalg::block_diagonal(found.value.descriptor().as_ref(), (&ports * 0.0).as_ref()),
        a: linalg::blocks(a.as_ref(), b.as_ref(), c.as_ref(), d.as_ref()),
    };
    let q = found
        .certificate
        .as_ref()
        .map(|q| linalg::block_diagonal(q.as_ref(), ports.as_ref()));
    let exact = super::pair::stored(
        found.with(pair, q),
        rank,
        Rounding {
            precision,
            unit: 1.0,
        },
    )?;
    let leading = |x: &Mat<f64>| x.submatrix(0, 0, n, n).to_owned();
    let (a, b, c, d) = exact.value.a.split_at(n, n);
    let system = System {
        a: a.to_owned(),
        b: b.to_owned(),
        c: c.to_owned(),
        d: d.to_owned(),
        e: Some(leading(&exact.value.e)),
    };
    Some(found.with(system, exact.certificate.as_ref().map(leading)))
}

/// The examined system as it is, if it is passive.
pub(crate) fn as_examined(
    examined: &Examined<'_>,
    method: Method,
    status: Status,
    budget: Budget<'_>,
) -> Option<Certified<System>> {
    examined.certified(&Found::given((), None, method, status), &|system| {
        storage(system, budget)
    })
}

/// The seconds to set aside for the storage function of a model of this order; `None` if this time
/// limit does not allow for one. It depends on the size alone, never on the clock.
pub(crate) fn storage_time(order: usize, max_time: f64) -> Option<f64> {
    let seconds = STORAGE_SECONDS * (order as f64).powi(3);
    (order <= PENCIL_ORDER && seconds <= (STORAGE_SHARE * max_time).max(BRIEF_SECONDS))
        .then_some(seconds)
}

/// A passive model with the storage function of its realisation, or with the reason why it has none.
pub(crate) fn with_storage(
    mut passive: Certified<Model>,
    demand: Demand,
    max_time: f64,
    budget: Budget<'_>,
) -> Certified<Model> {
    let order = passive.value.order();
    if storage_time(order, max_time).is_none() {
        return passive.remarking(&format!(
            "The storage function was left out: for {order} states it would take more than MaxTime allows."
        ));
    }
    let plain = Demand {
        margin: 0.0,
        ..demand
    };
    if let Some(image) = plain.image(&passive.value)
        && let Some(q) = storage_by(&image, order <= THOROUGH_ORDER, budget)
    {
        passive = passive.with_storage(&image, q);
    }
    match (&passive.certificate, budget.halted()) {
        (Some(_), _) => passive,
        (None, Some(Status::TimeLimit)) => {
            passive.remarking("A longer MaxTime may find a storage function.")
        }
        (None, _) => passive.remarking("No storage function was found in double precision."),
    }
}
