//! Eigenvalues in twice the precision of a double.
//!
//! faer 0.24 panics in the product of such matrices, and so in every blocked factorisation. These
//! are plain loops.

use faer::complex::Complex;
use faer::{Mat, MatRef, c64, fx128};

/// An entry below the diagonal is rounding if it is below this, in a matrix of norm about 1.
const NEGLIGIBLE: f64 = 1e-31;
/// The most sweeps for one eigenvalue, and those after which a shift is chosen to break a cycle.
const MOST_SWEEPS: usize = 200;
const CYCLE_SWEEPS: usize = 10;

type WideComplex = Complex<fx128>;
pub(crate) type Wide = Mat<fx128>;

pub(crate) fn widened(x: MatRef<'_, f64>) -> Wide {
    Mat::from_fn(x.nrows(), x.ncols(), |i, j| fx128::from(x[(i, j)]))
}

/// `a[.., to] -= factor * a[.., from]`, from row `first` on.
fn subtract_column(a: &mut Wide, (from, to): (usize, usize), factor: fx128, first: usize) {
    if factor.0 != 0.0 {
        for i in first..a.nrows() {
            let change = factor * a[(i, from)];
            a[(i, to)] -= change;
        }
    }
}

/// The upper Hessenberg matrix that is similar to `a`, by elimination with pivoting.
fn hessenberg(mut a: Wide) -> Wide {
    let n = a.nrows();
    for k in (2..n).rev() {
        let pivot = (0..k)
            .max_by(|&x, &y| a[(k, x)].0.abs().total_cmp(&a[(k, y)].0.abs()))
            .unwrap_or(0);
        faer::perm::swap_cols_idx(a.as_mut(), k - 1, pivot);
        faer::perm::swap_rows_idx(a.as_mut(), k - 1, pivot);
        for j in 0..k - 1 {
            if a[(k, j)].0 == 0.0 {
                continue;
            }
            let factor = a[(k, j)] / a[(k, k - 1)];
            subtract_column(&mut a, (k - 1, j), factor, 0);
            a[(k, j)] = fx128::from(0.0);
            for column in 0..n {
                let change = factor * a[(j, column)];
                a[(k - 1, column)] += change;
            }
        }
    }
    a
}

fn rounded(z: WideComplex) -> c64 {
    c64::new(z.re.0, z.im.0)
}

/// The eigenvalues of a matrix of norm about 1, rounded to doubles, by the complex QR iteration.
pub(crate) fn eigenvalues(a: &Wide) -> Option<Vec<c64>> {
    let (n, real) = (a.nrows(), hessenberg(a.clone()));
    let mut h = Mat::from_fn(n, n, |i, j| Complex::new(real[(i, j)], fx128::from(0.0)));
    for last in (1..n).rev() {
        for count in 1.. {
            let is_negligible = |&k: &usize| rounded(h[(k, k - 1)]).norm() <= NEGLIGIBLE;
            let first = (1..=last).rfind(is_negligible).unwrap_or(0);
            if first == last {
                break;
            }
            if count > MOST_SWEEPS {
                return None;
            }
            let shift = shift(&h, last, count % CYCLE_SWEEPS == 0);
            sweep(&mut h, first, last, shift);
        }
    }
    Some((0..n).map(|k| rounded(h[(k, k)])).collect())
}

/// Wilkinson's shift, or an `exceptional` one. Doubles suffice for its offset from the last entry.
fn shift(h: &Mat<WideComplex>, last: usize, exceptional: bool) -> WideComplex {
    let below = rounded(h[(last, last - 1)]);
    let product = below * rounded(h[(last - 1, last)]);
    let half = rounded(h[(last - 1, last - 1)] - h[(last, last)]) / 2.0;
    let root = (half * half + product).sqrt();
    let larger = if (half.conj() * root).re >= 0.0 {
        half + root
    } else {
        half - root
    };
    let offset = if exceptional || larger == c64::ZERO {
        below * c64::new(0.6, 0.5)
    } else {
        -product / larger
    };
    h[(last, last)] + Complex::new(fx128::from(offset.re), fx128::from(offset.im))
}

/// One QR step on the block from `first` to `last`, by rotations.
fn sweep(h: &mut Mat<WideComplex>, first: usize, last: usize, shift: WideComplex) {
    let (mut x, mut y) = (h[(first, first)] - shift, h[(first + 1, first)]);
    for k in first..last {
        if k > first {
            (x, y) = (h[(k, k - 1)], h[(k + 1, k - 1)]);
        }
        let length = (x.norm_sqr() + y.norm_sqr()).sqrt();
        if length.0 == 0.0 {
            return;
        }
        let (c, s) = (x.unscale(length), y.unscale(length));
        for j in k.saturating_sub(1).max(first)..=last {
            let (upper, lower) = (h[(k, j)], h[(k + 1, j)]);
            (h[(k, j)], h[(k + 1, j)]) =
                (c.conj() * upper + s.conj() * lower, c * lower - s * upper);
        }
        for i in first..=last.min(k + 2) {
            let (left, right) = (h[(i, k)], h[(i, k + 1)]);
            (h[(i, k)], h[(i, k + 1)]) = (left * c + right * s, right * c.conj() - left * s.conj());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{self, Random};

    #[test]
    fn the_roots_of_a_cycle_are_found_however_weak_its_last_link() {
        for (n, link) in [(2, 1.0), (6, 1.0), (12, 1e-24)] {
            let a = Mat::from_fn(n, n, |i, j| {
                f64::from(j == i + 1) + link * f64::from(i == j + n - 1)
            });
            for z in eigenvalues(&widened(a.as_ref())).unwrap() {
                assert!((z.powi(n as i32) - link).norm() < 1e-5 * link, "{n}: {z}");
            }
        }
    }

    #[test]
    fn the_eigenvalues_agree_with_those_of_doubles() {
        for n in [1, 2, 3, 8, 20, 45] {
            let mut random = Random::new(1, n);
            let a = random.matrix(n, n);
            let wide_a = widened(a.as_ref());
            let values = eigenvalues(&wide_a).unwrap();
            for z in linalg::eigenvalues(a.as_ref()).unwrap() {
                assert!(values.iter().any(|w| (z - w).norm() < 1e-11));
            }
        }
    }
}
