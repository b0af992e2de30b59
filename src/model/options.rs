//! The options of every problem.

use super::{Method, Norm, Objective, Passivity, Region, Result, Start};
use crate::runtime::{Progress, Session};
use faer::{Mat, c64};

/// The bound on `cond(S)^2` that a search keeps to unless the caller sets one.
pub(crate) const DEFAULT_MAX_COND: f64 = 1e8;

/// Settings of a solve. Start from `Options::default()` and assign to the fields.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options<'a> {
    /// Where the eigenvalues must lie. Default: continuous time, but discrete time in `learn`.
    pub region: Option<Region>,
    /// How far inside the region they must lie. Default 0.
    pub margin: f64,
    /// A bound on `cond(S)^2`, which caps transient growth at its square root. Default: search
    /// within 1e8, and accept conditioning that the input already has.
    pub max_cond: Option<f64>,
    /// The algorithm.
    pub method: Method,
    /// Where the search begins.
    pub start: Start,
    /// The number of starts. Default: by size.
    pub starts: Option<usize>,
    /// The seed of the random starts. Default 0.
    pub seed: u64,
    /// The most threads to use. Default: all cores.
    pub threads: Option<usize>,
    /// The most iterations of one start. Default: by size.
    pub max_iter: Option<usize>,
    /// Wall time in seconds, set-up included. Default 60.
    pub max_time: f64,
    /// The relative progress below which the search ends. Default: by method.
    pub tolerance: Option<f64>,
    /// Only entries where this is not zero may change (`stable`), or be nonzero (`feedback`).
    pub pattern: Option<Mat<f64>>,
    /// `stable`: the result has no negative entry.
    pub nonnegative: bool,
    /// `stable_pair`: the rank of the new `E`. `identify`: the order of the compressed model.
    /// Default: the best found.
    pub rank: Option<usize>,
    /// `passive`: keep the given `E`.
    pub fix_e: bool,
    /// `passive`: weights of the squared changes of A, B, C, D and E. Default: ones.
    pub weights: [f64; 5],
    /// `feedback`: the norm to minimise.
    pub norm: Norm,
    /// `stable`: lower bounds on the entries, as a matrix or as one 1-by-1 bound for all.
    pub lower: Option<Mat<f64>>,
    /// `stable`: upper bounds on the entries, likewise.
    pub upper: Option<Mat<f64>>,
    /// `stable`: the result equals its transpose.
    pub symmetric: bool,
    /// `stable`: the weight of the squared change of each entry. Default: ones.
    pub entry_weights: Option<Mat<f64>>,
    /// `passive` and the checks: what the ports carry.
    pub passivity: Passivity,
    /// `passive`: what is minimised.
    pub objective: Objective,
    /// `passive`: where the response is compared, in radians per unit of time. Default: a grid over
    /// the poles.
    pub frequencies: Option<Vec<f64>>,
    /// `passive`: samples to come near in place of the model's response, one square page for each
    /// frequency, side by side.
    pub data: Option<Mat<c64>>,
    /// `passive`: a weight for each frequency, or for each entry of `data`. Default: ones.
    pub frequency_weights: Option<Mat<f64>>,
    /// `passive`: keep `D`.
    pub fix_d: bool,
    /// `passive`: keep the response at zero frequency.
    pub fix_dc: bool,
    /// `identify`: the number of past samples that predict the next. Default 1.
    pub lags: usize,
    /// `identify`: fit a constant term.
    pub intercept: bool,
    /// `radius`: the change is real.
    pub real: bool,
    /// The published methods: no eigenvalue of the dissipation `R` is below this. Default 0.
    pub min_r: f64,
    /// The published methods: no eigenvalue of the energy `Q` is below this. Default 0.
    pub min_q: f64,
    /// Called about twenty times a second, on the caller's thread only. Returning `false` ends
    /// the solve with the best result so far.
    pub progress: Option<&'a (dyn Fn(&Progress) -> bool + Sync)>,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self {
            region: None,
            margin: 0.0,
            max_cond: None,
            method: Method::Auto,
            start: Start::Auto,
            starts: None,
            seed: 0,
            threads: None,
            max_iter: None,
            max_time: 60.0,
            tolerance: None,
            pattern: None,
            nonnegative: false,
            rank: None,
            fix_e: false,
            weights: [1.0; 5],
            norm: Norm::Frobenius,
            lower: None,
            upper: None,
            symmetric: false,
            entry_weights: None,
            passivity: Passivity::Impedance,
            objective: Objective::Auto,
            frequencies: None,
            data: None,
            frequency_weights: None,
            fix_d: false,
            fix_dc: false,
            lags: 1,
            intercept: false,
            real: false,
            min_r: 0.0,
            min_q: 0.0,
            progress: None,
        }
    }
}

impl<'a> Options<'a> {
    /// Starts the clock of a call with these limits. Do that first: `MaxTime` includes set-up.
    pub(crate) fn session(&self) -> Session<'a> {
        Session::new(self.max_time, self.threads, self.progress)
    }

    /// Whether entries are kept, bounded, tied or weighted.
    pub(crate) fn is_structured(&self) -> bool {
        self.pattern.is_some() || self.symmetric || self.bounds_or_weighs_entries()
    }

    pub(crate) fn bounds_or_weighs_entries(&self) -> bool {
        self.nonnegative
            || self.lower.is_some()
            || self.upper.is_some()
            || self.entry_weights.is_some()
    }

    /// The bound on `cond(S)^2` that a search keeps to.
    pub(crate) fn proof_bound(&self) -> f64 {
        self.max_cond.unwrap_or(DEFAULT_MAX_COND)
    }

    /// Whether the method, the start and the condition of the proof are all left to the library.
    pub(crate) fn is_automatic(&self) -> bool {
        self.method == Method::Auto && self.start == Start::Auto && self.max_cond.is_none()
    }

    /// Whether the pattern lets this entry change.
    pub(crate) fn is_free(&self, i: usize, j: usize) -> bool {
        self.pattern.as_ref().is_none_or(|mask| mask[(i, j)] != 0.0)
    }

    /// The caller's region, or `default`, less the margin.
    pub(crate) fn target(&self, default: fn() -> Region) -> Result<Region> {
        self.region
            .clone()
            .unwrap_or_else(default)
            .with_margin(self.margin)
    }
}
