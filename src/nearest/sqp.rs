//! Nearly stable input: eigenvalue SQP, on a subspace if the matrix is large, then a repair.
//!
//! Only eigenvalues near the boundary take part, so the distance does not depend on how ill
//! conditioned the rest of the matrix is.

use super::estimate::typical_size;
use super::plain;
use super::route::POLISH_ORDER;
use super::selection::{Candidate, Offer, Selection};
use crate::certify::{self};
use crate::engines::eigen_sqp::{self, Goal, Iterate, Reach, first_order_distance, repair};
use crate::engines::nearness::Balanced;
use crate::engines::nearness::LARGE;
use crate::engines::nearness::Nearness;
use crate::linalg;
use crate::model::{Found, Method, Options};
use crate::runtime::{Budget, StageEnd, Status};
use crate::select::{self, Contest, Grade};
use faer::{Mat, c64};

/// The search can end if the eigenvalues moved by less than this share of a typical one, and the
/// distance is within this factor of its first-order estimate. Other minima then lie far off.
pub(super) const LOCAL_SHARE: f64 = 0.1;
pub(super) const LINEAR_FACTOR: f64 = 1.5;
/// The estimate that holds the neighbours too can be far too high, so it must be met within this share.
const NEIGHBOURS_AGREEMENT: f64 = 0.1;
/// A proof this many times beyond the bound shows that no matrix nearby has one within it.
const HOPELESS_FACTOR: f64 = 100.0;
/// The leader is about as near as a stalled iterate if it is within this share of it.
const STALLED_SHARE: f64 = 0.03;
/// A repair of eigenvalues that are inside but have merged reaches this share of the first excess deep.
const REPAIR_DEPTH: f64 = 0.05;

/// Offers the SQP's results for the whole matrix and, if it is reducible, for its coupled part.
pub(super) fn offer(
    problem: Nearness<'_>,
    balanced: &Balanced,
    selection: &mut Selection<'_>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> StageEnd {
    let end = SqpRun::new(problem, problem, balanced, options, budget).offer(selection, options);
    let (n, core) = (problem.a.nrows(), linalg::coupled(problem.a));
    let affordable = end == StageEnd::NothingFound || n <= LARGE || 2 * core.len() <= n;
    if end != StageEnd::Conclusive && core.len() < n && problem.metric.is_plain() && affordable {
        offer_isolated(problem, &core, selection, options, budget);
    }
    end
}

/// Offers the SQP's results on the problem `posed` as results of the `original`.
pub(super) fn offer_for(
    posed: Nearness<'_>,
    original: Nearness<'_>,
    selection: &mut Selection<'_>,
    options: &Options<'_>,
    budget: Budget<'_>,
) {
    if let Some(balanced) = Balanced::new(posed, budget) {
        SqpRun::new(posed, original, &balanced, options, budget).offer(selection, options);
    }
}

/// Keeps the zeros that make eigenvalues exact: clips those, and solves for the `core` alone.
fn offer_isolated(
    problem: Nearness<'_>,
    core: &[usize],
    selection: &mut Selection<'_>,
    options: &Options<'_>,
    budget: Budget<'_>,
) {
    let mut found = Found::given(problem.a.to_owned(), None, Method::Sqp, Status::Converged);
    let block = Mat::from_fn(core.len(), core.len(), |i, j| problem.a[(core[i], core[j])]);
    if !certify::eigenvalues_inside(block.as_ref(), problem.region) {
        let part = Nearness {
            a: block.as_ref(),
            ..problem
        };
        let contest = Contest::new(block.norm_l2(), options);
        let mut own = Selection::new(
            contest,
            problem.region,
            problem.complex,
            options,
            budget.unrecorded(),
        );
        offer_for(part, part, &mut own, options, budget);
        let Some(stable) = own.contest.winner() else {
            return;
        };
        for (j, &column) in core.iter().enumerate() {
            for (i, &row) in core.iter().enumerate() {
                found.value[(row, column)] = stable.value[(i, j)];
            }
        }
        (found.status, found.iterations) = (stable.status, stable.iterations);
    }
    let diagonal_norm = problem.a.diagonal().column_vector().norm_l2();
    for k in (0..problem.a.nrows()).filter(|k| core.binary_search(k).is_err()) {
        let entry = problem.a[(k, k)];
        let (margin, _) = plain::margin_range(diagonal_norm, &[entry.into()], problem.region);
        found.value[(k, k)] = problem.region.inner_point(entry, margin);
    }
    let distance = problem.distance(found.value.as_ref());
    selection.offer(Candidate { found, distance });
}

/// One run of the SQP, in balanced coordinates.
struct SqpRun<'a> {
    inner: Nearness<'a>,
    /// The problem whose distance counts.
    original: Nearness<'a>,
    balanced: &'a Balanced,
    values: Vec<c64>,
    /// The least and the largest margin.
    margins: (f64, f64),
    max_iter: Option<usize>,
    budget: Budget<'a>,
}

impl<'a> SqpRun<'a> {
    fn new(
        posed: Nearness<'a>,
        original: Nearness<'a>,
        balanced: &'a Balanced,
        options: &Options<'_>,
        budget: Budget<'a>,
    ) -> Self {
        let values = balanced.schur.eigenvalues();
        Self {
            inner: balanced.problem(posed),
            original,
            balanced,
            margins: plain::margin_range(balanced.a.norm_l2(), &values, posed.region),
            values,
            max_iter: options.max_iter,
            budget,
        }
    }

    fn first(&self) -> Iterate {
        let Balanced { a, schur, .. } = self.balanced;
        Iterate::first(Mat::zeros(a.nrows(), a.ncols()), a.clone(), schur.clone())
    }

    fn offer(&self, selection: &mut Selection<'_>, options: &Options<'_>) -> StageEnd {
        let (inverse, margin) = (&self.balanced.inverse, self.margins.0);
        let (last, left_saddle) = eigen_sqp::approach(
            self.inner,
            inverse,
            self.first(),
            margin,
            options,
            self.budget,
        );
        let arrived = last.worst(self.inner.region) <= -margin / 2.0;
        let before = selection.leading_distance();
        let proved = arrived
            && self.offer_iterate(last.clone(), selection) == Offer::Entered(Grade::Bounded);
        if !(proved
            || self.is_conclusive(selection)
            || self.offer_repair(&last, arrived, selection))
        {
            self.offer_fallbacks(&last, selection);
        }
        // Past a saddle the whole race can gain more, where it is affordable.
        if self.is_conclusive(selection) && !(left_saddle && self.inner.order() <= POLISH_ORDER) {
            StageEnd::Conclusive
        } else if arrived || selection.leading_distance() != before {
            StageEnd::Found
        } else {
            StageEnd::NothingFound
        }
    }

    /// Whether the problem is as good as linear between the input and the leader, and no search for
    /// a better proof could pay.
    fn is_conclusive(&self, selection: &Selection<'_>) -> bool {
        let Some((distance, _)) = selection.contest.leader() else {
            return false;
        };
        let moved = self.inner.region.worst(&self.values);
        moved <= LOCAL_SHARE * typical_size(&self.values)
            && self.is_predicted(*distance, moved)
            && (selection.contest.leading_grade() == Some(Grade::Bounded)
                || self.inner.order() > eigen_sqp::DIRECT && self.is_hopeless(selection))
    }

    /// Whether a first-order estimate accounts for `distance`. An eigenvalue with a close neighbour
    /// inside moves cheaply only by pushing that one out, so then the estimate must hold both.
    fn is_predicted(&self, distance: f64, outside: f64) -> bool {
        let estimate = |band: f64| first_order_distance(self.inner.region, self.balanced, band);
        distance <= LINEAR_FACTOR * estimate(0.0)
            || (distance / estimate(eigen_sqp::BAND_FACTOR * outside) - 1.0).abs()
                <= NEIGHBOURS_AGREEMENT
    }

    fn is_hopeless(&self, selection: &Selection<'_>) -> bool {
        let bound = HOPELESS_FACTOR * self.inner.max_cond;
        selection
            .contest
            .leader()
            .is_some_and(|leader| Grade::of_matrix(&leader.1, bound) != Grade::Bounded)
    }

    fn candidate(&self, x: Mat<f64>, like: &Iterate) -> Candidate {
        let x = self.balanced.restored(x);
        Candidate {
            distance: self.original.distance(x.as_ref()),
            found: Found::given(x, None, Method::Sqp, like.status).after(like.iterations),
        }
    }

    /// Offers a stable iterate with the proof that its Schur form gives.
    fn offer_iterate(&self, at: Iterate, selection: &mut Selection<'_>) -> Offer {
        let mut candidate = self.candidate(at.x.clone(), &at);
        if candidate.distance >= selection.contest.to_beat() {
            return Offer::TooFar;
        }
        let proof = select::lyapunov_proof(at.schur, self.inner.region, self.budget.team);
        candidate.found.certificate = proof.map(|s| self.balanced.restored_proof(s));
        selection.offer(candidate)
    }

    /// Eigenvalues that the SQP has merged need an ill-conditioned proof. A repair of all those near
    /// the boundary parts them again. Returns whether that has a proof within the bound, and is about as
    /// near as `last`, so that no other way inside can gain.
    fn offer_repair(&self, last: &Iterate, arrived: bool, selection: &mut Selection<'_>) -> bool {
        let depth =
            f64::from(arrived) * REPAIR_DEPTH * self.inner.region.worst(&self.values).max(0.0);
        self.repaired(last.clone(), depth)
            .is_some_and(|at| self.offer_iterate(at, selection) == Offer::Entered(Grade::Bounded))
            && last.iterations > 0
            && selection.leading_distance()
                <= (1.0 + STALLED_SHARE) * self.candidate(last.x.clone(), last).distance
    }

    fn repaired(&self, at: Iterate, depth: f64) -> Option<Iterate> {
        let reach = Reach {
            margin: self.margins.0,
            depth,
            max_iter: self.max_iter,
        };
        repair(self.inner, &self.balanced.inverse, at, reach, self.budget)
    }

    /// The other ways inside: clip the last iterate, repair the first, or retreat by damped steps.
    fn offer_fallbacks(&self, last: &Iterate, selection: &mut Selection<'_>) {
        let (region, (margin, most)) = (self.inner.region, self.margins);
        if let Some(at) = self.repaired(self.first(), 0.0) {
            self.offer_iterate(at, selection);
        }
        let limits = eigen_sqp::limits(self.inner.order(), &Options::default());
        let goal = Goal {
            region,
            margin,
            outside: region.worst(&self.values),
            limits,
        };
        if (self.inner.complex || !self.inner.metric.is_plain())
            && let Some(at) = eigen_sqp::retreat(
                &self.inner.changes(&self.balanced.inverse),
                last.clone(),
                goal,
                &mut |_| {},
                self.budget,
            )
        {
            self.offer_iterate(at, selection);
        }
        let clipped = |margin: f64| {
            let change = plain::schur_change(&last.schur, &|z| region.inset(margin).clip(z));
            Some(self.candidate(&last.x + change, last))
        };
        let _ = selection.offer_least_margin(&clipped, select::margins(margin, most));
    }
}
