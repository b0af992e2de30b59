//! The tuning constants of the barrier's families, by the file that reads them.

use crate::engines::params::params;

params! {
    // changes.rs
    /// Random starts lie between these powers of ten times the best distance from the input.
    changes_start_decades: (f64, f64) = (-1.0, -5.0),

    // entries.rs
    /// The widest zone in which a coordinate slows down before a bound, for a matrix of norm about 1.
    widest_zone: f64 = 0.25,
    /// The least excess that sets the size of starts and of that zone.
    entries_least_excess: f64 = 1e-6,
    /// A start lies this share of the zone inside its bounds, since on them it would never move.
    start_share: f64 = 1e-3,
    /// Starts that are inside without a search: shifts, in multiples of the excess, and shares that are
    /// kept of the input when it is drawn towards a multiple of the identity.
    shifts: [f64; 2] = [1.1, 30.0],
    kept_shares: [f64; 3] = [0.6, 0.05, 0.0],
    /// How far inside such a start must be.
    safe_depth: f64 = 1e-8,
    /// Random starts lie between these powers of ten times the excess from the input.
    entries_start_decades: (f64, f64) = (-1.0, 0.5),

    // sections/companion.rs
    /// The most Gauss-Newton steps, the longest change of a logarithm in one, and that at which they end.
    steps: usize = 30,
    longest_step: f64 = 0.5,
    shortest_step: f64 = 1e-12,

    // sections/dense.rs
    /// The Gauss-Newton steps towards the nearest matrix with a given polynomial, and the most Newton
    /// steps that then meet that polynomial to rounding.
    nearing_steps: usize = 3,
    meeting_steps: usize = 8,

    // sections/mod.rs
    /// A start has its roots inside by this share of the largest excess, or by the least of these
    /// multiples of that at which it survives rounding.
    start_depth: f64 = 0.1,
    depth_step: f64 = 2.5,
    depth_steps: i32 = 24,
    /// The least excess that sets the size of starts, for roots of size about 1.
    sections_least_excess: f64 = 1e-8,
    /// Random starts move each root by between these powers of ten times the excess.
    sections_start_decades: (f64, f64) = (-0.5, 1.0),
}
