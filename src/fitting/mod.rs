//! Least squares on samples, which `learn` and `identify` share.

mod regression;
mod samples;

pub(crate) use regression::Regression;
pub use samples::Samples;
