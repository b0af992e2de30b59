//! Loops over slices, compiled for the vector instructions that the processor has at run time.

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
pub(crate) fn dot_inline<T: Copy + Into<f64>>(x: &[T], y: &[f64]) -> f64 {
    let ((xs, x_rest), (ys, y_rest)) = (x.as_chunks::<LANES>(), y.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (x, y) in xs.iter().zip(ys) {
        for lane in 0..LANES {
            sums[lane] += x[lane].into() * y[lane];
        }
    }
    let rest: f64 = x_rest.iter().zip(y_rest).map(|(&x, y)| x.into() * y).sum();
    (0..4)
        .map(|k| (sums[k] + sums[k + 4]) + (sums[k + 8] + sums[k + 12]))
        .sum::<f64>()
        + rest
}

/// The inner product of two slices of equal length.
pub(crate) fn dot<T: Copy + Into<f64>>(x: &[T], y: &[f64]) -> f64 {
    vectorised(
        #[inline(always)]
        || dot_inline(x, y),
    )
}

/// `y += alpha x`.
pub(crate) fn axpy<T: Copy + Into<f64>>(alpha: f64, x: &[T], y: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            y.iter_mut()
                .zip(x)
                .for_each(|(y, &x)| *y += alpha * x.into())
        },
    );
}
