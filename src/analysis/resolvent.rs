//! `(i w E - A)^-1` at O(n^2) per frequency and vector, after one Schur form.
//!
//! A complex matrix is held as the real matrix `[re im]`.

use super::Slow;
use super::parts::{diagonal_blocks, picked, place, skyline};
use crate::linalg::vector::vectorised;
use crate::linalg::{self, Schur, pencil};
use crate::model::System;
use faer::{Mat, MatRef, c64};

/// Bounds on the poles that the shift is the geometric mean of, and on the shift, in units of the
/// rate. Beyond them a pole is zero or infinite but for rounding.
const SLOWEST: f64 = 1e-8;
const FASTEST: f64 = 1e16;
const MAX_SHIFT: f64 = 1e4;
/// The multiples of that mean among which the one farthest from a pole is the shift.
const SHIFT_FACTORS: [f64; 3] = [1.0, 0.3, 3.0];

/// A quasi-triangular matrix, with the first row of each column that is not zero.
#[derive(Clone)]
struct Skyline {
    t: Mat<f64>,
    tops: Vec<usize>,
}

impl Skyline {
    fn new(t: Mat<f64>) -> Self {
        Self {
            tops: skyline(&t),
            t,
        }
    }
}

/// `(s E - A)^-1 = right K^-1 left + constant`, where `z = s / rate` and the quasi-triangular `K`
/// is `z I - T`, or with a shift `I + (z - shift) T`.
#[derive(Clone)]
pub(crate) struct Resolvent {
    upper: Skyline,
    /// `T'` with its indices reversed, which is upper quasi-triangular too.
    flipped: Skyline,
    shift: Option<f64>,
    pub(super) rate: f64,
    pub(super) left: Mat<f64>,
    pub(super) right: Mat<f64>,
    /// The algebraic part, if `E` is singular.
    pub(super) constant: Option<Mat<f64>>,
    /// The size of the response to each equation, and of each state in it. Rounding errors in
    /// `constant` are relative to their products.
    pub(super) sizes: [Vec<f64>; 2],
    /// The finite poles.
    pub(crate) poles: Vec<c64>,
    /// Whether the index is at most one, so that there is a limit at infinite frequency.
    pub(super) proper: bool,
}

impl Resolvent {
    /// `None` if the pair is singular, or an iteration fails to converge.
    pub(crate) fn new(system: &System) -> Option<Self> {
        let (a, n) = (system.a.as_ref(), system.a.nrows());
        let Some(e) = super::own_descriptor(system) else {
            let (a, rate) = super::in_own_time(a);
            let mut resolvent = Self::triangular(a.as_ref(), None, rate)?;
            resolvent.left /= rate;
            return Some(resolvent);
        };
        let Some(slow) = Slow::new(e.as_ref(), a) else {
            let [rows, columns] = pencil::equilibrate(e.as_ref(), a);
            let diagonal = |d| linalg::scale_columns(Mat::identity(n, n).as_ref(), d);
            let (left, right) = (diagonal(&rows), diagonal(&columns));
            let [(e, e_unit), (a, a_unit)] =
                [e.as_ref(), a].map(|x| linalg::normalised((&left * x * &right).as_ref()));
            let outer = [left / a_unit, right];
            let poles = pencil::eigenvalues(e.as_ref(), a.as_ref())?;
            let resolvent = Self::inverted(
                &e,
                &a,
                poles,
                outer.each_ref().map(Mat::as_ref),
                a_unit / e_unit,
            )?;
            return Some(Self {
                proper: false,
                ..resolvent
            });
        };
        let (left, left_fast) = slow.left.split_at_row(slow.rank());
        let (right, right_fast) = slow.right.split_at_col(slow.rank());
        let poles = pencil::finite_eigenvalues(slow.e().as_ref(), slow.a.as_ref())?;
        Some(Self {
            constant: (slow.rank() < n).then(|| -(right_fast * left_fast)),
            sizes: [slow.left.as_ref(), slow.right.transpose()]
                .map(|x| x.col_iter().map(|column| column.norm_l2()).collect()),
            ..Self::inverted(&slow.e(), &slow.a, poles, [left, right], slow.rate)?
        })
    }

    /// The resolvent of a pencil through `T = (shift E - A)^-1 E`. A shift in the middle of the
    /// poles keeps both ends accurate when `E` is nearly singular.
    fn inverted(
        e: &Mat<f64>,
        a: &Mat<f64>,
        mut poles: Vec<c64>,
        [left, right]: [MatRef<'_, f64>; 2],
        rate: f64,
    ) -> Option<Self> {
        poles.retain(|z| z.is_finite());
        let (low, high) = span(&poles).unwrap_or((1.0, 1.0));
        let middle =
            (low.max(SLOWEST * high.min(1.0)).sqrt() * high.min(FASTEST).sqrt()).min(MAX_SHIFT);
        let clearance = |shift: &f64| {
            let gaps = poles.iter().map(|z| (z - shift).norm() / shift);
            gaps.fold(1.0, f64::min)
        };
        let shifts = SHIFT_FACTORS.map(|factor| factor * middle).into_iter();
        let shift = shifts.min_by(|x, y| clearance(y).total_cmp(&clearance(x)))?;
        let pencil = e * shift - a;
        let t = linalg::solve(pencil.as_ref(), e.as_ref())?;
        let inner = Self::triangular(t.as_ref(), Some(shift), rate)?;
        Some(Self {
            left: &inner.left * linalg::solve(pencil.as_ref(), left)?,
            right: right * &inner.right,
            poles: poles.iter().map(|z| z * rate).collect(),
            ..inner
        })
    }

    fn triangular(x: MatRef<'_, f64>, shift: Option<f64>, rate: f64) -> Option<Self> {
        let (balanced, scale) = linalg::balance(x);
        let per_scale = linalg::reciprocals(&scale);
        let [mut t, mut q] = [(); 2].map(|()| Mat::zeros(x.nrows(), x.nrows()));
        let mut poles = Vec::new();
        for states in diagonal_blocks(balanced.as_ref()) {
            let schur = Schur::new(picked(balanced.as_ref(), &states, &states).as_ref())?;
            let modes: Vec<usize> = (poles.len()..poles.len() + states.len()).collect();
            place(&mut t, &modes, &modes, schur.t());
            place(&mut q, &states, &modes, schur.q());
            poles.extend(schur.eigenvalues().iter().map(|z| z * rate));
        }
        Some(Self {
            flipped: Skyline::new(t.transpose().reverse_rows_and_cols().to_owned()),
            upper: Skyline::new(t),
            shift,
            rate,
            left: linalg::scale_columns(q.transpose(), &per_scale),
            right: linalg::scale_rows(&scale, q.as_ref()),
            constant: None,
            sizes: Default::default(),
            poles,
            proper: true,
        })
    }

    /// Whether some equations are algebraic.
    pub(crate) fn is_algebraic(&self) -> bool {
        self.constant.is_some()
    }

    /// `(E, A)` with `K = z E - A`.
    pub(super) fn pencil(&self) -> (Mat<f64>, Mat<f64>) {
        let t = &self.upper.t;
        let identity = Mat::identity(t.nrows(), t.nrows());
        match self.shift {
            None => (identity, t.clone()),
            Some(shift) => (t.clone(), t * shift - identity),
        }
    }

    /// `(i w E - A)^-1 x` at this frequency.
    pub(super) fn times(&self, frequency: f64, x: &Mat<f64>) -> Mat<f64> {
        let slow = &self.right * self.solve(frequency, &self.left * x, false);
        match &self.constant {
            Some(constant) => slow + constant * x,
            None => slow,
        }
    }

    /// `K^-1 x` at this frequency, or with `adjoint`, `K^-H x`.
    pub(super) fn solve(&self, frequency: f64, mut x: Mat<f64>, adjoint: bool) -> Mat<f64> {
        let z = c64::new(0.0, frequency / self.rate);
        if !z.is_finite() {
            return Mat::zeros(x.nrows(), x.ncols());
        }
        let z = if adjoint { z.conj() } else { z };
        let (alpha, beta) = self
            .shift
            .map_or((z, c64::ONE), |shift| (c64::ONE, shift - z));
        let t = if adjoint { &self.flipped } else { &self.upper };
        let count = x.ncols() / 2;
        for k in 0..count {
            let [mut re, mut im] = [k, k + count].map(|j| x.col_as_slice(j).to_vec());
            let mirror = |part: &mut [f64]| adjoint.then(|| part.reverse());
            mirror(&mut re);
            mirror(&mut im);
            vectorised(
                #[inline(always)]
                || substitute(t, alpha, beta, &mut re, &mut im),
            );
            for (j, mut part) in [(k, re), (k + count, im)] {
                mirror(&mut part);
                x.col_as_slice_mut(j).copy_from_slice(&part);
            }
        }
        x
    }
}

/// The least and the largest modulus that is not zero.
pub(crate) fn span(poles: &[c64]) -> Option<(f64, f64)> {
    let sizes = poles
        .iter()
        .map(|z| z.norm())
        .filter(|size| size.is_normal());
    Some((sizes.clone().reduce(f64::min)?, sizes.reduce(f64::max)?))
}

/// Overwrites `re + i im` with the solution for `alpha I - beta t`.
#[inline(always)]
fn substitute(
    Skyline { t, tops }: &Skyline,
    alpha: c64,
    beta: c64,
    re: &mut [f64],
    im: &mut [f64],
) {
    let mut end = t.nrows();
    while end > 0 {
        let last = end - 1;
        let first = last - usize::from(last > 0 && t[(last, last - 1)] != 0.0);
        let [upper, lower] = [first, last].map(|k| c64::new(re[k], im[k]));
        let [top, bottom] = [first, last].map(|k| alpha - beta * t[(k, k)]);
        let solution = if first == last {
            [lower / bottom; 2]
        } else {
            let (above, below) = (beta * t[(first, last)], beta * t[(last, first)]);
            let reciprocal = (top * bottom - above * below).inv();
            [bottom * upper + above * lower, below * upper + top * lower].map(|x| x * reciprocal)
        };
        for (k, x) in (first..end).zip(solution) {
            (re[k], im[k]) = (x.re, x.im);
            let carried = beta * x;
            let top = tops[k].min(first);
            let rows = re[top..first].iter_mut().zip(&mut im[top..first]);
            for ((re, im), entry) in rows.zip(&t.col_as_slice(k)[top..first]) {
                *re += carried.re * entry;
                *im += carried.im * entry;
            }
        }
        end = first;
    }
}
