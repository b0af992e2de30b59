//! Runs the stages of a route.

mod hard;

use super::balanced::balancing;
use super::input::Input;
use super::problem::Problem;
use super::regularise::{self, Regularised};
use super::route::{Facts, LARGE, Stage};
use super::selection::{Candidate, Offer, Selection};
use super::{eigen_sqp, graded, plain};
use crate::certify::{self, Certified};
use crate::engines::graded::loose_proof;
use crate::model::{Error, Found, Method, Options, Result, Start};
use crate::runtime::{Budget, Status};
use crate::select::{Contest, Grade};
use faer::Mat;

/// The starts and the iterations that show whether the graded form can come near a loose result.
const PROBE_STARTS: usize = 2;
const PROBE_ITERATIONS: usize = 100;
/// The whole race comes no nearer than this many times nearer than that probe.
const PROBE_GAIN: f64 = 3.0;

/// Above this order a race after the SQP has only the starts of a probe, and this work over the cube
/// of the order as its iterations. With too few of those it does not run.
const POLISH_ORDER: usize = 100;
const POLISH_WORK: usize = 2_000_000_000;
const FEWEST_POLISH_ITERATIONS: usize = 25;

/// How a stage ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    /// It left nothing worth a further search.
    Conclusive,
    /// It offered what it found.
    Found,
    NotApplicable,
    Halted,
    BrokenDown,
}

/// One call on its way through the stages.
pub(super) struct Search<'a> {
    input: &'a Input<'a>,
    problem: Problem<'a>,
    pub(super) facts: Facts,
    options: &'a Options<'a>,
    budget: Budget<'a>,
    selection: Selection<'a>,
    /// The tamer problem whose result leads, if one does.
    regularised: Option<Regularised>,
}

impl<'a> Search<'a> {
    pub(super) fn new(input: &'a Input<'a>, options: &'a Options<'a>, budget: Budget<'a>) -> Self {
        let problem = input.problem;
        let weights = [&problem.metric.left, &problem.metric.right]
            .into_iter()
            .flatten();
        let facts = Facts {
            order: problem.order(),
            nearly_stable: !input.is_far() && eigen_sqp::is_nearly_stable(input.values(), problem),
            badly_scaled: problem.order() <= LARGE
                && balancing(problem.a, problem.complex).is_some(),
            weight_cond: weights
                .map(|weight| certify::condition(weight.as_ref()).powi(2))
                .product(),
        };
        let contest = Contest::new(
            problem.metric.weighted(problem.a.to_owned()).norm_l2(),
            options,
        );
        Self {
            input,
            problem,
            facts,
            options,
            budget,
            selection: Selection::new(contest, problem.region, problem.complex, options, budget),
            regularised: None,
        }
    }

    /// The winner, and whether some stage was conclusive.
    pub(super) fn run(mut self, stages: &[Stage]) -> Result<(Certified<Mat<f64>>, bool)> {
        let mut conclusive = false;
        for &stage in stages {
            let end = match stage {
                Stage::Plain => self.plain(Method::Clip),
                _ if conclusive => End::NotApplicable,
                Stage::Earlier => self.earlier(),
                Stage::Mirror => self.plain(Method::Mirror),
                Stage::Sqp => self.sqp(),
                Stage::Graded => self.graded(),
                Stage::HardInput => self.hard_input(),
            };
            conclusive |= end == End::Conclusive || self.is_near_enough();
        }
        Ok((self.winner()?, conclusive))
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
        let mut input = best.with(self.problem.a.to_owned(), best.certificate.clone());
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

    fn earlier(&mut self) -> End {
        match self.given_start().map(|found| self.offer(found)) {
            Some(Offer::Entered(_)) => {
                self.selection.contest.refuse_farther();
                End::Found
            }
            _ => End::NotApplicable,
        }
    }

    fn plain(&mut self, method: Method) -> End {
        let balanced = self.input.balanced(self.budget);
        plain::Repairs::new(
            self.problem,
            self.input.values(),
            balanced,
            method,
            self.budget,
        )
        .offer(&mut self.selection);
        End::Found
    }

    fn sqp(&mut self) -> End {
        let end;
        (end, self.regularised) = regularise::solve(
            self.problem,
            self.input.balanced(self.budget),
            (self.facts.nearly_stable, self.input.enough),
            &mut self.selection,
            self.options,
            self.budget,
        );
        if self.sqp_leads() && self.options.method == Method::Sqp {
            End::Conclusive
        } else {
            end
        }
    }

    fn sqp_leads(&self) -> bool {
        let leader = self.selection.contest.leader();
        leader.is_some_and(|leader| leader.1.method == Method::Sqp)
    }

    /// The options of the race; `None` if the SQP leads and the graded form is too slow to better it.
    fn race_options(&self) -> Option<Options<'a>> {
        let mut options = self.options.clone();
        if self.sqp_leads() && self.facts.order > POLISH_ORDER {
            let affordable = POLISH_WORK / self.facts.order.pow(3);
            if affordable < FEWEST_POLISH_ITERATIONS {
                return None;
            }
            options.max_iter = options.max_iter.or(Some(affordable));
            options.starts = options.starts.or(Some(PROBE_STARTS));
        }
        Some(options)
    }

    fn graded(&mut self) -> End {
        let leader = self
            .selection
            .contest
            .leader()
            .map(|leader| (*leader.1).clone());
        if leader.is_some() && self.budget.halted().is_some() {
            return End::Halted;
        }
        let Some(options) = self.race_options() else {
            return End::Conclusive;
        };
        let lead = leader.or_else(|| self.given_start());
        let loose = !matches!(
            self.selection.contest.leading_grade(),
            None | Some(Grade::Bounded)
        );
        if loose && self.options.is_automatic() {
            let brief = Options {
                starts: Some(PROBE_STARTS),
                max_iter: Some(PROBE_ITERATIONS.min(options.max_iter.unwrap_or(usize::MAX))),
                ..self.options.clone()
            };
            let reached = self
                .race(lead.as_ref(), &brief)
                .map(|found| self.problem.distance(found.value.as_ref()));
            if reached
                .is_none_or(|distance| distance > PROBE_GAIN * self.selection.contest.to_beat())
            {
                return End::NotApplicable;
            }
        }
        let Some(found) = self.race(lead.as_ref(), &options) else {
            return End::BrokenDown;
        };
        graded::offer(self.problem, found, &mut self.selection);
        // The tamer problem may have given away what the true one could keep.
        if self.facts.order <= POLISH_ORDER
            && self.regularised.take().is_some()
            && !self.is_near_enough()
        {
            return self.graded();
        }
        End::Found
    }

    /// The graded form's result, with one start at `lead`.
    fn race(
        &self,
        lead: Option<&Found<Mat<f64>>>,
        options: &Options<'_>,
    ) -> Option<Found<Mat<f64>>> {
        let region = self.problem.region;
        let start = |budget: Budget<'_>| {
            let Found {
                value, certificate, ..
            } = lead?.clone();
            let s = certificate.or_else(|| loose_proof(value.as_ref(), region, budget))?;
            Some((value, s))
        };
        match &self.regularised {
            Some(tamer) => graded::search(
                tamer.problem(self.problem),
                Some(&start),
                options,
                self.budget.unrecorded(),
            ),
            None => graded::search(self.problem, Some(&start), options, self.budget),
        }
    }
}
