//! The iteration: sweep, cut, and move to the nearest point.

use super::chart::{Chart, Equality, Functional};
use super::constraints;
use super::cuts::{Cut, Cuts};
use super::misfit::Misfit;
use super::slack::Slack;
use super::{Basis, Problem};
use crate::analysis::{Sample, minima, resolving_grid};
use crate::model::{Error, Passivity, Result};
use crate::runtime::{Budget, Status};
use faer::Mat;

/// The slack of a result wherever its response is free. Nearly lossless models pay for more.
const MARGIN: f64 = 1e-9;
/// The rounding errors of the response that the margin covers besides.
const NOISE_MARGIN: f64 = 2.0;
/// What the margin is multiplied by when the check finds a violation where the search sees none.
const WIDENING: f64 = 10.0;
/// Sampled frequencies to each half turn of the poles' phase.
pub(super) const DENSITY: f64 = 4.0;
/// How far past the poles the samples reach, and how far if an end is fixed: the response can then
/// cross its bound ever farther out.
pub(super) const REACH: f64 = 1e3;
const FIXED_REACH: f64 = 1e7;
/// The part of the tolerance that aiming inside may cost, and that the pull towards zero may.
const AIM_SHARE: f64 = 0.7;
const PULL_SHARE: f64 = 0.1;
/// The first pull, relative to the gain of the objective, when the distance is still unknown.
const FIRST_PULL: f64 = 1e-10;
/// The pull is renewed once the distance allows this many times more.
const PULL_LAG: f64 = 3.0;
/// Nothing bounds a passive impedance, so its lower bound is over those whose mean response is at
/// most this many times that of the input.
const IMPEDANCE_RANGE: f64 = 100.0;
/// What the aim is divided by when no point is that far inside all the cuts.
const RETREAT: f64 = 100.0;
/// A cut that can move less than this, beside the rest of the response, lies at a fixed value.
const IMMOBILE: f64 = 1e-14;
/// The iterations that a search with no anchor may take to its first result, whatever the limit.
const FIRST_RESULT_ITERATIONS: usize = 500;
/// The most coefficients for which reciprocity is kept by equalities, at a cubic cost.
const MAX_TIED: usize = 2500;
/// Frequencies that one thread samples at a time.
const BATCH: usize = 64;
/// Below this many multiply-adds a sweep is not worth a second thread.
const SWEEP_WORK_PER_COEFFICIENT: usize = 20;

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
    /// The multiple of the usual margin that is kept.
    widening: f64,
    current: Mat<f64>,
    /// Whether the cuts have placed `current`, or it is still the input.
    has_moved: bool,
    /// The distance inside the cuts to aim for; `None` until there is a bound to take it from.
    aim: Option<f64>,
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

impl<'a> Search<'a> {
    /// The `seeds` are warped frequencies that are known not to be passive.
    ///
    /// # Errors
    /// [`Error::Infeasible`] if a fixed value is not passive.
    pub(crate) fn new(problem: &'a Problem<'a>, seeds: &[f64], budget: Budget<'_>) -> Result<Self> {
        let basis = problem.basis;
        let reach = if problem.fix_d || problem.fix_dc {
            FIXED_REACH
        } else {
            REACH
        };
        let grid = resolving_grid(&problem.axis.warped(&basis.poles()), DENSITY, reach);
        let mut slack = Slack::new(basis, problem.axis, problem.passivity);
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
        if !(slack.symmetric && problem.passivity == Passivity::Impedance) {
            equalities.extend(constraints::symmetric_slopes(problem, &slack));
        }
        let chart = Chart::new(basis, &misfit, FIRST_PULL * misfit.gain, &equalities)
            .ok_or_else(unconverged)?;
        let range = match problem.passivity {
            Passivity::Scattering => (basis.ports() as f64).sqrt(),
            Passivity::Impedance => {
                let typical = slack.sizes().into_iter().fold(0.0, f64::hypot);
                IMPEDANCE_RANGE * misfit.axis_norm(basis, &basis.given).max(typical)
            }
        };
        let mut search = Self {
            problem,
            basis,
            cuts: Cuts::new(basis, &chart),
            loses_reciprocity: reciprocal && !slack.symmetric && !tied,
            slack,
            misfit,
            equalities,
            chart,
            grid,
            anchor,
            range,
            widening: 1.0,
            current: basis.given.clone(),
            has_moved: false,
            aim: None,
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
        loop {
            let is_passive = self.examine(self.current.clone(), budget);
            let distance = self.best.as_ref().map_or(f64::INFINITY, |best| best.1);
            budget.record(distance);
            if std::env::var_os("CUTDBG").is_some() {
                eprintln!(
                    "{} t {:.3} ub {distance:e} lb {:e} cur {:e} aim {:?} pull {:e} grid {}",
                    self.iterations,
                    budget.elapsed(),
                    self.lower_bound,
                    self.misfit.distance(self.basis, &self.current),
                    self.aim,
                    self.chart.pull,
                    self.grid.len()
                );
            }
            if distance <= (1.0 + self.problem.tolerance) * self.lower_bound {
                return Status::Converged;
            }
            let limited = if self.best.is_some() {
                budget
            } else {
                budget.untimed()
            };
            if let Some(status) = limited.halted() {
                return status;
            }
            if self.iterations
                >= self.problem.max_iter.max(if self.best.is_some() {
                    0
                } else {
                    FIRST_RESULT_ITERATIONS
                })
            {
                return Status::IterationLimit;
            }
            let before = self.lower_bound;
            let aim = self.aim;
            if !self.step(limited) {
                return Status::Converged;
            }
            // A passive iterate adds no cut, so only a smaller aim could still gain.
            if is_passive
                && self.has_moved
                && self.lower_bound <= before * (1.0 + PULL_SHARE * self.problem.tolerance)
                && aim <= self.aim.map(|aim| aim / AIM_SHARE.sqrt())
            {
                return Status::Converged;
            }
            self.has_moved = true;
        }
    }

    /// Takes in that the check found the best result not passive at these warped frequencies.
    pub(crate) fn reject(&mut self, frequencies: &[f64], budget: Budget<'_>) {
        let Some((rejected, _)) = self.best.take() else {
            return;
        };
        self.sample_also(frequencies);
        while self.examine(rejected.clone(), budget) && self.widening * MARGIN < 1.0 {
            self.widening *= WIDENING;
            self.cuts.widen(WIDENING);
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

    /// The local minima of the slack that are below `ceiling`.
    fn dips(&self, x: &Mat<f64>, ceiling: f64, mut budget: Budget<'_>) -> Vec<Sample> {
        let slack = |warped: f64| {
            let values = self.basis.at(self.problem.axis.point(warped));
            self.slack.of(&self.basis.combine(x, &values))
        };
        let work = SWEEP_WORK_PER_COEFFICIENT * x.nrows() * x.ncols() * self.grid.len();
        budget.team = budget.team.for_work(work);
        let sample =
            |batch: &[f64], _: Budget<'_>| batch.iter().map(|&w| (w, slack(w))).collect::<Vec<_>>();
        let samples = budget
            .map(self.grid.chunks(BATCH).collect(), sample)
            .concat();
        minima(&slack, &samples, ceiling)
    }

    /// Adds a cut for each violation of `x`, and keeps the nearest passive point between `x` and the
    /// anchor if it is the best so far. True if `x` itself is passive.
    fn examine(&mut self, x: Mat<f64>, budget: Budget<'_>) -> bool {
        let margin = self.widening * MARGIN;
        let ceiling = (margin + self.widening * NOISE_MARGIN * self.largest_noise(&x)).min(0.5);
        let (mut functionals, mut slacks, mut lengths_scale) = (Vec::new(), Vec::new(), Vec::new());
        for (warped, least) in self.dips(&x, ceiling, budget) {
            if !least.is_finite() {
                return false;
            }
            let values = self.basis.at(self.problem.axis.point(warped));
            for mode in self.slack.modes(&self.basis.combine(&x, &values), ceiling) {
                lengths_scale.push(
                    faer::ColRef::from_slice(&mode.u).norm_l2()
                        * faer::ColRef::from_slice(&mode.v).norm_l2(),
                );
                slacks.push(mode.slack);
                functionals.push(Functional {
                    w: self.basis.driven(&values, &mode.v),
                    u: mode.u,
                });
            }
        }
        let normals = self
            .chart
            .normals(self.basis, &functionals.iter().collect::<Vec<_>>());
        let lengths = normals.lengths();
        let (mut cuts, mut kept, mut part) = (Vec::new(), Vec::new(), 1.0f64);
        for (k, functional) in functionals.into_iter().enumerate() {
            // Towards a fixed value the response can move ever less, and no margin can be asked of it.
            let mobility = (lengths[k] * self.misfit.gain / lengths_scale[k]).min(1.0);
            let noise = NOISE_MARGIN * (functional.noise(&x) + f64::EPSILON * self.slack.base());
            let wanted = mobility * (margin + self.widening * noise);
            let required = wanted - (1.0 - mobility) * noise;
            if slacks[k] >= required || mobility < IMMOBILE {
                continue;
            }
            let room = self.anchor.as_ref().map_or(0.0, |anchor| anchor.1);
            part = part
                .min(((room - 2.0 * wanted) / (room - slacks[k])).clamp(0.0, 1.0 - f64::EPSILON));
            let at_origin = self.slack.base() + functional.of(&self.chart.origin);
            cuts.push(Cut {
                functional,
                margin: 2.0 * wanted,
                at_origin,
                multiplier: 0.0,
                idle: 0,
            });
            kept.push(k);
        }
        let is_passive = cuts.is_empty();
        if std::env::var_os("CUTDBG").is_some() {
            eprint!(
                "new {} worst {:.1e} ",
                cuts.len(),
                slacks.iter().fold(0.0f64, |a, b| a.min(*b))
            );
        }
        self.cuts.add(cuts, &normals.picked(&kept));
        match &self.anchor {
            _ if is_passive => self.offer(x),
            Some((anchor, _)) => self.offer(self.tidied(&x * part + anchor * (1.0 - part))),
            None => {}
        }
        is_passive
    }

    /// A bound on the rounding errors of the slack of `x`, from the largest size of each basis function.
    fn largest_noise(&self, x: &Mat<f64>) -> f64 {
        let sizes = self.slack.sizes();
        let mut total = 0.0;
        for term in &self.misfit.terms {
            let root = &self.misfit.factors[term.factor].axis_root;
            let coefficients = term.of(self.basis, x);
            let terms = root.col_iter().zip(coefficients.col(0).iter());
            total += terms
                .map(|(function, x)| function.norm_l2() * x.abs())
                .sum::<f64>()
                / sizes[term.row];
        }
        f64::EPSILON * total * (self.grid.len() as f64).sqrt()
    }

    fn offer(&mut self, x: Mat<f64>) {
        let distance = self.misfit.distance(self.basis, &x);
        if self.best.as_ref().is_none_or(|best| distance < best.1) {
            self.best = Some((x, distance));
        }
    }

    /// The objective with its pull, at the origin of the chart.
    fn offset(&self) -> f64 {
        let origin = &self.chart.origin;
        self.misfit
            .distance(self.basis, origin)
            .hypot(self.chart.pull * self.misfit.axis_norm(self.basis, origin))
    }

    /// Raises the pull to what a distance of at least `bound` allows.
    fn renew_pull(&mut self, bound: f64) {
        let pull = (2.0 * PULL_SHARE * self.problem.tolerance).sqrt() * bound / self.range;
        if pull > PULL_LAG * self.chart.pull
            && let Some(chart) = Chart::new(self.basis, &self.misfit, pull, &self.equalities)
        {
            self.chart = chart;
            self.chart.origin = self.tidied(self.chart.origin.clone());
            self.cuts
                .rechart(self.basis, &self.chart, self.slack.base());
        }
    }

    /// The lower bound that goes with a distance of `bound` from the origin of the chart.
    fn unpulled(&self, bound: f64) -> f64 {
        let (whole, pulled) = (self.offset().hypot(bound), self.chart.pull * self.range);
        (whole - pulled).max(0.0).sqrt() * (whole + pulled).sqrt()
    }

    /// Moves to the nearest point that meets the cuts. False if there is none.
    fn step(&mut self, budget: Budget<'_>) -> bool {
        self.renew_pull(self.lower_bound.max(self.unpulled(self.cuts.farthest())));
        let share = AIM_SHARE * self.problem.tolerance;
        let aim = self.aim.unwrap_or(share * self.cuts.farthest());
        let halted = || budget.halted().is_some();
        let mut aims = [aim, aim / RETREAT, 0.0].into_iter();
        let Some(nearest) =
            aims.find_map(|aim| self.cuts.nearest(self.basis, &self.chart, aim, &halted))
        else {
            return false;
        };
        self.iterations += 1;
        self.lower_bound = self.lower_bound.max(self.unpulled(nearest.bound));
        self.aim = (nearest.price > 0.0)
            .then(|| share * self.lower_bound * (self.lower_bound / nearest.price));
        self.current = self.tidied(nearest.x);
        true
    }
}
