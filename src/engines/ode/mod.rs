//! Guglielmi and Lubich's differential equations.
