//! One search with the poles kept, and the checks of what it finds.

use super::bound::Bound;
use super::prepare::passive_slope;
use crate::certify::Certified;
use crate::certify::system::{Rejection, passive_model};
use crate::engines::cutting::{CuttingPlanes, Problem};
use crate::engines::response::Goal;
use crate::model::{Error, Found, Method, Model, Precision, Region, Representation, Result};
use crate::runtime::{Budget, StageEnd, Status};
use crate::select::PROOF_MAKERS;

/// The results that may fail the check before the constant one is taken.
const MAX_CHECKS: usize = 12;

/// A verified result.
pub(super) struct Candidate {
    pub(super) result: Certified<Model>,
    pub(super) distance: f64,
    pub(super) bound: Bound,
    pub(super) loses_reciprocity: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Checked<'a> {
    /// The model that the basis of the problem is of.
    pub(super) model: &'a Model,
    pub(super) problem: &'a Problem<'a>,
    pub(super) inside: &'a Region,
    pub(super) precision: Precision,
    pub(super) budget: Budget<'a>,
}

impl Checked<'_> {
    pub(super) fn check(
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
        passive_model(
            found,
            self.problem.demand,
            self.inside,
            PROOF_MAKERS,
            self.budget.team,
        )
    }

    /// The nearest verified model, as a stage of this name; `None` if none can beat what the problem asks.
    pub(super) fn search(&self, name: &'static str, seeds: &[f64]) -> Result<Option<Candidate>> {
        let mut stage = self.budget.begin_stage(name);
        let mut search = CuttingPlanes::new(self.problem, seeds, self.budget)?;
        let (mut checks, mut phase) = (0, search.phase());
        while checks < MAX_CHECKS {
            let status = search.run(self.budget);
            let reached = search.best.as_ref().map_or(f64::INFINITY, |best| best.1);
            if search.phase() != phase {
                stage.end(StageEnd::Found, reached);
                (stage, phase) = (self.budget.begin_stage(search.phase()), search.phase());
            }
            let Some(status) = status else { continue };
            if search.lower_bound > self.problem.to_beat {
                stage.end(StageEnd::NothingFound, f64::INFINITY);
                return Ok(None);
            }
            checks += 1;
            if checks == MAX_CHECKS {
                search.fall_back();
            }
            let (x, distance) = search.best.clone().ok_or_else(not_found)?;
            match self.check(self.stored(&x)?, status, search.iterations) {
                Ok(result) => {
                    let candidate = self.candidate(result, distance, &search)?;
                    stage.end(StageEnd::Found, candidate.distance);
                    return Ok(Some(candidate));
                }
                Err(Rejection(frequencies)) => search.reject(&frequencies, self.budget),
            }
        }
        Err(not_found())
    }

    fn stored(&self, x: &faer::Mat<f64>) -> Result<Model> {
        let fitting = self.problem.fitting;
        let mut model = fitting
            .basis
            .model_with(self.model, x)?
            .rounded(self.precision);
        if let Some(slope) = model.slope().filter(|_| !fitting.fix_slope) {
            model.proportional = Some(passive_slope(slope, f64::INFINITY, self.precision));
        }
        Ok(model)
    }

    fn candidate(
        &self,
        result: Certified<Model>,
        mut distance: f64,
        search: &CuttingPlanes<'_>,
    ) -> Result<Candidate> {
        let Problem {
            fitting, demand, ..
        } = self.problem;
        // Rounding, and the way through zeros, store other coefficients than were found.
        if !self.precision.is_full()
            || matches!(self.model.representation, Representation::Factored { .. })
        {
            let mut stored = result.value.clone();
            stored.proportional = stored.slope().or(self.model.slope()).cloned();
            distance = search.distance(&crate::repair::basis(&stored)?.given);
        }
        Ok(Candidate {
            result,
            distance,
            bound: Bound {
                value: search.lower_bound.min(distance),
                is_reciprocal: search.stays_reciprocal,
                keeps_slope: fitting.fix_slope && fitting.basis.has_slope(),
                has_lossless_poles: search.has_lossless_poles(),
                is_within_range: !demand.passivity.is_scattering()
                    && !matches!(fitting.goal, Goal::H2),
                is_truncated: search.is_truncated(),
            },
            loses_reciprocity: search.is_reciprocal && !search.stays_reciprocal,
        })
    }
}

pub(super) fn not_found() -> Error {
    Error::NotFound(
        "no model with these poles was found that stays passive under rounding; leave out FixD or FixDC, \
         or give the model as poles and residues"
            .into(),
    )
}
