//! Whole models: made stable, fitted to samples, evaluated, and written as circuits.

use super::call::{nearsys_error, nearsys_info};
use super::complex::{as_complex, nearsys_complex};
use super::details::nearsys_details;
use super::matrix::{nearsys_matrix, required};
use super::options::{nearsys_options, solve};
use super::passive::model::{self, nearsys_model};
use crate::model::{Error, FrequencyResponse, Region, Result};
use crate::record::Record;

/// A stable model near `model`, square or not, in its representation and with its sample time. The
/// default objective is the nearest entries: of A, of the pair (E, A), or of the denominators. The
/// objectives "modes", "response" and "h2" keep the response. A sample time of NaN stands for the
/// time of the options' region.
///
/// Details: the numbers of the result, named as by `nearsys_passive_model`; "responseChange", the
/// largest change of the frequency response in the 2-norm, and its "responseFrequency"; "lowerBound"
/// for "h2", and "frequencies" for "modes" and "response". A standard system has those of
/// `nearsys_stable` too. For the nearest entries, a pair has those of `nearsys_stablepair`, and a
/// transfer function those of `nearsys_stablepoly` for the denominator that moved most.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_stable_model(
    model: *const nearsys_model,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let mut model = model::model(model)?;
            if model.sample_time.is_nan() {
                model.sample_time = if options.region == Some(Region::discrete()) {
                    -1.0
                } else {
                    0.0
                };
            }
            answer.deliver(crate::stable_model(&model, options)?, []);
            Ok(())
        })
    }
}

unsafe fn frequencies(w: Option<&nearsys_matrix>) -> Result<Vec<f64>> {
    let w = unsafe { required("w", w) }?;
    if w.nrows().min(w.ncols()) > 1 {
        return Err(Error::BadInput(format!(
            "w must be a vector, but is {}-by-{}",
            w.nrows(),
            w.ncols()
        )));
    }
    Ok(w.col_iter()
        .flat_map(|column| column.iter().copied())
        .collect())
}

/// The samples of one input and one output may also be a column.
unsafe fn samples(
    w: Option<&nearsys_matrix>,
    g: Option<&nearsys_complex>,
) -> Result<FrequencyResponse> {
    let (w, mut pages) = unsafe { (frequencies(w)?, as_complex("G", g)?) };
    if pages.shape() == (w.len(), 1) {
        pages = pages.transpose().to_owned();
    }
    Ok(FrequencyResponse::new(w, pages))
}

/// The stable model with common poles that is nearest to samples of a frequency response. `w` is a
/// vector of frequencies in radians per unit of time, and `g` has a page for each, side by side. If
/// the options have a `passivity`, the model is passive too. `info->distance` is the root of the mean
/// squared error of a sample.
///
/// Details: "poles", "residues", "D" and, if asked for, "proportional", as from
/// `nearsys_passive_model`; the "order"; "lowerBound", the least error that these poles allow;
/// "trials", with a row for each order that was tried and its error; and the text "type" if passive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_rational(
    w: Option<&nearsys_matrix>,
    g: Option<&nearsys_complex>,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |converted, answer| {
            let is_passive = !super::sized::load("options", options)?.passivity.is_null();
            let fit = if is_passive {
                crate::passive_rational
            } else {
                crate::rational
            };
            answer.deliver(fit(&samples(w, g)?, converted)?, []);
            Ok(())
        })
    }
}

/// Checks each sample, given as to `nearsys_rational`, against the bound of passivity.
/// `info->verified` is the verdict, and `info->message` gives it as a sentence.
///
/// Details: "passive", "bands" and "curves", as from `nearsys_check_passive`. A band is a run of samples.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_check_samples(
    w: Option<&nearsys_matrix>,
    g: Option<&nearsys_complex>,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            answer.deliver(crate::check_samples(&samples(w, g)?, options)?, []);
            Ok(())
        })
    }
}

/// The frequency response of `model` at the vector `w`, in radians per unit of time.
///
/// Details: "G" and "G_imag", with a page for each frequency, side by side.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_response(
    model: *const nearsys_model,
    w: Option<&nearsys_matrix>,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        super::call::call(info, details, |answer| {
            answer.deliver(
                crate::response(&model::model(model)?, &frequencies(w)?)?,
                [],
            );
            Ok(())
        })
    }
}

/// The SPICE subcircuit `.subckt NAME p1 ... pm ref` of a square model in continuous time. It reads
/// the options `passivity`, `name` and `reference`, and writes no file.
///
/// Details: the text "netlist".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_netlist(
    model: *const nearsys_model,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let mut record = Record::default();
            record.text("netlist", crate::netlist(&model::model(model)?, options)?);
            answer.deliver(record, []);
            Ok(())
        })
    }
}
