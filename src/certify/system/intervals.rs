//! The proof of passivity along the whole boundary, by bisection.
//!
//! An interval is proved once each Bernstein coefficient of the Hermitian function, less every error,
//! has a Cholesky factor. Where doubles cannot tell, the model's own residues are summed again in
//! twice the precision.

use super::Demand;
use super::fractions::Fractions;
use super::popov::{Enclosure, Popov};
use super::scaled::Scaled;
use super::taylor::{Interval, Path, TERMS};
use crate::linalg;
use crate::runtime::Team;
use faer::fx128;
use std::sync::OnceLock;

/// However much the residues cancel, the last places excuse no more than this share of a typical
/// response.
const LARGEST_ALLOWANCE: f64 = 1e-10;
/// Beside a pole with less damping than this, frequencies are measured from it, to keep their digits.
const SHARP_DAMPING: f64 = 1e-3;
/// The intervals for each pole, and for the ends of the axis, after which the proof gives up. A model
/// that is lossless throughout needs some 300.
const INTERVALS_PER_POLE: usize = 1000;
/// The frequencies that are reported of an interval whose centre is not passive.
const SAMPLES_PER_VIOLATION: usize = 6;

/// What is known of one interval.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Proved,
    /// Proved for the function raised by this much.
    Touches(f64),
    /// Its centre is not passive.
    Violated,
    /// Its centre is too near to the bound for this precision.
    TooClose,
    TooLong,
}

/// What the bisection found.
#[derive(Default)]
pub(super) struct Survey {
    /// Warped frequencies that are not passive.
    pub(super) violations: Vec<f64>,
    /// Those, others in their intervals, and one in each interval that passed.
    pub(super) frequencies: Vec<f64>,
    pub(super) is_undecided: bool,
    /// If the response touches its bound: the most that it may cross it by, over its typical size.
    pub(super) allowance: Option<f64>,
}

pub(super) struct Prover {
    model: Scaled,
    plain: Popov<f64>,
    wide: OnceLock<Popov<fx128>>,
    /// The warped frequency at which the paths from zero and from infinity meet.
    seam: f64,
}

impl Prover {
    /// `None` unless every pole is inside.
    pub(super) fn new(sum: Fractions, demand: Demand, is_discrete: bool) -> Option<Self> {
        let model = Scaled::new(sum, demand, is_discrete);
        let poles = || model.fractions.iter().map(|term| term.pole);
        let is_inside = |pole: faer::c64| {
            if is_discrete {
                pole.norm() < 1.0
            } else {
                pole.re < 0.0
            }
        };
        let fastest = poles().map(|pole| pole.norm()).fold(0.0, f64::max);
        let seam = if is_discrete {
            1.0
        } else {
            4.0 * linalg::power_of_two(fastest)
        };
        poles()
            .all(is_inside)
            .then(|| Popov::new(&model))
            .map(|plain| Self {
                model,
                plain,
                wide: OnceLock::new(),
                seam,
            })
    }

    fn paths(&self) -> [Path; 2] {
        match self.model.is_discrete {
            true => [Path::FromOne, Path::FromMinusOne],
            false => [Path::From(0.0), Path::FromInfinity],
        }
    }

    /// Intervals that cover the frequencies from zero to infinity.
    fn cover(&self) -> Vec<Interval> {
        let [low, high] = self.paths();
        let poles = self.model.fractions.iter().map(|term| term.pole);
        let sharp =
            poles.filter(|pole| !self.model.is_discrete && -pole.re < SHARP_DAMPING * pole.im);
        let mut bases: Vec<f64> = sharp.map(|pole| pole.im).chain([0.0]).collect();
        bases.sort_by(f64::total_cmp);
        bases.dedup();
        let mut cover = vec![Interval {
            path: high,
            ends: [0.0, self.seam.recip()],
        }];
        for (k, &base) in bases.iter().enumerate() {
            // Neighbours overlap by more than these differences are rounded.
            let overlap = 1.0 + 4.0 * f64::EPSILON;
            let below = if k == 0 {
                0.0
            } else {
                (bases[k - 1] - base) / 2.0
            };
            let above = bases
                .get(k + 1)
                .map_or(self.seam - base, |next| (next - base) / 2.0);
            let path = if k == 0 { low } else { Path::From(base) };
            let sides = [[below * overlap, 0.0], [0.0, above * overlap]];
            cover.extend(
                sides
                    .into_iter()
                    .filter(|ends| ends[0] < ends[1])
                    .map(|ends| Interval { path, ends }),
            );
        }
        cover
    }

    /// The factor on the diagonal after which a Cholesky factor in doubles proves a matrix definite
    /// (Rump), with the conversion to doubles counted in.
    fn cholesky_error(&self) -> f64 {
        let order = self.model.constant.ncols() as f64;
        4.0 * order * (order + 2.0) * f64::EPSILON
    }

    /// Whether matrix `i` of the enclosure is definite whatever its errors.
    fn is_strict(&self, enclosure: &Enclosure, i: usize) -> bool {
        let lost = enclosure.errors[i] + enclosure.remainders[i] + f64::MIN_POSITIVE;
        enclosure.is_definite(i, 1.0 - self.cholesky_error(), -lost)
    }

    fn allowance(enclosure: &Enclosure, i: usize) -> f64 {
        enclosure.last_places[i].min(LARGEST_ALLOWANCE) + f64::MIN_POSITIVE
    }

    /// Whether matrix `i` is definite with this `share` of the allowance, and `shift` more.
    fn is_allowed(&self, enclosure: &Enclosure, i: usize, share: f64, shift: f64) -> bool {
        let factor = 1.0 + share * self.cholesky_error();
        enclosure.is_definite(i, factor, share * Self::allowance(enclosure, i) + shift)
    }

    fn in_doubles(&self, interval: Interval) -> Outcome {
        let Some(enclosure) = self.plain.on(&self.model, interval) else {
            return Outcome::TooLong;
        };
        if interval
            .coefficients()
            .all(|i| self.is_strict(&enclosure, i))
        {
            return Outcome::Proved;
        }
        let error = enclosure.errors[TERMS];
        if self.is_strict(&enclosure, TERMS) {
            Outcome::TooLong
        } else if enclosure.is_finite()
            && error.is_finite()
            && !self.is_allowed(&enclosure, TERMS, 1.0, error)
        {
            Outcome::Violated
        } else {
            Outcome::TooClose
        }
    }

    /// A violation need only exceed half of the allowance, so that every bisection ends.
    fn in_twice_the_precision(&self, interval: Interval) -> Outcome {
        let wide = self.wide.get_or_init(|| Popov::new(&self.model));
        let Some(enclosure) = wide.on(&self.model, interval) else {
            return Outcome::TooLong;
        };
        if !enclosure.is_finite() {
            return Outcome::TooClose;
        }
        if interval
            .coefficients()
            .all(|i| self.is_strict(&enclosure, i))
        {
            return Outcome::Proved;
        }
        if !self.is_allowed(&enclosure, TERMS, 0.5, 0.0) {
            return Outcome::Violated;
        }
        let lost = |i: usize| enclosure.errors[i] + enclosure.remainders[i];
        let is_resolved = (0..TERMS).all(|i| lost(i) <= Self::allowance(&enclosure, i))
            || !self.is_strict(&enclosure, TERMS);
        if is_resolved && (0..TERMS).all(|i| self.is_allowed(&enclosure, i, 1.0, -lost(i))) {
            return Outcome::Touches(
                (0..TERMS)
                    .map(|i| Self::allowance(&enclosure, i))
                    .fold(0.0, f64::max),
            );
        }
        Outcome::TooLong
    }

    /// The outcome, and whether it needed twice the precision, as the halves then will.
    fn judge(&self, interval: Interval, is_wide: bool) -> (Outcome, bool) {
        match (!is_wide).then(|| self.in_doubles(interval)) {
            Some(outcome) if outcome != Outcome::TooClose || !self.model.is_exact => {
                (outcome, false)
            }
            _ => (self.in_twice_the_precision(interval), true),
        }
    }

    /// Whether the response at this warped frequency is beyond its bound by more than the allowance.
    pub(super) fn is_violated(&self, warped: f64) -> bool {
        let ([low, high], w) = (self.paths(), warped / self.model.rate);
        let (path, x) = if w <= self.seam {
            (low, w)
        } else {
            (high, w.recip())
        };
        self.judge(Interval { path, ends: [x, x] }, false).0 == Outcome::Violated
    }

    fn judge_all(&self, intervals: &[(Interval, bool)], team: Team<'_>) -> Vec<(Outcome, bool)> {
        let mut outcomes = vec![(Outcome::TooLong, false); intervals.len()];
        let share = intervals.len().div_ceil(team.size());
        team.each(
            intervals.chunks(share).zip(outcomes.chunks_mut(share)),
            |(intervals, outcomes)| {
                for (&(interval, is_wide), outcome) in intervals.iter().zip(outcomes) {
                    *outcome = self.judge(interval, is_wide);
                }
            },
        );
        outcomes
    }

    /// Judges the whole boundary. The threads take the intervals of one depth side by side.
    pub(super) fn survey(&self, team: Team<'_>) -> Survey {
        let mut survey = Survey::default();
        let mut open: Vec<(Interval, bool)> = self
            .cover()
            .into_iter()
            .map(|interval| (interval, false))
            .collect();
        let mut left = INTERVALS_PER_POLE * (self.model.fractions.len() + 1);
        let order = self.model.constant.ncols();
        let work = TERMS * order * order * (order + 2 * self.model.fractions.len());
        while !open.is_empty() {
            let Some(rest) = left.checked_sub(open.len()) else {
                survey.is_undecided = true;
                break;
            };
            left = rest;
            let outcomes = self.judge_all(&open, team.for_work(work * open.len()));
            for ((interval, _), (outcome, is_wide)) in
                std::mem::take(&mut open).into_iter().zip(outcomes)
            {
                match interval.halves().filter(|_| outcome == Outcome::TooLong) {
                    Some(halves) => open.extend(halves.map(|half| (half, is_wide))),
                    None => self.note(&mut survey, interval, outcome),
                }
            }
        }
        survey
    }

    fn note(&self, survey: &mut Survey, interval: Interval, outcome: Outcome) {
        let frequency = |x: f64| interval.path.frequency(x).abs() * self.model.rate;
        let centre = frequency(interval.centre_and_radius().0);
        survey.frequencies.push(centre);
        match outcome {
            Outcome::Proved => {}
            Outcome::Touches(allowance) => {
                survey.allowance = Some(survey.allowance.unwrap_or(0.0).max(allowance))
            }
            Outcome::Violated => {
                let [low, high] = interval.ends;
                let step = (high - low) / (SAMPLES_PER_VIOLATION - 1) as f64;
                survey.violations.push(centre);
                survey
                    .frequencies
                    .extend((0..SAMPLES_PER_VIOLATION).map(|k| frequency(low + k as f64 * step)));
            }
            Outcome::TooClose | Outcome::TooLong => survey.is_undecided = true,
        }
    }
}
