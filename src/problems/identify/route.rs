//! Which bounds on the transients a call tries, and how hard it searches under each. The table in
//! `docs/methods.md` mirrors this file.

use crate::model::Options;

/// A relative error below this is rounding.
pub(super) const EXACT: f64 = 1e-10;
/// No bound but that which a search keeps to by itself.
pub(super) const UNBOUNDED: f64 = f64::INFINITY;

/// The bounds on `cond(S)^2` for one lag. Each halves a gap that the earlier ones leave, and the
/// first is the one that does least harm where it is wrong.
const LADDER: [f64; 6] = [1e3, UNBOUNDED, 1e1, 1e2, 1e4, 3.0];
/// Above this order the trials take many seconds, so only the first half of those is tried.
const FULL_LADDER_ORDER: usize = 100;
/// The bounds for several lags. The companion's shift rows give even a tame model large transients
/// in the stacked samples, so a bound is the exception.
const LAG_LADDER: [f64; 3] = [UNBOUNDED, 1e2, 1e4];
/// Above this order lags get no bound unasked.
const SMALL_ORDER: usize = 40;
/// The iterations of a start in a small trial, which need only rank the bounds. Larger trials
/// get fewer in proportion.
const TRIAL_ITERATIONS: usize = 300;

/// Above this order of the companion, the barrier is too slow to follow an SQP that stalls.
const BARRIER_ORDER: usize = 60;

/// Channels whose noise differs by less than this factor have much the same basis, scaled or not.
const ALIKE_NOISE: f64 = 10.0;
/// The plain basis depends on the units, so it must divide the product of two errors by this.
const PLAIN_BASIS_GAIN: f64 = 4.0;

/// One step of a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// The leading singular vectors of the channels, each divided by its noise.
    Basis,
    /// Those of the channels as they are, if they forecast far better.
    PlainBasis,
    /// The forecasts of held-out samples under each bound.
    Trials,
    /// The fit itself, if it is stable within the bound.
    LeastSquares,
    /// One lag: the graded form from the identity.
    FromIdentity,
    /// One lag: the route of the nearest stable matrix.
    Nearest,
    /// Several lags: the SQP on the roots.
    LagSqp,
    /// Several lags: the Lyapunov barrier from where the SQP stalled.
    LagBarrier,
    /// Several lags: a barrier on the lag matrices and their proof together.
    BoundedLags,
}

impl Stage {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Basis => "basis",
            Self::PlainBasis => "plain basis",
            Self::Trials => "trials",
            Self::LeastSquares => "least squares",
            Self::FromIdentity => "from identity",
            Self::Nearest => "nearest",
            Self::LagSqp => "sqp",
            Self::LagBarrier => "barrier",
            Self::BoundedLags => "bounded barrier",
        }
    }
}

/// Whether the model is of coordinates in a basis.
pub(super) fn compresses(channels: usize, samples: usize, options: &Options<'_>) -> bool {
    options
        .rank
        .map_or(channels > samples, |rank| rank < channels)
}

/// The gate of [`Stage::PlainBasis`], given the ratio of the largest noise of a channel to the least.
pub(super) fn tries_plain_basis(noise_ratio: f64) -> bool {
    noise_ratio > ALIKE_NOISE
}

/// Judges the two bases by their relative errors, of the scaled channels and of the given ones. Beyond 1,
/// all errors are equally useless.
pub(super) fn prefers_plain_basis(scaled: [f64; 2], plain: [f64; 2]) -> bool {
    let product = |errors: [f64; 2]| {
        errors
            .map(|error| error.clamp(EXACT, 1.0))
            .iter()
            .product::<f64>()
    };
    PLAIN_BASIS_GAIN * product(plain) < product(scaled)
}

/// Whether a bound needs decisive evidence: a stable fit is not changed lightly, and the shift rows of
/// a companion give even a tame model large transients.
pub(super) fn prefers_unbounded(facts: Facts, options: &Options<'_>) -> bool {
    facts.stable || options.lags > 1
}

/// The stages that make a fit stable, for a companion of this `order`. One that is conclusive skips the rest.
pub(super) fn stages(order: usize, options: &Options<'_>) -> &'static [Stage] {
    use Stage::*;
    match (options.lags > 1, options.max_cond.is_some()) {
        (false, false) => &[Nearest],
        (false, true) => &[LeastSquares, FromIdentity, Nearest],
        (true, false) if order <= BARRIER_ORDER => &[LeastSquares, LagSqp, LagBarrier],
        (true, false) => &[LeastSquares, LagSqp],
        (true, true) => &[LeastSquares, BoundedLags],
    }
}

/// What is known before any search.
#[derive(Debug, Clone, Copy)]
pub(super) struct Facts {
    /// The order of the real companion matrix.
    pub(super) order: usize,
    /// Least squares leaves no error.
    pub(super) exact: bool,
    /// Its fit is stable.
    pub(super) stable: bool,
}

/// The bounds to try, in turn. The first serves if there is no time or data for trials.
pub(super) fn bounds(facts: Facts, options: &Options<'_>) -> Vec<f64> {
    if let Some(bound) = options.max_cond {
        return vec![bound];
    }
    if facts.exact && facts.stable || options.lags > 1 && facts.order > SMALL_ORDER {
        return vec![UNBOUNDED];
    }
    if options.lags > 1 {
        return LAG_LADDER.to_vec();
    }
    let mut bounds = LADDER.to_vec();
    if facts.order > FULL_LADDER_ORDER {
        bounds.truncate(LADDER.len() / 2);
    }
    // A stable fit is not changed without evidence.
    bounds.sort_by_key(|&bound| !(facts.stable && bound == UNBOUNDED));
    bounds
}

/// The options of the search for the result. More starts than one find a slightly smaller one-step
/// error, but forecast no better.
pub(super) fn final_options<'a>(bound: f64, options: &Options<'a>) -> Options<'a> {
    Options {
        max_cond: Some(bound).filter(|bound| bound.is_finite()),
        starts: options.starts.or(Some(1)),
        ..options.clone()
    }
}

/// The options of a search in a trial.
pub(super) fn trial_options<'a>(bound: f64, order: usize, options: &Options<'a>) -> Options<'a> {
    let iterations = (TRIAL_ITERATIONS * SMALL_ORDER / order.max(SMALL_ORDER))
        .min(options.max_iter.unwrap_or(usize::MAX));
    Options {
        max_iter: Some(iterations),
        ..final_options(bound, options)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_plain_basis_must_gain_more_in_the_given_units_than_it_loses_in_the_scaled() {
        let table = [
            ([0.1, 0.05], false),
            ([9.0, 1e-3], true),
            ([9.0, 0.01], false),
            ([f64::NAN, 0.0], false),
        ];
        for (plain, expected) in table {
            assert_eq!(prefers_plain_basis([0.1, 0.1], plain), expected);
        }
    }

    #[test]
    fn the_stages_follow_the_table() {
        use Stage::*;
        let table: [(usize, usize, Option<f64>, &[Stage]); 5] = [
            (1, 500, None, &[Nearest]),
            (1, 500, Some(9.0), &[LeastSquares, FromIdentity, Nearest]),
            (2, 60, None, &[LeastSquares, LagSqp, LagBarrier]),
            (2, 62, None, &[LeastSquares, LagSqp]),
            (2, 62, Some(9.0), &[LeastSquares, BoundedLags]),
        ];
        for (lags, order, max_cond, expected) in table {
            let options = Options {
                lags,
                max_cond,
                ..Options::default()
            };
            assert_eq!(stages(order, &options), expected);
        }
    }

    #[test]
    fn the_bounds_follow_the_table() {
        let facts = |order, exact, stable| Facts {
            order,
            exact,
            stable,
        };
        let table: [(usize, Facts, Option<f64>, &[f64]); 8] = [
            (1, facts(100, true, false), None, &LADDER),
            (1, facts(101, false, false), None, &[1e3, UNBOUNDED, 1e1]),
            (1, facts(101, false, true), None, &[UNBOUNDED, 1e3, 1e1]),
            (1, facts(5, true, true), None, &[UNBOUNDED]),
            (1, facts(5, true, true), Some(7.0), &[7.0]),
            (2, facts(40, false, false), None, &LAG_LADDER),
            (2, facts(42, false, false), None, &[UNBOUNDED]),
            (2, facts(42, false, false), Some(50.0), &[50.0]),
        ];
        for (lags, facts, max_cond, expected) in table {
            let options = Options {
                lags,
                max_cond,
                ..Options::default()
            };
            assert_eq!(bounds(facts, &options), expected);
        }
    }
}
