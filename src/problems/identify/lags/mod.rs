//! The best lag matrices whose companion is stable. Only its top rows may change.

mod bounded;
mod sqp;

use crate::certify::{Verdict, conditioned_within};
use crate::engines::barrier::{self, Family};
use crate::fitting::{Field, Regression};
use crate::linalg;
use crate::model::{Error, Found, Method, Options, Region, Result};
use crate::runtime::{Budget, Status};
use crate::select;
use faer::{Mat, MatRef, c64};

/// How far inside the roots are aimed, which covers the rounding of well-separated ones.
const MARGIN: f64 = 1e-9;
/// The halvings that find how far the roots must be drawn in, to the last bit.
const BISECTIONS: usize = 53;
/// Above this order of the companion, the barrier is too slow to follow an SQP that stalls.
const BARRIER_ORDER: usize = 60;
/// The fraction by which the barrier's start is drawn in, since it cannot start on the boundary.
const BARRIER_ENTRY: f64 = 1e-3;

/// The companion matrix of the lag matrices `a`, or of their image.
pub(super) fn companion(a: &Mat<f64>) -> Mat<f64> {
    let (n, order) = a.shape();
    Mat::from_fn(order, order, |i, j| {
        if i < n {
            a[(i, j)]
        } else {
            f64::from(i == j + n)
        }
    })
}

/// The point of the region towards which roots are drawn.
fn anchor(region: &Region) -> f64 {
    region.inner_point(0.0, 1.0)
}

/// The lag matrices whose roots are those of `a`, at `factor` times their distance from the anchor.
///
/// With the anchor `c`, the polynomial `sum(P_k z^(p-k))` becomes `sum(P_k t^k (z - c + c t)^(p-k))`,
/// which Horner's rule expands.
pub(super) fn drawn_in(a: &Mat<f64>, region: &Region, factor: f64) -> Mat<f64> {
    let n = a.nrows();
    let shift = anchor(region) * (1.0 - factor);
    let mut terms: Vec<Mat<f64>> = vec![Mat::identity(n, n)];
    for lag in 1..=a.ncols() / n {
        terms.push(a.subcols((lag - 1) * n, n) * -factor.powi(lag as i32));
        for k in (1..=lag).rev() {
            terms[k] = &terms[k] - &terms[k - 1] * shift;
        }
    }
    Mat::from_fn(n, a.ncols(), |i, j| 0.0 - terms[1 + j / n][(i, j % n)])
}

/// The largest factor for [`drawn_in`] that leaves `roots` inside by the margin.
fn safe_factor(roots: &[c64], region: &Region) -> f64 {
    let centre = anchor(region);
    let margin = MARGIN * -region.excess(centre.into());
    let inside = |factor: f64| {
        roots
            .iter()
            .all(|z| region.excess((z - centre) * factor + centre) < -margin)
    };
    if inside(1.0) {
        return 1.0;
    }
    let (mut low, mut high) = (0.0, 1.0_f64);
    for _ in 0..BISECTIONS {
        let middle = high.midpoint(low);
        if inside(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

/// The fit in whitened variables: the lag matrices `plain + change / Z` add the squared norm of
/// `change` to the squared error.
struct Whitened<'a> {
    plain: &'a Regression<'a>,
    /// The inverse of `Z`.
    inverse: Mat<f64>,
    region: &'a Region,
    field: Field,
}

impl Whitened<'_> {
    fn lags(&self, change: MatRef<'_, f64>) -> Mat<f64> {
        &self.plain.a + change * &self.inverse
    }

    fn change(&self, a: &Mat<f64>) -> Mat<f64> {
        (a - &self.plain.a) * self.plain.weight()
    }

    /// The gradient in `change` of a function whose gradient in the lag matrices is `slope`.
    fn pulled_back(&self, slope: MatRef<'_, f64>) -> Mat<f64> {
        self.field.nearest_image(slope * self.inverse.transpose())
    }

    /// The barrier's result from `start`, if that is nearer.
    fn polished(
        &self,
        start: Found<Mat<f64>>,
        options: &Options<'_>,
        budget: Budget<'_>,
    ) -> Found<Mat<f64>> {
        let unit = self.plain.distance(&start.value);
        let family = Companions { fit: self, unit };
        let entry = drawn_in(&start.value, self.region, 1.0 - BARRIER_ENTRY);
        let planned = vec![flattened(&(self.change(&entry) / unit))];
        let budget = budget.in_units(unit);
        let search = barrier::search(&family, self.region, planned, None, options, budget);
        match search.points.first() {
            Some(point) if point.distance < 1.0 => {
                let a = family.lags(&point.coordinates);
                Found::given(a, None, Method::Barrier, search.status).after(search.iterations)
            }
            _ => start,
        }
    }
}

fn flattened(x: &Mat<f64>) -> Vec<f64> {
    (0..x.ncols())
        .flat_map(|j| x.col_as_slice(j))
        .copied()
        .collect()
}

/// The companions, with the whitened change in this `unit` as their coordinates.
struct Companions<'a> {
    fit: &'a Whitened<'a>,
    unit: f64,
}

impl Companions<'_> {
    fn lags(&self, point: &[f64]) -> Mat<f64> {
        let (rows, cols) = self.fit.plain.a.shape();
        let change = MatRef::from_column_major_slice(point, rows, cols) * self.unit;
        self.fit.lags(change.as_ref())
    }
}

impl Family for Companions<'_> {
    fn patience(&self) -> usize {
        1
    }

    fn order(&self) -> usize {
        self.fit.plain.a.ncols()
    }

    fn dimension(&self) -> usize {
        self.fit.plain.a.nrows() * self.order()
    }

    fn matrix(&self, point: &[f64]) -> Mat<f64> {
        companion(&self.lags(point))
    }

    fn pull_back(&self, _point: &[f64], slope: MatRef<'_, f64>, gradient: &mut [f64]) {
        let top = slope.subrows(0, self.fit.plain.a.nrows());
        gradient.copy_from_slice(&flattened(&(self.fit.pulled_back(top) * self.unit)));
    }

    fn cost(&self, point: &[f64], _softness: f64, gradient: &mut [f64]) -> f64 {
        for (slope, x) in gradient.iter_mut().zip(point) {
            *slope = 2.0 * x;
        }
        linalg::vector::dot(point, point)
    }
}

/// The lag matrices of the least error whose companion has its eigenvalues in `region`, with a
/// proof within `MaxCond` if that is set. They are not yet checked as stored.
pub(super) fn solve(
    plain: &Regression<'_>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    let overflow = || Error::BadInput("the least-squares fit overflows; rescale Z or U".into());
    let fit = Whitened {
        plain,
        inverse: linalg::inverse(plain.weight()).ok_or_else(overflow)?,
        region,
        field: plain.samples.field,
    };
    let verdict = select::verdict(companion(&plain.a).as_ref(), region, None, budget.team);
    if let Verdict::Inside(proof) = verdict
        && options.max_cond.is_none_or(|bound| {
            proof
                .as_ref()
                .is_some_and(|s| conditioned_within(s.as_ref(), bound))
        })
    {
        return Ok(Found::given(
            plain.a.clone(),
            proof,
            options.method,
            Status::Unchanged,
        ));
    }
    if let Some(bound) = options.max_cond {
        return bounded::solve(&fit, bound, options, budget);
    }
    let (found, settled) = sqp::solve(&fit, options, budget).ok_or_else(overflow)?;
    let worth_more = !settled && fit.plain.distance(&found.value) > plain.enough();
    if worth_more && plain.a.ncols() <= BARRIER_ORDER && budget.halted().is_none() {
        return Ok(fit.polished(found, options, budget));
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Piece;
    use crate::linalg::Random;

    #[test]
    fn drawing_in_moves_every_root_towards_the_anchor() {
        let region = Region::new(&[Piece::Disk(0.4, 0.5)]).unwrap();
        let a = Random::new(1, 0).matrix(2, 6);
        let roots = |a: &Mat<f64>| linalg::eigenvalues(companion(a).as_ref()).unwrap();
        let drawn = roots(&drawn_in(&a, &region, 0.3));
        for root in roots(&a) {
            let expected = (root - 0.4) * 0.3 + 0.4;
            assert!(drawn.iter().any(|z| (z - expected).norm() < 1e-10));
        }
        assert_eq!(drawn_in(&a, &region, 1.0), a);
    }
}
