//! The default methods for a weighted problem, and the choice between them.

mod barrier;
mod eigen_sqp;
mod graded;
mod problem;
mod regularise;
mod route;
pub(crate) mod structured;

use crate::certify::{self, Certified, Outcome, conditioned_within};
use crate::engines::graded::loose_proof;
use crate::linalg;
use crate::model::{Error, Found, Method, Options, Result, Start};
use crate::runtime::{Budget, Status, Team};
pub(crate) use eigen_sqp::is_nearly_stable;
use eigen_sqp::stable_part_is_ill_conditioned;
use faer::{Mat, c64};
use graded::drawn_inside;
pub(crate) use problem::Problem;
pub(crate) use route::LARGE;
use route::{Facts, Stage, route};
use std::cell::LazyCell;

/// Minimise the `metric` norm of `X - a` with the eigenvalues of `X` in `region`.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) a: faer::MatRef<'a, f64>,
    pub(crate) region: &'a crate::model::Region,
    pub(crate) metric: &'a crate::model::Metric,
    /// Whether `a` is the real image of a complex matrix, as the result must then be.
    pub(crate) complex: bool,
    /// The distance within which nothing worth a further search is left to gain.
    pub(crate) enough: f64,
}

impl<'a> Request<'a> {
    fn problem(self, options: &Options<'_>) -> Problem<'a> {
        let default = crate::model::DEFAULT_MAX_COND;
        // A model need not be better conditioned than the data that it is fitted to.
        let weight_cond = self
            .metric
            .right
            .as_ref()
            .map_or(1.0, |weight| certify::condition(weight.as_ref()).powi(2));
        Problem {
            a: self.a,
            region: self.region,
            metric: self.metric,
            max_cond: options.max_cond.unwrap_or(default),
            accepted_cond: options.max_cond.unwrap_or(default * weight_cond),
        }
    }
}

/// The input itself, if it needs no change.
pub(crate) fn unchanged(
    request: Request<'_>,
    options: &Options<'_>,
    team: Team<'_>,
) -> Option<Certified<Mat<f64>>> {
    match inspect(request.problem(options), options, team) {
        Input::Good(input) => Some(input),
        Input::Bad(_) => None,
    }
}

/// The input if it needs no change, and else the nearest stable matrix that is found.
pub(crate) fn solve(
    request: Request<'_>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Certified<Mat<f64>>> {
    let problem = request.problem(options);
    match inspect(problem, options, budget.team) {
        Input::Good(input) => Ok(input),
        Input::Bad(values) => nearest(problem, values.as_deref(), request.enough, options, budget),
    }
}

/// What is known of the input before any search.
pub(crate) enum Input {
    /// It needs no change.
    Good(Certified<Mat<f64>>),
    /// It does; these are its eigenvalues, unless they were not needed to tell.
    Bad(Option<Vec<c64>>),
}

/// Judges the input. Under `MaxCond` it is good only with a proof within that bound.
pub(crate) fn inspect(problem: Problem<'_>, options: &Options<'_>, team: Team<'_>) -> Input {
    let n = problem.a.nrows();
    let unchanged = Found::given(
        problem.a.to_owned(),
        Some(Mat::identity(n, n)),
        options.method,
        Status::Unchanged,
    );
    if n == 0
        && let Some(empty) = problem.verified(unchanged.clone(), team)
    {
        return Input::Good(empty);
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
        if let Some(input) = problem.verified(unchanged, team)
            && options.max_cond.is_none_or(|bound| {
                input
                    .certificate
                    .as_ref()
                    .is_some_and(|s| conditioned_within(s.as_ref(), bound))
            })
        {
            return Input::Good(input);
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
) -> Result<Certified<Mat<f64>>> {
    let distance = |found: &Certified<Mat<f64>>| problem.distance(found.value.as_ref());
    let unbounded = options.max_cond.is_none();
    let ill_conditioned = LazyCell::new(|| stable_part_is_ill_conditioned(problem, values, budget));
    // Whether a result whose proof is beyond the default bound may stand all the same.
    let excused =
        |found: &Found<Mat<f64>>| unbounded && (found.method != Method::Sqp || *ill_conditioned);
    let earlier = earlier(options);
    let facts = Facts {
        order: problem.a.nrows(),
        nearly_stable: values.is_some_and(|values| is_nearly_stable(values, problem.region)),
        badly_scaled: problem.a.nrows() <= LARGE && eigen_sqp::balancing(problem.a).is_some(),
        weight_cond: problem.accepted_cond / problem.max_cond,
    };
    let (mut best, mut damped) = (None, None);
    for stage in route(facts, options) {
        match stage {
            Stage::Earlier => {
                best = earlier
                    .clone()
                    .and_then(|found| problem.verified(found, budget.team))
            }
            Stage::Sqp => {
                (best, damped) =
                    regularise::solve(problem, facts.nearly_stable, enough, options, budget);
                let last_word = |found: &mut Certified<Mat<f64>>| {
                    let wanted = options.method == Method::Sqp || distance(found) <= enough;
                    (wanted || facts.order > LARGE)
                        && (wanted && unbounded || problem.accepts(found) || excused(found))
                };
                if let Some(found) = best.take_if(last_word) {
                    return Ok(found);
                }
            }
            Stage::Graded => {
                let lead = |budget: Budget<'_>| {
                    let Found {
                        value, certificate, ..
                    } = best.as_deref().or(earlier.as_ref())?.clone();
                    let s = certificate
                        .or_else(|| loose_proof(value.as_ref(), problem.region, budget))?;
                    Some((value, s))
                };
                let (posed, racing) = damped.as_ref().map_or((problem, budget), |damped| {
                    (damped.problem(problem), budget.unrecorded())
                });
                let searched = graded::search(posed, Some(&lead), options, racing)
                    .and_then(|found| settle(problem, found, budget.team));
                let to_beat = searched.as_ref().map_or(f64::INFINITY, distance);
                let better = best.filter(|found| {
                    distance(found) <= to_beat && problem.accepts(found)
                        || distance(found) < 0.99 * to_beat && excused(found)
                });
                best = better.or(searched);
            }
            Stage::Barrier => {
                if let Some(known) = &best
                    && distance(known) > enough
                    && budget.halted().is_none()
                    && (facts.weight_cond > 1e6 || *ill_conditioned)
                    && let Some(found) =
                        barrier::solve(problem, &known.value, enough, options, budget)
                {
                    return Ok(found);
                }
            }
        }
    }
    let best = best.ok_or_else(|| {
        let why = "no matrix was found that stays in the region under rounding; the region may be \
                   too thin for the size of the data";
        Error::NotFound(why.into())
    })?;
    if unbounded {
        return Ok(best);
    }
    // A stable input that only lacked a proof within `MaxCond` may have been given one.
    let input = Found {
        status: Status::Unchanged,
        ..best.with(problem.a.to_owned(), best.certificate.clone())
    };
    Ok(certify::by_own_proof(input, problem.region, budget.team)
        .certified()
        .unwrap_or(best))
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

/// `found` once its own proof holds, with more margin if the first did not suffice.
fn settle(
    problem: Problem<'_>,
    mut found: Found<Mat<f64>>,
    team: Team<'_>,
) -> Option<Certified<Mat<f64>>> {
    for widening in [1e-10, 1e-8, 1e-6, 1e-4, 1e-2] {
        found = match certify::by_own_proof(found, problem.region, team) {
            Outcome::Certified(stable) => return Some(stable),
            Outcome::Unverified(found) => found,
        };
        found.value = drawn_inside(
            found.value.as_ref(),
            problem.region,
            widening * found.value.norm_l2(),
        );
    }
    None
}
