//! `(s E - A)^-1` for the searches, in coordinates where `A` is block diagonal if those are well
//! conditioned, and else quasi-triangular. The checks use [`Resolvent`](super::Resolvent) instead.

use super::parts::{diagonal_blocks, picked, place, skyline};
use super::{Slow, in_own_time, own_descriptor};
use crate::linalg::{self, Schur};
use crate::model::System;
use faer::{Mat, MatRef, c64};
use std::ops::Range;

/// Eigenvectors up to this condition cost four digits, which the margins of the searches cover.
const MAX_EIGENVECTOR_COND: f64 = 1e4;

/// `(s E - A)^-1 = right (s / rate - T)^-1 left + constant`, with `back right = I`.
#[derive(Clone)]
pub(crate) struct Modal {
    t: Mat<f64>,
    tops: Vec<usize>,
    rate: f64,
    pub(crate) left: Mat<f64>,
    pub(crate) right: Mat<f64>,
    pub(crate) back: Mat<f64>,
    /// The algebraic part, if `E` is singular.
    pub(crate) constant: Option<Mat<f64>>,
    /// The finite poles, in the order of the diagonal of `T`.
    pub(crate) poles: Vec<c64>,
}

/// `x = right t back`.
struct Similar {
    t: Mat<f64>,
    right: Mat<f64>,
    back: Mat<f64>,
    poles: Vec<c64>,
}

impl Similar {
    fn triangular(schur: &Schur) -> Self {
        Self {
            t: schur.t().to_owned(),
            right: schur.q().to_owned(),
            back: schur.q().transpose().to_owned(),
            poles: schur.eigenvalues(),
        }
    }

    /// `None` if the eigenvectors are ill conditioned.
    fn diagonal(schur: &Schur) -> Option<Self> {
        let (vectors, t) = schur.real_eigenvectors();
        let inverse = linalg::inverse(vectors.as_ref())?;
        let cond =
            linalg::norm_estimate(vectors.as_ref()) * linalg::norm_estimate(inverse.as_ref());
        (cond <= MAX_EIGENVECTOR_COND).then(|| Self {
            t,
            right: schur.q() * vectors,
            back: inverse * schur.q().transpose(),
            poles: schur.eigenvalues(),
        })
    }

    fn simplest(x: MatRef<'_, f64>) -> Option<Self> {
        let (balanced, scale) = linalg::balance(x);
        let schur = Schur::new(balanced.as_ref())?;
        let diagonal = (x.nrows() > 2).then(|| Self::diagonal(&schur)).flatten();
        let found = diagonal.unwrap_or_else(|| Self::triangular(&schur));
        Some(Self {
            right: linalg::scale_rows(&scale, found.right.as_ref()),
            back: linalg::scale_columns(found.back.as_ref(), &linalg::reciprocals(&scale)),
            ..found
        })
    }

    fn orthogonal(x: MatRef<'_, f64>) -> Option<Self> {
        Some(Self::triangular(&Schur::new(x)?))
    }
}

type Reduction = fn(MatRef<'_, f64>) -> Option<Similar>;

impl Modal {
    /// `None` if the pair is singular or of index above one, or an iteration fails to converge.
    pub(crate) fn new(system: &System) -> Option<Self> {
        Self::by(Similar::simplest, system)
    }

    /// As [`Self::new`], by orthogonal changes alone, which keep the size of a change of `T`.
    pub(crate) fn orthogonal(system: &System) -> Option<Self> {
        Self::by(Similar::orthogonal, system)
    }

    /// As [`Self::new`], with no `E`.
    pub(crate) fn standard(a: MatRef<'_, f64>) -> Option<Self> {
        Self::of_matrix(Similar::simplest, a)
    }

    fn by(reduce: Reduction, system: &System) -> Option<Self> {
        let Some(e) = own_descriptor(system) else {
            return Self::of_matrix(reduce, system.a.as_ref());
        };
        let slow = Slow::new(e.as_ref(), system.a.as_ref())?;
        let (x, left, right) = slow.standard();
        let (left, left_fast) = left.split_at_row(slow.rank());
        let (right, right_fast) = right.split_at_col(slow.rank());
        let inner = Self::of_matrix(reduce, x.as_ref())?;
        Some(Self {
            left: &inner.left * left,
            right: right * &inner.right,
            back: &inner.back * left * e,
            constant: (slow.rank() < e.nrows()).then(|| -(right_fast * left_fast)),
            ..inner
        })
    }

    fn of_matrix(reduce: Reduction, a: MatRef<'_, f64>) -> Option<Self> {
        let (a, rate) = in_own_time(a);
        let [mut t, mut right, mut back] = [(); 3].map(|()| Mat::zeros(a.nrows(), a.nrows()));
        let mut poles = Vec::new();
        for states in diagonal_blocks(a.as_ref()) {
            let block = reduce(picked(a.as_ref(), &states, &states).as_ref())?;
            let modes: Vec<usize> = (poles.len()..poles.len() + states.len()).collect();
            place(&mut t, &modes, &modes, block.t.as_ref());
            place(&mut right, &states, &modes, block.right.as_ref());
            place(&mut back, &modes, &states, block.back.as_ref());
            poles.extend(block.poles.iter().map(|z| z * rate));
        }
        Some(Self {
            tops: skyline(&t),
            t,
            rate,
            left: linalg::map(back.as_ref(), |x| x / rate),
            right,
            back,
            constant: None,
            poles,
        })
    }

    /// The `A` of `system`, whose form this is, with each pole `moved`. A complex pole may change
    /// its real part or, if `radially`, its modulus.
    pub(crate) fn with_poles(
        &self,
        system: &System,
        moved: &dyn Fn(c64) -> c64,
        radially: bool,
    ) -> Mat<f64> {
        let mut change = Mat::<f64>::zeros(self.t.nrows(), self.t.nrows());
        for (k, &pole) in self.poles.iter().enumerate() {
            if !radially || pole.im == 0.0 {
                change[(k, k)] = moved(pole).re - pole.re;
                continue;
            }
            let growth = self.rate * (moved(pole).norm() / pole.norm() - 1.0);
            let partner = if pole.im > 0.0 { k + 1 } else { k - 1 };
            change[(k, k)] = growth * self.t[(k, k)];
            change[(k, partner)] = growth * self.t[(k, partner)];
        }
        let change = &self.right * change * &self.back;
        match own_descriptor(system) {
            Some(e) => &system.a + e * change,
            None => &system.a + change,
        }
    }

    /// The form with the real part of each pole `moved`, as [`Self::with_poles`] does it to `A`.
    pub(crate) fn with_real_parts(&self, moved: &dyn Fn(c64) -> c64) -> Self {
        let mut form = self.clone();
        for (k, pole) in form.poles.iter_mut().enumerate() {
            let real = moved(*pole).re;
            form.t[(k, k)] = (form.t[(k, k)] - pole.re / self.rate) + real / self.rate;
            pole.re = real;
        }
        form
    }

    /// The modes of pole `k`, which is real or the upper of a pair, and the residue of `(s / rate - T)^-1`
    /// in them; `None` if other modes are coupled to those.
    pub(crate) fn residue(&self, k: usize) -> Option<(Range<usize>, Mat<c64>)> {
        let (pole, n) = (self.poles[k] / self.rate, self.t.nrows());
        let modes = k..k + 1 + usize::from(pole.im > 0.0);
        let is_coupled = |j: usize| {
            modes
                .clone()
                .any(|i| self.t[(i, j)] != 0.0 || self.t[(j, i)] != 0.0)
        };
        if (0..n).any(|j| !modes.contains(&j) && is_coupled(j)) {
            return None;
        }
        let projector = Mat::from_fn(modes.len(), modes.len(), |i, j| match modes.len() {
            1 => c64::ONE,
            _ => {
                c64::new(
                    f64::from(i == j),
                    (pole.re * f64::from(i == j) - self.t[(k + i, k + j)]) / pole.im,
                ) / 2.0
            }
        });
        Some((modes, projector * faer::Scale(c64::from(self.rate))))
    }

    /// The power of two that `T` is in units of.
    pub(crate) fn rate(&self) -> f64 {
        self.rate
    }

    /// `T x`.
    pub(crate) fn times(&self, x: &Mat<c64>) -> Mat<c64> {
        let n = self.t.nrows();
        let mut product = Mat::zeros(n, x.ncols());
        for j in 0..x.ncols() {
            for k in 0..n {
                (self.tops[k]..n.min(k + 2))
                    .for_each(|i| product[(i, j)] += x[(k, j)] * self.t[(i, k)]);
            }
        }
        product
    }

    /// The inverse of the diagonal block of `z - T` in rows `k` and `k + 1`, row by row.
    fn pair_inverse(&self, z: c64, k: usize) -> [c64; 4] {
        let (first, second) = (z - self.t[(k, k)], z - self.t[(k + 1, k + 1)]);
        let (above, below) = (self.t[(k, k + 1)], self.t[(k + 1, k)]);
        let per_determinant = (first * second - above * below).inv();
        [second, above.into(), below.into(), first].map(|x| x * per_determinant)
    }

    /// Overwrites the leading rows of `x` with `(s / rate - T)^-1` times them. `s` may be infinite.
    pub(crate) fn solve(&self, s: c64, x: &mut Mat<c64>) {
        let (z, mut end) = (s / self.rate, self.t.nrows());
        if !z.is_finite() {
            return x.subrows_mut(0, end).fill(c64::ZERO);
        }
        while end > 0 {
            let last = end - 1;
            let first = last - usize::from(last > 0 && self.t[(last, last - 1)] != 0.0);
            let inverse = match first == last {
                true => [
                    (z - self.t[(last, last)]).inv(),
                    c64::ZERO,
                    c64::ZERO,
                    c64::ZERO,
                ],
                false => self.pair_inverse(z, first),
            };
            for j in 0..x.ncols() {
                let column = x.col_as_slice_mut(j);
                let (upper, lower) = (column[first], column[last]);
                column[last] = inverse[2] * upper + inverse[3] * lower;
                column[first] = inverse[0] * upper + inverse[1] * lower;
                for k in (first..end).filter(|&k| self.tops[k] < first) {
                    let (value, above) = (column[k], self.tops[k]..first);
                    let entries = &self.t.col_as_slice(k)[above.clone()];
                    column[above]
                        .iter_mut()
                        .zip(entries)
                        .for_each(|(x, t)| *x += value * t);
                }
            }
            end = first;
        }
    }

    /// Overwrites `x` with `(s / rate - T)^-H x`.
    pub(crate) fn solve_adjoint(&self, s: c64, x: &mut [c64]) {
        let (z, n) = (s.conj() / self.rate, self.t.nrows());
        if !z.is_finite() {
            return x.fill(c64::ZERO);
        }
        let mut first = 0;
        while first < n {
            let last = first + usize::from(first + 1 < n && self.t[(first + 1, first)] != 0.0);
            for k in first..=last {
                let above = self.tops[k].min(first)..first;
                let entries = &self.t.col_as_slice(k)[above.clone()];
                let carried: c64 = x[above].iter().zip(entries).map(|(x, t)| x * t).sum();
                x[k] += carried;
            }
            if first == last {
                x[first] /= z - self.t[(first, first)];
            } else {
                let (inverse, upper, lower) = (self.pair_inverse(z, first), x[first], x[last]);
                x[first] = inverse[0] * upper + inverse[2] * lower;
                x[last] = inverse[1] * upper + inverse[3] * lower;
            }
            first = last + 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Random, complex};

    #[test]
    fn both_forms_invert_the_pencil_and_its_adjoint() {
        let mut random = Random::new(4, 0);
        let s = c64::new(0.3, 1.7);
        for e in [None, Some(random.matrix(7, 5) * random.matrix(5, 7))] {
            let system = System {
                a: random.matrix(7, 7) * 5.0,
                b: Mat::zeros(7, 0),
                c: Mat::zeros(0, 7),
                d: Mat::new(),
                e,
            };
            let pencil =
                faer::Scale(s) * complex(system.descriptor().as_ref()) - complex(system.a.as_ref());
            for modal in [
                Modal::new(&system).unwrap(),
                Modal::orthogonal(&system).unwrap(),
            ] {
                let r = modal.poles.len();
                let (mut inner, mut adjoint) = (Mat::identity(r, r), Mat::identity(r, r));
                modal.solve(s, &mut inner);
                (0..r).for_each(|j| modal.solve_adjoint(s, adjoint.col_as_slice_mut(j)));
                assert!((inner.adjoint() - adjoint).norm_max() < 1e-11);
                let constant = modal.constant.clone().unwrap_or(Mat::zeros(7, 7));
                let inverse = complex(modal.right.as_ref()) * inner * complex(modal.left.as_ref())
                    + complex(constant.as_ref());
                assert!((inverse * &pencil - Mat::<c64>::identity(7, 7)).norm_max() < 1e-10);
                assert!(
                    (&modal.back * &modal.right - Mat::<f64>::identity(r, r)).norm_max() < 1e-10
                );
            }
        }
    }
}
