//! The look along the axis that finds the cuts which a response violates.

use super::cuts::Cut;
use super::{Lossless, Problem, Slack};
use crate::analysis::{Sample, minimum_at, resolving_grid};
use crate::engines::response::{Chart, Fitting, Functional, Misfit, Normals};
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
pub(super) const SUBDIVISIONS: usize = 6;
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
/// A response has fewer dips than this for each pole and port. Rounding noise has any number of them.
const DIPS_PER_POLE: usize = 8;
/// The dips from which the number of cuts is estimated.
const COUNTED_DIPS: usize = 16;
/// Frequencies that one thread samples at a time, and the cost of one per coefficient.
const BATCH: usize = 32;
const WORK_PER_COEFFICIENT: usize = 20;

/// Ascending warped frequencies that resolve every response of the problem.
pub(super) fn grid(problem: &Problem<'_>, lossless: &Lossless) -> Vec<f64> {
    let Fitting {
        basis, fix_d, dc, ..
    } = problem.fitting;
    let reach = if fix_d || dc.is_some() {
        FIXED_REACH
    } else {
        REACH
    };
    // The poles of a group are shared out among its inputs, so an entry ripples that much more slowly.
    let inputs = basis.groups.iter().map(|group| group.inputs.len()).min();
    let density = (DENSITY / inputs.unwrap_or(1) as f64).max(LEAST_DENSITY);
    resolving_grid(&lossless.grid_poles, density, reach)
}

/// The grid with more frequencies between each two that are finite.
pub(super) fn subdivided(grid: &[f64], parts: usize) -> Vec<f64> {
    let mut finer = Vec::new();
    for ends in grid.windows(2) {
        let step = (ends[1] - ends[0]) / parts as f64;
        finer.push(ends[0]);
        finer.extend(
            (1..parts)
                .map(|k| ends[0] + k as f64 * step)
                .filter(|w| w.is_finite()),
        );
    }
    finer.extend(grid.last());
    finer
}

/// Keeps the `most` lowest of `dips`, by ascending frequency. All stay if one is not finite.
fn keep_lowest(dips: &mut Vec<Sample>, most: usize) {
    if dips.len() > most && dips.iter().all(|dip| dip.1.is_finite()) {
        dips.sort_by(|x, y| x.1.total_cmp(&y.1));
        dips.truncate(most);
        dips.sort_by(|x, y| x.0.total_cmp(&y.0));
    }
}

/// The cuts that a response violates.
pub(super) struct Violated {
    pub(super) cuts: Vec<Cut>,
    pub(super) normals: Normals,
    /// The slack of each.
    pub(super) slacks: Vec<f64>,
    /// The warped frequency of each that is on the axis. Those on lossless residues come after them.
    pub(super) frequencies: Vec<f64>,
}

/// A mode with little slack.
struct Candidate {
    functional: Functional,
    slack: f64,
    base: f64,
    /// The length that its normal would have if the response were free there.
    free_length: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Sweep<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) slack: &'a Slack,
    pub(super) lossless: &'a Lossless,
    pub(super) misfit: &'a Misfit,
    pub(super) chart: &'a Chart,
    pub(super) grid: &'a [f64],
    /// The slack that is asked for wherever the response is free.
    pub(super) margin: f64,
    /// The relative error of a term that the slack must cover besides.
    pub(super) roundoff: f64,
}

impl Sweep<'_> {
    /// The slack above which no cut is needed.
    pub(super) fn ceiling(&self, x: &Mat<f64>) -> f64 {
        (self.margin + NOISE_MARGIN * self.largest_noise(x)).min(MAX_MARGIN)
    }

    /// The cuts that `x` violates at its `dips`, and on its lossless residues.
    pub(super) fn violated(&self, x: &Mat<f64>, dips: &[Sample]) -> Violated {
        let (basis, ceiling) = (self.problem.fitting.basis, self.ceiling(x));
        let (mut candidates, mut frequencies) = (Vec::new(), Vec::new());
        for &(warped, _) in dips {
            candidates.extend(self.candidates(x, &self.values(warped), self.slack, ceiling));
            frequencies.resize(candidates.len(), warped);
        }
        for site in &self.lossless.sites {
            candidates.extend(self.candidates(
                x,
                &site.values,
                &self.slack.without_margin(),
                ceiling,
            ));
        }
        let functionals: Vec<&Functional> = candidates
            .iter()
            .map(|candidate| &candidate.functional)
            .collect();
        let mut normals = self.chart.normals(basis, &functionals);
        let moduli = linalg::abs(x.as_ref());
        let (mut cuts, mut slacks, mut kept) = (Vec::new(), Vec::new(), Vec::new());
        for (k, (candidate, length)) in candidates.into_iter().zip(normals.lengths()).enumerate() {
            let Candidate {
                functional,
                slack,
                base,
                free_length,
            } = candidate;
            // Towards a fixed value the response can move ever less, and no margin can be asked of it.
            let mobility = (length / free_length).min(1.0);
            let terms = functional.terms(&moduli) + self.slack.bound();
            let noise = NOISE_MARGIN * self.roundoff * terms;
            let wanted = mobility * (self.margin + noise);
            if slack >= wanted - (1.0 - mobility) * noise || mobility < IMMOBILE {
                continue;
            }
            // There the cut's own rounding error would cost much distance, and enter the lower bound.
            let base = base + (1.0 - mobility) * f64::EPSILON * terms;
            cuts.push(Cut::new(functional, base, 2.0 * wanted, self.chart));
            slacks.push(slack);
            kept.push(k);
        }
        normals.keep(&kept);
        Violated {
            cuts,
            normals,
            slacks,
            frequencies: kept
                .iter()
                .filter_map(|&k| frequencies.get(k).copied())
                .collect(),
        }
    }

    /// The slack that is asked of what these `values` of the basis give, by the rule of the cuts, for
    /// coefficients of the size of `x`, and how far that slack moves when the coordinates move by 1.
    /// `None` at a value that is fixed.
    pub(super) fn depth(
        &self,
        slack: &Slack,
        values: &[Mat<c64>],
        x: &Mat<f64>,
    ) -> Option<(f64, f64)> {
        let (basis, sizes) = (self.problem.fitting.basis, slack.sizes());
        let diagonal: Vec<Functional> = (0..sizes.len())
            .map(|i| Functional::of_entry(basis, values, (i, i), c64::ONE))
            .collect();
        let lengths = self
            .chart
            .normals(basis, &diagonal.iter().collect::<Vec<_>>())
            .lengths();
        let length = lengths
            .iter()
            .zip(&sizes)
            .map(|(length, size)| length / size)
            .fold(0.0, f64::max);
        let mobility =
            (lengths.into_iter().fold(f64::INFINITY, f64::min) * self.misfit.gain).min(1.0);
        let moduli = linalg::abs(x.as_ref());
        let terms: f64 = diagonal
            .iter()
            .zip(sizes)
            .map(|(entry, size)| 2.0 * entry.terms(&moduli) / size)
            .sum();
        let noise = NOISE_MARGIN * self.roundoff * (terms + slack.bound());
        (mobility >= IMMOBILE).then_some((
            (mobility * (self.margin + noise)).min(MAX_MARGIN / 2.0),
            length,
        ))
    }

    /// The basis at a warped frequency, without the lossless terms.
    pub(super) fn values(&self, warped: f64) -> Vec<Mat<c64>> {
        let Fitting { basis, axis, .. } = self.problem.fitting;
        self.lossless.lossy_at(basis, axis.point(warped))
    }

    /// About how many cuts `x` violates at its `dips`, from a few of them.
    pub(super) fn count(&self, x: &Mat<f64>, dips: &[Sample]) -> usize {
        let (basis, step) = (
            self.problem.fitting.basis,
            dips.len().div_ceil(COUNTED_DIPS).max(1),
        );
        let modes = |dip: &Sample| {
            self.slack
                .modes(&basis.combine(x, &self.values(dip.0)), 0.0)
                .len()
        };
        step * dips.iter().step_by(step).map(modes).sum::<usize>()
    }

    /// The frequencies at which `x` is beyond the bound by more than rounding.
    pub(super) fn crossed(&self, x: &Mat<f64>, budget: Budget<'_>) -> Vec<f64> {
        let noise = NOISE_MARGIN * (self.largest_noise(x) + self.roundoff);
        let dips = self.dips(x, -noise, budget).unwrap_or_default();
        dips.iter().map(|dip| dip.0).collect()
    }

    /// The local minima of the slack that are below `ceiling`, and some violations beside them. `None`
    /// if the response is not finite.
    pub(super) fn dips(
        &self,
        x: &Mat<f64>,
        ceiling: f64,
        mut budget: Budget<'_>,
    ) -> Option<Vec<Sample>> {
        let basis = self.problem.fitting.basis;
        let slack = |warped: f64| self.slack.of(&basis.combine(x, &self.values(warped)));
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
        keep_lowest(
            &mut dips,
            DIPS_PER_POLE * (basis.poles().len() + 1) * basis.outputs(),
        );
        samples.retain(|sample| sample.1 < ceiling.min(0.0) && !dips.contains(sample));
        let most = SHOULDERS.min(SHOULDER_CUTS.div_ceil(basis.outputs()));
        dips.extend(samples.iter().step_by(samples.len().div_ceil(most).max(1)));
        dips.iter().all(|dip| dip.1.is_finite()).then_some(dips)
    }

    /// The modes with a slack below `ceiling` of what these `values` of the basis give.
    fn candidates(
        &self,
        x: &Mat<f64>,
        values: &[Mat<c64>],
        slack: &Slack,
        ceiling: f64,
    ) -> Vec<Candidate> {
        let basis = self.problem.fitting.basis;
        let length = |v: &[c64]| ColRef::from_slice(v).norm_l2();
        let mut candidates = Vec::new();
        for mode in slack.modes(&basis.combine(x, values), ceiling) {
            candidates.push(Candidate {
                slack: mode.slack,
                base: mode.base,
                free_length: length(&mode.u) * length(&mode.v) / self.misfit.gain,
                functional: Functional {
                    w: basis.driven(values, &mode.v),
                    u: mode.u,
                },
            });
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
                .zip(term.of(self.problem.fitting.basis, x).col(0).iter());
            total += terms.map(|(size, x)| size * x.abs()).sum::<f64>() / sizes[term.row];
        }
        self.roundoff * total * (self.grid.len() as f64).sqrt()
    }
}
