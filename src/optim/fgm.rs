//! Projected gradient descent on a list of matrices: plain, with Nesterov's momentum and restarts,
//! or one block at a time.

use super::multistart::{self, Ranked};
use crate::linalg::Random;
use crate::runtime::Budget;
use crate::runtime::{Status, Team};
use faer::{Accum, Mat, MatRef, unzip, zip};

/// The blocks of unknowns.
pub(crate) type Point = Vec<Mat<f64>>;

/// A squared distance, and a set to project on for each block.
pub(crate) trait Problem {
    /// The squared distance. Infinite or NaN rejects the point.
    fn value(&mut self, point: &[Mat<f64>]) -> f64;

    /// Writes half the gradient, and for each block the reciprocal of its Lipschitz constant or a
    /// guess at it. The point need not be feasible.
    fn gradient(&mut self, point: &[Mat<f64>], gradient: &mut [Mat<f64>], lengths: &mut [f64]);

    /// Projects block number `block`.
    fn project(&mut self, block: usize, x: &mut Mat<f64>);

    /// Whether the lengths are guesses, so that each search should begin where the last one ended.
    fn is_adaptive(&self) -> bool {
        false
    }
}

/// The constants of the fast gradient method. Start from the default and assign to the fields.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// The first momentum parameter, in `[0, 1)` (`alpha0`); 0 turns momentum off. Default 0.1.
    pub momentum: f64,
    /// What a failed step is divided by, above 1 (`lsparam`). Default 1.5.
    pub shrink: f64,
    /// How often that is tried before a restart (`lsitermax`). Default 10.
    pub backtracks: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            momentum: 0.1,
            shrink: 1.5,
            backtracks: 10,
        }
    }
}

/// Iterations over which progress is judged.
const WINDOW: usize = 100;
/// Progress on a smaller value, for data of size 1, is judged against this one.
const NEGLIGIBLE: f64 = 1e-14;
/// The most gradient steps on one block in one sweep of block descent.
const INNER: usize = 100;
/// Iterations that each of several starts gets before the best goes on alone.
const TRIAL: usize = 300;
/// A block counts as fitted once a step is this fraction of the first, as in the published code.
const FITTED: f64 = 1e-3;
/// A guessed length grows by this factor after each step that needed no backtracking.
const GROWTH: f64 = 1.05;
/// The multiples of a guessed length beyond which a step overflows, and below which it is lost in
/// rounding.
const LONGEST: f64 = 1e12;
const SHORTEST: f64 = 1e-14;
/// What a guessed length is divided by once the usual backtracking has failed.
const FAST_SHRINK: f64 = 4.0;
/// Steps of the power method from a random vector. Later estimates go on from there, with one.
const POWER_STEPS: usize = 10;

/// How the gradient is used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Variant {
    /// With Nesterov's momentum.
    Fast,
    Projected,
    /// One block at a time.
    Blockwise,
}

/// Which variant runs, and when it stops.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rule {
    pub(crate) variant: Variant,
    pub(crate) tuning: Tuning,
    pub(crate) iterations: usize,
    /// Stop once a step is this fraction of the first.
    pub(crate) step_ratio: f64,
    /// Stop once a window of iterations lowers the value by less than this fraction.
    pub(crate) progress: f64,
    /// The only block that moves, if not all do.
    pub(crate) only: Option<usize>,
}

impl Rule {
    /// The rule that stops only after these iterations or at a stationary point.
    pub(crate) fn exhaustive(variant: Variant, iterations: usize) -> Self {
        Self {
            variant,
            tuning: Tuning::default(),
            iterations,
            step_ratio: 0.0,
            progress: 0.0,
            only: None,
        }
    }

    /// The rule that fits one block with the others fixed.
    pub(crate) fn block(block: usize, iterations: usize, step_ratio: f64) -> Self {
        Self {
            step_ratio,
            only: Some(block),
            ..Self::exhaustive(Variant::Fast, iterations)
        }
    }

    /// The iterations that cost about as much as this many gradient steps.
    pub(crate) fn worth(self, steps: usize) -> usize {
        if self.variant == Variant::Blockwise {
            steps.div_ceil(INNER)
        } else {
            steps
        }
    }
}

/// The end of a descent.
#[derive(Debug, Clone)]
pub(crate) struct Run {
    pub(crate) point: Point,
    pub(crate) value: f64,
    pub(crate) iterations: usize,
    pub(crate) status: Status,
}

impl Ranked for Run {
    fn value(&self) -> f64 {
        self.value
    }
}

/// Descends from the feasible `point`, and records the distance there and after each iteration.
pub(crate) fn minimise(
    problem: &mut dyn Problem,
    point: Point,
    rule: Rule,
    budget: Budget<'_>,
) -> Run {
    let mut run = Run {
        value: problem.value(&point),
        point,
        iterations: 0,
        status: Status::Converged,
    };
    if !run.value.is_finite() {
        run.value = f64::INFINITY;
        return run;
    }
    budget.record(run.value.sqrt());
    let mut descent = Descent::new(&run.point, rule);
    let (window, mut checkpoint) = (rule.worth(WINDOW), run.value);
    run.status = loop {
        if run.iterations >= rule.iterations {
            break Status::IterationLimit;
        }
        if let Some(status) = budget.halted() {
            break status;
        }
        let alive = if rule.variant == Variant::Blockwise {
            sweep(problem, &mut run, budget)
        } else {
            descent.iterate(problem, &mut run, budget)
        };
        run.iterations += 1;
        budget.record(run.value.sqrt());
        let due = run.iterations.is_multiple_of(window);
        if !alive || (due && checkpoint - run.value <= rule.progress * run.value.max(NEGLIGIBLE)) {
            break budget.halted().unwrap_or(Status::Converged);
        }
        if due {
            checkpoint = run.value;
        }
    };
    run
}

/// Fits each block in turn, from the last, since a start has fitted the first. Returns whether that
/// lowered the value.
fn sweep(problem: &mut dyn Problem, run: &mut Run, budget: Budget<'_>) -> bool {
    let before = run.value;
    for block in (0..run.point.len()).rev() {
        let point = std::mem::take(&mut run.point);
        let rule = Rule::block(block, INNER, FITTED);
        let fitted = minimise(problem, point, rule, budget.unrecorded());
        run.point = fitted.point;
        run.value = fitted.value;
    }
    run.value < before
}

/// The state of the gradient method besides the current point. An iteration allocates nothing.
struct Descent {
    rule: Rule,
    /// The extrapolated point, from which the next step is taken.
    ahead: Point,
    trial: Point,
    gradient: Point,
    lengths: Vec<f64>,
    /// The multiple of the lengths that is tried first.
    reach: f64,
    alpha: f64,
    /// Whether `ahead` is the current point.
    at_rest: bool,
    first_step: Option<f64>,
}

impl Descent {
    fn new(point: &Point, rule: Rule) -> Self {
        Self {
            rule,
            ahead: point.clone(),
            trial: point.clone(),
            gradient: point.clone(),
            lengths: vec![0.0; point.len()],
            reach: 1.0,
            alpha: rule.tuning.momentum,
            at_rest: true,
            first_step: None,
        }
    }

    /// Takes one step, or drops the momentum if none lowers the value. Returns whether to go on.
    fn iterate(&mut self, problem: &mut dyn Problem, run: &mut Run, budget: Budget<'_>) -> bool {
        let Some(value) = self.search(problem, run.value, budget) else {
            self.ahead
                .iter_mut()
                .zip(&run.point)
                .for_each(|(y, x)| y.copy_from(x));
            self.alpha = self.rule.tuning.momentum;
            return !std::mem::replace(&mut self.at_rest, true);
        };
        let alpha = self.alpha;
        self.alpha = alpha * ((alpha * alpha + 4.0).sqrt() - alpha) / 2.0;
        self.at_rest = self.rule.variant == Variant::Projected || alpha == 0.0;
        let push = if self.at_rest {
            0.0
        } else {
            alpha * (1.0 - alpha) / (alpha * alpha + self.alpha)
        };
        let mut moved = 0.0;
        for ((ahead, old), new) in self.ahead.iter_mut().zip(&mut run.point).zip(&self.trial) {
            zip!(ahead, old, new).for_each(|unzip!(ahead, old, new)| {
                let step = *new - *old;
                moved += step * step;
                (*ahead, *old) = (*new + push * step, *new);
            });
        }
        run.value = value;
        moved >= self.rule.step_ratio.powi(2) * *self.first_step.get_or_insert(moved)
    }

    /// Shortens the step from `ahead` until its projection, left in `trial`, is below `value`.
    fn search(&mut self, problem: &mut dyn Problem, value: f64, budget: Budget<'_>) -> Option<f64> {
        problem.gradient(&self.ahead, &mut self.gradient, &mut self.lengths);
        let (tuning, adaptive) = (self.rule.tuning, problem.is_adaptive());
        let mut reach = self.reach;
        for tries in 0.. {
            for block in
                (0..self.trial.len()).filter(|&k| self.rule.only.is_none_or(|only| only == k))
            {
                let step = reach * self.lengths[block];
                let step = if step.is_finite() { step } else { 0.0 };
                zip!(
                    &mut self.trial[block],
                    &self.ahead[block],
                    &self.gradient[block]
                )
                .for_each(|unzip!(x, y, g)| *x = *y - step * *g);
                problem.project(block, &mut self.trial[block]);
            }
            let lower = problem.value(&self.trial);
            if lower < value {
                if adaptive {
                    self.reach = if tries == 0 {
                        (GROWTH * reach).min(LONGEST)
                    } else {
                        reach
                    };
                }
                return Some(lower);
            }
            // A plain step with a guessed length fails only once it is too short to matter.
            let persist = adaptive && self.at_rest && reach > SHORTEST;
            if (tries >= tuning.backtracks && !persist) || budget.halted().is_some() {
                break;
            }
            reach /= if tries < tuning.backtracks {
                tuning.shrink
            } else {
                FAST_SHRINK
            };
        }
        None
    }
}

/// Runs `first` and the starts `other(1..count)` briefly, and goes on with the best.
pub(crate) fn best_of<'a>(
    problem: &(dyn Fn() -> Box<dyn Problem + 'a> + Sync),
    (first, count): (Point, usize),
    other: &(dyn Fn(usize) -> Option<Point> + Sync),
    rule: Rule,
    budget: Budget<'_>,
) -> Run {
    if count == 1 {
        return minimise(&mut *problem(), first, rule, budget);
    }
    let brief = Rule {
        iterations: rule.iterations.min(rule.worth(TRIAL)),
        ..rule
    };
    let opening = minimise(&mut *problem(), first, brief, budget);
    let trial = |k, budget: Budget<'_>| Some(minimise(&mut *problem(), other(k)?, brief, budget));
    let best = multistart::best(opening, count, &trial, budget);
    let rest = Rule {
        iterations: rule.iterations - best.iterations,
        ..rule
    };
    let mut run = minimise(&mut *problem(), best.point, rest, budget);
    run.iterations += best.iterations;
    run
}

/// `out = a b` on the calling thread.
pub(crate) fn multiply(out: &mut Mat<f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    Team::SOLO.product(out.as_mut(), Accum::Replace, a, b, 1.0);
}

/// Follows the spectral norm of a slowly changing matrix, by the power method.
pub(crate) struct Gauge {
    right: Mat<f64>,
    left: Mat<f64>,
    warm: bool,
}

impl Gauge {
    pub(crate) fn new(rows: usize, cols: usize) -> Self {
        Self {
            right: Mat::zeros(cols, 1),
            left: Mat::zeros(rows, 1),
            warm: false,
        }
    }

    /// An estimate from below of the square of the norm.
    pub(crate) fn squared(&mut self, a: MatRef<'_, f64>) -> f64 {
        if !self.warm {
            let mut random = Random::new(0, 0);
            self.right
                .col_mut(0)
                .iter_mut()
                .for_each(|x| *x = random.normal());
        }
        let mut norm = 0.0;
        for _ in 0..if self.warm { 1 } else { POWER_STEPS } {
            Team::SOLO.product(
                self.left.as_mut(),
                Accum::Replace,
                a,
                self.right.as_ref(),
                1.0,
            );
            let scale = 1.0 / self.left.norm_l2();
            Team::SOLO.product(
                self.right.as_mut(),
                Accum::Replace,
                a.transpose(),
                self.left.as_ref(),
                scale,
            );
            norm = self.right.norm_l2();
            self.right *= 1.0 / norm;
        }
        self.warm = norm.is_normal();
        if self.warm { norm * norm } else { 0.0 }
    }
}

/// The largest relative gap between the gradient and central differences, block by block.
#[cfg(test)]
pub(crate) fn gradient_error(problem: &mut dyn Problem, point: &[Mat<f64>]) -> f64 {
    let mut gradient = point.to_vec();
    problem.gradient(point, &mut gradient, &mut vec![0.0; point.len()]);
    let errors = gradient.iter().enumerate().map(|(block, gradient)| {
        let direction = Random::new(7, block).matrix(gradient.nrows(), gradient.ncols());
        let [up, down] = [1e-6, -1e-6].map(|step| {
            let mut moved = point.to_vec();
            moved[block] += &direction * step;
            problem.value(&moved)
        });
        let slope = crate::linalg::inner(gradient.as_ref(), direction.as_ref());
        ((up - down) / 4e-6 - slope).abs() / gradient.norm_l2()
    });
    errors.map(f64::abs).max_by(f64::total_cmp).unwrap()
}
