//! The check of a model of either type, in either time and in any representation.

use super::response::{Demand, Finding, finding};
use super::storage::proves;
use crate::analysis::own_descriptor;
use crate::analysis::parts::{parts, picked};
use crate::certify::{self, Certified, Origin, ProofMaker, Verdict, pair};
use crate::linalg;
use crate::model::{Found, Model, Passivity, Region, Representation, System};
use crate::runtime::Team;
use faer::{Mat, c64};

/// The rounding errors in an entry of a proportional term, relative to the largest, or in a pole.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The warped frequencies at which a model is not passive. There are none if it fails otherwise.
pub(crate) struct Rejection(pub(crate) Vec<f64>);

/// Whether a pole that a model lists is `inside`, also after rounding.
pub(crate) fn is_pole_inside(pole: c64, inside: &Region) -> bool {
    inside.worst(&[pole * (1.0 - ROUNDING), pole * (1.0 + ROUNDING)]) < 0.0
}

/// Whether the poles are `inside`, also after rounding. Those that a model lists are taken as they are.
pub(crate) fn is_stable(model: &Model, inside: &Region, makers: &[ProofMaker]) -> bool {
    match model.listed_poles() {
        Some(poles) => poles.iter().all(|&pole| is_pole_inside(pole, inside)),
        None => model
            .realisation()
            .is_ok_and(|system| has_poles_inside(&system, inside, makers)),
    }
}

/// The same in state space. Parts that are not coupled are judged apart.
pub(crate) fn has_poles_inside(system: &System, inside: &Region, makers: &[ProofMaker]) -> bool {
    let (a, e) = (system.a.as_ref(), system.descriptor());
    let coupled = parts(a.nrows(), |i, j| system.is_linked(i, j));
    coupled.iter().all(|states| {
        let [e, a] = [e.as_ref(), a].map(|x| picked(x, states, states));
        let verdict =
            || certify::judge(a.as_ref(), inside, None, Origin::Given, makers, Team::SOLO);
        pair::stable(e.as_ref(), a.as_ref(), inside)
            || linalg::is_identity(e.as_ref()) && matches!(verdict(), Verdict::Inside(_))
    })
}

/// Whether a passive model can have this term in `s`: a capacitance or an inductance.
pub(crate) fn is_passive_slope(slope: &Mat<f64>, passivity: Passivity) -> bool {
    if passivity.is_scattering() || slope.nrows() != slope.ncols() {
        return false;
    }
    let noise = ROUNDING * slope.norm_max();
    let least = linalg::symmetric_eigen(slope.as_ref()).map(|eigen| eigen.0[0]);
    linalg::skew(slope.as_ref()).norm_max() <= noise
        && least.is_some_and(|least| least >= -noise * slope.nrows() as f64)
}

/// Checks the passivity of `found` from its stored numbers. The result has no storage function yet.
pub(crate) fn passive_model(
    found: Found<Model>,
    demand: Demand,
    inside: &Region,
    makers: &[ProofMaker],
    team: Team<'_>,
) -> Result<Certified<Model>, Rejection> {
    let model = &found.value;
    let has_passive_slope = model
        .slope()
        .is_none_or(|slope| is_passive_slope(slope, demand.passivity));
    if model.validate().is_err() || !has_passive_slope || !is_stable(model, inside, makers) {
        return Err(Rejection(Vec::new()));
    }
    match finding(model, demand, team) {
        Finding::Passive(grounds) => {
            let found = Found {
                certificate: None,
                ..found
            };
            Ok(Certified::on_grounds(found, &grounds.sentence()))
        }
        Finding::Violated(frequencies) => Err(Rejection(frequencies)),
        Finding::Undecided => Err(Rejection(Vec::new())),
    }
}

/// Checks that the poles of `found` are `inside`. One in standard state space gets a proof, if its own
/// or one from the `makers` holds.
pub(crate) fn stable_model(
    found: Found<Model>,
    inside: &Region,
    makers: &[ProofMaker],
    team: Team<'_>,
) -> Option<Certified<Model>> {
    found.value.validate().ok()?;
    if let Representation::StateSpace(system) = &found.value.representation
        && own_descriptor(system).is_none()
    {
        let matrix = found.with(system.a.clone(), found.certificate.clone());
        let stable = certify::certified(matrix, inside, Origin::of(found.status), makers, team)
            .certified()?;
        let found = stable.with(found.value, stable.certificate.clone());
        return Some(stable.replaced(found));
    }
    let grounds = match found.value.listed_poles() {
        Some(_) => "Its poles are listed, and are their own proof.",
        None => "It is verified by its poles.",
    };
    let found = Found {
        certificate: None,
        ..found
    };
    is_stable(&found.value, inside, makers).then(|| Certified::on_grounds(found, grounds))
}

impl Certified<Model> {
    /// The same passive model with the storage function `q`, if that proves its `image` passive.
    pub(crate) fn with_storage(self, image: &System, q: Mat<f64>) -> Self {
        if !proves(image, q.as_ref()) {
            return self;
        }
        let found = self.with(self.value.clone(), Some(q));
        self.replaced(found)
    }
}
