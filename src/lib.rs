//! The nearest stable or passive linear model, with a proof.
//!
//! Each problem is one function that takes [`faer`] matrices and [`Options`].

// First, since `ffi` uses its table of options.
#[macro_use]
mod model;

mod analysis;
mod certify;
mod engines;
mod ffi;
mod fitting;
mod linalg;
mod nearest;
mod optim;
mod problems;
pub mod published;
mod record;
mod repair;
mod runtime;
mod select;
mod systems;

pub use faer;
pub use fitting::Samples;
pub use model::{
    Concern, Error, FrequencyResponse, Method, Norm, Objective, Options, Passivity, Piece,
    Precision, Region, Report, Result, Start, System, Warning,
};
pub use problems::check::*;
pub use problems::feedback::{Gain, feedback, feedback_model, feedback_plant};
pub use problems::identify::{Forecaster, Identified, Recording, Scalar, forecast, identify};
pub use problems::learn::{Learned, learn, learn_complex};
pub use problems::netlist::netlist;
pub use problems::pair::{StablePair, stable_pair};
pub use problems::passive::*;
pub use problems::polynomial::{StablePolynomial, stable_polynomial};
pub use problems::procrustes::{Fit, procrustes};
pub use problems::radius::{Radius, radius_matrix, radius_pair, radius_system};
pub use problems::rational::{Rational, passive_rational, rational};
pub use problems::response::response;
pub use problems::stable::{Stable, stable, stable_complex};
pub use problems::statespace::{Estimated, StateSpace, statespace};
pub use runtime::{Progress, Stage, StageEnd, Status};
pub use systems::{StableModel, stable_model};
