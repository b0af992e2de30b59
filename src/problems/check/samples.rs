//! Whether tabulated samples of a response are passive, and which are not.

use super::system::{deciding_values, demand};
use crate::model::{Error, FrequencyResponse, Key, Options, Result, input, square_ports};
use faer::Mat;

/// A sample may be beyond its bound by so many rounding errors of its norm, for each port.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The findings of [`check_samples`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SampleDiagnosis {
    /// Whether every sample keeps the bound. That says nothing of stability, nor of other frequencies.
    pub passive: bool,
    /// For each run of samples that do not: its first and its last frequency, its worst one, and there the
    /// least eigenvalue of `G + G'` or the largest singular value.
    pub bands: Vec<[f64; 4]>,
    /// A column for each sample: the eigenvalues of `G + G'` ascending, or the singular values descending.
    pub curves: Mat<f64>,
    /// The verdict as a sentence.
    pub message: String,
}

/// Checks each sample of a response against the bound of passivity.
///
/// ```
/// use nearsys::faer::{c64, mat};
///
/// let pages = mat![[c64::new(0.5, 0.0), c64::new(-0.1, 1.0)]];
/// let samples = nearsys::FrequencyResponse::new(vec![1.0, 2.0], pages);
/// let found = nearsys::check_samples(&samples, &Default::default())?;
/// assert_eq!(found.bands, [[2.0, 2.0, 2.0, -0.2]]);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`Error::BadInput`] for samples that are not finite or do not fit together, and [`Error::BadOption`].
pub fn check_samples(
    samples: &FrequencyResponse,
    options: &Options<'_>,
) -> Result<SampleDiagnosis> {
    let (outputs, inputs) = samples.shape()?;
    options.validate_for(
        "the check of samples",
        &[Key::Type, Key::PassivityMargin],
        &[],
    )?;
    let (demand, count) = (demand(options)?, samples.frequencies.len());
    let is_scattering = demand.passivity.is_scattering();
    if !is_scattering {
        square_ports(outputs, inputs)?;
    }
    input::memory(
        2 * outputs.max(inputs),
        (outputs * count) as f64 + 30.0 * (outputs.max(inputs) as f64).powi(2),
    )?;
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&i, &j| samples.frequencies[i].total_cmp(&samples.frequencies[j]));
    let (mut curves, mut bands) = (
        Mat::zeros(outputs.min(inputs), count),
        Vec::<[f64; 4]>::new(),
    );
    let excess = |value: f64| {
        if is_scattering {
            value - 1.0 + demand.margin
        } else {
            2.0 * demand.margin - value
        }
    };
    let (mut violations, mut was_violated) = (0, false);
    for k in order {
        let values = deciding_values(&samples.page(k).to_owned(), demand.passivity);
        let &value = values.first().ok_or_else(|| {
            Error::NotFound("no verdict: an eigenvalue iteration did not converge".into())
        })?;
        curves.col_as_slice_mut(k).copy_from_slice(&values);
        let (w, is_violated) = (
            samples.frequencies[k],
            excess(value) > ROUNDING * outputs as f64 * samples.page(k).norm_max(),
        );
        match bands.last_mut().filter(|_| was_violated && is_violated) {
            Some(band) if excess(value) > excess(band[3]) => *band = [band[0], w, w, value],
            Some(band) => band[1] = w,
            None => bands.extend(is_violated.then_some([w, w, w, value])),
        }
        violations += usize::from(is_violated);
        was_violated = is_violated;
    }
    let message = match bands
        .iter()
        .max_by(|x, y| excess(x[3]).total_cmp(&excess(y[3])))
    {
        Some(&[.., w, value]) => format!(
            "Of the {count} samples, {violations} are not passive. The worst is {:.3e} beyond the bound, at frequency {w:.6e}.",
            excess(value)
        ),
        None => format!(
            "All {count} samples are passive. That says nothing of stability, nor of other frequencies."
        ),
    };
    Ok(SampleDiagnosis {
        passive: bands.is_empty(),
        bands,
        curves,
        message,
    })
}
