//! Gillis and Sharma's nearest positive-real system.

use super::{nearsys_tuning, untrace};
use crate::ffi::call::{call, nearsys_error, nearsys_info};
use crate::ffi::details::nearsys_details;
use crate::ffi::matrix::system;
use crate::ffi::matrix::{copied, copied_if_given, nearsys_matrix, required};
use crate::ffi::options::{nearsys_options, solve};
use crate::linalg;
use crate::model::{Error, Result, System, input};
use crate::published::{self, PassiveForm, PassiveGuess};
use faer::Mat;

/// The system `M x' = (J - R) Q x + (F - P) u`, `y = (F + P)' Q x + (S + N) u`.
#[repr(C)]
pub struct nearsys_form {
    /// Skew-symmetric.
    pub j: *const nearsys_matrix,
    /// `[R P; P' S]` is symmetric positive semidefinite.
    pub r: *const nearsys_matrix,
    /// The energy.
    pub q: *const nearsys_matrix,
    /// NULL if there are no ports.
    pub f: *const nearsys_matrix,
    /// NULL if there are no ports.
    pub p: *const nearsys_matrix,
    /// NULL if there are no ports.
    pub s: *const nearsys_matrix,
    /// Skew-symmetric. NULL if there are no ports.
    pub n: *const nearsys_matrix,
    /// The descriptor matrix. NULL is the identity.
    pub m: *const nearsys_matrix,
    /// `M' Q`, symmetric positive semidefinite. If NULL, it is computed.
    pub z: *const nearsys_matrix,
}

impl nearsys_form {
    unsafe fn copied(&self) -> Result<PassiveForm> {
        let needed = |name, given: *const nearsys_matrix| unsafe { copied(name, given.as_ref()) };
        let wanted =
            |name, given: *const nearsys_matrix| unsafe { copied_if_given(name, given.as_ref()) };
        let q = needed("Q", self.q)?;
        let order = input::square("Q", q.as_ref())?;
        input::memory(order, 2.0 * (order * order) as f64)?;
        let m = wanted("M", self.m)?.unwrap_or_else(|| Mat::identity(order, order));
        input::shaped("M", m.as_ref(), order, order)?;
        Ok(PassiveForm {
            j: needed("J", self.j)?,
            r: needed("R", self.r)?,
            f: wanted("F", self.f)?.unwrap_or_else(|| Mat::zeros(order, 0)),
            p: wanted("P", self.p)?.unwrap_or_else(|| Mat::zeros(order, 0)),
            s: wanted("S", self.s)?.unwrap_or_else(Mat::new),
            n: wanted("N", self.n)?.unwrap_or_else(Mat::new),
            z: wanted("Z", self.z)?.unwrap_or_else(|| m.transpose() * &q),
            q,
            m,
        })
    }

    /// Whether it has every factor of a start for `system` but those that follow from the system.
    fn is_full(&self, system: &System) -> bool {
        let lacks_ports = [self.f, self.p, self.s].iter().any(|part| part.is_null());
        !(self.j.is_null() || self.r.is_null() || (lacks_ports && system.d.nrows() > 0))
    }

    /// The form as a start for `system`, whose `D` and `E` stand in for a missing `N` and `M`.
    unsafe fn start_for(&self, system: &System) -> Result<PassiveForm> {
        let (states, _) = system.validate()?;
        let mut form = unsafe { self.copied() }?;
        input::shaped("Q", form.q.as_ref(), states, states)?;
        if self.n.is_null() {
            form.n = linalg::skew(system.d.as_ref());
        }
        if self.z.is_null() && self.m.is_null() {
            form.z = system.descriptor().transpose() * &form.q;
        }
        Ok(form)
    }
}

/// The nearest port-Hamiltonian system, by the method "fgm" (the default) or "pgm", with no
/// eigenvalue of `[R P; P' S]` or Z below `least`. A NULL `e` keeps `M = I`. `start` may be NULL;
/// if it lacks J, R, F, P or S, only its Q is used. Its N defaults to the skew part of `d`, and its M
/// to `e`.
///
/// Details: "J", "R", "Q", "F", "P", "S", "N", "M" and "Z". Here "e" holds weighted sums of
/// squares.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_passive(
    a: Option<&nearsys_matrix>,
    b: Option<&nearsys_matrix>,
    c: Option<&nearsys_matrix>,
    d: Option<&nearsys_matrix>,
    e: Option<&nearsys_matrix>,
    start: Option<&nearsys_form>,
    least: f64,
    tuning: Option<&nearsys_tuning>,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let given = system([a, b, c, d, e])?;
            let whole;
            let guess = match start {
                None => PassiveGuess::None,
                Some(form) if !form.is_full(&given) => {
                    PassiveGuess::Energy(required("Q", form.q.as_ref())?)
                }
                Some(form) => {
                    whole = form.start_for(&given)?;
                    PassiveGuess::Form(&whole)
                }
            };
            let run =
                published::passive_form(&given, guess, least, super::tuning(tuning), options)?;
            let PassiveForm {
                j,
                r,
                q,
                f,
                p,
                s,
                n,
                m,
                z,
            } = untrace(answer, options.method, run);
            answer.info.distance = answer.info.distance.sqrt();
            answer
                .details
                .letters("JRQFPSNMZ", [j, r, q, f, p, s, n, m, z]);
            Ok(())
        })
    }
}

/// The X and the least delta for which `[-A'X - X'A, C' - X'B; C - B'X, D + D']` and `E'X` are
/// semidefinite once `delta I` is added. With a NULL `e`, X is symmetric. Details: "X" and "delta".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_inequalities(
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
            let (x, delta) = published::relaxed_inequalities(&system([a, b, c, d, e])?, options)?;
            answer.details.matrix("X", x);
            answer.details.number("delta", delta);
            Ok(())
        })
    }
}

/// The system of a form. Details: "A", "B", "C", "D" and "E".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_system(
    form: Option<&nearsys_form>,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        call(info, details, |answer| {
            let form = form.ok_or_else(|| Error::BadInput("the form is NULL".into()))?;
            if form.m.is_null() && !form.z.is_null() {
                return Err(Error::BadInput("the form has Z but no M".into()));
            }
            let System { a, b, c, d, e } = form.copied()?.system()?;
            answer
                .details
                .letters("ABCDE", [a, b, c, d].into_iter().chain(e));
            Ok(())
        })
    }
}
