//! What is run: parametrisations of stable models, and the searches on them.

pub(crate) mod barrier;
pub(crate) mod cutting;
pub(crate) mod eigen_sqp;
pub(crate) mod entries;
pub(crate) mod factored;
pub(crate) mod families;
pub(crate) mod gain;
pub(crate) mod graded;
pub(crate) mod lags;
pub(crate) mod nearness;
pub(crate) mod ode;
mod params;
pub(crate) mod procrustes;
pub(crate) mod relocation;
pub(crate) mod response;
pub(crate) mod schur_form;
pub(crate) mod simulation;
pub(crate) mod structured;
