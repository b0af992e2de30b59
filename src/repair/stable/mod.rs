//! The stable model that keeps the response: the objectives 'modes', 'h2' and 'response'.

mod mirror;
mod norm;
mod parts;
mod refit;
mod route;

use super::Repaired;
use super::doubt::little_use;
use super::goal::{self, Target};
use crate::analysis::{Axis, Curve, response_change};
use crate::certify::Certified;
use crate::model::{
    Error, Key, Method, Model, Objective, Options, Representation, Result, System, input,
};
use crate::runtime::{Budget, StageEnd, Status};
use faer::{Mat, c64};
use mirror::Mirror;
use norm::Change;
use parts::Moved;
use refit::{Relocated, Wanted};
use route::{Facts, Stage};

/// The doubles that a repair holds, per square of the states of a part.
const DOUBLES: f64 = 50.0;
/// Other poles get a fit of their own if it could be nearer by this share.
const WORTH_A_FIT: f64 = 0.01;

/// A stable model, and the largest change of its response with the frequency of that.
pub(crate) struct Stabilised {
    pub(crate) repaired: Repaired,
    pub(crate) response_change: (f64, f64),
}

/// A verified model, and two models that differ in their responses as the input and it do.
struct Candidate {
    result: Certified<Model>,
    distance: f64,
    lower_bound: Option<f64>,
    difference: [Model; 2],
}

/// The repair of a valid model by one of the three objectives.
pub(crate) fn repair(
    model: &Model,
    objective: Objective,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Stabilised> {
    goal::validate(model.shape(), options)?;
    let stage = budget.begin_stage("input");
    let order = model
        .listed_poles()
        .map_or(model.order(), |poles| poles.len());
    input::memory(order, DOUBLES * (order as f64).powi(2))?;
    let parts = parts::parts(model)?;
    let mirror = Mirror::new(model, &parts, options, budget.team)?;
    let axis = Axis::of(model);
    let frequencies =
        (objective != Objective::H2).then(|| goal::frequencies(&mirror.poles, axis, options));
    let warnings = Vec::from_iter(goal::warning(&mirror.poles, axis, options));
    let is_own_goal = options.data.is_none()
        && options.dc_value.is_none()
        && model.rounded(options.precision) == *model;
    let found = match is_own_goal.then(|| mirror.unchanged()).flatten() {
        Some(result) => {
            stage.end(StageEnd::Conclusive, 0.0);
            let lower_bound = (objective == Objective::H2).then_some(0.0);
            Candidate {
                result,
                distance: 0.0,
                lower_bound,
                difference: [model.clone(), model.clone()],
            }
        }
        None => {
            stage.end(StageEnd::NothingFound, f64::INFINITY);
            StableRepair::new(mirror, objective, frequencies.clone(), options, budget)?.nearest()?
        }
    };
    Ok(Stabilised {
        response_change: response_change(&found.difference[0], &found.difference[1]),
        repaired: Repaired {
            result: found.result,
            distance: found.distance,
            lower_bound: found.lower_bound,
            frequencies,
            warnings,
        },
    })
}

/// One call on its way through the stages.
struct StableRepair<'a> {
    mirror: Mirror<'a>,
    objective: Objective,
    frequencies: Option<Vec<f64>>,
    /// For the objectives that fit residues: the basis of the input, and what they come near.
    original: Option<crate::engines::response::Basis>,
    target: Option<Target>,
    dc: Option<Mat<f64>>,
    options: &'a Options<'a>,
    budget: Budget<'a>,
    /// The plain repair that the fits start from.
    plain: Option<Candidate>,
    leader: Option<Candidate>,
    /// The least error that the relocated poles allow.
    least_error: f64,
}

impl<'a> StableRepair<'a> {
    fn new(
        mirror: Mirror<'a>,
        objective: Objective,
        frequencies: Option<Vec<f64>>,
        options: &'a Options<'a>,
        budget: Budget<'a>,
    ) -> Result<Self> {
        let (model, axis) = (mirror.model, Axis::of(mirror.model));
        let is_weighted = options.data.is_some() || options.frequency_weights.is_some();
        let needs_response = objective == Objective::Response || options.fix_dc || is_weighted;
        let original = needs_response.then(|| super::basis(model)).transpose()?;
        let response = |s: c64| {
            original
                .as_ref()
                .map_or(Mat::new(), |basis| basis.response(s))
        };
        let target = frequencies
            .clone()
            .filter(|_| needs_response)
            .map(|w| Target::new(w, axis, (model.shape(), &response), options));
        Ok(Self {
            dc: goal::dc(|| response(axis.point(0.0)), options)?,
            target: target.transpose()?,
            mirror,
            objective,
            frequencies,
            original,
            options,
            budget,
            plain: None,
            leader: None,
            least_error: 0.0,
        })
    }

    fn leading_distance(&self) -> f64 {
        self.leader
            .as_ref()
            .map_or(f64::INFINITY, |leader| leader.distance)
    }

    fn nearest(mut self) -> Result<Candidate> {
        let mut facts = Facts {
            is_at_least_error: false,
            objective: self.objective,
            fixes_dc: self.dc.is_some(),
            has_poles_outside: self
                .mirror
                .poles
                .iter()
                .any(|&pole| self.mirror.reflection.is_outside(pole)),
        };
        for stage in Stage::ALL {
            let running = self.budget.begin_stage(stage.name());
            let is_halted = self.leader.is_some() && self.budget.halted().is_some();
            if !stage.is_open(facts) || is_halted && stage != Stage::StablePart {
                running.end(
                    if stage.is_open(facts) {
                        StageEnd::Halted
                    } else {
                        StageEnd::Skipped
                    },
                    self.leading_distance(),
                );
                continue;
            }
            let found = match stage {
                Stage::Modes | Stage::StablePart => self.mirrored(stage == Stage::StablePart)?,
                Stage::Relocation => self.relocated()?,
                Stage::Residues => self.with_fitted_residues()?,
            };
            let end = StageEnd::found_if(found.is_some());
            if let Some(found) = found
                .filter(|found| self.leader.is_none() || found.distance < self.leading_distance())
            {
                self.budget.record(found.distance);
                self.leader = Some(found);
            }
            running.end(end, self.leading_distance());
            facts.is_at_least_error =
                (1.0 - WORTH_A_FIT) * self.leading_distance() < self.least_error;
        }
        let mut found = self.leader.ok_or_else(|| {
            Error::NotFound("no stable model was found that has the response of FixDC".into())
        })?;
        let size = self
            .target
            .as_ref()
            .filter(|_| self.objective != Objective::H2)
            .map_or(0.0, Target::size);
        if let Some(remark) = little_use(found.distance, size) {
            found.result = found.result.remarking(&remark);
        }
        Ok(found)
    }

    /// The distance of a stored model, whose response differs from the input's as those of `difference`.
    fn measured(&self, stored: &Model, [old, new]: &[Model; 2]) -> Result<f64> {
        if let [
            Representation::StateSpace(given),
            Representation::StateSpace(near),
        ] = [self.mirror.model, stored].map(|model| &model.representation)
            && given.d.nrows() * given.d.ncols() == 0
        {
            // There is no response to measure.
            return Ok((&given.a - &near.a).norm_l2());
        }
        if let Some(target) = &self.target {
            let curve = Curve::new(stored).ok_or_else(super::improper)?;
            return Ok(target.distance(&|k| curve.at_frequency(target.frequencies[k])));
        }
        let (frequencies, axis) = (
            self.frequencies.as_deref().unwrap_or_default(),
            Axis::of(old),
        );
        let [old, new] = [super::basis(old)?, super::basis(new)?];
        let gap = |&w: &f64| {
            (old.response(axis.point_of_frequency(w)) - new.response(axis.point_of_frequency(w)))
                .norm_l2()
        };
        match frequencies.iter().map(gap).position(|gap| !gap.is_finite()) {
            Some(k) => Err(Key::Frequencies.refusal(format!(
                "lie on a pole at entry {}, where the response is infinite; leave it out",
                k + 1
            ))),
            None => Ok(frequencies.iter().map(gap).fold(0.0, f64::hypot)
                / (frequencies.len() as f64).sqrt()),
        }
    }

    /// In state space the clusters alone tell the change, at a small part of the cost.
    fn difference(&self, stored: &Model, moved: &[Moved<'_>]) -> [Model; 2] {
        let model = self.mirror.model;
        let alone = |system: System| model.with(Representation::StateSpace(system));
        match (&model.representation, moved) {
            (Representation::StateSpace(_), [moved]) if self.options.precision.is_full() => {
                [false, true].map(|is_new| alone(moved.clusters_alone(is_new)))
            }
            _ => [model.clone(), stored.clone()],
        }
    }

    /// A plain repair. It is no result if the response at zero is to be kept.
    fn mirrored(&mut self, hides: bool) -> Result<Option<Candidate>> {
        let (mut result, moved) = self.mirror.mirrored(hides)?;
        let difference = self.difference(&result.value, &moved);
        let (distance, lower_bound) = if self.objective == Objective::H2 {
            let changes: Option<Vec<Change>> = moved
                .iter()
                .map(|moved| Change::of(moved, self.mirror.reflection))
                .collect();
            let changes = changes.ok_or_else(|| {
                Error::NotFound("the norm of the unstable part could not be computed".into())
            })?;
            let change = changes.into_iter().fold(Change::default(), Change::and);
            if change.has_boundary_pole {
                result = result.remarking("A pole on the boundary was moved inside. That change has no finite norm, and the distance leaves it out.");
            }
            (change.unstable.hypot(change.shifted), Some(change.unstable))
        } else {
            (self.measured(&result.value, &difference)?, None)
        };
        let candidate = || Candidate {
            result: result.clone(),
            distance,
            lower_bound,
            difference: difference.clone(),
        };
        self.plain = self.plain.take().or_else(|| Some(candidate()));
        Ok(self.dc.is_none().then(candidate))
    }

    fn wanted<'s>(&'s self, target: Option<&'s Target>) -> Wanted<'s> {
        Wanted {
            target,
            dc: self.dc.as_ref(),
            axis: Axis::of(self.mirror.model),
            options: self.options,
            budget: self.budget,
        }
    }

    /// The fit of the residues of a `stable` model.
    fn fitted(&self, stable: &Certified<Model>, must_do: bool) -> Result<Option<Candidate>> {
        let Some(plain) = &self.plain else {
            return Ok(None);
        };
        let mirrored = (self.objective == Objective::Response)
            .then(|| super::basis(&plain.result.value))
            .transpose()?;
        let known: Vec<_> = mirrored
            .iter()
            .flat_map(|mirrored| [Some(mirrored), self.original.as_ref()])
            .flatten()
            .collect();
        let Some((model, change)) =
            self.wanted(self.target.as_ref())
                .fitted(&stable.value, &known, must_do)?
        else {
            return Ok(None);
        };
        let Some(result) =
            self.mirror
                .verified(&model, stable.certificate.clone(), Method::Relocation)
        else {
            return Ok(None);
        };
        let difference = [self.mirror.model.clone(), result.value.clone()];
        let is_as_found = self.options.precision.is_full()
            && !matches!(model.representation, Representation::Factored { .. });
        let distance = match self.objective {
            Objective::H2 => plain.distance.hypot(change),
            _ if is_as_found => change,
            _ => self.measured(&result.value, &difference)?,
        };
        Ok(Some(Candidate {
            result,
            distance,
            lower_bound: plain.lower_bound,
            difference,
        }))
    }

    fn relocated(&mut self) -> Result<Option<Candidate>> {
        let (Some(mut moved), Some(target), Some(original)) =
            (self.mirror.moved(false), &self.target, &self.original)
        else {
            return Ok(None);
        };
        // The poles have to make up only what the terms that are kept do not.
        let constant = original.response(f64::INFINITY.into());
        let rest = target.less(&constant, self.mirror.model.slope());
        let dc = self.dc.as_ref().map(|dc| {
            Mat::from_fn(dc.nrows(), dc.ncols(), |i, j| {
                dc[(i, j)] - constant[(i, j)].re
            })
        });
        let wanted = Wanted {
            dc: dc.as_ref(),
            ..self.wanted(Some(&rest))
        };
        let of_part = |(part, moved)| {
            wanted
                .relocate(part, moved, self.mirror.reflection)
                .unwrap_or_default()
        };
        let ends: Vec<Vec<Relocated>> = self.mirror.parts.iter().zip(&moved).map(of_part).collect();
        let mut best: Option<Candidate> = None;
        // The nearest end may have a peak, and then the next is worth its fit.
        for rank in 0..ends.iter().map(Vec::len).max().unwrap_or(0) {
            let (mut error, mut steps) = (0.0, 0);
            for (moved, end) in moved
                .iter_mut()
                .zip(&ends)
                .filter_map(|(moved, ends)| Some((moved, ends.get(rank)?)))
            {
                (moved.blocks, error, steps) = (
                    end.blocks.clone(),
                    end.error.hypot(error),
                    steps.max(end.steps),
                );
            }
            self.least_error = if rank == 0 { error } else { self.least_error };
            let nearest = best.as_ref().map_or(f64::INFINITY, |best| best.distance);
            if error > (1.0 - WORTH_A_FIT) * nearest || rank > 0 && self.budget.halted().is_some() {
                break;
            }
            let Some(stable) = self.mirror.assembled(&moved, Method::Relocation)? else {
                continue;
            };
            let status = if Some(steps) == self.options.max_iter {
                Status::IterationLimit
            } else {
                Status::Converged
            };
            if let Some(found) = self
                .fitted(&stable, false)?
                .filter(|found| found.distance < nearest)
            {
                best = Some(Candidate {
                    result: found.result.ended(status, steps),
                    ..found
                });
            }
        }
        Ok(best)
    }

    fn with_fitted_residues(&mut self) -> Result<Option<Candidate>> {
        let Some(plain) = &self.plain else {
            return Ok(None);
        };
        self.fitted(&plain.result, self.leader.is_none())
    }
}
