//! Least squares on samples, which `learn` and `identify` share.
//!
//! Complex samples are fitted through their real image, in which each gives two real samples of
//! twice the length.

mod data;
pub(crate) mod doubts;
mod regression;
mod samples;
pub(crate) mod tall;

pub use data::Scalar;
pub(crate) use data::{Data, Field};
pub(crate) use regression::{Regression, affordable};
pub use samples::Samples;
