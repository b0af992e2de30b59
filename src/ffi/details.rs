//! The named matrices and numbers of a result.

use super::matrix::nearsys_matrix;
use faer::{Mat, MatRef, c64};
use std::ffi::{CStr, CString, c_char};

/// Everything that a call found, as named matrices that the library owns.
///
/// Each function lists its names, which are those of the fields of `info` in MATLAB. A number or a
/// flag is a 1-by-1 matrix. The imaginary part of "X" is "X_imag". Every solve has "history", with
/// seconds and the best distance by then in a row per record, and the factors of its method, if it
/// has any, as "factors.J" and so on. Free it with `nearsys_details_free`.
#[derive(Default)]
pub struct nearsys_details {
    entries: Vec<Entry>,
}

struct Entry {
    name: CString,
    view: nearsys_matrix,
    /// The memory behind `view`.
    _matrix: Mat<f64>,
}

impl nearsys_details {
    pub(super) fn matrix(&mut self, name: &str, matrix: Mat<f64>) {
        self.entries.push(Entry {
            name: CString::new(name).unwrap_or_default(),
            view: nearsys_matrix::of(&matrix),
            _matrix: matrix,
        });
    }

    pub(super) fn matrix_if_any(&mut self, name: &str, matrix: Option<Mat<f64>>) {
        if let Some(matrix) = matrix {
            self.matrix(name, matrix);
        }
    }

    /// Names each matrix by one of `letters`.
    pub(super) fn letters(&mut self, letters: &str, matrices: impl IntoIterator<Item = Mat<f64>>) {
        for (at, matrix) in matrices.into_iter().enumerate() {
            self.matrix(&letters[at..=at], matrix);
        }
    }

    pub(super) fn complex(&mut self, name: &str, matrix: MatRef<'_, c64>) {
        let part = |of: fn(c64) -> f64| {
            Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| of(matrix[(i, j)]))
        };
        self.matrix(name, part(|z| z.re));
        self.matrix(&format!("{name}_imag"), part(|z| z.im));
    }

    pub(super) fn number(&mut self, name: &str, value: impl Into<f64>) {
        self.matrix(name, Mat::full(1, 1, value.into()));
    }

    pub(super) fn rows<const N: usize>(&mut self, name: &str, rows: &[[f64; N]]) {
        self.matrix(name, Mat::from_fn(rows.len(), N, |i, j| rows[i][j]));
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

/// Frees `details`. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn nearsys_details_free(details: Option<Box<nearsys_details>>) {
    drop(details);
}
