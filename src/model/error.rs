//! Why a call gave no result.

use crate::runtime::memory::TooLarge;

/// A failed call. The text names the argument and the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data holds NaN or Inf, or its sizes do not fit together.
    #[error("{0}")]
    BadInput(String),
    /// An option has a bad value or does not apply, or the region is empty.
    #[error("{0}")]
    BadOption(String),
    /// The problem is past a size limit, or needs more memory than can be had.
    #[error("{0}")]
    TooLarge(String),
    /// No solution exists, and that was proved.
    #[error("{0}")]
    Infeasible(String),
    /// No valid result was found, though one may exist.
    #[error("{0}")]
    NotFound(String),
}

/// The result of a call.
pub type Result<T> = std::result::Result<T, Error>;

impl From<TooLarge> for Error {
    fn from(TooLarge(why): TooLarge) -> Self {
        Self::TooLarge(why)
    }
}
