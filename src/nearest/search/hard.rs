//! The last stage, for input whose nearest stable matrix is too ill conditioned for the others.

use super::{End, PROBE_ITERATIONS, PROBE_STARTS, Search};
use crate::engines::ode;
use crate::model::Options;
use crate::nearest::problem::Problem;
use crate::nearest::selection::Candidate;
use crate::nearest::{barrier, estimate, graded, plain, schur_form, sections, structured};
use crate::runtime::Budget;
use crate::select::Grade;

/// A proof is at its bound if its condition is above this share of it. The bound is costly if a probe
/// without it reaches this share of the distance, since the barrier may then reach a half.
const BINDING_SHARE: f64 = 0.01;
const UNBOUNDED_SHARE: f64 = 0.7;
/// The Schur-form method finds distances above this share of the norm about as well as any other.
const TRUSTED_SHARE: f64 = 0.01;
/// Up to this order hard input gets so many steps of the differential equations.
const FLOW_ORDER: usize = 20;
const FLOW_ITERATIONS: usize = 2000;

impl Search<'_> {
    /// Whether the leader's proof is at its bound, and a short run without that comes much nearer.
    fn bound_is_costly(&self) -> bool {
        let Some((distance, leader)) = self.selection.contest.leader() else {
            return false;
        };
        if Grade::of_matrix(leader, BINDING_SHARE * self.problem.max_cond) == Grade::Bounded {
            return false;
        }
        let Problem {
            a, region, metric, ..
        } = self.problem;
        if metric.is_plain() && estimate::trace_bound(a, region) >= UNBOUNDED_SHARE * distance {
            return false;
        }
        let lead = |_: Budget<'_>| Some((leader.value.clone(), leader.certificate.clone()?));
        let unbounded = Problem {
            max_cond: f64::INFINITY,
            ..self.problem
        };
        let brief = Options {
            starts: Some(PROBE_STARTS),
            max_iter: Some(PROBE_ITERATIONS),
            ..self.options.clone()
        };
        graded::search(unbounded, Some(&lead), &brief, self.budget.unrecorded()).is_some_and(
            |found| self.problem.distance(found.value.as_ref()) < UNBOUNDED_SHARE * distance,
        )
    }

    /// The differential equations part the eigenvalues, so their result may survive rounding where
    /// the nearer ones of the Schur form do not.
    fn offer_flow(&mut self) {
        if self.facts.order > FLOW_ORDER || self.budget.halted().is_some() {
            return;
        }
        let brief = Options {
            max_iter: Some(FLOW_ITERATIONS.min(self.options.max_iter.unwrap_or(usize::MAX))),
            ..self.options.clone()
        };
        let Problem { a, region, .. } = self.problem;
        if let Ok(found) = ode::solve(a, region, &brief, self.budget.unrecorded()) {
            self.offer(found);
        }
    }

    /// Searches among the companion matrices, if the input is one.
    fn offer_sections(&mut self) {
        let problem = self.problem;
        if let Some(companion) = plain::Companion::new(problem.a, self.input.values()) {
            let aim = (sections::Free::AndSteps, self.selection.contest.to_beat());
            let found =
                sections::search(&companion, aim, problem.region, self.options, self.budget);
            self.selection
                .offer_ascending(found.into_iter().map(|found| Candidate {
                    distance: problem.distance(found.value.as_ref()),
                    found,
                }));
        }
    }

    /// The searches for a real matrix in the plain norm, the cheaper first, until the distance is
    /// `negligible`.
    fn offer_plain_norm_searches(&mut self, negligible: f64) {
        let (problem, options, budget) = (self.problem, self.options, self.budget);
        let values = self.input.values();
        let reached = schur_form::offer(problem, values, &mut self.selection, options, budget);
        if self.selection.contest.least_distance() <= negligible {
            return;
        }
        if self.rules_out_a_gain(reached) {
            return self.offer_sections();
        }
        self.offer_flow();
        self.offer_sections();
        structured::offer_free_barrier(problem, &mut self.selection, options, budget);
    }

    /// Whether the distance that the Schur-form method `reached`, with no regard for proofs, shows that
    /// no other search can be worth giving up the leader's.
    fn rules_out_a_gain(&self, reached: f64) -> bool {
        let contest = &self.selection.contest;
        let is_trusted =
            !self.facts.badly_scaled && reached >= TRUSTED_SHARE * self.problem.a.norm_l2();
        is_trusted
            && contest.leading_grade() == Some(Grade::Bounded)
            && reached >= contest.to_beat_unproved()
    }

    pub(super) fn hard_input(&mut self) -> End {
        if self.budget.halted().is_some() {
            return End::Halted;
        }
        let least = self.selection.contest.least_distance();
        let Some(balanced) = self.input.balanced(self.budget) else {
            return End::NotApplicable;
        };
        // A few huge entries of a badly scaled matrix do not make every change negligible.
        let balanced_share = (balanced.a.norm_l2() / self.problem.a.norm_l2()).min(1.0);
        let negligible = balanced_share * self.selection.contest.negligible();
        if least <= negligible {
            return End::NotApplicable;
        }
        let room = least / estimate::distance(self.problem, balanced);
        if !barrier::is_promising(self.facts, room) && !self.bound_is_costly() {
            return End::NotApplicable;
        }
        if self.problem.metric.is_plain() && !self.problem.complex {
            self.offer_plain_norm_searches(negligible);
            return End::Found;
        }
        barrier::offer(
            self.problem,
            self.input.enough,
            &mut self.selection,
            self.options,
            self.budget,
        )
    }
}
