//! What is run: parametrisations of stable models, and the searches on them.

pub(crate) mod barrier;
pub(crate) mod cutting;
pub(crate) mod factored;
pub(crate) mod graded;
pub(crate) mod lags;
pub(crate) mod ode;
pub(crate) mod schur_form;
