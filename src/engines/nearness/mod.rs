//! The nearest stable matrix in a weighted norm: what several problems reduce to.

mod balanced;

use crate::linalg::Schur;
use crate::model::{Metric, Region};
use crate::runtime::Budget;
pub(crate) use balanced::{Balanced, balancing};
use faer::{Mat, MatRef};

/// Above this order the graded form is too slow to better a result of the SQP.
pub(crate) const LARGE: usize = 200;
/// Up to this bound a repair of merged eigenvalues has no room left for its proof.
const TIGHT_BOUND: f64 = 1e4;

/// Minimise the `metric` norm of `X - a` with the eigenvalues of `X` in `region`.
#[derive(Clone, Copy)]
pub(crate) struct Nearness<'a> {
    pub(crate) a: MatRef<'a, f64>,
    pub(crate) region: &'a Region,
    pub(crate) metric: &'a Metric,
    /// Whether `a` and `X` are the real images of complex matrices.
    pub(crate) complex: bool,
    /// The bound on `cond(S)^2` that a search keeps to.
    pub(crate) max_cond: f64,
}

impl Nearness<'_> {
    /// The weighted change from the input to `x`.
    pub(crate) fn change(&self, x: MatRef<'_, f64>) -> Mat<f64> {
        self.metric.weighted(x - self.a)
    }

    /// The distance from `x` to the input.
    pub(crate) fn distance(&self, x: MatRef<'_, f64>) -> f64 {
        self.change(x).norm_l2()
    }

    /// Whether the bound on the proof shapes the result, so that the SQP can give no more than a start.
    pub(crate) fn has_tight_bound(&self) -> bool {
        self.max_cond <= TIGHT_BOUND
    }

    /// The number of eigenvalues that the caller counts.
    pub(crate) fn order(&self) -> usize {
        self.a.nrows() / if self.complex { 2 } else { 1 }
    }

    /// The Schur form of `x`; `None` if the budget ends on a large one, or the iteration fails.
    pub(crate) fn schur(&self, x: MatRef<'_, f64>, budget: Budget<'_>) -> Option<Schur> {
        let halted = || budget.halted().is_some();
        if self.complex {
            return Schur::of_image(x, &halted);
        }
        Schur::large(x, budget.team, &halted)
    }
}
