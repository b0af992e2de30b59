//! Optimisers. Nothing here knows of control theory.

pub(crate) mod anderson;
pub(crate) mod bfgs;
pub(crate) mod brent;
pub(crate) mod fgm;
pub(crate) mod lbfgs;
pub(crate) mod least_norm;
pub(crate) mod multistart;
pub(crate) mod proximal;
pub(crate) mod sdp;
