//! What can be computed of a given model: its response, its crossings, its slow part.

mod bands;
mod change;
mod resolvent;
mod response;
pub(crate) mod riccati;
mod slow;
mod staircase;
mod sweep;
mod units;

pub(crate) use change::response_change;
pub(crate) use resolvent::{Resolvent, span};
pub(crate) use response::{Response, rotated};
pub(crate) use slow::Slow;
pub(crate) use staircase::Structure;
pub(crate) use sweep::{Sample, minima, sweep};
pub(crate) use units::{even_ports, in_own_time, own_descriptor};
