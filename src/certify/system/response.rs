//! Whether the response of a stable model keeps its bound, and where it does not.
//!
//! Interval bounds decide where they can. What they leave open goes to the Hamiltonian pencil, which
//! is a test and no proof. What that leaves open is not passive.

use super::fractions::Fractions;
use super::intervals::{Prover, Survey};
use crate::analysis::hermitian::{largest_singular_value, least_eigenvalue};
use crate::analysis::{Curve, Resolvent, Response, Sample, Slack, impedance_image};
use crate::linalg;
use crate::model::{Model, Options, Passivity, Representation, System, input};
use crate::runtime::Team;
use faer::c64;

/// The most states and ports together for which poles and residues are realised. Its eigenproblem, of twice that
/// order, then takes some minutes.
pub(crate) const PENCIL_ORDER: usize = 4000;
/// The doubles that it holds, per square of that order.
const PENCIL_DOUBLES: f64 = 45.0;
/// The doubles that the interval bounds hold for each pole and entry of the response.
pub(crate) const INTERVAL_DOUBLES: f64 = 16.0;

/// What is asked of a response.
#[derive(Clone, Copy, Default)]
pub(crate) struct Demand {
    pub(crate) passivity: Passivity,
    pub(crate) margin: f64,
}

impl Demand {
    pub(crate) fn of(options: &Options<'_>) -> Self {
        Self {
            passivity: options.passivity,
            margin: options.passivity_margin,
        }
    }

    /// The continuous-time impedance that is passive exactly when the model meets the demand.
    pub(crate) fn image(self, model: &Model) -> Option<System> {
        let mut image = impedance_image(
            &model.realisation().ok()?,
            model.period().is_some(),
            self.passivity,
        )?;
        let lowered = if self.passivity.is_scattering() {
            self.margin / 2.0
        } else {
            self.margin
        };
        image.d = linalg::shifted(image.d.as_ref(), -lowered);
        Some(image)
    }
}

/// What a verdict of "passive" rests on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Grounds {
    Intervals,
    /// Interval bounds, for a response that touches its bound and crosses it by no more than this
    /// share of its typical size.
    Touching(f64),
    Pencil,
}

impl Grounds {
    pub(crate) fn sentence(self) -> String {
        match self {
            Self::Intervals => "Interval bounds prove its passivity at every frequency.".into(),
            Self::Touching(allowance) => format!(
                "Its response touches the bound, and interval bounds prove that it is passive to within {:.0e} of its size.",
                allowance.max(f64::EPSILON)
            ),
            Self::Pencil => "Interval bounds could not decide, so its passivity was tested by the Hamiltonian pencil.".into(),
        }
    }
}

#[derive(Debug)]
pub(crate) enum Finding {
    Passive(Grounds),
    /// At these warped frequencies.
    Violated(Vec<f64>),
    Undecided,
}

fn surveyed(model: &Model, demand: Demand, team: Team<'_>) -> Option<(Prover, Survey)> {
    let prover = Prover::new(Fractions::of(model)?, demand, model.period().is_some())?;
    let survey = prover.survey(team);
    Some((prover, survey))
}

pub(super) fn by_intervals(model: &Model, demand: Demand, team: Team<'_>) -> Finding {
    match surveyed(model, demand, team) {
        Some((_, survey)) if !survey.violations.is_empty() => Finding::Violated(survey.violations),
        Some((_, survey)) if !survey.is_undecided => Finding::Passive(survey.grounds()),
        _ => Finding::Undecided,
    }
}

impl Survey {
    fn grounds(&self) -> Grounds {
        self.allowance.map_or(Grounds::Intervals, Grounds::Touching)
    }
}

/// The image of the model and its resolvent, if the pencil can be afforded.
fn for_pencil(model: &Model, demand: Demand) -> Option<(System, Resolvent)> {
    let (outputs, inputs) = model.shape();
    let order = model.order() + outputs.max(inputs);
    let has_residues = matches!(model.representation, Representation::Residues { .. });
    (order <= PENCIL_ORDER || !has_residues).then_some(())?;
    input::memory(2 * order, PENCIL_DOUBLES * (order as f64).powi(2)).ok()?;
    let image = demand.image(model)?;
    let resolvent = Resolvent::new(&image)?;
    Some((image, resolvent))
}

/// Samples of the image's least eigenvalue in every band of violation; `None` if undecided.
pub(super) fn by_pencil(model: &Model, demand: Demand) -> Option<Vec<Sample>> {
    let (image, resolvent) = for_pencil(model, demand)?;
    Response::new(&image, &resolvent).violations()
}

/// The finding for a model whose poles are known to be inside.
pub(crate) fn finding(model: &Model, demand: Demand, team: Team<'_>) -> Finding {
    match by_intervals(model, demand, team) {
        Finding::Undecided => match by_pencil(model, demand) {
            Some(samples) if samples.is_empty() => Finding::Passive(Grounds::Pencil),
            Some(samples) => Finding::Violated(samples.iter().map(|sample| sample.0).collect()),
            None => Finding::Undecided,
        },
        decided => decided,
    }
}

/// Where a response is beyond its bound.
pub(crate) struct Bands {
    /// For each band: its ends and its worst frequency, warped, and there the least eigenvalue of
    /// `G + G'` or the largest singular value.
    pub(crate) rows: Vec<[f64; 4]>,
    /// `Some` exactly if the response keeps its bound everywhere.
    pub(crate) grounds: Option<Grounds>,
}

struct ProvedSlack<'a> {
    prover: &'a Prover,
    curve: &'a Curve,
    demand: Demand,
}

impl Slack for ProvedSlack<'_> {
    fn least(&self, warped: f64) -> f64 {
        let g = self.curve.at(warped);
        match self.demand.passivity.is_scattering() {
            true => 1.0 - self.demand.margin - largest_singular_value(g.as_ref()),
            false => least_eigenvalue((&g + g.adjoint()).as_ref()) - 2.0 * self.demand.margin,
        }
    }

    fn is_violated(&self, warped: f64) -> bool {
        self.prover.is_violated(warped)
    }

    fn poles(&self) -> &[c64] {
        &self.curve.poles
    }
}

/// The bands of a regular model of index at most one, stable or not; `None` if they cannot be found.
pub(crate) fn bands(model: &Model, demand: Demand, team: Team<'_>) -> Option<Bands> {
    let mut bands = match surveyed(model, demand, team) {
        Some((_, survey)) if survey.violations.is_empty() && !survey.is_undecided => Bands {
            rows: Vec::new(),
            grounds: Some(survey.grounds()),
        },
        Some((prover, survey)) if !survey.is_undecided => {
            proved_bands(model, demand, &prover, survey)?
        }
        open => {
            let by_pencil = pencil_bands(model, demand);
            match open.filter(|(_, survey)| !survey.violations.is_empty()) {
                Some((prover, survey))
                    if by_pencil.as_ref().is_none_or(|bands| bands.rows.is_empty()) =>
                {
                    proved_bands(model, demand, &prover, survey)?
                }
                _ => by_pencil?,
            }
        }
    };
    for [.., slack] in &mut bands.rows {
        *slack = match demand.passivity.is_scattering() {
            true => 1.0 - demand.margin - *slack,
            false => *slack + 2.0 * demand.margin,
        };
    }
    Some(bands)
}

fn proved_bands(
    model: &Model,
    demand: Demand,
    prover: &Prover,
    mut survey: Survey,
) -> Option<Bands> {
    let curve = Curve::new(model)?;
    let slack = ProvedSlack {
        prover,
        curve: &curve,
        demand,
    };
    survey.frequencies.extend([0.0, f64::INFINITY]);
    Some(Bands {
        rows: slack.bands(&slack.scan(survey.frequencies)),
        grounds: None,
    })
}

fn pencil_bands(model: &Model, demand: Demand) -> Option<Bands> {
    let (image, resolvent) = for_pencil(model, demand)?;
    let response = Response::new(&image, &resolvent);
    let samples = response.pencil_scan()?;
    let rows = response.bands(&samples);
    let is_passive = rows.is_empty() && !samples.iter().any(|sample| sample.1.is_nan());
    Some(Bands {
        rows,
        grounds: is_passive.then_some(Grounds::Pencil),
    })
}
