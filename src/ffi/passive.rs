//! Passive systems.

pub(super) mod model;

use super::call::{nearsys_error, nearsys_info};
use super::details::nearsys_details;
use super::matrix::system;
use super::matrix::{Target, nearsys_matrix, nearsys_output};
use super::options::{nearsys_options, solve};
use crate::model::Error;
use model::nearsys_model;

/// The nearest system to `E x' = A x + B u`, `y = C x + D u` that is passive, in continuous time.
/// If `e` is NULL the system is standard and stays so, and `new_e` must be NULL too.
///
/// Details: "A", "B", "C", "D" and, if given, "E"; "responseChange", the largest change of the
/// frequency response in the 2-norm, and its "responseFrequency"; and, if it fits in doubles, the
/// port-Hamiltonian form "J", "R", "Q", "F", "P", "S" and "N", with `A = (J - R) Q`, `B = F - P`,
/// `C = (F + P)' Q` and `D = S + N`. For scattering parameters, and the objectives that keep the
/// poles, see `nearsys_passive_model`.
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
            answer.deliver(crate::passive(&given, options)?, targets);
            Ok(())
        })
    }
}

/// The nearest passive model to `model`, in its representation and with its sample time.
///
/// Details: those of `nearsys_passive`, for the result in state space; "poles" and "residues", or
/// "numerators" and "denominators", or "zeros", "poles" and "gains", laid out as in `nearsys_model`,
/// with the imaginary part of "poles" as "poles_imag" and so on; and "proportional", if given. If the
/// poles are kept, "lowerBound", and the "frequencies" of the objective "response". The proof of a
/// scattering or discrete-time model is its storage function "Q" alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_passive_model(
    model: *const nearsys_model,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            answer.deliver(crate::passive_model(&model::model(model)?, options)?, []);
            Ok(())
        })
    }
}
