//! What every call shares: the panic boundary, the error code, the info struct and the outputs.

use super::details::nearsys_details;
use super::matrix::Target;
use super::sized;
use crate::model::{Error, Method, Report, Result};
use crate::record::Record;
use crate::record::names::{CONCERNS, with_keywords};
use crate::runtime::Status;
use std::ffi::c_char;
use std::panic::{self, AssertUnwindSafe};

/// Whether a call succeeded. After a failure the outputs are untouched, and `nearsys_info::message`
/// names the argument and the cause.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum nearsys_error {
    /// There is a result.
    NEARSYS_OK = 0,
    /// A pointer is NULL, the data holds NaN or Inf, or sizes do not fit together.
    NEARSYS_BAD_INPUT = 1,
    /// An option has a bad value or does not apply, or the region is empty.
    NEARSYS_BAD_OPTION = 2,
    /// The problem is past a size limit, or needs more memory than can be had.
    NEARSYS_TOO_LARGE = 3,
    /// No solution exists, and that was proved.
    NEARSYS_INFEASIBLE = 4,
    /// No valid result was found, though one may exist.
    NEARSYS_NOT_FOUND = 5,
    /// A bug in the library stopped the call. Later calls are not affected.
    NEARSYS_INTERNAL = 6,
}

/// Why a solve ended. Every status but the first comes with a result.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum nearsys_status {
    /// The call failed, or was not a solve.
    NEARSYS_UNSOLVED = 0,
    /// Progress ended.
    NEARSYS_CONVERGED = 1,
    /// The input already had the property and came back as it was.
    NEARSYS_UNCHANGED = 2,
    /// The iteration limit was reached.
    NEARSYS_ITERATION_LIMIT = 3,
    /// The time limit was reached.
    NEARSYS_TIME_LIMIT = 4,
    /// The progress callback asked to stop.
    NEARSYS_INTERRUPTED = 5,
    /// Progress ended, but a convex repair is still well above its lower bound.
    NEARSYS_STALLED = 6,
}

/// The flags of `nearsys_info::warnings`. The result is valid all the same.
#[repr(C)]
#[expect(dead_code, reason = "only C names the flags")]
pub enum nearsys_warning {
    /// The data looks like samples in rows.
    NEARSYS_TRANSPOSED = 1,
    /// There are enough samples, but they cannot determine the model.
    NEARSYS_RANK_DEFICIENT = 2,
    /// The frequencies lie far below the poles, as when they are not in radians per unit of time.
    NEARSYS_FREQUENCIES = 4,
    /// The default objective changed a system's response far more than another would.
    NEARSYS_RESPONSE_CHANGED = 8,
    /// A convex repair ended well above its lower bound.
    NEARSYS_GAP = 16,
    /// The region allows a forecast to explode.
    NEARSYS_REGION = 32,
    /// The model predicts held-out samples hardly better than their mean does.
    NEARSYS_POOR_FIT = 64,
}

/// The name of one `nearsys_warning` flag, such as "transposed", or NULL. The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn nearsys_warning_name(flag: u64) -> *const c_char {
    let named = CONCERNS
        .get(flag.trailing_zeros() as usize)
        .filter(|_| flag.is_power_of_two());
    named.map_or(std::ptr::null(), |(name, _)| name.as_ptr())
}

/// The record of a call. Fill it with `nearsys_info_init` once; every call then overwrites it.
#[repr(C)]
pub struct nearsys_info {
    /// The size of this struct in the caller's program.
    pub size: usize,
    /// Iterations of the start that gave the result.
    pub iterations: usize,
    /// What was minimised, as a norm and never squared. NaN if nothing was.
    pub distance: f64,
    /// Wall time in seconds.
    pub time: f64,
    /// Why the solve ended.
    pub status: nearsys_status,
    /// 1 if the stored result passed a check that is independent of the solver, else 0.
    pub verified: i32,
    /// The name of the method that gave the result.
    pub method: [c_char; 16],
    /// Why the solve ended or the call failed, as a sentence.
    pub message: [c_char; 512],
    /// The doubts about the input: a sum of `nearsys_warning` flags.
    pub warnings: u64,
    /// A line for each of those flags, the lowest first.
    pub warning: [c_char; 1024],
    /// After `NEARSYS_BAD_OPTION`, the name of the option at fault, such as "MaxTime", if it is one
    /// option. Otherwise empty.
    pub option: [c_char; 32],
}

impl Default for nearsys_info {
    fn default() -> Self {
        Self {
            size: size_of::<Self>(),
            iterations: 0,
            distance: f64::NAN,
            time: 0.0,
            status: nearsys_status::NEARSYS_UNSOLVED,
            verified: 0,
            method: text(""),
            message: text(""),
            warnings: 0,
            warning: text(""),
            option: text(""),
        }
    }
}

/// Prepares `info` for use: `nearsys_info_init(&info, sizeof info)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_info_init(info: *mut nearsys_info, size: usize) {
    unsafe { sized::store(info, size, &nearsys_info::default()) }
}

/// Respells the options that `info` names as the keywords of a language such as Python: "max_time"
/// for "MaxTime".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_info_use_keywords(info: *mut nearsys_info) {
    let Ok(mut own) = (unsafe { sized::load("info", info) }) else {
        return;
    };
    own.message = respelt(&own.message);
    own.warning = respelt(&own.warning);
    own.option = respelt(&own.option);
    unsafe { sized::store(info, own.size, &own) }
}

fn respelt<const N: usize>(words: &[c_char; N]) -> [c_char; N] {
    let bytes = words.iter().map(|&byte| byte as u8);
    let bytes: Vec<u8> = bytes.take_while(|&byte| byte != 0).collect();
    text(&with_keywords(&String::from_utf8_lossy(&bytes)))
}

/// As much of `words` as fits in a C string of `N` bytes.
fn text<const N: usize>(words: &str) -> [c_char; N] {
    let fits = |end: &usize| words.is_char_boundary(*end);
    let kept = &words.as_bytes()[..(0..N).rfind(fits).unwrap_or(0)];
    std::array::from_fn(|at| kept.get(at).map_or(0, |&byte| byte as c_char))
}

/// What a successful call hands over.
#[derive(Default)]
pub(super) struct Answer {
    pub(super) info: nearsys_info,
    pub(super) details: Record,
}

impl Answer {
    /// Writes the results that the caller asked for, and keeps all of `found` as the details.
    /// Nothing may fail after this, since a failed call leaves its outputs untouched.
    pub(super) fn deliver<'a>(
        &mut self,
        found: impl Into<Record>,
        targets: impl IntoIterator<Item = Target<'a>>,
    ) {
        let mut record: Record = found.into();
        for target in targets {
            if let Some(matrix) = record.find(target.name) {
                target.write(matrix);
            }
        }
        if let Some(report) = &record.report {
            self.report(report);
        }
        if let Some((passed, message)) = record.verdict.take() {
            self.verdict(passed, &message);
        }
        self.details = record;
    }

    /// Records the verdict of a check.
    fn verdict(&mut self, passed: bool, message: &str) {
        self.info.verified = passed.into();
        self.info.message = text(message);
    }

    /// Records why a solve by this method ended.
    pub(super) fn status(&mut self, status: Status, method: Method) {
        self.info.method = text(method.name());
        self.info.message = text(status.sentence());
        self.info.status = match status {
            Status::Converged => nearsys_status::NEARSYS_CONVERGED,
            Status::Unchanged => nearsys_status::NEARSYS_UNCHANGED,
            Status::IterationLimit => nearsys_status::NEARSYS_ITERATION_LIMIT,
            Status::TimeLimit => nearsys_status::NEARSYS_TIME_LIMIT,
            Status::Interrupted => nearsys_status::NEARSYS_INTERRUPTED,
            Status::Stalled => nearsys_status::NEARSYS_STALLED,
        };
    }

    /// Records the report of a solve.
    fn report(&mut self, report: &Report) {
        self.status(report.status, report.method);
        self.verdict(report.verified, &report.message);
        self.info.iterations = report.iterations;
        self.info.distance = report.distance;
        self.info.time = report.time;
        let mut lines = Vec::new();
        for (bit, (_, concern)) in CONCERNS.iter().enumerate() {
            if let Some(warning) = report
                .warnings
                .iter()
                .find(|warning| warning.concern == *concern)
            {
                self.info.warnings |= 1 << bit;
                lines.push(warning.message.as_str());
            }
        }
        self.info.warning = text(&lines.join("\n"));
    }
}

/// Keeps Rust's runtime from printing a panic, whose text goes to the caller instead. The runtime
/// is private to the C library. `RUST_BACKTRACE` in the environment leaves the printing on.
fn silence_panics() {
    static DONE: std::sync::Once = std::sync::Once::new();
    DONE.call_once(|| {
        if !cfg!(test) && std::env::var_os("RUST_BACKTRACE").is_none() {
            panic::set_hook(Box::new(|_| {}));
        }
    });
}

/// Runs `work` behind the one panic boundary, and reports its outcome to the caller.
pub(super) unsafe fn call(
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
    work: impl FnOnce(&mut Answer) -> Result<()>,
) -> nearsys_error {
    // SAFETY: both pointers are NULL or writable, and `info` has the size that it declares.
    unsafe {
        if !details.is_null() {
            details.write(std::ptr::null_mut());
        }
        let Ok(size) = sized::declared("info", info) else {
            return nearsys_error::NEARSYS_BAD_OPTION;
        };
        silence_panics();
        let mut answer = Answer::default();
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| work(&mut answer)));
        let option = match &outcome {
            Ok(Err(error)) => error.option(),
            _ => None,
        };
        let (code, record) = match failure(outcome) {
            Some((code, why)) => (
                code,
                nearsys_info {
                    message: text(&why),
                    option: text(option.unwrap_or_default()),
                    ..Default::default()
                },
            ),
            None => {
                if !details.is_null() {
                    details.write(Box::into_raw(Box::new(nearsys_details::new(
                        answer.details,
                    ))));
                }
                (nearsys_error::NEARSYS_OK, answer.info)
            }
        };
        sized::store(info, size.unwrap_or(0), &record);
        code
    }
}

/// The code and the message of a call that failed.
fn failure(outcome: std::thread::Result<Result<()>>) -> Option<(nearsys_error, String)> {
    Some(match outcome {
        Ok(result) => match result.err()? {
            Error::BadInput(why) => (nearsys_error::NEARSYS_BAD_INPUT, why),
            Error::BadOption(why) => (nearsys_error::NEARSYS_BAD_OPTION, why),
            Error::TooLarge(why) => (nearsys_error::NEARSYS_TOO_LARGE, why),
            Error::Infeasible(why) => (nearsys_error::NEARSYS_INFEASIBLE, why),
            Error::NotFound(why) => (nearsys_error::NEARSYS_NOT_FOUND, why),
        },
        Err(payload) => {
            let owned = payload.downcast_ref::<String>().map(String::as_str);
            let why = owned.or(payload.downcast_ref::<&str>().copied());
            let why = format!("a bug in nearsys: {}", why.unwrap_or("no detail"));
            (nearsys_error::NEARSYS_INTERNAL, why)
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::ffi::CStr;

    #[test]
    fn a_panic_becomes_an_error_whose_message_is_cut_between_characters() {
        let mut info = nearsys_info::default();
        let mut details = std::ptr::dangling_mut();
        let code = unsafe { call(&mut info, &mut details, |_| panic!("{}", "é".repeat(600))) };
        assert!(matches!(code, nearsys_error::NEARSYS_INTERNAL) && details.is_null());
        let message = unsafe { CStr::from_ptr(info.message.as_ptr()) };
        assert!(
            message
                .to_str()
                .unwrap()
                .starts_with("a bug in nearsys: éé")
        );
    }
}
