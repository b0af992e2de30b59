//! The nearest passive system.

mod entries;
mod form;
mod route;
mod stored;

use crate::analysis::{Curve, response_change};
use crate::certify::Outcome;
use crate::certify::system::{Demand, PENCIL_ORDER};
use crate::model::{
    self, Accepts, Method, Objective, Options, Passivity, Report, Result, System, Warning, input,
};
pub use crate::model::{Model, Ratio, Representation, Roots};
use crate::repair::{self, doubt::wrecked_response};
use crate::runtime::{Session, StageEnd, Status};
use crate::select::system::{storage_time, with_storage};
use faer::Mat;
pub use form::PortHamiltonian;

const ACCEPTS: Accepts = Accepts {
    problem: model::Problem::Passive,
    methods: &[
        Method::Graded,
        Method::Sqp,
        Method::Clip,
        Method::Cutting,
        Method::Fgm,
        Method::Pgm,
        Method::Bcd,
    ],
};

/// The gap and the iterations of a repair that only tells whether another objective is far nearer.
const COMPARING_GAP: f64 = 0.3;
const COMPARING_ITERATIONS: usize = 12;
/// It may run past the time limit, which the search has used up, if its seconds for each cubed state come to
/// no more than this share of that limit.
const COMPARING_SECONDS: f64 = 5e-8;
const COMPARING_SHARE: f64 = 0.05;

/// The result of [`passive`] and [`passive_model`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Passive {
    /// The passive system in state space, less any proportional term. It has an `E` exactly when the
    /// input had one. Poles and residues that would need over 4000 states and ports leave it with `D` alone.
    pub system: System,
    /// The same in the representation of the input, which is what was checked.
    pub model: Model,
    /// The proof of a continuous-time impedance. `None` if the result is not verified, or has no such
    /// form in doubles.
    pub form: Option<PortHamiltonian>,
    /// The proof of any kind of `system`: the `Q` of its storage function `x' E' Q x`.
    pub storage: Option<Mat<f64>>,
    /// For the objectives `Response` and `H2`: no passive model with these poles is nearer than this.
    pub lower_bound: Option<f64>,
    /// For the objective `Response`: where it was measured, in radians per unit of time.
    pub frequencies: Option<Vec<f64>>,
    /// The largest change of the frequency response, in the spectral norm.
    pub response_change: f64,
    /// The frequency of that change, in radians per unit of time; it may be infinite.
    pub response_frequency: f64,
    /// What its ports were taken to carry.
    pub passivity: Passivity,
    /// The record of the solve.
    pub report: Report,
}

/// What a method of either objective hands back.
struct Solved {
    model: Model,
    storage: Option<Mat<f64>>,
    lower_bound: Option<f64>,
    frequencies: Option<Vec<f64>>,
    report: Report,
}

/// The nearest passive system to a continuous-time `system`.
///
/// ```
/// use nearsys::faer::mat;
///
/// let (a, b, c, d) = (mat![[-1.0]], mat![[1.0]], mat![[1.0]], mat![[-0.1]]);
/// let found = nearsys::passive(&nearsys::System { a, b, c, d, e: None }, &Default::default())?;
/// assert!(found.system.d[(0, 0)] >= 0.0 && found.report.distance < 0.101);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// As for [`passive_model`].
pub fn passive(system: &System, options: &Options<'_>) -> Result<Passive> {
    system.validate()?;
    input::storage(3.0 * (system.a.nrows() as f64).powi(2))?;
    passive_model(&system.clone().into(), options)
}

/// The nearest passive model to `model`, in its representation and with its sample time.
///
/// ```
/// use nearsys::faer::{c64, mat};
/// use nearsys::{Model, Options, Passivity, Representation};
///
/// let (poles, residues) = (vec![c64::from(-1.0)], vec![mat![[c64::from(1.1)]]]);
/// let fit = Model::new(Representation::Residues { poles, residues, d: mat![[0.0]] });
/// let mut options = Options::default();
/// options.passivity = Passivity::Scattering;
/// let found = nearsys::passive_model(&fit, &options)?;
/// assert!(found.report.distance <= 1.001 * found.lower_bound.unwrap());
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`BadInput`](crate::Error::BadInput), [`BadOption`](crate::Error::BadOption) and
/// [`TooLarge`](crate::Error::TooLarge); [`Infeasible`](crate::Error::Infeasible) if a value that
/// is to be kept is not passive; [`NotFound`](crate::Error::NotFound) if no result survives rounding.
pub fn passive_model(model: &Model, options: &Options<'_>) -> Result<Passive> {
    let session = options.session();
    model.ports()?;
    model.validate()?;
    options.validate(&ACCEPTS)?;
    options.validate_passivity_margin()?;
    let is_state_space = matches!(model.representation, Representation::StateSpace(_));
    let kind = route::Kind {
        is_plain_state_space: is_state_space && model.period().is_none() && model.slope().is_none(),
    };
    let objective = route::objective(kind, options)?;
    let mut solved = match objective {
        Objective::Entries => entries::solve(model, options, &session)?,
        objective => with_poles_kept(model, objective, options, &session)?,
    };
    let system = realisation(&solved.model)?;
    let (response_change, response_frequency) = match solved.report.status {
        Status::Unchanged => (0.0, 0.0),
        _ => response_change(model, &solved.model),
    };
    if objective == Objective::Entries && route::is_open_choice(options) && response_change > 0.0 {
        solved
            .report
            .warnings
            .extend(doubt(model, &solved.model, options, &session));
    }
    let has_form = options.passivity != Passivity::Scattering && model.period().is_none();
    let energy = solved.storage.as_ref().filter(|_| has_form);
    let form = energy.and_then(|q| PortHamiltonian::of(&system, q));
    solved.report.time = session.budget().elapsed();
    Ok(Passive {
        system,
        model: solved.model,
        form,
        storage: solved.storage,
        lower_bound: solved.lower_bound,
        frequencies: solved.frequencies,
        response_change,
        response_frequency,
        passivity: options.passivity,
        report: solved.report,
    })
}

/// The warning that the nearest entries have wrecked the response. A rough search serves to compare.
fn doubt(
    model: &Model,
    near: &Model,
    options: &Options<'_>,
    session: &Session<'_>,
) -> Option<Warning> {
    let is_brief =
        COMPARING_SECONDS * (model.order() as f64).powi(3) <= COMPARING_SHARE * options.max_time;
    let budget = if is_brief {
        session.budget().untimed()
    } else {
        session.budget()
    }
    .unrecorded();
    (budget.halted() != Some(Status::Interrupted)).then_some(())?;
    let by_response = |compared: &Options<'_>| {
        let rough = Options {
            margin: options.margin,
            passivity_margin: options.passivity_margin,
            tolerance: Some(COMPARING_GAP),
            max_iter: Some(COMPARING_ITERATIONS),
            ..compared.clone()
        };
        Some(
            repair::passive::repair(model, Objective::Response, f64::INFINITY, &rough, budget)
                .ok()?
                .distance,
        )
    };
    wrecked_response(
        (&Curve::new(model)?, &Curve::new(near)?),
        "response",
        by_response,
    )
}

fn with_poles_kept(
    model: &Model,
    objective: Objective,
    options: &Options<'_>,
    session: &Session<'_>,
) -> Result<Solved> {
    let budget = session.budget();
    let searching = budget.reserving(storage_time(model.order(), options.max_time).unwrap_or(0.0));
    let repaired = repair::passive::repair(model, objective, f64::INFINITY, options, searching)?;
    let stage = budget.begin_stage("storage function");
    let result = with_storage(
        repaired.result,
        Demand::of(options),
        options.max_time,
        budget,
    );
    let end = match storage_time(model.order(), options.max_time) {
        Some(_) => StageEnd::found_if(result.certificate.is_some()),
        None => StageEnd::Skipped,
    };
    stage.end(end, repaired.distance);
    let (model, storage, mut report) = Outcome::from(result).finish(repaired.distance, session);
    report.warnings = repaired.warnings;
    Ok(Solved {
        model,
        storage,
        lower_bound: repaired.lower_bound,
        frequencies: repaired.frequencies,
        report,
    })
}

/// The result in state space, unless that is too large to be of use.
fn realisation(model: &Model) -> Result<System> {
    match &model.representation {
        Representation::Residues { d, .. } if model.order() + d.nrows() > PENCIL_ORDER => {
            Ok(System {
                a: Mat::new(),
                b: Mat::zeros(0, d.ncols()),
                c: Mat::zeros(d.nrows(), 0),
                d: d.clone(),
                e: None,
            })
        }
        _ => model.realisation(),
    }
}
