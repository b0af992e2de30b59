//! Options by name, for the interfaces of other languages.

use super::call::{call, nearsys_error, nearsys_info};
use super::options::nearsys_options;
use crate::model::{Error, Extra, Result};
use crate::record::names;
use std::ffi::{CStr, c_char};
use std::mem::offset_of;

/// How an option is stored in `nearsys_options`.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum nearsys_option_kind {
    /// A `double` that is not negative.
    NEARSYS_OPTION_NUMBER = 1,
    /// A 64-bit integer that is not negative.
    NEARSYS_OPTION_COUNT = 2,
    /// An `int64_t` that is 0 or 1.
    NEARSYS_OPTION_FLAG = 3,
    /// A pointer to text.
    NEARSYS_OPTION_TEXT = 4,
    /// A pointer to a `nearsys_matrix`.
    NEARSYS_OPTION_MATRIX = 5,
    /// The same, for a vector or for square pages side by side.
    NEARSYS_OPTION_PAGES = 6,
    /// A pointer to a `nearsys_complex` of such pages.
    NEARSYS_OPTION_COMPLEX_PAGES = 7,
    /// `region` and `region_pieces`.
    NEARSYS_OPTION_REGION = 8,
    /// `start`, or the three matrices after it.
    NEARSYS_OPTION_START = 9,
    /// The five `weights`.
    NEARSYS_OPTION_WEIGHTS = 10,
    /// `spectral_norm`, from "fro" or 2.
    NEARSYS_OPTION_NORM = 11,
    /// Not stored: it tells the host's own callback what to show.
    NEARSYS_OPTION_DISPLAY = 12,
}

/// One option. The library owns it, and later versions may add fields.
#[repr(C)]
pub struct nearsys_option {
    /// Its name, as MATLAB spells it.
    pub name: *const c_char,
    /// How it is stored.
    pub kind: nearsys_option_kind,
    /// Where it is stored, in bytes from the start of `nearsys_options`.
    pub offset: usize,
}

struct Row {
    option: nearsys_option,
    name: &'static CStr,
    /// `None` if every function takes it.
    extra: Option<Extra>,
}

// SAFETY: the one pointer is to static text.
unsafe impl Sync for Row {}

macro_rules! row {
    ($name:literal, $kind:ident, $field:ident, $extra:expr) => {
        Row {
            option: nearsys_option {
                name: $name.as_ptr(),
                kind: nearsys_option_kind::$kind,
                offset: offset_of!(nearsys_options, $field),
            },
            name: $name,
            extra: $extra,
        }
    };
}

#[rustfmt::skip]
static TABLE: &[Row] = &[
    row!(c"Region", NEARSYS_OPTION_REGION, region, Some(Extra::Region)),
    row!(c"Margin", NEARSYS_OPTION_NUMBER, margin, Some(Extra::Margin)),
    row!(c"MaxCond", NEARSYS_OPTION_NUMBER, max_cond, Some(Extra::MaxCond)),
    row!(c"Method", NEARSYS_OPTION_TEXT, method, None),
    row!(c"Start", NEARSYS_OPTION_START, start, None),
    row!(c"Starts", NEARSYS_OPTION_COUNT, starts, None),
    row!(c"Seed", NEARSYS_OPTION_COUNT, seed, None),
    row!(c"Threads", NEARSYS_OPTION_COUNT, threads, None),
    row!(c"MaxIter", NEARSYS_OPTION_COUNT, max_iter, None),
    row!(c"MaxTime", NEARSYS_OPTION_NUMBER, max_time, None),
    row!(c"Tolerance", NEARSYS_OPTION_NUMBER, tolerance, None),
    row!(c"Display", NEARSYS_OPTION_DISPLAY, progress, None),
    row!(c"Pattern", NEARSYS_OPTION_MATRIX, pattern, Some(Extra::Pattern)),
    row!(c"Nonnegative", NEARSYS_OPTION_FLAG, nonnegative, Some(Extra::Nonnegative)),
    row!(c"Rank", NEARSYS_OPTION_COUNT, rank, Some(Extra::Rank)),
    row!(c"FixE", NEARSYS_OPTION_FLAG, fix_e, Some(Extra::FixE)),
    row!(c"Weights", NEARSYS_OPTION_WEIGHTS, weights, Some(Extra::Weights)),
    row!(c"Norm", NEARSYS_OPTION_NORM, spectral_norm, Some(Extra::Norm)),
    row!(c"Lower", NEARSYS_OPTION_MATRIX, lower, Some(Extra::Lower)),
    row!(c"Upper", NEARSYS_OPTION_MATRIX, upper, Some(Extra::Upper)),
    row!(c"Symmetric", NEARSYS_OPTION_FLAG, symmetric, Some(Extra::Symmetric)),
    row!(c"Weights", NEARSYS_OPTION_MATRIX, entry_weights, Some(Extra::EntryWeights)),
    row!(c"Type", NEARSYS_OPTION_TEXT, passivity, Some(Extra::Type)),
    row!(c"Objective", NEARSYS_OPTION_TEXT, objective, Some(Extra::Objective)),
    row!(c"Frequencies", NEARSYS_OPTION_MATRIX, frequencies, Some(Extra::Frequencies)),
    row!(c"Data", NEARSYS_OPTION_COMPLEX_PAGES, data, Some(Extra::Data)),
    row!(c"FrequencyWeights", NEARSYS_OPTION_PAGES, frequency_weights, Some(Extra::FrequencyWeights)),
    row!(c"FixD", NEARSYS_OPTION_FLAG, fix_d, Some(Extra::FixD)),
    row!(c"FixDC", NEARSYS_OPTION_FLAG, fix_dc, Some(Extra::FixDC)),
    row!(c"Lags", NEARSYS_OPTION_COUNT, lags, Some(Extra::Lags)),
    row!(c"Intercept", NEARSYS_OPTION_FLAG, intercept, Some(Extra::Intercept)),
    row!(c"Real", NEARSYS_OPTION_FLAG, real, Some(Extra::Real)),
    row!(c"MinR", NEARSYS_OPTION_NUMBER, min_r, Some(Extra::MinR)),
    row!(c"MinQ", NEARSYS_OPTION_NUMBER, min_q, Some(Extra::MinQ)),
];

impl Row {
    fn name(&self) -> &'static str {
        self.name.to_str().unwrap_or_default()
    }
}

/// The row that `word` names. The solve refuses one that the function does not take.
fn find(function: &str, word: &str) -> Result<&'static Row> {
    let accepts = names::accepted_by(function);
    let applies = |row: &&Row| match (row.extra, accepts) {
        (Some(extra), Some(accepts)) => accepts.extras.contains(&extra),
        _ => true,
    };
    let bare = word.replace('_', "");
    let named = || {
        TABLE
            .iter()
            .filter(|row| row.name().eq_ignore_ascii_case(&bare))
    };
    named().find(applies).or(named().next()).ok_or_else(|| {
        let options: Vec<&str> = TABLE.iter().filter(applies).map(Row::name).collect();
        let shown: String = word.chars().take(100).collect();
        Error::BadOption(format!(
            "unknown option '{shown}'; {}",
            names::remedy(&shown, &options)
        ))
    })
}

/// Sets `*option` to the static description of the option called `word`, ignoring case and
/// underscores, in the `function` of this name, such as "stable". An unknown word fails with
/// `NEARSYS_BAD_OPTION`, and the message suggests what that function takes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_option_find(
    function: *const c_char,
    word: *const c_char,
    option: *mut *const nearsys_option,
    info: *mut nearsys_info,
) -> nearsys_error {
    unsafe {
        call(info, std::ptr::null_mut(), |_| {
            if function.is_null() || word.is_null() || option.is_null() {
                return Err(Error::BadInput("function, word or option is NULL".into()));
            }
            let [function, word] =
                [function, word].map(|text| CStr::from_ptr(text).to_string_lossy());
            option.write(&find(&function, &word)?.option);
            Ok(())
        })
    }
}
