//! A frequency response that is known by its samples.

use super::{Error, Result, input};
use crate::linalg::embedding::outline;
use faer::{Mat, MatRef, RowRef, c64};

/// Samples of a frequency response in continuous time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FrequencyResponse {
    /// In radians per unit of time, in any order.
    pub frequencies: Vec<f64>,
    /// A page for each frequency, side by side. A page has a row for each output and a column for each input.
    pub pages: Mat<c64>,
}

impl FrequencyResponse {
    /// The samples at these frequencies.
    pub fn new(frequencies: Vec<f64>, pages: Mat<c64>) -> Self {
        Self { frequencies, pages }
    }

    /// The numbers of outputs and of inputs. It refuses samples that are not finite or do not fit together.
    pub(crate) fn shape(&self) -> Result<(usize, usize)> {
        let (count, (rows, cols)) = (self.frequencies.len(), self.pages.shape());
        input::finite("w", RowRef::from_slice(&self.frequencies).as_mat())?;
        if count == 0 || rows * cols == 0 || !cols.is_multiple_of(count) {
            return Err(Error::BadInput(format!(
                "G must be outputs-by-inputs-by-frequencies, with a page for each of the {count} in w, but has {rows} rows and {cols} columns in all"
            )));
        }
        input::states("G", rows.max(cols / count))?;
        if let Some(k) = (0..count).find(|&k| !self.page(k).is_all_finite()) {
            input::finite(&format!("G(:,:,{})", k + 1), outline(self.page(k)).as_ref())?;
        }
        Ok((rows, cols / count))
    }

    pub(crate) fn page(&self, k: usize) -> MatRef<'_, c64> {
        let inputs = self.pages.ncols() / self.frequencies.len();
        self.pages.subcols(k * inputs, inputs)
    }
}
