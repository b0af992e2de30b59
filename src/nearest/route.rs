//! Which methods a call runs, and in what order. The table in `docs/methods.md` mirrors this file.

use crate::model::{Method, Options, Start};

/// Above this order the graded form is too slow to better the SQP, or to stand in for it.
pub(crate) const LARGE: usize = 200;
/// Above this order the barrier is too slow for a default call, and gains little.
const BARRIER_ORDER: usize = 20;
/// The squared condition of a weight beyond which even eigenvalues far outside are cheap to move.
const SQP_WEIGHT_COND: f64 = 1e3;
/// The same, beyond which some entries are so cheap that steps outrun the SQP's linearisation.
const BARRIER_WEIGHT_COND: f64 = 1e6;

/// One step of a search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// The earlier result that the caller goes on from.
    Earlier,
    Sqp,
    Graded,
    Barrier,
}

/// What is known of the input before any search.
#[derive(Debug, Clone, Copy)]
pub(super) struct Facts {
    pub(super) order: usize,
    /// Few eigenvalues are outside, or all of them only slightly.
    pub(super) nearly_stable: bool,
    /// Balancing shrinks the matrix much.
    pub(super) badly_scaled: bool,
    /// The squared condition number of the weight.
    pub(super) weight_cond: f64,
}

/// The stages of a call. Each may end it, if it leaves nothing worth a further search.
pub(super) fn route(facts: Facts, options: &Options<'_>) -> Vec<Stage> {
    let mut stages = Vec::new();
    let unguided = options.method == Method::Auto && options.start == Start::Auto;
    let cheap_eigenvalues = facts.nearly_stable
        || facts.weight_cond > SQP_WEIGHT_COND
        || facts.badly_scaled && facts.order <= LARGE;
    if options.method == Method::Sqp || unguided && cheap_eigenvalues {
        stages.push(Stage::Sqp);
    } else if matches!(options.start, Start::Earlier { .. }) {
        stages.push(Stage::Earlier);
    }
    stages.push(Stage::Graded);
    let cheap_entries = facts.weight_cond > BARRIER_WEIGHT_COND || facts.badly_scaled;
    if options.is_automatic() && facts.order <= BARRIER_ORDER && cheap_entries {
        stages.push(Stage::Barrier);
    }
    stages
}
