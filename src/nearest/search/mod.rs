//! Runs the stages of a route.

mod ill_conditioned;

use super::input::Input;
use super::regularise::Regularised;
use super::route::{Facts, POLISH_ORDER, Stage, Standing};
use super::selection::{Candidate, Offer, Selection, Storing};
use super::{plain, sqp};
use crate::certify::{self, Certified};
use crate::engines::graded::{self, loose_proof};
use crate::engines::nearness::{LARGE, Nearness, balancing};
use crate::linalg::Svd;
use crate::model::{DEFAULT_MAX_COND, Error, Found, Method, Options, Result, Start};
use crate::runtime::{Budget, StageEnd, Status};
use crate::select::{self, Contest, Grade};
use faer::Mat;
use std::cell::OnceCell;

/// The starts and the iterations of a short race.
const PROBE_STARTS: usize = 2;
const PROBE_ITERATIONS: usize = 100;
/// A race that polishes a result of the SQP has this over the cube of the order as its iterations.
const POLISH_WORK: usize = 2_000_000_000;

/// One call on its way through the stages.
pub(super) struct MatrixSearch<'a> {
    input: &'a Input<'a>,
    problem: Nearness<'a>,
    pub(super) facts: Facts,
    options: &'a Options<'a>,
    budget: Budget<'a>,
    selection: Selection<'a>,
    standing: Standing,
    /// The distance below which no search for ill-conditioned input is worth its time.
    negligible: f64,
    /// The singular vectors of the right weight.
    weight: OnceCell<Option<Svd>>,
    /// The problem with a shrunk input, while its result leads.
    shrunk: Option<Regularised>,
}

impl<'a> MatrixSearch<'a> {
    pub(super) fn new(input: &'a Input<'a>, options: &'a Options<'a>, budget: Budget<'a>) -> Self {
        let problem = input.problem;
        let facts = Facts {
            order: problem.order(),
            nearly_stable: input.is_nearly_stable(),
            badly_scaled: problem.order() <= LARGE
                && balancing(problem.a, problem.complex).is_some(),
            weight_conds: [&problem.metric.left, &problem.metric.right].map(|weight| {
                weight
                    .as_ref()
                    .map_or(1.0, |w| certify::condition(w.as_ref()))
            }),
            real_and_plain: problem.metric.is_plain() && !problem.complex,
            tight_bound: problem.has_tight_bound(),
        };
        let contest = Contest::new(
            problem.metric.weighted(problem.a.to_owned()).norm_l2(),
            options,
        );
        let storing = input.store.map(|store| -> Storing<'a> {
            Box::new(move |found| {
                let value = store(found.value.as_ref());
                Candidate {
                    distance: problem.distance(value.as_ref()),
                    found: Found { value, ..found },
                }
            })
        });
        Self {
            input,
            problem,
            facts,
            options,
            budget,
            selection: Selection::new(contest, problem.region, problem.complex, options, budget)
                .with_storing(storing),
            standing: Standing::default(),
            negligible: 0.0,
            weight: OnceCell::new(),
            shrunk: None,
        }
    }

    /// The winner, and whether some stage was conclusive.
    pub(super) fn run(mut self, stages: &[Stage]) -> Result<(Certified<Mat<f64>>, bool)> {
        for &stage in stages {
            let running = self.budget.begin_stage(stage.name());
            let end = match stage.is_open(self.facts, self.options.method, self.standing()) {
                true => self.run_stage(stage),
                false => StageEnd::Skipped,
            };
            self.standing.conclusive |= end == StageEnd::Conclusive || self.is_near_enough();
            running.end(end, self.selection.leading_distance());
        }
        let conclusive = self.standing.conclusive;
        Ok((self.winner()?, conclusive))
    }

    fn run_stage(&mut self, stage: Stage) -> StageEnd {
        match stage {
            Stage::Earlier => self.earlier(),
            Stage::Plain => self.plain(Method::Clip),
            Stage::Mirror => self.plain(Method::Mirror),
            Stage::Sqp => self.sqp(),
            Stage::Floored(decades) => self.regularised_sqp(decades, false),
            Stage::Shrunk(decades) => self.regularised_sqp(decades, true),
            Stage::Probe => self.probe(),
            Stage::Graded | Stage::Regraded => self.graded(),
            Stage::Estimate => self.estimate(),
            Stage::Unbounded => self.unbounded(),
            Stage::SchurForm => self.schur_form(),
            Stage::Sections => self.sections(),
            Stage::Barrier => self.barrier(),
        }
    }

    fn standing(&self) -> Standing {
        let contest = &self.selection.contest;
        let method = contest.leader().map(|leader| leader.1.method);
        Standing {
            halted: !self.standing.conclusive && self.budget.halted().is_some(),
            leader: method.zip(contest.leading_grade()),
            shrunk_leads: self.shrunk.is_some(),
            negligible: contest.least_distance() <= self.negligible,
            ..self.standing
        }
    }

    fn is_near_enough(&self) -> bool {
        let contest = &self.selection.contest;
        let bounded = contest.leading_grade() == Some(Grade::Bounded);
        let distance = self.selection.leading_distance();
        distance <= self.input.enough
            || bounded && self.problem.metric.is_plain() && distance <= contest.negligible()
    }

    fn winner(self) -> Result<Certified<Mat<f64>>> {
        let Some(mut best) = self.selection.contest.winner() else {
            let why = match self.options.max_cond {
                Some(_) => {
                    "no matrix was found that has a proof within MaxCond under rounding; raise it, or leave Method at 'auto'"
                }
                None => {
                    "no matrix was found that stays in the region under rounding; the region may be too thin for the size of the data"
                }
            };
            return Err(Error::NotFound(why.into()));
        };
        if self.selection.saw_iteration_limit
            && self.options.max_iter.is_some()
            && best.method == Method::Clip
        {
            best = best.stopped_by(Status::IterationLimit);
        }
        if self.options.method == Method::Sqp && best.method == Method::Graded {
            best = best.remarking(
                "Method 'sqp' found no result within the limits, so 'graded' took over.",
            );
        }
        if self.options.max_cond.is_none() {
            return Ok(best);
        }
        // A stable input that only lacked a proof within `MaxCond` may have been given one.
        let a = self.problem.a;
        if self.input.store.is_some_and(|store| store(a) != a) {
            return Ok(best);
        }
        let mut input = best.with(a.to_owned(), best.certificate.clone());
        input.status = Status::Unchanged;
        let proved = certify::by_own_proof(input, self.problem.region, self.budget.team);
        Ok(proved.certified().unwrap_or(best))
    }

    fn offer(&mut self, found: Found<Mat<f64>>) -> Offer {
        let distance = self.problem.distance(found.value.as_ref());
        self.selection.offer(Candidate { found, distance })
    }

    /// The earlier result that the options start from, not yet verified.
    fn given_start(&self) -> Option<Found<Mat<f64>>> {
        let Start::Earlier {
            matrix,
            certificate,
            ..
        } = &self.options.start
        else {
            return None;
        };
        Some(Found::given(
            matrix.clone(),
            certificate.clone(),
            self.options.method,
            Status::Converged,
        ))
    }

    fn earlier(&mut self) -> StageEnd {
        match self.given_start().map(|found| self.offer(found)) {
            Some(Offer::Entered(_)) => {
                self.selection.contest.refuse_farther();
                StageEnd::Found
            }
            _ => StageEnd::NothingFound,
        }
    }

    fn plain(&mut self, method: Method) -> StageEnd {
        let (values, balanced) = (self.input.values(), self.input.balanced(self.budget));
        plain::Repairs::new(self.problem, values, balanced, method, self.budget)
            .offer(&mut self.selection);
        StageEnd::found_if(self.selection.contest.leader().is_some())
    }

    fn sqp(&mut self) -> StageEnd {
        let Some(balanced) = self.input.balanced(self.budget) else {
            return StageEnd::NothingFound;
        };
        let before = self.selection.leading_distance();
        let end = sqp::offer(
            self.problem,
            balanced,
            &mut self.selection,
            self.options,
            self.budget,
        );
        if self.selection.leading_distance() != before {
            self.shrunk = None;
        }
        end
    }

    fn regularised_sqp(&mut self, decades: i32, shrink: bool) -> StageEnd {
        let (problem, before) = (self.problem, self.selection.leading_distance());
        let weight = self
            .weight
            .get_or_init(|| Svd::full(problem.metric.right.as_ref()?.as_ref()));
        let floor = 1.0 / 10f64.powi(decades);
        let Some(regularised) = weight
            .as_ref()
            .and_then(|weight| Regularised::new(problem, weight, floor, shrink))
        else {
            return StageEnd::Skipped;
        };
        let posed = regularised.problem(problem);
        if problem.distance(posed.a) >= before {
            return StageEnd::Skipped;
        }
        sqp::offer_for(
            posed,
            problem,
            &mut self.selection,
            self.options,
            self.budget,
        );
        let leads = self.selection.leading_distance() != before;
        if leads {
            self.shrunk = shrink.then_some(regularised);
        }
        StageEnd::found_if(leads)
    }

    /// The options of a short race, within this limit on its iterations.
    fn probe_options(&self, max_iter: Option<usize>) -> Options<'a> {
        Options {
            starts: Some(PROBE_STARTS),
            max_iter: Some(PROBE_ITERATIONS.min(max_iter.unwrap_or(usize::MAX))),
            ..self.options.clone()
        }
    }

    /// The options of the race, which is short if it only polishes a large result of the SQP.
    fn race_options(&self) -> Options<'a> {
        let mut options = self.options.clone();
        let sqp_leads = matches!(self.standing().leader, Some((Method::Sqp, _)));
        if sqp_leads && self.facts.order > POLISH_ORDER {
            options.max_iter = options
                .max_iter
                .or(Some(POLISH_WORK / self.facts.order.pow(3)));
            options.starts = options.starts.or(Some(PROBE_STARTS));
        }
        options
    }

    fn probe(&mut self) -> StageEnd {
        let found = self.race(&self.probe_options(self.race_options().max_iter));
        let reached = found.map_or(f64::INFINITY, |x| self.problem.distance(x.value.as_ref()));
        self.standing.probe_ratio = reached / self.selection.contest.to_beat();
        StageEnd::NothingFound
    }

    fn graded(&mut self) -> StageEnd {
        let Some(found) = self.race(&self.race_options()) else {
            return StageEnd::NothingFound;
        };
        self.standing.raced_shrunk = self.shrunk.take().is_some();
        let n = found.value.nrows();
        let is_entered = self.offer_drawn_in(&found)
            // Far enough inside the identity is a proof, and it meets any bound.
            || self.selection.contest.leader().is_none()
                && self.offer_drawn_in(&found.with(found.value.clone(), Some(Mat::identity(n, n))));
        StageEnd::found_if(is_entered)
    }

    /// Offers `found` at the least margin at which its own proof holds. False if there is none.
    fn offer_drawn_in(&mut self, found: &Found<Mat<f64>>) -> bool {
        let norm = found.value.norm_l2();
        let least = select::rounding_margin(norm, DEFAULT_MAX_COND.sqrt());
        let further = select::margins(least, norm);
        std::iter::once(0.0).chain(further).any(|margin| {
            let x = select::drawn_inside(found.value.as_ref(), self.problem.region, margin);
            let distance = self.problem.distance(x.as_ref());
            let found = found.with(x, found.certificate.clone());
            self.selection.offer_proved(Candidate { found, distance }) != Offer::Refused
        })
    }

    /// The graded form's result, with one start at the leader or at the caller's start.
    fn race(&self, options: &Options<'_>) -> Option<Found<Mat<f64>>> {
        let leader = self.selection.contest.leader();
        let lead = leader
            .map(|leader| (*leader.1).clone())
            .or_else(|| self.given_start());
        let region = self.problem.region;
        let start = |budget: Budget<'_>| {
            let Found {
                value, certificate, ..
            } = lead.clone()?;
            let s = certificate.or_else(|| loose_proof(value.as_ref(), region, budget))?;
            Some((value, s))
        };
        let (problem, budget) = match &self.shrunk {
            Some(shrunk) => (shrunk.problem(self.problem), self.budget.unrecorded()),
            None => (self.problem, self.budget),
        };
        graded::matrix::search(problem, Some(&start), options, budget)
    }
}
