//! The global minimum over `t >= 0` of a function that is the maximum, over a scaling, of bounds
//! whose level sets are eigenvalues.
//!
//! The search keeps the intervals in which the function may still be below the best value. The
//! level set of any one bound cuts them down, and the minimum is global once none is left (Boyd
//! and Balakrishnan; Sreedhar, Van Dooren and Tits). Local searches make the level final early,
//! so that few eigenproblems are needed.

use crate::model::Options;
use crate::optim::brent::{self, Sample};
use crate::runtime::{Budget, Status};
use faer::{Mat, c64};

/// The default share by which the level lies below the best value. Rounding blurs a level set that
/// is much closer to a minimum.
const TOLERANCE: f64 = 1e-7;
/// The default number of level sets. One to ten is usual.
const MOST_CUTS: usize = 200;
/// The poles nearest to the curve, beside which the function is tried first.
const SEEDS: usize = 4;
/// A local search around a seed spans this many times the width of its dip.
const DIP_WIDTHS: f64 = 2.0;
/// A smooth minimum can be located to about the root of the precision.
const RESOLUTION: f64 = 3e-8;
/// The logarithm of a scaling beyond which rounding decides the bound.
const LARGEST_SCALING: f64 = 16.0;
/// The first step in that logarithm, which then doubles.
const FIRST_SCALING: f64 = 0.25;
/// An interval whose ends are further apart than this factor is halved on a logarithmic scale.
const WIDE: f64 = 4.0;

/// A function of `t`. Scalings are given by their logarithms.
pub(super) trait Landscape {
    /// The inverse of the matrix at `t`; `None` if that is singular already.
    fn inverse(&self, t: f64) -> Option<Mat<f64>>;

    /// A lower bound on the function where the matrix has this inverse. It is unimodal in the
    /// scaling, and its maximum is the function.
    fn bound(&self, inverse: &Mat<f64>, scaling: f64) -> f64;

    /// The signs of the scalings that may be better than 0.
    fn directions(&self) -> &'static [f64];

    /// Places that include all where the bound equals `level`; `None` if they cannot be computed.
    fn crossings(&self, level: f64, scaling: f64) -> Option<Vec<f64>>;
}

/// The function at one place, and the scaling that attains it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Probe {
    pub(super) t: f64,
    pub(super) value: f64,
    pub(super) scaling: f64,
}

/// The scaling that gives the greatest bound, and that bound.
pub(super) fn best_scaling(landscape: &dyn Landscape, inverse: &Mat<f64>) -> Sample {
    let negated = |at: f64| Sample {
        at,
        value: -landscape.bound(inverse, at),
    };
    let mut best = negated(0.0);
    for &sign in landscape.directions() {
        let beside = negated(sign * 4.0 * RESOLUTION);
        if beside.value >= best.value {
            continue;
        }
        best = beside;
        let mut inner = 0.0;
        let mut outer = sign * FIRST_SCALING;
        while outer.abs() < LARGEST_SCALING {
            let further = negated(outer);
            if further.value >= best.value {
                break;
            }
            inner = best.at;
            best = further;
            outer *= 2.0;
        }
        let bracket = (outer.min(inner), outer.max(inner));
        best = brent::minimise(&mut |at| Some(negated(at).value), bracket, best, RESOLUTION);
        break;
    }
    Sample {
        at: best.at,
        value: -best.value,
    }
}

fn probe(landscape: &dyn Landscape, t: f64) -> Probe {
    let singular = Sample {
        at: 0.0,
        value: 0.0,
    };
    let inverse = landscape.inverse(t);
    let best = inverse.map_or(singular, |inverse| best_scaling(landscape, &inverse));
    Probe {
        t,
        value: best.value,
        scaling: best.at,
    }
}

/// Places between which the function may be below the level.
#[derive(Debug, Clone, Copy)]
struct Interval {
    low: f64,
    high: f64,
    /// The place inside at which it was last examined, and the bound there.
    lowest: Sample,
}

/// A place between the two that splits them evenly. The data is of size 1.
fn middle(low: f64, high: f64) -> f64 {
    if high.is_infinite() {
        return (WIDE * low).max(1.0);
    }
    if low > 0.0 && high > WIDE * low {
        return low.sqrt() * high.sqrt();
    }
    low.midpoint(high)
}

/// The limits of the searches of one call, and how they ended.
pub(super) struct LevelSets<'a> {
    tolerance: f64,
    cuts_left: usize,
    budget: Budget<'a>,
    pub(super) status: Status,
    /// Whether a level set could not be computed.
    pub(super) broke_down: bool,
}

impl<'a> LevelSets<'a> {
    pub(super) fn new(options: &Options<'_>, budget: Budget<'a>) -> Self {
        Self {
            tolerance: options.tolerance.unwrap_or(TOLERANCE),
            cuts_left: options.max_iter.unwrap_or(MOST_CUTS),
            budget,
            status: Status::Converged,
            broke_down: false,
        }
    }

    /// The minimum, if it is below `ceiling`, which is finite and no higher than the function's
    /// limits at both ends. `poles` are the complex `t` at which the model has its poles.
    pub(super) fn below(
        &mut self,
        landscape: &dyn Landscape,
        ceiling: f64,
        poles: Vec<c64>,
    ) -> Option<Probe> {
        self.budget.record(ceiling);
        let mut best = self.seeded(landscape, poles, ceiling);
        let mut scaling = best.map_or(0.0, |best| best.scaling);
        let mut open = vec![(0.0, f64::INFINITY)];
        loop {
            let least = best.map_or(ceiling, |best| best.value);
            self.budget.record(least);
            let level = least * (1.0 - self.tolerance);
            if level <= 0.0 {
                return best;
            }
            let kept = self.cut(landscape, &open, level, scaling);
            let deepest = kept
                .iter()
                .min_by(|a, b| a.lowest.value.total_cmp(&b.lowest.value));
            let Some(deepest) = deepest else { return best };
            let mut next = probe(landscape, deepest.lowest.at);
            if next.value < least {
                let high = deepest.high.min(WIDE * WIDE * next.t);
                next = self.refined(landscape, next, (deepest.low, high));
                best = Some(next);
            }
            scaling = next.scaling;
            open = kept.iter().map(|part| (part.low, part.high)).collect();
        }
    }

    fn halted(&mut self) -> bool {
        let stop = self.budget.halted();
        self.status = stop.unwrap_or(self.status);
        stop.is_some()
    }

    /// The local minimum in the deepest of the dips beside the nearest poles, if that reaches below
    /// `ceiling`.
    fn seeded(
        &mut self,
        landscape: &dyn Landscape,
        mut poles: Vec<c64>,
        ceiling: f64,
    ) -> Option<Probe> {
        poles.retain(|t| t.is_finite() && t.re > 0.0);
        poles.sort_by(|a, b| a.im.abs().total_cmp(&b.im.abs()));
        let (start, width) = poles
            .iter()
            .take(SEEDS)
            .take_while(|_| self.budget.halted().is_none())
            .map(|t| (probe(landscape, t.re), DIP_WIDTHS * t.im.abs()))
            .filter(|seed| seed.0.value < ceiling)
            .min_by(|a, b| a.0.value.total_cmp(&b.0.value))?;
        let bracket = ((start.t - width).max(start.t / WIDE), start.t + width);
        Some(self.refined(landscape, start, bracket))
    }

    /// A local minimum in the bracket. The square of the function is a parabola in a sharp dip.
    fn refined(&mut self, landscape: &dyn Landscape, start: Probe, bracket: (f64, f64)) -> Probe {
        let mut best = start;
        let mut squared = |t: f64| {
            if self.halted() {
                return None;
            }
            let found = probe(landscape, t);
            if found.value < best.value {
                best = found;
            }
            Some((found.value / start.value).powi(2))
        };
        let first = Sample {
            at: start.t,
            value: 1.0,
        };
        let resolution = RESOLUTION * (bracket.1 - bracket.0) + f64::EPSILON * bracket.1;
        brent::minimise(&mut squared, bracket, first, resolution);
        best
    }

    /// The parts of the `open` intervals in which the bound is below `level`; none if the search
    /// must end.
    fn cut(
        &mut self,
        landscape: &dyn Landscape,
        open: &[(f64, f64)],
        level: f64,
        scaling: f64,
    ) -> Vec<Interval> {
        if self.halted() {
            return Vec::new();
        }
        if self.cuts_left == 0 {
            self.status = Status::IterationLimit;
            return Vec::new();
        }
        self.cuts_left -= 1;
        let Some(mut crossings) = landscape.crossings(level, scaling) else {
            self.broke_down = true;
            return Vec::new();
        };
        crossings.sort_by(f64::total_cmp);
        crossings.dedup();
        let mut kept: Vec<Interval> = Vec::new();
        for &(mut low, end) in open {
            let inside = crossings.iter().filter(move |&&t| low < t && t < end);
            for &high in inside.chain([&end]) {
                if self.halted() {
                    return Vec::new();
                }
                let at = middle(low, high);
                let inverse = landscape.inverse(at);
                let value = inverse.map_or(0.0, |inverse| landscape.bound(&inverse, scaling));
                if value < level {
                    let lowest = Sample { at, value };
                    join(&mut kept, Interval { low, high, lowest });
                }
                low = high;
            }
        }
        kept
    }
}

/// Appends `next`, as part of the last interval if the two touch.
fn join(intervals: &mut Vec<Interval>, next: Interval) {
    let Some(last) = intervals.last_mut().filter(|last| last.high == next.low) else {
        return intervals.push(next);
    };
    last.high = next.high;
    if next.lowest.value < last.lowest.value {
        last.lowest = next.lowest;
    }
}
