//! The tuning constants of the eigenvalue SQP, by the file that reads them.

use crate::engines::params::params;

params! {
    // mod.rs
    /// The default iterations are this over the order, within these limits.
    iteration_states: usize = 6000,
    iterations: (usize, usize) = (12, 80),
    /// The squared step, relative to the squared change, at which the SQP has converged.
    tolerance: f64 = 1e-8,
    /// A subspace holds this many eigenvalues for each that is outside, and so many more.
    kept_per_outside: usize = 4,
    kept_besides: usize = 24,
    /// The most rounds, each of which costs a Schur form of the whole matrix.
    most_rounds: usize = 6,
    /// The rounds end with a step of this share of the change, whose square the distance is then off by.
    settled_share: f64 = 0.02,
    /// Eigenvalues up to this many times as far inside as the worst was outside may be coupled to leave
    /// a saddle, if they are at most so many.
    crowd_depth: f64 = 4.0,
    largest_crowd: usize = 60,
    /// Coupling counts if it gains this share of the distance.
    saddle_share: f64 = 0.005,
    /// The proof of a reduced problem stays this far within the bound, as room for the rest.
    proof_room: f64 = 100.0,

    // step.rs
    /// The penalty is this many times the largest multiplier, which makes it exact.
    penalty_factor: f64 = 1.5,
    /// The share of the predicted decrease that a step must reach.
    sufficient_decrease: f64 = 0.05,
    /// A step that fails is cut by this factor, down to this length.
    backtrack: f64 = 3.0,
    shortest_step: f64 = 0.01,
    /// The last iterations, up to so many, are kept for the return to the region.
    return_iterations: usize = 4,
    /// A retreat gives up once its excess has grown by this factor.
    retreat_growth: f64 = 100.0,
    /// It aims inside by half of its excess, up to this share of the input's.
    retreat_depth: f64 = 0.05,
    /// The lengths among which each step of a retreat chooses.
    retreat_lengths: [f64; 3] = [1.0, 0.3, 0.1],

    // subspace.rs
    /// A cluster is small in a matrix of this many times its order.
    small_cluster: usize = 8,
    /// An eigenvalue is at the boundary within this share of the way that the worst has come, and crowded
    /// by another within this multiple of that way.
    crowding: (f64, f64) = (0.1, 2.0),
    /// The iterations of a brief search. A call makes many, so they take a quarter of a caller's limit.
    brief_iterations: (usize, usize) = (50, 600),
    /// The relative progress at which a brief search ends.
    brief_tolerance: f64 = 1e-5,
}
