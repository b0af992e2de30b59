//! Points of a graded form, and L-BFGS over them.

use crate::linalg::{cayley_step, reorthogonalised, skew_dimension};
use crate::optim::lbfgs::{Lbfgs, Limits, Objective, Outcome};
use crate::runtime::{Budget, Team};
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
}

impl Point {
    pub(super) fn new(rotations: Vec<Mat<f64>>, turning: usize, free: Vec<f64>) -> Self {
        Self {
            rotations,
            turning,
            free,
            memory: Vec::new(),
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
pub(crate) trait Chart {
    /// The squared distance at `point`.
    fn value(&mut self, point: &Point, team: Team<'_>) -> f64;

    /// The gradient at the point last given to [`Self::value`], whose workspace it uses up.
    fn gradient(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>);

    /// Estimates of the curvature along each coordinate, after [`Self::gradient`].
    fn curvature(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>);

    /// Two matrices, at least as large as a rotation, whose contents are of no further use.
    fn scratch(&mut self) -> [MatMut<'_, f64>; 2];

    /// The distance of a point of this value; infinite if such points need not be stable.
    fn distance(&self, value: f64) -> f64 {
        value.sqrt()
    }

    /// Improves `point`. The outcome's value is the squared distance of a stable point.
    fn advance(&mut self, point: &mut Point, limits: Limits, budget: Budget<'_>) -> Outcome
    where
        Self: Sized,
    {
        descend(self, point, limits, budget)
    }
}

/// Runs L-BFGS on `chart` from `point`.
pub(super) fn descend(
    chart: &mut dyn Chart,
    point: &mut Point,
    limits: Limits,
    budget: Budget<'_>,
) -> Outcome {
    if limits.iterations == 0 || budget.halted().is_some() {
        let status = budget
            .halted()
            .unwrap_or(crate::runtime::Status::IterationLimit);
        return Outcome {
            value: chart.value(point, budget.team),
            iterations: 0,
            status,
        };
    }
    // Long memory pays where an iteration is cheap and the problem stiff; short keeps large n lean.
    let memory = match point.turning {
        0..=12 => 16,
        13..=400 => 8,
        _ => 6,
    };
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
pub(super) struct Walk<'a> {
    pub(super) chart: &'a mut dyn Chart,
    pub(super) point: &'a mut Point,
    pub(super) trial: Point,
    pub(super) team: Team<'a>,
}

impl Objective for Walk<'_> {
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
            cayley_step(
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

    /// Charts work on data of norm about 1, whose rounding margin then dominates the distance.
    fn negligible(&self) -> f64 {
        1e-12
    }

    fn distance(&self, value: f64) -> f64 {
        self.chart.distance(value)
    }
}

/// The error of a chart's gradient against finite differences, a little way from `point`.
#[cfg(test)]
pub(super) fn gradient_error(chart: &mut dyn Chart, mut point: Point) -> f64 {
    let mut random = crate::linalg::Random::new(9, 0);
    point
        .free
        .iter_mut()
        .for_each(|x| *x += 0.2 * random.normal());
    crate::optim::lbfgs::gradient_error(&mut Walk {
        chart,
        trial: point.clone(),
        point: &mut point,
        team: Team::SOLO,
    })
}
