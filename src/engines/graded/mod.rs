//! The graded form: stable matrices, pairs and systems as smooth functions of free variables.
//!
//! The Lyapunov matrix is written in its eigenbasis, `P = U diag(p) U'`, so the proof is
//! `S = diag(sqrt(p)) U'`, and a bound on the spread of `p` is a bound on `cond(S)^2`. In that
//! basis `W = S X / S` is the entrywise product `r .* (U'XU)`, with `r_ij = sqrt(p_i / p_j)`. Equal
//! `p` gives Gillis and Sharma's identity start, and widely spread `p` tends to a Schur form.
//!
//! Each [`Chart`] is one such parametrisation with its gradient; [`race`] runs many starts of one.

mod blend;
mod contraction;
mod curvature;
mod descriptor;
mod dissipative;
mod grading;
mod images;
mod kernel;
pub(crate) mod matrix;
mod misfit;
mod overshoot;
pub(crate) mod pair;
mod params;
mod penalty;
mod pencil_starts;
mod plan;
mod precision;
mod race;
mod rotated;
mod slack;
mod starts;
mod walk;

pub(crate) use contraction::Contraction;
pub(crate) use descriptor::{Descriptor, Pencil, PencilFrame};
pub(crate) use dissipative::Dissipative;
pub(crate) use grading::{Grading, spread};
pub(crate) use kernel::Ports;
pub(crate) use penalty::Penalty;
pub(crate) use pencil_starts::SlowBlock;
pub(crate) use plan::{Plan, footprint};
pub(crate) use race::{Runner, race};
pub(crate) use rotated::Rotated;
pub(crate) use starts::{Frame, Frames, loose_proof};
pub(crate) use walk::{Chart, Point};
