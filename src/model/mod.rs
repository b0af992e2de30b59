//! The vocabulary that every problem shares: errors, options, regions, reports and input checks.

mod accepts;
mod choices;
mod descent;
mod error;
mod forms;
pub(crate) mod input;
mod options;
mod region;
mod report;
mod system;
mod weights;

pub(crate) use accepts::{Accepts, Extra};
pub use choices::{Method, Norm, Objective, Passivity, Start};
pub use error::{Error, Result};
pub use forms::{Model, Ratio, Representation, Roots};
pub(crate) use options::DEFAULT_MAX_COND;
pub use options::Options;
pub(crate) use region::Bound;
pub use region::{Piece, Region};
pub(crate) use report::Found;
pub use report::{Concern, Report, Warning};
pub use system::System;
pub(crate) use weights::Metric;
