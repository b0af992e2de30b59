//! Decides whether stored doubles have their property. Nothing here knows of the solvers.

mod construct;
mod matrix;
mod outcome;
pub(crate) mod pair;
mod price;
mod proof;
mod rounding;
mod semidefinite;
pub(crate) mod system;

pub(crate) use construct::lyapunov_proof;
pub(crate) use matrix::{Verdict, by_own_proof, eigenvalues_inside, matrix, stable_matrix};
pub(crate) use outcome::{Certified, Outcome};
pub(crate) use price::{Contest, Grade};
pub(crate) use proof::{Evidence, condition, conditioned_within, examine};
pub(crate) use rounding::{MARGINS, margins, rounding_margin};
pub(crate) use semidefinite::semidefinite;
