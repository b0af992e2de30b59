//! One function per problem.

use super::call::{nearsys_error, nearsys_info};
use super::details::nearsys_details;
use super::matrix::{
    Given, Target, copied, copied_if_given, nearsys_matrix, nearsys_output, optional, required,
};
use super::options::{nearsys_options, solve};
use crate::model::{Error, Result, System};

/// The nearest matrix `x` to the square matrix `a`, in the Frobenius norm, whose eigenvalues lie in
/// the region.
///
/// Details: "X"; and the proof "S", for which `S X / S` is dissipative, a contraction, or satisfies
/// the inequality of every piece. "S" is absent if the result is not verified, or is so ill
/// conditioned that no proof fits in doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_stable(
    a: Option<&nearsys_matrix>,
    options: *const nearsys_options,
    x: Option<&nearsys_output>,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let a = required("A", a)?;
            let x = Target::new("X", x, a.shape())?;
            let found = crate::stable(a, options)?;
            answer.result(x, found.x);
            answer.details.matrix_if_any("S", found.s);
            answer.report(found.report);
            Ok(())
        })
    }
}

/// The nearest pair to `(e, a)` that is regular, of index at most one, and stable.
///
/// Details: "E" and "A"; "rank", that of E; and, if they fit in doubles, the proof "S" and "T", for
/// which `T E / S = blkdiag(I, 0)` and `T A / S = blkdiag(W, I)` with W dissipative or a
/// contraction.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_stablepair(
    e: Option<&nearsys_matrix>,
    a: Option<&nearsys_matrix>,
    options: *const nearsys_options,
    new_e: Option<&nearsys_output>,
    new_a: Option<&nearsys_output>,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let (e, a) = (required("E", e)?, required("A", a)?);
            let new_e = Target::new("E", new_e, e.shape())?;
            let new_a = Target::new("A", new_a, a.shape())?;
            let found = crate::stable_pair(e, a, options)?;
            answer.result(new_e, found.e);
            answer.result(new_a, found.a);
            answer.details.matrix_if_any("S", found.s);
            answer.details.matrix_if_any("T", found.t);
            answer.details.number("rank", found.rank as f64);
            answer.report(found.report);
            Ok(())
        })
    }
}

/// A copy of the caller's system.
pub(super) unsafe fn system([a, b, c, d, e]: [Given<'_>; 5]) -> Result<System> {
    unsafe {
        Ok(System {
            a: copied("A", a)?,
            b: copied("B", b)?,
            c: copied("C", c)?,
            d: copied("D", d)?,
            e: copied_if_given("E", e)?,
        })
    }
}

/// The nearest system to `E x' = A x + B u`, `y = C x + D u` that is admissible and positive real.
/// If `e` is NULL the system is standard and stays so, and `new_e` must be NULL too.
///
/// Details: "A", "B", "C", "D" and, if given, "E"; "responseChange", the largest change of the
/// frequency response in the 2-norm, and its "responseFrequency"; and, if it fits in doubles, the
/// port-Hamiltonian form "J", "R", "Q", "F", "P", "S" and "N", with `A = (J - R) Q`, `B = F - P`,
/// `C = (F + P)' Q` and `D = S + N`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_passive(
    a: Option<&nearsys_matrix>,
    b: Option<&nearsys_matrix>,
    c: Option<&nearsys_matrix>,
    d: Option<&nearsys_matrix>,
    e: Option<&nearsys_matrix>,
    options: *const nearsys_options,
    new_a: Option<&nearsys_output>,
    new_b: Option<&nearsys_output>,
    new_c: Option<&nearsys_output>,
    new_d: Option<&nearsys_output>,
    new_e: Option<&nearsys_output>,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let given = system([a, b, c, d, e])?;
            if e.is_none() && new_e.is_some() {
                let why = "the output E must be NULL for a system that has no E";
                return Err(Error::BadInput(why.into()));
            }
            let targets = [
                Target::new("A", new_a, given.a.shape())?,
                Target::new("B", new_b, given.b.shape())?,
                Target::new("C", new_c, given.c.shape())?,
                Target::new("D", new_d, given.d.shape())?,
                Target::new("E", new_e, given.a.shape())?,
            ];
            let found = crate::passive(&given, options)?;
            let System { a, b, c, d, e } = found.system;
            for (target, matrix) in targets.into_iter().zip([a, b, c, d].into_iter().chain(e)) {
                answer.result(target, matrix);
            }
            if let Some(form) = found.form {
                let factors = [form.j, form.r, form.q, form.f, form.p, form.s, form.n];
                answer.details.letters("JRQFPSN", factors);
            }
            answer
                .details
                .number("responseChange", found.response_change);
            answer
                .details
                .number("responseFrequency", found.response_frequency);
            answer.report(found.report);
            Ok(())
        })
    }
}

/// The smallest gain `k` found for which `A - B K C` has its eigenvalues in the region. A NULL `c`
/// means state feedback. The distance in `info` is the norm of the gain.
///
/// Details: "K", and the proof "S" for the closed loop as in `nearsys_stable`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_feedback(
    a: Option<&nearsys_matrix>,
    b: Option<&nearsys_matrix>,
    c: Option<&nearsys_matrix>,
    options: *const nearsys_options,
    k: Option<&nearsys_output>,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let (a, b, c) = (required("A", a)?, required("B", b)?, optional("C", c)?);
            let k = Target::new("K", k, (b.ncols(), c.unwrap_or(a).nrows()))?;
            let found = crate::feedback(a, b, c, options)?;
            answer.result(k, found.k);
            answer.details.matrix_if_any("S", found.s);
            answer.report(found.report);
            Ok(())
        })
    }
}

/// Minimises `norm(A X - B, 'fro')` over symmetric positive semidefinite `x`.
///
/// Details: "X"; and "attained", which is 0 if the infimum is only approached, by a large X.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_procrustes(
    a: Option<&nearsys_matrix>,
    b: Option<&nearsys_matrix>,
    options: *const nearsys_options,
    x: Option<&nearsys_output>,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let (a, b) = (required("A", a)?, required("B", b)?);
            let x = Target::new("X", x, (a.ncols(), a.ncols()))?;
            let found = crate::procrustes(a, b, options)?;
            answer.result(x, found.x);
            answer.details.number("attained", found.attained);
            answer.report(found.report);
            Ok(())
        })
    }
}
