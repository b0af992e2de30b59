//! Checks of stability and passivity.

use super::call::{nearsys_error, nearsys_info};
use super::complex::{as_complex, nearsys_complex};
use super::details::nearsys_details;
use super::matrix::system;
use super::matrix::{nearsys_matrix, optional, required};
use super::options::{nearsys_options, solve};
use super::passive::model::{self, nearsys_model};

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

/// As `nearsys_check_stable`, for a complex matrix or pair.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_check_complex(
    e: Option<&nearsys_complex>,
    a: Option<&nearsys_complex>,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let a = as_complex("A", a)?;
            let e = e.map(|e| as_complex("E", Some(e))).transpose()?;
            answer.deliver(
                crate::check_complex(e.as_ref().map(|e| e.as_ref()), a.as_ref(), options)?,
                [],
            );
            Ok(())
        })
    }
}

/// As `nearsys_check_passive`, for a model in any representation and either time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_check_model(
    model: *const nearsys_model,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            answer.deliver(crate::check_model(&model::model(model)?, options)?, []);
            Ok(())
        })
    }
}

/// Checks whether a continuous-time system is stable and passive. `e` may be NULL.
/// `info->verified` is the verdict, and `info->message` gives it as a sentence.
///
/// Details: those of `nearsys_check_stable`; "passive"; "positiveReal", which allows lossless poles
/// and a term in `s`; and "bands", with a row for each band of frequencies that is not passive: the
/// two ends, the worst frequency, and there the least eigenvalue of `G + G'` or, for scattering
/// parameters, the largest singular value. If the options have frequencies, "curves" has a column
/// of all those values for each.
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
