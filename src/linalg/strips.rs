//! Products in which one matrix is triangular, by strips of rows that leave out the zeros.
//!
//! At the orders of a race faer's own triangular products take longer than its full ones.

use super::Real;
use crate::runtime::Team;
use faer::{Accum, MatMut, MatRef};
use std::ops::Range;

/// The rows of faer's kernel in single precision, of which a strip has a multiple.
const KERNEL_ROWS: usize = 24;
/// About so many strips save three eighths of the work. More would be too thin.
const STRIPS: usize = 4;

/// The rows of each strip. The last takes what is left over.
fn strips(n: usize) -> impl Iterator<Item = Range<usize>> {
    let height = KERNEL_ROWS * (n / (STRIPS * KERNEL_ROWS)).max(1);
    let count = (n / height).max(1);
    (0..count).map(move |k| k * height..if k + 1 == count { n } else { (k + 1) * height })
}

/// The lower triangle of `out = alpha a b`, or of `out += alpha a b`. The rest of `out` may change.
pub(crate) fn lower_of_product<T: Real>(
    mut out: MatMut<'_, T>,
    accum: Accum,
    (a, b): (MatRef<'_, T>, MatRef<'_, T>),
    alpha: f64,
    team: Team<'_>,
) {
    for rows in strips(out.nrows()) {
        let strip = out.as_mut().get_mut(rows.clone(), ..rows.end);
        let (a, b) = (a.get(rows.clone(), ..), b.get(.., ..rows.end));
        team.product(strip, accum, a, b, alpha);
    }
}

/// `out = lower b`, where `lower` has zeros above its diagonal.
pub(crate) fn lower_times<T: Real>(
    mut out: MatMut<'_, T>,
    lower: MatRef<'_, T>,
    b: MatRef<'_, T>,
    team: Team<'_>,
) {
    for rows in strips(out.nrows()) {
        let (a, b) = (lower.get(rows.clone(), ..rows.end), b.get(..rows.end, ..));
        team.product(out.as_mut().get_mut(rows, ..), Accum::Replace, a, b, 1.0);
    }
}

/// `out = upper b`, where `upper` has zeros below its diagonal.
pub(crate) fn upper_times<T: Real>(
    mut out: MatMut<'_, T>,
    upper: MatRef<'_, T>,
    b: MatRef<'_, T>,
    team: Team<'_>,
) {
    for rows in strips(out.nrows()) {
        let (a, b) = (
            upper.get(rows.clone(), rows.start..),
            b.get(rows.start.., ..),
        );
        team.product(out.as_mut().get_mut(rows, ..), Accum::Replace, a, b, 1.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;
    use faer::Mat;

    fn lower(a: &Mat<f64>) -> Mat<f64> {
        Mat::from_fn(a.nrows(), a.ncols(), |i, j| f64::from(i >= j) * a[(i, j)])
    }

    #[test]
    fn each_product_equals_the_full_one() {
        for n in [1, 47, 48, 101, 200] {
            let mut random = Random::new(5, n);
            let (a, b) = (lower(&random.matrix(n, n)), random.matrix(n, n));
            let mut out = random.matrix(n, n);
            lower_times(out.as_mut(), a.as_ref(), b.as_ref(), Team::SOLO);
            assert!((&out - &a * &b).norm_max() < 1e-12);
            upper_times(out.as_mut(), a.transpose(), b.as_ref(), Team::SOLO);
            assert!((&out - a.transpose() * &b).norm_max() < 1e-12);
            let factors = (b.as_ref(), b.as_ref());
            lower_of_product(out.as_mut(), Accum::Replace, factors, -1.0, Team::SOLO);
            assert!(lower(&(&out + &b * &b)).norm_max() < 1e-12);
        }
    }
}
