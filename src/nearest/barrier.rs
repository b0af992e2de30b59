//! Small matrices whose eigenvalues are far cheaper to move than their size suggests, by the barrier.
//!
//! A bad scaling, or an ill-conditioned weight, makes a few entries almost free. The nearest stable
//! matrix then lies beyond the reach of the SQP's linearisation, and has no well-conditioned proof
//! in the caller's units for the graded form to find.

use super::problem::Problem;
use crate::certify::Certified;
use crate::engines::barrier::{self, Family};
use crate::linalg::{self, Random};
use crate::model::{Found, Method, Metric, Options};
use crate::runtime::Budget;
use faer::{Mat, MatMut, MatRef};

/// A proved result that is clearly nearer than the stable `known`, if the barrier finds one. It
/// stops once it is within `enough`.
pub(super) fn solve(
    problem: Problem<'_>,
    known: &Mat<f64>,
    enough: f64,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Certified<Mat<f64>>> {
    let family = Changes::new(problem, enough)?;
    let size = problem.distance(known.as_ref());
    let change = problem.metric.weighted(known - problem.a);
    let planned = vec![
        vec![0.0; family.dimension()],
        change
            .col_iter()
            .flat_map(|column| column.iter().copied())
            .collect(),
    ];
    let random = |index: usize| {
        let mut random = Random::new(options.seed, index);
        let length = size * 10f64.powf(-1.0 - 4.0 * random.uniform()) / family.order() as f64;
        (0..family.dimension())
            .map(|_| length * random.normal())
            .collect()
    };
    let region = problem.region.in_units(family.unit);
    let search = barrier::search(&family, &region, planned, Some(&random), options, budget);
    let mut nearer = search
        .points
        .iter()
        .take_while(|point| point.distance < 0.99 * size);
    nearer.find_map(|point| {
        let value = family.stored(&point.coordinates);
        let found = Found {
            iterations: search.iterations,
            ..Found::given(value, None, Method::Barrier, search.status)
        };
        problem
            .verified(found, budget.team)
            .filter(|found| found.certificate.is_some())
    })
}

/// All matrices, balanced as the input is. The coordinates are the entries of the weighted change.
struct Changes<'a> {
    input: MatRef<'a, f64>,
    /// From the weighted change to the change.
    inverse: Metric,
    /// The same for the balanced matrix in units of `unit`, on the left and on the right.
    sides: [Mat<f64>; 2],
    balanced: Mat<f64>,
    unit: f64,
    enough: f64,
}

impl<'a> Changes<'a> {
    fn new(problem: Problem<'a>, enough: f64) -> Option<Self> {
        let (balanced, scale) = linalg::balance(problem.a);
        let unit = problem
            .region
            .unit(linalg::norm_estimate(balanced.as_ref()));
        let Metric { left, right } = problem.metric.after_scaling(&scale).inverse()?;
        Some(Self {
            input: problem.a,
            inverse: problem.metric.inverse()?,
            sides: [left? / unit, right?],
            balanced: balanced / unit,
            unit,
            enough,
        })
    }

    fn change<'p>(&self, point: &'p [f64]) -> MatRef<'p, f64> {
        MatRef::from_column_major_slice(point, self.order(), self.order())
    }

    /// The matrix in the problem's units.
    fn stored(&self, point: &[f64]) -> Mat<f64> {
        self.input + self.inverse.weighted(self.change(point).to_owned())
    }
}

impl Family for Changes<'_> {
    fn patience(&self) -> usize {
        2
    }

    fn enough(&self) -> f64 {
        self.enough
    }

    fn order(&self) -> usize {
        self.input.nrows()
    }

    fn dimension(&self) -> usize {
        self.order().pow(2)
    }

    fn matrix(&self, point: &[f64]) -> Mat<f64> {
        &self.balanced + &self.sides[0] * self.change(point) * &self.sides[1]
    }

    fn pull_back(&self, _point: &[f64], slope: MatRef<'_, f64>, gradient: &mut [f64]) {
        MatMut::from_column_major_slice_mut(gradient, self.order(), self.order())
            .copy_from(self.sides[0].transpose() * slope * self.sides[1].transpose());
    }

    fn cost(&self, point: &[f64], _softness: f64, gradient: &mut [f64]) -> f64 {
        gradient
            .iter_mut()
            .zip(point)
            .for_each(|(g, x)| *g = 2.0 * x);
        linalg::vector::dot(point, point)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Region;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let mut random = Random::new(1, 0);
        let a = linalg::scale_rows(&[1.0, 30.0, 1.0, 0.1], random.matrix(4, 4).as_ref());
        let metric = Metric {
            left: None,
            right: Some(linalg::shifted(random.matrix(4, 4).as_ref(), 4.0)),
        };
        let problem = Problem {
            a: a.as_ref(),
            region: &Region::discrete(),
            metric: &metric,
            max_cond: 1e8,
            accepted_cond: 1e8,
        };
        let family = Changes::new(problem, 0.0).unwrap();
        let point: Vec<f64> = (0..16).map(|_| random.normal()).collect();
        approx::assert_relative_eq!(
            family.distance(&point),
            problem.distance(family.stored(&point).as_ref()),
            max_relative = 1e-12
        );
        assert!(barrier::gradient_error(&family, point) < 1e-6);
    }
}
