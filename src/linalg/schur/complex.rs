//! The Schur form of a complex matrix, by single shifts, as the real image of its factors.

use super::Schur;
use super::grid::{Grid, Similarity};
use crate::linalg::embedding::{embedded, extracted};
use crate::linalg::{normalised, vector::vectorised};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::{evd::hessenberg, householder, qr};
use faer::{Conj, Mat, MatRef, Par, c64};

/// Sweeps without a deflation after which an exceptional shift is taken, and after which all fails.
const EXCEPTIONAL_PERIOD: usize = 10;
const MOST_SWEEPS: usize = 300;

/// The unitary `[c s; -conj(s) c]`.
#[derive(Clone, Copy)]
struct Rotation {
    c: f64,
    s: c64,
}

impl Rotation {
    /// The rotation that clears `lower` against `upper`.
    fn clearing(upper: c64, lower: c64) -> Self {
        let (top, length) = (upper.norm(), upper.norm().hypot(lower.norm()));
        if length == 0.0 {
            return Self {
                c: 1.0,
                s: c64::ZERO,
            };
        }
        let phase = if top == 0.0 { c64::ONE } else { upper / top };
        Self {
            c: top / length,
            s: phase * (lower.conj() / length),
        }
    }

    #[inline(always)]
    fn apply(self, x: &mut c64, y: &mut c64) {
        (*x, *y) = (*x * self.c + self.s * *y, *y * self.c - self.s.conj() * *x);
    }

    /// Multiplies the first `rows` rows of columns `k` and `k + 1` by the adjoint.
    #[inline(always)]
    fn turn_columns(self, matrix: &mut [c64], n: usize, k: usize, rows: usize) {
        let (left, right) = matrix[k * n..].split_at_mut(n);
        let adjoint = Self {
            s: self.s.conj(),
            ..self
        };
        for (x, y) in left[..rows].iter_mut().zip(&mut right[..rows]) {
            adjoint.apply(x, y);
        }
    }
}

/// `a = q t q'`, both by columns.
struct Form {
    n: usize,
    t: Vec<c64>,
    q: Vec<c64>,
}

impl Form {
    fn hessenberg(mut a: Mat<c64>) -> Self {
        let n = a.nrows();
        let mut q = Mat::<c64>::identity(n, n);
        if n > 2 {
            let block = qr::no_pivoting::factor::recommended_block_size::<c64>(n - 1, n - 1);
            let mut factors = Mat::zeros(block, n - 1);
            let reduce = hessenberg::hessenberg_in_place_scratch::<c64>(
                n,
                block,
                Par::Seq,
                Default::default(),
            );
            let apply = householder::apply_block_householder_sequence_on_the_left_in_place_scratch::<
                c64,
            >(n - 1, block, n - 1);
            let mut scratch = MemBuffer::new(reduce.or(apply));
            hessenberg::hessenberg_in_place(
                a.as_mut(),
                factors.as_mut(),
                Par::Seq,
                MemStack::new(&mut scratch),
                Default::default(),
            );
            householder::apply_block_householder_sequence_on_the_left_in_place_with_conj(
                a.submatrix(1, 0, n - 1, n - 1),
                factors.as_ref(),
                Conj::No,
                q.submatrix_mut(1, 1, n - 1, n - 1),
                Par::Seq,
                MemStack::new(&mut scratch),
            );
        }
        let places = || (0..n).flat_map(|j| (0..n).map(move |i| (i, j)));
        Self {
            n,
            t: places()
                .map(|(i, j)| if i > j + 1 { c64::ZERO } else { a[(i, j)] })
                .collect(),
            q: places().map(|place| q[place]).collect(),
        }
    }

    fn at(&self, i: usize, j: usize) -> c64 {
        self.t[i + j * self.n]
    }

    /// The first row of the unreduced block that ends at `last`.
    fn deflate(&mut self, last: usize) -> usize {
        for k in (1..=last).rev() {
            let beside = self.at(k - 1, k - 1).l1_norm() + self.at(k, k).l1_norm();
            if self.at(k, k - 1).l1_norm() <= f64::EPSILON * beside.max(f64::EPSILON) {
                self.t[k + (k - 1) * self.n] = c64::ZERO;
                return k;
            }
        }
        0
    }

    /// Wilkinson's shift: the eigenvalue of the trailing block that is nearer its last entry.
    fn shift(&self, last: usize) -> c64 {
        let half = (self.at(last - 1, last - 1) - self.at(last, last)) / 2.0;
        let product = self.at(last - 1, last) * self.at(last, last - 1);
        let root = (half * half + product).sqrt();
        let larger = if (half.conj() * root).re >= 0.0 {
            half + root
        } else {
            half - root
        };
        if larger.norm_sqr() < f64::MIN_POSITIVE {
            return self.at(last, last);
        }
        self.at(last, last) - product / larger
    }

    #[inline(always)]
    fn sweep(&mut self, first: usize, last: usize, shift: c64) {
        let n = self.n;
        for k in first..last {
            let rotation = match k == first {
                true => Rotation::clearing(self.at(k, k) - shift, self.at(k + 1, k)),
                false => Rotation::clearing(self.at(k, k - 1), self.at(k + 1, k - 1)),
            };
            for column in self.t[k.saturating_sub(1).max(first) * n..].chunks_exact_mut(n) {
                if let [x, y, ..] = &mut column[k..] {
                    rotation.apply(x, y);
                }
            }
            if k > first {
                self.t[k + 1 + (k - 1) * n] = c64::ZERO;
            }
            rotation.turn_columns(&mut self.t, n, k, (k + 3).min(last + 1));
            rotation.turn_columns(&mut self.q, n, k, n);
        }
    }

    /// False if the iteration fails, or once `halted` says so.
    fn iterate(&mut self, halted: &dyn Fn() -> bool) -> bool {
        let (mut last, mut sweeps) = (self.n.saturating_sub(1), 0);
        while last > 0 {
            let first = self.deflate(last);
            if first == last {
                (last, sweeps) = (last - 1, 0);
                continue;
            }
            sweeps += 1;
            if sweeps > MOST_SWEEPS || self.n > super::iteration::SMALL && halted() {
                return false;
            }
            let shift = match sweeps % EXCEPTIONAL_PERIOD {
                0 => self.at(last, last) + 0.75 * self.at(last, last - 1).norm(),
                _ => self.shift(last),
            };
            vectorised(
                #[inline(always)]
                || self.sweep(first, last, shift),
            );
        }
        true
    }
}

impl Schur {
    /// The Schur form of the real image of a complex matrix, whose factors are images too. The real
    /// iteration would mix up an eigenvalue with the conjugate of another.
    pub(crate) fn of_image(image: MatRef<'_, f64>, halted: &dyn Fn() -> bool) -> Option<Self> {
        let (image, unit) = image.is_all_finite().then(|| normalised(image))?;
        let mut form = Form::hessenberg(extracted(image.as_ref()));
        if !form.iterate(halted) {
            return None;
        }
        let [t, q] = [&form.t, &form.q]
            .map(|x| embedded(MatRef::from_column_major_slice(x, form.n, form.n)));
        Some(Self(Similarity {
            t: Grid::new((t * unit).as_ref()),
            q: Grid::new(q.as_ref()),
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Random, embedding::projected};

    #[test]
    fn the_factors_of_an_image_are_images_that_reproduce_it() {
        for n in [1, 2, 3, 8, 40] {
            let cycle = Mat::from_fn(n, n, |i, j| c64::new(0.0, f64::from(i == (j + 1) % n)));
            for a in [
                projected(Random::new(1, n).matrix(2 * n, 2 * n).as_ref()),
                embedded(cycle.as_ref()),
            ] {
                let schur = Schur::of_image(a.as_ref(), &|| false).unwrap();
                assert!((schur.q() * schur.t() * schur.q().transpose() - &a).norm_max() < 1e-12);
                assert!((2..2 * n).all(|i| (0..i / 2 * 2).all(|j| schur.t()[(i, j)] == 0.0)));
            }
        }
    }
}
