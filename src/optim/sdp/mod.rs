//! Small dense semidefinite programs, stated in matrix unknowns.
//!
//! A [`Program`] takes constraints and terms of the objective as functions that are affine in its
//! unknowns, and reads their coefficients off by evaluating them. Scale the data to about 1 first.
//! A solution meets the constraints to about 1e-9, so a strict inequality needs its own margin.

mod affine;
mod interior;
#[cfg(test)]
mod tests;

use crate::linalg::{self, Svd};
use crate::runtime::Budget;
use crate::runtime::Status;
use crate::runtime::memory::{self, TooLarge};
use affine::{Affine, assemble};
use faer::{Col, Mat};

/// The most scalar unknowns of a program. An iteration factorises a matrix of that order.
pub(crate) const MAX_UNKNOWNS: usize = 4000;

/// The matrices of that order that an iteration holds.
const MATRICES: f64 = 8.0;
/// The default number of iterations. Twenty to forty is usual.
const ITERATIONS: usize = 100;
/// Equations count as dependent below this ratio of singular values, and as contradictory above
/// this relative residual.
const DEPENDENT: f64 = 1e-11;
const CONTRADICTORY: f64 = 1e-8;
/// The share of the objective's curvature that sets its scale where its slope vanishes.
const CURVATURE_SHARE: f64 = 1e-6;

/// The structure of one matrix unknown. A scalar is `Symmetric(1)`.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Shape {
    /// Any matrix with this many rows and columns.
    Full(usize, usize),
    Symmetric(usize),
}

/// A function that is affine in the unknowns, which it gets in the order of their shapes.
pub(crate) type Expression<'a> = &'a dyn Fn(&[Mat<f64>]) -> Mat<f64>;

/// How a solve ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    /// Optimal to 1e-9, or to 1e-6 where rounding allowed no more.
    Solved,
    /// A certificate shows that no point of norm below about 1e6 meets the constraints.
    Infeasible,
    /// The objective has no lower bound.
    Unbounded,
    /// Rounding or the iteration limit stopped the method short of a verdict.
    Stalled,
    /// The budget ran out.
    Halted(Status),
}

/// The best iterate of a solve, which need not be feasible unless `end` is `Solved`.
#[derive(Debug, Clone)]
pub(crate) struct Solution {
    pub(crate) unknowns: Vec<Mat<f64>>,
    pub(crate) iterations: usize,
    pub(crate) end: End,
}

impl Solution {
    /// The unknowns, if they are optimal.
    pub(crate) fn solved(self) -> Option<Vec<Mat<f64>>> {
        (self.end == End::Solved).then_some(self.unknowns)
    }
}

/// Refuses more scalar unknowns than a dense second-order method can take.
pub(crate) fn check_size(unknowns: usize) -> Result<(), TooLarge> {
    if unknowns > MAX_UNKNOWNS {
        return Err(TooLarge(format!(
            "this method or start needs a dense subproblem in {unknowns} unknowns; the limit is \
             {MAX_UNKNOWNS}"
        )));
    }
    memory::reserve(unknowns, MATRICES * (unknowns as f64).powi(2))
}

/// Minimise a sum of linear terms and squared norms, under matrix inequalities and equations.
pub(crate) struct Program<'a> {
    shapes: Vec<Shape>,
    size: usize,
    budget: Budget<'a>,
    inequalities: Vec<Affine>,
    equations: Vec<Affine>,
    linear: Vec<Affine>,
    squares: Vec<Affine>,
    /// The most iterations.
    pub(crate) iterations: usize,
}

impl<'a> Program<'a> {
    /// A program in these unknowns with no constraint and the objective zero.
    pub(crate) fn new(shapes: &[Shape], budget: Budget<'a>) -> Result<Self, TooLarge> {
        let size = shapes.iter().map(|shape| shape.size()).sum();
        check_size(size)?;
        Ok(Self {
            shapes: shapes.to_vec(),
            size,
            budget,
            inequalities: Vec::new(),
            equations: Vec::new(),
            linear: Vec::new(),
            squares: Vec::new(),
            iterations: ITERATIONS,
        })
    }

    /// Requires the symmetric part of `expression` to be positive semidefinite.
    pub(crate) fn semidefinite(&mut self, expression: Expression<'_>) {
        let map = self.read(&|x| linalg::symmetric(expression(x).as_ref()));
        if map.constant.nrows() > 0 {
            self.inequalities.push(map.normalised());
        }
    }

    /// Requires `expression` to be zero. Equations may repeat one another.
    pub(crate) fn zero(&mut self, expression: Expression<'_>) {
        self.equations.push(self.read(expression).normalised());
    }

    /// Adds the trace of `expression` to the objective.
    pub(crate) fn minimise_trace(&mut self, expression: Expression<'_>) {
        let trace = |x: &[Mat<f64>]| Mat::full(1, 1, linalg::trace(expression(x).as_ref()));
        self.linear.push(self.read(&trace));
    }

    /// Adds the squared Frobenius norm of `expression` to the objective.
    pub(crate) fn minimise_squares(&mut self, expression: Expression<'_>) {
        self.squares.push(self.read(expression));
    }

    fn read(&self, expression: Expression<'_>) -> Affine {
        Affine::read(expression, &self.shapes, self.budget)
    }

    /// Solves the program.
    pub(crate) fn solve(mut self) -> Solution {
        let (x, iterations, end) = match self.standard_form() {
            Ok((form, origin)) => {
                let (step, iterations, end) = form.solve(self.iterations, self.budget);
                (origin + step, iterations, end)
            }
            Err(end) => (Col::zeros(self.size), 0, end),
        };
        Solution {
            unknowns: assemble(&self.shapes, &x),
            iterations,
            end,
        }
    }

    /// The program about a solution of its equations, and that solution.
    fn standard_form(&mut self) -> Result<(interior::Form, Col<f64>), End> {
        let (size, budget) = (self.size, self.budget);
        let poll = || budget.halted().map_or(Ok(()), |why| Err(End::Halted(why)));
        poll()?;
        let (mut origin, mut free) = (Col::zeros(size), None);
        if !self.equations.is_empty() {
            let (matrix, offset) = Affine::stacked(&self.equations, size);
            let svd = Svd::full(matrix.as_ref()).ok_or(End::Stalled)?;
            let rank = svd.s.iter().filter(|&&s| s > DEPENDENT * svd.s[0]).count();
            let along = svd.u.subcols(0, rank).transpose() * &offset;
            origin = svd.v.subcols(0, rank) * Col::from_fn(rank, |k| -along[k] / svd.s[k]);
            if (&matrix * &origin + &offset).norm_l2() > CONTRADICTORY * offset.norm_l2().max(1.0) {
                return Err(End::Infeasible);
            }
            free = Some(svd.v.subcols(rank, size - rank).to_owned());
            poll()?;
        }
        let (design, offset) = Affine::stacked(&self.squares, size);
        let residual = &design * &origin + offset;
        let (costs, fixed) = Affine::stacked(&self.linear, size);
        let slope = costs.transpose() * Col::<f64>::ones(costs.nrows());
        let hessian = budget.team.mul(design.transpose(), design.as_ref()) * 2.0;
        let gradient = design.transpose() * &residual * 2.0 + &slope;
        let value = residual.squared_norm_l2() + fixed.sum() + slope.transpose() * &origin;
        let unit = linalg::power_of_two(
            gradient
                .norm_max()
                .max(CURVATURE_SHARE * hessian.norm_max()),
        );
        let mut blocks = std::mem::take(&mut self.inequalities);
        for block in &mut blocks {
            block.constant += block.apply(&origin);
        }
        let form = interior::Form {
            hessian: hessian * (1.0 / unit),
            gradient: gradient * (1.0 / unit),
            value: value / unit,
            blocks,
            free,
        };
        Ok((form, origin))
    }
}
