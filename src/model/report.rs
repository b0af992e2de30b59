//! What a solve says about itself.

use super::Method;
use faer::Mat;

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
        }
    }
}

/// The record of a solve.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    /// What was minimised, as a norm and never squared.
    pub distance: f64,
    /// Whether the stored result passed a check that is independent of the solver.
    pub verified: bool,
    /// Why the solve ended.
    pub status: Status,
    /// The same as a sentence, with any remark on the result.
    pub message: String,
    /// The method that gave the result.
    pub method: Method,
    /// Iterations of the start that gave the result.
    pub iterations: usize,
    /// Wall time in seconds.
    pub time: f64,
    /// Seconds and the best distance by then. The last record is the result.
    pub history: Vec<[f64; 2]>,
    /// The factors of the result, by the letters of the method's paper; empty if it has none.
    pub factors: Vec<(&'static str, Mat<f64>)>,
}

/// What a method hands back to be certified.
#[derive(Debug, Clone)]
pub(crate) struct Found<T> {
    pub(crate) value: T,
    /// The method's own proof, if it has one: `S` of a matrix, or `Q` of a system or a pair.
    pub(crate) certificate: Option<Mat<f64>>,
    pub(crate) method: Method,
    pub(crate) status: Status,
    pub(crate) iterations: usize,
    pub(crate) factors: Vec<(&'static str, Mat<f64>)>,
}

impl<T> Found<T> {
    /// A value that took no iterations and has no factors.
    pub(crate) fn given(
        value: T,
        certificate: Option<Mat<f64>>,
        method: Method,
        status: Status,
    ) -> Self {
        Self {
            value,
            certificate,
            method,
            status,
            iterations: 0,
            factors: Vec::new(),
        }
    }
}
