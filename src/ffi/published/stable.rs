//! Gillis and Sharma's nearest stable matrix and its subproblems.

use super::untrace;
use crate::ffi::call::{Answer, call, nearsys_error, nearsys_info};
use crate::ffi::details::nearsys_details;
use crate::ffi::matrix::{Given, nearsys_matrix, optional, required};
use crate::ffi::options::{nearsys_options, solve};
use crate::model::{Method, Result};
use crate::published::{self, Factors, Guess, Traced};

unsafe fn guess<'a>([j, r, q]: [Given<'a>; 3]) -> Result<Guess<'a>> {
    unsafe {
        Ok(Guess {
            j: optional("J", j)?,
            r: optional("R", r)?,
            q: optional("Q", q)?,
        })
    }
}

fn hand_over(answer: &mut Answer, method: Method, run: Traced<Factors>) {
    let Factors { j, r, q } = untrace(answer, method, run);
    answer.details.letters("JRQ", [j, r, q]);
}

/// Minimises `norm(A - (J - R) Q, 'fro')` by the method "fgm" (the default), "pgm" or "bcd", with
/// no eigenvalue of R or Q below `least`. The starting factors `j`, `r` and `q` may be NULL.
/// Details: "J", "R" and "Q".
///
/// Every `nearsys_published_` solver runs its algorithm as the authors state it: no margin is
/// added, nothing is verified, and `max_iter` has no default limit. Results come only as details,
/// which include the rows "e" and "t": the error and the seconds at the start and after each
/// iteration.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_factors(
    a: Option<&nearsys_matrix>,
    j: Option<&nearsys_matrix>,
    r: Option<&nearsys_matrix>,
    q: Option<&nearsys_matrix>,
    least: f64,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let run =
                published::stable_factors(required("A", a)?, guess([j, r, q])?, least, options)?;
            hand_over(answer, options.method, run);
            Ok(())
        })
    }
}

/// A nearby matrix with eigenvalues in the closed left half-plane, by the method "fgm" (the
/// default), "pgm", "bcd", "sca" or "bfgs". Details: "X".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_matrix(
    a: Option<&nearsys_matrix>,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let run = published::stable_matrix(required("A", a)?, options)?;
            let x = untrace(answer, options.method, run);
            answer.details.matrix("X", x);
            Ok(())
        })
    }
}

/// The best J and R in `A ~ (J - R) Q` for the fixed `q`. It stops once a step is `tolerance`
/// (default 1e-3) times the first. `j`, `r` and `q` may be NULL. Details: "J", "R" and "Q".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_dissipation(
    a: Option<&nearsys_matrix>,
    j: Option<&nearsys_matrix>,
    r: Option<&nearsys_matrix>,
    q: Option<&nearsys_matrix>,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let run = published::fit_dissipation(required("A", a)?, guess([j, r, q])?, options)?;
            hand_over(answer, options.method, run);
            Ok(())
        })
    }
}

/// The best semidefinite Q in `A ~ U Q`, from `q`, or from the identity if that is NULL. It stops
/// once a step is `tolerance` (default 1e-2) times the first. Details: "Q".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_energy(
    a: Option<&nearsys_matrix>,
    u: Option<&nearsys_matrix>,
    q: Option<&nearsys_matrix>,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let (a, u, q) = (required("A", a)?, required("U", u)?, optional("Q0", q)?);
            let q = untrace(
                answer,
                options.method,
                published::fit_energy(a, u, q, options)?,
            );
            answer.details.matrix("Q", q);
            Ok(())
        })
    }
}

/// The symmetric part of `q` with its eigenvalues clipped to `[least, most]`. Details: "Q".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_clip(
    q: Option<&nearsys_matrix>,
    least: f64,
    most: f64,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        call(info, details, |answer| {
            let clipped = published::clip_eigenvalues(required("Q", q)?, least, most)?;
            answer.details.matrix("Q", clipped);
            Ok(())
        })
    }
}
