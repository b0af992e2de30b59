//! Decides whether stored doubles have their property. Nothing here knows of the solvers.

mod construct;
mod matrix;
mod outcome;
pub(crate) mod pair;
mod proof;
mod rounding;
mod semidefinite;
mod span;
pub(crate) mod system;

pub(crate) use construct::lyapunov_proof;
pub(crate) use matrix::{Verdict, by_own_proof, eigenvalues_inside, matrix, stable_matrix};
pub(crate) use outcome::{Certified, Outcome};
pub(crate) use proof::{Evidence, condition, conditioned_within, examine};
pub(crate) use rounding::{MARGINS, rounding_margin};
pub(crate) use semidefinite::semidefinite;
pub(crate) use span::in_span;
