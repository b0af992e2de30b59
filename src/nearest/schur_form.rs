//! The Schur-form method as a stage of the default, with the least margin that survives rounding.
//!
//! It needs neither eigenvectors nor a Lyapunov equation, so it reaches the nearest matrices whose
//! eigenvalues are too ill conditioned for the SQP and the barrier.

use super::plain;
use super::selection::{Candidate, Offer, Selection};
use crate::engines::nearness::Nearness;
use crate::engines::schur_form;
use crate::linalg;
use crate::model::{Found, Options};
use crate::runtime::{Budget, Status};
use faer::{Mat, c64};

/// The iterations of the best start are this over the cube of the order.
const WORK: usize = 12_000_000;
/// The iterations that adapt the Schur vectors to a larger margin.
const MARGIN_ITERATIONS: usize = 500;
/// The factor between margins. A larger margin merges more eigenvalues, which makes them feel
/// rounding more, so the usual steps could pass over all that succeed.
const STEP: f64 = 2.5;

/// Offers the method's result for a real matrix with the eigenvalues `values`, in the plain norm.
/// Returns its distance without a margin.
pub(super) fn offer(
    problem: Nearness<'_>,
    values: &[c64],
    selection: &mut Selection<'_>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> f64 {
    let (a, region, budget) = (problem.a, problem.region, budget.unrecorded());
    let at_most = |iterations: usize, starts| Options {
        starts,
        max_iter: Some(
            iterations
                .max(MARGIN_ITERATIONS)
                .min(options.max_iter.unwrap_or(usize::MAX)),
        ),
        ..options.clone()
    };
    let rationed = at_most(WORK / a.nrows().max(10).pow(3), options.starts);
    let mut found = schur_form::solve_from(a, region, None, &rationed, budget);
    if options.max_iter.is_none() && found.status == Status::IterationLimit {
        found.status = Status::Converged;
    }
    let (_, vectors) = found.factors.swap_remove(0);
    let unconstrained = problem.distance(found.value.as_ref());
    if selection.offer(candidate(problem, found.clone())) != Offer::Refused {
        return unconstrained;
    }
    let scatter = linalg::eigenvalues(found.value.as_ref()).map_or(0.0, |z| region.worst(&z).abs());
    let (brief, status) = (at_most(0, None), found.status);
    let deeper = |margin: f64| {
        let (inner, start) = (region.inset(margin), Some(vectors.clone()));
        let found = schur_form::solve_from(a, &inner, start, &brief, budget);
        Some(candidate(problem, Found { status, ..found }))
    };
    let (least, most) = plain::margin_range(a.norm_l2(), values, region);
    let rising = std::iter::successors(Some(least.max(scatter)), |margin| Some(STEP * margin));
    let _ = selection.offer_least_margin(&deeper, rising.take_while(|&margin| margin < most));
    unconstrained
}

fn candidate(problem: Nearness<'_>, mut found: Found<Mat<f64>>) -> Candidate {
    found.factors.clear();
    Candidate {
        distance: problem.distance(found.value.as_ref()),
        found,
    }
}
