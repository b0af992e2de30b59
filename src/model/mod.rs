//! The vocabulary that every problem shares: errors, options, regions, reports and input checks.

#[macro_use]
mod options;
mod choices;
mod constraints;
mod descent;
mod error;
mod forms;
pub(crate) mod input;
mod precision;
mod region;
mod report;
mod response;
mod system;
mod weights;

pub use choices::{Method, Norm, Objective, Passivity, Start};
pub(crate) use constraints::{Constraints, FreeEntry, places};
pub use error::{Error, Result};
pub(crate) use forms::{Chain, residues, transfer};
pub use forms::{Model, Ratio, Representation, Roots};
pub use options::Options;
pub(crate) use options::{Accepts, DEFAULT_MAX_COND, Key, Problem};
pub use precision::Precision;
pub(crate) use region::Bound;
pub use region::{Piece, Region};
pub(crate) use report::Found;
pub use report::{Concern, Report, Warning};
pub use response::FrequencyResponse;
pub use system::System;
pub(crate) use system::square_ports;
pub(crate) use weights::Metric;
