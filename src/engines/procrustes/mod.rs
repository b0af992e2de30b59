//! Least squares over semidefinite matrices, with the unknown on the left.

mod completion;
mod direct;
mod params;
mod reduced;
mod weighted;

use crate::linalg;
use crate::model::{Error, Method, Result, input};
use crate::optim::fgm::Rule;
use crate::runtime::{Budget, Status};
pub use completion::Completion;
pub(crate) use direct::diagonal;
use faer::{Mat, MatRef};

/// The matrices among which a Procrustes problem searches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cone {
    /// `A = A'` and `A >= 0`.
    Semidefinite,
    /// `A + A' >= 0` (`nspsd`).
    Accretive,
}

/// How the reduction treats an `X` of low rank.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Reduction {
    /// Which of the solutions is taken.
    pub completion: Completion,
    /// Singular values of `X` up to this count as zero, besides those at the level of rounding.
    pub absolute_cutoff: f64,
    /// So do those up to this share of the largest.
    pub relative_cutoff: f64,
}

/// The form in which a problem goes to its method.
pub(crate) enum Route {
    /// Reduced, to `Fgm`, `Pgm`, `Ipm`, or else the splitting method.
    Reduced(Method, Reduction),
    /// As it is given, to a gradient method.
    Direct,
}

/// The `A` of `norm(A X - B, 'fro')`.
pub(crate) struct Solved {
    pub(crate) a: Mat<f64>,
    pub(crate) attained: bool,
    pub(crate) iterations: usize,
    pub(crate) status: Status,
}

/// Minimises `norm(A x - b, 'fro')` over `cone`, for finite data of one shape, from `start` if
/// one is given.
pub(crate) fn solve(
    (x, b): (MatRef<'_, f64>, MatRef<'_, f64>),
    cone: Cone,
    (route, start): (Route, Option<MatRef<'_, f64>>),
    rule: Rule,
    budget: Budget<'_>,
) -> Result<Solved> {
    let (n, m) = x.shape();
    input::states("the solution", n)?;
    input::memory(n.max(m), n as f64 * (20 * n + 8 * m) as f64)?;
    let ((x, x_unit), (b, b_unit)) = (linalg::normalised(x), linalg::normalised(b));
    let (x, b, budget) = (x.as_ref(), b.as_ref(), budget.in_units(b_unit));
    let start = start.map(|a| a * (x_unit / b_unit));
    let mut solved = match route {
        Route::Reduced(method, mut reduction) => {
            reduction.absolute_cutoff /= x_unit;
            reduced::solve(x, b, (cone, reduction), start, (method, rule), budget)?
        }
        Route::Direct => {
            let mut run = direct::descend(x, b, cone, start, rule, budget);
            Solved {
                a: run.point.remove(0),
                attained: true,
                iterations: run.iterations,
                status: run.status,
            }
        }
    };
    solved.a *= b_unit / x_unit;
    if !solved.a.is_all_finite() {
        return Err(Error::NotFound(
            "the solution overflows; scale the data".into(),
        ));
    }
    Ok(solved)
}
