//! Checks of stability and passivity.

use super::call::{Answer, nearsys_error, nearsys_info};
use super::details::nearsys_details;
use super::matrix::{nearsys_matrix, optional, required};
use super::options::{nearsys_options, solve};
use super::problems::system;
use crate::{Diagnosis};
use faer::ColRef;

fn hand_over(answer: &mut Answer, found: &Diagnosis) {
    answer.verdict(found.passive.unwrap_or(found.stable), &found.message);
    let details = &mut answer.details;
    details.number("stable", found.stable);
    details.number("regular", found.regular);
    details.number("index", found.index.map_or(f64::NAN, |index| index as f64));
    details.complex(
        "eigenvalues",
        ColRef::from_slice(&found.eigenvalues).as_mat(),
    );
    details.complex("worst", ColRef::from_slice(found.worst.as_slice()).as_mat());
    details.number("excess", found.excess);
    if let Some(passive) = found.passive {
        details.number("passive", passive);
        details.rows("bands", &found.bands);
    }
}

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
            hand_over(answer, &found?);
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
            hand_over(
                answer,
                &crate::check_system(&system([a, b, c, d, e])?, options)?,
            );
            Ok(())
        })
    }
}
