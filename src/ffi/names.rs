//! Options by name, for the interfaces of other languages.

use super::call::{call, nearsys_error, nearsys_info};
use super::options::nearsys_options;
use crate::model::{Error, Key, Problem, Result};
use crate::record::names;
use std::ffi::{CStr, c_char, c_int};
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
    /// The same, for a vector or for pages side by side.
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
    /// `precision`, from "double", "single" or a number of digits.
    NEARSYS_OPTION_PRECISION = 13,
    /// An `int64_t` that is 1 if the option is false.
    NEARSYS_OPTION_NEGATED_FLAG = 14,
    /// `fix_dc` for true or false, and `dc_value` for a matrix.
    NEARSYS_OPTION_DC_VALUE = 15,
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
    /// `None` for `Display`, which only the hosts know.
    key: Option<Key>,
}

// SAFETY: the one pointer is to static text.
unsafe impl Sync for Row {}

/// The kinds as the table of options spells them.
mod kind {
    pub(super) use super::nearsys_option_kind::{
        NEARSYS_OPTION_COMPLEX_PAGES as COMPLEX_PAGES, NEARSYS_OPTION_COUNT as COUNT,
        NEARSYS_OPTION_DC_VALUE as DC_VALUE, NEARSYS_OPTION_FLAG as FLAG,
        NEARSYS_OPTION_MATRIX as MATRIX, NEARSYS_OPTION_NEGATED_FLAG as NEGATED_FLAG,
        NEARSYS_OPTION_NORM as NORM, NEARSYS_OPTION_NUMBER as NUMBER,
        NEARSYS_OPTION_PAGES as PAGES, NEARSYS_OPTION_PRECISION as PRECISION,
        NEARSYS_OPTION_REGION as REGION, NEARSYS_OPTION_START as START,
        NEARSYS_OPTION_TEXT as TEXT, NEARSYS_OPTION_WEIGHTS as WEIGHTS,
    };
}

macro_rules! declare_rows {
    ($($(#[$doc:meta])* $key:ident $name:literal {
        $field:ident: $type:ty = $default:expr;
        $(#[doc = $c_doc:literal])* c $c_field:ident: $c_type:ty as $kind:ident
            $(, then { $($more:tt)* })? $(;)?
        for $takers:expr;
        check $check:ident;
    })*) => {
        static TABLE: &[Row] = &[
            $(Row {
                option: nearsys_option {
                    name: concat!($name, "\0").as_ptr().cast(),
                    kind: kind::$kind,
                    offset: offset_of!(nearsys_options, $c_field),
                },
                key: Some(Key::$key),
            },)*
            Row {
                option: nearsys_option {
                    name: c"Display".as_ptr(),
                    kind: nearsys_option_kind::NEARSYS_OPTION_DISPLAY,
                    offset: offset_of!(nearsys_options, progress),
                },
                key: None,
            },
        ];
    };
}

option_table!(declare_rows);

impl Row {
    fn name(&self) -> &'static str {
        self.key.map_or("Display", Key::name)
    }

    /// Every option applies to a function that is not one of the problems.
    fn applies_to(&self, problem: Option<Problem>) -> bool {
        let both = self.key.zip(problem);
        both.is_none_or(|(key, problem)| key.takers().contains(&problem))
    }
}

/// The row that `word` names. The solve refuses one that the function does not take.
fn find(function: &str, word: &str) -> Result<&'static Row> {
    let (problem, bare) = (Problem::named(function), word.replace('_', ""));
    let named = TABLE
        .iter()
        .filter(|row| row.name().eq_ignore_ascii_case(&bare));
    if let Some(row) = named.min_by_key(|row| !row.applies_to(problem)) {
        return Ok(row);
    }
    let mut options = Vec::new();
    for row in TABLE {
        if row.applies_to(problem) && !options.contains(&row.name()) {
            options.push(row.name());
        }
    }
    let shown: String = word.chars().take(100).collect();
    Err(Error::BadOption(format!(
        "unknown option '{shown}'; {}",
        names::remedy(&shown, &options)
    )))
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

/// 1 if the `function` of this name takes the option called `word`, and else 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_option_applies(
    function: *const c_char,
    word: *const c_char,
) -> c_int {
    if function.is_null() || word.is_null() {
        return 0;
    }
    // SAFETY: both are C strings.
    let [function, word] =
        [function, word].map(|text| unsafe { CStr::from_ptr(text) }.to_string_lossy());
    let problem = Problem::named(&function);
    let row = find(&function, &word);
    (problem.is_some() && row.is_ok_and(|row| row.applies_to(problem))).into()
}
