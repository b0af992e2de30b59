//! Decides whether stored doubles have their property. Nothing here knows of the solvers.

mod enclosure;
mod extended;
mod matrix;
mod outcome;
pub(crate) mod pair;
mod proof;
mod rounding;
mod semidefinite;
mod span;
mod spectrum;
pub(crate) mod system;

pub(crate) use matrix::{ProofMaker, Verdict, by_own_proof, certified, judge};
pub(crate) use outcome::{Certified, Outcome};
pub(crate) use proof::{Evidence, condition, conditioned_within, definite_share, examine};
pub(crate) use semidefinite::{definite_slack, semidefinite};
pub(crate) use span::in_span;
pub(crate) use spectrum::{
    Origin, eigenvalues_clear, eigenvalues_inside, forming_terms, survives_forming,
};
