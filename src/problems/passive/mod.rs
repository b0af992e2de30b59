//! The nearest passive system.

mod convex;
mod entries;
mod fixed_e;
mod form;
mod goal;
mod graded;
mod plain;
mod poles;
mod restore;
mod route;
mod sampler;
mod sqp;

use crate::analysis::{Axis, continuous_image, response_change};
use crate::model::{
    self, Accepts, Method, Objective, Options, Passivity, Report, Result, System, input,
};
pub use crate::model::{Model, Ratio, Representation, Roots};
use crate::runtime::Status;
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

/// The result of [`passive`] and [`passive_model`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Passive {
    /// The passive system in state space, less any proportional term. It has an `E` exactly when the
    /// input had one.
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
/// # Errors
/// As for [`passive_model`].
pub fn passive(system: &System, options: &Options<'_>) -> Result<Passive> {
    system.validate()?;
    input::storage(3.0 * (system.a.nrows() as f64).powi(2))?;
    passive_model(&system.clone().into(), options)
}

/// The nearest passive model to `model`, in its representation and with its sample time.
///
/// # Errors
/// [`BadInput`](crate::Error::BadInput), [`BadOption`](crate::Error::BadOption) and
/// [`TooLarge`](crate::Error::TooLarge); [`Infeasible`](crate::Error::Infeasible) if a value that
/// is to be kept is not passive; [`NotFound`](crate::Error::NotFound) if no result survives rounding.
pub fn passive_model(model: &Model, options: &Options<'_>) -> Result<Passive> {
    let session = options.session();
    model.ports()?;
    let given = model.realisation()?;
    options.validate(&ACCEPTS)?;
    let is_state_space = matches!(model.representation, Representation::StateSpace(_));
    let kind = route::Kind {
        is_plain_state_space: is_state_space && model.period().is_none() && model.slope().is_none(),
    };
    let mut solved = match route::objective(kind, options)? {
        Objective::Entries => entries::solve(model, &given, options, &session)?,
        objective => convex::solve(model, &given, objective, options, &session)?,
    };
    let system = solved.model.realisation()?;
    let (response_change, response_frequency) = match solved.report.status {
        Status::Unchanged => (0.0, 0.0),
        _ if model.slope() != solved.model.slope() => (f64::INFINITY, f64::INFINITY),
        _ => largest_change(&given, &system, model.period()),
    };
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
        report: solved.report,
    })
}

/// The largest change of the response, and its frequency, in either time.
fn largest_change(old: &System, new: &System, period: Option<f64>) -> (f64, f64) {
    let (change, warped) = match period.map(|_| [old, new].map(continuous_image)) {
        None => response_change(old, new),
        Some([Some(old), Some(new)]) => response_change(&old, &new),
        Some(_) => (f64::INFINITY, f64::INFINITY),
    };
    (change, Axis { period }.frequency(warped))
}
