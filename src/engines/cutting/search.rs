//! The iteration: sweep, cut, and move to the nearest point.

use super::constraints;
use super::cuts::{Cuts, MANY};
use super::interior::{self, Interior};
use super::splitting::Splitting;
use super::sweep::{self, Sweep};
use super::{Lossless, Problem, Slack};
use crate::analysis::Sample;
use crate::engines::response::{Basis, Chart, Equality, Misfit, Penalty};
use crate::model::{Error, Result, input};
use crate::runtime::{Budget, Status};
use faer::{Mat, c64};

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
/// A search that is not within this tolerance after so many iterations, or not at its end after the
/// third number, goes to the interior-point method. One that is too large for that gets within this
/// tolerance first, which is far quicker, so that it has a good result for any later stop.
const ROUGH_TOLERANCE: f64 = 0.1;
const ROUGH_AFTER: usize = 20;
const SLOW_AFTER: usize = 60;
/// The iterations that a search with no anchor may take to its first result, whatever the limit.
const FIRST_RESULT_ITERATIONS: usize = 500;
/// The times that a finer grid may send the search back, before that is left to the check.
const MAX_REFINEMENTS: usize = 10;
/// The most frequencies that one rejection adds to the grid, for each pole.
const ADDED_PER_POLE: usize = 8;
/// The most coefficients for which reciprocity is kept by equalities, at a cubic cost.
const MAX_TIED: usize = 2500;

/// How a search moves.
enum Mover {
    /// To the nearest point that meets its cuts.
    Cuts,
    /// By alternating directions, once the cuts are too many.
    Splitting(Splitting),
    /// By an interior-point method, once the cuts converge slowly.
    Interior(Box<Interior>),
}

/// A search that can be resumed after its result was checked.
pub(crate) struct CuttingPlanes<'a> {
    problem: &'a Problem<'a>,
    basis: &'a Basis,
    slack: Slack,
    lossless: Lossless,
    misfit: Misfit,
    equalities: Vec<Equality>,
    chart: Chart,
    cuts: Cuts,
    mover: Mover,
    /// Whether the interior-point method can still be tried.
    may_go_inside: bool,
    /// Ascending warped frequencies.
    grid: Vec<f64>,
    /// A constant passive response, and its slack.
    anchor: Option<(Mat<f64>, f64)>,
    /// A bound on the mean response of the passive models.
    range: f64,
    margin: f64,
    /// The share of the anchor that stands for the zero response, once the check has refused that.
    clearance: f64,
    /// The relative error of a term that the slack covers.
    roundoff: f64,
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
    /// Whether the input is reciprocal, and whether the result then is.
    pub(crate) is_reciprocal: bool,
    pub(crate) stays_reciprocal: bool,
}

fn unconverged() -> Error {
    Error::NotFound(
        "the frequency response could not be computed; rescaling the states may help".into(),
    )
}

/// Coefficients that are to be rounded are also kept from cancelling.
fn penalty(problem: &Problem<'_>, misfit: &Misfit, pull: f64) -> Penalty<'static> {
    Penalty {
        pull,
        centre: None,
        ridge: misfit.gain * (problem.roundoff - f64::EPSILON).max(0.0),
    }
}

impl<'a> CuttingPlanes<'a> {
    /// The `seeds` are warped frequencies that are known not to be passive.
    ///
    /// # Errors
    /// [`Error::Infeasible`] if a fixed value is not passive.
    pub(crate) fn new(problem: &'a Problem<'a>, seeds: &[f64], budget: Budget<'_>) -> Result<Self> {
        let (basis, lossless) = (problem.fitting.basis, Lossless::new(problem));
        let (mut slack, grid) = (Slack::new(problem), sweep::grid(problem, &lossless));
        let anchor = constraints::anchor(problem, &slack, &lossless)?;
        let is_scattering = problem.demand.passivity.is_scattering();
        let typical = slack.sizes().into_iter().fold(0.0, f64::hypot);
        let usual = if is_scattering {
            f64::INFINITY
        } else {
            typical
        };
        let misfit = Misfit::new(&problem.fitting, &grid, usual, budget).ok_or_else(unconverged)?;
        let is_reciprocal = constraints::is_reciprocal(problem, &grid);
        slack.symmetric = is_reciprocal && basis.has_common_poles() && misfit.is_symmetric(basis);
        let tied =
            is_reciprocal && !slack.symmetric && basis.outputs() * basis.given.ncols() <= MAX_TIED;
        let mut equalities = lossless.equalities(basis, slack.symmetric);
        if tied {
            equalities.extend(constraints::reciprocity(problem, &grid));
        }
        if is_scattering || !slack.symmetric {
            equalities.extend(constraints::symmetric_slopes(problem, &slack, &lossless));
        }
        let first = penalty(problem, &misfit, FIRST_PULL * misfit.gain);
        let chart = Chart::new(basis, &misfit, first, &equalities).ok_or_else(unconverged)?;
        let mut search = Self {
            problem,
            basis,
            cuts: Cuts::new(basis, &chart, anchor.is_some()),
            mover: Mover::Cuts,
            may_go_inside: true,
            is_reciprocal,
            stays_reciprocal: slack.symmetric || tied,
            range: if is_scattering {
                typical
            } else {
                IMPEDANCE_RANGE * typical
            },
            // No sample shows that an equality is missed, so the first point must meet them.
            current: match equalities.is_empty() {
                true => misfit.start.clone(),
                false => chart.origin.clone(),
            },
            slack,
            lossless,
            misfit,
            equalities,
            chart,
            grid,
            anchor,
            margin: MARGIN,
            clearance: 0.0,
            roundoff: problem.roundoff,
            refinements: 0,
            tolerance: problem.tolerance,
            price: 0.0,
            aimed: f64::INFINITY,
            best: None,
            lower_bound: 0.0,
            iterations: 0,
        };
        search.chart.origin = search.tidied(search.chart.origin.clone());
        search.current = search.tidied(search.current.clone());
        search.sample_some(seeds);
        search.fall_back();
        Ok(search)
    }

    /// Whether combinations of the basis that doubles cannot hold were left out.
    pub(crate) fn is_truncated(&self) -> bool {
        self.misfit.truncated
    }

    pub(crate) fn has_lossless_poles(&self) -> bool {
        let has_slope = self.basis.has_slope() && !self.problem.fitting.fix_slope;
        self.lossless.sites.len() > usize::from(has_slope)
    }

    /// The objective at the coefficients `x`.
    pub(crate) fn distance(&self, x: &Mat<f64>) -> f64 {
        self.misfit.distance(self.basis, x)
    }

    /// Makes the best multiple of the anchor the best result.
    pub(crate) fn fall_back(&mut self) {
        self.best = None;
        if let Some((anchor, _)) = &self.anchor {
            self.offer(self.tidied(anchor.clone()));
        }
    }

    /// The name of the way in which the search moves now.
    pub(crate) fn phase(&self) -> &'static str {
        match self.mover {
            Mover::Cuts => "cutting",
            Mover::Splitting(_) => "splitting",
            Mover::Interior(_) => "interior point",
        }
    }

    /// Iterates until the bounds meet or a limit is reached; `None` if the phase changes first. The
    /// limits wait for a first result.
    pub(crate) fn run(&mut self, budget: Budget<'_>) -> Option<Status> {
        let mut status = self.iterate(budget)?;
        while !self.is_confirmed(budget) {
            status = self.iterate(budget)?;
        }
        Some(status)
    }

    /// Whether the best result is passive on a finer grid too. If not, the search takes that in. The
    /// check would find the same, but without common poles at the cost of an eigenproblem.
    fn is_confirmed(&mut self, budget: Budget<'_>) -> bool {
        let Some((best, _)) = self
            .best
            .as_ref()
            .filter(|_| !self.basis.has_common_poles())
        else {
            return true;
        };
        let finer = sweep::subdivided(&self.grid, sweep::SUBDIVISIONS);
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
            lossless: &self.lossless,
            misfit: &self.misfit,
            chart: &self.chart,
            grid: &self.grid,
            margin: self.margin,
            roundoff: self.roundoff,
        }
    }

    fn iterate(&mut self, budget: Budget<'_>) -> Option<Status> {
        let phase = self.phase();
        loop {
            let is_passive = self.examine(self.current.clone(), budget);
            let distance = self.best.as_ref().map_or(f64::INFINITY, |best| best.1);
            budget.record(distance);
            let Problem {
                tolerance,
                negligible,
                to_beat,
                ..
            } = *self.problem;
            if distance <= (1.0 + tolerance) * self.lower_bound + negligible
                || self.lower_bound > to_beat
            {
                return Some(Status::Converged);
            }
            if self.phase() != phase {
                return None;
            }
            // A passive iterate adds no cut, so only a smaller aim could still gain.
            let is_stuck =
                is_passive && self.aimed.is_finite() && self.aim() >= AIM_SHARE * self.aimed;
            if (is_stuck || self.is_slow(distance)) && self.go_inside() {
                return None;
            }
            if is_stuck && self.tolerance == tolerance {
                return Some(Status::Converged);
            }
            self.choose_tolerance(distance, is_passive);
            let (limited, max_iter) = match self.best {
                Some(_) => (budget, self.problem.max_iter),
                None => (
                    budget.untimed(),
                    self.problem.max_iter.max(FIRST_RESULT_ITERATIONS),
                ),
            };
            if let Some(status) = limited.halted() {
                return Some(status);
            }
            if self.iterations >= max_iter {
                return Some(Status::IterationLimit);
            }
            if !self.step(limited) {
                // Each of the two methods is the other's last resort.
                let was_inside = matches!(
                    std::mem::replace(&mut self.mover, Mover::Cuts),
                    Mover::Interior(_)
                );
                return (!was_inside && !self.go_inside()).then_some(Status::Converged);
            }
        }
    }

    fn is_slow(&self, distance: f64) -> bool {
        let is_far = distance > (1.0 + ROUGH_TOLERANCE) * self.lower_bound;
        self.iterations >= if is_far { ROUGH_AFTER } else { SLOW_AFTER }
    }

    /// Hands the search to the interior-point method, if that has not had it and can afford it.
    fn go_inside(&mut self) -> bool {
        let dimension = interior::dimension(&self.sweep());
        let is_affordable = (1..=interior::MAX_DIMENSION).contains(&dimension);
        if !(std::mem::take(&mut self.may_go_inside) && is_affordable)
            || input::storage(interior::DOUBLES * (dimension * dimension) as f64).is_err()
        {
            return false;
        }
        let known = self
            .distance(&self.current)
            .max(self.lower_bound)
            .max(self.problem.negligible);
        let bound = self
            .misfit
            .length(self.basis, &(&self.current - &self.chart.origin))
            .max(self.tolerance * known);
        self.mover = Mover::Interior(Box::new(Interior::new(&self.sweep(), &self.current, bound)));
        self.aimed = f64::INFINITY;
        true
    }

    fn choose_tolerance(&mut self, distance: f64, is_passive: bool) {
        if is_passive || distance <= (1.0 + ROUGH_TOLERANCE) * self.lower_bound {
            self.tolerance = self.problem.tolerance;
        } else if self.iterations == ROUGH_AFTER && matches!(self.mover, Mover::Cuts) {
            self.tolerance = self.tolerance.max(ROUGH_TOLERANCE);
        }
    }

    /// Takes in that the check found the best result not passive at these warped frequencies.
    pub(crate) fn reject(&mut self, frequencies: &[f64], budget: Budget<'_>) {
        let Some((rejected, _)) = self.best.take() else {
            return;
        };
        self.sample_some(frequencies);
        while self.examine(rejected.clone(), budget) && self.margin.max(self.roundoff) < 1.0 {
            if self.problem.roundoff > f64::EPSILON {
                self.roundoff *= 2.0;
            } else {
                self.margin *= WIDENING;
            }
            self.best = None;
        }
        // The zero response has no slack, which algebraic states that cancel `D` need.
        if self.best.as_ref().is_some_and(|best| best.0 == rejected) {
            self.clearance = (WIDENING * self.clearance).clamp(MARGIN, 1.0);
            self.fall_back();
        }
        self.current = rejected;
    }

    /// A response that lies on its bound throughout crosses it by rounding at any number of frequencies, so
    /// only so many are taken.
    fn sample_some(&mut self, frequencies: &[f64]) {
        let most = ADDED_PER_POLE * (self.basis.poles().len() + 1);
        let stride = frequencies.len().div_ceil(most).max(1);
        self.sample_also(&Vec::from_iter(frequencies.iter().copied().step_by(stride)));
    }

    fn sample_also(&mut self, frequencies: &[f64]) {
        self.grid.extend(frequencies);
        self.grid.sort_by(f64::total_cmp);
        self.grid.dedup();
    }

    /// With exact symmetry, if that is kept, with Hermitian residues at the lossless poles, and with
    /// the bits of the fixed terms.
    fn tidied(&self, mut x: Mat<f64>) -> Mat<f64> {
        let hermitian = |r: &Mat<c64>| {
            Mat::from_fn(r.nrows(), r.ncols(), |i, j| {
                (r[(i, j)] + r[(j, i)].conj()) / 2.0
            })
        };
        self.lossless.set_residues(self.basis, &mut x, &hermitian);
        if self.slack.symmetric {
            x = self.basis.symmetric(&x);
        }
        self.problem.fitting.restore_fixed(&mut x);
        x
    }

    /// Takes in each violation of `x`, and keeps the nearest passive point between `x` and the anchor
    /// if it is the best so far. True if `x` itself is passive.
    fn examine(&mut self, x: Mat<f64>, budget: Budget<'_>) -> bool {
        if let Mover::Interior(interior) = &self.mover {
            self.sample_also(&sweep::subdivided(&interior.frequencies(), 3));
        }
        let sweep = self.sweep();
        let Some(dips) = sweep.dips(&x, sweep.ceiling(&x), budget) else {
            return false;
        };
        if matches!(self.mover, Mover::Splitting(_)) || self.is_crowded(&x, &dips) {
            return self.examine_samples(x, &dips);
        }
        let mut violated = sweep.violated(&x, &dips);
        if violated.cuts.is_empty() {
            self.offer(x);
            return true;
        }
        let lacking = violated
            .cuts
            .iter()
            .map(|cut| cut.margin)
            .zip(violated.slacks);
        self.offer_towards_anchor(&x, lacking.take(violated.frequencies.len()));
        let mut mover = std::mem::replace(&mut self.mover, Mover::Cuts);
        if let Mover::Interior(interior) = &mut mover {
            violated.frequencies.dedup();
            interior.sample_also(&self.sweep(), &violated.frequencies, &x);
        } else {
            self.cuts.add(violated.cuts, &violated.normals, budget.team);
        }
        self.mover = mover;
        false
    }

    /// Whether the cuts are so many that splitting is faster, and it applies.
    fn is_crowded(&self, x: &Mat<f64>, dips: &[Sample]) -> bool {
        let applies = self.basis.has_common_poles()
            && matches!(self.mover, Mover::Cuts)
            && self.chart.held().is_none()
            && self.anchor.is_some();
        let most = dips.len() * self.basis.outputs();
        applies
            && self.cuts.active() + most > MANY
            && self.cuts.active() + self.sweep().count(x, dips) > MANY
    }

    fn examine_samples(&mut self, x: Mat<f64>, dips: &[Sample]) -> bool {
        let mut splitting = match std::mem::replace(&mut self.mover, Mover::Cuts) {
            Mover::Splitting(splitting) => splitting,
            _ => Splitting::new(&self.sweep()),
        };
        splitting.sample_also(&self.sweep(), dips);
        self.mover = Mover::Splitting(splitting);
        let margin = self.sweep().ceiling(&x);
        // The dips reach up to the margin, which a fixed value on its bound cannot have.
        let is_passive = self.offer_towards_anchor(&x, dips.iter().map(|dip| (margin, dip.1)));
        is_passive && dips.is_empty()
    }

    /// Offers the point on the way from `x` to the anchor at which each slack has reached what is
    /// wanted of it: the slack is concave, so it is at least what a straight line gives. False if
    /// the lossless residues of `x` needed a repair.
    fn offer_towards_anchor(
        &mut self,
        x: &Mat<f64>,
        wanted_and_slack: impl Iterator<Item = (f64, f64)>,
    ) -> bool {
        let Some((anchor, room)) = &self.anchor else {
            return false;
        };
        let parts = wanted_and_slack.map(|(wanted, slack)| (room - wanted) / (room - slack));
        let part = parts.fold(1.0, f64::min).clamp(0.0, 1.0 - f64::EPSILON);
        let mut x = x * part + anchor * (1.0 - part);
        let (slack, least) = (self.slack.without_margin(), self.margin);
        let is_passive = |x: &Mat<f64>| {
            self.lossless
                .sites
                .iter()
                .all(|site| slack.of(&self.basis.combine(x, &site.values)) >= 0.0)
        };
        let was_passive = is_passive(&x);
        if !was_passive {
            self.lossless
                .set_residues(self.basis, &mut x, &|residue| slack.clipped(residue, least));
        }
        let x = self.tidied(x);
        if was_passive || is_passive(&x) && self.problem.fitting.dc.is_none() {
            self.offer(x);
        }
        was_passive
    }

    /// Keeps the passive `x` if it is the best so far. So that no result is farther than the zero
    /// response, it is first scaled towards that, if nothing is fixed and that gains.
    fn offer(&mut self, mut x: Mat<f64>) {
        let mut distance = self.distance(&x);
        let (fitting, demand) = (self.problem.fitting, self.problem.demand);
        if !fitting.fix_d && fitting.dc.is_none() && distance > 2.0 * self.lower_bound {
            let least = if demand.passivity.is_scattering() {
                0.0
            } else {
                demand.margin * (1.0 + self.margin)
            };
            let identity = Mat::<f64>::identity(x.nrows(), x.nrows());
            let mut zero = self.basis.constant((identity * least).as_ref());
            if let Some((anchor, _)) = &self.anchor {
                zero = zero * (1.0 - self.clearance) + anchor * self.clearance;
            }
            let zero = self.tidied(zero);
            let share = self
                .misfit
                .best_share(self.basis, &zero, &x)
                .clamp(0.0, 1.0);
            let scaled = self.tidied(&zero * (1.0 - share) + &x * share);
            if self.distance(&scaled) < distance {
                distance = self.distance(&scaled);
                x = scaled;
            }
        }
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
        let penalty = penalty(self.problem, &self.misfit, pull);
        if let Some(chart) = Chart::new(self.basis, &self.misfit, penalty, &self.equalities) {
            self.chart = chart;
            self.chart.origin = self.tidied(self.chart.origin.clone());
            match &mut self.mover {
                Mover::Splitting(splitting) => splitting.rechart(),
                _ => self.cuts.rechart(self.basis, &self.chart),
            }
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

    /// Moves towards the nearest passive point. False if the method gets no farther.
    fn step(&mut self, budget: Budget<'_>) -> bool {
        if !matches!(self.mover, Mover::Interior(_)) {
            self.renew_pull(self.lower_bound.max(self.unpulled(self.cuts.farthest())));
        }
        let halted = || budget.halted().is_some();
        self.aimed = self.aim();
        let mut mover = std::mem::replace(&mut self.mover, Mover::Cuts);
        let nearest = match &mut mover {
            Mover::Cuts => {
                let mut aims = [self.aimed, self.aimed / RETREAT, 0.0].into_iter();
                aims.find_map(|aim| self.cuts.nearest(self.basis, &self.chart, aim, &halted))
            }
            Mover::Splitting(splitting) => {
                splitting.advance(&self.sweep(), &self.current, self.aimed, budget)
            }
            Mover::Interior(interior) => {
                let distance = self.lower_bound.max(self.problem.negligible);
                interior.advance(&self.sweep(), self.problem.tolerance, distance, budget)
            }
        };
        self.mover = mover;
        let Some(nearest) = nearest else {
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
