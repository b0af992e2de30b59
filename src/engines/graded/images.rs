//! Keeps a search among the real images of complex matrices.
//!
//! The forms commute with multiplication by `i`, so a point that is an image has a gradient that is
//! one. Rounding would still let the search slip off, to a real matrix that is nearer.

use super::Frame;
use crate::linalg::embedding;
use faer::MatMut;

impl Frame {
    /// A frame of images that is close to this one.
    pub(crate) fn of_images(mut self) -> Self {
        equalise_pairs(&mut self.log_p);
        Self {
            u: embedding::unitary(self.u.as_ref()),
            ..self
        }
    }
}

fn equalise_pairs(values: &mut [f64]) {
    for pair in values.chunks_exact_mut(2) {
        pair.fill(pair[0].midpoint(pair[1]));
    }
}

/// Projects the free variables of a chart of order `n`, or their gradient: the angles come first,
/// and square matrices last. The rotation keeps itself, by the products that make it.
pub(super) fn project_free(free: &mut [f64], n: usize) {
    let (angles, rest) = free.split_at_mut(n);
    equalise_pairs(angles);
    for entries in rest.rchunks_exact_mut(n * n) {
        let mut matrix = MatMut::from_column_major_slice_mut(entries, n, n);
        for j in (0..n).step_by(2) {
            for i in (0..n).step_by(2) {
                let z = embedding::entry(matrix.as_ref().submatrix(i, j, 2, 2));
                embedding::set(matrix.as_mut().submatrix_mut(i, j, 2, 2), z);
            }
        }
    }
}
