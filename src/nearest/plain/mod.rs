//! The repairs that a user would make in one line: shift, shrink, or move the eigenvalues.
//!
//! They need no search and no bound on the proof, so they serve input that is a hair outside however
//! ill conditioned it is. Each is a matrix for every margin, and the least margin that passes counts.

mod spread;
mod triangle;

use super::selection::{Candidate, Selection};
use crate::engines::nearness::Balanced;
use crate::engines::nearness::LARGE;
use crate::engines::nearness::Nearness;
use crate::linalg::{self, Companion, Schur, Triangular};
use crate::model::{Bound, Found, Method, Region};
use crate::runtime::{Budget, Status};
use crate::select::rounding_margin;
use faer::{Mat, MatRef, c64};

/// The first margin covers the rounding of a proof of this condition.
const FIRST_CONDITION: f64 = 1e2;
/// A larger margin, up to that of this condition, is taken if it costs next to nothing.
const SPARE_CONDITION: f64 = 1e4;
/// That is, if it is this share of the way that the eigenvalues must move.
const SPARE_SHARE: f64 = 1e-4;
/// A first margin is relative to the norm, but to no more than this many times the eigenvalues.
const NORM_OVER_SPECTRUM: f64 = 100.0;
/// Halvings that fix a factor of shrinking to the last place.
const HALVINGS: usize = 54;

/// A matrix for each margin, whose eigenvalues should be that far inside.
pub(crate) type Repair<'a> = Box<dyn Fn(f64) -> Option<Mat<f64>> + 'a>;

/// The least and the largest margin that are worth a trial, for a matrix of this norm.
pub(crate) fn margin_range(norm: f64, values: &[c64], region: &Region) -> (f64, f64) {
    let offset = region.inner_point(0.0, 0.0).abs();
    let spectrum = values.iter().fold(offset, |most, z| most.max(z.norm()));
    let mut size = norm.max(offset);
    if spectrum > f64::EPSILON * size {
        size = size.min(NORM_OVER_SPECTRUM * spectrum);
    }
    if size == 0.0 {
        size = 1.0;
    }
    let spare = SPARE_SHARE * region.worst(values);
    let least = spare.clamp(
        rounding_margin(size, FIRST_CONDITION),
        rounding_margin(size, SPARE_CONDITION),
    );
    let room = -region.excess(region.inner_point(0.0, norm.max(size)).into());
    (least.min(room / 2.0), room / 2.0)
}

/// The map `z -> factor z + offset` of all eigenvalues alike, which keeps every eigenvector.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Affine {
    pub(crate) factor: f64,
    pub(crate) offset: f64,
}

impl Affine {
    fn of_matrix(self, a: MatRef<'_, f64>) -> Mat<f64> {
        linalg::shifted((a * self.factor).as_ref(), self.offset)
    }
}

/// The least shift that brings `values` inside; `None` if they are outside a disk.
pub(crate) fn shift(values: &[c64], region: &Region) -> Option<Affine> {
    let mut shift: f64 = 0.0;
    for &bound in region.bounds() {
        let excess = values
            .iter()
            .fold(0.0, |most, &z| bound.excess(z).max(most));
        let needed = match bound {
            Bound::Line { side, .. } => -side * excess,
            Bound::Sector { angle, .. } => -excess / angle.sin(),
            Bound::Disk { .. } if excess > 0.0 => return None,
            Bound::Disk { .. } => 0.0,
        };
        if needed.abs() > shift.abs() {
            shift = needed;
        }
    }
    Some(Affine {
        factor: 1.0,
        offset: shift,
    })
}

/// The largest factor by which `values` can be drawn towards the real `anchor` and be inside.
pub(super) fn shrinking_factor(values: &[c64], anchor: f64, region: &Region) -> f64 {
    let outside: Vec<c64> = values
        .iter()
        .copied()
        .filter(|&z| region.excess(z) > 0.0)
        .collect();
    let is_inside = |factor: f64| {
        outside
            .iter()
            .all(|z| region.excess((z - anchor) * factor + anchor) <= 0.0)
    };
    let mut inside = 1.0;
    while inside > 0.0 && !is_inside(inside) {
        inside /= 2.0;
    }
    let mut beyond = (2.0 * inside).min(1.0);
    for _ in 0..HALVINGS {
        let middle = inside.midpoint(beyond);
        if is_inside(middle) {
            inside = middle;
        } else {
            beyond = middle;
        }
    }
    inside
}

/// The least pull towards the middle of the region that brings `values` inside; `None` where a shift
/// always does.
pub(crate) fn shrinking(values: &[c64], region: &Region) -> Option<Affine> {
    if matches!(region.bounds(), [Bound::Line { .. } | Bound::Sector { .. }]) {
        return None;
    }
    let (lo, hi) = region.interval();
    let anchor = if (hi - lo).is_finite() {
        lo.midpoint(hi)
    } else {
        region.inner_point(0.0, values.iter().fold(0.0, |most, z| z.norm().max(most)))
    };
    let factor = shrinking_factor(values, anchor, region);
    Some(Affine {
        factor,
        offset: (1.0 - factor) * anchor,
    })
}

/// The change that moves each eigenvalue of a Schur form to `target` of it, and keeps the Schur
/// vectors. A block keeps its shape.
pub(crate) fn schur_change(schur: &Schur, target: &dyn Fn(c64) -> c64) -> Mat<f64> {
    let (t, q) = (schur.t(), schur.q());
    let (mut moved, mut columns) = (Vec::new(), Vec::new());
    for (k, z) in schur
        .eigenvalues()
        .into_iter()
        .enumerate()
        .filter(|(_, z)| z.im >= 0.0)
    {
        let step = target(z) - z;
        if step == c64::ZERO {
            continue;
        }
        let size = if z.im > 0.0 { 2 } else { 1 };
        let stretch = if z.im > 0.0 { step.im / z.im } else { 0.0 };
        let turning = linalg::shifted(t.submatrix(k, k, size, size), -z.re);
        let image = q.subcols(k, size) * linalg::shifted((turning * stretch).as_ref(), step.re);
        columns.extend(image.col_iter().map(|column| column.to_owned()));
        moved.extend(k..k + size);
    }
    let left = Mat::from_fn(q.nrows(), moved.len(), |i, j| columns[j][i]);
    left * Mat::from_fn(moved.len(), q.nrows(), |i, j| q[(j, moved[i])])
}

/// The change that moves each eigenvalue to `target` of it, and keeps the eigenvectors.
pub(crate) fn modal_change(schur: &Schur, target: &dyn Fn(c64) -> c64) -> Mat<f64> {
    let (form, n) = (Triangular::new(schur), schur.t().nrows());
    let mut modes = Vec::new();
    for (k, z) in schur.eigenvalues().into_iter().enumerate() {
        let step = target(z) - z;
        if z.im >= 0.0 && step != c64::ZERO {
            let with_conjugate = if z.im > 0.0 { 2.0 } else { 1.0 };
            modes.push((step * with_conjugate, form.eigenvectors(k)));
        }
    }
    // The real part of `step x y'` is `[real(step x), imag(step x)] [real(y), imag(y)]'`.
    let part = |z: c64, j: usize| if j.is_multiple_of(2) { z.re } else { z.im };
    let right = Mat::from_fn(n, 2 * modes.len(), |i, j| {
        part(modes[j / 2].0 * modes[j / 2].1.0[i], j)
    });
    let left = Mat::from_fn(n, 2 * modes.len(), |i, j| part(modes[j / 2].1.1[i], j));
    (schur.q() * right) * (schur.q() * left).transpose()
}

/// Offers each of the `repairs` at its least margin, the nearest first.
pub(crate) fn offer_all(
    repairs: &[Repair<'_>],
    (least, most): (f64, f64),
    candidate: &dyn Fn(Mat<f64>) -> Candidate,
    selection: &mut Selection<'_>,
) {
    let first_distance =
        |repair: &Repair<'_>| repair(least).map_or(f64::INFINITY, |x| candidate(x).distance);
    let mut ranked: Vec<(f64, &Repair<'_>)> = repairs
        .iter()
        .map(|repair| (first_distance(repair), repair))
        .collect();
    ranked.sort_by(|x, y| x.0.total_cmp(&y.0));
    for (distance, repair) in ranked {
        if distance < selection.contest.to_beat() {
            selection.offer_plain_repair(&|margin| repair(margin).map(candidate), least, most);
        }
    }
}

/// What the plain repairs of a problem are made from.
pub(super) struct Repairs<'a> {
    problem: Nearness<'a>,
    values: &'a [c64],
    balanced: Option<&'a Balanced>,
    /// Schur forms in the caller's coordinates, if those are not the balanced ones.
    unbalanced: Vec<Schur>,
    companion: Option<Companion<'a>>,
    /// `Mirror` reflects the eigenvalues, and `Clip` moves them no farther than it must.
    method: Method,
}

impl<'a> Repairs<'a> {
    /// For a problem whose eigenvalues are `values`.
    pub(super) fn new(
        problem: Nearness<'a>,
        values: &'a [c64],
        balanced: Option<&'a Balanced>,
        method: Method,
        budget: Budget<'_>,
    ) -> Self {
        let mut unbalanced = Vec::new();
        if let Some(balanced) = balanced.filter(|balanced| balanced.is_scaled()) {
            unbalanced.extend(problem.schur(problem.a, budget.untimed()));
            if problem.order() <= LARGE {
                unbalanced.extend(balanced.sorted_unbalanced());
            }
        }
        Self {
            problem,
            values,
            balanced,
            unbalanced,
            companion: Companion::new(problem.a, values),
            method,
        }
    }

    pub(super) fn margin_range(&self) -> (f64, f64) {
        let a = self
            .balanced
            .map_or(self.problem.a, |balanced| balanced.a.as_ref());
        margin_range(a.norm_l2(), self.values, self.problem.region)
    }

    fn target(&self, margin: f64) -> impl Fn(c64) -> c64 {
        let (region, inner) = (self.problem.region, self.problem.region.inset(margin));
        move |z| {
            inner.clip(if self.method == Method::Mirror {
                region.mirror(z)
            } else {
                z
            })
        }
    }

    pub(super) fn list(&self) -> Vec<Repair<'_>> {
        let Nearness {
            a, region, metric, ..
        } = self.problem;
        let mut repairs: Vec<Repair<'_>> = Vec::new();
        for uniform in [shift, shrinking]
            .into_iter()
            .filter(|_| self.method != Method::Mirror)
        {
            let map = move |margin| uniform(self.values, &region.inset(margin));
            repairs.push(Box::new(move |margin| Some(map(margin)?.of_matrix(a))));
            if let Some(companion) = &self.companion {
                repairs.push(Box::new(move |margin| {
                    let Affine { factor, offset } = map(margin)?;
                    Some(companion.moved(&|z| z * factor + offset))
                }));
                // Roots that come a long way would be lost in the rounding of the old coefficients.
                repairs.push(Box::new(move |margin| {
                    let Affine { factor, offset } = map(margin)?;
                    let roots: Vec<c64> = self.values.iter().map(|z| z * factor + offset).collect();
                    Some(companion.with_roots(&roots))
                }));
            }
        }
        if let Some(companion) = &self.companion {
            repairs.push(Box::new(move |margin| {
                Some(companion.moved(&self.target(margin)))
            }));
            if self.method != Method::Mirror
                && let Some(repair) = spread::repair(companion, a, region)
            {
                repairs.push(Box::new(repair));
            }
        }
        if self.method != Method::Mirror && !self.problem.complex {
            let cut = triangle::triangular(a);
            repairs.push(Box::new(move |margin| {
                let mut x = cut.clone();
                for entry in x.diagonal_mut().column_vector_mut().iter_mut() {
                    *entry = region.inner_point(*entry, margin);
                }
                Some(x)
            }));
        }
        for schur in &self.unbalanced {
            repairs.push(Box::new(move |margin| {
                Some(a + schur_change(schur, &self.target(margin)))
            }));
        }
        if let Some(balanced) = self.balanced {
            // In the plain norm, keeping the Schur vectors is never farther than keeping the modes.
            let kinds = if metric.is_plain() { 1 } else { 2 };
            for change in [schur_change, modal_change].into_iter().take(kinds) {
                repairs.push(Box::new(move |margin| {
                    Some(a + balanced.restored(change(&balanced.schur, &self.target(margin))))
                }));
            }
        }
        repairs
    }

    /// Offers them all, in the problem's own distance.
    pub(super) fn offer(&self, selection: &mut Selection<'_>) {
        let candidate = |x: Mat<f64>| Candidate {
            distance: self.problem.distance(x.as_ref()),
            found: Found::given(x, None, self.method, Status::Converged),
        };
        offer_all(&self.list(), self.margin_range(), &candidate, selection);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Piece;
    use crate::linalg::Random;

    #[test]
    fn every_repair_puts_the_eigenvalues_on_the_boundary_or_inside() {
        let regions: [&[Piece]; 5] = [
            &[Piece::HalfPlane(0.0)],
            &[Piece::Disk(0.2, 1.0)],
            &[Piece::Sector(0.0, 0.4)],
            &[Piece::Strip(-1.0, -0.5)],
            &[
                Piece::Sector(0.0, 1.0),
                Piece::HalfPlane(-0.5),
                Piece::Disk(0.0, 2.0),
            ],
        ];
        for (seed, pieces) in regions.into_iter().enumerate() {
            let (region, a) = (
                Region::new(pieces).unwrap(),
                Random::new(5, seed).matrix(3, 3),
            );
            let schur = Schur::new(a.as_ref()).unwrap();
            let values = schur.eigenvalues();
            let moved =
                [schur_change, modal_change].map(|change| &a + change(&schur, &|z| region.clip(z)));
            for x in moved
                .into_iter()
                .chain(shrinking(&values, &region).map(|map| map.of_matrix(a.as_ref())))
            {
                let worst = region.worst(&linalg::eigenvalues(x.as_ref()).unwrap());
                assert!(worst.abs() < 1e-4, "{pieces:?}: {worst}");
            }
        }
    }
}
