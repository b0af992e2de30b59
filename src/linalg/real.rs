//! The two precisions in which a search may compute.

use super::simd::Vectors;
use super::vector::{dot_inline, vectorised};
use faer::traits::RealField;
use faer::{Mat, MatMut, MatRef};
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

/// Entries below this become zero in single precision, where their products would be subnormal and slow.
const FLUSHED: f32 = 1e-15;

/// Below this order an iteration is mostly overhead, and single precision gains nothing.
pub(crate) const SINGLE_ORDER: usize = 13;
/// The least tolerance that can be judged in single precision: some times its noise.
pub(crate) const SINGLE_TOLERANCE: f64 = 20.0 * f32::NOISE;

/// `f64` or `f32`.
pub(crate) trait Real:
    RealField
    + Vectors
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
    const IS_SINGLE: bool;
    /// The largest relative error of one operation.
    const ROUNDING: f64;
    /// The share of a squared distance that a search must allow for as rounding, unless the
    /// distance is far below the norm.
    const NOISE: f64;
    fn of(x: f64) -> Self;
    fn double(self) -> f64;
    fn root(self) -> Self;
}

impl Real for f64 {
    const IS_SINGLE: bool = false;
    const ROUNDING: f64 = f64::EPSILON / 2.0;
    const NOISE: f64 = 0.0;

    #[inline(always)]
    fn of(x: f64) -> Self {
        x
    }

    #[inline(always)]
    fn double(self) -> f64 {
        self
    }

    #[inline(always)]
    fn root(self) -> Self {
        self.sqrt()
    }
}

impl Real for f32 {
    const IS_SINGLE: bool = true;
    const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;
    const NOISE: f64 = 5e-7;

    #[inline(always)]
    fn of(x: f64) -> Self {
        let x = x as f32;
        if x.abs() < FLUSHED { 0.0 } else { x }
    }

    #[inline(always)]
    fn double(self) -> f64 {
        self.into()
    }

    #[inline(always)]
    fn root(self) -> Self {
        self.sqrt()
    }
}

/// `out = from`, in the precision of `out`. The columns of both are contiguous.
pub(crate) fn convert<S: Real, T: Real>(out: MatMut<'_, T>, from: MatRef<'_, S>) {
    vectorised(
        #[inline(always)]
        || {
            for (out, from) in out.col_iter_mut().zip(from.col_iter()) {
                for (out, x) in column_mut(out).iter_mut().zip(column(from)) {
                    *out = T::of(x.double());
                }
            }
        },
    );
}

/// `a` in another precision.
pub(crate) fn converted<S: Real, T: Real>(a: MatRef<'_, S>) -> Mat<T> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| T::of(a[(i, j)].double()))
}

/// A contiguous column as a slice.
#[inline(always)]
pub(crate) fn column<T>(x: faer::ColRef<'_, T>) -> &[T] {
    x.try_as_col_major()
        .expect("a contiguous column")
        .as_slice()
}

#[inline(always)]
pub(crate) fn column_mut<T>(x: faer::ColMut<'_, T>) -> &mut [T] {
    x.try_as_col_major_mut()
        .expect("a contiguous column")
        .as_slice_mut()
}

/// The sum of the squares, with the columns' sums added in doubles.
pub(crate) fn squared_norm<T: Real>(a: &Mat<T>) -> f64 {
    vectorised(
        #[inline(always)]
        || {
            let mut sum = 0.0;
            for j in 0..a.ncols() {
                sum += dot_inline(a.col_as_slice(j), a.col_as_slice(j));
            }
            sum
        },
    )
}
