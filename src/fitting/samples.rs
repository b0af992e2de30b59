//! Samples, compressed into a triangular factor as they arrive.

use crate::linalg;
use crate::model::{Error, Result, input};
use faer::{Mat, MatRef};

/// Samples for [`learn`](crate::learn), compressed as they arrive into a triangular factor whose
/// size does not depend on their number.
#[derive(Debug, Clone)]
pub struct Samples {
    pub(crate) states: usize,
    pub(crate) inputs: usize,
    pub(crate) count: usize,
    /// `R / unit`, where `[X; U; Y]' = Q R`.
    pub(crate) factor: Mat<f64>,
    pub(crate) unit: f64,
}

impl Samples {
    /// No samples yet, for a model with this many states and inputs.
    ///
    /// # Errors
    /// [`Error::TooLarge`] past the size limit, or if the factor does not fit in memory.
    pub fn new(states: usize, inputs: usize) -> Result<Self> {
        input::states("X", states)?;
        input::states("U", inputs)?;
        let width = 2 * states + inputs;
        input::memory(width, 12.0 * (width * width) as f64)?;
        Ok(Self {
            states,
            inputs,
            count: 0,
            factor: Mat::zeros(0, width),
            unit: 0.0,
        })
    }

    /// Adds one sample per column.
    ///
    /// # Errors
    /// [`Error::BadInput`] for sizes that do not fit, or NaN or Inf, whose column is counted within
    /// this chunk. Nothing has then been added.
    pub fn push(
        &mut self,
        x: MatRef<'_, f64>,
        y: MatRef<'_, f64>,
        u: Option<MatRef<'_, f64>>,
    ) -> Result<()> {
        self.absorb(x, y, u, &|| ())
    }

    /// As [`Self::push`], calling `between` after each block of samples.
    pub(crate) fn absorb(
        &mut self,
        x: MatRef<'_, f64>,
        y: MatRef<'_, f64>,
        u: Option<MatRef<'_, f64>>,
        between: &dyn Fn(),
    ) -> Result<()> {
        let (n, count, width) = (self.states, x.ncols(), self.factor.ncols());
        let u = u.filter(|u| u.nrows() > 0).unwrap_or(x.subrows(0, 0));
        let parts = [("X", x, n), ("U", u, self.inputs), ("Y", y, n)];
        for (name, part, rows) in parts {
            if part.ncols() != count {
                return Err(Error::BadInput(format!(
                    "{name} has {} columns and X has {count}, but each column is one sample",
                    part.ncols()
                )));
            }
            if name == "X" || rows + part.nrows() > 0 {
                input::shaped(name, part, rows, count)?;
            }
        }
        let block = (2 * width).max(1024);
        for first in (0..if width == 0 { 0 } else { count }).step_by(block) {
            let parts = parts.map(|(_, part, _)| part.subcols(first, block.min(count - first)));
            let largest = parts
                .iter()
                .fold(self.unit, |most, part| most.max(part.norm_max()));
            let (unit, kept) = (
                linalg::power_of_two(largest.max(f64::MIN_POSITIVE)),
                self.factor.nrows(),
            );
            let mut stack = Mat::zeros(kept + parts[0].ncols(), width);
            stack
                .subrows_mut(0, kept)
                .copy_from(&self.factor * (self.unit / unit));
            for (k, row) in parts.iter().flat_map(|part| part.row_iter()).enumerate() {
                stack.col_as_slice_mut(k)[kept..]
                    .iter_mut()
                    .zip(row.iter())
                    .for_each(|(out, x)| *out = x / unit);
            }
            (self.factor, self.unit) = (stack.qr().thin_R().to_owned(), unit);
            between();
        }
        self.count += count;
        Ok(())
    }
}
