//! Real polynomials, highest power first.

use faer::{Mat, c64};

/// The matrix with `-p[1..] / p[0]` as its first row and ones below the diagonal.
pub(crate) fn companion(p: &[f64]) -> Mat<f64> {
    let n = p.len() - 1;
    Mat::from_fn(n, n, |i, j| {
        if i == 0 {
            -p[j + 1] / p[0]
        } else {
            f64::from(i == j + 1)
        }
    })
}

/// The monic polynomial with these roots, which come with their conjugates.
///
/// The factors are taken in Leja's order, each as far from the earlier as can be, since the
/// coefficients of partial products would otherwise grow and cancel.
pub(crate) fn from_roots(roots: &[c64]) -> Vec<f64> {
    let mut rest: Vec<(c64, f64)> = roots.iter().map(|&z| (z, z.norm().ln())).collect();
    let mut p = vec![c64::ONE];
    while let Some(at) = (0..rest.len()).max_by(|&i, &j| rest[i].1.total_cmp(&rest[j].1)) {
        let (root, _) = rest.swap_remove(at);
        for (z, log_distance) in &mut rest {
            *log_distance += (*z - root).norm().ln();
        }
        p.push(c64::ZERO);
        for k in (1..p.len()).rev() {
            p[k] = p[k] - root * p[k - 1];
        }
    }
    p.iter().map(|z| z.re).collect()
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
