//! The graded form for any region, by an augmented Lagrangian.
//!
//! Under a fixed `S` the region is a convex set of matrices `W`, and the distance to each of its
//! bounds is given by one eigendecomposition. `W` is the graded blend itself, and those distances
//! are the penalty. Drawing `W` towards a point inside then removes what violation is left, so
//! every round of the method ends at a stable matrix.

use super::Frame;
use super::blend::Blend;
use super::walk::{Chart, Point, append, descend};
use crate::linalg;
use crate::model::Metric;
use crate::model::{Bound, Region};
use crate::optim::lbfgs::{Limits, Outcome};
use crate::runtime::{Budget, Status, Team};
use faer::{Mat, MatMut, MatRef, Side, c64};

/// Iterations between updates of the multipliers.
const ROUND: usize = 25;
/// The range of the penalty's weight.
const LIGHTEST: f64 = 5.0;
const HEAVIEST: f64 = 300.0;

/// The chart. Its free variables are the angles and `Y`. A point remembers the weight of the
/// penalty and, for each bound, the multiplier divided by that weight.
pub(crate) struct Penalty<'a> {
    blend: Blend<'a>,
    region: &'a Region,
    /// A real point well inside the region.
    anchor: f64,
    /// For each bound, the part of `W` plus its multiplier that lies outside.
    outside: Vec<Mat<f64>>,
}

impl<'a> Penalty<'a> {
    pub(crate) fn new(
        a: MatRef<'a, f64>,
        region: &'a Region,
        metric: &'a Metric,
        max_cond: f64,
    ) -> Self {
        Self {
            blend: Blend::new(a, metric, max_cond),
            region,
            anchor: region.inner_point(0.0, 1.0),
            outside: Vec::new(),
        }
    }

    /// The point that `frame` describes.
    pub(crate) fn point(&mut self, frame: Frame, team: Team<'_>) -> Point {
        let n = self.blend.m.nrows();
        let mut point = self.blend.point(&frame, 0, team);
        if let Some(aim) = &frame.aim {
            self.blend.aim(&mut point, aim.as_ref(), 1.0, team);
        }
        point.memory = vec![0.0; 1 + self.region.bounds().len() * n * n];
        point.memory[0] = LIGHTEST;
        point
    }

    /// The stable matrix at `point`, and the `S` that proves it.
    pub(crate) fn result(&mut self, point: &Point, team: Team<'_>) -> (Mat<f64>, Mat<f64>) {
        let w = self.drawn_inside(point, team);
        self.blend.result(w.as_ref(), 1.0, point, team)
    }

    /// `W`, drawn towards the anchor just far enough to satisfy every bound.
    fn drawn_inside(&mut self, point: &Point, team: Team<'_>) -> Mat<f64> {
        self.blend.load(point, team);
        let w = self.blend.graded.as_ref();
        let kept = self.region.bounds().iter().map(|&bound| {
            let depth = -bound.excess(self.anchor.into());
            overshoot(bound, measured(bound, w)).map_or(0.0, |(_, most)| depth / (depth + most))
        });
        let kept = kept.fold(1.0, f64::min);
        linalg::shifted((w * kept).as_ref(), (1.0 - kept) * self.anchor)
    }
}

/// The matrix whose spectrum `bound` limits. For a sector it is Hermitian, and is stored as the sum
/// of its real and imaginary parts, which is an isometry.
fn measured(bound: Bound, w: MatRef<'_, f64>) -> Mat<f64> {
    let (Bound::Line { at: origin, .. }
    | Bound::Sector { apex: origin, .. }
    | Bound::Disk { centre: origin, .. }) = bound;
    slope(bound, linalg::shifted(w, -origin))
}

/// The linear part of [`measured`], which is its own adjoint.
fn slope(bound: Bound, w: Mat<f64>) -> Mat<f64> {
    match bound {
        Bound::Line { side, .. } => linalg::symmetric(w.as_ref()) * side,
        Bound::Sector { angle, .. } => {
            linalg::symmetric(w.as_ref()) * angle.sin() + linalg::skew(w.as_ref()) * angle.cos()
        }
        Bound::Disk { .. } => w,
    }
}

/// The part of a [`measured`] matrix that lies beyond the bound, and its spectral norm.
fn overshoot(bound: Bound, t: Mat<f64>) -> Option<(Mat<f64>, f64)> {
    let n = t.nrows();
    let part = |values: &[f64], vectors: Mat<f64>| {
        let first = values.partition_point(|&x| x <= 0.0);
        let vectors = vectors.subcols(first, n - first);
        linalg::scale_columns(vectors, &values[first..]) * vectors.transpose()
    };
    match bound {
        Bound::Line { .. } => {
            let (values, vectors) = linalg::symmetric_eigen(t.as_ref())?;
            Some((part(&values, vectors), values[n - 1].max(0.0)))
        }
        Bound::Disk { radius, .. } => {
            let (squares, vectors) = linalg::symmetric_eigen((t.transpose() * &t).as_ref())?;
            let cut: Vec<f64> = squares
                .iter()
                .map(|&x| {
                    if x > radius * radius {
                        1.0 - radius / x.sqrt()
                    } else {
                        0.0
                    }
                })
                .collect();
            Some((
                t * part(&cut, vectors),
                (squares[n - 1].sqrt() - radius).max(0.0),
            ))
        }
        Bound::Sector { .. } => {
            let (t, unit) = t.is_all_finite().then(|| linalg::normalised(t.as_ref()))?;
            let hermitian = Mat::from_fn(n, n, |i, j| {
                c64::new(t[(i, j)] + t[(j, i)], t[(i, j)] - t[(j, i)])
            });
            let eigen = hermitian.self_adjoint_eigen(Side::Lower).ok()?;
            let values: Vec<f64> = eigen
                .S()
                .column_vector()
                .iter()
                .map(|z| z.re * unit / 2.0)
                .collect();
            let first = values.partition_point(|&x| x <= 0.0);
            let vectors = eigen.U().subcols(first, n - first);
            let beyond = Mat::from_fn(n, n - first, |i, j| vectors[(i, j)] * values[first + j])
                * vectors.adjoint();
            Some((
                Mat::from_fn(n, n, |i, j| beyond[(i, j)].re + beyond[(i, j)].im),
                values[n - 1].max(0.0),
            ))
        }
    }
}

impl Chart for Penalty<'_> {
    fn value(&mut self, point: &Point, team: Team<'_>) -> f64 {
        self.blend.load(point, team);
        let (n, w) = (self.blend.m.nrows(), self.blend.graded.clone());
        let multipliers = point.memory[1..]
            .chunks(n * n)
            .map(|entries| MatRef::from_column_major_slice(entries, n, n));
        let outside = self
            .region
            .bounds()
            .iter()
            .zip(multipliers)
            .map(|(&bound, multiplier)| {
                Some(overshoot(bound, measured(bound, w.as_ref()) + multiplier)?.0)
            });
        let Some(outside) = outside.collect() else {
            return f64::INFINITY;
        };
        self.outside = outside;
        let penalty: f64 = self.outside.iter().map(Mat::squared_norm_l2).sum();
        self.blend.distance(w.as_ref(), 1.0, point, team) + point.memory[0] * penalty
    }

    fn gradient(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>) {
        self.blend.distance_gradient(1.0);
        for (&bound, outside) in self.region.bounds().iter().zip(&self.outside) {
            self.blend.push += slope(bound, outside * (2.0 * point.memory[0]));
        }
        self.blend.gradient(point, turns, free, team);
    }

    fn curvature(&mut self, point: &Point, turns: &mut [f64], free: &mut [f64], team: Team<'_>) {
        self.blend
            .curvature(0.3 * point.memory[0], turns, free, team);
    }

    fn scratch(&mut self) -> [MatMut<'_, f64>; 2] {
        self.blend.scratch()
    }

    fn distance(&self, _value: f64) -> f64 {
        f64::INFINITY
    }

    fn advance(&mut self, point: &mut Point, limits: Limits, budget: Budget<'_>) -> Outcome {
        let stable_value = |chart: &mut Self, point: &Point| {
            let w = chart.drawn_inside(point, budget.team);
            chart.blend.distance(w.as_ref(), 1.0, point, budget.team)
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
            let before = self.value(&moving, budget.team);
            let round = Limits {
                iterations: ROUND.min(limits.iterations - best.iterations),
                tolerance: 0.0,
                window: ROUND,
            };
            let run = descend(self, &mut moving, round, budget);
            best.iterations += run.iterations.max(1);
            let progress = before - self.value(&moving, budget.team);
            let loose = self.blend.misfit.last;
            let value = stable_value(self, &moving);
            // The weight grows fast while the violation costs more than a round gains.
            let growth = if value - loose > progress { 1.4 } else { 1.08 };
            let weight = HEAVIEST.min(growth * moving.memory[0]);
            let shrink = moving.memory[0] / weight;
            moving.memory = vec![weight];
            self.outside
                .iter()
                .for_each(|outside| append(&mut moving.memory, &(outside * shrink)));
            if value < best.value {
                best.value = value;
                point.clone_from(&moving);
                budget.record(value.sqrt());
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
