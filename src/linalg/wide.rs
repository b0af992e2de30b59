//! Matrices in twice the precision of a double.
//!
//! faer 0.24 panics in the product of such matrices, and so in every blocked factorisation. These
//! are plain loops, and its eigenvalue solver with blocking turned off.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, EvdParams, evd_real, evd_scratch};
use faer::{Auto, Mat, MatRef, Par, c64, fx128};

pub(crate) type Wide = Mat<fx128>;

pub(crate) fn widened(x: MatRef<'_, f64>) -> Wide {
    Mat::from_fn(x.nrows(), x.ncols(), |i, j| fx128::from(x[(i, j)]))
}

pub(crate) fn product(a: MatRef<'_, fx128>, b: MatRef<'_, fx128>) -> Wide {
    let mut out = Wide::zeros(a.nrows(), b.ncols());
    for j in 0..b.ncols() {
        for k in (0..a.ncols()).filter(|&k| b[(k, j)].0 != 0.0) {
            for i in 0..a.nrows() {
                out[(i, j)] += a[(i, k)] * b[(k, j)];
            }
        }
    }
    out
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

/// `b / s`, by elimination on the columns with pivoting. It is not finite if `s` is singular.
pub(crate) fn solve_right(b: &Wide, s: &Wide) -> Wide {
    let n = s.nrows();
    let mut both = faer::concat![[s], [b]];
    for k in 0..n {
        let pivot = (k..n).max_by(|&x, &y| both[(k, x)].0.abs().total_cmp(&both[(k, y)].0.abs()));
        faer::perm::swap_cols_idx(both.as_mut(), k, pivot.unwrap_or(k));
        for j in k + 1..n {
            let factor = both[(k, j)] / both[(k, k)];
            subtract_column(&mut both, (k, j), factor, k);
        }
    }
    for k in (0..n).rev() {
        let pivot = both[(k, k)];
        for i in n..both.nrows() {
            both[(i, k)] /= pivot;
        }
        for j in 0..k {
            let factor = both[(k, j)];
            subtract_column(&mut both, (k, j), factor, n);
        }
    }
    both.subrows(n, b.nrows()).to_owned()
}

/// Whether every pivot of the symmetric `a` is positive.
pub(crate) fn is_definite(mut a: Wide) -> bool {
    for k in 0..a.nrows() {
        let pivot = a[(k, k)];
        if !(pivot.0 > 0.0 && pivot.0.is_finite()) {
            return false;
        }
        for j in k + 1..a.nrows() {
            let factor = a[(j, k)] / pivot;
            subtract_column(&mut a, (k, j), factor, j);
        }
    }
    true
}

/// The eigenvalues, rounded to doubles.
pub(crate) fn eigenvalues(a: &Wide) -> Option<Vec<c64>> {
    let n = a.nrows();
    let mut params = <EvdParams as Auto<fx128>>::auto();
    params.hessenberg.blocking_threshold = usize::MAX;
    params.schur.blocking_threshold = usize::MAX;
    let no = ComputeEigenvectors::No;
    let mut memory = MemBuffer::new(evd_scratch::<fx128>(n, no, no, Par::Seq, params.into()));
    let (mut real, mut imaginary) = (Diag::<fx128>::zeros(n), Diag::<fx128>::zeros(n));
    let stack = MemStack::new(&mut memory);
    evd_real(
        a.as_ref(),
        real.as_mut(),
        imaginary.as_mut(),
        None,
        None,
        Par::Seq,
        stack,
        params.into(),
    )
    .ok()?;
    Some(
        (0..n)
            .map(|k| c64::new(real[k].0, imaginary[k].0))
            .collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{self, Random};

    #[test]
    fn every_operation_works_at_orders_on_both_sides_of_the_blocking_thresholds() {
        for n in (1..=18).chain([33, 65, 100]) {
            let mut random = Random::new(1, n);
            let (a, b) = (random.matrix(n, n), random.matrix(n, n));
            let (wide_a, wide_b) = (widened(a.as_ref()), widened(b.as_ref()));
            let back = solve_right(&product(wide_b.as_ref(), wide_a.as_ref()), &wide_a);
            assert!((back - &wide_b).norm_max().0 < 1e-26);
            let sum: c64 = eigenvalues(&wide_a).unwrap().iter().sum();
            assert!((sum - linalg::trace(a.as_ref())).norm() < 1e-12);
            let mut gram = product(wide_a.transpose(), wide_a.as_ref());
            assert!(is_definite(gram.clone()));
            gram[(n - 1, n - 1)] = fx128::from(0.0);
            assert!(!is_definite(gram));
        }
    }
}
