//! Searches for the smallest static gain that puts the closed-loop poles in a region.

mod closed_loop;
mod modes;
mod params;
mod plant;
pub(crate) mod search;
pub(crate) mod semidefinite;
mod subspace;

pub(crate) use closed_loop::Loop;
pub(crate) use modes::{Modes, unreached_order};
pub(crate) use plant::Plant;
