//! The named matrices and numbers of a result.

use super::matrix::nearsys_matrix;
use crate::record::{Kind, Record};
use crate::runtime::{Stage, StageEnd};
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
    texts: Vec<[CString; 2]>,
    /// Each with the memory behind its name.
    stages: Vec<(nearsys_stage, CString)>,
}

/// One step of a search. The library owns it, and later versions may add fields.
#[repr(C)]
pub struct nearsys_stage {
    /// What it does.
    pub name: *const c_char,
    /// How it ended: "conclusive" if it left nothing worth a further search, "found",
    /// "nothingFound", "halted" by a time limit or an interrupt, or "skipped".
    pub status: *const c_char,
    /// The distance of the best result after it; infinite until there is one.
    pub distance: f64,
    /// Its wall time in seconds.
    pub time: f64,
}

fn c_text(text: &str) -> CString {
    CString::new(text).unwrap_or_default()
}

fn c_stage(stage: &Stage) -> (nearsys_stage, CString) {
    let name = c_text(stage.name);
    let status = match stage.status {
        StageEnd::Conclusive => c"conclusive",
        StageEnd::Found => c"found",
        StageEnd::NothingFound => c"nothingFound",
        StageEnd::Halted => c"halted",
        StageEnd::Skipped => c"skipped",
    };
    let view = nearsys_stage {
        name: name.as_ptr(),
        status: status.as_ptr(),
        distance: stage.distance,
        time: stage.time,
    };
    (view, name)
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
    pub(super) fn new(record: Record) -> Self {
        let stages = record.report.iter().flat_map(|report| &report.stages);
        let texts = record.texts.iter();
        let entries = record.entries.into_iter().map(|entry| Entry {
            name: c_text(&entry.name),
            kind: entry.kind,
            view: nearsys_matrix::of(&entry.matrix),
            _matrix: entry.matrix,
        });
        Self {
            entries: entries.collect(),
            texts: texts
                .map(|(name, text)| [c_text(name), c_text(text)])
                .collect(),
            stages: stages.map(c_stage).collect(),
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

/// The text of this name, or NULL if there is none. It lives as long as `details`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_details_text(
    details: Option<&nearsys_details>,
    name: *const c_char,
) -> *const c_char {
    // SAFETY: a name that is not NULL is a C string.
    let name = (!name.is_null()).then(|| unsafe { CStr::from_ptr(name) });
    details
        .and_then(|all| all.texts.iter().find(|text| Some(&*text[0]) == name))
        .map_or(std::ptr::null(), |text| text[1].as_ptr())
}

/// The name of the text at `index`, counted from zero, or NULL past the last. It lives as long as
/// `details`.
#[unsafe(no_mangle)]
pub extern "C" fn nearsys_details_text_name(
    details: Option<&nearsys_details>,
    index: usize,
) -> *const c_char {
    details
        .and_then(|all| all.texts.get(index))
        .map_or(std::ptr::null(), |text| text[0].as_ptr())
}

/// The stage at `index`, counted from zero, or NULL past the last. A solve has one for each step
/// that ran or was skipped. It lives as long as `details`.
#[unsafe(no_mangle)]
pub extern "C" fn nearsys_details_stage(
    details: Option<&nearsys_details>,
    index: usize,
) -> *const nearsys_stage {
    details
        .and_then(|all| all.stages.get(index))
        .map_or(std::ptr::null(), |stage| &stage.0)
}

/// Frees `details`. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn nearsys_details_free(details: Option<Box<nearsys_details>>) {
    drop(details);
}
