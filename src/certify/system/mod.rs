//! Whether a stored system is passive: where it is not, and a proof if it is.
//!
//! The verdict rests on [`Resolvent`] and [`Response`], which no search for a passive system uses.

mod model;
mod plain;
mod storage;

use super::pair::{admissible, stable};
use super::{Certified, Outcome};
use crate::analysis::{Resolvent, Response, Sample};
use crate::model::{Found, Method, Region, System};
use crate::runtime::{Budget, Status, Team};
pub(crate) use model::{Rejection, certified_model, has_poles_inside, is_passive_slope};
pub(crate) use plain::reads_passive;
use storage::proves_strictly;
pub(crate) use storage::{proves, storage};

/// Above this order a proof with slack spares a standard system the Hamiltonian eigenproblem.
const PROOF_SUFFICES_ORDER: usize = 60;

/// What vouches for a passive system that has no proof.
const WITNESS: &str = "its Hamiltonian pencil";

/// What the check finds in an admissible system.
pub(crate) struct Examined<'a> {
    system: &'a System,
    /// Where `G + G'` is negative by more than changes in the last places of the entries explain.
    pub(crate) violations: Vec<Sample>,
}

impl<'a> Examined<'a> {
    /// `None` unless the system is admissible with its poles `inside`, a left half-plane.
    pub(crate) fn new(system: &'a System, inside: &Region) -> Option<Self> {
        let (e, a, left) = (system.descriptor(), system.a.as_ref(), Region::continuous());
        if !admissible(e.as_ref(), a, &left) || (*inside != left && !stable(e.as_ref(), a, inside))
        {
            return None;
        }
        Some(Self {
            system,
            violations: violations(system)?,
        })
    }

    pub(crate) fn is_passive(&self) -> bool {
        self.violations.is_empty()
    }

    /// The system as it is, with a storage function if one is found, provided that it is passive.
    pub(crate) fn certified(
        &self,
        method: Method,
        status: Status,
        budget: Budget<'_>,
    ) -> Option<Certified<System>> {
        if !self.is_passive() {
            return None;
        }
        let q = storage(self.system, budget);
        Some(Certified::new(
            Found::given(self.system.clone(), q, method, status),
            WITNESS,
        ))
    }
}

/// Where `G + G'` is negative by more than rounding explains; `None` if an eigensolver fails.
fn violations(system: &System) -> Option<Vec<Sample>> {
    Response::new(system, &Resolvent::new(system)?).violations()
}

impl Certified<System> {
    /// The same result, from a search that ended so after this many iterations.
    pub(crate) fn ended(self, status: Status, iterations: usize) -> Self {
        let found = Found {
            status,
            ..(*self).clone()
        }
        .after(iterations);
        self.replaced(found)
    }
}

/// Whether the stored system is passive, with its poles `inside`.
pub(crate) fn is_passive(system: &System, inside: &Region) -> bool {
    Examined::new(system, inside).is_some_and(|found| found.is_passive())
}

/// Checks `found`. It keeps its certificate if that holds, and else is given another if one is found.
pub(crate) fn certified(
    found: Found<System>,
    inside: &Region,
    budget: Budget<'_>,
) -> Outcome<System> {
    if !(is_proved_with_slack(&found, inside, budget.team) || is_passive(&found.value, inside)) {
        return Outcome::Unverified(found);
    }
    let own = found
        .certificate
        .filter(|q| proves(&found.value, q.as_ref()));
    let certificate = own.or_else(|| storage(&found.value, budget));
    Certified::new(
        Found {
            certificate,
            ..found
        },
        WITNESS,
    )
    .into()
}

fn is_proved_with_slack(found: &Found<System>, inside: &Region, team: Team<'_>) -> bool {
    let (system, Some(q)) = (&found.value, &found.certificate) else {
        return false;
    };
    system.a.nrows() > PROOF_SUFFICES_ORDER
        && crate::analysis::own_descriptor(system).is_none()
        && proves_strictly(system, q.as_ref(), inside, team)
}

#[cfg(test)]
mod tests;
