//! What faer lacks, and the remedies for what it gets wrong.

mod dense;
pub(crate) mod pencil;
pub(crate) mod project;
mod random;
mod team;
pub(crate) mod vector;

pub(crate) use dense::*;
pub(crate) use random::Random;
pub(crate) use team::{Pool, Team};
