//! The tuning constants of the published iterations on factors, by the file that reads them.

use crate::engines::params::params;
use crate::optim::lbfgs::Limits;

params! {
    // abscissa_penalty.rs
    /// Above this many unknowns the published code keeps `memory` steps in place of a full matrix.
    most_dense: usize = 1000,
    memory: usize = 50,
    /// A descent that gains less than this share has stuck at its start. `J - R` can have several
    /// eigenvalues on the axis, and at such a kink no single gradient leads down.
    stuck: f64 = 1e-3,
    /// The descent then begins again this far inside, as a share of the distance for each state.
    abscissa_penalty_inset: f64 = 0.1,
    /// The share of that move that is random. Symmetry would else lead the eigenvalues to the axis in
    /// exact pairs, and so to another such kink.
    nudge: f64 = 0.3,

    // contraction.rs
    /// The first guess at the length of a step, which then adapts.
    first_length: f64 = 0.1,
    /// The radius of the disk for the Stein equation of a start, whose matrix has the radius 1.
    start_radius: f64 = 1.01,
    /// A matrix this large has every singular value clipped, and a larger one might overflow.
    huge: f64 = 1e100,

    // discrete_pair.rs
    /// The size that stands for that of a matrix which is all but zero, for data of size 1.
    least_size: f64 = 1e-3,
    /// The floor on the singular values of a start: for the input, one that leaves room to move, and
    /// for an earlier result one of rounding size, which reproduces it.
    input_floor: f64 = 0.01,
    earlier_floor: f64 = 1e-15,
    /// The number of ranks that are tried times the order, and the fewest: that of `E` and both beside it.
    ranks_by_order: usize = 200,
    fewest_ranks: usize = 3,
    /// The least singular value of `W` and of `T`, over the root of the share by which the pair is
    /// moved. The two multiply, so their floors cost far less than that share.
    outer_floor: f64 = 0.01,

    // ellipsoid.rs
    /// The share of the ellipsoid that is used.
    radius: f64 = 0.9,
    /// Beyond this condition of `P`, rounding decides the short axes of the ellipsoid.
    most_condition: f64 = 1e13,
    /// The first weight of the barrier, in units of the squared distance for each state.
    first_weight: f64 = 0.05,
    /// What the weight is multiplied by once the iterates have settled.
    weight_factor: f64 = 0.5,
    /// They have settled once a step gains less than this share of the weight for each state.
    settled: f64 = 1e-3,
    /// The tolerance below which the weight cannot fall, since `P` would be too ill conditioned.
    least_tolerance: f64 = 1e-10,
    /// Each trial at least doubles the multiplier, so this many reach any that doubles can hold.
    most_trials: usize = 60,
    /// The start is moved inside by this share of its distance for each state.
    ellipsoid_inset: f64 = 0.1,

    // hamiltonian.rs
    /// The fit of `W` alone is convex, and is solved to this ratio of the last step to the first, or
    /// for this many steps.
    refit_ratio: f64 = 1e-6,
    refit_steps: usize = 2000,

    // lmi.rs
    /// A bound this far beyond the data, which is about 1, is never met and would only cost accuracy.
    remote: f64 = 1e9,
    /// The weight of `P` in the relaxation, whose solution is else neither unique nor bounded.
    ridge: f64 = 1e-9,
    /// The trust radius for `P = I`: at first, at most (so that `P` stays well definite), and the one
    /// at which steps no longer matter.
    first_radius: f64 = 0.5,
    most_radius: f64 = 0.7,
    least_radius: f64 = 1e-4,
    /// What that radius is multiplied by after a success, and divided by after a failure.
    widen: f64 = 1.5,
    narrow: f64 = 3.0,
    /// The default relative gain of a sweep at which the descent ends.
    tolerance: f64 = 1e-5,
    /// The default number of sweeps times the number of entries, and its range.
    sweeps_by_entries: usize = 4000,
    sweeps: (usize, usize) = (10, 100),

    // mod.rs
    /// The condition that is assumed of the proof of a result that comes without one.
    assumed_cond: f64 = 1e4,
    /// The margin at which the ladder ends, in units of the result's norm: enough to dominate it.
    most_margin: f64 = 10.0,
    /// The least share of its size by which a pair or a system is moved inside. It is what
    /// `rounding_margin` asks for at the default `MaxCond`.
    least_share: f64 = 1e-9,

    // starts.rs
    /// Beyond this condition of `Q`, rounding in the product costs more than the freedom gains.
    most_cond: f64 = 1e12,
    /// The share of `MaxCond` that is left unused, so that rounding cannot exceed it.
    cond_slack: f64 = 1e-6,
    /// The most by which an eigenvalue of `Q` may grow from the identity.
    most_growth: f64 = 100.0,

    // system.rs
    /// The most by which the singular values of the `Q` of an LMI start differ, as in the published code.
    lmi_cond: f64 = 1e6,
    /// The weight of `Q` in the relaxation, whose solution is else neither unique nor bounded.
    lmi_ridge: f64 = 1e-5,

    // unfactored.rs
    /// The default limits of one start.
    limits: Limits = Limits { iterations: 2000, tolerance: 1e-6, window: 50 },
}
