//! Decides whether stored doubles have their property. Nothing here knows of the solvers.

mod construct;
mod matrix;
pub(crate) mod pair;
mod outcome;
mod proof;
mod semidefinite;
mod rounding;
pub(crate) mod system;

pub(crate) use construct::lyapunov_proof;
pub(crate) use matrix::{Verdict, by_own_proof, eigenvalues_inside, matrix, stable_matrix};
pub(crate) use outcome::{Certified, Outcome};
pub(crate) use semidefinite::semidefinite;
pub(crate) use rounding::{MARGINS, rounding_margin};
pub(crate) use proof::{Evidence, condition, conditioned_within, examine};
