//! The tuning constants of the Procrustes solvers, by the file that reads them.

use crate::engines::params::params;
use crate::optim::lbfgs::Limits;

params! {
    // completion.rs
    /// The search for the least norm goes on to the rounding of its square.
    limits: Limits = Limits { iterations: 2000, tolerance: 1e-14, window: 10 },

    // reduced.rs
    /// The relative size below which an eigenvalue of `Y`, or a coupling to its kernel, counts as zero.
    negligible: f64 = 1e-9,
    /// The powers of ten to which eigenvalues of `Y` are lifted on trial.
    lift_decades: [i32; 7] = [-10, -8, -6, -4, -2, 0, 2],

    // weighted.rs
    /// The over-relaxation of the splitting method.
    relaxation: f64 = 1.6,
}
