//! Points of a graded form, and L-BFGS over them.

use super::params::PARAMS;
use crate::linalg::{Real, mixed_cayley_step, reorthogonalised, skew_dimension};
use crate::optim::lbfgs::{Lbfgs, Limits, Objective, Outcome};
use crate::runtime::{Budget, Status, Team};
use faer::{Mat, MatMut};

/// Orthogonal matrices and free coordinates.
#[derive(Debug, Clone)]
pub(crate) struct Point {
    /// `U`, and for a pencil also `V`. Rows and columns past `turning` stay the identity's.
    pub(super) rotations: Vec<Mat<f64>>,
    pub(super) turning: usize,
    /// The angles of the grading, then the chart's other variables.
    pub(super) free: Vec<f64>,
    /// What a chart remembers between runs but L-BFGS does not move.
    pub(super) memory: Vec<f64>,
    /// Whether a search from here has met the rounding of single precision.
    pub(super) needs_double: bool,
    /// The factor on the logarithms of the grades. Above 1 the point is no valid result.
    pub(super) stretch: f64,
    /// Whether the point stands for a matrix that is known to be good.
    pub(super) aimed: bool,
    /// The iterations that led here, and the most that the start will have had at its end.
    pub(super) age: usize,
    pub(super) lifetime: usize,
}

impl Point {
    pub(super) fn new(rotations: Vec<Mat<f64>>, turning: usize, free: Vec<f64>) -> Self {
        Self {
            rotations,
            turning,
            free,
            memory: Vec::new(),
            needs_double: false,
            stretch: 1.0,
            aimed: false,
            age: 0,
            lifetime: usize::MAX,
        }
    }

    /// How many leading coordinates of a direction turn the rotations.
    fn turns(&self) -> usize {
        self.rotations.len() * skew_dimension(self.turning)
    }
}

/// Appends the entries of a matrix, by columns.
pub(super) fn append(free: &mut Vec<f64>, matrix: &Mat<f64>) {
    (0..matrix.ncols()).for_each(|j| free.extend(matrix.col_as_slice(j)));
}

/// A parametrisation with its workspace. Evaluating it allocates nothing.
pub(crate) trait Chart: Sized {
    /// The precision of the workspace. Points and gradients are doubles.
    type Real: Real;

    /// The squared distance at `point`.
    fn value(&mut self, point: &Point, team: Team<'_>) -> f64;

    /// The gradient at the point last given to [`Self::value`], whose workspace it uses up.
    fn gradient(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>);

    /// Estimates of the curvature along each coordinate, after [`Self::gradient`].
    fn curvature(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>);

    /// Matrices, at least as large as a rotation, whose contents are of no further use.
    fn scratch(&mut self) -> [MatMut<'_, Self::Real>; 3];

    /// The distance of a point of this value; infinite if such points need not be stable.
    fn distance(&self, value: f64) -> f64 {
        value.sqrt()
    }

    /// Improves `point` in this chart's precision. The outcome's value is the squared distance of a
    /// stable point.
    fn run(&mut self, point: &mut Point, limits: Limits, budget: Budget<'_>) -> Outcome {
        descend(self, point, limits, budget)
    }

    /// The same, in single precision where the chart can and for as long as that makes progress.
    fn advance(&mut self, point: &mut Point, limits: Limits, budget: Budget<'_>) -> Outcome {
        self.run(point, limits, budget)
    }
}

/// Rewrites a point in better coordinates.
type Renew<C> = fn(&mut C, &mut Point, Team<'_>);

/// Runs L-BFGS in segments, and renews the point before each. A young point changes fast, so segments double
/// in length until they fill the window.
pub(super) fn descend_with_restarts<C: Chart>(
    chart: &mut C,
    renew: Renew<C>,
    point: &mut Point,
    limits: Limits,
    budget: Budget<'_>,
) -> Outcome {
    let mut done = 0;
    loop {
        let segment = point.age.max(PARAMS.first_segment).min(limits.window);
        let iterations = segment.min(limits.iterations - done);
        if iterations > 0 && budget.halted().is_none() {
            renew(chart, point, budget.team);
        }
        let mut outcome = descend(
            chart,
            point,
            Limits {
                iterations,
                ..limits
            },
            budget,
        );
        done += outcome.iterations;
        point.age += outcome.iterations;
        let goes_on = done < limits.iterations
            && match outcome.status {
                Status::IterationLimit => true,
                Status::Converged => gains_variables(chart, renew, point, budget.team),
                _ => false,
            };
        if !goes_on {
            outcome.iterations = done;
            return outcome;
        }
    }
}

/// Renews a point only if that gives it more variables, without which its minimum may be none.
fn gains_variables<C: Chart>(
    chart: &mut C,
    renew: Renew<C>,
    point: &mut Point,
    team: Team<'_>,
) -> bool {
    let mut renewed = point.clone();
    renew(chart, &mut renewed, team);
    let gains = renewed.free.len() > point.free.len();
    if gains {
        *point = renewed;
    }
    gains
}

/// Runs L-BFGS on `chart` from `point`.
pub(super) fn descend(
    chart: &mut impl Chart,
    point: &mut Point,
    limits: Limits,
    budget: Budget<'_>,
) -> Outcome {
    if limits.iterations == 0 || budget.halted().is_some() {
        let status = budget.halted().unwrap_or(Status::IterationLimit);
        return Outcome {
            value: chart.value(point, budget.team),
            iterations: 0,
            status,
        };
    }
    let memory = PARAMS
        .memories
        .iter()
        .find(|(order, _)| point.turning <= *order)
        .map_or(0, |found| found.1);
    let mut walk = Walk {
        chart,
        trial: point.clone(),
        point,
        team: budget.team,
    };
    let outcome = Lbfgs::new(walk.dimension(), memory).minimise(&mut walk, limits, budget);
    point
        .rotations
        .iter_mut()
        .for_each(|u| *u = reorthogonalised(u.as_ref(), budget.team));
    outcome
}

/// A chart as an objective for L-BFGS.
pub(super) struct Walk<'a, C> {
    pub(super) chart: &'a mut C,
    pub(super) point: &'a mut Point,
    pub(super) trial: Point,
    pub(super) team: Team<'a>,
}

impl<C: Chart> Objective for Walk<'_, C> {
    fn dimension(&self) -> usize {
        self.point.turns() + self.point.free.len()
    }

    fn trial(&mut self, step: f64, direction: &[f64]) -> f64 {
        let (n, (turns, free)) = (self.point.turning, direction.split_at(self.point.turns()));
        for (k, (new, old)) in self
            .trial
            .rotations
            .iter_mut()
            .zip(&self.point.rotations)
            .enumerate()
        {
            let scratch = self
                .chart
                .scratch()
                .map(|matrix| matrix.submatrix_mut(0, 0, n, n));
            let turn = (step, &turns[k * skew_dimension(n)..]);
            mixed_cayley_step(
                new.submatrix_mut(0, 0, n, n),
                old.submatrix(0, 0, n, n),
                turn,
                scratch,
                self.team,
            );
        }
        for (new, (old, along)) in self
            .trial
            .free
            .iter_mut()
            .zip(self.point.free.iter().zip(free))
        {
            *new = old + step * along;
        }
        self.chart.value(&self.trial, self.team)
    }

    fn accept(&mut self, gradient: &mut [f64]) {
        std::mem::swap(self.point, &mut self.trial);
        let (turns, free) = gradient.split_at_mut(self.point.turns());
        self.chart.gradient(self.point, turns, free, self.team);
        if self.team.images {
            super::images::project_free(free, self.point.turning);
        }
    }

    fn precondition(&mut self, scaling: &mut [f64]) {
        let (turns, free) = scaling.split_at_mut(self.point.turns());
        self.chart.curvature(self.point, turns, free, self.team);
        scaling.iter_mut().for_each(|x| *x = x.recip());
    }

    fn negligible(&self) -> f64 {
        PARAMS.negligible
    }

    fn distance(&self, value: f64) -> f64 {
        self.chart.distance(value)
    }

    fn noise(&self) -> f64 {
        C::Real::NOISE
    }

    fn gives_up(&mut self) -> bool {
        self.point.needs_double |= C::Real::IS_SINGLE;
        C::Real::IS_SINGLE
    }
}

/// The error of a chart's gradient against finite differences, a little way from `point`.
#[cfg(test)]
pub(super) fn gradient_error(chart: &mut impl Chart, mut point: Point) -> f64 {
    let mut random = crate::linalg::Random::new(9, 0);
    point
        .free
        .iter_mut()
        .for_each(|x| *x += 0.2 * random.normal());
    // A step leaves anything in these.
    for mut scratch in chart.scratch() {
        scratch.fill(Real::of(f64::NAN));
    }
    crate::optim::lbfgs::gradient_error(&mut Walk {
        chart,
        trial: point.clone(),
        point: &mut point,
        team: Team::SOLO,
    })
}
