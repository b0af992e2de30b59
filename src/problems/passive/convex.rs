//! The objectives 'response' and 'h2', which keep the poles and so are convex.

use super::goal::{self, Curve};
use super::{Solved, poles};
use crate::analysis::Axis;
use crate::certify::system::{Rejection, certified_model, has_poles_inside};
use crate::certify::{Certified, Outcome};
use crate::engines::cutting::{Basis, Goal, Problem, Search};
use crate::model::{
    Error, Found, Key, Method, Model, Objective, Options, Region, Result, System, input,
};
use crate::runtime::{Budget, Session, Status};
use faer::Mat;

/// The most states and ports together. The check's eigenproblem, of twice that order, then takes
/// some minutes and cannot be interrupted.
const MAX_ORDER: usize = 4000;
/// The doubles that the check holds, per square of that order, and that the objective holds per
/// frequency, state and port.
const CHECK_DOUBLES: f64 = 45.0;
const SAMPLE_DOUBLES: f64 = 8.0;
/// The products that the check and the proof cost.
const CHECK_PRODUCTS: f64 = 400.0;
/// The default gap between the result and the lower bound, the least that the margin allows, and
/// the most that is worth aiming for.
const GAP: f64 = 1e-3;
const GAP_RANGE: [f64; 2] = [1e-7, 0.3];
const MAX_ITER: usize = 2000;
/// The results that may fail the check before the constant one is taken.
const MAX_CHECKS: usize = 8;

/// The model that the search starts from: stable, and with a passive term in `s`.
struct Prepared {
    model: Model,
    /// What was changed, for the message.
    remarks: Vec<&'static str>,
}

pub(super) fn solve(
    model: &Model,
    given: &System,
    objective: Objective,
    options: &Options<'_>,
    session: &Session<'_>,
) -> Result<Solved> {
    let (n, m) = given.b.shape();
    goal::validate(m, options)?;
    if n + m > MAX_ORDER {
        return Err(Error::TooLarge(format!(
            "the system has {n} states and {m} ports; with the poles kept the limit is {MAX_ORDER} together"
        )));
    }
    input::memory(2 * (n + m), CHECK_DOUBLES * ((n + m) as f64).powi(2))?;
    let (axis, budget) = (
        Axis {
            period: model.period(),
        },
        session.budget(),
    );
    let inside = model.region(options)?;
    let original = Basis::new(given).ok_or_else(poles::improper)?;
    let prepared = prepared(model, given, &original, &inside, objective, options)?;
    let is_changed = !prepared.remarks.is_empty();
    let system = prepared.model.realisation()?;
    let moved = is_changed
        .then(|| Basis::new(&system).ok_or_else(poles::improper))
        .transpose()?;
    let basis = moved.as_ref().unwrap_or(&original);
    let mut frequencies = None;
    let goal = if objective == Objective::H2 {
        Goal::H2
    } else {
        let frequencies = frequencies.insert(goal::frequencies(&original.poles(), axis, options));
        input::storage(
            SAMPLE_DOUBLES * frequencies.len() as f64 * basis.samples_per_frequency() as f64,
        )?;
        let start = Curve {
            basis,
            slope: prepared.model.slope(),
        };
        let wanted = is_changed.then_some(Curve {
            basis: &original,
            slope: model.slope(),
        });
        goal::response(start, wanted, frequencies, axis, options)?
    };
    let pattern = prepared.model.output_pattern()?;
    let problem = Problem {
        basis,
        pattern: pattern.as_ref(),
        axis,
        passivity: options.passivity,
        goal,
        fix_d: options.fix_d || objective == Objective::H2,
        fix_dc: options.fix_dc,
        tolerance: options
            .tolerance
            .unwrap_or(GAP)
            .clamp(GAP_RANGE[0], GAP_RANGE[1]),
        max_iter: options.max_iter.unwrap_or(MAX_ITER),
    };
    let repair = Repair {
        model: &prepared.model,
        system: &system,
        problem: &problem,
        inside: &inside,
        budget,
    };
    let found = repair.nearest(if is_changed {
        Status::Converged
    } else {
        Status::Unchanged
    })?;
    let result = prepared
        .remarks
        .iter()
        .fold(found.result, |result, remark| result.remarking(remark));
    let (near, storage, mut report) = Outcome::from(result).finish(found.distance, session);
    report
        .warnings
        .extend(goal::warning(&original.poles(), axis, options));
    Ok(Solved {
        model: near,
        storage,
        lower_bound: Some(found.lower_bound),
        frequencies,
        report,
    })
}

fn prepared(
    model: &Model,
    given: &System,
    original: &Basis,
    inside: &Region,
    objective: Objective,
    options: &Options<'_>,
) -> Result<Prepared> {
    let mut prepared = Prepared {
        model: model.clone(),
        remarks: Vec::new(),
    };
    if !has_poles_inside(given, inside) {
        prepared.model = poles::mirrored(model, &original.poles(), options.margin, inside)?;
        prepared.remarks.push("Unstable poles were mirrored first.");
        if options.fix_dc {
            let fix_d = options.fix_d || objective == Objective::H2;
            prepared.model = with_zero_response_of(original, &prepared.model, fix_d)?;
        }
    }
    if let Some(slope) = model
        .slope()
        .and_then(|slope| poles::passive_slope(slope, options.passivity))
    {
        prepared.model.proportional = Some(slope);
        prepared
            .remarks
            .push("The proportional term was first replaced by the nearest passive one.");
    }
    Ok(prepared)
}

/// `model`, with `D` moved so that its response at zero frequency is that of the `original`.
fn with_zero_response_of(original: &Basis, model: &Model, fix_d: bool) -> Result<Model> {
    let system = model.realisation()?;
    let zero = Axis {
        period: model.period(),
    }
    .point(0.0);
    let gap = original.response(zero)
        - Basis::new(&system)
            .ok_or_else(poles::improper)?
            .response(zero);
    if fix_d || !gap.is_all_finite() {
        return Err(Key::FixDC.refusal(
            "cannot hold while unstable poles are mirrored, if D is kept too or a pole lies at zero \
             frequency; make the model stable first",
        ));
    }
    let d = Mat::from_fn(gap.nrows(), gap.ncols(), |i, j| {
        system.d[(i, j)] + gap[(i, j)].re
    });
    model.with_outputs(system.c, d)
}

struct Nearest {
    result: Certified<Model>,
    distance: f64,
    lower_bound: f64,
}

/// A search, and the checks of what it finds.
struct Repair<'a> {
    model: &'a Model,
    system: &'a System,
    problem: &'a Problem<'a>,
    inside: &'a Region,
    budget: Budget<'a>,
}

impl Repair<'_> {
    fn check(
        &self,
        model: Model,
        status: Status,
        iterations: usize,
    ) -> std::result::Result<Certified<Model>, Rejection> {
        let method = if status == Status::Unchanged {
            Method::Auto
        } else {
            Method::Cutting
        };
        let found = Found::given(model, None, method, status).after(iterations);
        certified_model(found, self.problem.passivity, self.inside, self.budget)
    }

    /// The model itself, with this status, if it is passive and is its own goal.
    fn nearest(&self, status_if_kept: Status) -> Result<Nearest> {
        let (problem, mut seeds) = (self.problem, Vec::new());
        let has_ports = self.system.d.nrows() > 0;
        if !has_ports || !(problem.has_other_target() || problem.is_clearly_active()) {
            match self.check(self.model.clone(), status_if_kept, 0) {
                Ok(result) => {
                    return Ok(Nearest {
                        result,
                        distance: 0.0,
                        lower_bound: 0.0,
                    });
                }
                Err(Rejection(frequencies)) if has_ports => seeds = frequencies,
                Err(_) => return Err(not_found()),
            }
        }
        let searching = self
            .budget
            .reserving_products(self.system.a.nrows(), CHECK_PRODUCTS);
        let mut search = Search::new(self.problem, &seeds, searching)?;
        for checks in 1..=MAX_CHECKS {
            let status = search.run(searching);
            if checks == MAX_CHECKS {
                search.fall_back();
            }
            let (x, distance) = search.best.clone().ok_or_else(not_found)?;
            let (c, d) = self.problem.basis.outputs(self.system, &x);
            input::representable(c.as_ref())?;
            match self.check(self.model.with_outputs(c, d)?, status, search.iterations) {
                Ok(result) => return Ok(self.described(result, distance, &search)),
                Err(Rejection(frequencies)) => search.reject(&frequencies, searching),
            }
        }
        Err(not_found())
    }

    /// The result, with what its message must say of the bound.
    fn described(
        &self,
        mut result: Certified<Model>,
        distance: f64,
        search: &Search<'_>,
    ) -> Nearest {
        let lower_bound = search.lower_bound.min(distance);
        if lower_bound > 0.0 {
            let gap = 100.0 * (distance / lower_bound - 1.0);
            result = result.remarking(&format!(
                "The distance is within {gap:.2}% of its lower bound."
            ));
        }
        if result.certificate.is_none() && self.budget.halted() == Some(Status::TimeLimit) {
            result = result.remarking("A longer MaxTime may find a proof.");
        }
        if search.is_truncated() {
            result = result.remarking(
                "The poles cluster, so that bound leaves out models whose terms cancel to more than 11 digits.",
            );
        }
        if search.loses_reciprocity {
            result = result
                .remarking("The model is too large to be kept reciprocal without common poles.");
        }
        Nearest {
            result,
            distance,
            lower_bound,
        }
    }
}

fn not_found() -> Error {
    Error::NotFound(
        "no model with these poles was found that stays passive under rounding; leave out FixD or FixDC, \
         or give the model as poles and residues"
            .into(),
    )
}
