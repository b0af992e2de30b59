//! The record of a radius.
