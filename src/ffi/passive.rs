//! Passive systems.

use super::call::{nearsys_error, nearsys_info};
use super::details::nearsys_details;
use super::matrix::system;
use super::matrix::{Target, nearsys_matrix, nearsys_output};
use super::options::{nearsys_options, solve};
use crate::model::Error;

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
            answer.deliver(crate::passive(&given, options)?, targets);
            Ok(())
        })
    }
}
