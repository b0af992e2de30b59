//! The processor's vectors in either precision, for loops that the compiler lays out badly.

use pulp::Simd;
use pulp::bytemuck::Pod;

/// A number, and the operations on vectors of it. Products are fused where the processor can.
pub(crate) trait Vectors: Pod {
    type Vector<S: Simd>: Pod;

    fn splat<S: Simd>(simd: S, x: Self) -> Self::Vector<S>;

    fn vector_sum<S: Simd>(simd: S, x: Self::Vector<S>, y: Self::Vector<S>) -> Self::Vector<S>;

    /// `sum + x y`.
    fn plus_product<S: Simd>(
        simd: S,
        sum: Self::Vector<S>,
        x: Self::Vector<S>,
        y: Self::Vector<S>,
    ) -> Self::Vector<S>;

    /// `sum - x y`.
    fn minus_product<S: Simd>(
        simd: S,
        sum: Self::Vector<S>,
        x: Self::Vector<S>,
        y: Self::Vector<S>,
    ) -> Self::Vector<S>;
}

macro_rules! vectors {
    ($number:ty, $vector:ident, $splat:ident, $add:ident, $fused:ident, $negated:ident) => {
        impl Vectors for $number {
            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn splat<S: Simd>(simd: S, x: Self) -> S::$vector {
                simd.$splat(x)
            }

            #[inline(always)]
            fn vector_sum<S: Simd>(simd: S, x: S::$vector, y: S::$vector) -> S::$vector {
                simd.$add(x, y)
            }

            #[inline(always)]
            fn plus_product<S: Simd>(
                simd: S,
                sum: S::$vector,
                x: S::$vector,
                y: S::$vector,
            ) -> S::$vector {
                simd.$fused(x, y, sum)
            }

            #[inline(always)]
            fn minus_product<S: Simd>(
                simd: S,
                sum: S::$vector,
                x: S::$vector,
                y: S::$vector,
            ) -> S::$vector {
                simd.$negated(x, y, sum)
            }
        }
    };
}

vectors!(
    f32,
    f32s,
    splat_f32s,
    add_f32s,
    mul_add_e_f32s,
    negate_mul_add_e_f32s
);
vectors!(
    f64,
    f64s,
    splat_f64s,
    add_f64s,
    mul_add_e_f64s,
    negate_mul_add_e_f64s
);
