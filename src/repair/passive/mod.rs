//! The passive model with the nearest response among those with the same poles, which is a convex problem.

mod bound;
mod checked;
mod prepare;
mod route;

use super::Repaired;
use super::doubt::little_use;
use super::goal::{self, Target};
use crate::analysis::Axis;
use crate::certify::system::{Demand, INTERVAL_DOUBLES, PENCIL_ORDER, Rejection};
use crate::engines::cutting::Problem;
use crate::engines::response::{Basis, Fitting, Goal};
use crate::model::{
    Error, Model, Objective, Options, Precision, Region, Representation, Result, input,
};
use crate::runtime::{Budget, StageEnd, Status};
use bound::{Bound, Gap};
use checked::{Candidate, Checked, not_found};
use faer::Mat;
use prepare::{Prepared, prepared};
use route::{Facts, Stage};

/// The most ports of poles and residues, and the most numbers in those residues. An iteration then
/// takes about a minute.
const MAX_PORTS: usize = 512;
const MAX_RESIDUES: usize = 20_000_000;
/// The doubles that a repair holds per square of the states of a realisation.
const STATE_DOUBLES: f64 = 45.0;
/// The default gap between the result and the lower bound, the least that the margin allows, and
/// the most that is worth aiming for.
const GAP: f64 = 1e-3;
const GAP_RANGE: [f64; 2] = [1e-7, 0.3];
const MAX_ITER: usize = 2000;
/// A search ends at a distance of this share of the response, which its own margin costs.
const SETTLED_SHARE: f64 = 1e-9;
/// The term in `s` changes only if that divides the distance by this.
const SLOPE_WORTH: f64 = 2.0;
/// A response at zero frequency that is beyond its bound by up to this share is moved to it.
const DC_REACH: f64 = 0.01;
/// The share of the largest error of rounding that a search first makes room for. Errors seldom add up.
const LIKELY_ROUNDOFF: f64 = 0.06;

/// Refuses a model that is too large, before anything of its size is formed.
fn reserve(model: &Model) -> Result<()> {
    let (order, ports) = (model.order(), model.shape().0);
    if let Representation::Residues { poles, .. } = &model.representation {
        if ports > MAX_PORTS || order * ports > MAX_RESIDUES || poles.len() > PENCIL_ORDER {
            return Err(Error::TooLarge(format!(
                "the model has {} poles and {ports} ports; the limits are {PENCIL_ORDER} poles, {MAX_PORTS} ports \
                 and {MAX_RESIDUES} entries of all residues",
                poles.len()
            )));
        }
        let own = 2.0 * INTERVAL_DOUBLES * ((order + ports) * ports) as f64;
        return input::memory(
            poles.len().max(ports),
            own + STATE_DOUBLES * (poles.len() as f64).powi(2),
        );
    }
    let n = model.realisation()?.a.nrows();
    if n + ports > PENCIL_ORDER {
        return Err(Error::TooLarge(format!(
            "the system has {n} states and {ports} ports; with the poles kept the limit is {PENCIL_ORDER} together, \
             unless it is given as poles and residues"
        )));
    }
    input::memory(
        2 * (n + ports),
        STATE_DOUBLES * ((n + ports) as f64).powi(2)
            + INTERVAL_DOUBLES * (n * ports * ports) as f64,
    )
}

/// The repair of a valid, square model by the objective `Response` or `H2`. It has no storage function.
/// It gives up, with [`Error::NotFound`], once no result can be nearer than `to_beat`.
pub(crate) fn repair(
    model: &Model,
    objective: Objective,
    to_beat: f64,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Repaired> {
    goal::validate(model.shape(), options)?;
    reserve(model)?;
    let (axis, original) = (Axis::of(model), super::basis(model)?);
    let poles = original.poles();
    let target = match objective {
        Objective::H2 => None,
        _ => {
            let frequencies = goal::frequencies(&poles, axis, options);
            Some(Target::new(
                frequencies,
                axis,
                (model.shape(), &|s| original.response(s)),
                options,
            )?)
        }
    };
    let mut run = PassiveRepair {
        model,
        inside: model.region(options)?,
        dc: goal::dc(|| original.response(axis.point(0.0)), options)?,
        size: target.as_ref().map_or(0.0, Target::size),
        to_beat,
        original,
        target,
        options,
        budget,
        seeds: Vec::new(),
        leader: None,
        remarks: Vec::new(),
    };
    run.run_stages()?;
    let mut repaired = run.repaired()?;
    repaired
        .warnings
        .extend(goal::warning(&poles, axis, options));
    Ok(repaired)
}

/// One call on its way through the stages.
struct PassiveRepair<'a> {
    model: &'a Model,
    original: Basis,
    inside: Region,
    /// `None` for the objective 'h2'.
    target: Option<Target>,
    size: f64,
    to_beat: f64,
    dc: Option<Mat<f64>>,
    options: &'a Options<'a>,
    budget: Budget<'a>,
    /// Warped frequencies that are known not to be passive.
    seeds: Vec<f64>,
    leader: Option<Candidate>,
    remarks: Vec<&'static str>,
}

/// A prepared model, with its basis unless that is the original's, and its goal.
struct Start {
    prepared: Prepared,
    basis: Option<Basis>,
    goal: Goal,
    precision: Precision,
}

impl PassiveRepair<'_> {
    fn tolerance(&self) -> f64 {
        self.options
            .tolerance
            .unwrap_or(GAP)
            .clamp(GAP_RANGE[0], GAP_RANGE[1])
    }

    fn start(&self, precision: Precision) -> Result<Start> {
        let prepared = prepared(self.model, &self.original.poles(), precision, self.options)?;
        let basis = (prepared.model != *self.model)
            .then(|| super::basis(&prepared.model))
            .transpose()?;
        let goal = match &self.target {
            Some(target) => target.goal(
                basis.as_ref().unwrap_or(&self.original),
                basis.is_none() && self.options.data.is_none(),
            )?,
            None => Goal::H2,
        };
        Ok(Start {
            prepared,
            basis,
            goal,
            precision,
        })
    }

    fn problem<'s>(
        &'s self,
        start: &'s Start,
        dc: Option<&'s Mat<f64>>,
        fix_slope: bool,
    ) -> Problem<'s> {
        Problem {
            fitting: Fitting {
                basis: start.basis.as_ref().unwrap_or(&self.original),
                axis: Axis::of(self.model),
                goal: &start.goal,
                fix_d: self.options.fix_d || self.target.is_none(),
                fix_slope,
                dc,
            },
            demand: Demand::of(self.options),
            roundoff: (LIKELY_ROUNDOFF * start.precision.unit_roundoff()).max(f64::EPSILON),
            tolerance: self.tolerance(),
            max_iter: self.options.max_iter.unwrap_or(MAX_ITER),
            negligible: SETTLED_SHARE * self.size,
            to_beat: f64::INFINITY,
        }
    }

    fn checked<'s>(&'s self, start: &'s Start, problem: &'s Problem<'s>) -> Checked<'s> {
        Checked {
            model: &start.prepared.model,
            problem,
            inside: &self.inside,
            precision: start.precision,
            budget: self.budget,
        }
    }

    fn leading_distance(&self) -> f64 {
        self.leader
            .as_ref()
            .map_or(f64::INFINITY, |leader| leader.distance)
    }

    fn run_stages(&mut self) -> Result<()> {
        let (start, options) = (self.start(Precision::Double)?, self.options);
        let Prepared {
            model,
            has_moved_poles,
            has_new_slope,
        } = &start.prepared;
        self.remarks
            .extend(has_moved_poles.then_some("Unstable poles were mirrored first."));
        let has_other_goal = options.data.is_some()
            || options.dc_value.is_some()
            || self.target.is_some() && start.basis.is_some();
        let facts = Facts {
            is_own_goal: !(has_other_goal || *has_moved_poles && options.fix_dc)
                || model.shape().0 == 0,
            has_free_slope: model.slope().is_some() && self.target.is_some() && !options.fix_d,
            has_passive_slope: !has_new_slope,
            is_rounded: !options.precision.is_full(),
        };
        let mut is_settled = false;
        for stage in Stage::ALL {
            if !stage.is_open(facts) || is_settled && stage != Stage::Rounding {
                self.budget
                    .begin_stage(stage.name())
                    .end(StageEnd::Skipped, self.leading_distance());
                continue;
            }
            match stage {
                Stage::Input => is_settled = self.check_input(&start)?,
                Stage::FreeSlope | Stage::Cutting => self.search(stage, &start, facts)?,
                Stage::Rounding => self.round()?,
            }
        }
        Ok(())
    }

    /// Whether the prepared model is passive as it is.
    fn check_input(&mut self, start: &Start) -> Result<bool> {
        let (stage, problem) = (
            self.budget.begin_stage(Stage::Input.name()),
            self.problem(start, None, true),
        );
        let status = if start.basis.is_some() {
            Status::Converged
        } else {
            Status::Unchanged
        };
        // Algebraic states can cancel `D`, and what is left of the response is then rounding.
        let has_e = matches!(&self.model.representation, Representation::StateSpace(system) if system.e.is_some());
        let verdict = match !has_e && problem.is_clearly_active() {
            true => Err(Rejection(Vec::new())),
            false => self
                .checked(start, &problem)
                .check(start.prepared.model.clone(), status, 0),
        };
        match verdict {
            Ok(result) => {
                self.leader = Some(Candidate {
                    result,
                    distance: 0.0,
                    bound: Bound::default(),
                    loses_reciprocity: false,
                });
            }
            Err(_) if self.model.shape().0 == 0 => return Err(not_found()),
            Err(Rejection(frequencies)) => self.seeds = frequencies,
        }
        let end = if self.leader.is_some() {
            StageEnd::Conclusive
        } else {
            StageEnd::NothingFound
        };
        stage.end(end, self.leading_distance());
        Ok(self.leader.is_some())
    }

    /// The passive response at zero frequency that a search from `start` keeps.
    fn passive_dc(&mut self, start: &Start) -> Option<Mat<f64>> {
        let wanted = self.dc.as_ref()?;
        let (value, excess) = self.problem(start, None, true).passive_dc(wanted);
        if excess > DC_REACH {
            // The search refuses it, with the reason.
            return Some(wanted.clone());
        }
        let remark = "The response at zero frequency was moved to the nearest passive one.";
        self.remarks
            .extend((excess > 0.0 && !self.remarks.contains(&remark)).then_some(remark));
        Some(value)
    }

    fn search(&mut self, stage: Stage, start: &Start, facts: Facts) -> Result<()> {
        let dc = self.passive_dc(start);
        let mut problem = self.problem(start, dc.as_ref(), stage != Stage::FreeSlope);
        let free = self.leading_distance();
        problem.to_beat = (SLOPE_WORTH * free + bound::NEGLIGIBLE_SHARE * self.size)
            .min(free.max(self.size))
            .min(self.to_beat);
        let mut checked = self.checked(start, &problem);
        let has_successor = stage == Stage::FreeSlope && Stage::Cutting.is_open(facts);
        if has_successor {
            checked.budget = self.budget.halved();
        }
        let found = match checked.search(stage.name(), &self.seeds) {
            Err(Error::NotFound(_)) if has_successor || self.leader.is_some() => None,
            found => found?,
        };
        if let Some(found) = found.filter(|found| found.distance <= problem.to_beat) {
            self.leader = Some(found);
        }
        Ok(())
    }

    /// Searches again from the rounded poles. The bound stays that of the search in doubles.
    fn round(&mut self) -> Result<()> {
        let leader = self.leader.take().ok_or_else(not_found)?;
        if leader.result.value.rounded(self.options.precision) == leader.result.value {
            self.budget
                .begin_stage(Stage::Rounding.name())
                .end(StageEnd::Skipped, leader.distance);
            self.leader = Some(leader);
            return Ok(());
        }
        let start = self.start(self.options.precision)?;
        let dc = self.passive_dc(&start);
        let problem = self.problem(
            &start,
            dc.as_ref(),
            leader.bound.keeps_slope || leader.distance == 0.0,
        );
        let checked = self.checked(&start, &problem);
        let found = checked
            .search(Stage::Rounding.name(), &self.seeds)?
            .ok_or_else(not_found)?;
        let value = leader.bound.value.min(found.distance);
        self.leader = Some(Candidate {
            bound: Bound {
                value,
                ..leader.bound
            },
            ..found
        });
        Ok(())
    }

    fn repaired(mut self) -> Result<Repaired> {
        let Candidate {
            mut result,
            distance,
            bound,
            loses_reciprocity,
        } = self.leader.take().ok_or_else(not_found)?;
        if result.value.slope() != self.model.rounded(self.options.precision).slope() {
            self.remarks.push(
                match bound.keeps_slope || result.value.slope().is_none() || distance == 0.0 {
                    true => "The proportional term was first replaced by the nearest passive one.",
                    false => "The proportional term, that in s, was changed too.",
                },
            );
        }
        self.remarks.extend(
            loses_reciprocity
                .then_some("The model is too large to be kept reciprocal without common poles."),
        );
        result = self
            .remarks
            .iter()
            .fold(result, |result, remark| result.remarking(remark));
        if let Some(remark) = little_use(distance, self.size) {
            result = result.remarking(&remark);
        }
        let gap = Gap {
            distance,
            bound,
            tolerance: self.tolerance(),
            size: self.size,
        };
        let warnings = Vec::from_iter(gap.warning(self.budget.final_status(result.status)));
        if distance > 0.0 {
            let status = gap.status(result.status);
            result = result.stopped_by(status).remarking(&gap.sentence());
        }
        Ok(Repaired {
            result,
            distance,
            lower_bound: Some(bound.value),
            frequencies: self.target.map(|target| target.frequencies),
            warnings,
        })
    }
}
