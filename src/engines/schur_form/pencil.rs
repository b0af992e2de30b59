//! The nearest stable pencil (Noferini and Nyman).
//!
//! Every complex pencil is `U (S + x T) V'` with `U` and `V` unitary and `S` and `T` upper
//! triangular. For fixed `U` and `V` the best triangles project each pair of diagonal entries and
//! drop what lies below. All matrices here are real images of complex ones.

use super::params::PARAMS;
use super::search::{self};
use crate::linalg::embedding::{self, embedded, extracted};
use crate::linalg::{self, Random, cayley_step, pack_skew, skew_dimension};
use crate::model::Options;
use crate::optim::lbfgs::{Lbfgs, Limits, Objective};
use crate::optim::multistart::{self, Ranked};
use crate::runtime::{Budget, Status, Team};
use faer::{Accum, Mat, c64};
use std::f64::consts::FRAC_1_SQRT_2;

/// A number with no symmetry. A combination of the pencil's matrices with it is singular only if
/// the pencil is, and the eigenvalues that it gives are not conjugate to one another.
const GENERIC: c64 = c64::new(0.6, 0.73);

/// The nearest `(s, t)` with `|s| <= |t|`, so that the root of `s + x t` is in the unit disk.
fn nearest_in_disk([s, t]: [c64; 2]) -> [c64; 2] {
    let [above, below] = [s, t].map(|z| z.norm());
    if above <= below {
        return [s, t];
    }
    let mean = above.midpoint(below);
    let phase = if below > 0.0 { t / below } else { c64::ONE };
    [s * (mean / above), phase * mean]
}

/// The nearest `(s, t)` with `real(s conj(t)) >= 0`, which is to say `|s - t| <= |s + t|`.
fn nearest_in_half_plane([s, t]: [c64; 2]) -> [c64; 2] {
    if (s * t.conj()).re >= 0.0 {
        return [s, t];
    }
    let [difference, sum] = nearest_in_disk([s - t, s + t].map(|z| z * FRAC_1_SQRT_2));
    [sum + difference, sum - difference].map(|z| z * FRAC_1_SQRT_2)
}

/// The pencil `A + x B`, with entries of about 1.
pub(crate) struct Pencil {
    pub(crate) matrices: [Mat<f64>; 2],
    /// Whether the region is the unit disk, and not the left half-plane.
    pub(crate) discrete: bool,
}

/// The end of a descent.
pub(crate) struct Run {
    /// `U` and `V`.
    pub(crate) rotations: [Mat<f64>; 2],
    value: f64,
    iterations: usize,
    pub(crate) status: Status,
}

impl Ranked for Run {
    fn value(&self) -> f64 {
        self.value
    }
}

impl Pencil {
    fn order(&self) -> usize {
        self.matrices[0].nrows()
    }

    /// Writes what separates the `rotated` pencil from the stable triangular ones. The entries
    /// above the diagonal blocks are left alone.
    fn write_residuals(&self, rotated: &[Mat<f64>; 2], residuals: &mut [Mat<f64>; 2]) {
        for first in (0..self.order()).step_by(2) {
            let given =
                (rotated.each_ref()).map(|m| embedding::entry(m.submatrix(first, first, 2, 2)));
            let nearest = if self.discrete {
                nearest_in_disk(given)
            } else {
                nearest_in_half_plane(given)
            };
            for (k, residual) in residuals.iter_mut().enumerate() {
                for j in first..first + 2 {
                    residual.col_as_slice_mut(j)[first..]
                        .copy_from_slice(&rotated[k].col_as_slice(j)[first..]);
                }
                embedding::set(
                    residual.submatrix_mut(first, first, 2, 2),
                    given[k] - nearest[k],
                );
            }
        }
    }

    /// The nearest stable pencil that these rotations make triangular.
    pub(crate) fn nearest(&self, [u, v]: &[Mat<f64>; 2]) -> [Mat<f64>; 2] {
        let rotated = self.matrices.each_ref().map(|m| u.transpose() * m * v);
        let mut residuals = [(); 2].map(|()| Mat::zeros(self.order(), self.order()));
        self.write_residuals(&rotated, &mut residuals);
        [0, 1].map(|k| &self.matrices[k] - u * &residuals[k] * v.transpose())
    }

    fn descend(&self, rotations: [Mat<f64>; 2], limits: Limits, budget: Budget<'_>) -> Run {
        let mut misfit = Misfit::new(self, rotations, budget.team);
        let outcome =
            Lbfgs::new(misfit.dimension(), PARAMS.memory).minimise(&mut misfit, limits, budget);
        Run {
            rotations: (misfit.rotations)
                .map(|u| linalg::reorthogonalised(u.as_ref(), budget.team)),
            value: outcome.value,
            iterations: outcome.iterations,
            status: outcome.status,
        }
    }

    /// The rotations of a generalised Schur form, from the Schur vectors of `(B + c A) \ (c A)`.
    fn triangularising(&self, budget: Budget<'_>) -> Option<[Mat<f64>; 2]> {
        let [a, b] = &self.matrices;
        let turned = embedded((extracted(a.as_ref()) * faer::Scale(GENERIC)).as_ref());
        let sum = b + &turned;
        let quotient = linalg::solve(sum.as_ref(), turned.as_ref())?;
        let vectors = search::schur_vectors(quotient.as_ref(), &|z| z.re, true, budget)?;
        let v = embedding::unitary(vectors.as_ref());
        Some([linalg::orthonormal((sum * &v).as_ref()), v])
    }

    /// Start number `k`. Those with structure come first, and all but the Schur form are turned
    /// slightly, since a real start would stay real.
    fn start(&self, k: usize, seed: u64, budget: Budget<'_>) -> [Mat<f64>; 2] {
        let n = self.order();
        let mut random = Random::new(seed, k);
        let mut nudged = |u: Mat<f64>| {
            linalg::orthonormal((u + random.matrix(n, n) * (PARAMS.nudge / n as f64)).as_ref())
        };
        let identity = Mat::<f64>::identity(n, n);
        let structured = match k {
            0 => self.triangularising(budget),
            1 => Some([(); 2].map(|()| nudged(identity.clone()))),
            2 => Some([(); 2].map(|()| nudged(identity.reverse_cols().to_owned()))),
            _ => None,
        };
        structured
            .unwrap_or_else(|| [(); 2].map(|()| random.orthogonal(n)))
            .map(|u| embedding::unitary(u.as_ref()))
    }

    /// As [`search::Task::search`].
    pub(crate) fn search(
        &self,
        first: Option<[Mat<f64>; 2]>,
        options: &Options<'_>,
        budget: Budget<'_>,
    ) -> Run {
        // A step costs as much as one on a matrix of twice the order, and takes more of them.
        let plan = search::Plan::new(2 * self.order(), first.is_some(), options);
        let first = first.unwrap_or_else(|| self.start(0, options.seed, budget));
        let other = |k, budget: Budget<'_>| {
            let start = self.start(k, options.seed, budget);
            Some(self.descend(start, plan.rough, budget.unrecorded()))
        };
        let opening = self.descend(first, plan.rough, budget);
        let best = multistart::best(opening, plan.starts, &other, budget);
        self.descend(best.rotations, plan.after(best.iterations), budget)
    }
}

/// The squared distance from `U'(A + x B) V` to the stable triangular pencils.
struct Misfit<'a> {
    pencil: &'a Pencil,
    team: Team<'a>,
    rotations: [Mat<f64>; 2],
    trial: [Mat<f64>; 2],
    rotated: [Mat<f64>; 2],
    residuals: [Mat<f64>; 2],
    work: [Mat<f64>; 2],
}

impl<'a> Misfit<'a> {
    fn new(pencil: &'a Pencil, rotations: [Mat<f64>; 2], team: Team<'a>) -> Self {
        let pair = || [(); 2].map(|()| Mat::zeros(pencil.order(), pencil.order()));
        Self {
            pencil,
            team,
            rotations,
            trial: pair(),
            rotated: pair(),
            residuals: pair(),
            work: pair(),
        }
    }
}

impl Objective for Misfit<'_> {
    fn dimension(&self) -> usize {
        2 * skew_dimension(self.pencil.order())
    }

    fn trial(&mut self, step: f64, direction: &[f64]) -> f64 {
        let halves: [&[f64]; 2] = direction.split_at(direction.len() / 2).into();
        for (k, half) in halves.into_iter().enumerate() {
            let (moved, from) = (self.trial[k].as_mut(), self.rotations[k].as_ref());
            let scratch = self.work.each_mut().map(Mat::as_mut);
            cayley_step(moved, from, (step, half), scratch, self.team);
        }
        let [u, v] = self.trial.each_ref().map(Mat::as_ref);
        for (rotated, given) in self.rotated.iter_mut().zip(&self.pencil.matrices) {
            let spare = self.work[0].as_mut();
            self.team
                .sandwich(rotated.as_mut(), u, given.as_ref(), v, spare);
        }
        self.pencil
            .write_residuals(&self.rotated, &mut self.residuals);
        self.residuals.iter().map(Mat::squared_norm_l2).sum()
    }

    /// With `M` rotated and `L` its residual, the gradients are the skew parts of the sums of
    /// `-2 L M'` and of `2 M'L`.
    fn accept(&mut self, gradient: &mut [f64]) {
        std::mem::swap(&mut self.rotations, &mut self.trial);
        let [of_u, of_v] = &mut self.work;
        for (k, mode) in [Accum::Replace, Accum::Add].into_iter().enumerate() {
            let (rotated, residual) = (self.rotated[k].transpose(), self.residuals[k].as_ref());
            self.team
                .product(of_u.as_mut(), mode, residual, rotated, -2.0);
            self.team
                .product(of_v.as_mut(), mode, rotated, residual, 2.0);
        }
        let halves: [&mut [f64]; 2] = gradient.split_at_mut(gradient.len() / 2).into();
        for (slope, half) in self.work.iter().zip(halves) {
            pack_skew(embedded(extracted(slope.as_ref()).as_ref()).as_ref(), half);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optim::lbfgs::gradient_error;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let mut random = Random::new(1, 0);
        for discrete in [false, true] {
            let matrices =
                [(); 2].map(|()| embedded(extracted(random.matrix(8, 8).as_ref()).as_ref()));
            let pencil = Pencil { matrices, discrete };
            let rotations = [(); 2].map(|()| embedding::unitary(random.orthogonal(8).as_ref()));
            assert!(gradient_error(&mut Misfit::new(&pencil, rotations, Team::SOLO)) < 1e-6);
        }
    }
}
