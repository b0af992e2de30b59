//! Decides whether stored doubles have their property. Nothing here knows of the solvers.

mod construct;
mod matrix;
pub(crate) mod pair;
mod proof;
pub(crate) mod system;

pub(crate) use construct::lyapunov_proof;
pub(crate) use matrix::{MARGINS, Verdict, eigenvalues_inside, matrix, rounding_margin};
pub(crate) use proof::{Evidence, condition, conditioned_within, examine};
