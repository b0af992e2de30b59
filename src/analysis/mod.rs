//! What can be computed of a given model: its response, its crossings, its slow part.

mod axis;
mod bands;
mod change;
mod curve;
mod hamiltonian;
pub(crate) mod hermitian;
mod images;
pub(crate) mod influence;
mod modal;
mod outside;
pub(crate) mod parts;
mod positive_real;
mod resolvent;
mod response;
mod slow;
mod staircase;
mod sweep;
mod units;

pub(crate) use axis::{Axis, distinct, resolving_grid};
pub(crate) use bands::Slack;
pub(crate) use change::{curve_change, response_change};
pub(crate) use curve::Curve;
pub(crate) use images::{continuous_image, impedance_image};
pub(crate) use modal::Modal;
pub(crate) use outside::{Cluster, Outside};
pub(crate) use positive_real::is_positive_real;
pub(crate) use resolvent::{Resolvent, span};
pub(crate) use response::{Response, rotated};
pub(crate) use slow::Slow;
pub(crate) use staircase::Structure;
pub(crate) use sweep::{Sample, minima, minimum_at, sweep};
pub(crate) use units::{even_ports, in_own_time, own_descriptor};
