//! Models with hidden states, fitted to inputs and outputs.
//!
//! [`Subspace`] estimates the poles and the output directions from covariances. [`Modal`] holds the
//! model as decoupled modes, where stability is a bound on each pole. [`SimulationFit`] fits the rest by
//! least squares, and then lowers the error of the simulation over all parameters. Each reads the
//! samples a block at a time, so time is linear in their number.

mod modal;
mod normal;
pub(crate) mod observer;
mod search;
mod signals;
mod subspace;
pub(crate) mod whitening;

pub(crate) use modal::Modal;
pub(crate) use search::{Fitted, Params, SimulationFit};
pub(crate) use signals::{Role, Sampled, Signals};
pub(crate) use subspace::{Subspace, window_gram};

use crate::linalg;
use crate::select;
use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef};

/// What is added to a Gram matrix with a unit diagonal, so that its rounding leaves it definite.
const GRAM_FLOOR: f64 = 1e-13;
/// Added at each step of a recursion, so that a decaying signal never becomes subnormal and slow.
const UNDERFLOW_GUARD: f64 = 1e-100;
/// A signal whose sum of squares is below this holds nothing but that guard.
const NEGLIGIBLE_ENERGY: f64 = 1e-120;

/// `(gram + diag(damping .* diag(gram))) \ rhs`, with zeros for the unknowns whose diagonal is zero.
/// `None` unless the solution is finite.
fn solve_damped(
    gram: MatRef<'_, f64>,
    damping: impl Fn(usize) -> f64,
    rhs: MatRef<'_, f64>,
) -> Option<Mat<f64>> {
    let scale: Vec<f64> = (0..gram.nrows())
        .map(|i| {
            if gram[(i, i)] > NEGLIGIBLE_ENERGY {
                gram[(i, i)].sqrt().recip()
            } else {
                0.0
            }
        })
        .collect();
    let mut scaled = linalg::scale_both(&scale, gram, &scale);
    // Where the Gram matrix is a difference, its rounding can exceed the floor.
    let factor = select::margins(GRAM_FLOOR * (scale.len().max(1) as f64).sqrt(), 1.0).find_map(
        |floor| {
            (0..scale.len()).for_each(|i| scaled[(i, i)] = 1.0 + floor + damping(i));
            scaled.llt(faer::Side::Lower).ok()
        },
    )?;
    let solution = linalg::scale_rows(
        &scale,
        factor.solve(linalg::scale_rows(&scale, rhs)).as_ref(),
    );
    solution.is_all_finite().then_some(solution)
}
