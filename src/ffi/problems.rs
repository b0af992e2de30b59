//! One function per problem.

use super::call::{nearsys_error, nearsys_info};
use super::complex::{as_complex, nearsys_complex};
use super::details::nearsys_details;
use super::matrix::system;
use super::matrix::{Target, nearsys_matrix, nearsys_output, optional, required};
use super::options::{nearsys_options, solve};
use super::passive::model::{self, nearsys_model};
use crate::model::{Error, input};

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
            answer.deliver(crate::stable(a, options)?, [x]);
            Ok(())
        })
    }
}

/// As `nearsys_stable`, for a complex matrix. The result goes to `x_real` and `x_imag`, and the
/// inequalities of the proof take conjugate transposes. An earlier result among the options has its
/// real and imaginary parts side by side.
///
/// Details: "X" and "S", each with its imaginary part.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_stable_complex(
    a: Option<&nearsys_complex>,
    options: *const nearsys_options,
    x_real: Option<&nearsys_output>,
    x_imag: Option<&nearsys_output>,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let a = as_complex("A", a)?;
            let targets = [
                Target::new("X", x_real, a.shape())?,
                Target::new("X_imag", x_imag, a.shape())?,
            ];
            answer.deliver(crate::stable_complex(a.as_ref(), options)?, targets);
            Ok(())
        })
    }
}

/// The nearest coefficients to the row `p`, highest power first, whose roots lie in the region and
/// whose leading coefficient is that of `p`. The method "mirror" instead reflects the roots that are
/// outside, and keeps the magnitude on the boundary.
///
/// Details: the row "q", and the proof "S" for its companion matrix as in `nearsys_stable`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_stablepoly(
    p: Option<&nearsys_matrix>,
    options: *const nearsys_options,
    q: Option<&nearsys_output>,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let p = required("p", p)?;
            let (rows, cols) = p.shape();
            if rows != 1 {
                return Err(Error::BadInput(format!(
                    "p must be a vector of coefficients, but is {rows}-by-{cols}"
                )));
            }
            input::states("p", cols.saturating_sub(1))?;
            let q = Target::new("q", q, p.shape())?;
            let p: Vec<f64> = p.row(0).iter().copied().collect();
            answer.deliver(crate::stable_polynomial(&p, options)?, [q]);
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
            answer.deliver(crate::stable_pair(e, a, options)?, [new_e, new_a]);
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
            answer.deliver(crate::feedback(a, b, c, options)?, [k]);
            Ok(())
        })
    }
}

/// As `nearsys_feedback`, for the plant `y = C x + D u` under `u = -K y`. The closed loop is
/// `A - B ((I + K D) \ K) C`, and is never ill posed. `e` may be NULL; if it is not, it
/// must be invertible, and the proof is for `E \ closed loop`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_feedback_plant(
    a: Option<&nearsys_matrix>,
    b: Option<&nearsys_matrix>,
    c: Option<&nearsys_matrix>,
    d: Option<&nearsys_matrix>,
    e: Option<&nearsys_matrix>,
    options: *const nearsys_options,
    k: Option<&nearsys_output>,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let plant = system([a, b, c, d, e])?;
            let k = Target::new("K", k, (plant.b.ncols(), plant.c.nrows()))?;
            answer.deliver(crate::feedback_plant(&plant, options)?, [k]);
            Ok(())
        })
    }
}

/// As `nearsys_feedback_plant`, for a model in any form. Its sample time sets the region. No pole that
/// is not inside is cancelled against a zero.
///
/// Details: "K", and the proof "S" for the closed loop in state space.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_feedback_model(
    model: *const nearsys_model,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            answer.deliver(crate::feedback_model(&model::model(model)?, options)?, []);
            Ok(())
        })
    }
}

/// Minimises `norm(A X - B, 'fro')` over symmetric `x` with no eigenvalue below the margin.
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
            answer.deliver(crate::procrustes(a, b, options)?, [x]);
            Ok(())
        })
    }
}
