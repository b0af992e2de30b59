//! The caller's real or complex matrices, read in place.

use crate::linalg::embedding;
use crate::model::{Error, Result, input};
use faer::{Mat, MatRef, c64};
use std::ops::Range;

/// A view of a matrix in whichever way the caller stores it.
///
/// An enum would leave bytes unset that optimised loops then test, which Valgrind reports to callers.
#[derive(Debug, Clone, Copy)]
pub struct Data<'a> {
    re: MatRef<'a, f64>,
    /// For real data, a view of one zero.
    im: MatRef<'a, f64>,
    is_complex: bool,
}

impl<'a> Data<'a> {
    pub(crate) fn real(re: MatRef<'a, f64>) -> Self {
        Self {
            re,
            im: MatRef::from_repeated_ref(&0.0, re.nrows(), re.ncols()),
            is_complex: false,
        }
    }

    /// The real and the imaginary part, of one shape.
    pub(crate) fn split(re: MatRef<'a, f64>, im: MatRef<'a, f64>) -> Self {
        Self {
            re,
            im,
            is_complex: true,
        }
    }

    pub(crate) fn complex(z: MatRef<'a, c64>) -> Self {
        let part = |offset: usize| {
            let first = z.as_ptr().cast::<f64>().wrapping_add(offset);
            let (down, across) = (
                z.row_stride().wrapping_mul(2),
                z.col_stride().wrapping_mul(2),
            );
            // SAFETY: a `c64` is two doubles, so this views one of each entry for as long as `z` does.
            unsafe { MatRef::from_raw_parts(first, z.nrows(), z.ncols(), down, across) }
        };
        Self::split(part(0), part(1))
    }

    /// A matrix with no rows.
    pub(crate) fn empty(cols: usize) -> Self {
        Self::real(MatRef::from_column_major_slice(&[], 0, cols))
    }

    pub(crate) fn shape(self) -> (usize, usize) {
        self.re.shape()
    }

    pub(crate) fn rows(self) -> usize {
        self.shape().0
    }

    pub(crate) fn cols(self) -> usize {
        self.shape().1
    }

    pub(crate) fn columns(self, range: Range<usize>) -> Self {
        Self {
            re: self.re.get(.., range.clone()),
            im: self.im.get(.., range),
            ..self
        }
    }

    pub(crate) fn is_complex(self) -> bool {
        self.is_complex
    }

    #[inline(always)]
    pub(crate) fn at(self, i: usize, j: usize) -> c64 {
        c64::new(self.re[(i, j)], self.im[(i, j)])
    }

    /// Refuses NaN and Inf in these columns, giving the position of the first.
    pub(crate) fn finite_in(self, name: &str, columns: Range<usize>) -> Result<()> {
        if self.rows() == 0 {
            return Ok(());
        }
        for j in columns {
            if let Some(i) = (0..self.rows()).find(|&i| !self.at(i, j).is_finite()) {
                let what = if self.at(i, j).is_nan() { "NaN" } else { "Inf" };
                let (row, col) = (i + 1, j + 1);
                return Err(Error::BadInput(format!(
                    "{name} has {what} at ({row},{col})"
                )));
            }
        }
        Ok(())
    }

    /// Refuses a matrix that is not finite or not `rows`-by-`cols`.
    pub(crate) fn shaped(self, name: &str, rows: usize, cols: usize) -> Result<()> {
        match self.is_complex {
            false => input::shaped(name, self.re, rows, cols),
            true if self.shape() == (rows, cols) => self.finite_in(name, 0..cols),
            true => Err(Error::BadInput(format!(
                "{name} must have {rows} rows and {cols} columns, but is {}-by-{}",
                self.rows(),
                self.cols()
            ))),
        }
    }
}

/// Whether a fit is over the real or the complex numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Real,
    Complex,
}

impl Field {
    /// The rows, and the columns, that one entry takes in the image.
    pub(crate) fn parts(self) -> usize {
        match self {
            Self::Real => 1,
            Self::Complex => 2,
        }
    }

    /// The Frobenius norm of an image over that of its matrix.
    pub(crate) fn stretch(self) -> f64 {
        (self.parts() as f64).sqrt()
    }

    /// The real image of the matrix with these entries. A real matrix is its own image.
    #[inline]
    pub(crate) fn image(
        self,
        rows: usize,
        cols: usize,
        entry: impl Fn(usize, usize) -> c64,
    ) -> Mat<f64> {
        match self {
            Self::Real => Mat::from_fn(rows, cols, |i, j| entry(i, j).re),
            Self::Complex => embedding::embedded(Mat::from_fn(rows, cols, entry).as_ref()),
        }
    }

    /// The real image of `data`.
    pub(crate) fn image_of(self, data: Data<'_>) -> Mat<f64> {
        self.image(data.rows(), data.cols(), |i, j| data.at(i, j))
    }

    /// An entry of the matrix that has this image. Only the first of its columns there is read.
    #[inline]
    pub(crate) fn entry(self, image: MatRef<'_, f64>, i: usize, j: usize) -> c64 {
        match self {
            Self::Real => image[(i, j)].into(),
            Self::Complex => c64::new(image[(2 * i, 2 * j)], image[(2 * i + 1, 2 * j)]),
        }
    }

    /// The image nearest to `x`.
    pub(crate) fn nearest_image(self, x: Mat<f64>) -> Mat<f64> {
        match self {
            Self::Real => x,
            Self::Complex => embedding::projected(x.as_ref()),
        }
    }

    /// A proof that is an image and no worse conditioned, from any proof `s` for an image.
    pub(crate) fn image_proof(self, s: Mat<f64>) -> Mat<f64> {
        if self == Self::Real || embedding::is_image(s.as_ref()) {
            return s;
        }
        embedding::averaged_root(s.as_ref())
    }
}

mod sealed {
    use super::{Data, Field};
    use faer::{Mat, MatRef, c64};

    pub trait Sealed: Sized {
        const FIELD: Field;

        fn view(matrix: MatRef<'_, Self>) -> Data<'_>;

        /// The number itself, or its real part.
        fn of(number: c64) -> Self;

        /// The matrix that has this real image.
        fn from_image(image: Mat<f64>) -> Mat<Self>;
    }
}

/// The numbers that samples may be: `f64` or [`c64`].
pub trait Scalar: sealed::Sealed + Copy + Send + Sync + 'static {}

impl Scalar for f64 {}
impl Scalar for c64 {}

impl sealed::Sealed for f64 {
    const FIELD: Field = Field::Real;

    fn view(matrix: MatRef<'_, Self>) -> Data<'_> {
        Data::real(matrix)
    }

    fn of(number: c64) -> Self {
        number.re
    }

    fn from_image(image: Mat<f64>) -> Mat<Self> {
        image
    }
}

impl sealed::Sealed for c64 {
    const FIELD: Field = Field::Complex;

    fn view(matrix: MatRef<'_, Self>) -> Data<'_> {
        Data::complex(matrix)
    }

    fn of(number: c64) -> Self {
        number
    }

    fn from_image(image: Mat<f64>) -> Mat<Self> {
        embedding::extracted(image.as_ref())
    }
}
