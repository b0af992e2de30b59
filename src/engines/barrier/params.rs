//! The tuning constants of the barrier, by the file that reads them.

use crate::engines::params::params;
use crate::optim::lbfgs::Limits;

params! {
    // effort.rs
    /// The weight of the barrier at which a start begins, at which the starts are compared, and at which
    /// the path ends by default, each relative to the cost.
    first_weight: f64 = 0.1,
    trial_weight: f64 = 1e-2,
    last_weight: f64 = 1e-6,
    /// Below this weight the barrier is lost in the rounding of the cost.
    least_weight: f64 = 1e-14,
    /// An iteration takes time in proportion to the cube of the order plus this.
    overhead_order: usize = 4,
    /// The starts that are taken to the end of the path, which suits two threads.
    finalists: usize = 2,
    // Each count is its `_WORK` over the work of an iteration, within its limits.
    starts_work: usize = 160_000,
    starts: (usize, usize) = (2, 32),
    /// Tiny problems get more starts still, since their local minima differ the most.
    tiny_starts_work: usize = 80_000,
    tiny_starts: usize = 96,
    /// The caller's own starts are all taken unless the problem is large.
    planned_starts_work: usize = 3_000_000,
    stage_work: usize = 2_000_000,
    stage_iterations: (usize, usize) = (60, 300),
    /// No stage does more than this, if it takes more than the fewest iterations.
    most_stage_work: usize = 200_000_000,
    fewest_iterations: usize = 5,
    /// A rationed search gives each finalist this work, and its trials as much together. It makes a start
    /// for so many of those iterations.
    ration_work: usize = 16_000_000,
    ration_per_start: usize = 300,
    /// A path has about this many stages, which share the caller's `MaxIter`.
    stages: usize = 10,
    /// The most starts that are held at once, and the most coordinates of all of them together.
    batch: usize = 64,
    batch_coordinates: usize = 200_000,

    // mod.rs
    /// While no start has got in, up to this many times the usual number are drawn.
    persistence: usize = 8,
    /// The rest of the path gains less than this factor on a start that is not held back by rounding.
    finish_gain: f64 = 1.3,

    // run.rs
    /// How far inside a result lies, for a matrix of norm about 1.
    margin: f64 = 1e-10,
    /// Poles that hardly move make even that costly. It is then divided by this factor, down to some tens of
    /// rounding errors, while each step gains this share of a distance that is not negligible.
    margin_step: f64 = 8.0,
    least_margin: f64 = 1e-14,
    margin_gain: f64 = 0.03,
    worthwhile_distance: f64 = 1e-7,
    /// The bound on the trace of a Lyapunov solution, unless the start needs more.
    limit: f64 = 1e13,
    /// Where that bound holds a run back, it is raised by this factor, up to the point where not even a
    /// long Jordan chain survives rounding.
    limit_step: f64 = 1e3,
    highest_limit: f64 = 1e37,
    /// A step that goes too far is taken back and halved in the logarithm, down to this factor.
    finest_limit_step: f64 = 4.0,
    /// The bound holds a run back if the trace is above this share of it.
    binding_share: f64 = 0.02,
    /// A start gets this many times its own trace as its bound.
    start_room: f64 = 10.0,
    /// The steps that L-BFGS remembers where the inverse Hessian is not stored.
    memory: usize = 20,
    /// On the way in: the least widening of the region, the most rounds, the limits of each, the share of
    /// the gap by which the boundary then closes in, and the weight of the cost.
    least_widening: f64 = 1e-4,
    entry_rounds: usize = 100,
    entry_limits: Limits = Limits { iterations: 10, tolerance: 1e-3, window: 3 },
    entry_step: f64 = 0.8,
    entry_pull: f64 = 0.2,
    /// The way in has stalled once the gap is this share of the excess.
    stalled_share: f64 = 1e-3,
    /// A stage ends once it gains less than this share of the barrier's weight.
    stage_tolerance: f64 = 0.02,
    /// A stage that runs out of iterations is repeated if it gained this share of the distance.
    repeat_gain: f64 = 0.01,
    /// The most coordinates for which the inverse Hessian is stored.
    dense: usize = 400,
    /// The factor on the weight of the barrier from one stage to the next.
    shrink: f64 = 0.1,
    /// The most points of its path that a run keeps, where they take more room than its optimiser.
    kept_points: usize = 20,
}
