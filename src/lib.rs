//! The nearest stable or passive linear model, with a proof.
//!
//! Each problem is one function that takes [`faer`] matrices and [`Options`].

mod analysis;
mod certify;
mod engines;
mod ffi;
mod linalg;
mod model;
mod nearest;
mod optim;
mod problems;
pub mod published;
mod record;
mod runtime;

pub use faer;
pub use model::{Concern, Error, Method, Norm, Objective, Options, Passivity, Piece, Region, Report, Result, Start, System, Warning};
pub use problems::check::{Diagnosis, check_matrix, check_pair, check_system};
pub use problems::feedback::{Gain, feedback};
pub use problems::learn::{Learned, Samples, learn};
pub use problems::pair::{StablePair, stable_pair};
pub use problems::passive::{Passive, PortHamiltonian, passive};
pub use problems::procrustes::{Fit, procrustes};
pub use problems::stable::{Stable, stable};
pub use runtime::{Progress, Status};
