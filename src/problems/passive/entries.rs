//! The objective 'entries': the stages of the route, and the choice among their results.

use super::Solved;
use super::route::{self, Facts, Stage};
use super::stored::{as_stored, raised};
use crate::certify::system::Examined;
use crate::certify::{Certified, Outcome};
use crate::engines::entries::{earlier, fixed_e, graded, is_bounded, plain, sqp};
use crate::engines::{self, factored};
use crate::model::{
    Error, Found, Method, Model, Options, Region, Representation, Result, System, input,
};
use crate::runtime::{Budget, Session, StageEnd, Status};
use crate::select::system::{as_examined, certified};
use crate::select::{self, Contest, Grade, rounding_margin};
use faer::Mat;

/// The products that the final check costs, for a standard and for a descriptor system.
const CHECK_PRODUCTS: [f64; 2] = [200.0, 600.0];
/// The copies of the system matrix that a start of the graded form holds.
const GRADED_COPIES: f64 = 3.0;
/// A result within the rounding margin of a proof of this condition leaves nothing to gain.
const SETTLED_COND: f64 = 1e2;
/// The SQP goes on from a plain repair of unstable input if that is within this part of the norm.
const NEARLY: f64 = 1e-2;

pub(super) fn solve(model: &Model, options: &Options<'_>, session: &Session<'_>) -> Result<Solved> {
    let given = model.realisation()?;
    let system = &raised(&given, -options.passivity_margin);
    let (n, m) = system.b.shape();
    options.validate_shapes(n + m, n + m, n)?;
    let budget = session.budget();
    let footprint = engines::graded::footprint(n + m, GRADED_COPIES, options, budget.team.size());
    input::memory(2 * (n + m), footprint)?;
    let inside = Region::continuous().inset(options.margin);
    let stage = budget.begin_stage("input");
    let examined = select::system::examined(system, &inside);
    let is_allowed =
        |q: Option<&Mat<f64>>| options.max_cond.is_none() || grade(q, options) == Grade::Bounded;
    let unchanged = examined
        .as_ref()
        .and_then(|input| as_examined(input, options.method, Status::Unchanged, budget))
        .filter(|input| is_allowed(input.certificate.as_ref()));
    let found = match unchanged {
        Some(input) => {
            stage.end(StageEnd::Conclusive, 0.0);
            input.into()
        }
        None => {
            stage.end(StageEnd::NothingFound, f64::INFINITY);
            EntriesRepair::new(system, examined, &inside, options, budget).nearest()?
        }
    };
    let was_allowed = is_allowed(found.certificate.as_ref());
    let found = as_stored(
        found,
        &given,
        &inside,
        &|q| !was_allowed || is_allowed(q),
        options,
        budget,
    )?;
    let near = &found.value;
    for matrix in [&near.a, &near.b, &near.c, &near.d] {
        input::representable(matrix.as_ref())?;
    }
    let distance = given.distance(near, options.weights);
    let (near, storage, report) = found.finish(distance, session);
    let model = model.with(Representation::StateSpace(near));
    Ok(Solved {
        model,
        storage,
        lower_bound: None,
        frequencies: None,
        report,
    })
}

fn grade(storage: Option<&Mat<f64>>, options: &Options<'_>) -> Grade {
    Grade::of(storage, |q| is_bounded(q, options))
}

/// The stages of one call, and what they have found.
struct EntriesRepair<'a> {
    system: &'a System,
    examined: Option<Examined<'a>>,
    inside: &'a Region,
    options: &'a Options<'a>,
    budget: Budget<'a>,
    /// The weighted norm of the input.
    norm: f64,
    contest: Contest<System>,
    /// The plain repairs. They are checked last, and only if they can still win.
    plain: Option<plain::Repairs<'a>>,
}

impl<'a> EntriesRepair<'a> {
    fn new(
        system: &'a System,
        examined: Option<Examined<'a>>,
        inside: &'a Region,
        options: &'a Options<'a>,
        budget: Budget<'a>,
    ) -> Self {
        let blocks = [&system.a, &system.b, &system.c, &system.d];
        let sizes = options
            .weights
            .iter()
            .zip(blocks)
            .map(|(w, x)| w.sqrt() * x.norm_l2());
        let norm = sizes.fold(0.0, f64::hypot);
        Self {
            system,
            examined,
            inside,
            options,
            budget,
            norm,
            contest: Contest::new(norm, options),
            plain: None,
        }
    }

    fn nearest(mut self) -> Result<Outcome<System>> {
        let (system, options) = (self.system, self.options);
        let facts = Facts {
            order: system.a.nrows(),
            is_stable: self.examined.is_some(),
            has_e: system.e.is_some(),
        };
        let searching = self
            .budget
            .reserving_products(facts.order, CHECK_PRODUCTS[usize::from(facts.has_e)]);
        let open = route::stages(facts, options);
        for stage in Stage::ALL {
            let (running, before) = (self.budget.begin_stage(stage.name()), self.least_distance());
            match stage {
                _ if !open.contains(&stage) => {
                    running.end(StageEnd::Skipped, before);
                    continue;
                }
                Stage::Published => {
                    let found = factored::system::solve(system, options, searching)?;
                    running.end(
                        StageEnd::of(found.status),
                        system.distance(&found.value, options.weights),
                    );
                    return Ok(certified(found, self.inside, self.budget));
                }
                Stage::Plain => self.plain = plain::Repairs::new(system, options, searching),
                Stage::Earlier => self.earlier(),
                Stage::Sqp if options.method == Method::Sqp => self.sqp(searching)?,
                // Beside other stages, the SQP need not apply.
                Stage::Sqp => self.sqp(searching.halved()).unwrap_or_default(),
                Stage::Graded | Stage::GradedFixedE => self.graded(stage, searching),
            }
            running.end(
                StageEnd::found_if(self.least_distance() < before),
                self.least_distance(),
            );
        }
        self.check_plain();
        let winner = self.contest.winner().ok_or_else(|| {
            let why = match options.max_cond {
                Some(_) => "no passive system with a proof within MaxCond was found; raise MaxCond",
                None => "no system was found that stays passive under rounding; rescaling the states may help",
            };
            Error::NotFound(why.into())
        });
        Ok(winner?.into())
    }

    fn enter(&mut self, result: Option<Certified<System>>) {
        if let Some(result) = result {
            let distance = self.system.distance(&result.value, self.options.weights);
            let grade = grade(result.certificate.as_ref(), self.options);
            self.contest.enter(result, distance, grade);
        }
    }

    fn check_plain(&mut self) {
        if let Some(repairs) = self.plain.take() {
            self.enter(repairs.certified(self.contest.to_beat(), self.inside, self.budget));
        }
    }

    fn least_distance(&self) -> f64 {
        self.contest.least_distance().min(self.plain_distance())
    }

    fn plain_distance(&self) -> f64 {
        self.plain
            .as_ref()
            .map_or(f64::INFINITY, plain::Repairs::least_distance)
    }

    fn earlier(&mut self) {
        if let Some(near) = earlier(self.system, self.options) {
            // No method made it, so it goes by none's name.
            let found = Found::given(near, None, Method::Auto, Status::Converged);
            self.enter(certified(found, self.inside, self.budget).certified());
        }
    }

    fn sqp(&mut self, budget: Budget<'_>) -> Result<()> {
        let (system, options) = (self.system, self.options);
        let is_near = self.plain_distance() <= NEARLY * self.norm && budget.halted().is_none();
        let found = match (&self.examined, &self.plain) {
            (Some(examined), _) => {
                sqp::solve(system, system, &examined.violations, options, budget)?
            }
            (None, Some(repairs)) if is_near => {
                sqp::solve(system, &repairs.nearest(), &[], options, budget)?
            }
            _ => {
                let why =
                    "Method 'sqp' needs a system that is already stable and of index at most one";
                return Err(Error::NotFound(why.into()));
            }
        };
        self.enter(Some(found));
        Ok(())
    }

    fn graded(&mut self, stage: Stage, budget: Budget<'_>) {
        // In a badly scaled model, the graded form's rounding margin alone may cost more than the repair.
        let settled = rounding_margin(self.norm, SETTLED_COND);
        if self.plain_distance() <= settled || budget.halted().is_some() {
            self.check_plain();
        }
        let least = self.contest.least_distance();
        if least <= settled || (least.is_finite() && budget.halted().is_some()) {
            return;
        }
        let lead = self.contest.leader().map(|leader| &*leader.1);
        let found = match stage {
            Stage::GradedFixedE => fixed_e::solve(self.system, lead, self.options, budget),
            _ => graded::solve(self.system, lead, 0.0, self.options, budget),
        };
        self.enter(found);
    }
}
