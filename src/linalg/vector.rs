//! Loops over slices, compiled for the vector instructions that the processor has at run time.

use super::Real;
use crate::runtime::Team;
use pulp::{Simd, WithSimd};

/// Independent partial sums in a reduction, which let it vectorise without reordering at will.
const LANES: usize = 16;

/// Runs `body` with the processor's widest supported instructions enabled. Only code that is
/// inlined into `body` benefits, so mark the closure and its callees `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<R>(body: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(body)
}

/// The inner product, for use inside [`vectorised`].
#[inline(always)]
pub(crate) fn dot_inline<T: Real>(x: &[T], y: &[T]) -> f64 {
    let ((xs, x_rest), (ys, y_rest)) = (x.as_chunks::<LANES>(), y.as_chunks::<LANES>());
    let mut sums = [T::of(0.0); LANES];
    for (x, y) in xs.iter().zip(ys) {
        sums = std::array::from_fn(|lane| sums[lane] + x[lane] * y[lane]);
    }
    let rest: f64 = x_rest
        .iter()
        .zip(y_rest)
        .map(|(&x, &y)| (x * y).double())
        .sum();
    total(sums) + rest
}

/// The sum, for use inside [`vectorised`].
#[inline(always)]
pub(crate) fn sum_inline<T: Real>(x: &[T]) -> f64 {
    let (chunks, rest) = x.as_chunks::<LANES>();
    let mut sums = [T::of(0.0); LANES];
    for x in chunks {
        sums = std::array::from_fn(|lane| sums[lane] + x[lane]);
    }
    total(sums) + rest.iter().map(|x| x.double()).sum::<f64>()
}

/// The sum of the lanes. Hiding them keeps the compiler from laying out the caller's loop to suit it.
#[inline(always)]
fn total<T: Real>(sums: [T; LANES]) -> f64 {
    let sums: [f64; LANES] = std::hint::black_box(sums).map(T::double);
    let [a, b, c, d] =
        std::array::from_fn(|k| (sums[k] + sums[k + 4]) + (sums[k + 8] + sums[k + 12]));
    (a + c) + (b + d)
}

/// The inner product of two slices of equal length.
pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
    vectorised(
        #[inline(always)]
        || dot_inline(x, y),
    )
}

/// `y += alpha x`.
pub(crate) fn axpy(alpha: f64, x: &[f64], y: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, x)| *y += alpha * x),
    );
}

/// `y += alpha x`, and then the inner product of `next` and `y`, in one pass shared by the team.
pub(crate) fn axpy_dot(alpha: f32, x: &[f32], y: &mut [f32], next: &[f32], team: Team<'_>) -> f64 {
    // An entry of a pass costs about as much as twenty multiply-adds of a product.
    let (team, mut sums) = (team.for_work(20 * y.len()), [0.0; 8]);
    if team.size() == 1 {
        return pulp::Arch::new().dispatch(AxpyDot { alpha, x, y, next });
    }
    let length = y.len().div_ceil(team.size().min(sums.len()));
    let parts = y
        .chunks_mut(length)
        .zip(x.chunks(length).zip(next.chunks(length)))
        .zip(&mut sums);
    team.each(parts, |((y, (x, next)), sum)| {
        *sum = pulp::Arch::new().dispatch(AxpyDot { alpha, x, y, next });
    });
    sums.iter().sum()
}

/// One thread's part of [`axpy_dot`].
struct AxpyDot<'a> {
    alpha: f32,
    x: &'a [f32],
    y: &'a mut [f32],
    next: &'a [f32],
}

impl WithSimd for AxpyDot<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        /// Independent sums, which hide the latency of an addition.
        const SUMS: usize = 4;
        /// The terms of each sum in single precision, before it joins the total.
        const TERMS: usize = 64;
        let Self { alpha, x, y, next } = self;
        let ((xs, x_rest), (nexts, next_rest)) = (S::as_simd_f32s(x), S::as_simd_f32s(next));
        let (ys, y_rest) = S::as_mut_simd_f32s(y);
        let (factor, mut total) = (simd.splat_f32s(alpha), 0.0);
        let inputs = xs.chunks(SUMS * TERMS).zip(nexts.chunks(SUMS * TERMS));
        for (ys, (xs, nexts)) in ys.chunks_mut(SUMS * TERMS).zip(inputs) {
            let (xs, nexts) = (xs.as_chunks::<SUMS>(), nexts.as_chunks::<SUMS>());
            let (ys, mut sums) = (ys.as_chunks_mut::<SUMS>(), [simd.splat_f32s(0.0); SUMS]);
            for (y, (x, next)) in ys.0.iter_mut().zip(xs.0.iter().zip(nexts.0)) {
                for k in 0..SUMS {
                    y[k] = simd.mul_add_e_f32s(factor, x[k], y[k]);
                    sums[k] = simd.mul_add_e_f32s(y[k], next[k], sums[k]);
                }
            }
            let [a, b, c, d] = sums;
            let mut sum = simd.add_f32s(simd.add_f32s(a, b), simd.add_f32s(c, d));
            for (y, (&x, &next)) in ys.1.iter_mut().zip(xs.1.iter().zip(nexts.1)) {
                *y = simd.mul_add_e_f32s(factor, x, *y);
                sum = simd.mul_add_e_f32s(*y, next, sum);
            }
            total += f64::from(simd.reduce_sum_f32s(sum));
        }
        let mut rest = 0.0;
        for (y, (x, next)) in y_rest.iter_mut().zip(x_rest.iter().zip(next_rest)) {
            *y += alpha * x;
            rest += *y * next;
        }
        total + f64::from(rest)
    }
}
