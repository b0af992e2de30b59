//! Real or complex numbers, alone and side by side. `P` counts the parts of a number: 1 or 2.

use crate::linalg::Real;
use crate::linalg::simd::Vectors;
use pulp::Simd;
use pulp::bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use std::marker::PhantomData;

/// The real part, and if `P` is 2 the imaginary part.
pub(super) type Number<T, const P: usize> = [T; P];

/// Two of the processor's vectors: real numbers, or the real and the imaginary parts of half as many.
pub(super) type Pack<T, S> = [<T as Vectors>::Vector<S>; 2];

#[inline(always)]
pub(super) fn one<T: Real, const P: usize>() -> Number<T, P> {
    std::array::from_fn(|part| T::of(f64::from(part == 0)))
}

#[inline(always)]
pub(super) fn scaled<T: Real, const P: usize>(x: Number<T, P>, factor: T) -> Number<T, P> {
    std::array::from_fn(|part| x[part] * factor)
}

#[inline(always)]
pub(super) fn times<T: Real, const P: usize>(x: Number<T, P>, y: Number<T, P>) -> Number<T, P> {
    let mut product = scaled(x, y[0]);
    if P == 2 {
        product[0] -= x[P - 1] * y[P - 1];
        product[P - 1] += x[0] * y[P - 1];
    }
    product
}

/// The modulus, and the number of modulus 1 that points the same way.
#[inline(always)]
pub(super) fn polar<T: Real, const P: usize>(x: Number<T, P>) -> (T, Number<T, P>) {
    let square: f64 = x.iter().map(|part| part.double().powi(2)).sum();
    if square < f64::MIN_POSITIVE {
        return (T::of(0.0), one());
    }
    let modulus = square.sqrt();
    (T::of(modulus), x.map(|part| T::of(part.double() / modulus)))
}

/// The arithmetic of packs, with the instructions `S`.
#[derive(Clone, Copy)]
pub(super) struct Lanes<T, S, const P: usize> {
    simd: S,
    precision: PhantomData<T>,
}

impl<T: Real, S: Simd, const P: usize> Lanes<T, S, P> {
    /// The numbers in a pack.
    pub(super) const COUNT: usize = size_of::<Pack<T, S>>() / size_of::<Number<T, P>>();

    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        Self {
            simd,
            precision: PhantomData,
        }
    }

    #[inline(always)]
    pub(super) fn zeros(self) -> Pack<T, S> {
        Zeroable::zeroed()
    }

    /// Entry `i` of a vector.
    #[inline(always)]
    pub(super) fn entry(self, vector: &[Pack<T, S>], i: usize) -> Number<T, P> {
        let pack: &[T] = cast_slice(&vector[i / Self::COUNT]);
        std::array::from_fn(|part| pack[part * Self::COUNT + i % Self::COUNT])
    }

    #[inline(always)]
    pub(super) fn set_entry(self, vector: &mut [Pack<T, S>], i: usize, x: Number<T, P>) {
        let pack: &mut [T] = cast_slice_mut(&mut vector[i / Self::COUNT]);
        for part in 0..P {
            pack[part * Self::COUNT + i % Self::COUNT] = x[part];
        }
    }

    #[inline(always)]
    pub(super) fn sum(self, x: Pack<T, S>, y: Pack<T, S>) -> Pack<T, S> {
        [
            T::vector_sum(self.simd, x[0], y[0]),
            T::vector_sum(self.simd, x[1], y[1]),
        ]
    }

    /// `sum + x factor`. Factors come by reference, so that they go from memory straight to a vector.
    #[inline(always)]
    pub(super) fn plus_multiple(
        self,
        sum: Pack<T, S>,
        x: Pack<T, S>,
        factor: &Number<T, P>,
    ) -> Pack<T, S> {
        let (simd, real) = (self.simd, T::splat(self.simd, factor[0]));
        let first = T::plus_product(simd, sum[0], x[0], real);
        let second = T::plus_product(simd, sum[1], x[1], real);
        if P == 1 {
            return [first, second];
        }
        let imaginary = T::splat(simd, factor[P - 1]);
        [
            T::minus_product(simd, first, x[1], imaginary),
            T::plus_product(simd, second, x[0], imaginary),
        ]
    }

    /// `sum - x conj(factor)`.
    #[inline(always)]
    pub(super) fn minus_conjugate_multiple(
        self,
        sum: Pack<T, S>,
        x: Pack<T, S>,
        factor: &Number<T, P>,
    ) -> Pack<T, S> {
        let (simd, real) = (self.simd, T::splat(self.simd, factor[0]));
        let first = T::minus_product(simd, sum[0], x[0], real);
        let second = T::minus_product(simd, sum[1], x[1], real);
        if P == 1 {
            return [first, second];
        }
        let imaginary = T::splat(simd, factor[P - 1]);
        [
            T::minus_product(simd, first, x[1], imaginary),
            T::plus_product(simd, second, x[0], imaginary),
        ]
    }

    #[inline(always)]
    pub(super) fn multiple(self, x: Pack<T, S>, factor: &Number<T, P>) -> Pack<T, S> {
        self.plus_multiple(self.zeros(), x, factor)
    }
}
