//! BFGS with a weak Wolfe search, which also makes progress on nonsmooth functions (Lewis and
//! Overton). An infinite value shortens the step, so it suits barriers.

use super::lbfgs::{Limits, Objective, Outcome};
use crate::linalg::vector::{axpy, dot};
use crate::runtime::Budget;
use crate::runtime::Status;
use std::collections::VecDeque;

/// The fractions of the first slope in the conditions of sufficient decrease and of curvature.
const DECREASE: f64 = 1e-4;
const CURVATURE: f64 = 0.9;
/// The most trial points of one search.
const TRIALS: usize = 50;
/// What a step is multiplied by while it is too short, and while it is too long.
const LENGTHEN: f64 = 4.0;
const SHORTEN: f64 = 0.3;
/// A search does not chase gains below this share of the tolerance.
const NEGLIGIBLE_GAIN: f64 = 1e-3;

/// A step, the change of gradient over it, and their inner product.
struct Secant {
    step: Vec<f64>,
    change: Vec<f64>,
    curvature: f64,
}

/// The state of the method: `dimension^2` numbers. A run begins with the curvature that the last
/// one learned, which pays along a sequence of similar functions.
pub(crate) struct Bfgs {
    /// The inverse Hessian, column after column; empty before the first update.
    inverse: Vec<f64>,
    /// With limited memory, how many secants stand in for that matrix; and those, newest first.
    memory: Option<usize>,
    secants: VecDeque<Secant>,
    scaling: Vec<f64>,
    gradient: Vec<f64>,
    previous: Vec<f64>,
    direction: Vec<f64>,
    image: Vec<f64>,
}

impl Bfgs {
    pub(crate) fn new(dimension: usize) -> Self {
        Self {
            inverse: Vec::new(),
            memory: None,
            secants: VecDeque::new(),
            scaling: vec![1.0; dimension],
            gradient: vec![0.0; dimension],
            previous: vec![0.0; dimension],
            direction: vec![0.0; dimension],
            image: vec![0.0; dimension],
        }
    }

    /// The method that keeps only the last `memory` steps: `2 memory dimension` numbers.
    pub(crate) fn limited(dimension: usize, memory: usize) -> Self {
        Self {
            memory: Some(memory),
            ..Self::new(dimension)
        }
    }

    fn has_curvature(&self) -> bool {
        !(self.inverse.is_empty() && self.secants.is_empty())
    }

    /// `direction = -H gradient`, by the two-loop recursion if the memory is limited.
    fn aim(&mut self) {
        let Some(newest) = self.secants.front() else {
            return product(-1.0, &self.inverse, &self.gradient, &mut self.direction);
        };
        let direction = &mut self.direction;
        direction.fill(0.0);
        axpy(-1.0, &self.gradient, direction);
        let mut shares = Vec::with_capacity(self.secants.len());
        for secant in &self.secants {
            let share = dot(&secant.step, direction) / secant.curvature;
            axpy(-share, &secant.change, direction);
            shares.push(share);
        }
        let length = newest.curvature / dot(&newest.change, &newest.change);
        direction.iter_mut().for_each(|d| *d *= length);
        for (secant, share) in self.secants.iter().zip(shares).rev() {
            let excess = dot(&secant.change, direction) / secant.curvature;
            axpy(share - excess, &secant.step, direction);
        }
    }

    /// Minimises from the objective's current point, which every iteration improves. At a
    /// kink, the gradient of any active piece will do.
    pub(crate) fn minimise(
        &mut self,
        objective: &mut dyn Objective,
        limits: Limits,
        budget: Budget<'_>,
    ) -> Outcome {
        self.direction.fill(0.0);
        let mut outcome = Outcome {
            value: objective.trial(0.0, &self.direction),
            iterations: 0,
            status: Status::Converged,
        };
        if !outcome.value.is_finite() {
            outcome.value = f64::INFINITY;
            return outcome;
        }
        objective.accept(&mut self.gradient);
        objective.precondition(&mut self.scaling);
        budget.record(objective.distance(outcome.value));
        let mut checkpoint = outcome.value;
        outcome.status = loop {
            if outcome.iterations >= limits.iterations {
                break Status::IterationLimit;
            }
            if let Some(status) = budget.halted() {
                break status;
            }
            let noise =
                (NEGLIGIBLE_GAIN * limits.tolerance).max(f64::EPSILON) * outcome.value.abs();
            let step = self.search(objective, &mut outcome.value, noise, budget);
            if step == 0.0 {
                if !self.has_curvature() {
                    break Status::Converged;
                }
                self.inverse.clear();
                self.secants.clear();
                continue;
            }
            self.update(step);
            outcome.iterations += 1;
            budget.record(objective.distance(outcome.value));
            if outcome.iterations.is_multiple_of(limits.window) {
                if checkpoint - outcome.value <= limits.tolerance * outcome.value.abs() {
                    break Status::Converged;
                }
                checkpoint = outcome.value;
            }
        };
        outcome
    }

    /// Brackets a weak Wolfe step, and returns the step taken: zero if none lowers the value. The
    /// objective's current point is always the lower end of the bracket, which is not narrowed past
    /// a gain of `noise`.
    fn search(
        &mut self,
        objective: &mut dyn Objective,
        value: &mut f64,
        noise: f64,
        budget: Budget<'_>,
    ) -> f64 {
        let mut step: f64 = 1.0;
        if self.has_curvature() {
            self.aim();
        } else {
            let scaled = self.gradient.iter().zip(&self.scaling);
            for (d, (g, s)) in self.direction.iter_mut().zip(scaled) {
                *d = -g * s;
            }
            step = step.min(dot(&self.direction, &self.direction).sqrt().recip());
        }
        let (first, slope) = (*value, dot(&self.gradient, &self.direction));
        if !(slope < 0.0 && slope.is_finite()) {
            return 0.0;
        }
        self.previous.copy_from_slice(&self.gradient);
        let (mut low, mut high) = (0.0, f64::INFINITY);
        for _ in 0..TRIALS {
            let trial = objective.trial(step - low, &self.direction);
            if trial < first && trial <= first + DECREASE * step * slope {
                objective.accept(&mut self.gradient);
                (low, *value) = (step, trial);
                if dot(&self.gradient, &self.direction) >= CURVATURE * slope {
                    break;
                }
            } else {
                high = step;
            }
            if (low - high) * slope <= noise || budget.halted().is_some() {
                break;
            }
            step = match (low > 0.0, high.is_finite()) {
                (true, true) => (low + high) / 2.0,
                (true, false) => LENGTHEN * low,
                (false, _) => SHORTEN * high,
            };
        }
        low
    }

    /// `H += s w' + w s'` for the step `s` and the change of gradient `y`, where
    /// `w = (1 + y'Hy / s'y) s / (2 s'y) - Hy / s'y`; skipped unless `s'y` is positive.
    fn update(&mut self, step: f64) {
        let n = self.gradient.len();
        let (s, y, w) = (&mut self.direction, &mut self.previous, &mut self.image);
        s.iter_mut().for_each(|s| *s *= step);
        for (y, new) in y.iter_mut().zip(&self.gradient) {
            *y = new - *y;
        }
        let curvature = dot(s, y);
        if !(curvature > 0.0 && curvature.is_normal()) {
            return;
        }
        if let Some(memory) = self.memory {
            self.secants.truncate(memory - 1);
            return self.secants.push_front(Secant {
                step: s.clone(),
                change: y.clone(),
                curvature,
            });
        }
        if self.inverse.is_empty() {
            let length: f64 = y.iter().zip(&self.scaling).map(|(y, s)| y * y * s).sum();
            self.inverse.resize(n * n, 0.0);
            for (entry, s) in self.inverse.iter_mut().step_by(n + 1).zip(&self.scaling) {
                *entry = s * curvature / length;
            }
        }
        product(-1.0 / curvature, &self.inverse, y, w);
        axpy((1.0 - dot(y, w)) / (2.0 * curvature), s, w);
        for (j, column) in self.inverse.chunks_exact_mut(n).enumerate() {
            axpy(w[j], s, column);
            axpy(s[j], w, column);
        }
    }
}

/// `out = alpha H x` for a symmetric `H`.
fn product(alpha: f64, h: &[f64], x: &[f64], out: &mut [f64]) {
    for (out, column) in out.iter_mut().zip(h.chunks_exact(x.len())) {
        *out = alpha * dot(column, x);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    /// `(1 - x)^2 + 8 |y - x^2|` where `x < 1.001`, and infinite elsewhere.
    struct Kinked([f64; 2], [f64; 2]);

    impl Objective for Kinked {
        fn dimension(&self) -> usize {
            2
        }
        fn trial(&mut self, step: f64, direction: &[f64]) -> f64 {
            self.1 = [0, 1].map(|k| self.0[k] + step * direction[k]);
            let [x, y] = self.1;
            let wall = if x < 1.001 { 0.0 } else { f64::INFINITY };
            (1.0 - x).powi(2) + 8.0 * (y - x * x).abs() + wall
        }
        fn accept(&mut self, gradient: &mut [f64]) {
            self.0 = self.1;
            let [x, y] = self.0;
            let side = 8f64.copysign(y - x * x);
            gradient.copy_from_slice(&[2.0 * (x - 1.0) - 2.0 * x * side, side]);
        }
    }

    #[test]
    fn it_follows_a_kink_to_a_minimum_beside_a_wall() {
        let limits = Limits {
            iterations: 1000,
            tolerance: 0.0,
            window: 10,
        };
        let options = Options::default();
        for mut bfgs in [Bfgs::new(2), Bfgs::limited(2, 50)] {
            let mut objective = Kinked([-1.2, 1.0], [0.0; 2]);
            let outcome = bfgs.minimise(&mut objective, limits, options.session().budget());
            assert!(outcome.value < 1e-8, "{outcome:?}");
            assert!((objective.0[0] - 1.0).abs() < 1e-4);
        }
    }
}
