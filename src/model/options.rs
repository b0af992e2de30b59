//! The options of every problem, validated in one place.

use crate::runtime::{Progress, Session};
use super::{Error, Region, Result, input};
use faer::Mat;

/// The bound on `cond(S)^2` that a search keeps to unless the caller sets one.
pub(crate) const DEFAULT_MAX_COND: f64 = 1e8;

/// An algorithm. Each problem lists those that apply to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// Whatever gives the nearest verified result soonest.
    #[default]
    Auto,
    /// L-BFGS on the graded form.
    Graded,
    /// Noferini and Poloni's Schur-form method.
    Schur,
    /// The Lyapunov barrier.
    Barrier,
    /// Sequential quadratic programming on eigenvalues.
    Sqp,
    /// Gillis and Sharma's fast gradient method.
    Fgm,
    /// Projected gradient.
    Pgm,
    /// Block coordinate descent.
    Bcd,
    /// Sequential semidefinite programming.
    Ssdp,
    /// An interior-point method.
    Ipm,
    /// Successive convex approximation.
    Sca,
    /// BFGS on a penalty for the spectral abscissa.
    Bfgs,
    /// The eigenvalues of the Schur form moved to the boundary, or all of them drawn in alike.
    Clip,
    /// The eigenvalues outside reflected in the boundary.
    Mirror,
    /// Guglielmi and Lubich's differential equations.
    Ode,
}

impl Method {
    /// The name in lower case, as MATLAB and Octave spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Graded => "graded",
            Self::Schur => "schur",
            Self::Barrier => "barrier",
            Self::Sqp => "sqp",
            Self::Fgm => "fgm",
            Self::Pgm => "pgm",
            Self::Bcd => "bcd",
            Self::Ssdp => "ssdp",
            Self::Ipm => "ipm",
            Self::Sca => "sca",
            Self::Bfgs => "bfgs", Self::Clip => "clip", Self::Mirror => "mirror", Self::Ode => "ode",
        }
    }
}

/// Where a search begins.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Start {
    /// The method's own choice.
    #[default]
    Auto,
    /// The identity as Lyapunov matrix.
    Identity,
    /// A Lyapunov matrix from a relaxed matrix inequality or equation.
    Lmi,
    /// As `Lmi`, with the other factors then fitted by a convex solve.
    LmiSolve,
    /// Random points drawn from the seed.
    Random,
    /// An earlier result to go on from.
    Earlier {
        /// The matrix or gain; `A` of a pair or a learned model; `[A B; C D]` of a system.
        matrix: Mat<f64>,
        /// `E` of a pair or a descriptor system.
        descriptor: Option<Mat<f64>>,
        /// Its certificate `S`, or `Q` of a passive system, which saves finding one again.
        certificate: Option<Mat<f64>>,
    },
}

/// The norm of a feedback gain.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Norm {
    /// The Frobenius norm.
    #[default]
    Frobenius,
    /// The largest singular value.
    Spectral,
}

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
    /// `stable_pair`: the rank of the new `E`. Default: the best found.
    pub rank: Option<usize>,
    /// `passive`: keep the given `E`.
    pub fix_e: bool,
    /// `passive`: weights of the squared changes of A, B, C, D and E. Default: ones.
    pub weights: [f64; 5],
    /// `feedback`: the norm to minimise.
    pub norm: Norm,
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
            progress: None,
        }
    }
}

/// The options that only some problems take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extra {
    Region,
    Margin,
    MaxCond,
    Pattern,
    Nonnegative,
    Rank,
    FixE,
    Weights,
    Norm,
}

/// What one problem takes.
pub(crate) struct Accepts {
    /// The problem's name in messages.
    pub(crate) problem: &'static str,
    /// The methods besides `Auto`.
    pub(crate) methods: &'static [Method],
    pub(crate) extras: &'static [Extra],
}

impl<'a> Options<'a> {
    /// Starts the clock of a call with these limits. Do that first: `MaxTime` includes set-up.
    pub(crate) fn session(&self) -> Session<'a> {
        Session::new(self.max_time, self.threads, self.progress)
    }

    /// Refuses bad values, and options or a method that the problem does not take.
    pub(crate) fn validate(&self, accepts: &Accepts) -> Result<()> {
        let rules = [
            (
                self.margin >= 0.0 && self.margin.is_finite(),
                "Margin must be finite and not negative",
            ),
            (
                self.max_cond.is_none_or(|c| c >= 1.0),
                "MaxCond must be at least 1",
            ),
            (self.starts != Some(0), "Starts must be at least 1"),
            (self.threads != Some(0), "Threads must be at least 1"),
            (
                self.max_time >= 0.0,
                "MaxTime must be a number of seconds that is not negative",
            ),
            (
                self.tolerance.is_none_or(|t| t >= 0.0 && t.is_finite()),
                "Tolerance must be finite and not negative",
            ),
            (
                self.weights.iter().all(|&w| w > 0.0 && w.is_finite()),
                "Weights must be finite and positive",
            ),
        ];
        if let Some((_, why)) = rules.iter().find(|rule| !rule.0) {
            return Err(Error::BadOption((*why).into()));
        }
        let given = [
            (Extra::Region, self.region.is_some()),
            (Extra::Margin, self.margin != 0.0),
            (Extra::MaxCond, self.max_cond.is_some()),
            (Extra::Pattern, self.pattern.is_some()),
            (Extra::Nonnegative, self.nonnegative),
            (Extra::Rank, self.rank.is_some()),
            (Extra::FixE, self.fix_e),
            (Extra::Weights, self.weights != [1.0; 5]),
            (Extra::Norm, self.norm != Norm::Frobenius),
        ];
        let problem = accepts.problem;
        if let Some((extra, _)) = given
            .iter()
            .find(|(e, set)| *set && !accepts.extras.contains(e))
        {
            return Err(Error::BadOption(format!(
                "{extra:?} does not apply to {problem}"
            )));
        }
        if self.method != Method::Auto && !accepts.methods.contains(&self.method) {
            let names: Vec<&str> = accepts.methods.iter().map(|m| m.name()).collect();
            return Err(Error::BadOption(format!(
                "Method '{}' does not apply to {problem}; choose from auto, {}",
                self.method.name(),
                names.join(", ")
            )));
        }
        Ok(())
    }

    /// Refuses a `Pattern` or an earlier result that is not finite and `rows`-by-`cols`, or whose
    /// companions are not of order `states`.
    pub(crate) fn validate_shapes(&self, rows: usize, cols: usize, states: usize) -> Result<()> {
        let check = |name: &str, given: Option<&Mat<f64>>, rows: usize, cols: usize| {
            given
                .map_or(Ok(()), |m| input::shaped(name, m.as_ref(), rows, cols))
                .map_err(|error| Error::BadOption(error.to_string()))
        };
        check("Pattern", self.pattern.as_ref(), rows, cols)?;
        if let Start::Earlier {
            matrix,
            descriptor,
            certificate,
        } = &self.start
        {
            check("Start", Some(matrix), rows, cols)?;
            check("E of Start", descriptor.as_ref(), states, states)?;
            check(
                "the certificate of Start",
                certificate.as_ref(),
                states,
                states,
            )?;
        }
        Ok(())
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
