//! Distances to instability and to non-passivity.
