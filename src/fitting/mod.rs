//! Recordings and least squares on them, which `learn`, `identify` and `statespace` share.
//!
//! Complex samples are fitted through their real image, in which each gives two real samples of
//! twice the length.

mod channels;
mod data;
pub(crate) mod doubts;
mod recording;
mod regression;
mod samples;
pub(crate) mod size;
pub(crate) mod tall;

pub(crate) use channels::Channels;
pub use data::Scalar;
pub(crate) use data::{Data, Field};
pub use recording::Recording;
pub(crate) use recording::{Track, is_gap, which_recording};
pub(crate) use regression::Regression;
pub use samples::Samples;
