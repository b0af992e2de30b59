//! Which bounds on the transients a call tries, and how hard it searches under each.

use crate::model::Options;

/// No bound but that which a search keeps to by itself.
pub(super) const UNBOUNDED: f64 = f64::INFINITY;

/// The bounds on `cond(S)^2` for one lag. The first serves if there is no time or data for trials.
const LADDER: [f64; 6] = [1e2, UNBOUNDED, 1e1, 1e3, 1e4, 3.0];
/// The same for several lags. The companion's shift rows give even a tame model large transients in
/// the stacked samples, so a bound is the exception.
const LAG_LADDER: [f64; 3] = [UNBOUNDED, 1e2, 1e4];
/// The largest companion for which a bound is tried unasked: each takes thousands of its products.
const BOUNDED_LAGS_ORDER: usize = 40;
/// The starts of a search. More find a slightly smaller one-step error, but no better forecast.
const STARTS: usize = 2;
/// The most iterations of a start in a trial, which need only rank the bounds.
const TRIAL_ITERATIONS: usize = 300;

/// What is known before any search.
#[derive(Debug, Clone, Copy)]
pub(super) struct Facts {
    /// The order of the real companion matrix.
    pub(super) order: usize,
    /// Least squares leaves no error, and is stable.
    pub(super) exact_and_stable: bool,
}

/// The bounds to try, the most likely first.
pub(super) fn bounds(facts: Facts, options: &Options<'_>) -> Vec<f64> {
    if let Some(bound) = options.max_cond {
        return vec![bound];
    }
    if facts.exact_and_stable || options.lags > 1 && facts.order > BOUNDED_LAGS_ORDER {
        return vec![UNBOUNDED];
    }
    if options.lags > 1 {
        return LAG_LADDER.to_vec();
    }
    LADDER.to_vec()
}

/// The options of the search for the result.
pub(super) fn final_options<'a>(bound: f64, options: &Options<'a>) -> Options<'a> {
    Options {
        max_cond: Some(bound).filter(|bound| bound.is_finite()),
        starts: options.starts.or(Some(STARTS)),
        ..options.clone()
    }
}

/// The options of a search in a trial.
pub(super) fn trial_options<'a>(bound: f64, options: &Options<'a>) -> Options<'a> {
    Options {
        max_iter: Some(TRIAL_ITERATIONS.min(options.max_iter.unwrap_or(usize::MAX))),
        ..final_options(bound, options)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bounds_follow_the_table() {
        let table: [(usize, usize, bool, Option<f64>, &[f64]); 6] = [
            (1, 500, false, None, &LADDER),
            (1, 5, true, None, &[UNBOUNDED]),
            (1, 5, true, Some(7.0), &[7.0]),
            (3, 12, false, None, &LAG_LADDER),
            (3, 120, false, None, &[UNBOUNDED]),
            (3, 120, false, Some(50.0), &[50.0]),
        ];
        for (lags, order, exact_and_stable, max_cond, expected) in table {
            let options = Options {
                lags,
                max_cond,
                ..Options::default()
            };
            let facts = Facts {
                order,
                exact_and_stable,
            };
            assert_eq!(bounds(facts, &options), expected);
        }
    }
}
