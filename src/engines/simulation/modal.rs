//! A model as decoupled modes, and its simulation.

use super::signals::blocks;
use super::{Signals, UNDERFLOW_GUARD};
use crate::linalg::{self, Random, Schur, Triangular};
use crate::model::Region;
use crate::select;
use faer::{Mat, MatRef, c64};
use std::ops::Range;

/// Distinct modes model a repeated pole, such as a delay, by large residues that cancel. The further
/// apart they are, the smaller those residues, but the larger the error. These are the values of
/// [`separation`] that are tried.
const SEPARATIONS: [f64; 2] = [1e-5, 1e-3];
/// The least and the largest perturbation of `A` that may part its poles.
const PERTURBATIONS: (f64, f64) = (1e-14, 1e-2);

/// One real pole with one state, or a conjugate pair with two: the real and the imaginary part of
/// a complex state that is multiplied by `pole` at each step.
#[derive(Debug, Clone)]
pub(super) struct Mode {
    pub(super) pole: c64,
    pub(super) states: Range<usize>,
}

/// `x(t+1) = A x(t) + B u(t)` and `y(t) = C x(t) + D u(t) + offset`, with a block diagonal `A`.
#[derive(Debug, Clone)]
pub(crate) struct Modal {
    pub(super) modes: Vec<Mode>,
    pub(crate) b: Mat<f64>,
    /// `[C D offset]`.
    pub(crate) output: Mat<f64>,
    /// The first state of each segment, as columns.
    pub(crate) first_states: Mat<f64>,
}

impl Modal {
    /// The modes of `a` as `c` sees them, and those of its perturbations if poles nearly coincide. Poles
    /// outside `region` are mirrored into it. There is no input or first state yet.
    pub(crate) fn candidates(
        a: MatRef<'_, f64>,
        c: MatRef<'_, f64>,
        region: &Region,
        signals: &Signals,
    ) -> Vec<Self> {
        let (a, scale) = linalg::balance(a);
        let c = linalg::scale_columns(c, &scale);
        let forms = with_parted_poles(&a);
        forms
            .iter()
            .map(|schur| Self::new(schur, &c, region, signals))
            .collect()
    }

    fn new(schur: &Schur, c: &Mat<f64>, region: &Region, signals: &Signals) -> Self {
        let (n, seen) = (c.ncols(), c * schur.q());
        let triangular = Triangular::new(schur);
        let mut model = Self {
            modes: Vec::new(),
            b: Mat::zeros(n, signals.inputs),
            output: Mat::zeros(signals.outputs, n + signals.inputs + 1),
            first_states: Mat::zeros(n, signals.segments.len()),
        };
        for (k, pole) in schur
            .eigenvalues()
            .into_iter()
            .enumerate()
            .filter(|(_, pole)| pole.im >= 0.0)
        {
            let states = k..k + 1 + usize::from(pole.im > 0.0);
            let vector = triangular.eigenvectors(k).0;
            let parts = Mat::from_fn(n, states.len(), |i, j| [vector[i].re, -vector[i].im][j]);
            let mut shape = &seen * parts;
            if !shape.norm_l2().is_normal() {
                shape.fill(1.0);
            }
            model
                .output
                .subcols_mut(k, states.len())
                .copy_from(&shape / shape.norm_l2());
            let pole = region.clip(region.mirror(pole));
            model.modes.push(Mode { pole, states });
        }
        model
    }

    pub(crate) fn order(&self) -> usize {
        self.b.nrows()
    }

    pub(crate) fn a(&self) -> Mat<f64> {
        let mut a = Mat::zeros(self.order(), self.order());
        for Mode { pole, states } in &self.modes {
            let (first, last) = (states.start, states.end - 1);
            (a[(first, last)], a[(last, first)]) = (-pole.im, pole.im);
            (a[(first, first)], a[(last, last)]) = (pole.re, pole.re);
        }
        a
    }

    pub(crate) fn c(&self) -> MatRef<'_, f64> {
        self.output.subcols(0, self.order())
    }

    /// The model for one segment, which starts from rest, and with no offset.
    pub(crate) fn at_rest(&self) -> Self {
        let mut model = Self {
            first_states: Mat::zeros(self.order(), 1),
            ..self.clone()
        };
        model.output.col_mut(self.output.ncols() - 1).fill(0.0);
        model
    }

    /// Replaces each pole by `moved` of it.
    pub(crate) fn move_poles(&mut self, moved: impl Fn(c64) -> c64) {
        self.modes
            .iter_mut()
            .for_each(|mode| mode.pole = moved(mode.pole));
    }

    /// Scales the states so that each mode's columns of `C` have norm 1, unless they are zero.
    pub(crate) fn normalise(&mut self) {
        for Mode { states, .. } in &self.modes {
            let mut shape = self.output.subcols_mut(states.start, states.len());
            let size = shape.norm_l2();
            if size.is_normal() {
                shape /= size;
                for driver in [&mut self.b, &mut self.first_states] {
                    let mut rows = driver.subrows_mut(states.start, states.len());
                    rows *= size;
                }
            }
        }
    }

    /// `next = A now`.
    #[inline]
    pub(super) fn advance(&self, now: &[f64], next: &mut [f64]) {
        for Mode { pole, states } in &self.modes {
            let i = states.start;
            if states.len() == 1 {
                next[i] = pole.re * now[i] + UNDERFLOW_GUARD;
            } else {
                next[i] = pole.re * now[i] - pole.im * now[i + 1] + UNDERFLOW_GUARD;
                next[i + 1] = pole.im * now[i] + pole.re * now[i + 1] + UNDERFLOW_GUARD;
            }
        }
    }

    /// `next = A now + B input`.
    #[inline]
    pub(super) fn step(&self, now: &[f64], input: &[f64], next: &mut [f64]) {
        self.advance(now, next);
        for (j, u) in input.iter().enumerate() {
            next.iter_mut()
                .zip(self.b.col_as_slice(j))
                .for_each(|(x, b)| *x += b * u);
        }
    }

    /// Simulates every segment, and gives `visit` the times of each block with its `[x; u; 1]` and the
    /// errors of its outputs, a column per sample.
    pub(crate) fn simulate(
        &self,
        signals: &Signals,
        mut visit: impl FnMut(Range<usize>, &mut Mat<f64>, &mut Mat<f64>),
    ) {
        let (n, m) = self.b.shape();
        let mut regressors = Mat::new();
        for (index, segment) in signals.segments.iter().enumerate() {
            let mut state = self.first_states.col_as_slice(index).to_vec();
            for times in blocks(segment) {
                regressors.resize_with(n + m + 1, times.len(), |_, _| 0.0);
                for (k, time) in times.clone().enumerate() {
                    let column = regressors.col_as_slice_mut(k);
                    column[..n].copy_from_slice(&state);
                    column[n..n + m].copy_from_slice(signals.input(time));
                    column[n + m] = 1.0;
                    self.step(&column[..n], signals.input(time), &mut state);
                }
                let mut errors = signals.outputs_in(&times) - &self.output * &regressors;
                visit(times, &mut regressors, &mut errors);
            }
        }
    }

    /// The errors of the simulated outputs, a column per sample.
    pub(crate) fn errors(&self, signals: &Signals) -> Vec<f64> {
        let mut all = Vec::with_capacity(signals.outputs * signals.len());
        self.simulate(signals, |times, _, errors| {
            (0..times.len()).for_each(|k| all.extend_from_slice(errors.col_as_slice(k)));
        });
        all
    }
}

/// Carleson's measure of how far the impulse responses of `poles` are from being dependent: 1 if they
/// are orthogonal, and 0 if a pole is repeated.
fn separation(poles: &[c64]) -> f64 {
    let distance = |z: c64, w: c64| {
        let ratio = (z - w).norm() / (1.0 - z * w.conj()).norm().max(f64::MIN_POSITIVE);
        ratio.min(ratio.recip())
    };
    let of_one = |k: usize| {
        (0..poles.len())
            .filter(|&j| j != k)
            .map(|j| distance(poles[k], poles[j]))
            .product::<f64>()
    };
    (0..poles.len()).map(of_one).fold(1.0, f64::min)
}

/// The Schur form of `a`, and those after the least perturbations that reach each of [`SEPARATIONS`].
fn with_parted_poles(a: &Mat<f64>) -> Vec<Schur> {
    let mut forms: Vec<Schur> = Schur::new(a.as_ref()).into_iter().collect();
    let direction = Random::new(0, 0).matrix(a.nrows(), a.nrows());
    let sizes = select::margins(PERTURBATIONS.0, PERTURBATIONS.1);
    let mut perturbed = sizes.filter_map(|size| Schur::new((a + &direction * size).as_ref()));
    for least in SEPARATIONS {
        let is_parted = |form: &Schur| separation(&form.eigenvalues()) >= least;
        if !forms.last().is_some_and(is_parted) {
            forms.extend(perturbed.find(is_parted));
        }
    }
    forms
}
