//! The value of each type of option, from the way in which C stores it.

use super::{NEARSYS_AUTO, NEARSYS_DOUBLE, NEARSYS_SINGLE, nearsys_options, nearsys_piece, region};
use crate::ffi::complex::{as_complex, nearsys_complex};
use crate::ffi::matrix::{copied_if_given, nearsys_matrix};
use crate::model::{
    Error, Key, Method, Norm, Objective, Passivity, Precision, Region, Result, Start,
};
use crate::record::names;
use faer::{Mat, c64};
use std::ffi::{CStr, c_char};
use std::ptr::null;

/// A type of option that C stores as a `C`.
pub(super) trait Stored<C>: Sized {
    /// How C stores `self`, which is the option's default.
    fn default_in_c(&self) -> C;

    /// The value of the option `key`, one of `all`. A pointer must be NULL or valid.
    unsafe fn read(key: Key, stored: C, all: &nearsys_options) -> Result<Self>;
}

/// Implements [`Stored`], from the default and the reading as closures would state them.
macro_rules! stored {
    ($($type:ty as $c:ty: |$value:pat_param| $default:expr,
        |$key:pat_param, $stored:pat_param, $all:pat_param| $read:expr;)*) => {$(
        impl Stored<$c> for $type {
            fn default_in_c(&self) -> $c {
                let $value = self;
                $default
            }

            unsafe fn read($key: Key, $stored: $c, $all: &nearsys_options) -> Result<Self> {
                $read
            }
        }
    )*};
}

stored! {
    f64 as f64: |&x| x, |_, x, _| Ok(x);
    u64 as u64: |&x| x, |_, x, _| Ok(x);
    [f64; 5] as [f64; 5]: |&x| x, |_, x, _| Ok(x);
    bool as i64: |&flag| flag.into(), |_, flag, _| Ok(flag != 0);
    usize as i64: |&x| x as i64, |key, x, _| Ok(count(key, x)?.unwrap_or(1));
    Option<usize> as i64: |_| NEARSYS_AUTO.into(), |key, x, _| count(key, x);
    Option<f64> as f64: |_| NEARSYS_AUTO.into(),
        |_, x, _| Ok((x != f64::from(NEARSYS_AUTO)).then_some(x));
    Norm as i64: |_| 0,
        |_, spectral, _| Ok(if spectral != 0 { Norm::Spectral } else { Norm::Frobenius });
    Precision as i64: |_| NEARSYS_DOUBLE.into(), |key, x, _| precision(key, x);
    Method as *const c_char: |_| null(),
        |key, word, _| unsafe { choice(key.name(), word, &names::methods()) };
    Passivity as *const c_char: |_| null(),
        |key, word, _| unsafe { choice(key.name(), word, &names::types()) };
    Objective as *const c_char: |_| null(),
        |key, word, _| unsafe { choice(key.name(), word, &names::OBJECTIVES) };
    Start as *const c_char: |_| null(), |_, _, all| unsafe { start(all) };
    Option<String> as *const c_char: |_| null(), |_, words, _| Ok(unsafe { text(words) });
    Option<Region> as *const nearsys_piece: |_| null(), |_, pieces, all| match all.region_pieces {
        0 => Ok(None),
        count => unsafe { region(pieces, count) }.map(Some),
    };
    Option<Mat<f64>> as *const nearsys_matrix: |_| null(),
        |key, given, _| unsafe { matrix(key.name(), given) };
    Option<Vec<f64>> as *const nearsys_matrix: |_| null(),
        |key, given, _| unsafe { vector(key, given) };
    Option<Mat<c64>> as *const nearsys_complex: |_| null(),
        |key, given, _| unsafe { complex(key, given) };
}

unsafe fn text(given: *const c_char) -> Option<String> {
    // SAFETY: `given` is NULL or a C string.
    (!given.is_null()).then(|| {
        unsafe { CStr::from_ptr(given) }
            .to_string_lossy()
            .into_owned()
    })
}

/// The choice that `given` names, ignoring case; the first if it is NULL.
pub(in crate::ffi) unsafe fn choice<T: Clone>(
    option: &str,
    given: *const c_char,
    choices: &[(&str, T)],
) -> Result<T> {
    let Some(given) = (unsafe { text(given) }) else {
        return Ok(choices[0].1.clone());
    };
    let found = choices.iter().find(|c| c.0.eq_ignore_ascii_case(&given));
    found.map(|c| c.1.clone()).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|c| c.0).collect();
        Error::BadOption(format!(
            "{option} '{given}' is unknown; choose from {}",
            names.join(", ")
        ))
    })
}

/// A count, or `None` for `NEARSYS_AUTO`.
fn count(key: Key, value: i64) -> Result<Option<usize>> {
    match value {
        0.. => Ok(Some(usize::try_from(value).unwrap_or(usize::MAX))),
        _ if value == i64::from(NEARSYS_AUTO) => Ok(None),
        _ => Err(key.refusal("must not be negative")),
    }
}

fn precision(key: Key, value: i64) -> Result<Precision> {
    match u32::try_from(value) {
        Ok(digits) => Ok(Precision::Digits(digits)),
        _ if value == i64::from(NEARSYS_DOUBLE) || value == i64::MAX => Ok(Precision::Double),
        _ if value == i64::from(NEARSYS_SINGLE) => Ok(Precision::Single),
        _ => Err(key.refusal(
            "has a value that this version does not know; give double, single or a number of digits",
        )),
    }
}

unsafe fn start(all: &nearsys_options) -> Result<Start> {
    let Some(earlier) = (unsafe { matrix("Start", all.start_matrix) })? else {
        return unsafe { choice("Start", all.start, &names::STARTS) };
    };
    Ok(Start::Earlier {
        matrix: earlier,
        descriptor: unsafe { matrix("Start's E", all.start_descriptor) }?,
        certificate: unsafe { matrix("Start's certificate", all.start_certificate) }?,
    })
}

unsafe fn matrix(name: &str, given: *const nearsys_matrix) -> Result<Option<Mat<f64>>> {
    unsafe { copied_if_given(name, given.as_ref()) }.map_err(Error::into_bad_option)
}

unsafe fn complex(key: Key, given: *const nearsys_complex) -> Result<Option<Mat<c64>>> {
    let copy = unsafe {
        given
            .as_ref()
            .map(|given| as_complex(key.name(), Some(given)))
    };
    copy.transpose().map_err(Error::into_bad_option)
}

unsafe fn vector(key: Key, given: *const nearsys_matrix) -> Result<Option<Vec<f64>>> {
    let Some(matrix) = (unsafe { matrix(key.name(), given) })? else {
        return Ok(None);
    };
    let (rows, cols) = matrix.shape();
    if rows.min(cols) > 1 {
        return Err(key.refusal(format!("must be a vector, but is {rows}-by-{cols}")));
    }
    let entries = matrix.col_iter().flat_map(|column| column.iter().copied());
    Ok(Some(entries.collect()))
}
