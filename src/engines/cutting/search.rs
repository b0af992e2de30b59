//! The iteration: sweep, cut, and move to the nearest point.

use super::chart::{Chart, Equality};
use super::constraints;
use super::cuts::Cuts;
use super::misfit::Misfit;
use super::slack::Slack;
use super::sweep::{self, Sweep};
use super::{Basis, Problem};
use crate::model::{Error, Passivity, Result};
use crate::runtime::{Budget, Status};
use faer::Mat;

/// The slack of a result wherever its response is free. Nearly lossless models pay for more.
const MARGIN: f64 = 1e-9;
/// What the margin is multiplied by when the check finds a violation where the search sees none.
const WIDENING: f64 = 10.0;
/// The part of the tolerance that aiming inside may cost, and that the pull towards zero may.
const AIM_SHARE: f64 = 0.7;
const PULL_SHARE: f64 = 0.1;
/// The first pull, relative to the gain of the objective, when the distance is still unknown.
const FIRST_PULL: f64 = 1e-10;
/// The pull is renewed once it is off by this factor.
const PULL_LAG: f64 = 3.0;
/// Nothing bounds a passive impedance, so its lower bound is over those whose mean response is at
/// most this many times that of the input.
const IMPEDANCE_RANGE: f64 = 100.0;
/// What the aim is divided by when no point is that far inside all the cuts.
const RETREAT: f64 = 100.0;
/// A search that is not within this tolerance after so many iterations gets there first, which is
/// far quicker, so that it has a good result for any later stop.
const ROUGH_TOLERANCE: f64 = 0.1;
const ROUGH_AFTER: usize = 20;
/// The iterations that a search with no anchor may take to its first result, whatever the limit.
const FIRST_RESULT_ITERATIONS: usize = 500;
/// The times that a finer grid may send the search back, before that is left to the check.
const MAX_REFINEMENTS: usize = 10;
/// The most coefficients for which reciprocity is kept by equalities, at a cubic cost.
const MAX_TIED: usize = 2500;

/// A search that can be resumed after its result was checked.
pub(crate) struct Search<'a> {
    problem: &'a Problem<'a>,
    basis: &'a Basis,
    slack: Slack,
    misfit: Misfit,
    equalities: Vec<Equality>,
    chart: Chart,
    cuts: Cuts,
    /// Ascending warped frequencies.
    grid: Vec<f64>,
    /// A constant passive response, and its slack.
    anchor: Option<(Mat<f64>, f64)>,
    /// A bound on the mean response of the passive models.
    range: f64,
    margin: f64,
    refinements: usize,
    /// The gap that is aimed for now.
    tolerance: f64,
    current: Mat<f64>,
    /// What aiming a distance of 1 inside the cuts adds to half the squared distance; 0 if unknown.
    price: f64,
    /// The distance inside the cuts that `current` aimed for; infinite unless the cuts placed it exactly.
    aimed: f64,
    /// The nearest coefficients that are passive as far as the samples show, and their distance.
    pub(crate) best: Option<(Mat<f64>, f64)>,
    pub(crate) lower_bound: f64,
    pub(crate) iterations: usize,
    /// Whether the input is reciprocal, but the result may not be.
    pub(crate) loses_reciprocity: bool,
}

fn unconverged() -> Error {
    Error::NotFound(
        "the frequency response could not be computed; rescaling the states may help".into(),
    )
}

/// A bound on the mean response of the passive models.
fn range(problem: &Problem<'_>, slack: &Slack, misfit: &Misfit) -> f64 {
    let basis = problem.basis;
    let typical = slack.sizes().into_iter().fold(0.0, f64::hypot);
    match problem.passivity {
        Passivity::Scattering => typical,
        Passivity::Impedance | Passivity::Admittance => {
            IMPEDANCE_RANGE * misfit.axis_norm(basis, &basis.given).max(typical)
        }
    }
}

impl<'a> Search<'a> {
    /// The `seeds` are warped frequencies that are known not to be passive.
    ///
    /// # Errors
    /// [`Error::Infeasible`] if a fixed value is not passive.
    pub(crate) fn new(problem: &'a Problem<'a>, seeds: &[f64], budget: Budget<'_>) -> Result<Self> {
        let (basis, grid) = (problem.basis, sweep::grid(problem));
        let mut slack = Slack::new(problem);
        let anchor = constraints::anchor(problem, &slack)?;
        let mut misfit = Misfit::new(problem, &grid, budget).ok_or_else(unconverged)?;
        if !misfit.gain.is_normal() {
            misfit.gain = 1.0;
        }
        let reciprocal = constraints::is_reciprocal(problem, &grid);
        slack.symmetric = reciprocal && basis.has_common_poles() && misfit.is_symmetric(basis);
        let tied =
            reciprocal && !slack.symmetric && basis.ports() * basis.given.ncols() <= MAX_TIED;
        let mut equalities = Vec::new();
        if tied {
            equalities = constraints::reciprocity(problem, &grid);
        }
        if !(slack.symmetric && problem.passivity != Passivity::Scattering) {
            equalities.extend(constraints::symmetric_slopes(problem, &slack));
        }
        let chart = Chart::new(basis, &misfit, FIRST_PULL * misfit.gain, &equalities)
            .ok_or_else(unconverged)?;
        let mut search = Self {
            problem,
            basis,
            cuts: Cuts::new(basis, &chart, anchor.is_some()),
            loses_reciprocity: reciprocal && !slack.symmetric && !tied,
            range: range(problem, &slack, &misfit),
            slack,
            misfit,
            equalities,
            chart,
            grid,
            anchor,
            margin: MARGIN,
            refinements: 0,
            tolerance: problem.tolerance,
            current: basis.given.clone(),
            price: 0.0,
            aimed: f64::INFINITY,
            best: None,
            lower_bound: 0.0,
            iterations: 0,
        };
        search.chart.origin = search.tidied(search.chart.origin.clone());
        search.sample_also(seeds);
        search.fall_back();
        Ok(search)
    }

    /// Whether combinations of the basis that doubles cannot hold were left out.
    pub(crate) fn is_truncated(&self) -> bool {
        self.misfit.truncated
    }

    /// Makes the anchor the best result.
    pub(crate) fn fall_back(&mut self) {
        self.best = self
            .anchor
            .as_ref()
            .map(|(x, _)| (x.clone(), self.misfit.distance(self.basis, x)));
    }

    /// Iterates until the bounds meet or a limit is reached. The limits wait for a first result.
    pub(crate) fn run(&mut self, budget: Budget<'_>) -> Status {
        let mut status = self.iterate(budget);
        while !self.is_confirmed(budget) {
            status = self.iterate(budget);
        }
        status
    }

    /// Whether the best result is passive on a finer grid too. If not, the search takes that in. The
    /// check would find the same, at the cost of an eigenproblem.
    fn is_confirmed(&mut self, budget: Budget<'_>) -> bool {
        let Some((best, _)) = &self.best else {
            return true;
        };
        let finer = sweep::subdivided(&self.grid);
        let missed = Sweep {
            grid: &finer,
            ..self.sweep()
        }
        .crossed(best, budget);
        if missed.is_empty() || self.refinements == MAX_REFINEMENTS {
            return true;
        }
        self.refinements += 1;
        self.reject(&missed, budget);
        false
    }

    fn sweep(&self) -> Sweep<'_> {
        Sweep {
            problem: self.problem,
            slack: &self.slack,
            misfit: &self.misfit,
            chart: &self.chart,
            grid: &self.grid,
            margin: self.margin,
        }
    }

    fn iterate(&mut self, budget: Budget<'_>) -> Status {
        loop {
            let is_passive = self.examine(self.current.clone(), budget);
            let distance = self.best.as_ref().map_or(f64::INFINITY, |best| best.1);
            budget.record(distance);
            if distance <= (1.0 + self.problem.tolerance) * self.lower_bound {
                return Status::Converged;
            }
            self.choose_tolerance(distance, is_passive);
            // A passive iterate adds no cut, so only a smaller aim could still gain.
            if is_passive && self.aimed.is_finite() && self.aim() >= AIM_SHARE * self.aimed {
                return Status::Converged;
            }
            let (limited, max_iter) = match self.best {
                Some(_) => (budget, self.problem.max_iter),
                None => (
                    budget.untimed(),
                    self.problem.max_iter.max(FIRST_RESULT_ITERATIONS),
                ),
            };
            if let Some(status) = limited.halted() {
                return status;
            }
            if self.iterations >= max_iter {
                return Status::IterationLimit;
            }
            if !self.step(limited) {
                return Status::Converged;
            }
        }
    }

    fn choose_tolerance(&mut self, distance: f64, is_passive: bool) {
        if is_passive || distance <= (1.0 + ROUGH_TOLERANCE) * self.lower_bound {
            self.tolerance = self.problem.tolerance;
        } else if self.iterations == ROUGH_AFTER {
            self.tolerance = self.tolerance.max(ROUGH_TOLERANCE);
        }
    }

    /// Takes in that the check found the best result not passive at these warped frequencies.
    pub(crate) fn reject(&mut self, frequencies: &[f64], budget: Budget<'_>) {
        let Some((rejected, _)) = self.best.take() else {
            return;
        };
        self.sample_also(frequencies);
        while self.examine(rejected.clone(), budget) && self.margin < 1.0 {
            self.margin *= WIDENING;
            self.best = None;
        }
        self.current = rejected;
    }

    fn sample_also(&mut self, frequencies: &[f64]) {
        self.grid.extend(frequencies);
        self.grid.sort_by(f64::total_cmp);
        self.grid.dedup();
    }

    /// With exact symmetry, if that is kept, and with the bits of a fixed `D`.
    fn tidied(&self, mut x: Mat<f64>) -> Mat<f64> {
        if self.slack.symmetric {
            x = self.basis.symmetric(&x);
        }
        if self.problem.fix_d {
            for column in self.basis.groups.iter().flat_map(Basis::constant_columns) {
                x.col_mut(column).copy_from(self.basis.given.col(column));
            }
        }
        x
    }

    /// Adds a cut for each violation of `x`, and keeps the nearest passive point between `x` and the
    /// anchor if it is the best so far. True if `x` itself is passive.
    fn examine(&mut self, x: Mat<f64>, budget: Budget<'_>) -> bool {
        let Some(violated) = self.sweep().violated(&x, budget) else {
            return false;
        };
        if violated.cuts.is_empty() {
            self.offer(x);
            return true;
        }
        if let Some((anchor, room)) = &self.anchor {
            // The slack is concave, so on the way it is at least what a straight line gives.
            let parts = violated
                .cuts
                .iter()
                .zip(&violated.slacks)
                .map(|(cut, slack)| (room - cut.margin) / (room - slack));
            let part = parts.fold(1.0, f64::min).clamp(0.0, 1.0 - f64::EPSILON);
            self.offer(self.tidied(&x * part + anchor * (1.0 - part)));
        }
        self.cuts.add(violated.cuts, &violated.normals, budget.team);
        false
    }

    fn offer(&mut self, x: Mat<f64>) {
        let distance = self.misfit.distance(self.basis, &x);
        if self.best.as_ref().is_none_or(|best| distance < best.1) {
            self.best = Some((x, distance));
        }
    }

    /// Sets the pull to what a distance of at least `bound` allows.
    fn renew_pull(&mut self, bound: f64) {
        let allowed = (2.0 * PULL_SHARE * self.tolerance).sqrt() * bound / self.range;
        let pull = allowed.max(FIRST_PULL * self.misfit.gain);
        if (pull / PULL_LAG..=pull).contains(&self.chart.pull) {
            return;
        }
        if let Some(chart) = Chart::new(self.basis, &self.misfit, pull, &self.equalities) {
            self.chart = chart;
            self.chart.origin = self.tidied(self.chart.origin.clone());
            self.cuts
                .rechart(self.basis, &self.chart, self.slack.base());
        }
    }

    /// The lower bound that goes with a distance of `bound` from the origin of the chart.
    fn unpulled(&self, bound: f64) -> f64 {
        let Chart { origin, pull, .. } = &self.chart;
        let offset = self
            .misfit
            .distance(self.basis, origin)
            .hypot(pull * self.misfit.axis_norm(self.basis, origin));
        let (whole, pulled) = (offset.hypot(bound), pull * self.range);
        (whole - pulled).max(0.0).sqrt() * (whole + pulled).sqrt()
    }

    /// The distance inside the cuts that costs its share of the tolerance.
    fn aim(&self) -> f64 {
        let share = AIM_SHARE * self.tolerance;
        match self.price > 0.0 {
            true => share * self.lower_bound * (self.lower_bound / self.price),
            false => share * self.cuts.farthest(),
        }
    }

    /// Moves to the nearest point that meets the cuts. False if there is none.
    fn step(&mut self, budget: Budget<'_>) -> bool {
        self.renew_pull(self.lower_bound.max(self.unpulled(self.cuts.farthest())));
        let halted = || budget.halted().is_some();
        self.aimed = self.aim();
        let mut aims = [self.aimed, self.aimed / RETREAT, 0.0].into_iter();
        let Some(nearest) =
            aims.find_map(|aim| self.cuts.nearest(self.basis, &self.chart, aim, &halted))
        else {
            return false;
        };
        self.iterations += 1;
        self.lower_bound = self.lower_bound.max(self.unpulled(nearest.bound));
        self.price = nearest.price;
        if !nearest.is_exact {
            self.aimed = f64::INFINITY;
        }
        self.current = self.tidied(nearest.x);
        true
    }
}
