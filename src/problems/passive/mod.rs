//! The nearest passive system.

mod fixed_e;
mod form;
mod graded;
mod restore;
mod sqp;

use crate::analysis::response_change;
use crate::certify::Certified;
use crate::certify::system::{Examined, certified};
use crate::certify::{self, rounding_margin};
use crate::engines::factored;
use crate::model::{
    Accepts, Error, Extra, Found, Method, Options, Region, Report, Result, Start, System, input,
};
use crate::runtime::{Budget, Status};
use faer::Mat;
pub use form::PortHamiltonian;

pub(crate) const ACCEPTS: Accepts = Accepts {
    problem: "passive",
    methods: &[
        Method::Graded,
        Method::Sqp,
        Method::Fgm,
        Method::Pgm,
        Method::Bcd,
    ],
    extras: &[Extra::Margin, Extra::MaxCond, Extra::FixE, Extra::Weights],
};

/// The result of [`passive`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Passive {
    /// The passive system. It has an `E` exactly when the input had one.
    pub system: System,
    /// The proof. `None` if the result is not verified, or has no such form in doubles.
    pub form: Option<PortHamiltonian>,
    /// The largest change of the frequency response, in the spectral norm.
    pub response_change: f64,
    /// The frequency of that change, in radians per unit of time; it may be infinite.
    pub response_frequency: f64,
    /// The record of the solve.
    pub report: Report,
}

/// The nearest system to `system` that is admissible and positive real.
///
/// # Errors
/// [`Error::BadInput`], [`Error::BadOption`] and [`Error::TooLarge`]; [`Error::NotFound`] if no
/// result survives rounding.
pub fn passive(system: &System, options: &Options<'_>) -> Result<Passive> {
    let session = options.session();
    let (n, m) = system.validate()?;
    options.validate(&ACCEPTS)?;
    options.validate_shapes(n + m, n + m, n)?;
    let budget = session.budget();
    input::memory(
        2 * (n + m),
        crate::engines::graded::footprint(n + m, 3.0, options, budget.team.size()),
    )?;
    let (inside, searching) = (
        Region::continuous().inset(options.margin),
        budget.reserving_products(n, if system.e.is_some() { 600.0 } else { 200.0 }),
    );
    let conditioned = |q: &Mat<f64>| {
        options
            .max_cond
            .is_none_or(|bound| certify::condition(q.as_ref()) <= bound)
    };
    let examined = Examined::new(system, &inside);
    let unchanged = examined
        .as_ref()
        .and_then(|input| input.certified(options.method, Status::Unchanged, budget))
        .filter(|input| {
            input
                .certificate
                .as_ref()
                .map_or(options.max_cond.is_none(), conditioned)
        });
    let found = match (unchanged, options.method) {
        (Some(input), _) => input.into(),
        (None, Method::Fgm | Method::Pgm | Method::Bcd) => {
            let found = factored::system::solve(system, options, searching)?;
            certified(found, &inside, budget)
        }
        (None, _) => nearest(system, examined, &inside, &conditioned, options, searching)?.into(),
    };
    let near = &found.value;
    [&near.a, &near.b, &near.c, &near.d]
        .into_iter()
        .try_for_each(|x| input::representable(x.as_ref()))?;
    let (response_change, response_frequency) = match found.status {
        Status::Unchanged => (0.0, 0.0),
        _ => response_change(system, near),
    };
    let distance = system.distance(near, options.weights);
    let (near, q, report) = found.finish(distance, &session);
    let form = q.and_then(|q| PortHamiltonian::of(&near, &q));
    Ok(Passive {
        system: near,
        form,
        response_change,
        response_frequency,
        report,
    })
}

/// The earlier result that the options start from, with an `E` exactly if `system` has one.
fn earlier(system: &System, options: &Options<'_>) -> Option<System> {
    let Start::Earlier {
        matrix, descriptor, ..
    } = &options.start
    else {
        return None;
    };
    let (a, b, c, d) = matrix.split_at(system.a.nrows(), system.a.nrows());
    let e = system.e.as_ref().map(|own| {
        descriptor
            .as_ref()
            .filter(|_| !options.fix_e)
            .unwrap_or(own)
            .clone()
    });
    Some(System {
        a: a.to_owned(),
        b: b.to_owned(),
        c: c.to_owned(),
        d: d.to_owned(),
        e,
    })
}

/// The nearer of the SQP, which needs stable and so `examined` input, and the graded form.
fn nearest(
    system: &System,
    examined: Option<Examined<'_>>,
    inside: &Region,
    conditioned: &dyn Fn(&Mat<f64>) -> bool,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Certified<System>> {
    let distance = |found: &Found<System>| system.distance(&found.value, options.weights);
    let known = match (options.method, &options.start) {
        (Method::Sqp, _) => Some(sqp::solve(system, examined, options, budget)?),
        (Method::Auto, Start::Auto) => sqp::solve(system, examined, options, budget.halved()).ok(),
        _ => earlier(system, options)
            .map(|near| Found::given(near, None, Method::Graded, Status::Converged)),
    };
    let known = known.and_then(|found| certified(found, inside, budget).certified());
    let known = known.filter(|found| {
        found
            .certificate
            .as_ref()
            .map_or(options.max_cond.is_none(), conditioned)
    });
    // In a badly scaled model, the graded form's rounding margin alone may cost more than the repair.
    let size = options
        .weights
        .iter()
        .zip([&system.a, &system.b, &system.c])
        .map(|(w, x)| w.sqrt() * x.norm_l2())
        .fold(0.0, f64::hypot);
    let settled = |found: &Found<System>| {
        options.method == Method::Sqp || distance(found) <= rounding_margin(size, 1e2)
    };
    let searched = match &known {
        Some(found) if settled(found) || budget.halted().is_some() => None,
        _ if options.fix_e && system.e.is_some() => {
            fixed_e::solve(system, known.as_deref(), options, budget)
        }
        _ => graded::solve(system, known.as_deref(), 0.0, options, budget),
    };
    let best = nearest_of(system, known.into_iter().chain(searched), options);
    best.ok_or_else(|| {
        Error::NotFound(
            "no system was found that stays passive under rounding; rescaling the states may help"
                .into(),
        )
    })
}

/// The first of the `results` that are nearest to `system`.
fn nearest_of(
    system: &System,
    results: impl Iterator<Item = Certified<System>>,
    options: &Options<'_>,
) -> Option<Certified<System>> {
    let distance = |found: &Found<System>| system.distance(&found.value, options.weights);
    results.min_by(|a, b| distance(a).total_cmp(&distance(b)))
}
