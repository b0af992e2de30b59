//! The normal equations of the simulation error, without its Jacobian.
//!
//! The derivative of the outputs in any parameter is a sum of at most two terms, each a direction in
//! the space of the outputs times a scalar signal. There are few such signals: the regressors
//! `[x; u; 1]`, each input filtered by each mode, each mode's state filtered by it again, and each
//! mode's free response. So only their Gram matrix is summed over the samples.
//!
//! The first state of a segment affects no other, and is eliminated when its segment ends.

use super::modal::{Modal, Mode};
use super::signals::blocks;
use super::{Role, Sampled, solve_damped};
use crate::linalg;
use crate::runtime::Budget;
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatRef, Par};
use std::ops::Range;

/// Which parameters a step changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Unknowns {
    /// The offset and the first states.
    Transient,
    /// `B`, `D`, the offset and the first states, in which the outputs are linear.
    Linear,
    /// Those, the poles and `C`.
    All,
}

/// What is minimised: `sum(weights.^2 .* (errors + prior * energies))`, with the sum of squared errors
/// of each output, and the sum of squares of what each mode adds to it.
pub(super) struct Objective<'a> {
    pub(super) sampled: Sampled<'a>,
    pub(super) weights: &'a [f64],
    pub(super) prior: f64,
    /// The free columns of `[C D offset]`.
    pub(super) columns: &'a [usize],
    /// Whether no limit may stop the sums, since there is no result yet.
    pub(super) must_finish: bool,
}

/// `sign` times column `direction` of the directions, times row `signal` of the signals.
#[derive(Clone, Copy)]
struct Term {
    direction: usize,
    signal: usize,
    sign: f64,
}

type Derivative = [Term; 2];

/// Where each kind of signal lies among the rows. Every filtered kind has a row for each state.
struct Rows {
    states: usize,
    /// The number of inputs that are filtered, and their first row.
    inputs: usize,
    filtered_inputs: usize,
    filtered_states: Option<usize>,
    free_responses: usize,
    count: usize,
}

impl Rows {
    fn new(model: &Modal, unknowns: Unknowns) -> Self {
        let (n, m) = model.b.shape();
        let filtered_inputs = n + m + 1;
        let inputs = if unknowns == Unknowns::Transient {
            0
        } else {
            m
        };
        let after = filtered_inputs + n * inputs;
        let filtered_states = (unknowns == Unknowns::All).then_some(after);
        let free_responses = after + filtered_states.map_or(0, |_| n);
        Self {
            states: n,
            inputs,
            filtered_inputs,
            filtered_states,
            free_responses,
            count: free_responses + n,
        }
    }

    /// The first row of each kind of signal that has a row for each state.
    fn groups(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        std::iter::once(0).chain((self.filtered_inputs..self.count).step_by(self.states.max(1)))
    }

    /// The signals at the start of a segment.
    fn first(&self, model: &Modal, segment: usize) -> Vec<f64> {
        let mut signals = vec![0.0; self.count];
        signals[..self.states].copy_from_slice(model.first_states.col_as_slice(segment));
        signals[self.filtered_inputs - 1] = 1.0;
        model
            .modes
            .iter()
            .for_each(|mode| signals[self.free_responses + mode.states.start] = 1.0);
        signals
    }

    /// The signals one step after `now`, but for the inputs.
    #[inline]
    fn advance(&self, model: &Modal, now: &[f64], next: &mut [f64]) {
        let n = self.states;
        let input = &now[n..self.filtered_inputs - 1];
        model.step(&now[..n], input, &mut next[..n]);
        for first in self.groups().skip(1) {
            model.advance(&now[first..first + n], &mut next[first..first + n]);
        }
        for (j, u) in input[..self.inputs].iter().enumerate() {
            let filtered = &mut next[self.filtered_inputs + j * n..];
            model
                .modes
                .iter()
                .for_each(|mode| filtered[mode.states.start] += u);
        }
        if let Some(first) = self.filtered_states {
            next[first..first + n]
                .iter_mut()
                .zip(now)
                .for_each(|(filtered, x)| *filtered += x);
        }
    }
}

/// The derivatives in the real and imaginary part of one complex parameter of each mode, whose
/// complex signals start at row `first`.
fn modal_derivatives(modes: &[Mode], first: usize) -> Vec<Derivative> {
    let term = |direction: usize, state: usize, sign: f64| Term {
        direction,
        signal: first + state,
        sign,
    };
    let mut derivatives = Vec::new();
    for Mode { states, .. } in modes {
        let (re, im) = (states.start, states.end - 1);
        if re == im {
            derivatives.push([term(re, re, 1.0), term(re, re, 0.0)]);
        } else {
            derivatives.push([term(re, re, 1.0), term(im, im, 1.0)]);
            derivatives.push([term(re, im, -1.0), term(im, re, 1.0)]);
        }
    }
    derivatives
}

/// The sums over some samples.
struct Sums {
    /// Of the signals with each other.
    gram: Mat<f64>,
    /// Of the signals with the errors along each direction.
    slopes: Mat<f64>,
}

/// What is needed to turn sums into normal equations.
struct Assembly<'a> {
    model: &'a Modal,
    objective: &'a Objective<'a>,
    rows: Rows,
    /// The weighted `C`, and then the directions in which `[C D offset]` may change.
    directions: Mat<f64>,
    /// Their Gram matrix.
    overlaps: Mat<f64>,
}

impl Assembly<'_> {
    /// The sums over one segment, with the prior. `None` if the budget ends first.
    fn sums(&self, index: usize, segment: &Range<usize>, budget: Budget<'_>) -> Option<Sums> {
        let (rows, Sampled { signals, roles }) = (&self.rows, self.objective.sampled);
        let mut sums = Sums {
            gram: Mat::zeros(rows.count, rows.count),
            slopes: Mat::zeros(rows.count, self.directions.ncols()),
        };
        let along = linalg::scale_rows(self.objective.weights, self.directions.as_ref());
        let mut next = rows.first(self.model, index);
        let mut block = Mat::new();
        for times in blocks(segment) {
            block.resize_with(rows.count, times.len(), |_, _| 0.0);
            for (k, time) in times.clone().enumerate() {
                let column = block.col_as_slice_mut(k);
                next[rows.states..][..signals.inputs].copy_from_slice(signals.input(time));
                column.copy_from_slice(&next);
                rows.advance(self.model, column, &mut next);
                if roles[time] != Role::Fitted {
                    column.fill(0.0);
                }
            }
            let errors = signals.outputs_in(&times)
                - &self.model.output * block.subrows(0, rows.filtered_inputs);
            let (full, lower) = (BlockStructure::Rectangular, BlockStructure::TriangularLower);
            triangular::matmul(
                &mut sums.gram,
                lower,
                Accum::Add,
                &block,
                full,
                block.transpose(),
                full,
                1.0,
                Par::Seq,
            );
            matmul(
                &mut sums.slopes,
                Accum::Add,
                &block,
                errors.transpose() * &along,
                1.0,
                Par::Seq,
            );
            if budget.halted().is_some() && !self.objective.must_finish {
                return None;
            }
        }
        linalg::mirror_lower(sums.gram.as_mut(), 1.0);
        self.add_prior(&mut sums);
        Some(sums)
    }

    /// The prior is the squared error of each mode alone against zero, so it pairs only the signals of
    /// one mode.
    fn add_prior(&self, Sums { gram, slopes }: &mut Sums) {
        let prior = self.objective.prior;
        for Mode { states, .. } in &self.model.modes {
            let own = self
                .rows
                .groups()
                .flat_map(|first| first + states.start..first + states.end);
            for i in own.clone() {
                for state in states.clone() {
                    for direction in 0..slopes.ncols() {
                        slopes[(i, direction)] -=
                            prior * gram[(i, state)] * self.overlaps[(state, direction)];
                    }
                }
                own.clone().for_each(|j| gram[(i, j)] *= 1.0 + prior);
            }
        }
    }

    /// The block of `J'J` for these derivatives.
    fn curvature(&self, sums: &Sums, left: &[Derivative], right: &[Derivative]) -> Mat<f64> {
        let product = |s: Term, t: Term| {
            s.sign
                * t.sign
                * self.overlaps[(s.direction, t.direction)]
                * sums.gram[(s.signal, t.signal)]
        };
        Mat::from_fn(left.len(), right.len(), |i, j| {
            let ([a, b], [c, d]) = (left[i], right[j]);
            product(a, c) + product(a, d) + product(b, c) + product(b, d)
        })
    }
}

/// The entries of `J'e` for these derivatives.
fn descent(sums: &Sums, derivatives: &[Derivative]) -> Mat<f64> {
    Mat::from_fn(derivatives.len(), 1, |i, _| {
        derivatives[i]
            .iter()
            .map(|term| term.sign * sums.slopes[(term.signal, term.direction)])
            .sum()
    })
}

/// The Gauss-Newton equations in the poles if they are unknown, the columns of `B`, and the part of
/// `[C D offset]` that lies in the range of `C`. The rest of that is independent of the others.
pub(super) struct Normal {
    pub(super) curvature: Mat<f64>,
    pub(super) descent: Mat<f64>,
    /// The number of unknowns that belong to poles, and to poles and `B`.
    poles: usize,
    dynamic: usize,
    /// For each segment, the change of its first state as a matrix on `[step; -1]`, negated.
    first_states: Vec<Mat<f64>>,
}

impl Normal {
    /// `None` if the budget ends first, or a factorization fails.
    pub(super) fn new(
        model: &Modal,
        objective: &Objective<'_>,
        unknowns: Unknowns,
        budget: Budget<'_>,
    ) -> Option<Self> {
        let (n, m) = model.b.shape();
        let c = linalg::scale_rows(objective.weights, model.c());
        let range = if c.nrows() > n {
            linalg::orthonormal(c.as_ref())
        } else {
            Mat::identity(c.nrows(), c.nrows())
        };
        let directions = faer::concat![[c, range]];
        let assembly = Assembly {
            model,
            objective,
            rows: Rows::new(model, unknowns),
            overlaps: directions.transpose() * &directions,
            directions,
        };
        let rows = &assembly.rows;
        let inputs = (0..rows.inputs).map(|j| rows.filtered_inputs + j * n);
        let mut shared: Vec<Derivative> = (rows.filtered_states.into_iter().chain(inputs))
            .flat_map(|first| modal_derivatives(&model.modes, first))
            .collect();
        let dynamic = shared.len();
        let first_column = match unknowns {
            Unknowns::Transient => n + m,
            Unknowns::Linear => n,
            Unknowns::All => 0,
        };
        for &signal in objective.columns.iter().filter(|&&j| j >= first_column) {
            let directions = n..assembly.directions.ncols();
            shared.extend(directions.map(|direction| {
                [1.0, 0.0].map(|sign| Term {
                    direction,
                    signal,
                    sign,
                })
            }));
        }
        let own = modal_derivatives(&model.modes, rows.free_responses);

        let size = shared.len();
        let mut total = Sums {
            gram: Mat::zeros(rows.count, rows.count),
            slopes: Mat::zeros(rows.count, assembly.directions.ncols()),
        };
        let mut eliminated = Mat::zeros(size, size + 1);
        let mut first_states = Vec::new();
        for (index, segment) in objective.sampled.signals.segments.iter().enumerate() {
            let sums = assembly.sums(index, segment, budget)?;
            let coupling = faer::concat![[
                assembly.curvature(&sums, &own, &shared),
                descent(&sums, &own)
            ]];
            let solved = solve_damped(
                assembly.curvature(&sums, &own, &own).as_ref(),
                |_| 0.0,
                coupling.as_ref(),
            )?;
            matmul(
                &mut eliminated,
                Accum::Add,
                coupling.subcols(0, size).transpose(),
                &solved,
                1.0,
                Par::Seq,
            );
            first_states.push(solved);
            total.gram += sums.gram;
            total.slopes += sums.slopes;
        }
        let mut curvature = assembly.curvature(&total, &shared, &shared);
        // The elimination cancels, so the floor must come from the diagonal before it.
        (0..size).for_each(|i| curvature[(i, i)] *= 1.0 + super::GRAM_FLOOR);
        Some(Self {
            curvature: curvature - eliminated.subcols(0, size),
            descent: descent(&total, &shared) - eliminated.subcols(size, 1),
            poles: dynamic - n * rows.inputs,
            dynamic,
            first_states,
        })
    }

    /// The step under this Levenberg-Marquardt `damping`. The outputs' matrix is not damped, since it is
    /// fitted anew after the step, as in variable projection.
    pub(super) fn step(&self, damping: f64) -> Option<Mat<f64>> {
        let damping = |i: usize| if i < self.dynamic { damping } else { 0.0 };
        solve_damped(self.curvature.as_ref(), damping, self.descent.as_ref())
    }

    /// `model` after `step`, but for its `[C D offset]`.
    pub(super) fn applied(&self, model: &Modal, step: &Mat<f64>) -> Modal {
        let (n, m) = model.b.shape();
        let changes = step.col_as_slice(0);
        let mut moved = model.clone();
        for Mode { pole, states } in moved.modes.iter_mut().filter(|_| self.poles > 0) {
            pole.re += changes[states.start];
            pole.im += changes[states.start + 1..states.end].iter().sum::<f64>();
        }
        if self.dynamic > self.poles {
            moved.b += MatRef::from_column_major_slice(&changes[self.poles..self.dynamic], n, m);
        }
        for (index, solved) in self.first_states.iter().enumerate() {
            let (coupled, alone) = solved.split_at_col(step.nrows());
            let mut first = moved.first_states.subcols_mut(index, 1);
            first += alone - coupled * step;
        }
        moved
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;
    use crate::engines::simulation::Signals;
    use crate::linalg::Random;
    use crate::model::Region;

    /// With the first states eliminated, the slope is still that of the objective along a step.
    #[test]
    fn the_descent_matches_finite_differences() {
        let mut random = Random::new(1, 0);
        let signals = Signals {
            inputs: 2,
            outputs: 4,
            values: (0..6 * 330).map(|_| random.normal()).collect(),
            segments: vec![0..300, 300..330],
        };
        let mut roles = vec![Role::Fitted; 330];
        roles[40..50].fill(Role::Hidden);
        let a = faer::mat![[0.5, -0.6, 0.1], [0.6, 0.5, 0.0], [0.0, 0.2, 0.8]];
        let mut model = Modal::candidates(
            a.as_ref(),
            random.matrix(4, 3).as_ref(),
            &Region::discrete(),
            &signals,
        )
        .remove(0);
        model.b = random.matrix(3, 2);
        let objective = Objective {
            sampled: Sampled {
                signals: &signals,
                roles: &roles,
            },
            weights: &[1.0, 0.5, 2.0, 0.1],
            prior: 0.3,
            columns: &[],
            must_finish: true,
        };
        let value = |model: &Modal| {
            let mut sum = 0.0;
            model.simulate(&signals, |times, regressors, errors| {
                for (k, _) in times
                    .enumerate()
                    .filter(|&(_, time)| roles[time] == Role::Fitted)
                {
                    let squares = |x: MatRef<'_, f64>| {
                        linalg::scale_rows(objective.weights, x).squared_norm_l2()
                    };
                    sum += squares(errors.subcols(k, 1));
                    for Mode { states, .. } in &model.modes {
                        let share = model.output.get(.., states.clone())
                            * regressors.get(states.clone(), k..k + 1);
                        sum += objective.prior * squares(share.as_ref());
                    }
                }
            });
            sum
        };
        let session = Options::default().session();
        let normal = |model: &Modal| {
            Normal::new(model, &objective, Unknowns::All, session.budget()).unwrap()
        };
        let model = normal(&model).applied(&model, &Mat::zeros(9, 1));
        let (normal, step) = (normal(&model), random.matrix(9, 1) * 1e-6);
        let fall =
            (value(&normal.applied(&model, &-&step)) - value(&normal.applied(&model, &step))) / 4.0;
        approx::assert_relative_eq!(
            fall,
            linalg::inner(normal.descent.as_ref(), step.as_ref()),
            max_relative = 1e-5
        );
    }
}
