//! Limited-memory BFGS on a manifold whose tangent spaces share one set of coordinates.
//!
//! Rotations in the body frame, `U exp(skew)`, are of that kind, so no transport is needed.

use crate::linalg::vector::{axpy_dot, dot, vectorised};
use crate::runtime::Budget;
use crate::runtime::{Status, Team};

/// A smooth function together with the point that is being moved.
pub(crate) trait Objective {
    /// The number of coordinates of a direction.
    fn dimension(&self) -> usize;

    /// The value at the trial point, `step * direction` from the current one. Infinite or NaN
    /// rejects it.
    fn trial(&mut self, step: f64, direction: &[f64]) -> f64;

    /// Makes the last trial point the current one, and writes the gradient there.
    fn accept(&mut self, gradient: &mut [f64]);

    /// Writes positive estimates of the reciprocal curvature along each coordinate at the point
    /// just accepted, or leaves `scaling` as it is.
    fn precondition(&mut self, _scaling: &mut [f64]) {}

    /// The size of value below which progress is no longer measured relative to the value.
    fn negligible(&self) -> f64 {
        0.0
    }

    /// The distance to record for a point of this value; infinite if the point is not valid.
    fn distance(&self, value: f64) -> f64 {
        value.sqrt()
    }

    /// The share by which rounding may raise the value over a step that in truth lowers it.
    fn noise(&self) -> f64 {
        0.0
    }

    /// Whether a search that finds no decrease ends the run at once, without a fresh start.
    fn gives_up(&mut self) -> bool {
        false
    }
}

/// When to stop.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    /// The most iterations of this run.
    pub(crate) iterations: usize,
    /// Progress has ended when `window` iterations lower the value by less than this fraction.
    pub(crate) tolerance: f64,
    pub(crate) window: usize,
}

/// How a run ended.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Outcome {
    pub(crate) value: f64,
    pub(crate) iterations: usize,
    pub(crate) status: Status,
}

/// A step and the change of gradient over it, both divided by the length of the latter.
///
/// Single precision halves the memory and the traffic, and a rounded pair is still a valid pair.
struct Pair {
    step: Vec<f32>,
    change: Vec<f32>,
    /// `1 / (step' change)`.
    rho: f64,
    /// The coefficient from the first loop of the recursion.
    alpha: f64,
}

/// Iterations between refreshes of the preconditioner.
const REFRESH: usize = 25;
/// The most trial points of a search, and the least and the largest share of a step that the next keeps.
const TRIALS: usize = 40;
const CUTS: (f64, f64) = (0.1, 0.5);
/// The share of the predicted decrease that a step must reach.
const DECREASE: f64 = 1e-4;
/// A search ends once the predicted decrease is this share of the objective's noise.
const NOISE_SHARE: f64 = 0.1;
/// A pair is stored if the cosine of its angle is at least this, and the ratio of its lengths fits
/// single precision.
const LEAST_COSINE: f64 = 1e-7;
const LENGTH_RATIOS: std::ops::Range<f64> = 1e-15..1e15;

/// The workspace of the method. A run allocates nothing.
pub(crate) struct Lbfgs {
    /// Newest first; the first `stored` are in use.
    pairs: Vec<Pair>,
    stored: usize,
    /// The multiple of `scaling` that stands for the inverse Hessian before any update.
    gamma: f64,
    scaling: Vec<f64>,
    gradient: Vec<f64>,
    previous: Vec<f64>,
    direction: Vec<f64>,
    /// The vector of the two-loop recursion.
    work: Vec<f32>,
}

impl Lbfgs {
    /// A workspace for `dimension` coordinates that remembers `memory` steps.
    pub(crate) fn new(dimension: usize, memory: usize) -> Self {
        let pair = |_| Pair {
            step: vec![0.0; dimension],
            change: vec![0.0; dimension],
            rho: 0.0,
            alpha: 0.0,
        };
        Self {
            pairs: (0..memory).map(pair).collect(),
            stored: 0,
            gamma: 1.0,
            scaling: vec![1.0; dimension],
            gradient: vec![0.0; dimension],
            previous: vec![0.0; dimension],
            direction: vec![0.0; dimension],
            work: vec![0.0; dimension],
        }
    }

    /// Minimises from the objective's current point, which ends as the best one seen.
    pub(crate) fn minimise(
        &mut self,
        objective: &mut dyn Objective,
        limits: Limits,
        budget: Budget<'_>,
    ) -> Outcome {
        self.stored = 0;
        self.direction.fill(0.0);
        let mut value = objective.trial(0.0, &self.direction);
        if !value.is_finite() {
            return Outcome {
                value: f64::INFINITY,
                iterations: 0,
                status: Status::Converged,
            };
        }
        objective.accept(&mut self.gradient);
        budget.record(objective.distance(value));

        let (mut iterations, mut checkpoint) = (0, value);
        let status = loop {
            if iterations >= limits.iterations {
                break Status::IterationLimit;
            }
            if let Some(status) = budget.halted() {
                break status;
            }
            if iterations % REFRESH == 0 {
                objective.precondition(&mut self.scaling);
            }
            let Some((step, lower)) = self.search(objective, value, budget) else {
                if objective.gives_up() || std::mem::take(&mut self.stored) == 0 {
                    break Status::Converged;
                }
                continue;
            };
            std::mem::swap(&mut self.gradient, &mut self.previous);
            objective.accept(&mut self.gradient);
            vectorised(
                #[inline(always)]
                || self.remember(step),
            );
            value = lower;
            iterations += 1;
            budget.record(objective.distance(value));
            if iterations % limits.window == 0 {
                if checkpoint - value <= limits.tolerance * value.abs().max(objective.negligible())
                {
                    break Status::Converged;
                }
                checkpoint = value;
            }
        };
        Outcome {
            value,
            iterations,
            status,
        }
    }

    /// Backtracks along the quasi-Newton direction to a step with sufficient decrease.
    fn search(
        &mut self,
        objective: &mut dyn Objective,
        value: f64,
        budget: Budget<'_>,
    ) -> Option<(f64, f64)> {
        vectorised(
            #[inline(always)]
            || self.descend(budget.team),
        );
        let slope = dot(&self.gradient, &self.direction);
        if !(slope < 0.0 && slope.is_finite()) {
            return None;
        }
        let mut step: f64 = if self.stored == 0 {
            dot(&self.direction, &self.direction)
                .sqrt()
                .recip()
                .min(1.0)
        } else {
            1.0
        };
        let allowed = value + objective.noise() * value.abs();
        for _ in 0..TRIALS {
            let trial = objective.trial(step, &self.direction);
            if trial < allowed && trial <= allowed + DECREASE * step * slope {
                return Some((step, trial));
            }
            if -step * slope
                < (NOISE_SHARE * objective.noise()).max(f64::EPSILON / 2.0) * value.abs()
                || budget.halted().is_some()
            {
                break;
            }
            let parabola = -0.5 * step * slope / (trial - value - step * slope);
            step *= if parabola > CUTS.0 {
                parabola.min(CUTS.1)
            } else {
                CUTS.0
            };
        }
        None
    }

    /// The two-loop recursion: `direction = -H gradient`.
    #[inline(always)]
    fn descend(&mut self, team: Team<'_>) {
        let Self {
            pairs,
            work,
            gradient,
            scaling,
            direction,
            ..
        } = self;
        let Some(last) = self.stored.checked_sub(1) else {
            return direction
                .iter_mut()
                .zip(gradient.iter().zip(scaling))
                .for_each(|(d, (g, s))| *d = -g * *s);
        };
        // The recursion is linear, so it can run on a unit vector, which single precision can hold.
        let (length, gamma) = (dot(gradient, gradient).sqrt(), self.gamma);
        let to_unit = -1.0 / length;
        work.iter_mut()
            .zip(gradient.iter())
            .for_each(|(q, g)| *q = (g * to_unit) as f32);
        let mut along = axpy_dot(0.0, &pairs[0].step, work, &pairs[0].step, team);
        for k in 0..=last {
            pairs[k].alpha = pairs[k].rho * along;
            along = axpy_dot(
                -pairs[k].alpha as f32,
                &pairs[k].change,
                work,
                &pairs[last.min(k + 1)].step,
                team,
            );
        }
        work.iter_mut()
            .zip(scaling.iter())
            .for_each(|(q, s)| *q *= (gamma * s) as f32);
        along = axpy_dot(0.0, &pairs[last].change, work, &pairs[last].change, team);
        for k in (0..=last).rev() {
            let weight = pairs[k].alpha - pairs[k].rho * along;
            along = axpy_dot(
                weight as f32,
                &pairs[k].step,
                work,
                &pairs[k.saturating_sub(1)].change,
                team,
            );
        }
        direction
            .iter_mut()
            .zip(work.iter())
            .for_each(|(d, &q)| *d = length * f64::from(q));
    }

    /// Stores the step just taken, unless the curvature along it is not positive.
    #[inline(always)]
    fn remember(&mut self, step: f64) {
        let [length, moved, curvature, scaled] = self.step_sums();
        let (length, moved) = (length.sqrt(), moved.sqrt());
        if !(curvature > LEAST_COSINE * length * moved
            && LENGTH_RATIOS.contains(&(step * moved / length)))
        {
            // The function is concave here: lengthen the next step instead.
            self.gamma *= 2.0;
            return;
        }
        self.pairs.rotate_right(1);
        self.stored = self.pairs.len().min(self.stored + 1);
        let pair = &mut self.pairs[0];
        let (to_step, to_change) = (step / length, 1.0 / length);
        for (out, along) in pair.step.iter_mut().zip(&self.direction) {
            *out = (along * to_step) as f32;
        }
        let gradients = self.gradient.iter().zip(&self.previous);
        for (out, (new, old)) in pair.change.iter_mut().zip(gradients) {
            *out = ((new - old) * to_change) as f32;
        }
        pair.rho = length * length / (step * curvature);
        self.gamma = step * curvature / scaled;
    }

    /// `y'y`, `d'd`, `d'y` and `y' scaling y` in one pass, for the direction `d` and the change `y` of
    /// the gradient.
    #[inline(always)]
    fn step_sums(&self) -> [f64; 4] {
        const LANES: usize = 4;
        let vectors = [
            &self.gradient,
            &self.previous,
            &self.direction,
            &self.scaling,
        ];
        let [new, old, along, scaling] = vectors.map(|vector| vector.as_chunks::<LANES>());
        let mut sums = [[0.0; LANES]; 4];
        for ((new, old), (d, scaling)) in new.0.iter().zip(old.0).zip(along.0.iter().zip(scaling.0))
        {
            for lane in 0..LANES {
                let terms = step_terms(new[lane] - old[lane], d[lane], scaling[lane]);
                for k in 0..4 {
                    sums[k][lane] += terms[k];
                }
            }
        }
        // Hiding the lanes keeps the compiler from laying out the loop to suit their sum.
        let mut totals = std::hint::black_box(sums).map(|lanes| lanes.iter().sum::<f64>());
        for i in 0..new.1.len() {
            let terms = step_terms(new.1[i] - old.1[i], along.1[i], scaling.1[i]);
            totals = std::array::from_fn(|k| totals[k] + terms[k]);
        }
        totals
    }
}

#[inline(always)]
fn step_terms(y: f64, d: f64, scaling: f64) -> [f64; 4] {
    [y * y, d * d, d * y, y * y * scaling]
}

/// The largest relative gap between the gradient and central differences along random directions.
#[cfg(test)]
pub(crate) fn gradient_error(objective: &mut dyn Objective) -> f64 {
    let mut random = crate::linalg::Random::new(7, 0);
    let mut gradient = vec![0.0; objective.dimension()];
    objective.trial(0.0, &gradient);
    objective.accept(&mut gradient);
    let errors = (0..4).map(|_| {
        let direction: Vec<f64> = gradient.iter().map(|_| random.normal()).collect();
        let difference =
            (objective.trial(1e-6, &direction) - objective.trial(-1e-6, &direction)) / 2e-6;
        let error =
            (difference - dot(&gradient, &direction)).abs() / dot(&gradient, &gradient).sqrt();
        if error.is_nan() { f64::INFINITY } else { error }
    });
    errors.fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    struct Rosenbrock([f64; 2], [f64; 2]);

    impl Objective for Rosenbrock {
        fn dimension(&self) -> usize {
            2
        }
        fn trial(&mut self, step: f64, direction: &[f64]) -> f64 {
            self.1 = [0, 1].map(|k| self.0[k] + step * direction[k]);
            let [x, y] = self.1;
            (1.0 - x).powi(2) + 100.0 * (y - x * x).powi(2)
        }
        fn accept(&mut self, gradient: &mut [f64]) {
            self.0 = self.1;
            let [x, y] = self.0;
            gradient.copy_from_slice(&[
                2.0 * (x - 1.0) - 400.0 * x * (y - x * x),
                200.0 * (y - x * x),
            ]);
        }
    }

    #[test]
    fn it_finds_the_minimum_of_rosenbrocks_function() {
        let mut objective = Rosenbrock([-1.2, 1.0], [0.0; 2]);
        assert!(gradient_error(&mut objective) < 1e-7);
        let limits = Limits {
            iterations: 200,
            tolerance: 0.0,
            window: 10,
        };
        let options = Options::default();
        let outcome = Lbfgs::new(2, 5).minimise(&mut objective, limits, options.session().budget());
        assert!(outcome.value < 1e-16 && (objective.0[0] - 1.0).abs() < 1e-7);
    }
}
