//! The Lyapunov barrier on the companion matrices, for where roots meet and the SQP stalls.

use super::{LagFit, PARAMS, companion, drawn_in, flattened};
use crate::engines::barrier::{self, Family};
use crate::linalg;
use crate::model::{Found, Method, Options};
use crate::runtime::Budget;
use faer::{Mat, MatRef};

/// The companions, with the whitened change in this `unit` as their coordinates.
struct Companions<'a> {
    fit: &'a LagFit<'a>,
    unit: f64,
}

impl Companions<'_> {
    fn lags(&self, point: &[f64]) -> Mat<f64> {
        let (rows, cols) = self.fit.plain.shape();
        let change = MatRef::from_column_major_slice(point, rows, cols) * self.unit;
        self.fit.lags(change.as_ref())
    }
}

impl Family for Companions<'_> {
    fn patience(&self) -> usize {
        1
    }

    fn order(&self) -> usize {
        self.fit.plain.ncols()
    }

    fn dimension(&self) -> usize {
        self.fit.plain.nrows() * self.order()
    }

    fn matrix(&self, point: &[f64]) -> Mat<f64> {
        companion(&self.lags(point))
    }

    fn pull_back(&self, _point: &[f64], slope: MatRef<'_, f64>, gradient: &mut [f64]) {
        let top = slope.subrows(0, self.fit.plain.nrows());
        gradient.copy_from_slice(&flattened(&(self.fit.pulled_back(top) * self.unit)));
    }

    fn cost(&self, point: &[f64], _softness: f64, gradient: &mut [f64]) -> f64 {
        for (slope, x) in gradient.iter_mut().zip(point) {
            *slope = 2.0 * x;
        }
        linalg::vector::dot(point, point)
    }
}

/// Lag matrices that are nearer than the stable `start`, if the barrier finds some.
pub(crate) fn improve(
    fit: &LagFit<'_>,
    start: &Mat<f64>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Found<Mat<f64>>> {
    let unit = fit.distance(start);
    let family = Companions { fit, unit };
    let entry = drawn_in(start.as_ref(), fit.region, 1.0 - PARAMS.barrier_entry);
    let planned = vec![flattened(&(fit.change(&entry) / unit))];
    let budget = budget.in_units(unit);
    let search = barrier::search(&family, fit.region, planned, None, options, budget);
    let point = search.points.first().filter(|point| point.distance < 1.0)?;
    let a = family.lags(&point.coordinates);
    Some(Found::given(a, None, Method::Barrier, search.status).after(search.iterations))
}
