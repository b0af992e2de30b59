//! Optimisers and budgets. Nothing here knows of control theory.

pub(crate) mod bfgs;
mod budget;
pub(crate) mod fgm;
pub(crate) mod lbfgs;
pub(crate) mod least_norm;
pub(crate) mod sdp;

pub(crate) use budget::{Budget, Session};
