//! Checks of stability and passivity.

use super::call::{nearsys_error, nearsys_info};
use super::details::nearsys_details;
use super::matrix::system;
use super::matrix::{nearsys_matrix, optional, required};
use super::options::{nearsys_options, solve};

/// Checks the pair `(e, a)`, or the matrix `a` if `e` is NULL, against the options' region and
/// margin. `info->verified` is the verdict, and `info->message` gives it as a sentence.
///
/// Details: "stable"; "regular"; "index", which is NaN for a singular pair; the finite
/// "eigenvalues"; the "worst" of them, if there is one; and its "excess", which is negative inside
/// the region.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_check_stable(
    e: Option<&nearsys_matrix>,
    a: Option<&nearsys_matrix>,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let a = required("A", a)?;
            let found = match optional("E", e)? {
                Some(e) => crate::check_pair(e, a, options),
                None => crate::check_matrix(a, options),
            };
            answer.deliver(found?, []);
            Ok(())
        })
    }
}

/// Checks whether a continuous-time system is admissible and positive real. `e` may be NULL.
/// `info->verified` is the verdict, and `info->message` gives it as a sentence.
///
/// Details: those of `nearsys_check_stable`; "passive"; and "bands", with a row for each band of
/// frequencies in which `G + G'` has a negative eigenvalue: the two ends, the frequency of the
/// least eigenvalue, and that eigenvalue.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_check_passive(
    a: Option<&nearsys_matrix>,
    b: Option<&nearsys_matrix>,
    c: Option<&nearsys_matrix>,
    d: Option<&nearsys_matrix>,
    e: Option<&nearsys_matrix>,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            answer.deliver(crate::check_system(&system([a, b, c, d, e])?, options)?, []);
            Ok(())
        })
    }
}
