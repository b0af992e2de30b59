//! Loops over slices, compiled for the vector instructions that the processor has at run time.

use super::Real;
use crate::runtime::Team;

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
    /// Entries summed in single precision before the sum joins the total.
    const BLOCK: usize = 512;
    let pass = |x: &[f32], y: &mut [f32], next: &[f32]| {
        vectorised(
            #[inline(always)]
            || {
                let mut sum = 0.0;
                for (y, (x, next)) in y
                    .chunks_mut(BLOCK)
                    .zip(x.chunks(BLOCK).zip(next.chunks(BLOCK)))
                {
                    y.iter_mut().zip(x).for_each(|(y, x)| *y += alpha * x);
                    let ((ys, y_rest), (nexts, next_rest)) =
                        (y.as_chunks::<LANES>(), next.as_chunks::<LANES>());
                    let mut sums = [0.0; LANES];
                    for (y, next) in ys.iter().zip(nexts) {
                        sums = std::array::from_fn(|lane| sums[lane] + y[lane] * next[lane]);
                    }
                    let rest = y_rest.iter().zip(next_rest).map(|(y, next)| y * next);
                    sum += total(sums) + f64::from(rest.sum::<f32>());
                }
                sum
            },
        )
    };
    // An entry of a pass costs about as much as twenty multiply-adds of a product.
    let (team, mut sums) = (team.for_work(20 * y.len()), [0.0; 8]);
    let length = y.len().div_ceil(team.size().min(sums.len())).max(1);
    let parts = y
        .chunks_mut(length)
        .zip(x.chunks(length).zip(next.chunks(length)))
        .zip(&mut sums);
    team.each(parts, |((y, (x, next)), sum)| *sum = pass(x, y, next));
    sums.iter().sum()
}
