//! Decides whether stored doubles have their property. Nothing here knows of the solvers.

mod construct;
mod extended;
mod matrix;
mod outcome;
pub(crate) mod pair;
mod price;
mod proof;
mod rounding;
mod semidefinite;
mod span;
mod spectrum;
pub(crate) mod system;

pub(crate) use construct::{lyapunov_proof, schur_proof};
pub(crate) use matrix::{
    Verdict, after_rounding, by_own_proof, deepest_repair, matrix, stable_matrix,
};
pub(crate) use outcome::{Certified, Outcome};
pub(crate) use price::{Contest, Grade};
pub(crate) use proof::{Evidence, condition, conditioned_within, examine};
pub(crate) use rounding::{Bracket, MARGINS, margins, rounding_margin};
pub(crate) use semidefinite::{definite_slack, semidefinite};
pub(crate) use span::in_span;
pub(crate) use spectrum::{eigenvalues_clear, eigenvalues_inside};
