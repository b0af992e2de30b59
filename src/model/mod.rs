//! The vocabulary that every problem shares: errors, options, regions, reports and input checks.

mod descent;
mod error;
pub(crate) mod input;
mod options;
mod region;
mod report;
mod system;
mod weights;

pub use error::{Error, Result};
pub(crate) use options::{Accepts, DEFAULT_MAX_COND, Extra};
pub use options::{Method, Norm, Options, Start};
pub(crate) use region::Bound;
pub use region::{Piece, Region};
pub(crate) use report::Found;
pub use report::{Concern, Report, Warning};
pub use system::System;
pub(crate) use weights::Metric;
