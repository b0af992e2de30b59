//! The named matrices and numbers of a result.

use super::matrix::nearsys_matrix;
use crate::record::{self, Kind};
use faer::Mat;
use std::ffi::{CStr, CString, c_char};

/// Everything that a call found, as named matrices that the library owns.
///
/// Each function lists its names, which are those of the fields of `info` in MATLAB. A number or a
/// flag is a 1-by-1 matrix. The imaginary part of "X" is "X_imag". Every solve has "history", with
/// seconds and the best distance by then in a row per record, and the factors of its method, if it
/// has any, as "factors.J" and so on. Free it with `nearsys_details_free`.
pub struct nearsys_details {
    entries: Vec<Entry>,
}

struct Entry {
    name: CString,
    kind: Kind,
    view: nearsys_matrix,
    /// The memory behind `view`.
    _matrix: Mat<f64>,
}

/// What a detail stands for.
#[repr(C)]
pub enum nearsys_detail_kind {
    /// A matrix of any shape.
    NEARSYS_DETAIL_MATRIX = 0,
    /// One number.
    NEARSYS_DETAIL_NUMBER = 1,
    /// True or false, as 1 or 0.
    NEARSYS_DETAIL_FLAG = 2,
}

impl nearsys_details {
    pub(super) fn new(entries: Vec<record::Entry>) -> Self {
        let entries = entries.into_iter().map(|entry| Entry {
            name: CString::new(entry.name).unwrap_or_default(),
            kind: entry.kind,
            view: nearsys_matrix::of(&entry.matrix),
            _matrix: entry.matrix,
        });
        Self {
            entries: entries.collect(),
        }
    }
}

/// The matrix of this name, or NULL if there is none. It lives as long as `details`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_details_find(
    details: Option<&nearsys_details>,
    name: *const c_char,
) -> *const nearsys_matrix {
    // SAFETY: a name that is not NULL is a C string.
    let name = (!name.is_null()).then(|| unsafe { CStr::from_ptr(name) });
    details
        .and_then(|all| all.entries.iter().find(|e| Some(&*e.name) == name))
        .map_or(std::ptr::null(), |entry| &entry.view)
}

/// The name at `index`, counted from zero, or NULL past the last. It lives as long as `details`.
#[unsafe(no_mangle)]
pub extern "C" fn nearsys_details_name(
    details: Option<&nearsys_details>,
    index: usize,
) -> *const c_char {
    details
        .and_then(|all| all.entries.get(index))
        .map_or(std::ptr::null(), |entry| entry.name.as_ptr())
}

/// What the detail at `index` stands for.
#[unsafe(no_mangle)]
pub extern "C" fn nearsys_details_kind(
    details: Option<&nearsys_details>,
    index: usize,
) -> nearsys_detail_kind {
    match details
        .and_then(|all| all.entries.get(index))
        .map(|entry| entry.kind)
    {
        Some(Kind::Number) => nearsys_detail_kind::NEARSYS_DETAIL_NUMBER,
        Some(Kind::Flag) => nearsys_detail_kind::NEARSYS_DETAIL_FLAG,
        _ => nearsys_detail_kind::NEARSYS_DETAIL_MATRIX,
    }
}

/// Frees `details`. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn nearsys_details_free(details: Option<Box<nearsys_details>>) {
    drop(details);
}
