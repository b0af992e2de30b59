//! The eigenvalues near the boundary, to first order.
//!
//! A simple eigenvalue with eigenvectors `y' x = 1` moves by `y' E x` under a change `E`.

use crate::linalg::{self, Schur, Triangular};
use crate::model::Region;
use faer::Mat;

/// One excess for each eigenvalue and each bound that it is near. The gradient of excess `k` in the
/// matrix is the product of the columns `2k` and `2k + 1` of `left` with those of `right`, transposed.
pub(crate) struct Linearised {
    pub(crate) excess: Vec<f64>,
    pub(crate) left: Mat<f64>,
    pub(crate) right: Mat<f64>,
}

impl Linearised {
    /// For the eigenvalues that are less than `band` inside.
    pub(super) fn new(schur: &Schur, region: &Region, band: f64) -> Self {
        let (form, n) = (Triangular::new(schur), schur.t().nrows());
        let (mut excess, mut vectors) = (Vec::new(), Vec::new());
        for (k, z) in schur.eigenvalues().into_iter().enumerate() {
            for bound in region.bounds() {
                if z.im >= 0.0 && bound.excess(z) > -band {
                    let (x, y) = form.eigenvectors(k);
                    excess.push(bound.excess(z));
                    vectors.push([y * faer::Scale(bound.normal(z)), x]);
                }
            }
        }
        let [left, right] = [0, 1].map(|side| {
            let parts = Mat::from_fn(n, 2 * excess.len(), |i, j| {
                let z = vectors[j / 2][side][i];
                if j % 2 == 0 { z.re } else { z.im }
            });
            schur.q() * parts
        });
        Self {
            excess,
            left,
            right,
        }
    }

    /// The inner products of the gradients.
    pub(crate) fn gram(&self) -> Mat<f64> {
        let [left, right] = [&self.left, &self.right].map(|side| side.transpose() * side);
        Mat::from_fn(self.excess.len(), self.excess.len(), |i, j| {
            linalg::inner(
                left.submatrix(2 * i, 2 * j, 2, 2),
                right.submatrix(2 * i, 2 * j, 2, 2),
            )
        })
    }

    /// What `change` adds to each excess.
    pub(crate) fn slopes(&self, change: &Mat<f64>) -> Vec<f64> {
        let image = change * &self.right;
        (0..self.excess.len())
            .map(|k| linalg::inner(self.left.subcols(2 * k, 2), image.subcols(2 * k, 2)))
            .collect()
    }

    /// The sum of the gradients, each times its multiplier.
    pub(crate) fn combined(&self, multipliers: &[f64]) -> Mat<f64> {
        let twice: Vec<f64> = multipliers.iter().flat_map(|&l| [l; 2]).collect();
        linalg::scale_columns(self.left.as_ref(), &twice) * self.right.transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Piece;
    use crate::linalg::Random;

    #[test]
    fn the_linearised_excesses_match_differences() {
        let mut random = Random::new(1, 0);
        let (a, step) = (random.matrix(6, 6), random.matrix(6, 6) * 1e-7);
        let region = Region::new(&[Piece::Sector(1.0, 0.7), Piece::Disk(0.5, 2.0)]).unwrap();
        let at = |x: Mat<f64>| {
            let mut schur = Schur::new(x.as_ref()).unwrap();
            schur.sort_by(|z| z.re);
            Linearised::new(&schur, &region, 100.0)
        };
        let (before, after) = (at(a.clone()), at(&a + &step));
        for (k, slope) in before.slopes(&step).into_iter().enumerate() {
            approx::assert_abs_diff_eq!(after.excess[k] - before.excess[k], slope, epsilon = 1e-10);
        }
        let ones = vec![1.0; before.excess.len()];
        let sum = before.combined(&ones);
        approx::assert_relative_eq!(
            sum.squared_norm_l2(),
            before.gram().sum(),
            max_relative = 1e-12
        );
    }
}
