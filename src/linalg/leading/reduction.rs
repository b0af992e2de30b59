//! Householder's reduction of a Hermitian matrix to a real tridiagonal one.

use super::lanes::{Lanes, Number, Pack, one, polar, scaled, times};
use super::tridiagonal::Tridiagonal;
use crate::linalg::Real;
use crate::linalg::vector::dot_inline;
use pulp::Simd;
use pulp::bytemuck::cast_slice;

/// The unitary `Q` of `A = Q T Q'`: reflections `I - v v'`, and then a diagonal of phases.
pub(super) struct Basis<T, const P: usize> {
    /// The vectors `v`, of lengths `n - 1` down to 1, one after the other.
    reflectors: Vec<Number<T, P>>,
    phases: Vec<Number<T, P>>,
}

/// Reduces the matrix of order `n` in `panels`, which holds the first pack of every column, then the
/// second, and so on. Its largest entry is of size about 1.
///
/// The columns are reduced from the last. Each pass over the matrix subtracts `v w' + w v'` for the
/// previous reflection and multiplies by the next `v`.
#[inline(always)]
pub(super) fn reduce<T: Real, S: Simd, const P: usize>(
    lanes: Lanes<T, S, P>,
    panels: &mut [Pack<T, S>],
    n: usize,
) -> (Tridiagonal<T>, Basis<T, P>) {
    let (width, zero) = (Lanes::<T, S, P>::COUNT, [T::of(0.0); P]);
    let mut tridiagonal = Tridiagonal::zeros(n);
    let mut basis = Basis {
        reflectors: Vec::with_capacity(n * n / 2),
        phases: vec![one(); n],
    };
    let [mut v, mut w, mut next] = [0; 3].map(|_| vec![lanes.zeros(); n.div_ceil(width)]);
    // The entries of `w` and of `v`, one by one.
    let mut factors = vec![[zero; 2]; n];
    for m in (0..n).rev() {
        for k in 0..=m / width {
            next[k] = updated(lanes, panels[k * n + m], [v[k], w[k]], &factors[m]);
        }
        tridiagonal.diagonal[m] = lanes.entry(&next, m)[0];
        if m == 0 {
            break;
        }
        for i in m..(m + 1).next_multiple_of(width) {
            lanes.set_entry(&mut next, i, zero);
        }
        let packs = m.div_ceil(width);
        let (length, phase) = make_reflector(lanes, &mut next[..packs], m - 1);
        tridiagonal.beside[m - 1] = length;
        basis.phases[m - 1] = polar(times(basis.phases[m], phase)).1;
        let first = basis.reflectors.len();
        basis
            .reflectors
            .extend((0..m).map(|i| lanes.entry(&next, i)));
        let reflector = &basis.reflectors[first..];
        for k in 0..packs {
            let panel = &mut panels[k * n..][..m];
            w[k] = update_and_multiply(lanes, panel, [v[k], w[k]], &factors, reflector);
        }
        std::mem::swap(&mut v, &mut next);
        let half = -0.5 * dot_inline::<T>(cast_slice(&v[..packs]), cast_slice(&w[..packs]));
        for k in 0..packs {
            w[k] = lanes.plus_multiple(w[k], v[k], &scaled(one(), T::of(half)));
        }
        for (j, (factor, &own)) in factors.iter_mut().zip(reflector).enumerate() {
            *factor = [lanes.entry(&w, j), own];
        }
    }
    (tridiagonal, basis)
}

#[inline(always)]
fn updated<T: Real, S: Simd, const P: usize>(
    lanes: Lanes<T, S, P>,
    column: Pack<T, S>,
    [v, w]: [Pack<T, S>; 2],
    [on_v, on_w]: &[Number<T, P>; 2],
) -> Pack<T, S> {
    let column = lanes.minus_conjugate_multiple(column, v, on_v);
    lanes.minus_conjugate_multiple(column, w, on_w)
}

/// Updates the columns of one panel, and returns its product with `vector`.
#[inline(always)]
fn update_and_multiply<T: Real, S: Simd, const P: usize>(
    lanes: Lanes<T, S, P>,
    panel: &mut [Pack<T, S>],
    update: [Pack<T, S>; 2],
    factors: &[[Number<T, P>; 2]],
    vector: &[Number<T, P>],
) -> Pack<T, S> {
    let mut product = lanes.zeros();
    for ((column, factor), x) in panel.iter_mut().zip(factors).zip(vector) {
        *column = updated(lanes, *column, update, factor);
        product = lanes.sum(product, lanes.multiple(*column, x));
    }
    product
}

/// Overwrites `x` with the `v` that reflects it onto its entry `last`, and returns the modulus and
/// the phase of that entry afterwards. A column that is all rounding is taken as zero.
#[inline(always)]
fn make_reflector<T: Real, S: Simd, const P: usize>(
    lanes: Lanes<T, S, P>,
    x: &mut [Pack<T, S>],
    last: usize,
) -> (T, Number<T, P>) {
    let length = dot_inline::<T>(cast_slice(x), cast_slice(x)).sqrt();
    if length <= T::ROUNDING {
        x.fill(lanes.zeros());
        return (T::of(0.0), one());
    }
    let (modulus, phase) = polar(lanes.entry(x, last));
    let raised = length + modulus.double();
    lanes.set_entry(x, last, scaled(phase, T::of(raised)));
    let factor = scaled(one(), T::of((length * raised).sqrt().recip()));
    for pack in x {
        *pack = lanes.multiple(*pack, &factor);
    }
    (T::of(length), scaled(phase, T::of(-1.0)))
}

impl<T: Real, const P: usize> Basis<T, P> {
    /// Multiplies vectors that lie side by side, one pack for each of their `rows`, by `Q`.
    #[inline(always)]
    pub(super) fn apply<S: Simd>(&self, lanes: Lanes<T, S, P>, rows: &mut [Pack<T, S>]) {
        for (row, phase) in rows.iter_mut().zip(&self.phases) {
            *row = lanes.multiple(*row, phase);
        }
        let mut rest = self.reflectors.as_slice();
        for length in 1..rows.len() {
            let (earlier, v) = rest.split_at(rest.len() - length);
            let mut along = lanes.zeros();
            for (&row, x) in rows.iter().zip(v) {
                along = lanes.sum(along, lanes.minus_conjugate_multiple(lanes.zeros(), row, x));
            }
            for (row, x) in rows.iter_mut().zip(v) {
                *row = lanes.plus_multiple(*row, along, x);
            }
            rest = earlier;
        }
    }
}
