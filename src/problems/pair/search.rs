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
use crate::select::{self, Contest, Grade, Rounding};
use faer::{Mat, MatRef};
use std::cell::LazyCell;

/// A power of two below this share of a norm scales that norm to between 1.4 and 2.9.
const UNIT_SHARE: f64 = 0.7;
/// Another rank than the input's must be nearer by this share.
const RANK_TIE: f64 = 1e-4;
/// A proof may exceed `MaxCond` by this share, which covers making the rank of `E` exact.
const BOUND_SLACK: f64 = 1e-3;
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
        rounding: Rounding {
            precision: options.precision,
            unit,
        },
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
    rounding: Rounding,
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

    /// Enters a verified pair. False if `MaxCond` rules it out.
    fn enter(&mut self, pair: Certified<Pair, Split>, rank: usize) -> bool {
        let distance = pair.value.distance(self.e, self.a);
        let grade = Grade::of(pair.certificate.as_ref(), |split| {
            // The graded form bounds its own `Q`, which for a disk is that of the rotated pencil.
            pair.method == Method::Graded
                || match self.options.max_cond {
                    Some(bound) => {
                        energy_condition(&pair.value.e, split, rank) <= (1.0 + BOUND_SLACK) * bound
                    }
                    None => {
                        certify::condition(split.0.subrows(0, rank)).powi(2)
                            <= self.options.proof_bound()
                    }
                }
        });
        self.budget.record(distance);
        self.contest.enter(pair, distance, grade)
    }

    /// Checks and enters `found`, whose `E` is of this rank to rounding. False if it fails, though it is
    /// near enough to win.
    fn offer(&mut self, found: Found<Pair>, rank: usize) -> bool {
        if found.value.distance(self.e, self.a) >= self.contest.to_beat() {
            return true;
        }
        select::pair::stored(found, rank, self.rounding)
            .and_then(|found| {
                certified(found, self.region, Scrutiny::Result, self.budget.team).certified()
            })
            .is_some_and(|pair| self.enter(pair, rank))
    }

    fn earlier(&mut self) -> StageEnd {
        if let Start::Earlier {
            matrix,
            descriptor: Some(e),
            ..
        } = &self.options.start
            && self.options.max_cond.is_none()
            && let Some(rank) = rank_of(e).filter(|&rank| Some(rank) == self.options.rank)
        {
            let pair = Pair {
                e: e.clone(),
                a: matrix.clone(),
            };
            self.offer(
                Found::given(pair, None, self.options.method, Status::Converged),
                rank,
            );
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
        let passed = self.offer(found.clone(), slow.rank());
        if !passed {
            self.offer_drawn_in(&found, slow.rank());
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
    fn offer_drawn_in(&mut self, found: &Found<Pair>, rank: usize) {
        let Pair { e, a } = &found.value;
        let Some(values) = Slow::new(e.as_ref(), a.as_ref()).and_then(|slow| slow.eigenvalues())
        else {
            return;
        };
        let (region, may_stop) = (self.region, self.contest.leader().is_some());
        let is_stopped = || may_stop && self.budget.halted().is_some();
        // A pair that is admissible with half of its margin to spare has not passed by luck.
        let clear_at = |margin: f64| {
            let inner = (!is_stopped()).then(|| region.inset(margin))?;
            let map =
                plain::shrinking(&values, &inner).or_else(|| plain::shift(&values, &inner))?;
            let pair = Pair {
                e: e.clone(),
                a: a * map.factor + e * map.offset,
            };
            let found = select::pair::stored(found.with(pair, None), rank, self.rounding)?;
            let Pair { e, a } = &found.value;
            admissible(e.as_ref(), a.as_ref(), &region.inset(margin / 2.0)).then_some(found)
        };
        let margins = plain::margin_range(a.norm_l2() / e.norm_l2(), &values, region);
        if let Some(found) = select::at_least_margin(margins, clear_at, |_| is_stopped()) {
            self.offer(found, rank);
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
            rounding: self.rounding,
        };
        let pair = search.run(rank, share, self.budget);
        pair.filter(|pair| pair.value.distance(self.e, self.a) < to_beat)
            .is_some_and(|pair| self.enter(pair, rank))
    }
}

/// `cond(Q)` on the slow states, for the energy `x' E' Q x = norm(S1 x)^2` of a proof.
fn energy_condition(e: &Mat<f64>, (s, t): &Split, rank: usize) -> f64 {
    let Some(svd) = linalg::Svd::thin(e.as_ref()) else {
        return f64::INFINITY;
    };
    let left = t.subrows(0, rank) * svd.u.subcols(0, rank);
    certify::condition((left.transpose() * s.subrows(0, rank)).as_ref())
}
