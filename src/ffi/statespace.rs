//! Stable models with hidden states, and their forecasts.

use super::call::{call, nearsys_error, nearsys_info};
use super::complex::nearsys_complex;
use super::details::{nearsys_details, nearsys_details_find};
use super::identify::tracks;
use super::matrix::{Target, copied_if_given, nearsys_matrix, nearsys_output, optional, required};
use super::options::{nearsys_options, solve};
use super::sized;
use crate::StateSpace;
use crate::model::{Error, Result, input};
use crate::problems::statespace::statespace_from;
use crate::record::Record;
use faer::Mat;
use std::ptr::null;

/// The model `x(t+1) = A x(t) + B u(t)`, `y(t) = C x(t) + D u(t) + offset`. Fill it with
/// `nearsys_statespace_model_init`.
#[repr(C)]
pub struct nearsys_statespace_model {
    /// The size of this struct in the caller's program.
    pub size: usize,
    /// The state matrix.
    pub a: *const nearsys_matrix,
    /// The input matrix; NULL for zero, or if there are no inputs.
    pub b: *const nearsys_matrix,
    /// The output matrix.
    pub c: *const nearsys_matrix,
    /// The feedthrough; NULL for zero.
    pub d: *const nearsys_matrix,
    /// A column with the offset of each output; NULL for zero.
    pub offset: *const nearsys_matrix,
}

impl Default for nearsys_statespace_model {
    fn default() -> Self {
        Self {
            size: size_of::<Self>(),
            a: null(),
            b: null(),
            c: null(),
            d: null(),
            offset: null(),
        }
    }
}

impl nearsys_statespace_model {
    unsafe fn copied(&self) -> Result<StateSpace> {
        let part = |name: &str, given: *const nearsys_matrix| unsafe {
            copied_if_given(&format!("{name} of the model"), given.as_ref())
        };
        let missing = || Error::BadInput("the model must have A and C".into());
        let (a, c) = part("A", self.a)?
            .zip(part("C", self.c)?)
            .ok_or_else(missing)?;
        let (b, d) = (part("B", self.b)?, part("D", self.d)?);
        let inputs = b.as_ref().or(d.as_ref()).map_or(0, Mat::ncols);
        input::storage((a.nrows() as f64 + c.nrows() as f64) * inputs as f64)?;
        let b = b.unwrap_or_else(|| Mat::zeros(a.nrows(), inputs));
        let d = d.unwrap_or_else(|| Mat::zeros(c.nrows(), inputs));
        let mut model = StateSpace::new(a, b, c, d);
        model.offset = part("the offset", self.offset)?;
        Ok(model)
    }
}

/// Prepares `model` for use: `nearsys_statespace_model_init(&model, sizeof model, details)`. It then
/// points into the details of `nearsys_statespace`, which must outlive it. If `details` is NULL, so is
/// every part.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_statespace_model_init(
    model: *mut nearsys_statespace_model,
    size: usize,
    details: Option<&nearsys_details>,
) {
    // SAFETY: the names are C strings, and the caller's struct has `size` bytes.
    unsafe {
        let [a, b, c, d, offset] = [c"A", c"B", c"C", c"D", c"offset"]
            .map(|name| nearsys_details_find(details, name.as_ptr()));
        sized::store(
            model,
            size,
            &nearsys_statespace_model {
                size,
                a,
                b,
                c,
                d,
                offset,
            },
        );
    }
}

/// Fits a stable model with hidden states to `count` recordings. `y` is an array of that many real
/// matrices of outputs, with a sample per column, and `u` is NULL or an array of the inputs at the same
/// times. A sample with a NaN is a gap. The distance in `info` is the norm of the errors of the
/// simulation, in units of each output's spread.
///
/// Details: the model "A", "B", "C", "D" and "Ts", with "offset" under the option `intercept`, which
/// `nearsys_statespace_model_init` gathers; the proof "S" as in `nearsys_stable`; the "order"; the
/// "spread" of each output; "forecastError", the root-mean-square error on held-out samples in those
/// units, or NaN if it was not measured; and "trials", with a row for each order that was tried: the
/// order, and that error without the search, with it, and of a fit to whitened signals.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_statespace(
    y: *const nearsys_complex,
    u: *const nearsys_complex,
    count: usize,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            answer.deliver(statespace_from(&tracks("Y", y, u, count)?, options)?, []);
            Ok(())
        })
    }
}

/// The `steps` outputs that follow the last column of `past`, from which the state is estimated. `u`
/// has a column for each of `past` and then for each step; it is NULL if the model has no inputs.
///
/// Details: "F".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_statespace_forecast(
    model: *const nearsys_statespace_model,
    past: Option<&nearsys_matrix>,
    steps: usize,
    u: Option<&nearsys_matrix>,
    f: Option<&nearsys_output>,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        call(info, details, |answer| {
            let model = sized::load("statespace_model", model)?.copied()?;
            let (past, u) = (required("past", past)?, optional("U", u)?);
            let target = Target::new("F", f, (model.c.nrows(), steps))?;
            answer.deliver(
                Record::of_forecast(model.forecast(past, steps, u)?),
                [target],
            );
            Ok(())
        })
    }
}
