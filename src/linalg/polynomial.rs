//! Real polynomials, highest power first.

use faer::{Mat, c64};

/// The matrix with `-p[1..] / p[0]` as its first row and ones below the diagonal.
pub(crate) fn companion(p: &[f64]) -> Mat<f64> {
    let n = p.len().saturating_sub(1);
    Mat::from_fn(n, n, |i, j| {
        if i == 0 {
            -p[j + 1] / p[0]
        } else {
            f64::from(i == j + 1)
        }
    })
}

/// The monic polynomial with these roots, which come with their conjugates.
pub(crate) fn from_roots(roots: &[c64]) -> Vec<f64> {
    let mut p = vec![c64::ONE];
    for root in leja_order(roots) {
        p.push(c64::ZERO);
        for k in (1..p.len()).rev() {
            p[k] = p[k] - root * p[k - 1];
        }
    }
    p.iter().map(|z| z.re).collect()
}

/// The roots, each as far from the earlier as can be. In another order the coefficients of partial
/// products grow and cancel.
pub(crate) fn leja_order(roots: &[c64]) -> Vec<c64> {
    let mut rest: Vec<(c64, f64)> = roots.iter().map(|&z| (z, z.norm().ln())).collect();
    let mut ordered = Vec::new();
    while let Some(at) = (0..rest.len()).max_by(|&i, &j| rest[i].1.total_cmp(&rest[j].1)) {
        let (root, _) = rest.swap_remove(at);
        for (z, log_distance) in &mut rest {
            *log_distance += (*z - root).norm().ln();
        }
        ordered.push(root);
    }
    ordered
}

pub(crate) fn product(p: &[f64], q: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; p.len() + q.len() - 1];
    for (k, factor) in q.iter().enumerate() {
        for (out, x) in out[k..].iter_mut().zip(p) {
            *out += factor * x;
        }
    }
    out
}

/// The gradient in `p` of a function whose gradient in `product(p, q)` is `slope`.
pub(crate) fn product_adjoint(slope: &[f64], q: &[f64]) -> Vec<f64> {
    slope
        .windows(q.len())
        .map(|window| super::vector::dot_inline(window, q))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_roots_of_unity_give_back_their_polynomial() {
        let mut p = vec![0.0; 81];
        (p[0], p[80]) = (1.0, -1.0);
        let roots = crate::linalg::eigenvalues(companion(&p).as_ref()).unwrap();
        approx::assert_abs_diff_eq!(from_roots(&roots)[..], p[..], epsilon = 1e-12);
    }
}
