//! All eigenvectors of a real Schur form, as a real matrix.

use super::{Schur, Triangular};
use faer::Mat;

impl Schur {
    /// `(V, L)` with `T V = V L`. A pair `a +- i b` has the real and the imaginary part of a unit
    /// eigenvector in `V`, and the block `[a b; -b a]` in `L`.
    pub(crate) fn real_eigenvectors(&self) -> (Mat<f64>, Mat<f64>) {
        let (values, triangular) = (self.eigenvalues(), Triangular::new(self));
        let n = values.len();
        let (mut vectors, mut blocks) = (Mat::zeros(n, n), Mat::zeros(n, n));
        for (k, value) in values.iter().enumerate() {
            blocks[(k, k)] = value.re;
            if value.im < 0.0 {
                continue;
            }
            let x = triangular.eigenvectors(k).0;
            let length = x.norm_l2();
            (0..n).for_each(|i| vectors[(i, k)] = x[i].re / length);
            if value.im > 0.0 {
                (0..n).for_each(|i| vectors[(i, k + 1)] = x[i].im / length);
                blocks[(k, k + 1)] = value.im;
                blocks[(k + 1, k)] = -value.im;
            }
        }
        (vectors, blocks)
    }
}
