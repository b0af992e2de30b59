//! The options as rules for the gradient methods.

use super::{Error, Key, Method, Options, Result};
use crate::optim::fgm::{Rule, Tuning, Variant};

/// The multiply-adds that a default descent may spend.
const DESCENT_WORK: f64 = 1e9;
/// Below about this order a step's eigenproblems cost more than its products.
const OVERHEAD_ORDER: f64 = 150.0;
/// The fewest and the most gradient steps of a default descent.
const STEPS: (f64, f64) = (2000.0, 1e5);
/// The relative progress at which a default descent ends.
const DEFAULT_PROGRESS: f64 = 1e-6;

impl Options<'_> {
    /// Refuses floors on `R` and `Q`, for a method or a region whose form has no such factors.
    pub(crate) fn refuse_floors(&self) -> Result<()> {
        if self.min_r == 0.0 && self.min_q == 0.0 {
            return Ok(());
        }
        Err(Key::MinR.refusal(
            "and MinQ need Method 'fgm', 'pgm' or 'bcd' and a Region that is one half-plane; \
             Margin works with any",
        ))
    }

    /// The rule that stops only at the caller's limit or at a stationary point.
    pub(crate) fn exhaustive_rule(&self) -> Rule {
        let variant = match self.method {
            Method::Pgm => Variant::Projected,
            Method::Bcd => Variant::Blockwise,
            _ => Variant::Fast,
        };
        Rule::exhaustive(variant, self.max_iter.unwrap_or(usize::MAX))
    }

    /// The rule that stops by itself, for matrices of order `n`.
    pub(crate) fn descent_rule(&self, n: usize) -> Rule {
        let step_work = (n * n) as f64 * (OVERHEAD_ORDER + n as f64);
        let steps = (DESCENT_WORK / step_work).clamp(STEPS.0, STEPS.1) as usize;
        let rule = self.exhaustive_rule();
        Rule {
            iterations: self.max_iter.unwrap_or(rule.worth(steps)),
            progress: self.tolerance.unwrap_or(DEFAULT_PROGRESS),
            ..rule
        }
    }
}

impl Tuning {
    pub(crate) fn validated(self) -> Result<Self> {
        if !(0.0..1.0).contains(&self.momentum) {
            return Err(Error::BadOption(
                "alpha0 must be at least 0 and below 1".into(),
            ));
        }
        if !(self.shrink > 1.0 && self.shrink.is_finite()) {
            return Err(Error::BadOption(
                "lsparam must be finite and above 1".into(),
            ));
        }
        Ok(self)
    }
}
