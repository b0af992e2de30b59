//! Decides whether stored doubles have their property. Nothing here knows of the solvers.

pub(crate) mod pair;
pub(crate) mod system;
