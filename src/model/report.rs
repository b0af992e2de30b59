//! What a solve says about itself.

use super::Method;
use crate::runtime::{Stage, Status};
use faer::Mat;

/// What a [`Warning`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Concern {
    /// The data looks like samples in rows.
    Transposed,
    /// There are enough samples, but they cannot determine the model.
    RankDeficient,
    /// The frequencies lie far below the poles, as when they are not in radians per unit of time.
    Frequencies,
    /// The default objective changed a system's response far more than another would.
    ResponseChanged,
    /// A convex repair ended well above its lower bound.
    Gap,
    /// The region allows a forecast to explode.
    Region,
    /// The model misses much of the data that it was fitted to.
    PoorFit,
}

/// A doubt about the input or about the use of the result. The result is valid all the same.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What it is about.
    pub concern: Concern,
    /// The doubt and its remedy, as one line.
    pub message: String,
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
    /// Signs that the input is not what the caller meant.
    pub warnings: Vec<Warning>,
    /// Each step of the search that ran or was skipped, in order.
    pub stages: Vec<Stage>,
}

/// What a method hands back to be certified.
#[derive(Debug, Clone)]
pub(crate) struct Found<T, Proof = Mat<f64>> {
    pub(crate) value: T,
    /// The method's own proof, if it has one: `S` of a matrix, or `Q` of a system or a pair.
    pub(crate) certificate: Option<Proof>,
    pub(crate) method: Method,
    pub(crate) status: Status,
    pub(crate) iterations: usize,
    pub(crate) factors: Vec<(&'static str, Mat<f64>)>,
}

impl<T, Proof> Found<T, Proof> {
    /// A value that took no iterations and has no factors.
    pub(crate) fn given(
        value: T,
        certificate: Option<Proof>,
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

    /// The same, after this many iterations.
    pub(crate) fn after(self, iterations: usize) -> Self {
        Self { iterations, ..self }
    }

    /// Another value and proof, from the same run of the same method.
    pub(crate) fn with<U, Other>(&self, value: U, certificate: Option<Other>) -> Found<U, Other> {
        Found {
            value,
            certificate,
            method: self.method,
            status: self.status,
            iterations: self.iterations,
            factors: self.factors.clone(),
        }
    }
}
