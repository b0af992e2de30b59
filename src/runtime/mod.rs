//! What one call has to spend: time, threads and memory.

mod budget;
pub(crate) mod memory;
mod stages;
mod status;
mod team;

pub(crate) use budget::{Budget, Session};
pub use stages::{Stage, StageEnd};
pub use status::{Progress, Status};
pub(crate) use team::{Pool, Team};
