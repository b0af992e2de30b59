//! The QR iteration on a symmetric tridiagonal matrix, with its rotations kept for later.

use super::lanes::{Lanes, Pack};
use crate::linalg::Real;
use pulp::Simd;
use std::ops::Range;

/// Wilkinson's shift needs fewer than two sweeps for each eigenvalue; so many mean a breakdown.
const MOST_SWEEPS_EACH: usize = 30;

pub(super) struct Tridiagonal<T> {
    pub(super) diagonal: Vec<T>,
    /// Entry `i` joins `i` and `i + 1`.
    pub(super) beside: Vec<T>,
}

/// The rotations of all sweeps, whose product holds the eigenvectors.
pub(super) struct Rotations<T> {
    /// For each sweep, the `i` whose planes `(i, i + 1)` it turned, in rising order.
    sweeps: Vec<Range<usize>>,
    cosines: Vec<T>,
    sines: Vec<T>,
}

impl<T: Real> Tridiagonal<T> {
    pub(super) fn zeros(n: usize) -> Self {
        Self {
            diagonal: vec![T::of(0.0); n],
            beside: vec![T::of(0.0); n],
        }
    }

    /// Sweeps until every eigenvalue above `threshold` stands alone on the diagonal. Returns their
    /// positions, in falling order. The entries are of size about 1, and the error is that of
    /// rounding them.
    pub(super) fn isolate_above(&mut self, threshold: T) -> Option<(Vec<usize>, Rotations<T>)> {
        let n = self.diagonal.len();
        let mut wanted = self.count_above(threshold, n);
        let mut positions = Vec::with_capacity(wanted);
        let mut rotations = Rotations {
            sweeps: Vec::with_capacity(2 * n),
            cosines: Vec::with_capacity(n * n),
            sines: Vec::with_capacity(n * n),
        };
        for last in (0..n).rev() {
            if wanted == 0 {
                break;
            }
            while let Some(planes) = self.block_ending_at(last) {
                if rotations.sweeps.len() >= MOST_SWEEPS_EACH * n {
                    return None;
                }
                self.sweep(planes, &mut rotations);
            }
            if self.diagonal[last] > threshold {
                positions.push(last);
                wanted -= 1;
                if wanted == 0 {
                    // One within rounding of the threshold may have been taken for another.
                    wanted = self.count_above(threshold, last);
                }
            }
        }
        Some((positions, rotations))
    }

    /// Sturm's count of the eigenvalues above `threshold` in the leading block of this `order`.
    fn count_above(&self, threshold: T, order: usize) -> usize {
        let (mut count, mut carried) = (0, 0.0);
        for (diagonal, beside) in self.diagonal[..order].iter().zip(&self.beside) {
            let mut pivot = diagonal.double() - threshold.double() - carried;
            if pivot.abs() < T::ROUNDING.powi(2) {
                pivot = -T::ROUNDING.powi(2);
            }
            count += usize::from(pivot > 0.0);
            carried = beside.double().powi(2) / pivot;
        }
        count
    }

    /// The planes of the unreduced block that ends at `last`, unless that entry stands alone.
    fn block_ending_at(&self, last: usize) -> Option<Range<usize>> {
        let split = self.beside[..last]
            .iter()
            .rposition(|x| x.double().abs() <= T::ROUNDING);
        let first = split.map_or(0, |at| at + 1);
        (first < last).then_some(first..last)
    }

    /// One step with Wilkinson's shift. The shift is explicit, which leaves only a root and a
    /// quotient between one rotation and the next.
    fn sweep(&mut self, planes: Range<usize>, rotations: &mut Rotations<T>) {
        let (cosines, sines) = rotations.add_sweep(planes.clone());
        let diagonal = &mut self.diagonal[planes.start..=planes.end];
        let beside = &mut self.beside[planes];
        let last = beside.len();
        let shift = wilkinson_shift(diagonal[last - 1], beside[last - 1], diagonal[last]);
        let mut pivot = diagonal[0] - shift;
        let (mut cosine, mut sine, mut shifted) = (T::of(1.0), T::of(0.0), pivot);
        for i in 0..last {
            let (below, square) = (beside[i], beside[i] * beside[i]);
            let length = (pivot * pivot + square).root();
            if i > 0 {
                beside[i - 1] = sine * length;
            }
            let next = (pivot * (diagonal[i + 1] - shift) - cosine * square) / length;
            (cosine, sine, pivot) = (pivot / length, below / length, next);
            diagonal[i] = shifted + (diagonal[i + 1] - cosine * pivot);
            shifted = cosine * pivot;
            (cosines[i], sines[i]) = (cosine, sine);
        }
        beside[last - 1] = sine * pivot;
        diagonal[last] = shifted + shift;
    }
}

/// The eigenvalue of `[a b; b c]` that is nearer to `c`.
fn wilkinson_shift<T: Real>(a: T, b: T, c: T) -> T {
    let (half_gap, square) = ((a - c).double() / 2.0, b.double().powi(2));
    let root = (half_gap * half_gap + square).sqrt();
    c - T::of(square / (half_gap + root.copysign(half_gap)))
}

impl<T: Real> Rotations<T> {
    /// Room for the cosines and the sines of one more sweep.
    fn add_sweep(&mut self, planes: Range<usize>) -> (&mut [T], &mut [T]) {
        let first = self.sines.len();
        self.cosines.resize(first + planes.len(), T::of(0.0));
        self.sines.resize(first + planes.len(), T::of(0.0));
        self.sweeps.push(planes);
        (&mut self.cosines[first..], &mut self.sines[first..])
    }

    /// Writes the eigenvectors for as many falling `positions` as fit a pack, side by side.
    #[inline(always)]
    pub(super) fn eigenvectors<S: Simd>(
        &self,
        lanes: Lanes<T, S, 1>,
        positions: &[usize],
        rows: &mut [Pack<T, S>],
    ) {
        rows.fill(lanes.zeros());
        for (lane, &position) in positions.iter().enumerate() {
            lanes.set_entry(&mut rows[position..], lane, [T::of(1.0)]);
        }
        let lowest = positions.last().copied().unwrap_or(0);
        let mut end = self.sines.len();
        for planes in self.sweeps.iter().rev() {
            let own = end - planes.len()..end;
            end = own.start;
            if planes.end >= lowest {
                let rows = &mut rows[planes.start..=planes.end];
                undo_sweep(lanes, rows, &self.cosines[own.clone()], &self.sines[own]);
            }
        }
    }
}

#[inline(always)]
fn undo_sweep<T: Real, S: Simd>(
    lanes: Lanes<T, S, 1>,
    rows: &mut [Pack<T, S>],
    cosines: &[T],
    sines: &[T],
) {
    let (rows, sines) = (&mut rows[..=cosines.len()], &sines[..cosines.len()]);
    let mut lower = rows[cosines.len()];
    for i in (0..cosines.len()).rev() {
        let (upper, cosine, sine) = (rows[i], [cosines[i]], [sines[i]]);
        rows[i + 1] = lanes.plus_multiple(lanes.multiple(upper, &sine), lower, &cosine);
        lower = lanes.minus_conjugate_multiple(lanes.multiple(upper, &cosine), lower, &sine);
    }
    rows[0] = lower;
}
