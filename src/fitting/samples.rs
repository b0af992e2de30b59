//! Samples, compressed into a triangular factor as they arrive.

use super::{Data, Field, size};
use crate::linalg;
use crate::model::{Error, Result, input};
use crate::runtime::Budget;
use faer::{Mat, MatRef};
use std::borrow::Cow;

/// The fewest samples to take in at once, so that factoring the old triangle again costs little.
const LEAST_BLOCK: usize = 1024;

/// Samples for [`learn`](crate::learn), compressed as they arrive into a triangular factor whose
/// size does not depend on their number.
///
/// ```
/// use nearsys::{Options, Samples, faer::mat};
///
/// let mut samples = Samples::new(1, 0)?;
/// samples.push(mat![[1.0, 2.0]].as_ref(), mat![[0.5, 1.0]].as_ref(), None)?;
/// samples.push(mat![[4.0]].as_ref(), mat![[2.0]].as_ref(), None)?;
/// let learned = samples.fit(&Options::default())?;
/// assert!((learned.a[(0, 0)] - 0.5).abs() < 1e-12);
/// # Ok::<(), nearsys::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Samples {
    /// This and the next two count rows and columns of the real image.
    pub(crate) states: usize,
    pub(crate) inputs: usize,
    pub(crate) count: usize,
    pub(crate) field: Field,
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
        Self::with_sizes([states, inputs, states], Field::Real)
    }

    /// No samples yet, of an `X`, a `U` and a `Y` with these numbers of rows.
    pub(crate) fn with_sizes(rows: [usize; 3], field: Field) -> Result<Self> {
        input::states("X", rows[0])?;
        input::states("U", rows[1])?;
        let [states, inputs, outputs] = rows.map(|rows| rows * field.parts());
        let width = states + inputs + outputs;
        // A block is held thrice, and each of its three parts is padded to a cache line of 8 doubles.
        input::memory(
            width,
            size::regression_footprint(width) + (3 * LEAST_BLOCK * (width + 24)) as f64,
        )?;
        Ok(Self {
            states,
            inputs,
            count: 0,
            field,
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
        let parts = Self::checked(
            Data::real(x),
            Data::real(y),
            u.map(Data::real),
            [self.states, self.inputs],
        )?;
        self.absorb(parts, None);
        Ok(())
    }

    /// `[X, U, Y]`, if they are finite and fit a model with these numbers of states and inputs.
    pub(crate) fn checked<'a>(
        x: Data<'a>,
        y: Data<'a>,
        u: Option<Data<'a>>,
        [states, inputs]: [usize; 2],
    ) -> Result<[Data<'a>; 3]> {
        let count = x.cols();
        let u = u.filter(|u| u.rows() > 0).unwrap_or(Data::empty(count));
        for (name, part, rows) in [("X", x, states), ("U", u, inputs), ("Y", y, states)] {
            if part.cols() != count {
                return Err(Error::BadInput(format!(
                    "{name} has {} columns and X has {count}, but each column is one sample",
                    part.cols()
                )));
            }
            if name == "X" || rows + part.rows() > 0 {
                part.shaped(name, rows, count)?;
            }
        }
        Ok([x, u, y])
    }

    /// How many samples to take in at once.
    pub(crate) fn block(&self) -> usize {
        (2 * self.factor.ncols()).max(LEAST_BLOCK) / self.field.parts()
    }

    /// Adds the checked `[X, U, Y]`. Every sample is read whatever the budget says, but its callback
    /// is kept alive meanwhile.
    pub(crate) fn absorb(&mut self, parts: [Data<'_>; 3], budget: Option<Budget<'_>>) {
        let count = parts[0].cols();
        if self.factor.ncols() == 0 {
            self.count += count;
            return;
        }
        for first in (0..count).step_by(self.block()) {
            let length = self.block().min(count - first);
            let images = parts.map(|part| {
                self.field
                    .image(part.rows(), length, |i, j| part.at(i, first + j))
            });
            self.absorb_images(&images.each_ref().map(Mat::as_ref));
            if let Some(budget) = budget {
                budget.halted();
            }
        }
    }

    /// Adds the columns of the matrix that has these `parts` one above the other.
    pub(crate) fn absorb_images(&mut self, parts: &[MatRef<'_, f64>]) {
        let largest = parts
            .iter()
            .fold(self.unit, |most, part| most.max(part.norm_max()));
        let unit = linalg::power_of_two(largest.max(f64::MIN_POSITIVE));
        let kept = self.factor.nrows();
        let mut stack = Mat::zeros(kept + parts[0].ncols(), self.factor.ncols());
        stack
            .subrows_mut(0, kept)
            .copy_from(&self.factor * (self.unit / unit));
        for (k, row) in parts.iter().flat_map(|part| part.row_iter()).enumerate() {
            for (out, x) in stack.col_as_slice_mut(k)[kept..].iter_mut().zip(row.iter()) {
                *out = x / unit;
            }
        }
        self.factor = stack.qr().thin_R().to_owned();
        self.unit = unit;
        self.count += parts[0].ncols();
    }

    /// Adds the samples of `other`, which has the same sizes and entries of moderate size.
    pub(crate) fn merge(&mut self, other: &Self) {
        if other.count == 0 {
            return;
        }
        let count = self.count + other.count;
        self.absorb_images(&[(other.factor.transpose() * other.unit).as_ref()]);
        self.count = count;
    }

    /// The samples whose squared error has the further term `ridge |[A B]|^2`, which leaves out the
    /// last `exempt` inputs. Their count stays.
    pub(crate) fn with_ridge(&self, ridge: f64, exempt: usize) -> Cow<'_, Self> {
        if ridge == 0.0 {
            return Cow::Borrowed(self);
        }
        let penalised = self.states + self.inputs - exempt * self.field.parts();
        let penalty = Mat::<f64>::identity(self.factor.ncols(), penalised) * ridge.sqrt();
        let mut samples = self.clone();
        samples.absorb_images(&[penalty.as_ref()]);
        samples.count = self.count;
        Cow::Owned(samples)
    }

    /// The factor's columns for `X`, `U` and `Y`. Their rows serve as samples in place of the true.
    pub(crate) fn columns(&self) -> [MatRef<'_, f64>; 3] {
        let (x, rest) = self.factor.split_at_col(self.states);
        let (u, y) = rest.split_at_col(self.inputs);
        [x, u, y]
    }
}
