//! The tuning constants of the SQP under constraints on the entries, by the file that reads them.

use crate::engines::params::params;

params! {
    // block.rs
    /// The share of its diagonal that is added to `J J'`, which few free entries leave singular.
    ridge: f64 = 1e-12,

    // entrywise.rs
    /// The most Newton steps that settle which entries are at their bounds, and the halvings of each.
    entrywise_bound_steps: usize = 30,
    /// The share by which an entry at its bound counts in such a step, which keeps the step finite.
    held_share: f64 = 1e-8,

    // mod.rs
    /// A block holds so many eigenvalues besides those outside.
    spare: usize = 8,
    /// Its Gram matrix has the fourth power of its order as entries, which bounds that order.
    largest_block: usize = 28,
    /// The most rounds. Two or three suffice where the model holds.
    rounds: usize = 10,
    /// The rounds end once the next could gain less than this share of the distance.
    tolerance: f64 = 3e-3,
    /// A round aims inside by the error of the last, up to this share of the input's excess.
    slack: f64 = 3e-3,
    /// The most times that a round changes which entries it holds at their bounds.
    structured_bound_steps: usize = 4,
    /// The first path of the barrier starts this share of the change aside, to leave a saddle.
    nudge: f64 = 0.03,
    /// The weights of the barrier at the ends of its path, and its iterations at each weight.
    weights: (f64, f64) = (0.1, 1e-3),
    barrier_iterations: usize = 100,
}
