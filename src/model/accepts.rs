//! Which options a problem takes, and the checks on their values.

use super::{Error, Method, Norm, Objective, Options, Passivity, Result, Start, input};
use crate::linalg::embedding::embedded;
use faer::{Mat, c64};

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
    Lower,
    Upper,
    Symmetric,
    EntryWeights,
    Type,
    Objective,
    Frequencies,
    Data,
    FrequencyWeights,
    FixD,
    FixDC,
    Lags,
    Intercept,
    Real,
    MinR,
    MinQ,
}

impl Extra {
    /// The name in messages. Weights on blocks and on entries go by one name.
    fn name(self) -> String {
        match self {
            Self::EntryWeights => "a matrix of Weights".into(),
            _ => format!("{self:?}"),
        }
    }
}

/// What one problem takes.
pub(crate) struct Accepts {
    /// The problem's name in messages.
    pub(crate) problem: &'static str,
    /// The methods besides `Auto`.
    pub(crate) methods: &'static [Method],
    pub(crate) extras: &'static [Extra],
}

impl Options<'_> {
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
            (self.lags > 0, "Lags must be at least 1"),
            (
                (0.0..f64::INFINITY).contains(&self.min_r),
                "MinR must be finite and not negative",
            ),
            (
                (0.0..f64::INFINITY).contains(&self.min_q),
                "MinQ must be finite and not negative",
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
            (Extra::Lower, self.lower.is_some()),
            (Extra::Upper, self.upper.is_some()),
            (Extra::Symmetric, self.symmetric),
            (Extra::EntryWeights, self.entry_weights.is_some()),
            (Extra::Type, self.passivity != Passivity::Impedance),
            (Extra::Objective, self.objective != Objective::Auto),
            (Extra::Frequencies, self.frequencies.is_some()),
            (Extra::Data, self.data.is_some()),
            (Extra::FrequencyWeights, self.frequency_weights.is_some()),
            (Extra::FixD, self.fix_d),
            (Extra::FixDC, self.fix_dc),
            (Extra::Lags, self.lags != 1),
            (Extra::Intercept, self.intercept),
            (Extra::Real, self.real),
            (Extra::MinR, self.min_r != 0.0),
            (Extra::MinQ, self.min_q != 0.0),
        ];
        let problem = accepts.problem;
        if let Some((extra, _)) = given
            .iter()
            .find(|(e, set)| *set && !accepts.extras.contains(e))
        {
            return Err(Error::BadOption(format!(
                "{} does not apply to {problem}",
                extra.name()
            )));
        }
        if self.method != Method::Auto && !accepts.methods.contains(&self.method) {
            let methods = [&[Method::Auto], accepts.methods].concat();
            let names: Vec<&str> = methods.iter().map(|m| m.name()).collect();
            return Err(Error::BadOption(format!(
                "Method '{}' does not apply to {problem}; choose from {}",
                self.method.name(),
                names.join(", ")
            )));
        }
        Ok(())
    }

    /// The options for the real image of a complex matrix of order `n`. An earlier result is real, or
    /// has its real and imaginary parts side by side.
    pub(crate) fn with_image_start(&self, n: usize) -> Result<Self> {
        let mut options = self.clone();
        if let Start::Earlier {
            matrix,
            certificate,
            ..
        } = &mut options.start
        {
            for parts in std::iter::once(matrix).chain(certificate) {
                let width = if parts.ncols() == 2 * n { 2 * n } else { n };
                input::shaped("Start", parts.as_ref(), n, width)
                    .map_err(|error| Error::BadOption(error.to_string()))?;
                let imaginary = |i, j| if width > n { parts[(i, j + n)] } else { 0.0 };
                *parts = embedded(
                    Mat::from_fn(n, n, |i, j| c64::new(parts[(i, j)], imaginary(i, j))).as_ref(),
                );
            }
        }
        Ok(options)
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
}
