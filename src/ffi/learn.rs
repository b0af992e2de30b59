//! Stable models from data, given at once or in chunks.

use super::call::{Answer, call, nearsys_error, nearsys_info};
use super::complex::nearsys_complex;
use super::details::nearsys_details;
use super::matrix::{Target, Wanted, nearsys_matrix, nearsys_output, optional, required};
use super::options::{nearsys_options, solve};
use crate::fitting::Data;
use crate::model::{Error, Result};
use crate::problems::learn::learn_from;
use crate::{Learned, Samples};
use faer::c64;
use std::ptr::null_mut;

/// Samples, compressed as they arrive into a factor whose size does not depend on their number.
pub struct nearsys_samples {
    samples: Samples,
    states: usize,
    inputs: usize,
}

/// Checks the outputs for a model of this size, then hands over what `fit` finds.
unsafe fn fitted(
    answer: &mut Answer,
    [a, b]: [Wanted<'_>; 2],
    (states, inputs): (usize, usize),
    fit: impl FnOnce() -> Result<Learned>,
) -> Result<()> {
    let a = unsafe { Target::new("A", a, (states, states)) }?;
    let b = unsafe { Target::new("B", b, (states, inputs)) }?;
    answer.deliver(fit()?, [a, b]);
    Ok(())
}

/// The view of an argument that may be complex, and must be given.
pub(super) unsafe fn required_data<'a>(
    name: &str,
    given: Option<&nearsys_complex>,
) -> Result<Data<'a>> {
    let real = unsafe { required(name, given.and_then(|parts| parts.real.as_ref())) }?;
    let label = format!("the imaginary part of {name}");
    match unsafe { optional(&label, given.and_then(|parts| parts.imag.as_ref())) }? {
        None => Ok(Data::real(real)),
        Some(imag) if imag.shape() == real.shape() => Ok(Data::split(real, imag)),
        Some(imag) => Err(Error::BadInput(format!(
            "{label} is {}-by-{}, but its real part is {}-by-{}",
            imag.nrows(),
            imag.ncols(),
            real.nrows(),
            real.ncols()
        ))),
    }
}

/// The same for one that may be absent: NULL, or with both parts NULL.
pub(super) unsafe fn data_if_given<'a>(
    name: &str,
    given: Option<&nearsys_complex>,
) -> Result<Option<Data<'a>>> {
    if given.is_none_or(|parts| parts.real.is_null() && parts.imag.is_null()) {
        return Ok(None);
    }
    unsafe { required_data(name, given) }.map(Some)
}

fn no_samples() -> Error {
    Error::BadInput("samples is NULL".into())
}

/// Fits `Y ~ A X + B U`, one sample per column, with the eigenvalues of A in the region, which is
/// the unit disk by default. `u` may be NULL. The distance in `info` is
/// `norm(Y - A X - B U, 'fro')`. With fewer samples than states, A acts in their span.
///
/// Details: "A" and "B"; the proof "S" as in `nearsys_stable`; "leastSquares", the error of plain
/// least squares, which is a lower bound; and "rank", that of `[X; U]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_learn(
    x: Option<&nearsys_matrix>,
    y: Option<&nearsys_matrix>,
    u: Option<&nearsys_matrix>,
    options: *const nearsys_options,
    a: Option<&nearsys_output>,
    b: Option<&nearsys_output>,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let (x, y, u) = (required("X", x)?, required("Y", y)?, optional("U", u)?);
            let size = (x.nrows(), u.map_or(0, |u| u.nrows()));
            fitted(answer, [a, b], size, || crate::learn(x, y, u, options))
        })
    }
}

/// As `nearsys_learn`, for samples that may be complex. The results are in the details, with
/// "A_imag", "B_imag" and "S_imag" if any argument has an imaginary part.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_learn_complex(
    x: Option<&nearsys_complex>,
    y: Option<&nearsys_complex>,
    u: Option<&nearsys_complex>,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let (x, y) = (required_data("X", x)?, required_data("Y", y)?);
            let u = data_if_given("U", u)?;
            if x.is_complex() || y.is_complex() || u.is_some_and(Data::is_complex) {
                answer.deliver(learn_from::<c64>(x, y, u, options)?, []);
            } else {
                answer.deliver(learn_from::<f64>(x, y, u, options)?, []);
            }
            Ok(())
        })
    }
}

/// Sets `*samples` to an empty store for a model of this size. Free it with `nearsys_samples_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_samples_new(
    states: usize,
    inputs: usize,
    samples: *mut *mut nearsys_samples,
    info: *mut nearsys_info,
) -> nearsys_error {
    unsafe {
        call(info, null_mut(), |_| {
            if samples.is_null() {
                return Err(no_samples());
            }
            let store = nearsys_samples {
                samples: Samples::new(states, inputs)?,
                states,
                inputs,
            };
            samples.write(Box::into_raw(Box::new(store)));
            Ok(())
        })
    }
}

/// Adds one sample per column. `u` is NULL if there are no inputs. After a failure nothing has been
/// added. No other thread may use `samples` meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_samples_push(
    samples: Option<&mut nearsys_samples>,
    x: Option<&nearsys_matrix>,
    y: Option<&nearsys_matrix>,
    u: Option<&nearsys_matrix>,
    info: *mut nearsys_info,
) -> nearsys_error {
    unsafe {
        call(info, null_mut(), |_| {
            let store = &mut samples.ok_or_else(no_samples)?.samples;
            store.push(required("X", x)?, required("Y", y)?, optional("U", u)?)
        })
    }
}

/// As `nearsys_learn`, on the samples so far. More may be pushed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_samples_fit(
    samples: Option<&nearsys_samples>,
    options: *const nearsys_options,
    a: Option<&nearsys_output>,
    b: Option<&nearsys_output>,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let store = samples.ok_or_else(no_samples)?;
            let size = (store.states, store.inputs);
            fitted(answer, [a, b], size, || store.samples.fit(options))
        })
    }
}

/// Frees `samples`. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn nearsys_samples_free(samples: Option<Box<nearsys_samples>>) {
    drop(samples);
}
