//! The graded form for any region, by an augmented Lagrangian.
//!
//! Under a fixed `S` the region is a convex set of matrices `W`, and the distance to each of its
//! bounds is given by one eigendecomposition. `W` is the graded blend itself, and those distances
//! are the penalty. Drawing `W` towards a point inside then removes what violation is left, so
//! every round of the method ends at a stable matrix.

use super::blend::{Blend, Stiffness};
use super::overshoot::{measured, overshoot, slope};
use super::params::PARAMS;
use super::precision::single_then_double;
use super::walk::{Chart, Point, append, descend};
use super::{Frame, Grading};
use crate::linalg::Real;
use crate::linalg::real::{converted, squared_norm};
use crate::model::{Metric, Region};
use crate::optim::lbfgs::{Limits, Outcome};
use crate::runtime::{Budget, Status, Team};
use faer::{Mat, MatMut, MatRef};

/// The chart. Its free variables are the angles and `Y`. A point remembers the weight of the
/// penalty and, for each bound, the multiplier divided by that weight.
pub(crate) struct Penalty<'a, T = f64> {
    blend: Blend<'a, T>,
    region: &'a Region,
    /// A real point well inside the region.
    anchor: f64,
    /// For each bound, the part of `W` plus its multiplier that lies outside.
    outside: Vec<Mat<T>>,
    /// The first value since this was last taken: that at the start of a round.
    first_value: Option<f64>,
}

impl<'a> Penalty<'a> {
    pub(crate) fn new(
        a: MatRef<'a, f64>,
        region: &'a Region,
        metric: &'a Metric,
        max_cond: f64,
    ) -> Self {
        Self {
            blend: Blend::new(a, metric, Grading::new(a.nrows(), max_cond), 1.0),
            region,
            anchor: region.inner_point(0.0, 1.0),
            outside: Vec::new(),
            first_value: None,
        }
    }

    /// The point that `frame` describes.
    pub(crate) fn point(&mut self, frame: Frame, team: Team<'_>) -> Point {
        let n = self.blend.m.nrows();
        let mut point = self.blend.point(&frame, 0, team);
        if let Some(aim) = &frame.aim {
            self.blend.aim(&mut point, aim.as_ref(), team);
        }
        point.memory = vec![0.0; 1 + self.region.bounds().len() * n * n];
        point.memory[0] = PARAMS.lightest;
        point
    }

    /// The stable matrix at `point`, and the `S` that proves it.
    pub(crate) fn result(&mut self, point: &Point, team: Team<'_>) -> (Mat<f64>, Mat<f64>) {
        let w = self.drawn_inside(point, team);
        self.blend.result(w.as_ref(), point, team)
    }
}

impl<T: Real> Penalty<'_, T> {
    /// `W`, drawn towards the anchor just far enough to satisfy every bound.
    fn drawn_inside(&mut self, point: &Point, team: Team<'_>) -> Mat<T> {
        self.blend.load(point, team);
        let w = &self.blend.graded;
        let kept = self.region.bounds().iter().map(|&bound| {
            let depth = -bound.excess(self.anchor.into());
            overshoot(bound, measured(bound, w)).map_or(0.0, |(_, most)| depth / (depth + most))
        });
        let kept = kept.fold(1.0, f64::min);
        let mut inside = w * kept;
        (0..w.nrows()).for_each(|k| inside[(k, k)] += T::of((1.0 - kept) * self.anchor));
        inside
    }
}

/// A light penalty lets `U` and the grades move fast, but only a heavy one ends near the region. This
/// is the weight that a start must have reached to end there in time.
fn least_weight(point: &Point) -> f64 {
    let spent = point.age as f64 / (PARAMS.heaviest_due * point.lifetime as f64);
    PARAMS.lightest * (PARAMS.heaviest / PARAMS.lightest).powf(spent * spent)
}

impl<T: Real> Chart for Penalty<'_, T> {
    type Real = T;

    fn advance(&mut self, point: &mut Point, limits: Limits, budget: Budget<'_>) -> Outcome {
        let a = converted(self.blend.a);
        let single = Penalty {
            blend: self.blend.single(a.as_ref()),
            region: self.region,
            anchor: self.anchor,
            outside: Vec::new(),
            first_value: None,
        };
        single_then_double(single, self, point, limits, budget)
    }

    fn value(&mut self, point: &Point, team: Team<'_>) -> f64 {
        self.blend.load(point, team);
        let (n, w, bounds) = (
            self.blend.m.nrows(),
            self.blend.graded.clone(),
            self.region.bounds(),
        );
        let mut outside: Vec<Option<Mat<T>>> = vec![None; bounds.len()];
        let parts = bounds
            .iter()
            .zip(point.memory[1..].chunks(n * n))
            .zip(&mut outside);
        team.for_work(PARAMS.eigen_products * n.pow(3)).each(
            parts,
            |((&bound, multiplier), out)| {
                let mut shifted = measured(bound, &w);
                for (j, multiplier) in multiplier.chunks(n).enumerate() {
                    for (x, &multiplier) in shifted.col_as_slice_mut(j).iter_mut().zip(multiplier) {
                        *x += T::of(multiplier);
                    }
                }
                *out = overshoot(bound, shifted).map(|found| found.0);
            },
        );
        let Some(outside) = outside.into_iter().collect() else {
            return f64::INFINITY;
        };
        self.outside = outside;
        let penalty: f64 = self.outside.iter().map(squared_norm).sum();
        let value = self.blend.distance(w.as_ref(), team) + point.memory[0] * penalty;
        self.first_value.get_or_insert(value);
        value
    }

    fn gradient(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>) {
        self.blend.distance_gradient();
        for (&bound, outside) in self.region.bounds().iter().zip(&self.outside) {
            self.blend.push += slope(bound, outside, 2.0 * point.memory[0]);
        }
        self.blend.gradient(point, turns, free, team);
    }

    fn curvature(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>) {
        let binding = PARAMS.binding_share * point.memory[0];
        let stiffness = Stiffness {
            of_y: binding,
            of_turn: binding,
        };
        self.blend.curvature(stiffness, turns, free, team);
    }

    fn scratch(&mut self) -> [MatMut<'_, T>; 3] {
        self.blend.scratch()
    }

    fn distance(&self, _value: f64) -> f64 {
        f64::INFINITY
    }

    fn run(&mut self, point: &mut Point, limits: Limits, budget: Budget<'_>) -> Outcome {
        let stable_value = |chart: &mut Self, point: &Point| {
            let w = chart.drawn_inside(point, budget.team);
            chart.blend.distance(w.as_ref(), budget.team)
        };
        let mut best = Outcome {
            value: stable_value(self, point),
            iterations: 0,
            status: Status::IterationLimit,
        };
        let mut moving = point.clone();
        let mut checkpoint = (0, best.value);
        while best.iterations < limits.iterations {
            if let Some(status) = budget.halted() {
                best.status = status;
                break;
            }
            self.first_value = None;
            let round = Limits {
                iterations: PARAMS.round.min(limits.iterations - best.iterations),
                tolerance: 0.0,
                window: PARAMS.round,
            };
            let run = descend(self, &mut moving, round, budget);
            best.iterations += run.iterations.max(1);
            if run.status != Status::IterationLimit {
                // The workspace may hold a trial point that was refused.
                self.value(&moving, budget.team);
            }
            let progress = self.first_value.unwrap_or(run.value) - run.value;
            let loose = self.blend.misfit.last;
            let value = stable_value(self, &moving);
            // The weight grows fast while the violation costs more than a round gains.
            let growth = if value - loose > progress {
                PARAMS.fast_growth
            } else {
                PARAMS.slow_growth
            };
            moving.age += run.iterations;
            let weight = PARAMS
                .heaviest
                .min(least_weight(&moving).max(growth * moving.memory[0]));
            let shrink = moving.memory[0] / weight;
            moving.memory = vec![weight];
            self.outside.iter().for_each(|outside| {
                append(
                    &mut moving.memory,
                    &(converted::<T, f64>(outside.as_ref()) * shrink),
                )
            });
            if value < best.value {
                best.value = value;
                point.clone_from(&moving);
                budget.record(value.sqrt());
            }
            if moving.needs_double && T::IS_SINGLE {
                point.needs_double = true;
                break;
            }
            if best.iterations >= checkpoint.0 + 2 * limits.window || run.iterations == 0 {
                if checkpoint.1 - best.value <= limits.tolerance * best.value {
                    best.status = Status::Converged;
                    break;
                }
                checkpoint = (best.iterations, best.value);
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Piece;
    use crate::certify::{Evidence, examine};
    use crate::engines::graded::walk::gradient_error;
    use crate::linalg::Random;

    #[test]
    fn the_gradient_matches_differences_and_every_point_gives_a_stable_matrix() {
        let mut random = Random::new(4, 0);
        let (a, metric) = (random.matrix(6, 6), Metric::default());
        let region = Region::new(&[
            Piece::Sector(0.0, 0.8),
            Piece::Strip(-0.9, -0.2),
            Piece::Disk(0.0, 1.0),
        ])
        .unwrap();
        let mut chart = Penalty::new(a.as_ref(), &region, &metric, 1e4);
        let mut point = chart.point(Frame::spread(random.orthogonal(6), 2.0), Team::SOLO);
        let (x, s) = chart.result(&point, Team::SOLO);
        assert_eq!(
            examine(x.as_ref(), s.as_ref(), &region.inset(-1e-9), Team::SOLO),
            Evidence::Robust
        );
        point.memory[0] = 3.0;
        assert!(gradient_error(&mut chart, point) < 1e-7);
    }
}
