//! How near a stable matrix could be, at little cost.

use crate::engines::eigen_sqp;
use crate::engines::nearness::Balanced;
use crate::engines::nearness::Nearness;
use crate::linalg;
use crate::model::{Bound, Region};
use faer::{Mat, MatRef, c64};

/// Input is nearly stable if so many of its eigenvalues are outside, or one in so many.
const FEW_OUTSIDE: usize = 3;
const ONE_OUTSIDE_IN: usize = 6;
/// Or if none is outside by more than this share of a typical one.
const SLIGHT_SHARE: f64 = 0.03;

/// The mean modulus.
pub(super) fn typical_size(values: &[c64]) -> f64 {
    values.iter().map(|z| z.norm()).sum::<f64>() / values.len() as f64
}

/// Whether few of the eigenvalues are outside, or all of them only slightly.
pub(super) fn is_nearly_stable(values: &[c64], problem: Nearness<'_>) -> bool {
    let outside = values
        .iter()
        .filter(|&&z| problem.region.excess(z) >= 0.0)
        .count();
    let copies = if problem.complex { 2 } else { 1 };
    outside <= (values.len() / ONE_OUTSIDE_IN).max(copies * FEW_OUTSIDE)
        || problem.region.worst(values) <= SLIGHT_SHARE * typical_size(values)
}

/// No stable matrix is nearer than this in the plain norm, since its mean eigenvalue is inside.
pub(super) fn trace_bound(a: MatRef<'_, f64>, region: &Region) -> f64 {
    let n = a.nrows() as f64;
    n.sqrt() * region.excess((linalg::trace(a) / n).into())
}

/// The largest of the distances at which a necessary condition is met to first order. Those on the
/// trace and the determinant still tell where the eigenvalues are too ill conditioned to.
pub(super) fn distance(problem: Nearness<'_>, balanced: &Balanced) -> f64 {
    let (a, n) = (balanced.a.as_ref(), balanced.a.nrows());
    let cost =
        |excess: f64, gradient: Mat<f64>| excess / balanced.inverse.adjoint(gradient).norm_l2();
    let mean_excess = problem.region.excess((linalg::trace(a) / n as f64).into());
    let mut largest = cost(n as f64 * mean_excess, Mat::identity(n, n));
    for &bound in problem.region.bounds() {
        if let Bound::Disk { centre, radius } = bound
            && let Some(inverse) = linalg::inverse(linalg::shifted(a, -centre).transpose())
        {
            let values = balanced.schur.eigenvalues();
            let log_excess = values
                .iter()
                .map(|z| ((z - centre).norm() / radius).ln())
                .sum();
            largest = largest.max(cost(log_excess, inverse));
        }
    }
    largest.max(eigen_sqp::first_order_distance(
        problem.region,
        balanced,
        0.0,
    ))
}
