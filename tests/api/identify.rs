//! Stable models from recordings.
