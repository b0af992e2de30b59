//! How a solve is going, and why it ended.

/// Why a solve ended. Every status comes with a result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Progress ended.
    Converged,
    /// The input already had the property and came back as it was.
    Unchanged,
    /// The iteration limit was reached.
    IterationLimit,
    /// The time limit was reached.
    TimeLimit,
    /// The progress callback asked to stop.
    Interrupted,
    /// Progress ended, but a convex repair is still well above its lower bound.
    Stalled,
}

impl Status {
    /// The reason as a sentence.
    pub(crate) fn sentence(self) -> &'static str {
        match self {
            Self::Converged => "Stopped because progress had ended.",
            Self::Unchanged => "The input needed no change.",
            Self::IterationLimit => "Stopped at the iteration limit, with the best result so far.",
            Self::TimeLimit => "Stopped at the time limit, with the best result so far.",
            Self::Interrupted => "Stopped by an interrupt, with the best result so far.",
            Self::Stalled => "Stopped because progress had ended, short of the lower bound.",
        }
    }
}

/// The state of a running solve.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Seconds since the call began.
    pub time: f64,
    /// The best distance so far; infinite until there is a valid result.
    pub distance: f64,
    /// Iterations so far, over all starts.
    pub iterations: usize,
}
