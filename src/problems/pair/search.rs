//! Runs the stages of a default call, on the pair scaled to a spectral norm of about 2.

use super::route::{Stage, Standing, route};
use super::slow_part::SlowPart;
use crate::analysis::Slow;
use crate::certify::pair::{Pair, Scrutiny, Split, admissible};
use crate::certify::{self, Certified};
use crate::engines::graded;
use crate::engines::nearness::LARGE;
use crate::linalg;
use crate::model::{Bound, Error, Found, Method, Options, Region, Result, Start};
use crate::nearest::plain;
use crate::runtime::{Budget, StageEnd, Status};
use crate::select::pair::certified;
use crate::select::{self, Bracket, Contest, Grade};
use faer::{Mat, MatRef};
use std::cell::LazyCell;

/// A power of two below this share of a norm scales that norm to between 1.4 and 2.9.
const UNIT_SHARE: f64 = 0.7;
/// Another rank than the input's must be nearer by this share.
const RANK_TIE: f64 = 1e-4;
/// Another rank gets this share of the work.
const RANK_WORK: f64 = 0.5;

/// The nearest admissible pair that the stages find.
pub(super) fn nearest(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Certified<Pair, Split>> {
    let norm = linalg::norm_estimate(e)
        .max(linalg::norm_estimate(a))
        .min(f64::MAX);
    let unit = linalg::power_of_two(UNIT_SHARE * norm);
    let scale = |x: MatRef<'_, f64>| linalg::map(x, |x| x / unit);
    let (e, a, mut options) = (scale(e), scale(a), options.clone());
    let lost = || Error::NotFound("no pair was found that stays admissible under rounding".into());
    if let Start::Earlier {
        matrix, descriptor, ..
    } = &mut options.start
    {
        let earlier = descriptor.as_ref().map_or(e.clone(), |e| scale(e.as_ref()));
        options.rank = options.rank.or(rank_of(&earlier));
        (*matrix, *descriptor) = (scale(matrix.as_ref()), Some(earlier));
    }
    let mut search = RankSearch {
        e: e.as_ref(),
        a: a.as_ref(),
        singular_values: linalg::singular_values(e.as_ref()).ok_or_else(lost)?,
        region,
        options: &options,
        budget: budget.in_units(unit),
        contest: Contest::new(e.norm_l2().hypot(a.norm_l2()), &options),
    };
    search.run();
    search
        .contest
        .winner()
        .and_then(|pair| pair.times(unit, region))
        .ok_or_else(lost)
}

fn rank_of(e: &Mat<f64>) -> Option<usize> {
    Some(linalg::numerical_rank(
        &linalg::singular_values(e.as_ref())?,
        e.nrows(),
    ))
}

struct RankSearch<'a> {
    e: MatRef<'a, f64>,
    a: MatRef<'a, f64>,
    /// Those of `e`.
    singular_values: Vec<f64>,
    region: &'a Region,
    options: &'a Options<'a>,
    budget: Budget<'a>,
    contest: Contest<Pair, Split>,
}

impl RankSearch<'_> {
    fn run(&mut self) {
        let (e, a, n) = (self.e, self.a, self.a.nrows());
        let own = linalg::numerical_rank(&self.singular_values, n);
        let slow = LazyCell::new(|| SlowPart::new(e, a));
        let is_disk = matches!(self.region.bounds(), [Bound::Disk { .. }]);
        let mut now = Standing::default();
        for stage in route(n, own, self.options) {
            let running = self.budget.begin_stage(stage.name());
            let to_beat = self.contest.to_beat() * (1.0 - RANK_TIE * f64::from(now.has_raced));
            now.has_result = self.contest.leader().is_some();
            now.halted = !now.conclusive && self.budget.halted().is_some();
            now.least_rank = self.least_rank(to_beat);
            let end = match stage {
                _ if !stage.is_open(own, is_disk, now) => StageEnd::Skipped,
                Stage::Earlier => self.earlier(),
                Stage::SlowPart { moves_e } => match slow.as_ref() {
                    Some(slow) => self.slow_part(slow, moves_e),
                    None => StageEnd::Skipped,
                },
                Stage::Graded { rank } => {
                    let share = if now.has_raced { RANK_WORK } else { 1.0 };
                    let gained = self.graded(rank, share, to_beat);
                    now.misses = if gained {
                        0
                    } else {
                        now.misses + usize::from(rank < own)
                    };
                    StageEnd::found_if(gained)
                }
            };
            now.has_raced |= matches!(stage, Stage::Graded { .. });
            now.conclusive |= end == StageEnd::Conclusive;
            running.end(
                end,
                self.contest
                    .leader()
                    .map_or(f64::INFINITY, |leader| leader.0),
            );
        }
    }

    /// The least rank to which `E` can be cut within this distance.
    fn least_rank(&self, distance: f64) -> usize {
        let mut dropped: f64 = 0.0;
        let kept = self.singular_values.iter().rposition(|&s| {
            dropped = dropped.hypot(s);
            dropped >= distance
        });
        kept.map_or(0, |last| last + 1)
    }

    /// Enters a verified pair. The graded form bounds its own proof.
    fn enter(&mut self, pair: Certified<Pair, Split>, rank: usize) {
        let distance = pair.value.distance(self.e, self.a);
        let grade = Grade::of(pair.certificate.as_ref(), |(s, _)| {
            pair.method == Method::Graded
                || certify::condition(s.subrows(0, rank)).powi(2) <= self.options.proof_bound()
        });
        // Under `MaxCond` only the graded form runs, and it keeps to the bound with or without a proof.
        let grade = if self.options.max_cond.is_some() {
            Grade::Bounded
        } else {
            grade
        };
        self.budget.record(distance);
        self.contest.enter(pair, distance, grade);
    }

    /// Checks and enters `found`. False if it fails, though it is near enough to win.
    fn offer(&mut self, found: Found<Pair>) -> bool {
        if found.value.distance(self.e, self.a) >= self.contest.to_beat() {
            return true;
        }
        let Some(pair) =
            certified(found, self.region, Scrutiny::Result, self.budget.team).certified()
        else {
            return false;
        };
        let own = linalg::numerical_rank(&self.singular_values, self.a.nrows());
        self.enter(pair, self.options.rank.unwrap_or(own));
        true
    }

    fn earlier(&mut self) -> StageEnd {
        if let Start::Earlier {
            matrix,
            descriptor: Some(e),
            ..
        } = &self.options.start
            && self.options.max_cond.is_none()
            && rank_of(e) == self.options.rank
        {
            let pair = Pair {
                e: e.clone(),
                a: matrix.clone(),
            };
            self.offer(Found::given(
                pair,
                None,
                self.options.method,
                Status::Converged,
            ));
        }
        StageEnd::found_if(self.contest.leader().is_some())
    }

    fn slow_part(&mut self, slow: &SlowPart<'_>, moves_e: bool) -> StageEnd {
        let Some((found, conclusive)) =
            slow.solve(moves_e, self.region, self.options, self.budget.halved())
        else {
            return StageEnd::NothingFound;
        };
        let by_sqp = found.method == Method::Sqp;
        let passed = self.offer(found.clone());
        if !passed {
            self.offer_drawn_in(&found);
        }
        let large = self.a.nrows() > LARGE && by_sqp && self.contest.leader().is_some();
        let negligible = self.contest.least_distance() <= self.contest.negligible();
        if passed && conclusive && moves_e || large || negligible {
            return StageEnd::Conclusive;
        }
        StageEnd::found_if(self.contest.leader().is_some())
    }

    /// The way back from the slow part rounds, which sensitive eigenvalues feel. This offers `found`
    /// shifted or shrunk by the least margin that covers it.
    fn offer_drawn_in(&mut self, found: &Found<Pair>) {
        let Pair { e, a } = &found.value;
        let Some(values) = Slow::new(e.as_ref(), a.as_ref()).and_then(|slow| slow.eigenvalues())
        else {
            return;
        };
        let region = self.region;
        // A pair that is admissible with half of its margin to spare has not passed by luck.
        let clear_at = |margin: f64| {
            let inner = region.inset(margin);
            let map =
                plain::shrinking(&values, &inner).or_else(|| plain::shift(&values, &inner))?;
            let a = a * map.factor + e * map.offset;
            admissible(e.as_ref(), a.as_ref(), &region.inset(margin / 2.0))
                .then(|| Pair { e: e.clone(), a })
        };
        let (least, most) = plain::margin_range(a.norm_l2() / e.norm_l2(), &values, region);
        let mut failed = least;
        for margin in select::margins(least, most) {
            if self.budget.halted().is_some() && self.contest.leader().is_some() {
                return;
            }
            if let Some(mut pair) = clear_at(margin) {
                let mut bracket = Bracket {
                    failed,
                    passed: margin,
                };
                for _ in 0..Bracket::HALVINGS {
                    pair = bracket.halve(clear_at).unwrap_or(pair);
                }
                if self.offer(found.with(pair, None)) {
                    return;
                }
            }
            failed = margin;
        }
    }

    /// Races pairs of this rank with a `share` of the usual work. Returns whether one is nearer than
    /// `to_beat`.
    fn graded(&mut self, rank: usize, share: f64, to_beat: f64) -> bool {
        let search = graded::pair::PairSearch {
            e: self.e,
            a: self.a,
            region: self.region,
            options: self.options,
        };
        let pair = search.run(rank, share, self.budget);
        let Some(pair) = pair.filter(|pair| pair.value.distance(self.e, self.a) < to_beat) else {
            return false;
        };
        self.enter(pair, rank);
        true
    }
}
