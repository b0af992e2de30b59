//! The families of matrices among which the barrier searches.

mod changes;
mod entries;
mod params;
pub(crate) mod sections;

pub(crate) use changes::Changes;
pub(crate) use entries::Entries;
