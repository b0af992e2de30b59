//! The tuning constants of the differential equations, by the file that reads them.

use crate::engines::params::params;
use crate::optim::lbfgs::Limits;

params! {
    // mod.rs
    /// The depths of the stages, as shares of the worst excess of the input. A deep target keeps the
    /// eigenvalues apart while the size is found roughly; a shallow one costs less distance.
    depths: [f64; 4] = [1e-1, 1e-2, 1e-3, 1e-5],
    /// The most sizes that one stage tries. Each at least halves the bracket or follows Newton.
    most_sizes: usize = 25,
    /// The steps of the flow at one size, and the progress at which it counts as stationary.
    flow: Limits = Limits { iterations: 200, tolerance: 1e-3, window: 10 },
    /// The default number of steps in all.
    iterations: usize = 20_000,
    /// The default width of the last bracket on the size, relative to the size.
    tolerance: f64 = 1e-5,
    /// Up to this many unknowns the flow keeps a full metric, and above it `memory` steps.
    most_dense: usize = 500,
    memory: usize = 20,
    /// The share of a random matrix in the first direction. It parts multiple eigenvalues, and breaks
    /// the symmetries that would hold the flow on a saddle.
    nudge: f64 = 1e-3,
    /// Newton's method overshoots where the sum is flat, so a size grows by at most this factor.
    most_growth: f64 = 2.0,
    /// The condition of a proof that the least margin allows for.
    usual_cond: f64 = 1e2,
}
