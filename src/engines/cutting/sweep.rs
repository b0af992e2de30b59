//! The look along the axis that finds the cuts which a response violates.

use super::Problem;
use super::chart::Chart;
use super::cuts::Cut;
use super::misfit::Misfit;
use super::normals::{Functional, Normals};
use super::slack::Slack;
use crate::analysis::{Sample, minimum_at, resolving_grid};
use crate::linalg;
use crate::runtime::Budget;
use faer::{ColRef, Mat, c64};

/// Sampled frequencies to each half turn of the poles' phase, for one input and for many.
const DENSITY: f64 = 4.0;
const LEAST_DENSITY: f64 = 1.0;
/// How far past the poles the samples reach, and how far if an end is fixed: the response can then
/// cross its bound ever farther out.
const REACH: f64 = 1e3;
const FIXED_REACH: f64 = 1e7;
/// The parts into which the last look at a result divides each step.
const SUBDIVISIONS: usize = 6;
/// The rounding errors of the response that the margin covers besides its own size.
const NOISE_MARGIN: f64 = 2.0;
/// No margin is more than half of the way to a response of zero.
const MAX_MARGIN: f64 = 0.5;
/// A cut that can move less than this, beside the rest of the response, lies at a fixed value.
const IMMOBILE: f64 = 1e-14;
/// The most frequencies within the bands of violation that are cut besides their peaks, and the most
/// cuts that those may give. They spare a model with wide bands two thirds of its iterations.
const SHOULDERS: usize = 40;
const SHOULDER_CUTS: usize = 320;
/// Frequencies that one thread samples at a time, and the cost of one per coefficient.
const BATCH: usize = 32;
const WORK_PER_COEFFICIENT: usize = 20;

/// Ascending warped frequencies that resolve every response of the problem.
pub(super) fn grid(problem: &Problem<'_>) -> Vec<f64> {
    let reach = if problem.fix_d || problem.fix_dc {
        FIXED_REACH
    } else {
        REACH
    };
    // The poles of a group are shared out among its inputs, so an entry ripples that much more slowly.
    let inputs = problem
        .basis
        .groups
        .iter()
        .map(|group| group.inputs.len())
        .min();
    let density = (DENSITY / inputs.unwrap_or(1) as f64).max(LEAST_DENSITY);
    resolving_grid(&problem.axis.warped(&problem.basis.poles()), density, reach)
}

/// The grid with more frequencies between each two that are finite.
pub(super) fn subdivided(grid: &[f64]) -> Vec<f64> {
    let mut finer = Vec::new();
    for ends in grid.windows(2) {
        let step = (ends[1] - ends[0]) / SUBDIVISIONS as f64;
        finer.push(ends[0]);
        finer.extend(
            (1..SUBDIVISIONS)
                .map(|k| ends[0] + k as f64 * step)
                .filter(|w| w.is_finite()),
        );
    }
    finer.extend(grid.last());
    finer
}

/// The cuts that a response violates.
pub(super) struct Violated {
    pub(super) cuts: Vec<Cut>,
    pub(super) normals: Normals,
    /// The slack of each.
    pub(super) slacks: Vec<f64>,
}

/// A mode with little slack.
struct Candidate {
    functional: Functional,
    slack: f64,
    /// The length that its normal would have if the response were free there.
    free_length: f64,
}

pub(super) struct Sweep<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) slack: &'a Slack,
    pub(super) misfit: &'a Misfit,
    pub(super) chart: &'a Chart,
    pub(super) grid: &'a [f64],
    /// The slack that is asked for wherever the response is free.
    pub(super) margin: f64,
}

impl Sweep<'_> {
    /// `None` if the response of `x` is not finite.
    pub(super) fn violated(&self, x: &Mat<f64>, budget: Budget<'_>) -> Option<Violated> {
        let ceiling = (self.margin + NOISE_MARGIN * self.largest_noise(x)).min(MAX_MARGIN);
        let candidates = self.candidates(x, &self.dips(x, ceiling, budget)?, ceiling);
        let functionals: Vec<&Functional> = candidates
            .iter()
            .map(|candidate| &candidate.functional)
            .collect();
        let mut normals = self.chart.normals(self.problem.basis, &functionals);
        let moduli = linalg::map(x.as_ref(), f64::abs);
        let (mut cuts, mut slacks, mut kept) = (Vec::new(), Vec::new(), Vec::new());
        for (k, (candidate, length)) in candidates.into_iter().zip(normals.lengths()).enumerate() {
            let Candidate {
                functional,
                slack,
                free_length,
            } = candidate;
            // Towards a fixed value the response can move ever less, and no margin can be asked of it.
            let mobility = (length / free_length).min(1.0);
            let noise =
                NOISE_MARGIN * (functional.noise(&moduli) + f64::EPSILON * self.slack.base());
            let wanted = mobility * (self.margin + noise);
            if slack >= wanted - (1.0 - mobility) * noise || mobility < IMMOBILE {
                continue;
            }
            let at_origin = self.slack.base() + functional.of(&self.chart.origin);
            cuts.push(Cut::new(functional, 2.0 * wanted, at_origin));
            slacks.push(slack);
            kept.push(k);
        }
        normals.keep(&kept);
        Some(Violated {
            cuts,
            normals,
            slacks,
        })
    }

    /// The frequencies at which `x` is beyond the bound by more than rounding.
    pub(super) fn crossed(&self, x: &Mat<f64>, budget: Budget<'_>) -> Vec<f64> {
        let noise = NOISE_MARGIN * (self.largest_noise(x) + f64::EPSILON);
        let dips = self.dips(x, -noise, budget).unwrap_or_default();
        dips.iter().map(|dip| dip.0).collect()
    }

    /// The local minima of the slack that are below `ceiling`, and some violations beside them.
    fn dips(&self, x: &Mat<f64>, ceiling: f64, mut budget: Budget<'_>) -> Option<Vec<Sample>> {
        let (basis, axis) = (self.problem.basis, self.problem.axis);
        let slack = |warped: f64| {
            self.slack
                .of(&basis.combine(x, &basis.at(axis.point(warped))))
        };
        let sample =
            |batch: &[f64], _: Budget<'_>| batch.iter().map(|&w| (w, slack(w))).collect::<Vec<_>>();
        budget.team = budget
            .team
            .for_work(WORK_PER_COEFFICIENT * x.nrows() * x.ncols() * self.grid.len());
        let mut samples = budget
            .map(self.grid.chunks(BATCH).collect(), sample)
            .concat();
        let refined = |places: &[usize], _: Budget<'_>| {
            let dips = places
                .iter()
                .filter_map(|&k| minimum_at(&slack, &samples, k, ceiling));
            dips.collect::<Vec<_>>()
        };
        let places: Vec<usize> = (0..samples.len()).collect();
        let mut dips = budget.map(places.chunks(BATCH).collect(), refined).concat();
        samples.retain(|sample| sample.1 < ceiling.min(0.0) && !dips.contains(sample));
        let most = SHOULDERS.min(SHOULDER_CUTS.div_ceil(basis.ports()));
        dips.extend(samples.iter().step_by(samples.len().div_ceil(most).max(1)));
        dips.iter().all(|dip| dip.1.is_finite()).then_some(dips)
    }

    fn candidates(&self, x: &Mat<f64>, dips: &[Sample], ceiling: f64) -> Vec<Candidate> {
        let basis = self.problem.basis;
        let length = |v: &[c64]| ColRef::from_slice(v).norm_l2();
        let mut candidates = Vec::new();
        for &(warped, _) in dips {
            let values = basis.at(self.problem.axis.point(warped));
            for mode in self.slack.modes(&basis.combine(x, &values), ceiling) {
                candidates.push(Candidate {
                    slack: mode.slack,
                    free_length: length(&mode.u) * length(&mode.v) / self.misfit.gain,
                    functional: Functional {
                        w: basis.driven(&values, &mode.v),
                        u: mode.u,
                    },
                });
            }
        }
        candidates
    }

    /// A bound on the rounding errors of the slack of `x`, from the largest size of each basis function.
    fn largest_noise(&self, x: &Mat<f64>) -> f64 {
        let sizes = self.slack.sizes();
        let mut total = 0.0;
        for term in &self.misfit.terms {
            let functions = &self.misfit.factors[term.factor].sizes;
            let terms = functions
                .iter()
                .zip(term.of(self.problem.basis, x).col(0).iter());
            total += terms.map(|(size, x)| size * x.abs()).sum::<f64>() / sizes[term.row];
        }
        f64::EPSILON * total * (self.grid.len() as f64).sqrt()
    }
}
