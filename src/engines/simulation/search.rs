//! The least simulation error within the stable models: Levenberg-Marquardt on the poles, `B` and the
//! first states, with `[C D offset]` fitted anew at each point (Golub and Pereyra's variable projection).
//!
//! The cost is `sum(log(errors + prior * energies))` over the outputs. Its first term makes it the
//! likelihood under white noise of an unknown level in each output. The second is a faint prior against
//! large modes that cancel each other, which fit noise and do not survive rounding.

use super::modal::{Modal, Mode};
use super::normal::{Normal, Objective, Unknowns};
use super::{Role, Sampled, solve_damped};
use crate::model::Region;
use crate::runtime::{Budget, Status};
use faer::linalg::matmul::matmul;
use faer::{Accum, Col, Mat, Par, c64};

/// The constants of a [`SimulationFit`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct Params {
    /// The most steps. Later ones mostly fit noise.
    pub(crate) iterations: usize,
    /// The relative fall of the squared error at which the search ends.
    pub(crate) tolerance: f64,
    /// The root mean square that the prior expects of a mode's share of an output.
    pub(crate) mode_size: f64,
    /// Below this variance of the errors the prior fades in proportion. There is then little noise to fit,
    /// and a delay or a repeated pole does need large modes.
    pub(crate) noisy_variance: f64,
    /// The relative error with which the entries will be stored. That adds its square times the energy
    /// of each mode to the squared error, so the prior is never weaker.
    pub(crate) roundoff: f64,
    /// No output counts as having less than this share of the mean squared error, so that one which is
    /// fitted exactly cannot outweigh the rest.
    pub(crate) least_error_share: f64,
    /// The damping of the first step, relative to the diagonal of the normal equations.
    pub(crate) first_damping: f64,
}

impl Default for Params {
    fn default() -> Self {
        Self {
            iterations: 50,
            tolerance: 1e-4,
            mode_size: 1.0,
            noisy_variance: 0.01,
            roundoff: f64::EPSILON,
            least_error_share: 1e-5,
            first_damping: 1e-3,
        }
    }
}

/// A root-mean-square error below this is the rounding of the simulation.
const EXACT: f64 = 1e-11;
/// What the damping is multiplied by after a failed step, and divided by after a good one.
const DAMPING_FACTOR: f64 = 8.0;
/// Under more damping than this a step is too short to matter.
const MOST_DAMPING: f64 = 1e4;
/// The variance of the errors that the prior assumes before any is known. It is small, since a prior
/// that is too strong would hide the fit which shows that.
const FIRST_VARIANCE: f64 = 1e-10;
/// The linear fit is repeated once if the prior then costs this share of the squared error, or if the
/// error is so small that the rounding of the normal equations matters.
const NOTABLE_PRIOR: f64 = 0.05;
/// The curvature that holds a pole on the boundary, over that of the error.
const STIFFNESS: f64 = 1e6;

/// A model, and how it fits.
#[derive(Debug, Clone)]
pub(crate) struct Fitted {
    pub(crate) model: Modal,
    /// The sum of the squared errors of each output.
    errors: Vec<f64>,
    /// For each output, the sum of the squares of what each mode adds to it.
    energies: Vec<f64>,
    pub(crate) iterations: usize,
    pub(crate) status: Status,
}

impl Fitted {
    /// The norm of all errors.
    pub(crate) fn distance(&self) -> f64 {
        self.errors.iter().sum::<f64>().sqrt()
    }
}

/// The fits to some samples.
pub(crate) struct SimulationFit<'a> {
    pub(crate) sampled: Sampled<'a>,
    /// The poles stay in its closure.
    pub(crate) region: &'a Region,
    pub(crate) feedthrough: bool,
    pub(crate) offset: bool,
    pub(crate) params: Params,
}

impl SimulationFit<'_> {
    /// The free columns of `[C D offset]`.
    fn columns(&self, model: &Modal) -> Vec<usize> {
        let (n, m) = model.b.shape();
        let is_free = |j: usize| {
            j < n
                || if j < n + m {
                    self.feedthrough
                } else {
                    self.offset
                }
        };
        (0..=n + m).filter(|&j| is_free(j)).collect()
    }

    /// The weight of the modes' energies beside the squared errors of `fitted`, whose variance is taken
    /// as the geometric mean over the outputs.
    fn prior(&self, fitted: &Fitted) -> f64 {
        let count = self.sampled.fitted() as f64;
        let logs = fitted.errors.iter().map(|sum| (sum / count).ln());
        let variance = (logs.sum::<f64>() / fitted.errors.len() as f64).exp();
        let fading = (variance / self.params.noisy_variance).min(1.0);
        (variance * fading / (count * self.params.mode_size.powi(2)))
            .max(self.params.roundoff.powi(2))
    }

    /// The arguments of the logarithms in the cost, with `floor` added to each.
    fn levels(fitted: &Fitted, prior: f64, floor: f64) -> impl Iterator<Item = f64> {
        fitted
            .errors
            .iter()
            .zip(&fitted.energies)
            .map(move |(error, energy)| error + prior * energy + floor)
    }

    /// What is added to the squared error of each output, beside that of `fitted`.
    fn floor(&self, fitted: &Fitted) -> f64 {
        let mean = fitted.distance().powi(2) / fitted.errors.len() as f64;
        self.params.least_error_share * mean + EXACT.powi(2) * self.sampled.fitted() as f64
    }

    /// The fraction by which `other` fits better than `fitted`, roughly of the squared error.
    fn gain(&self, fitted: &Fitted, other: &Fitted) -> f64 {
        let (prior, floor) = (self.prior(fitted), self.floor(fitted));
        let pairs = Self::levels(fitted, prior, floor).zip(Self::levels(other, prior, floor));
        pairs.map(|(old, new)| (old / new).ln()).sum::<f64>() / fitted.errors.len() as f64
    }

    /// Whether `second` fits better than `first`, under the prior of the one with the smaller error.
    pub(crate) fn prefers(&self, second: &Fitted, first: &Fitted) -> bool {
        match second.distance() < first.distance() {
            true => self.gain(second, first) < 0.0,
            false => self.gain(first, second) > 0.0,
        }
    }

    /// `model` with the best `[C D offset]` under this `prior`.
    fn with_best_outputs(&self, mut model: Modal, prior: f64) -> Option<Fitted> {
        let (p, width) = model.output.shape();
        let (mut gram, mut slopes) = (Mat::<f64>::zeros(width, width), Mat::<f64>::zeros(width, p));
        let mut squares = vec![0.0; p];
        model.simulate(self.sampled.signals, |times, regressors, errors| {
            for (k, time) in times.enumerate() {
                if self.sampled.roles[time] == Role::Fitted {
                    squares
                        .iter_mut()
                        .zip(errors.col_as_slice(k))
                        .for_each(|(sum, e)| *sum += e * e);
                } else {
                    regressors.col_as_slice_mut(k).fill(0.0);
                }
            }
            matmul(
                &mut gram,
                Accum::Add,
                &*regressors,
                regressors.transpose(),
                1.0,
                Par::Seq,
            );
            matmul(
                &mut slopes,
                Accum::Add,
                &*regressors,
                errors.transpose(),
                1.0,
                Par::Seq,
            );
        });
        let mut within_modes = Mat::zeros(width, width);
        for Mode { states, .. } in &model.modes {
            let (first, size) = (states.start, states.len());
            within_modes
                .submatrix_mut(first, first, size, size)
                .copy_from(gram.submatrix(first, first, size, size));
        }
        let columns = self.columns(&model);
        let curvature = &gram + &within_modes * prior;
        let descent = &slopes - &within_modes * model.output.transpose() * prior;
        let curvature = Mat::from_fn(columns.len(), columns.len(), |i, j| {
            curvature[(columns[i], columns[j])]
        });
        let descent = Mat::from_fn(columns.len(), p, |i, j| descent[(columns[i], j)]);
        let free = solve_damped(curvature.as_ref(), |_| 0.0, descent.as_ref())?;
        let mut change = Mat::zeros(width, p);
        columns
            .iter()
            .enumerate()
            .for_each(|(i, &j)| change.row_mut(j).copy_from(free.row(i)));
        model.output += change.transpose();
        let (saved, shares) = (slopes * 2.0 - gram * &change, &model.output * within_modes);
        // The subtraction cannot resolve less than the rounding of the errors that it starts from.
        let errors = (0..p).map(|i| {
            (squares[i] - change.col(i).transpose() * saved.col(i))
                .max(super::GRAM_FLOOR * squares[i])
        });
        let energies = (0..p).map(|i| shares.row(i) * model.output.row(i).transpose());
        let (errors, energies): (Vec<f64>, Vec<f64>) = (errors.collect(), energies.collect());
        model.normalise();
        squares.iter().all(|sum| sum.is_finite()).then_some(Fitted {
            model,
            errors,
            energies,
            iterations: 0,
            status: Status::Converged,
        })
    }

    fn normal(
        &self,
        fitted: &Fitted,
        unknowns: Unknowns,
        must_finish: bool,
        budget: Budget<'_>,
    ) -> Option<Normal> {
        let prior = self.prior(fitted);
        let levels: Vec<f64> = Self::levels(fitted, prior, self.floor(fitted)).collect();
        let least = levels.iter().copied().fold(f64::INFINITY, f64::min);
        let weights: Vec<f64> = levels.iter().map(|level| (least / level).sqrt()).collect();
        let objective = Objective {
            sampled: self.sampled,
            weights: &weights,
            prior,
            columns: &self.columns(&fitted.model),
            must_finish,
        };
        Normal::new(&fitted.model, &objective, unknowns, budget)
    }

    /// The fit of all but the poles of `model`. `None` if it overflows, or if the budget ends first
    /// and it need not finish.
    pub(crate) fn refit(
        &self,
        model: Modal,
        must_finish: bool,
        budget: Budget<'_>,
    ) -> Option<Fitted> {
        let outputs = model.output.nrows();
        let mut fitted = Fitted {
            model,
            errors: vec![self.sampled.fitted() as f64 * FIRST_VARIANCE; outputs],
            energies: vec![0.0; outputs],
            iterations: 0,
            status: Status::Converged,
        };
        for _ in 0..2 {
            let normal = self.normal(&fitted, Unknowns::Linear, must_finish, budget)?;
            let moved = normal.applied(&fitted.model, &normal.step(0.0)?);
            fitted = self.with_best_outputs(moved, self.prior(&fitted))?;
            let squares = fitted.distance().powi(2);
            let penalty = self.prior(&fitted) * fitted.energies.iter().sum::<f64>();
            if penalty < NOTABLE_PRIOR * squares
                && squares > FIRST_VARIANCE * self.sampled.fitted() as f64
            {
                break;
            }
        }
        Some(fitted)
    }

    /// The model of `fitted`, which was fitted to other signals of the same plant, with the first states
    /// and the offset of these. No limit cuts it short. `None` if it overflows.
    pub(crate) fn restarted(&self, fitted: &Fitted, budget: Budget<'_>) -> Option<Modal> {
        let normal = self.normal(fitted, Unknowns::Transient, true, budget)?;
        let mut model = normal.applied(&fitted.model, &normal.step(0.0)?);
        if self.offset {
            let mut sum = Col::<f64>::zeros(model.output.nrows());
            model.simulate(self.sampled.signals, |times, _, errors| {
                let columns = errors.col_iter().zip(&self.sampled.roles[times]);
                columns
                    .filter(|(_, role)| **role == Role::Fitted)
                    .for_each(|(column, _)| sum += column);
            });
            let mut offset = model.output.col_mut(model.output.ncols() - 1);
            offset += sum / self.sampled.fitted() as f64;
        }
        Some(model)
    }

    /// Holds each pole that lies on the boundary, and that the gradient pushes out, to its tangent.
    fn hold_poles(&self, model: &Modal, normal: &mut Normal) {
        for (Mode { pole, states }, bound) in model
            .modes
            .iter()
            .flat_map(|mode| self.region.bounds().iter().map(move |bound| (mode, bound)))
        {
            let c64 { re, im } = bound.normal(*pole);
            let outwards = Mat::from_fn(states.len(), 1, |i, _| [re, im][i]);
            let push = outwards.col(0).transpose()
                * normal.descent.col(0).subrows(states.start, states.len());
            if bound.excess(*pole) > -4.0 * f64::EPSILON * pole.norm() && push > 0.0 {
                let mut block = normal.curvature.submatrix_mut(
                    states.start,
                    states.start,
                    states.len(),
                    states.len(),
                );
                let stiffness = STIFFNESS * block[(0, 0)];
                block += &outwards * outwards.transpose() * stiffness;
            }
        }
    }

    /// The first step from `fitted` that lowers the cost, as the `damping` rises.
    fn descend(&self, fitted: &Fitted, damping: &mut f64, budget: Budget<'_>) -> Option<Fitted> {
        let mut normal = self.normal(fitted, Unknowns::All, false, budget)?;
        self.hold_poles(&fitted.model, &mut normal);
        while *damping < MOST_DAMPING && budget.halted().is_none() {
            let next = normal.step(*damping).and_then(|step| {
                let mut moved = normal.applied(&fitted.model, &step);
                moved.move_poles(|pole| self.region.clip(pole));
                self.with_best_outputs(moved, self.prior(fitted))
            });
            if let Some(next) = next.filter(|next| self.gain(fitted, next) > 0.0) {
                *damping = (*damping / DAMPING_FACTOR).max(super::GRAM_FLOOR);
                return Some(next);
            }
            *damping *= DAMPING_FACTOR;
        }
        None
    }

    /// The local minimum of the cost that `start` leads to, or the best point when a limit is reached.
    pub(crate) fn minimise(&self, start: Fitted, budget: Budget<'_>) -> Fitted {
        let mut best = start;
        let mut damping = self.params.first_damping;
        let mut was_slow = false;
        for iteration in 1..=self.params.iterations {
            let Some(next) = self.descend(&best, &mut damping, budget) else {
                best.status = budget.halted().unwrap_or(Status::Converged);
                return best;
            };
            // One slow step may only mean that the damping is still too high.
            let is_slow = self.gain(&best, &next) < self.params.tolerance;
            best = Fitted {
                iterations: iteration,
                ..next
            };
            budget.record(best.distance());
            if is_slow && was_slow {
                return best;
            }
            was_slow = is_slow;
        }
        Fitted {
            status: Status::IterationLimit,
            ..best
        }
    }
}
