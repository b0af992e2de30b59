//! The default methods for a weighted problem, and the choice between them.

use super::graded::{self, drawn_inside};
use super::nearly::{self, LARGE, is_nearly_stable, stable_part_is_ill_conditioned};
use super::problem::Problem;
use super::{damped, sensitive};
use crate::certify::{self, Evidence, Verdict, conditioned_within};
use crate::graded::loose_proof;
use crate::linalg::{self, Team};
use crate::model::{Error, Found, Method, Options, Result, Start, Status};
use crate::optim::Budget;
use faer::{Mat, c64};
use std::cell::LazyCell;

/// What is known of the input before any search.
pub(crate) enum Input {
    /// It needs no change.
    Good(Found<Mat<f64>>),
    /// It does; these are its eigenvalues, unless they were not needed to tell.
    Bad(Option<Vec<c64>>),
}

/// Judges the input. Under `MaxCond` it is good only with a proof within that bound.
pub(crate) fn inspect(problem: Problem<'_>, options: &Options<'_>, team: Team<'_>) -> Input {
    let n = problem.a.nrows();
    let good = |s: Option<Mat<f64>>| {
        Input::Good(Found::given(
            problem.a.to_owned(),
            s,
            options.method,
            Status::Unchanged,
        ))
    };
    if n == 0 {
        return good(Some(Mat::new()));
    }
    // The region is convex, so the mean eigenvalue can tell that the input is far from stable.
    let mean = linalg::trace(problem.a) / n as f64;
    if problem.region.excess(mean.into()) > 0.1 * problem.a.norm_l2() / (n as f64).sqrt() {
        return Input::Bad(None);
    }
    let values = linalg::eigenvalues(problem.a);
    if values
        .as_ref()
        .is_some_and(|values| problem.region.worst(values) < 0.0)
    {
        let identity = Mat::identity(n, n);
        if let Verdict::Inside(s) =
            certify::matrix(problem.a, problem.region, Some(identity.as_ref()), team)
            && options.max_cond.is_none_or(|bound| {
                s.as_ref()
                    .is_some_and(|s| conditioned_within(s.as_ref(), bound))
            })
        {
            return good(s);
        }
    }
    Input::Bad(values)
}

/// The nearest verified matrix by `Auto`, `Graded` or `Sqp`. The search ends at once on a result of
/// the SQP that is within `enough`.
pub(crate) fn nearest(
    problem: Problem<'_>,
    values: Option<&[c64]>,
    enough: f64,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    let distance = |found: &Found<Mat<f64>>| problem.distance(found.value.as_ref());
    let unbounded = options.max_cond.is_none();
    let ill_conditioned = LazyCell::new(|| stable_part_is_ill_conditioned(problem, values, budget));
    // Whether a result whose proof is beyond the default bound may stand all the same.
    let excused =
        |found: &Found<Mat<f64>>| unbounded && (found.method != Method::Sqp || *ill_conditioned);
    let earlier = earlier(options);
    let nearly_stable = values.is_some_and(|values| is_nearly_stable(values, problem.region));
    let (mut known, damped) = if suits_sqp(problem, nearly_stable, options) {
        damped::solve(problem, nearly_stable, enough, options, budget)
    } else {
        (
            earlier
                .clone()
                .and_then(|found| problem.verified(found, budget.team)),
            None,
        )
    };
    let last_word = |found: &mut Found<Mat<f64>>| {
        let wanted = options.method == Method::Sqp || distance(found) <= enough;
        found.method == Method::Sqp
            && (wanted || problem.a.nrows() > LARGE)
            && (wanted && unbounded || problem.accepts(found) || excused(found))
    };
    if let Some(found) = known.take_if(last_word) {
        return Ok(found);
    }
    let lead = |budget: Budget<'_>| {
        let Found {
            value, certificate, ..
        } = known.as_ref().or(earlier.as_ref())?.clone();
        let s = certificate.or_else(|| loose_proof(value.as_ref(), problem.region, budget))?;
        Some((value, s))
    };
    let (posed, racing) = damped.as_ref().map_or((problem, budget), |damped| {
        (damped.problem(problem), budget.unrecorded())
    });
    let searched = graded::search(posed, Some(&lead), options, racing)
        .and_then(|found| settle(problem, found, budget.team));
    let to_beat = searched.as_ref().map_or(f64::INFINITY, distance);
    let better = known.filter(|found| {
        distance(found) <= to_beat && problem.accepts(found)
            || distance(found) < 0.99 * to_beat && excused(found)
    });
    let best = better.or(searched).ok_or_else(|| {
        let why = "no matrix was found that stays in the region under rounding; the region may be \
                   too thin for the size of the data";
        Error::NotFound(why.into())
    })?;
    if distance(&best) > enough
        && sensitive::suits(problem, &|| *ill_conditioned, options, budget)
        && let Some(found) = sensitive::solve(problem, &best.value, enough, options, budget)
    {
        return Ok(found);
    }
    // A stable input that only lacked a proof within `MaxCond` may have been given one.
    let proves_input = |s: &Mat<f64>| {
        certify::examine(problem.a, s.as_ref(), problem.region, budget.team) == Evidence::Robust
    };
    if !unbounded && best.certificate.as_ref().is_some_and(proves_input) {
        return Ok(Found {
            value: problem.a.to_owned(),
            status: Status::Unchanged,
            ..best
        });
    }
    Ok(best)
}

/// The earlier result that the options start from, not yet verified.
fn earlier(options: &Options<'_>) -> Option<Found<Mat<f64>>> {
    let Start::Earlier {
        matrix,
        certificate,
        ..
    } = &options.start
    else {
        return None;
    };
    Some(Found::given(
        matrix.clone(),
        certificate.clone(),
        Method::Graded,
        Status::Converged,
    ))
}

/// Whether to run the SQP. Under an ill-conditioned weight or a bad scaling, even eigenvalues that
/// are far outside may be cheap to move.
fn suits_sqp(problem: Problem<'_>, nearly_stable: bool, options: &Options<'_>) -> bool {
    if options.method != Method::Auto || options.start != Start::Auto {
        return options.method == Method::Sqp;
    }
    nearly_stable
        || problem.accepted_cond > 1e3 * problem.max_cond
        || problem.a.nrows() <= LARGE && nearly::balancing(problem.a).is_some()
}

/// `found` once its own proof holds, with more margin if the first did not suffice.
fn settle(
    problem: Problem<'_>,
    mut found: Found<Mat<f64>>,
    team: Team<'_>,
) -> Option<Found<Mat<f64>>> {
    let s = found.certificate.as_ref()?;
    for widening in [1e-10, 1e-8, 1e-6, 1e-4, 1e-2] {
        if certify::examine(found.value.as_ref(), s.as_ref(), problem.region, team)
            == Evidence::Robust
        {
            return Some(found);
        }
        found.value = drawn_inside(
            found.value.as_ref(),
            problem.region,
            widening * found.value.norm_l2(),
        );
    }
    None
}
