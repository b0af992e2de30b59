//! What is asked: one folder for each problem, none of which imports another.

pub(crate) mod check;
pub(crate) mod feedback;
pub(crate) mod identify;
pub(crate) mod learn;
pub(crate) mod netlist;
pub(crate) mod pair;
pub(crate) mod passive;
pub(crate) mod polynomial;
pub(crate) mod procrustes;
pub(crate) mod radius;
pub(crate) mod rational;
pub(crate) mod response;
pub(crate) mod stable;
pub(crate) mod statespace;
