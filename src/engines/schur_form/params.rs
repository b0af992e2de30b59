//! The tuning constants of the Schur-form method, by the file that reads them.

use crate::engines::params::params;

params! {
    // blocks.rs
    /// Newton's method on a convex equation converges from any start, at worst by halving.
    newton_steps: usize = 60,
    /// The step in a multiplier between 0 and 1 that is lost in rounding.
    negligible_step: f64 = 1e-15,
    /// The rays of a sector's cone that are sampled, and the halvings that then locate the best to the
    /// root of the precision.
    rays: i32 = 8,
    halvings: usize = 26,

    // mod.rs
    /// The margin of `T` is that of a proof of this condition. The product often fails the check all
    /// the same, and a larger margin would only cost distance.
    assumed_cond: f64 = 1e4,

    // search.rs
    /// The pairs that L-BFGS keeps.
    memory: usize = 10,
    /// Iterations over which progress is judged.
    window: usize = 50,
    /// The progress at which a start is compared with the others.
    rough: f64 = 1e-4,
    /// The default progress at which the best start ends, and the most iterations that it takes.
    fine: f64 = 1e-8,
    iterations: usize = 20_000,
    /// The default number of starts times the order. Local minima differ less as the order grows.
    starts_by_order: usize = 400,
    most_starts: usize = 24,
    /// Single precision resolves a squared distance above this share of the squared norm.
    single_share: f64 = 1e-4,
    /// The angle by which a start with structure is turned.
    nudge: f64 = 1e-4,
}
