//! The last stages, for input whose nearest stable matrix is too ill conditioned for the others.

use super::MatrixSearch;
use crate::engines::families::Changes;
use crate::engines::families::sections::{self, Companions, Dense, Free, Realisation};
use crate::engines::graded;
use crate::engines::nearness::Nearness;
use crate::linalg::Companion;
use crate::model::Found;
use crate::nearest::route::CHEAP_ORDER;
use crate::nearest::selection::Candidate;
use crate::nearest::{estimate, schur_form, structured};
use crate::runtime::{Budget, StageEnd};
use crate::select::Grade;
use faer::Mat;

/// A proof is at its bound if its condition is above this share of it.
const BINDING_SHARE: f64 = 0.01;
/// The bound is costly if a probe without it reaches this share of the distance, since the barrier
/// may then reach a half.
const UNBOUNDED_SHARE: f64 = 0.7;
/// The Schur-form method finds distances above this share of the norm about as well as any other.
const TRUSTED_SHARE: f64 = 0.01;

impl MatrixSearch<'_> {
    pub(super) fn estimate(&mut self) -> StageEnd {
        let Some(balanced) = self.input.balanced(self.budget) else {
            return StageEnd::NothingFound;
        };
        let contest = &self.selection.contest;
        // A few huge entries of a badly scaled matrix do not make every change negligible.
        let balanced_share = (balanced.a.norm_l2() / self.problem.a.norm_l2()).min(1.0);
        self.negligible = balanced_share * contest.negligible();
        self.standing.room = contest.least_distance() / estimate::distance(self.problem, balanced);
        self.standing.bound_binds = contest.leader().is_some_and(|(distance, leader)| {
            let least = estimate::trace_bound(self.problem.a, self.problem.region);
            let has_room = !self.problem.metric.is_plain() || least < UNBOUNDED_SHARE * distance;
            has_room
                && Grade::of_matrix(leader, BINDING_SHARE * self.problem.max_cond) != Grade::Bounded
        });
        StageEnd::NothingFound
    }

    pub(super) fn unbounded(&mut self) -> StageEnd {
        let Some((distance, leader)) = self.selection.contest.leader() else {
            return StageEnd::NothingFound;
        };
        let lead = |_: Budget<'_>| Some((leader.value.clone(), leader.certificate.clone()?));
        let unbounded = Nearness {
            max_cond: f64::INFINITY,
            ..self.problem
        };
        let (brief, budget) = (self.probe_options(None), self.budget.unrecorded());
        self.standing.bound_is_costly =
            graded::matrix::search(unbounded, Some(&lead), &brief, budget).is_some_and(|found| {
                self.problem.distance(found.value.as_ref()) < UNBOUNDED_SHARE * distance
            });
        StageEnd::NothingFound
    }

    pub(super) fn schur_form(&mut self) -> StageEnd {
        let (problem, options, budget) = (self.problem, self.options, self.budget);
        let values = self.input.values();
        let reached = schur_form::offer(problem, values, &mut self.selection, options, budget);
        let contest = &self.selection.contest;
        let is_trusted = !self.facts.badly_scaled && reached >= TRUSTED_SHARE * problem.a.norm_l2();
        self.standing.gain_ruled_out = is_trusted
            && contest.leading_grade() == Some(Grade::Bounded)
            && reached >= contest.to_beat_unproved();
        StageEnd::Found
    }

    /// Searches among the polynomials: with companion matrices if the input is one, and else with the
    /// matrices nearest to it.
    pub(super) fn sections(&mut self) -> StageEnd {
        let (Nearness { a, region, .. }, values) = (self.problem, self.input.values());
        let companion = Companion::new(a, values);
        let companions = companion
            .as_ref()
            .and_then(|companion| Companions::new(companion, Free::AndSteps));
        let dense = (self.facts.order <= CHEAP_ORDER)
            .then(|| Dense::new(a))
            .flatten();
        let realisation: &dyn Realisation = match (&companions, &dense) {
            (Some(companions), _) => companions,
            (None, Some(dense)) => dense,
            (None, None) => return StageEnd::Skipped,
        };
        let aim = (values, self.selection.contest.to_beat());
        let mut found = sections::search(
            realisation,
            aim,
            region,
            self.options,
            self.budget.unrecorded(),
        );
        // The search ranks them by a model of the distance.
        found.sort_by_cached_key(|found| {
            self.problem.distance(found.value.as_ref()).abs().to_bits()
        });
        self.offer_ascending(found)
    }

    pub(super) fn barrier(&mut self) -> StageEnd {
        let (problem, options, budget) = (self.problem, self.options, self.budget);
        if self.facts.real_and_plain {
            structured::offer_free_barrier(problem, &mut self.selection, options, budget);
            return StageEnd::Found;
        }
        let Some((distance, leader)) = self.selection.contest.leader() else {
            return StageEnd::Skipped;
        };
        let Some(family) = Changes::new(problem, self.input.enough, *distance) else {
            return StageEnd::NothingFound;
        };
        let known = problem.metric.weighted(&leader.value - problem.a);
        self.offer_ascending(family.search(known, problem.region, options, budget))
    }

    fn offer_ascending(&mut self, found: impl IntoIterator<Item = Found<Mat<f64>>>) -> StageEnd {
        let (problem, mut found) = (self.problem, found.into_iter().peekable());
        let end = StageEnd::found_if(found.peek().is_some());
        self.selection.offer_ascending(found.map(|found| Candidate {
            distance: problem.distance(found.value.as_ref()),
            found,
        }));
        end
    }
}
