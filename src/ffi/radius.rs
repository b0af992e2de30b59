//! Distances to instability and to non-passivity.

use super::call::{Answer, nearsys_error, nearsys_info};
use super::details::nearsys_details;
use super::matrix::{nearsys_matrix, optional, required, system};
use super::options::{nearsys_options, solve};
use crate::problems::radius::Radius;

fn hand_over(answer: &mut Answer, found: Radius) {
    answer.info.distance = found.radius;
    answer.deliver(found, []);
}

/// The stability radius: the least change of `a`, in the 2-norm, after which the pair `(e, a)`, or
/// the matrix `a` if `e` is NULL, is not stable in the options' region. The change is complex
/// unless the option `real` is set.
///
/// `info->distance` is the radius, which is 0 for a model that is not stable. `info->verified` is 0
/// if a limit ended the search, so that the radius is only an upper bound.
///
/// Details: "radius"; "verified"; the change "perturbation" and the eigenvalue "point" that it puts
/// on the boundary, with their imaginary parts "perturbation_imag" and "point_imag".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_radius_stable(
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
                Some(e) => crate::radius_pair(e, a, options),
                None => crate::radius_matrix(a, options),
            };
            hand_over(answer, found?);
            Ok(())
        })
    }
}

/// The passivity radius: the least complex change of `[A B; C D]`, in the 2-norm, after which the
/// continuous-time system is not strictly passive. `e` may be NULL, and is kept.
///
/// The results are those of `nearsys_radius_stable`; "point" is `i` times the frequency.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_radius_passive(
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
            let given = system([a, b, c, d, e])?;
            hand_over(answer, crate::radius_system(&given, options)?);
            Ok(())
        })
    }
}
