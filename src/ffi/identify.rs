//! Stable models from recordings, and their forecasts.

use super::call::{call, nearsys_error, nearsys_info};
use super::complex::nearsys_complex;
use super::details::{nearsys_details, nearsys_details_find};
use super::learn::{data_if_given, required_data};
use super::matrix::{Target, nearsys_matrix, nearsys_output, optional};
use super::options::{nearsys_options, solve};
use super::sized;
use crate::fitting::{Data, Track};
use crate::model::{Error, Result, input};
use crate::problems::identify::{ModelView, identify_from};
use crate::record::Record;
use faer::c64;
use std::ffi::CStr;
use std::ptr::null;

/// The model `z(t+1) = A [z(t); ...; z(t-lags+1)] + B u(t) + c`, whose sample is `basis z`, or `z`
/// itself. Fill it with `nearsys_forecaster_init`. A part whose `real` is NULL is absent.
#[repr(C)]
pub struct nearsys_forecaster {
    /// The size of this struct in the caller's program.
    pub size: usize,
    /// The lag matrices side by side, that of the latest sample first.
    pub a: nearsys_complex,
    /// The input matrix; may be absent.
    pub b: nearsys_complex,
    /// The intercept, as one column; may be absent.
    pub c: nearsys_complex,
    /// A row per channel and a column per entry of `z`; may be absent.
    pub basis: nearsys_complex,
    /// A column with the size of each channel, by which it is divided before least squares finds
    /// the `z` of a sample in the basis; may be NULL.
    pub scale: *const nearsys_matrix,
}

impl Default for nearsys_forecaster {
    fn default() -> Self {
        const ABSENT: nearsys_complex = nearsys_complex {
            real: null(),
            imag: null(),
        };
        Self {
            size: size_of::<Self>(),
            a: ABSENT,
            b: ABSENT,
            c: ABSENT,
            basis: ABSENT,
            scale: null(),
        }
    }
}

impl nearsys_forecaster {
    unsafe fn view<'a>(&self) -> Result<ModelView<'a>> {
        unsafe {
            Ok(ModelView {
                a: required_data("A of the model", Some(&self.a))?,
                b: data_if_given("B of the model", Some(&self.b))?,
                c: data_if_given("c of the model", Some(&self.c))?,
                basis: data_if_given("the basis of the model", Some(&self.basis))?,
                scale: optional("the scale of the model", self.scale.as_ref())?,
            })
        }
    }
}

/// Prepares `model` for use: `nearsys_forecaster_init(&model, sizeof model, details)`. It then points
/// into the details of `nearsys_identify`, which must outlive it. If `details` is NULL, every part
/// is absent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_forecaster_init(
    model: *mut nearsys_forecaster,
    size: usize,
    details: Option<&nearsys_details>,
) {
    // SAFETY: the names are C strings, and the caller's struct has `size` bytes.
    unsafe {
        let part = |real: &CStr, imag: &CStr| nearsys_complex {
            real: nearsys_details_find(details, real.as_ptr()),
            imag: nearsys_details_find(details, imag.as_ptr()),
        };
        let found = nearsys_forecaster {
            size,
            a: part(c"A", c"A_imag"),
            b: part(c"B", c"B_imag"),
            c: part(c"c", c"c_imag"),
            basis: part(c"basis", c"basis_imag"),
            scale: nearsys_details_find(details, c"scale".as_ptr()),
        };
        sized::store(model, size, &found);
    }
}

/// The views of `count` recordings, whose samples go by this `name`.
pub(super) unsafe fn tracks<'a>(
    name: &str,
    z: *const nearsys_complex,
    u: *const nearsys_complex,
    count: usize,
) -> Result<Vec<Track<'a>>> {
    if z.is_null() && count > 0 {
        return Err(Error::BadInput(format!("{name} is missing")));
    }
    input::storage(count as f64 * (size_of::<Track<'_>>() / size_of::<f64>()) as f64)?;
    let mut tracks = Vec::with_capacity(count);
    for k in 0..count {
        // SAFETY: each array that is not NULL has `count` entries.
        unsafe {
            let inputs = if u.is_null() { None } else { u.add(k).as_ref() };
            let samples = required_data(name, z.add(k).as_ref())?;
            tracks.push(Track::new(samples, data_if_given("U", inputs)?));
        }
    }
    Ok(tracks)
}

/// Fits a stable model to `count` recordings, with the bound on its transients that forecasts them
/// best. `z` is an array of that many matrices with a sample per column, and `u` is NULL or an
/// array of their inputs: column t drives sample t + 1, so the last may be missing. A sample with a
/// NaN is a gap. The distance in `info` is the norm of the one-step errors, in units of the spread.
///
/// Details: the model "A", "B" and "c", with "basis" and "scale" if it is compressed, which
/// `nearsys_forecaster_init` gathers; the proof "S" for the companion matrix of A; "rank", the rows of
/// A, and their "spread"; the bound "maxCond", which is infinite for none; "forecastError", of
/// held-out samples up to "horizon" steps ahead, or NaN if it was not measured; "trials", with a
/// bound and its error per row; and "leastSquares". They are complex if any argument is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_identify(
    z: *const nearsys_complex,
    u: *const nearsys_complex,
    count: usize,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let tracks = tracks("Z", z, u, count)?;
            if tracks.iter().any(Track::is_complex) {
                answer.deliver(identify_from::<c64>(&tracks, options)?, []);
            } else {
                answer.deliver(identify_from::<f64>(&tracks, options)?, []);
            }
            Ok(())
        })
    }
}

/// The `steps` samples that follow the last column of `past`. Column k of `u`, which is NULL if the
/// model has no inputs, drives column k of the forecast. `f` takes its real part.
///
/// Details: "F", and "F_imag" if any argument is complex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_forecast(
    model: *const nearsys_forecaster,
    past: Option<&nearsys_complex>,
    steps: usize,
    u: Option<&nearsys_complex>,
    f: Option<&nearsys_output>,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        call(info, details, |answer| {
            let model = sized::load("model", model)?.view()?;
            let past = required_data("past", past)?;
            let u = data_if_given("U", u)?;
            let target = Target::new("F", f, (model.channels(), steps))?;
            let record =
                if model.is_complex() || past.is_complex() || u.is_some_and(Data::is_complex) {
                    Record::of_forecast(model.forecast::<c64>(past, steps, u)?)
                } else {
                    Record::of_forecast(model.forecast::<f64>(past, steps, u)?)
                };
            answer.deliver(record, [target]);
            Ok(())
        })
    }
}
