//! The tuning constants of the graded form, by the file that reads them.

use crate::engines::params::params;

params! {
    // blend.rs
    /// The share of the damping that the curvature along `Y` and along a turn gets. It was chosen for the
    /// fewest iterations.
    damping_share: f64 = 0.5,
    /// The curvature along an angle for each weighted square of `X` that moves with it, chosen likewise.
    scaling_stiffness: f64 = 2.0,

    // contraction.rs
    /// The same for an entry of `G`.
    slack_stiffness: f64 = 1.5,

    // curvature.rs
    /// The damping of a point that all but fits, for data of norm about 1.
    least_damping: f64 = 1e-12,
    /// The least curvature along an angle, as a share of the squared damping.
    angle_damping: f64 = 0.3,

    // grading.rs
    /// Beyond this spread the rounding margin costs more distance than the freedom gains.
    widest: f64 = 1e16,
    /// The largest stretched `|log(p)|`, at which `p^2` is still far from overflow in single precision.
    widest_stretched: f64 = 30.0,

    // kernel.rs
    /// The least diagonal entry of `G G'` at a start with no aim. A zero column of `G` is a saddle.
    least_start: f64 = 0.01,
    /// The least eigenvalue of `G G'` at a start that aims at a given matrix.
    least_rooted: f64 = 1e-9,

    // matrix.rs
    /// The margin may take this share of the depth of a thin region.
    thin_share: f64 = 1e-3,
    /// From this condition of the proof on, the margin grows in proportion.
    least_condition: f64 = 10.0,
    /// The cost of an iteration beside that for a half-plane: for a disk, for each bound of another
    /// region, and the factor for a weight.
    disk_cost: f64 = 2.0,
    bound_cost: f64 = 3.0,
    weighted_cost: f64 = 1.4,

    // pair.rs
    /// The cost of an iteration beside that of a matrix in a half-plane.
    iteration_cost: f64 = 2.2,
    /// The most rounding margins that are tried for doubles.
    most_margins: f64 = 3e7,
    /// A margin that costs more than this share of the distance is narrowed.
    margin_share: f64 = 1e-4,
    /// The singular values of the algebraic block are at least this many rounding margins.
    algebraic_margins: f64 = 100.0,
    /// A matrix that is smaller than this beside the other gets the margin of this size.
    least_size: f64 = 1e-3,

    // penalty.rs
    /// Iterations between updates of the multipliers.
    round: usize = 25,
    /// The range of the penalty's weight.
    lightest: f64 = 5.0,
    heaviest: f64 = 300.0,
    /// The factor on that weight after a round: if the violation costs more than the round gained, and else.
    fast_growth: f64 = 1.25,
    slow_growth: f64 = 1.04,
    /// The share of its iterations after which a start has the heaviest weight at the latest.
    heaviest_due: f64 = 0.85,
    /// The share of the weight that stands for the penalty's curvature, since it binds only some directions.
    binding_share: f64 = 0.4,
    /// An eigendecomposition takes about as long as this many products.
    eigen_products: usize = 15,

    // plan.rs
    /// The iterations of every start before the first comparison. Each later round is half as long again.
    first_round: usize = 100,
    /// A race takes about this many iterations for each start, and one start at most this share of all.
    iterations_per_start: f64 = 600.0,
    longest_share: f64 = 1.0 / 3.0,
    /// The most starts, and the fewest iterations that a start is allowed.
    most_starts: usize = 96,
    fewest_iterations: usize = 300,
    /// Above this order one start is enough, and the threads share its products.
    lone_order: usize = 300,
    /// The entries of all the rotations that are held at once.
    held_entries: usize = 4_000_000,
    /// The tolerance rises with the fourth power of the order from that at which it is least.
    tolerances: (f64, f64) = (1e-7, 1e-4),
    exact_order: f64 = 10.0,
    /// With continuation on the condition bound, this share of the starts reaches the same distance.
    continuation_share: f64 = 0.4,
    /// Further starts came no nearer on any matrix of the benchmarks.
    matrix_starts: usize = 12,
    /// Above this order the last, slow gains of a matrix's finalists are given up, by a factor on their
    /// iterations that grows with the order up to a limit.
    full_length_order: f64 = 40.0,
    most_shortening: f64 = 2.5,
    /// The iterations over which progress is measured.
    window: usize = 200,
    /// A start that cannot afford even the fewest iterations ends once so many gain less than this
    /// tolerance, since the rest would gain less still.
    short_window: usize = 60,
    short_tolerance: f64 = 1.8e-3,

    // precision.rs
    /// The values in the two precisions may differ by this share.
    agreement: f64 = 1e-4,

    // race.rs
    /// The factors on the range of grades in the continuation of a start, and its iterations at each.
    /// A wide range is close to the Schur form, which has fewer poor local minima.
    stretches: [f64; 4] = [3.0, 2.5, 2.0, 1.5],
    stretch_iterations: usize = 25,

    // slack.rs
    /// Below this order a full factor costs little.
    least_order: usize = 13,
    /// A direction of `G` is spare if it changes the matrix by less than this share of a typical row of
    /// the change.
    spare_share: f64 = 1e-2,
    /// The fewest spare columns, and their share of those in use.
    fewest_spare: usize = 2,
    spare_per_used: f64 = 0.25,
    /// A factor is cut only to this share of its width or less, since turning its columns costs the
    /// preconditioner its fit.
    worthwhile_share: f64 = 0.6,
    /// The squared length of a new spare column, as a share of the most that a spare one has.
    new_share: f64 = 0.01,
    /// The share by which a new width may raise the value.
    allowed_rise: f64 = 1e-3,

    // starts.rs
    /// The shares of the range of grades that starts span: the chosen ones, the narrowest random one, and
    /// the identity. All stay off the ends of the range, where the gradient vanishes.
    chosen_reach: f64 = 0.85,
    least_random_reach: f64 = 0.1,
    identity_reach: f64 = 1e-3,
    /// Singular values of a proof below this share of the largest are rounding.
    least_root: f64 = 1e-16,
    /// A loose proof is for a region wider by this multiple of the largest excess, and this share of the norm.
    widening: (f64, f64) = (1.5, 1e-6),

    // walk.rs
    /// The steps that L-BFGS remembers up to each order. Long memory pays where an iteration is cheap and
    /// the problem stiff; short memory stays in the cache.
    memories: [(usize, usize); 3] = [(12, 16), (40, 8), (usize::MAX, 6)],
    /// Charts work on data of norm about 1, whose rounding margin dominates a squared distance below this.
    negligible: f64 = 1e-12,
    /// The iterations of a point's first segment.
    first_segment: usize = 25,
}
