//! `G + G'` as the searches on the entries see it. The check shares none of this code.

use crate::analysis::hermitian::{eigenpairs, least_eigenvalue};
use crate::analysis::{Modal, Sample, distinct, minima, resolving_grid, sweep};
use crate::linalg::{self, complex};
use crate::model::System;
use faer::{Mat, MatRef, c64};

/// Sampled frequencies to each half turn of the poles' phase, and how far past the poles they reach.
const DENSITY: f64 = 2.0;
const REACH: f64 = 1e4;
/// The frequencies that the typical size is the median of.
const SIZE_SAMPLES: usize = 32;

/// A complex vector, as the two columns `[re im]`.
pub(super) type Split = Mat<f64>;

/// How a system answers a complex input `v` at one frequency.
pub(super) struct Answer {
    /// `(i w E - A)^-1 B v`.
    pub(super) state: Split,
    /// `(i w E - A)^-H C' v`.
    pub(super) costate: Split,
    /// `v' (G + G') v`.
    pub(super) power: f64,
}

pub(super) struct Sampler<'a> {
    system: &'a System,
    pub(super) modal: &'a Modal,
    b: Mat<c64>,
    c: Mat<c64>,
    d: Mat<c64>,
}

fn split(x: &[c64]) -> Split {
    Mat::from_fn(x.len(), 2, |i, j| [x[i].re, x[i].im][j])
}

fn joined(x: MatRef<'_, f64>) -> Mat<c64> {
    Mat::from_fn(x.nrows(), 1, |i, _| c64::new(x[(i, 0)], x[(i, 1)]))
}

impl<'a> Sampler<'a> {
    /// The system with the `B`, `C` and `D` of `system`, and the poles of `modal`.
    pub(super) fn new(system: &'a System, modal: &'a Modal) -> Self {
        let mut d = system.d.clone();
        if let Some(constant) = &modal.constant {
            d += &system.c * constant * &system.b;
        }
        let [b, c, d] =
            [&modal.left * &system.b, &system.c * &modal.right, d].map(|x| complex(x.as_ref()));
        Self {
            system,
            modal,
            b,
            c,
            d,
        }
    }

    fn at(&self, frequency: f64) -> Mat<c64> {
        let mut states = self.b.clone();
        self.modal.solve(c64::new(0.0, frequency), &mut states);
        &self.c * states + &self.d
    }

    fn hermitian(&self, frequency: f64) -> Mat<c64> {
        let g = self.at(frequency);
        &g + g.adjoint()
    }

    fn grid(&self) -> Vec<f64> {
        resolving_grid(&distinct(self.modal.poles.clone()), DENSITY, REACH)
    }

    /// The local minima of the least eigenvalue that are below `ceiling`. The `seeds` are sampled too.
    pub(super) fn dips(&self, seeds: &[f64], ceiling: f64) -> Vec<Sample> {
        // NaN, where the response overflows, is no minimum. The check refuses such a result.
        let least = |w: f64| least_eigenvalue(self.hermitian(w).as_ref()).min(f64::INFINITY);
        minima(
            &least,
            &sweep(&least, [&self.grid(), seeds].concat()),
            ceiling,
        )
    }

    /// The eigenvalues of `G + G'`, ascending, each with a unit eigenvector.
    pub(super) fn modes(&self, frequency: f64) -> Vec<(f64, Split)> {
        let (values, vectors) = eigenpairs(self.hermitian(frequency).as_ref());
        let mode = |(k, value): (usize, f64)| (value, split(vectors.col_as_slice(k)));
        values.into_iter().enumerate().map(mode).collect()
    }

    /// The largest entry of the response at the median of its grid of frequencies.
    pub(super) fn typical_size(&self) -> f64 {
        let grid = self.grid();
        let (first, last) = (grid[1], grid[grid.len() - 2]);
        let frequency = |k: usize| first * (last / first).powf(k as f64 / SIZE_SAMPLES as f64);
        let mut sizes: Vec<f64> = (0..=SIZE_SAMPLES)
            .map(|k| self.at(frequency(k)).norm_max())
            .collect();
        sizes.sort_by(f64::total_cmp);
        sizes[SIZE_SAMPLES / 2]
    }

    pub(super) fn answer(&self, frequency: f64, v: MatRef<'_, f64>) -> Answer {
        let (System { b, c, d, .. }, modal) = (self.system, self.modal);
        let s = c64::new(0.0, frequency);
        let (mut x, mut y) = (&self.b * joined(v), self.c.transpose() * joined(v));
        modal.solve(s, &mut x);
        modal.solve_adjoint(s, y.col_as_slice_mut(0));
        let mut state = &modal.right * split(x.col_as_slice(0));
        let mut costate = modal.left.transpose() * split(y.col_as_slice(0));
        if let Some(constant) = &modal.constant {
            state += constant * (b * v);
            costate += constant.transpose() * (c.transpose() * v);
        }
        let power = 2.0 * linalg::inner(v, (c * &state + d * v).as_ref());
        Answer {
            state,
            costate,
            power,
        }
    }
}

/// The system whose `G + G'` is higher by `amount I`, if that is positive.
pub(super) fn lifted(system: &System, amount: f64) -> System {
    System {
        d: linalg::shifted(system.d.as_ref(), amount.max(0.0) / 2.0),
        ..system.clone()
    }
}
