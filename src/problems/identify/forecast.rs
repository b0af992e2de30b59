//! A model of recordings, and its forecasts.

use crate::fitting::{Data, Field, Scalar};
use crate::linalg::{self, Svd};
use crate::model::{Error, Result, input};
use faer::{Mat, MatRef, c64};
use std::ops::Range;

/// The rows of the basis that are read at a time, unless it has more columns than that.
const BLOCK: usize = 1024;

/// `z(t+1) = a [z(t); ...; z(t-lags+1)] + b u(t) + c`, with the sample `basis z`, or `z` itself.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Forecaster<T = f64> {
    /// The lag matrices side by side, that of the latest sample first.
    pub a: Mat<T>,
    /// The input matrix; it has no columns if there are no inputs.
    pub b: Mat<T>,
    /// The intercept, as one column.
    pub c: Mat<T>,
    /// A row per channel and a column per entry of `z`, if the model is compressed.
    pub basis: Option<Mat<T>>,
    /// With a basis: the size of each channel. The `z` of a sample is found by least squares, after
    /// dividing each channel by it.
    pub scale: Option<Vec<f64>>,
}

impl<T: Scalar> Forecaster<T> {
    /// The model with these lag matrices, and no inputs, intercept or basis.
    pub fn new(a: Mat<T>) -> Self {
        let zero = T::of(c64::ZERO);
        Self {
            b: Mat::full(a.nrows(), 0, zero),
            c: Mat::full(a.nrows(), 1, zero),
            a,
            basis: None,
            scale: None,
        }
    }
}

/// The `steps` samples that follow the last column of `past`. Column `k` of `u` drives column `k` of
/// the result.
///
/// ```
/// use nearsys::{Forecaster, faer::mat};
///
/// let fibonacci = Forecaster::new(mat![[1.0, 1.0]]);
/// let ahead = nearsys::forecast(&fibonacci, mat![[1.0, 2.0]].as_ref(), 3, None)?;
/// assert_eq!(ahead, mat![[3.0, 5.0, 8.0]]);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`Error::BadInput`] if sizes do not fit, or what is read holds NaN or Inf; [`Error::TooLarge`].
pub fn forecast<T: Scalar>(
    model: &Forecaster<T>,
    past: MatRef<'_, T>,
    steps: usize,
    u: Option<MatRef<'_, T>>,
) -> Result<Mat<T>> {
    let scale = model.scale.as_deref();
    let view = ModelView {
        a: T::view(model.a.as_ref()),
        b: Some(T::view(model.b.as_ref())),
        c: Some(T::view(model.c.as_ref())),
        basis: model.basis.as_ref().map(|basis| T::view(basis.as_ref())),
        scale: scale.map(|scale| MatRef::from_column_major_slice(scale, scale.len(), 1)),
    };
    view.forecast(T::view(past), steps, u.map(T::view))
}

/// A [`Forecaster`], however it is stored.
#[derive(Clone, Copy)]
pub(crate) struct ModelView<'a> {
    pub(crate) a: Data<'a>,
    pub(crate) b: Option<Data<'a>>,
    pub(crate) c: Option<Data<'a>>,
    pub(crate) basis: Option<Data<'a>>,
    pub(crate) scale: Option<MatRef<'a, f64>>,
}

impl ModelView<'_> {
    pub(crate) fn is_complex(&self) -> bool {
        let parts = [Some(self.a), self.b, self.c, self.basis];
        parts.into_iter().flatten().any(Data::is_complex)
    }

    /// The rows of a sample.
    pub(crate) fn channels(&self) -> usize {
        self.basis.unwrap_or(self.a).rows()
    }

    fn lags(&self) -> usize {
        self.a.cols() / self.a.rows()
    }

    fn inputs(&self) -> usize {
        self.b.map_or(0, Data::cols)
    }

    fn check(&self) -> Result<()> {
        let (n, width) = self.a.shape();
        if n == 0 || width == 0 || !width.is_multiple_of(n) {
            return Err(Error::BadInput(format!(
                "A of the model must be square lag matrices side by side, but is {n}-by-{width}"
            )));
        }
        self.a.shaped("A of the model", n, width)?;
        let parts = [
            ("B of the model", self.b, n, self.inputs()),
            ("c of the model", self.c, n, 1),
            ("the basis of the model", self.basis, self.channels(), n),
        ];
        for (name, part, rows, cols) in parts {
            if let Some(part) = part {
                part.shaped(name, rows, cols)?;
            }
        }
        if let Some(scale) = self.scale {
            input::shaped("the scale of the model", scale, self.channels(), 1)?;
            if scale.col(0).iter().any(|&size| size <= 0.0) {
                return Err(Error::BadInput(
                    "the scale of the model must be positive".into(),
                ));
            }
        }
        Ok(())
    }

    fn check_arguments(&self, past: Data<'_>, steps: usize, u: Option<Data<'_>>) -> Result<()> {
        let (channels, lags, inputs) = (self.channels(), self.lags(), self.inputs());
        if past.rows() != channels || past.cols() < lags {
            return Err(Error::BadInput(format!(
                "past must have {channels} rows and at least {lags} columns, one for each lag, but \
                 is {}-by-{}",
                past.rows(),
                past.cols()
            )));
        }
        past.finite_in("past", past.cols() - lags..past.cols())?;
        let (rows, cols) = u.map_or((0, 0), Data::shape);
        if inputs == 0 && rows.min(cols) > 0 {
            return Err(Error::BadInput(
                "U was given, but the model has no inputs".into(),
            ));
        }
        if inputs > 0 && steps > 0 && (rows != inputs || cols < steps) {
            return Err(Error::BadInput(format!(
                "U must have {inputs} rows and a column for each of the {steps} steps, but is \
                 {rows}-by-{cols}"
            )));
        }
        u.map_or(Ok(()), |u| u.finite_in("U", 0..steps.min(cols)))
    }

    fn blocks(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let (channels, length) = (self.channels(), BLOCK.max(self.a.rows()));
        (0..channels)
            .step_by(length)
            .map(move |first| first..channels.min(first + length))
    }

    /// The image of the `z` of the last samples of `past`, the latest first.
    fn coordinates(&self, past: Data<'_>, field: Field) -> Option<Mat<f64>> {
        let (n, lags) = (self.a.rows(), self.lags());
        let lagged = |i: usize, lag: usize| past.at(i, past.cols() - 1 - lag);
        let Some(basis) = self.basis else {
            return Some(field.image(n, lags, lagged));
        };
        let mut triangle = Mat::zeros(0, (n + lags) * field.parts());
        for rows in self.blocks() {
            let block = field.image(rows.len(), n + lags, |k, j| {
                let i = rows.start + k;
                let entry = if j < n {
                    basis.at(i, j)
                } else {
                    lagged(i, j - n)
                };
                entry / self.scale.map_or(1.0, |scale| scale[(i, 0)])
            });
            triangle = faer::concat![[triangle], [block]].qr().thin_R().to_owned();
        }
        let (basis, samples) = triangle.split_at_col(n * field.parts());
        let per_length = linalg::per_length(basis);
        let svd = Svd::thin(linalg::scale_columns(basis, &per_length).as_ref())?;
        Some(linalg::scale_rows(
            &per_length,
            (svd.pseudoinverse() * samples).as_ref(),
        ))
    }

    /// The next `steps` values of `z`, from the image `start` of its lags. Complex ones come with
    /// each imaginary part below its real part, as in the first column of their image.
    fn simulate(
        &self,
        start: &Mat<f64>,
        steps: usize,
        u: Option<Data<'_>>,
        field: Field,
    ) -> Mat<f64> {
        let (order, parts) = (start.nrows(), field.parts());
        let a = field.image_of(self.a);
        let b = self.b.map(|b| field.image_of(b));
        let c = self.c.map_or(Mat::zeros(order, 1), |c| field.image_of(c));
        let mut lags: Vec<f64> = (0..a.ncols())
            .map(|i| start[(i % order, i / order * parts)])
            .collect();
        let mut path = Mat::zeros(order, steps);
        for step in 0..steps {
            let mut next = &a * faer::ColRef::from_slice(&lags) + c.col(0);
            if let (Some(b), Some(u)) = (&b, u) {
                next += b * field.image(self.inputs(), 1, |i, _| u.at(i, step)).col(0);
            }
            path.col_mut(step).copy_from(next);
            lags.rotate_right(order);
            lags[..order].copy_from_slice(path.col_as_slice(step));
        }
        path
    }

    /// As [`forecast`], over the numbers `T`.
    pub(crate) fn forecast<T: Scalar>(
        &self,
        past: Data<'_>,
        steps: usize,
        u: Option<Data<'_>>,
    ) -> Result<Mat<T>> {
        self.check()?;
        self.check_arguments(past, steps, u)?;
        let (field, n) = (T::FIELD, self.a.rows());
        let parts = field.parts();
        // Each column of a matrix is padded to a cache line of 8 doubles.
        let per_step = (self.channels() + n + BLOCK.min(self.channels())) * parts + 3 * 8;
        let fixed = 8.0 * (self.a.cols() + self.inputs()) as f64 * (n * parts * parts) as f64;
        input::memory(
            self.channels().max(n),
            steps as f64 * per_step as f64 + fixed,
        )?;
        let start = self.coordinates(past, field).ok_or_else(|| {
            Error::BadInput("the coordinates of past overflow; rescale the data".into())
        })?;
        let path = self.simulate(&start, steps, u, field);
        let Some(basis) = self.basis else {
            return Ok(Mat::from_fn(n, steps, |i, j| {
                T::of(unpacked(&path, i, j, field))
            }));
        };
        let mut samples = Mat::full(self.channels(), steps, T::of(c64::ZERO));
        for rows in self.blocks() {
            let block = field.image(rows.len(), n, |k, j| basis.at(rows.start + k, j)) * &path;
            for j in 0..steps {
                for (k, i) in rows.clone().enumerate() {
                    samples[(i, j)] = T::of(unpacked(&block, k, j, field));
                }
            }
        }
        Ok(samples)
    }
}

/// An entry of a matrix that has each imaginary part, if any, below its real part.
fn unpacked(packed: &Mat<f64>, i: usize, j: usize, field: Field) -> c64 {
    field.entry(packed.subcols(j, 1), i, 0)
}
