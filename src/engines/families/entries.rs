//! The matrices within the constraints, as a family for the barrier.

use super::params::PARAMS;
use crate::engines::barrier::{self, Family};
use crate::linalg::{self, Random};
use crate::model::{Constraints, FreeEntry, Region, places};
use faer::{Mat, MatRef};

/// One free entry. Its coordinate is its change from `centre`, except within `zone` of a bound,
/// where a parabola turns it back.
struct Entry {
    place: (usize, usize),
    centre: f64,
    /// The bounds, less `centre`.
    room: (f64, f64),
    zone: f64,
    /// The weight of its squared change, and that of its mirror image if the two are tied.
    weight: f64,
    /// The change at which it would cost nothing.
    ideal: f64,
}

impl Entry {
    /// The change for a coordinate, and its derivative.
    fn change(&self, coordinate: f64) -> (f64, f64) {
        let ((lo, hi), zone) = (self.room, self.zone);
        let (first, last) = (lo - zone, hi + zone);
        let (mut t, mut sign) = (coordinate, 1.0);
        if (last - first).is_finite() && !(2.0 * first - last..=2.0 * last - first).contains(&t) {
            t = first + (t - first).rem_euclid(2.0 * (last - first));
        }
        if t < first {
            (t, sign) = (2.0 * first - t, -1.0);
        } else if t > last {
            (t, sign) = (2.0 * last - t, -1.0);
        }
        if t < lo + zone {
            (
                lo + (t - first).powi(2) / (4.0 * zone),
                sign * (t - first) / (2.0 * zone),
            )
        } else if t > hi - zone {
            (
                hi - (last - t).powi(2) / (4.0 * zone),
                sign * (last - t) / (2.0 * zone),
            )
        } else {
            (t, sign)
        }
    }

    /// The coordinate of a change, which is kept `share` of the zone inside the bounds.
    fn coordinate(&self, change: f64, share: f64) -> f64 {
        let ((lo, hi), zone) = (self.room, self.zone);
        let reach = |gap: f64| 2.0 * (zone * gap.max(share * zone)).sqrt();
        if change < lo + zone {
            lo - zone + reach(change - lo)
        } else if change > hi - zone {
            hi + zone - reach(hi - change)
        } else {
            change
        }
    }
}

/// The members of a set, balanced as its member nearest the input is, and in units of `unit`.
pub(crate) struct Entries<'a> {
    set: &'a Constraints,
    nearest: MatRef<'a, f64>,
    /// `nearest / unit`.
    centre: Mat<f64>,
    pub(crate) unit: f64,
    /// The region in these units.
    pub(crate) region: Region,
    /// The caller's distance for a distance of 1, beyond that of `nearest`.
    pub(crate) distance_unit: f64,
    scale: Vec<f64>,
    entries: Vec<Entry>,
    excess: f64,
    /// If the search is one of several: the distance, in its units, that it must beat.
    pub(crate) to_beat: Option<f64>,
}

impl<'a> Entries<'a> {
    /// `nearest` is the projection of the input `a`.
    pub(crate) fn new(
        a: MatRef<'_, f64>,
        nearest: MatRef<'a, f64>,
        set: &'a Constraints,
        region: &Region,
    ) -> Self {
        let (normal, outer) = linalg::normalised(nearest);
        let (balanced, scale) = linalg::balance(normal.as_ref());
        let unit = region.unit(outer * linalg::norm_estimate(balanced.as_ref()));
        let heaviest = set.heaviest();
        let mut family = Self {
            set,
            nearest,
            centre: linalg::map(nearest, |x| x / unit),
            unit,
            region: region.in_units(unit),
            distance_unit: unit * heaviest.sqrt(),
            scale,
            entries: Vec::new(),
            excess: 0.0,
            to_beat: None,
        };
        family.excess =
            barrier::excess(&family, &family.region, &[]).max(PARAMS.entries_least_excess);
        family.entries = set.free_entries(a).map(|free| family.entry(free)).collect();
        family
    }

    fn entry(
        &self,
        FreeEntry {
            place,
            weight,
            ideal,
        }: FreeEntry,
    ) -> Entry {
        let from_centre = |x: f64| (x - self.nearest[place]) / self.unit;
        let room = (
            from_centre(self.set.lower[place]),
            from_centre(self.set.upper[place]),
        );
        let zone = self.excess.min(PARAMS.widest_zone) / self.leverage(place).max(1.0);
        Entry {
            place,
            centre: self.centre[place],
            room,
            zone: zone.min((room.1 - room.0) / 2.0),
            weight,
            ideal: from_centre(ideal),
        }
    }

    /// The factor by which balancing multiplies an entry.
    fn leverage(&self, (i, j): (usize, usize)) -> f64 {
        self.scale[j] / self.scale[i]
    }

    /// The start whose free entries are those of the caller's `x`, as far as the bounds allow.
    pub(crate) fn start_at(&self, x: MatRef<'_, f64>) -> Vec<f64> {
        self.coordinates(
            linalg::map(x, |x| x / self.unit).as_ref(),
            PARAMS.start_share,
        )
    }

    fn coordinates(&self, x: MatRef<'_, f64>, share: f64) -> Vec<f64> {
        self.entries
            .iter()
            .map(|entry| entry.coordinate(x[entry.place] - entry.centre, share))
            .collect()
    }

    /// The matrix in the caller's units, exactly within its bounds.
    pub(crate) fn stored(&self, point: &[f64]) -> Mat<f64> {
        let mut x = self.nearest.to_owned();
        for (entry, &coordinate) in self.entries.iter().zip(point) {
            let value = self.nearest[entry.place] + entry.change(coordinate).0 * self.unit;
            self.set
                .copies(entry.place)
                .for_each(|place| x[place] = value);
        }
        self.set.project(x.as_ref())
    }

    /// Points that are inside without any search, where the constraints allow them.
    pub(crate) fn safe_starts(&self) -> Vec<Vec<f64>> {
        let n = self.order();
        let signed = places(n).any(|place| self.set.lower[place] < 0.0);
        let mean = if signed {
            linalg::trace(self.centre.as_ref()) / n as f64
        } else {
            0.0
        };
        let anchor = self.region.inner_point(mean, self.excess);
        let shifted = PARAMS.shifts.map(|times| (1.0, -times * self.excess));
        let drawn = PARAMS.kept_shares.map(|kept| (kept, (1.0 - kept) * anchor));
        self.first_inside(&shifted)
            .into_iter()
            .chain(self.first_inside(&drawn))
            .collect()
    }

    /// The first point `kept X + shift I` that is inside.
    fn first_inside(&self, trials: &[(f64, f64)]) -> Option<Vec<f64>> {
        let matrices = trials
            .iter()
            .map(|&(kept, shift)| linalg::shifted((&self.centre * kept).as_ref(), shift));
        let mut points =
            matrices.map(|x| self.coordinates(x.as_ref(), PARAMS.start_share * PARAMS.start_share));
        points.find(|point| barrier::excess(self, &self.region, point) < -PARAMS.safe_depth)
    }

    /// A random change of about the excess by which the eigenvalues must move.
    pub(crate) fn random(&self, mut random: Random) -> Vec<f64> {
        let share = random.decades(PARAMS.entries_start_decades);
        let size = self.excess.min(1.0) * share;
        let mut x = self.centre.clone();
        for entry in &self.entries {
            x[entry.place] += size * random.normal() / self.leverage(entry.place).max(1.0);
        }
        self.coordinates(x.as_ref(), PARAMS.start_share.sqrt())
    }
}

impl Family for Entries<'_> {
    fn patience(&self) -> usize {
        4
    }

    fn is_rationed(&self) -> bool {
        self.to_beat.is_some()
    }

    fn to_beat(&self) -> f64 {
        self.to_beat.unwrap_or(f64::INFINITY)
    }

    fn dimension(&self) -> usize {
        self.entries.len()
    }

    fn order(&self) -> usize {
        self.centre.nrows()
    }

    fn price(&self, coordinate: usize) -> f64 {
        self.entries[coordinate].weight.sqrt()
    }

    fn matrix(&self, point: &[f64]) -> Mat<f64> {
        let mut x = self.centre.clone();
        for (entry, &coordinate) in self.entries.iter().zip(point) {
            let value = entry.centre + entry.change(coordinate).0;
            self.set
                .copies(entry.place)
                .for_each(|place| x[place] = value);
        }
        Mat::from_fn(x.nrows(), x.nrows(), |i, j| {
            x[(i, j)] * self.leverage((i, j))
        })
    }

    fn pull_back(&self, point: &[f64], slope: MatRef<'_, f64>, gradient: &mut [f64]) {
        for ((entry, &coordinate), out) in self.entries.iter().zip(point).zip(gradient) {
            let total: f64 = self
                .set
                .copies(entry.place)
                .map(|place| slope[place] * self.leverage(place))
                .sum();
            *out = total * entry.change(coordinate).1;
        }
    }

    /// The squared distance less that of the nearest member, which no search can lower.
    fn cost(&self, point: &[f64], _softness: f64, gradient: &mut [f64]) -> f64 {
        let mut sum = 0.0;
        for ((entry, &coordinate), out) in self.entries.iter().zip(point).zip(gradient) {
            let (change, derivative) = entry.change(coordinate);
            *out = 2.0 * entry.weight * (change - entry.ideal) * derivative;
            sum += entry.weight * change * (change - 2.0 * entry.ideal);
        }
        sum.max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    #[test]
    fn the_gradient_matches_finite_differences_and_the_cost_is_the_distance() {
        let mut random = Random::new(1, 0);
        let a = linalg::scale_rows(&[1.0, 3.0, 1.0, 0.1, 1.0], random.matrix(5, 5).as_ref());
        for kind in 0..4 {
            let options = Options {
                lower: (kind > 0).then(|| Mat::full(1, 1, -0.2)),
                upper: (kind > 1).then(|| Mat::full(1, 1, 0.4)),
                symmetric: kind == 3,
                entry_weights: Some(linalg::map(random.matrix(5, 5).as_ref(), f64::exp)),
                ..Options::default()
            };
            let set = Constraints::new(a.as_ref(), &options).unwrap();
            let nearest = set.project(a.as_ref());
            let family = Entries::new(a.as_ref(), nearest.as_ref(), &set, &Region::discrete());
            let point: Vec<f64> = (0..family.dimension())
                .map(|_| 2.0 * random.normal())
                .collect();
            let least = set.norm((&nearest - &a).as_ref());
            approx::assert_relative_eq!(
                least.hypot(family.distance(&point) * family.distance_unit),
                set.norm((family.stored(&point) - &a).as_ref()),
                max_relative = 1e-12
            );
            assert!(barrier::gradient_error(&family, point) < 1e-6);
        }
    }
}
