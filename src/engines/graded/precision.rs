//! Single precision first, which halves the cost of an iteration, and double where that runs out.

use super::params::PARAMS;
use super::walk::{Chart, Point};
use crate::linalg::real::{SINGLE_ORDER, SINGLE_TOLERANCE};
use crate::optim::lbfgs::{Limits, Outcome};
use crate::runtime::{Budget, Status};

/// Improves `point` on two charts of one function. The outcome's value is that of `double`.
pub(super) fn single_then_double(
    mut single: impl Chart<Real = f32>,
    double: &mut impl Chart,
    point: &mut Point,
    limits: Limits,
    budget: Budget<'_>,
) -> Outcome {
    if point.needs_double || point.turning < SINGLE_ORDER || budget.halted().is_some() {
        drop(single);
        return double.run(point, limits, budget);
    }
    let start = point.clone();
    let coarse = Limits {
        tolerance: limits.tolerance.max(SINGLE_TOLERANCE),
        ..limits
    };
    let mut first = single.run(point, coarse, budget);
    point.needs_double |= first.status == Status::Converged && limits.tolerance < SINGLE_TOLERANCE;
    drop(single);
    let none = Limits {
        iterations: 0,
        ..limits
    };
    let value = double.run(point, none, budget).value;
    let agree = (value - first.value).abs() <= PARAMS.agreement * value;
    if !agree {
        let gained = value < double.run(&mut start.clone(), none, budget).value;
        if !gained {
            *point = start;
        }
        point.needs_double = true;
    }
    first.value = value;
    if !point.needs_double {
        return first;
    }
    let rest = Limits {
        iterations: limits.iterations - first.iterations,
        ..limits
    };
    let mut second = double.run(point, rest, budget);
    second.iterations += first.iterations;
    second
}
