//! Why a call gave no result.

use super::Key;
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

impl Error {
    /// The option that a [`BadOption`](Self::BadOption) blames, by its name in MATLAB. Its text
    /// begins with that name.
    ///
    /// ```
    /// let mut options = nearsys::Options::default();
    /// options.max_time = -1.0;
    /// let error = nearsys::stable(nearsys::faer::mat![[1.0]].as_ref(), &options).unwrap_err();
    /// assert_eq!(error.option(), Some("MaxTime"));
    /// ```
    pub fn option(&self) -> Option<&'static str> {
        let Self::BadOption(text) = self else {
            return None;
        };
        let first_word = text.split(|c: char| !c.is_ascii_alphabetic()).next()?;
        Key::named(first_word).map(Key::name)
    }

    /// A fault of a matrix among the options is a bad option, and not bad input.
    pub(crate) fn into_bad_option(self) -> Self {
        match self {
            Self::BadInput(why) => Self::BadOption(why),
            other => other,
        }
    }
}

/// The result of a call.
pub type Result<T> = std::result::Result<T, Error>;

impl From<TooLarge> for Error {
    fn from(TooLarge(why): TooLarge) -> Self {
        Self::TooLarge(why)
    }
}
