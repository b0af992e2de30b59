//! The eigenvalue SQP on the top rows of the companion.
//!
//! Every iterate also gives stable lag matrices, by drawing its roots in, and the best of those is
//! the result.

use super::{LagFit, PARAMS, anchor, companion, drawn_in};
use crate::engines::eigen_sqp::{self, Goal, Iterate, Weighted};
use crate::model::{Found, Method, Metric, Options, Region};
use crate::optim::lbfgs::Limits;
use crate::runtime::Budget;
use faer::{Mat, c64};

/// The largest factor for [`drawn_in`] that leaves `roots` in `region`, to the last bit.
fn safe_factor(roots: &[c64], centre: f64, region: &Region) -> f64 {
    let inside = |factor: f64| {
        roots
            .iter()
            .all(|z| region.excess((z - centre) * factor + centre) < 0.0)
    };
    if inside(1.0) {
        return 1.0;
    }
    let (mut low, mut high) = (0.0, 1.0_f64);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = high.midpoint(low);
        if inside(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

/// The best stable lag matrices on the way, and whether the search ended at them, inside the region.
/// `None` if the roots of the plain fit cannot be computed.
pub(crate) fn solve(
    fit: &LagFit<'_>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<(Found<Mat<f64>>, bool)> {
    let (params, (rows, order)) = (PARAMS, fit.plain.shape());
    let centre = anchor(fit.region);
    let margin = params.margin * -fit.region.excess(centre.into());
    let inner = fit.region.inset(margin);
    let stable_lags = |at: &Iterate| {
        let factor = safe_factor(&at.schur.eigenvalues(), centre, &inner);
        drawn_in(at.x.subrows(0, rows), fit.region, factor)
    };
    let plain = companion(&fit.plain.to_owned());
    let changes = Weighted {
        a: plain.as_ref(),
        factors: &Metric {
            left: Some(Mat::identity(order, rows)),
            right: Some(fit.weight_inverse.clone()),
        },
        complex: fit.complex,
    };
    let schur = crate::linalg::Schur::new(plain.as_ref())?;
    let first = match fit.complex {
        true => Iterate::new(&changes, Mat::zeros(rows, order), budget.untimed()),
        false => None,
    };
    let first =
        first.unwrap_or_else(|| Iterate::first(Mat::zeros(rows, order), plain.clone(), schur));
    let mut best = stable_lags(&first);
    let goal = Goal {
        region: fit.region,
        margin: 2.0 * margin,
        outside: first.worst(fit.region).max(margin),
        limits: Limits {
            iterations: options.max_iter.unwrap_or(params.sqp_iterations),
            tolerance: options.tolerance.unwrap_or(params.tolerance).powi(2),
            window: 1,
        },
    };
    let mut visit = |at: &Iterate| {
        let stable = stable_lags(at);
        if fit.distance(&stable) < fit.distance(&best) {
            best = stable;
            budget.record(fit.distance(&best));
        }
    };
    let last = eigen_sqp::iterate(&changes, first, goal, &mut visit, budget);
    let found = Found::given(best, None, Method::Sqp, last.status).after(last.iterations);
    Some((found, last.worst(&inner) < 0.0))
}
