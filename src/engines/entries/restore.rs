//! Gives a system a prescribed `E` of the rank of its own, by an equivalence.

use crate::linalg::{self, Svd};
use crate::model::System;
use faer::Mat;

/// The system equivalent to `near` that has `E = wanted`, and its `Q`.
///
/// The two `E` have one rank, so `wanted = L E R` for some `L` and `R`, which are near the identity
/// when the two are near each other. The transfer function, and so passivity, does not change.
pub(super) fn restore(near: System, q: &Mat<f64>, wanted: Mat<f64>) -> Option<(System, Mat<f64>)> {
    let svd = Svd::full(wanted.as_ref())?;
    let (n, rank) = (wanted.nrows(), svd.rank());
    let e = svd.u.transpose() * near.descriptor() * &svd.v;
    let (e11, e12, e21, _) = e.split_at(rank, rank);
    let inverse = linalg::inverse(e11)?;
    let (mut left, mut right) = (Mat::identity(n, n), Mat::identity(n, n));
    left.submatrix_mut(0, 0, rank, rank)
        .copy_from(linalg::scale_rows(&svd.s[..rank], inverse.as_ref()));
    left.submatrix_mut(rank, 0, n - rank, rank)
        .copy_from(-(e21 * &inverse));
    right
        .submatrix_mut(0, rank, rank, n - rank)
        .copy_from(-(&inverse * e12));
    let mut q = linalg::solve(
        left.transpose(),
        (svd.u.transpose() * q * &svd.v * &right).as_ref(),
    )?;
    // This block vanishes since `E'Q` is symmetric; make it do so exactly.
    q.submatrix_mut(0, rank, rank, n - rank).fill(0.0);
    let [left, right, q] = [
        (&svd.u, left, &svd.u),
        (&svd.v, right, &svd.v),
        (&svd.u, q, &svd.v),
    ]
    .map(|(u, x, v)| u * x * v.transpose());
    Some((
        System {
            a: &left * near.a * &right,
            b: left * near.b,
            c: near.c * right,
            d: near.d,
            e: Some(wanted),
        },
        q,
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn the_transfer_function_and_the_energy_are_kept() {
        let mut random = Random::new(1, 0);
        let (root, q) = (random.matrix(5, 3), random.matrix(5, 5));
        let e = linalg::solve(q.transpose(), (&root * root.transpose()).as_ref()).unwrap();
        let near = System {
            a: random.matrix(5, 5),
            b: random.matrix(5, 2),
            c: random.matrix(2, 5),
            d: random.matrix(2, 2),
            e: Some(e),
        };
        let (same, q) =
            restore(near.clone(), &q, random.matrix(5, 3) * random.matrix(3, 5)).unwrap();
        let response = |s: &System| {
            &s.c * linalg::solve((s.descriptor() * 0.7 - &s.a).as_ref(), s.b.as_ref()).unwrap()
        };
        assert!((response(&near) - response(&same)).norm_max() < 1e-8);
        assert!(linalg::skew((same.descriptor().transpose() * q).as_ref()).norm_max() < 1e-8);
    }
}
