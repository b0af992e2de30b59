//! Stable models from recordings, and their forecasts.
