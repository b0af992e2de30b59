//! Nearly stable pairs of index at most one: the eigenvalue SQP on the slow part, with `E` kept.
//!
//! It never rotates the pair, so it serves where the graded form's margin or its cost is too high:
//! for badly scaled pairs, and for large ones.

use crate::analysis::Slow;
use crate::certify::Certified;
use crate::certify::pair::{Pair, Scrutiny, Split, certified};
use crate::linalg::{self, is_identity};
use crate::model::{DEFAULT_MAX_COND, Found, Method, Metric, Options, Region};
use crate::nearest::{Problem, is_nearly_stable, nearest};
use crate::runtime::Budget;
use faer::{Mat, MatRef};

/// The admissible and proved result; `None` if the pair is not of that kind, or none is found.
pub(super) fn solve(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Certified<Pair, Split>> {
    let found = if e[(0, 0)] != 0.0 && is_identity((e / e[(0, 0)]).as_ref()) {
        let found = stabilised(
            &(a / e[(0, 0)]),
            &Metric::default(),
            region,
            options,
            budget,
        )?;
        Found {
            value: &found.value * e[(0, 0)],
            ..found
        }
    } else {
        // A change `D` of the slow part is the change `outer D inner` of `A`.
        let (x, left, right) = Slow::new(e, a)?.standard();
        let outer = linalg::inverse(left.as_ref())?
            .subcols(0, x.nrows())
            .to_owned();
        let inner = linalg::inverse(right.as_ref())?
            .subrows(0, x.nrows())
            .to_owned();
        let metric = Metric {
            left: Some(linalg::orthonormal(outer.as_ref()).transpose() * &outer),
            right: Some(&inner * linalg::orthonormal(inner.transpose())),
        };
        let found = stabilised(&x, &metric, region, options, budget)?;
        Found {
            value: a + outer * (&found.value - x) * inner,
            ..found
        }
    };
    let found = found.with(
        Pair {
            e: e.to_owned(),
            a: found.value.clone(),
        },
        None,
    );
    let pair = certified(found, region, Scrutiny::Result, budget.team).certified()?;
    pair.certificate.is_some().then_some(pair)
}

/// The SQP's result for a slow part `x` that is unstable, but only slightly.
fn stabilised(
    x: &Mat<f64>,
    metric: &Metric,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Found<Mat<f64>>> {
    let unit = region.unit(x.norm_max());
    let (scaled, region) = (x / unit, region.in_units(unit));
    let values = linalg::eigenvalues(scaled.as_ref())?;
    (!values.is_empty() && is_nearly_stable(&values, &region)).then_some(())?;
    let problem = Problem {
        a: scaled.as_ref(),
        region: &region,
        metric,
        max_cond: DEFAULT_MAX_COND,
        accepted_cond: DEFAULT_MAX_COND,
    };
    let options = Options {
        method: Method::Sqp,
        ..options.clone()
    };
    let found = nearest(problem, Some(&values), 0.0, &options, budget.unrecorded()).ok()?;
    Some(found.with(&found.value * unit, None))
}
