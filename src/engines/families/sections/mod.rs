//! The barrier with the second-order sections of the characteristic polynomial as coordinates.
//!
//! Clustered roots move by the n-th root of a change in the coefficients, so in those coordinates a
//! search sees little but rounding. The sections give the roots exactly. Their series connection has
//! `1 / q` in its resolvent, so the barrier's bound on the Lyapunov solution keeps `|q|` on the
//! boundary above what rounding the coefficients can take away.

mod companion;
mod dense;

pub(crate) use companion::{Companions, Free};
pub(crate) use dense::Dense;

use crate::certify;
use crate::engines::barrier::{self, Family};
use crate::engines::families::params::PARAMS;
use crate::linalg::Random;
use crate::linalg::polynomial::{leja_order, product, product_adjoint};
use crate::model::{Found, Method, Options, Region};
use crate::runtime::Budget;
use faer::{Mat, MatRef, c64};

/// The matrices that stand for monic polynomials, which are given by their other coefficients.
pub(crate) trait Realisation: Sync {
    /// The origin and the unit of the polynomial's variable. The unit is that of the distance too.
    fn units(&self) -> (f64, f64);

    /// The least size of the links between the sections. Their series connection feels a change
    /// about as much as the matrix does, if these are like its own.
    fn link(&self) -> f64 {
        0.0
    }

    /// The squared distance of a polynomial's matrix, and its gradient.
    fn cost(&self, q: &[f64]) -> (f64, Vec<f64>);

    /// That matrix, in the caller's units.
    fn matrix(&self, q: &[f64]) -> Mat<f64>;
}

/// The stable matrices that a search finds from near these `roots`, about the nearest first. It leaves
/// those beyond `to_beat` rough.
pub(crate) fn search(
    realisation: &dyn Realisation,
    (roots, to_beat): (&[c64], f64),
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Vec<Found<Mat<f64>>> {
    let family = Sections::new(realisation, roots, to_beat, region);
    let mirrored: Vec<c64> = family
        .roots
        .iter()
        .map(|&z| family.region.mirror(z))
        .collect();
    let planned = vec![
        family.start(&family.roots, budget),
        family.start(&mirrored, budget),
    ];
    let random = |index: usize| family.random(Random::new(options.seed, index), budget);
    let budget = budget.in_units(realisation.units().1);
    let search = barrier::search(
        &family,
        &family.region,
        planned,
        Some(&random),
        options,
        budget,
    );
    search
        .points
        .into_iter()
        .map(|point| {
            Found::given(
                family.stored(&point.coordinates),
                None,
                Method::Barrier,
                search.status,
            )
            .after(search.iterations)
        })
        .collect()
}

/// A section with the coordinates `(m, d)` is `(z - m)^2 - d`. An odd order ends with `z - m`.
struct Sections<'a> {
    realisation: &'a dyn Realisation,
    given_region: &'a Region,
    /// The roots and the region, scaled to a size of about 1.
    roots: Vec<c64>,
    region: Region,
    /// The polynomial's variable is `(z - origin) unit`.
    origin: f64,
    unit: f64,
    to_beat: f64,
}

impl<'a> Sections<'a> {
    fn new(
        realisation: &'a dyn Realisation,
        roots: &[c64],
        to_beat: f64,
        region: &'a Region,
    ) -> Self {
        let (origin, step) = realisation.units();
        let scale = region.unit(
            roots
                .iter()
                .fold(realisation.link(), |most, z| z.norm().max(most)),
        );
        Self {
            realisation,
            given_region: region,
            roots: roots.iter().map(|z| z / scale).collect(),
            region: region.in_units(scale),
            origin: origin / scale,
            unit: scale / step,
            to_beat: to_beat / step,
        }
    }

    fn excess(&self) -> f64 {
        self.region
            .worst(&self.roots)
            .max(PARAMS.sections_least_excess)
    }

    /// The start at these roots, drawn inside as far as rounding demands.
    fn start(&self, roots: &[c64], budget: Budget<'_>) -> Vec<f64> {
        let mut point = Vec::new();
        for rung in 0..PARAMS.depth_steps {
            let inner = self
                .region
                .inset(PARAMS.start_depth * self.excess() * PARAMS.depth_step.powi(rung));
            let (lo, hi) = inner.interval();
            if lo >= hi && rung > 0 {
                break;
            }
            point = coordinates(&roots.iter().map(|&z| inner.clip(z)).collect::<Vec<_>>());
            if budget.halted().is_some() || self.is_clear(&point, &self.region) {
                break;
            }
        }
        point
    }

    fn random(&self, mut random: Random, budget: Budget<'_>) -> Vec<f64> {
        let share = random.decades(PARAMS.sections_start_decades);
        let size = (self.excess() * share).min(1.0);
        let mut roots = Vec::new();
        for z in self.roots.iter().filter(|z| z.im >= 0.0) {
            let moved = z + c64::new(random.normal(), random.normal()) * size;
            match z.im > 0.0 {
                true => roots.extend([moved, moved.conj()]),
                false => roots.push(moved.re.into()),
            }
        }
        self.start(&roots, budget)
    }

    /// The polynomial of a section.
    fn factor(&self, section: &[f64]) -> Vec<f64> {
        let m = section[0] - self.origin;
        match section.get(1) {
            Some(d) => vec![
                1.0,
                -2.0 * m * self.unit,
                (m * m - d) * self.unit * self.unit,
            ],
            None => vec![1.0, -m * self.unit],
        }
    }

    /// The products of none, one, two and so on of the sections.
    fn partial_products(&self, point: &[f64]) -> Vec<Vec<f64>> {
        let mut products = vec![vec![1.0]];
        for (k, section) in point.chunks(2).enumerate() {
            products.push(product(&products[k], &self.factor(section)));
        }
        products
    }

    /// The matrix in the caller's units.
    fn stored(&self, point: &[f64]) -> Mat<f64> {
        let q = self.partial_products(point).pop().unwrap_or_default();
        self.realisation.matrix(&q[1..])
    }
}

/// The coordinates of the sections that have these roots, which come with their conjugates.
fn coordinates(roots: &[c64]) -> Vec<f64> {
    let mut real: Vec<f64> = roots.iter().filter(|z| z.im == 0.0).map(|z| z.re).collect();
    real.sort_by(f64::total_cmp);
    let mut point = Vec::new();
    for z in leja_order(roots).iter().filter(|z| z.im > 0.0) {
        point.extend([z.re, -z.im * z.im]);
    }
    for pair in real.chunks(2) {
        match *pair {
            [low, high] => point.extend([low.midpoint(high), ((high - low) / 2.0).powi(2)]),
            _ => point.push(pair[0]),
        }
    }
    point
}

impl Family for Sections<'_> {
    fn patience(&self) -> usize {
        2
    }

    fn is_rationed(&self) -> bool {
        true
    }

    fn to_beat(&self) -> f64 {
        self.to_beat
    }

    fn order(&self) -> usize {
        self.roots.len()
    }

    fn dimension(&self) -> usize {
        self.order()
    }

    fn keeps_units(&self) -> bool {
        true
    }

    fn is_clear(&self, point: &[f64], _region: &Region) -> bool {
        certify::eigenvalues_clear(self.stored(point).as_ref(), self.given_region)
    }

    fn matrix(&self, point: &[f64]) -> Mat<f64> {
        Mat::from_fn(point.len(), point.len(), |i, j| {
            match (i == j, i == j + 1) {
                (true, _) => point[i & !1],
                (_, true) if i % 2 == 1 => point[i],
                _ => f64::from(i + 1 == j),
            }
        })
    }

    fn pull_back(&self, _point: &[f64], slope: MatRef<'_, f64>, gradient: &mut [f64]) {
        for (section, k) in gradient.chunks_mut(2).zip((0..).step_by(2)) {
            section[0] = slope[(k, k)];
            if let [m, d] = section {
                (*m, *d) = (*m + slope[(k + 1, k + 1)], slope[(k + 1, k)]);
            }
        }
    }

    fn cost(&self, point: &[f64], _softness: f64, gradient: &mut [f64]) -> f64 {
        let mut products = self.partial_products(point);
        let q = products.pop().unwrap_or_default();
        let (cost, mut slope) = self.realisation.cost(&q[1..]);
        slope.insert(0, 0.0);
        let sections = point.chunks(2).zip(gradient.chunks_mut(2));
        for ((section, out), before) in sections.zip(&products).rev() {
            let for_factor = product_adjoint(&slope, before);
            if let ([m, _], [for_m, for_d]) = (section, &mut *out) {
                *for_d = -for_factor[2] * self.unit * self.unit;
                *for_m = -2.0 * (for_factor[1] * self.unit + (m - self.origin) * *for_d);
            } else {
                out[0] = -for_factor[1] * self.unit;
            }
            slope = product_adjoint(&slope, &self.factor(section));
        }
        cost
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{self, Companion, polynomial};

    #[test]
    fn the_gradient_matches_differences_and_the_stored_matrix_has_the_roots() {
        let p = [1.0, -3.1, 5.2, -4.9, 2.8, -0.7];
        let (a, region) = (polynomial::companion(&p) * 3.0, Region::discrete());
        let roots = linalg::eigenvalues(a.as_ref()).unwrap();
        let companion = Companion::new(a.as_ref(), &roots).unwrap();
        let companions = [Free::Coefficients, Free::AndSteps]
            .map(|free| Companions::new(&companion, free).unwrap());
        let dense = Dense::new(a.as_ref()).unwrap();
        for realisation in [&companions[0] as &dyn Realisation, &companions[1], &dense] {
            let family = Sections::new(realisation, &roots, 1.0, &region);
            let mut point = coordinates(&family.roots);
            assert!((family.stored(&point) - &a).norm_max() < 1e-12);
            point[0] -= 0.01;
            let moved = linalg::eigenvalues(family.stored(&point).as_ref()).unwrap();
            let scaled = family.matrix(&point) * (family.unit * realisation.units().1);
            let own = linalg::eigenvalues(scaled.as_ref()).unwrap();
            assert!(
                own.iter()
                    .all(|z| moved.iter().any(|w| (z - w).norm() < 1e-9))
            );
            assert!(barrier::gradient_error(&family, point) < 1e-6);
        }
    }
}
