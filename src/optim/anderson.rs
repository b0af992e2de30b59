//! Anderson's acceleration of a fixed-point iteration on matrices.

use crate::linalg::{self, vector::dot};
use faer::Mat;

/// The earlier steps that take part.
const DEPTH: usize = 3;
/// The share of its diagonal that is added to the Gram matrix, since late steps are nearly parallel.
const RIDGE: f64 = 1e-6;

/// The latest images of the map, each with the step that led to it.
#[derive(Default)]
pub(crate) struct Anderson {
    earlier: Vec<(Mat<f64>, Mat<f64>)>,
}

fn inner(a: &Mat<f64>, b: &Mat<f64>) -> f64 {
    (0..a.ncols())
        .map(|j| dot(a.col_as_slice(j), b.col_as_slice(j)))
        .sum()
}

impl Anderson {
    /// The affine combination of `image` and the earlier ones whose combined step is shortest.
    pub(crate) fn mixed(&mut self, image: Mat<f64>, step: Mat<f64>) -> Mat<f64> {
        let gaps: Vec<Mat<f64>> = self.earlier.iter().map(|old| &step - &old.1).collect();
        let gram = Mat::from_fn(gaps.len(), gaps.len(), |i, j| {
            inner(&gaps[i], &gaps[j]) * (1.0 + RIDGE * f64::from(i == j))
        });
        let along = Mat::from_fn(gaps.len(), 1, |i, _| inner(&gaps[i], &step));
        let mut mixed = image.clone();
        if let Some(shares) = linalg::solve(gram.as_ref(), along.as_ref()) {
            for (old, &share) in self.earlier.iter().zip(shares.col(0).iter()) {
                mixed += (&old.0 - &image) * share;
            }
        }
        self.earlier.insert(0, (image, step));
        self.earlier.truncate(DEPTH);
        mixed
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::mat;

    #[test]
    fn a_linear_map_that_oscillates_is_solved_in_a_few_steps() {
        let (map, offset) = (mat![[-0.95, 0.3], [0.0, 0.9]], mat![[1.0], [1.0]]);
        let (mut x, mut anderson) = (Mat::zeros(2, 1), Anderson::default());
        for _ in 0..6 {
            let image = &map * &x + &offset;
            x = anderson.mixed(image.clone(), image - x);
        }
        assert!((&map * &x + &offset - &x).norm_l2() < 1e-4);
    }
}
