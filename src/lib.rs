//! The nearest stable or passive linear model, with a proof.
//!
//! Each problem is one function that takes [`faer`] matrices and [`Options`].

mod barrier;
mod certify;
mod check;
mod feedback;
mod ffi;
mod graded;
mod learn;
mod linalg;
mod model;
mod optim;
mod pair;
mod passive;
mod procrustes;
pub mod published;
mod stable;

pub use check::{Diagnosis, check_matrix, check_pair, check_system};
pub use faer;
pub use feedback::{Gain, feedback};
pub use learn::{Learned, Samples, learn};
pub use model::{
    Error, Method, Norm, Options, Piece, Progress, Region, Report, Result, Start, Status, System,
};
pub use pair::{StablePair, stable_pair};
pub use passive::{Passive, PortHamiltonian, passive};
pub use procrustes::{Fit, procrustes};
pub use stable::{Stable, stable};
