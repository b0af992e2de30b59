//! Whether a stored system is passive: where it is not, and a proof if it is.
//!
//! No search for a passive system evaluates a response by any code that a verdict rests on.

mod fractions;
mod intervals;
mod model;
mod plain;
mod popov;
mod response;
mod scaled;
mod storage;
mod taylor;

use super::pair::admissible;
use super::{Certified, Outcome, ProofMaker};
use crate::analysis::{Resolvent, Response, Sample, Slack};
use crate::model::{Found, Region, System};
use crate::runtime::{Status, Team};
use faer::Mat;
use model::has_poles_inside;
pub(crate) use model::{
    Rejection, is_passive_slope, is_pole_inside, is_stable, passive_model, stable_model,
};
pub(crate) use plain::reads_passive;
use response::Finding;
pub(crate) use response::{Demand, Grounds, INTERVAL_DOUBLES, PENCIL_ORDER, bands};
use storage::proves_strictly;
pub(crate) use storage::{proves, supply};

/// Above this order a storage function with slack spares a standard system the look along the axis.
const PROOF_SUFFICES_ORDER: usize = 60;

/// A way to a would-be storage function. The judge trusts nothing that it gives.
pub(crate) type StorageMaker<'a> = &'a dyn Fn(&System) -> Option<Mat<f64>>;

/// What the check finds in a stable impedance in continuous time.
pub(crate) struct Examined<'a> {
    system: &'a System,
    /// Where `G + G'` is negative by more than changes in the last places of the entries explain.
    pub(crate) violations: Vec<Sample>,
    grounds: Grounds,
}

impl<'a> Examined<'a> {
    /// `None` unless the system has its poles `inside`, a left half-plane, and can be judged.
    pub(crate) fn new(system: &'a System, inside: &Region, makers: &[ProofMaker]) -> Option<Self> {
        has_poles_inside(system, inside, makers).then_some(())?;
        let (model, demand) = (system.clone().into(), Demand::default());
        let (violations, grounds) = match response::by_intervals(&model, demand, Team::SOLO) {
            Finding::Passive(grounds) => (Vec::new(), grounds),
            Finding::Undecided => (response::by_pencil(&model, demand)?, Grounds::Pencil),
            Finding::Violated(frequencies) => {
                let resolvent = Resolvent::new(system)?;
                let response = Response::new(system, &resolvent);
                let mut samples = response.scan([response.grid(), frequencies.clone()].concat());
                samples.retain(|sample| sample.1 < 0.0 || frequencies.contains(&sample.0));
                samples.extend(samples.is_empty().then_some((frequencies[0], 0.0)));
                (samples, Grounds::Intervals)
            }
        };
        Some(Self {
            system,
            violations,
            grounds,
        })
    }

    pub(crate) fn is_passive(&self) -> bool {
        self.violations.is_empty()
    }

    /// The system, if it is passive, as the result of `run`. It keeps the storage function of that
    /// run if that holds, and else gets one from `make`.
    pub(crate) fn certified(
        &self,
        run: &Found<()>,
        make: StorageMaker<'_>,
    ) -> Option<Certified<System>> {
        let system = self.system;
        let (e, left) = (system.descriptor(), Region::continuous());
        let is_admissible =
            || run.status == Status::Unchanged || admissible(e.as_ref(), system.a.as_ref(), &left);
        (self.is_passive() && is_admissible()).then_some(())?;
        let own = run
            .certificate
            .clone()
            .filter(|q| proves(system, q.as_ref()));
        let storage = own.or_else(|| make(system).filter(|q| proves(system, q.as_ref())));
        let remark = match storage {
            Some(_) => self.grounds.sentence(),
            None => self.grounds.sentence() + " No storage function was found in double precision.",
        };
        Some(Certified::on_grounds(
            run.with(system.clone(), storage),
            &remark,
        ))
    }
}

impl<T: Clone> Certified<T> {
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

/// Checks `found`. It keeps its storage function if that holds, and else gets one from `make`.
pub(crate) fn certified(
    found: Found<System>,
    inside: &Region,
    make: StorageMaker<'_>,
    team: Team<'_>,
) -> Outcome<System> {
    if is_proved_with_slack(&found, inside, team) {
        return Certified::on_grounds(found, "Its storage function proves its passivity.").into();
    }
    let run = found.with((), found.certificate.clone());
    match Examined::new(&found.value, inside, &[])
        .and_then(|examined| examined.certified(&run, make))
    {
        Some(passive) => passive.into(),
        None => Outcome::Unverified(found),
    }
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
