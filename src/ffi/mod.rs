//! The C interface: the only code that touches a caller's pointers.
//!
//! cbindgen turns this folder into `include/nearsys.h`, so types carry their C names and the doc
//! comments of public items are written for C. The rules for pointers, which every `unsafe`
//! function here relies on, head that header; their text is in `cbindgen.toml`.
#![allow(non_camel_case_types, clippy::missing_safety_doc)]

mod call;
mod check;
mod complex;
mod details;
mod identify;
mod learn;
mod matrix;
mod models;
mod names;
mod options;
mod passive;
mod problems;
mod published;
mod radius;
mod sized;
mod statespace;
mod watch;

use std::ffi::c_char;

/// The most states that any problem may have.
pub const NEARSYS_MAX_STATES: usize = 10_000;
const _: () = assert!(NEARSYS_MAX_STATES == crate::model::input::MAX_STATES);

/// The version of the library, such as "0.1.0". The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn nearsys_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
