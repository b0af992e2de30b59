//! The tuning constants of the searches for a gain, by the file that reads them.

use crate::engines::params::params;

params! {
    // closed_loop.rs
    /// A loop is ill posed, or as good as that, if `inv(I + K D)` is larger than this.
    largest_sensitivity: f64 = 1e6,

    // modes.rs
    /// Modes this near the boundary are taken along: rounding splits a multiple one by about as much.
    near: f64 = 1e-6,
    /// A coupling below this is zero to working precision, for inputs and a matrix of norm about 1.
    uncoupled: f64 = 2e-14,

    // plant.rs
    /// A search may take one unit of patience for so many states, up to a limit.
    states_per_patience: usize = 16,
    most_patience: usize = 4,
    /// The least share of the inputs or the outputs that the states count as having, all together.
    least_share: f64 = 0.01,
    /// The most rounds in which the units of the states settle.
    balancing_rounds: usize = 20,

    // search.rs
    /// The most free entries for which a last start is found by least squares, at a cubic cost.
    cancelling_entries: usize = 400,
    /// The most reduced models that are tried before the plant itself.
    rounds: usize = 6,
    /// The sizes of random gains are spread evenly between these powers of ten, for a plant of norm about 1.
    start_decades: (f64, f64) = (-3.0, 1.5),
    /// The same for the relative changes of the last start.
    beside_decades: (f64, f64) = (-4.0, -1.0),
    /// How far inside the mirroring gains put the modes, for a plant of norm about 1.
    mirror_depths: [f64; 2] = [1e-3, 0.1],
    /// The gain has settled once a larger model changes it by less than this share.
    settled_share: f64 = 0.01,
    /// A model is accurate if it misses the boundary by less than this share of what counts as near it.
    accurate_share: f64 = 1e-3,

    // semidefinite.rs
    /// How far inside the programs aim, which covers the accuracy of their solutions.
    margin: f64 = 1e-6,
    /// The default number of steps, and the relative gain below which a step counts as a failure.
    iterations: usize = 200,
    tolerance: f64 = 1e-4,
    /// The weight of `P` in the test of stabilizability, which would else let it grow without end.
    ridge: f64 = 1e-4,
    /// The floor on `R` and `Q`, or on `P`, while a first gain is sought. It keeps the gain that ends
    /// that search strictly stabilising.
    search_floor: f64 = 1e-4,
    /// The damping of that search: at first, and the one at which steps no longer matter. It is divided
    /// by `RELAX` after a success and multiplied by `TIGHTEN` after a failure.
    first_damping: f64 = 0.1,
    most_damping: f64 = 1e4,
    relax: f64 = 2.0,
    tighten: f64 = 4.0,
    /// The trust radius for `P = I`: at first, at most (so that `P` stays definite), and the one at
    /// which steps no longer matter. It grows by `WIDEN` and shrinks by `NARROW`.
    first_radius: f64 = 0.5,
    most_radius: f64 = 0.9,
    least_radius: f64 = 1e-3,
    widen: f64 = 2.0,
    narrow: f64 = 3.0,
    /// The most by which one sweep of `'bcd'` may shrink `Q` in any direction.
    sweep_floor: f64 = 1e-3,

    // subspace.rs
    /// The directions that the first model keeps besides the modes that must move.
    kept: usize = 24,
    /// The steps of subspace iteration on a Gramian, whose eigenvalues fall fast.
    power_steps: usize = 3,
    /// A pole is near the boundary within this share of the excess, which counts as at least this.
    near_share: f64 = 0.1,
    least_excess: f64 = 1e-7,
    /// The least part of a unit vector that counts as a new direction.
    new_direction: f64 = 1e-6,
}
