//! All matrices, under a weight or as images of complex ones.
//!
//! A bad scaling, or an ill-conditioned weight, makes a few entries almost free. The nearest stable
//! matrix then lies beyond the reach of the SQP's linearisation, and has no well-conditioned proof
//! in the caller's units for the graded form to find.

use super::params::PARAMS;
use crate::engines::barrier::{self, Family};
use crate::engines::nearness::Nearness;
use crate::linalg::{self, Random, embedding};
use crate::model::{Found, Method, Metric, Options, Region};
use crate::runtime::Budget;
use faer::{Mat, MatRef};

/// All matrices, balanced as the input is. The coordinates are the entries of the weighted change.
pub(crate) struct Changes<'a> {
    input: MatRef<'a, f64>,
    /// From the weighted change to the change.
    inverse: Metric,
    /// The same for the balanced matrix in units of `unit`, on the left and on the right.
    sides: [Mat<f64>; 2],
    balanced: Mat<f64>,
    unit: f64,
    enough: f64,
    to_beat: f64,
    complex: bool,
}

impl<'a> Changes<'a> {
    pub(crate) fn new(problem: Nearness<'a>, enough: f64, to_beat: f64) -> Option<Self> {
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
            to_beat,
            complex: problem.complex,
        })
    }

    /// The stable matrices that the barrier finds from the input and from the `known` weighted change,
    /// nearest first.
    pub(crate) fn search(
        &self,
        known: Mat<f64>,
        region: &Region,
        options: &Options<'_>,
        budget: Budget<'_>,
    ) -> impl Iterator<Item = Found<Mat<f64>>> {
        let n = self.order();
        let planned = vec![vec![0.0; n * n], self.coordinates(known)];
        let random = |index: usize| {
            let mut random = Random::new(options.seed, index);
            let share = random.decades(PARAMS.changes_start_decades);
            self.coordinates(random.matrix(n, n) * (self.to_beat * share / n as f64))
        };
        let region = region.in_units(self.unit);
        let search = barrier::search(self, &region, planned, Some(&random), options, budget);
        search.points.into_iter().map(move |point| {
            let x = self.stored(&point.coordinates);
            Found::given(x, None, Method::Barrier, search.status).after(search.iterations)
        })
    }

    /// The coordinates of a weighted change, or of a gradient in it.
    fn coordinates(&self, mut change: Mat<f64>) -> Vec<f64> {
        if self.complex {
            change = embedding::projected(change.as_ref());
        }
        change
            .col_iter()
            .flat_map(|column| column.iter().copied())
            .collect()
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

    fn is_rationed(&self) -> bool {
        true
    }

    fn to_beat(&self) -> f64 {
        self.to_beat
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
        gradient.copy_from_slice(
            &self.coordinates(self.sides[0].transpose() * slope * self.sides[1].transpose()),
        );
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

    #[test]
    fn the_gradient_matches_finite_differences() {
        let mut random = Random::new(1, 0);
        let a = linalg::scale_rows(&[1.0, 30.0, 1.0, 0.1], random.matrix(4, 4).as_ref());
        let metric = Metric {
            left: None,
            right: Some(linalg::shifted(random.matrix(4, 4).as_ref(), 4.0)),
        };
        let problem = Nearness {
            a: a.as_ref(),
            region: &Region::discrete(),
            metric: &metric,
            max_cond: 1e8,
            complex: false,
        };
        let family = Changes::new(problem, 0.0, 1.0).unwrap();
        let point: Vec<f64> = (0..16).map(|_| random.normal()).collect();
        approx::assert_relative_eq!(
            family.distance(&point),
            problem.distance(family.stored(&point).as_ref()),
            max_relative = 1e-12
        );
        assert!(barrier::gradient_error(&family, point) < 1e-6);
    }
}
