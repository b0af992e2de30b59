//! The changes that constraints on the entries allow, in balanced coordinates.

use super::params::PARAMS;
use crate::engines::eigen_sqp::{Changes, Iterate, Linearised};
use crate::engines::nearness::Balanced;
use crate::linalg::vector::dot;
use crate::model::{Constraints, Region, places};
use crate::optim::least_norm;
use crate::select;
use faer::{Mat, MatRef};

/// The entries whose gradients are formed at a time.
const CHUNK: usize = 4096;

/// A free entry, or two that are tied.
pub(super) struct Entry {
    pub(super) place: (usize, usize),
    /// What a coordinate of 1 adds to the balanced matrix.
    pub(super) step: f64,
    /// The bounds on the coordinate.
    pub(super) range: (f64, f64),
}

/// A change is a column with a coordinate for each free entry: its weighted distance from the value
/// at which it would cost nothing.
pub(crate) struct Entrywise<'a> {
    set: &'a Constraints,
    /// The caller's matrix at the change zero, which may be out of bounds.
    ideal: Mat<f64>,
    /// The same, balanced and in units of `unit`.
    centre: Mat<f64>,
    pub(super) entries: Vec<Entry>,
    /// The caller's states are these times the balanced ones.
    scale: Vec<f64>,
    unit: f64,
    /// The region in those units.
    pub(crate) region: Region,
}

impl<'a> Entrywise<'a> {
    /// `nearest` is the projection of the input `a` on `set`, and `balanced` is that of `nearest`.
    pub(crate) fn new(
        a: MatRef<'_, f64>,
        nearest: MatRef<'_, f64>,
        balanced: &Balanced,
        set: &'a Constraints,
        region: &Region,
    ) -> Self {
        let (scale, unit) = (balanced.scale(), region.unit(balanced.a.norm_max()));
        let (mut ideal, mut entries) = (nearest.to_owned(), Vec::new());
        for free in set.free_entries(a) {
            let (i, j) = free.place;
            set.copies((i, j))
                .for_each(|place| ideal[place] = free.ideal);
            let coordinate = |x: f64| (x - free.ideal) / unit * free.weight.sqrt();
            entries.push(Entry {
                place: (i, j),
                step: scale[j] / scale[i] / free.weight.sqrt(),
                range: (coordinate(set.lower[(i, j)]), coordinate(set.upper[(i, j)])),
            });
        }
        let centre = Mat::from_fn(a.nrows(), a.nrows(), |i, j| {
            ideal[(i, j)] / unit * (scale[j] / scale[i])
        });
        Self {
            set,
            ideal,
            centre,
            entries,
            scale,
            unit,
            region: region.in_units(unit),
        }
    }

    pub(super) fn is_symmetric(&self) -> bool {
        self.set.symmetric
    }

    pub(super) fn column(&self, entry: impl Fn(usize, &Entry) -> f64) -> Mat<f64> {
        Mat::from_fn(self.entries.len(), 1, |k, _| entry(k, &self.entries[k]))
    }

    /// `change` within the bounds.
    pub(super) fn clamped(&self, change: &Mat<f64>) -> Mat<f64> {
        self.column(|k, entry| change[(k, 0)].clamp(entry.range.0, entry.range.1))
    }

    /// The iterate at the member nearest to the input, whose Schur form `balanced` has.
    pub(crate) fn first(&self, balanced: &Balanced) -> Iterate {
        let change = self.clamped(&Mat::zeros(self.entries.len(), 1));
        Iterate::first(
            change.clone(),
            self.matrix(&change),
            balanced.schur.divided(self.unit),
        )
    }

    /// The change that draws all eigenvalues of `at` inside by `margin`, if the constraints allow it.
    pub(super) fn drawn_inside(&self, at: &Iterate, margin: f64) -> Option<Mat<f64>> {
        if margin == 0.0 {
            return Some(at.change.clone());
        }
        let wanted = select::drawn_inside(at.x.as_ref(), &self.region, margin) - &at.x;
        let change = self
            .clamped(&self.column(|k, entry| at.change[(k, 0)] + wanted[entry.place] / entry.step));
        let missed = (self.added(&(&change - &at.change)) - wanted).norm_max();
        (missed <= 8.0 * f64::EPSILON * at.x.norm_max()).then_some(change)
    }

    /// What `change` adds to the balanced matrix.
    pub(super) fn added(&self, change: &Mat<f64>) -> Mat<f64> {
        let mut x = Mat::zeros(self.centre.nrows(), self.centre.nrows());
        for (entry, coordinate) in self.entries.iter().zip(change.col_as_slice(0)) {
            self.set
                .copies(entry.place)
                .for_each(|place| x[place] = entry.step * coordinate);
        }
        x
    }

    /// The gradient in the change of a function whose gradient in the balanced matrix is `slope`.
    pub(super) fn pulled_back(&self, slope: &Mat<f64>) -> Mat<f64> {
        self.column(|_, entry| {
            entry.step
                * self
                    .set
                    .copies(entry.place)
                    .map(|place| slope[place])
                    .sum::<f64>()
        })
    }

    /// The matrix in the caller's units, exactly within its bounds.
    pub(crate) fn stored(&self, change: &Mat<f64>) -> Mat<f64> {
        let mut x = self.added(change);
        for (i, j) in places(x.nrows()) {
            x[(i, j)] =
                self.ideal[(i, j)] + x[(i, j)] * (self.scale[i] / self.scale[j]) * self.unit;
        }
        self.set.project(x.as_ref())
    }

    /// The inner products of the gradients, in which entry `k` counts `share(k)` times.
    fn gram(&self, linear: &Linearised, share: impl Fn(usize) -> f64) -> Mat<f64> {
        let count = linear.excess.len();
        let [left, right] = [&linear.left, &linear.right].map(|side| side.transpose().to_owned());
        let mut gram = Mat::zeros(count, count);
        for (chunk, first) in self.entries.chunks(CHUNK).zip((0..).step_by(CHUNK)) {
            let mut gradients = Mat::<f64>::zeros(count, chunk.len());
            for (k, entry) in chunk.iter().enumerate() {
                let factor = entry.step * share(first + k).sqrt();
                for (i, j) in self.set.copies(entry.place) {
                    let pairs = left
                        .col_as_slice(i)
                        .chunks(2)
                        .zip(right.col_as_slice(j).chunks(2));
                    for (out, (l, r)) in gradients.col_as_slice_mut(k).iter_mut().zip(pairs) {
                        *out += factor * (l[0] * r[0] + l[1] * r[1]);
                    }
                }
            }
            gram += &gradients * gradients.transpose();
        }
        gram
    }
}

impl Changes for Entrywise<'_> {
    fn matrix(&self, change: &Mat<f64>) -> Mat<f64> {
        &self.centre + self.added(change)
    }

    /// Newton's method on the dual of the quadratic program, whose pieces are the sets of entries
    /// that the multipliers push against their bounds.
    fn aim(&self, linear: Linearised, from: &Mat<f64>, stay: bool) -> Option<(Mat<f64>, f64)> {
        let origin = from * f64::from(stay);
        let at = |multipliers: Vec<f64>| {
            let pushed = &origin - self.pulled_back(&linear.combined(&multipliers));
            let change = self.clamped(&pushed);
            let mut excess = linear.slopes(&self.added(&(&change - from)));
            excess
                .iter_mut()
                .zip(&linear.excess)
                .for_each(|(sum, own)| *sum += own);
            DualPoint {
                value: (&change - &origin).squared_norm_l2() / 2.0 + dot(&multipliers, &excess),
                is_free: (0..change.nrows())
                    .map(|k| change[(k, 0)] == pushed[(k, 0)])
                    .collect(),
                multipliers,
                change,
                excess,
            }
        };
        let mut point = at(vec![0.0; linear.excess.len()]);
        for _ in 0..PARAMS.entrywise_bound_steps {
            let gram = self.gram(&linear, |k| {
                if point.is_free[k] {
                    1.0
                } else {
                    PARAMS.held_share
                }
            });
            let demand = |k: usize| point.excess[k] + dot(gram.col_as_slice(k), &point.multipliers);
            let demands: Vec<f64> = (0..gram.ncols()).map(demand).collect();
            let whole = least_norm::solve(gram.as_ref(), &demands)?;
            let step = |halvings: usize| {
                let pairs = point.multipliers.iter().zip(&whole);
                (
                    halvings,
                    at(pairs
                        .map(|(old, new)| old + (new - old) * 0.5f64.powi(halvings as i32))
                        .collect()),
                )
            };
            let Some((halvings, next)) = (0..PARAMS.entrywise_bound_steps)
                .map(step)
                .find(|trial| trial.1.value >= point.value)
            else {
                break;
            };
            let is_settled = halvings == 0 && next.is_free == point.is_free;
            point = next;
            if is_settled {
                break;
            }
        }
        Some((
            point.change,
            point.multipliers.into_iter().fold(0.0, f64::max),
        ))
    }
}

/// Multipliers of the linearised excesses, and what follows from them.
struct DualPoint {
    multipliers: Vec<f64>,
    change: Mat<f64>,
    is_free: Vec<bool>,
    excess: Vec<f64>,
    value: f64,
}
