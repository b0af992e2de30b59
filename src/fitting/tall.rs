//! The singular values and right vectors of a tall matrix that is made a block of rows at a time.

use super::Field;
use crate::linalg::{Svd, embedding};
use crate::runtime::Budget;
use faer::Mat;
use std::ops::Range;

/// The fewest rows of a block, so that the cost of a call is spread over enough of them.
const LEAST_BLOCK: usize = 512;
/// The least ratio of a block's rows to its columns, so that factoring the triangle of the earlier
/// blocks again costs little.
const BLOCK_ASPECT: usize = 8;
/// The blocks that one thread holds at a time, counting the factorization's copies.
const BLOCKS_HELD: f64 = 4.0;
/// The squares that the decomposition of the triangle holds.
const SQUARES_HELD: f64 = 10.0;

/// A matrix that is never stored. Its entries must be of moderate size.
pub(crate) struct Tall<'a> {
    pub(crate) rows: usize,
    pub(crate) cols: usize,
    pub(crate) field: Field,
    /// The real image of some of its rows.
    pub(crate) block: &'a (dyn Fn(Range<usize>) -> Mat<f64> + Sync),
}

/// Singular values, descending, and the image of the right singular vectors.
pub(crate) struct Modes {
    pub(crate) values: Vec<f64>,
    vectors: Mat<f64>,
    field: Field,
}

impl Modes {
    /// The number of singular values above this fraction of the largest.
    pub(crate) fn above(&self, fraction: f64) -> usize {
        self.values
            .partition_point(|&value| value > fraction * self.values[0])
    }

    /// The image of the first `count` right vectors, each times this power of its value.
    pub(crate) fn leading(&self, count: usize, power: i32) -> Mat<f64> {
        let parts = self.field.parts();
        Mat::from_fn(self.vectors.nrows(), count * parts, |i, j| {
            self.vectors[(i, j)] * self.values[j / parts].max(f64::MIN_POSITIVE).powi(power)
        })
    }
}

impl Tall<'_> {
    fn block_rows(&self) -> usize {
        (BLOCK_ASPECT * self.cols).max(LEAST_BLOCK)
    }

    /// The doubles that [`Self::modes`] holds at most.
    pub(crate) fn footprint(&self, threads: usize) -> f64 {
        let rows_held = self.rows.min(threads * self.block_rows()) as f64;
        let cols = self.cols as f64;
        (BLOCKS_HELD * rows_held + SQUARES_HELD * cols) * cols * self.field.parts().pow(2) as f64
    }

    /// The rows, block by block.
    pub(crate) fn blocks(&self) -> Vec<Range<usize>> {
        let length = self.block_rows();
        (0..self.rows)
            .step_by(length)
            .map(|first| first..self.rows.min(first + length))
            .collect()
    }

    /// `job` of each thread's share of the blocks, in order.
    pub(crate) fn in_shares<R: Send>(
        &self,
        budget: Budget<'_>,
        job: impl Fn(&[Range<usize>], Budget<'_>) -> R + Sync,
    ) -> Vec<R> {
        let blocks = self.blocks();
        let share = blocks.len().div_ceil(budget.team.size()).max(1);
        budget.map(blocks.chunks(share).collect(), job)
    }

    /// The decomposition, by way of the triangular factor; `None` unless the entries are finite.
    /// Every row is read whatever the budget says, but its callback is kept alive meanwhile.
    pub(crate) fn modes(&self, budget: Budget<'_>) -> Option<Modes> {
        let width = self.cols * self.field.parts();
        let triangles = self.in_shares(budget, |blocks, budget| {
            let mut triangle = Mat::zeros(0, width);
            for rows in blocks {
                triangle = joint_triangle(&triangle, &(self.block)(rows.clone()));
                budget.halted();
            }
            triangle
        });
        let mut triangle = triangles
            .into_iter()
            .reduce(|upper, lower| joint_triangle(&upper, &lower))?;
        triangle.resize_with(width, width, |_, _| 0.0);
        let svd = Svd::full(triangle.as_ref())?;
        Some(Modes {
            values: svd.s.into_iter().step_by(self.field.parts()).collect(),
            vectors: match self.field {
                Field::Real => svd.v,
                Field::Complex => embedding::unitary(svd.v.as_ref()),
            },
            field: self.field,
        })
    }
}

/// The triangular factor of `[upper; lower]`.
fn joint_triangle(upper: &Mat<f64>, lower: &Mat<f64>) -> Mat<f64> {
    faer::concat![[upper], [lower]].qr().thin_R().to_owned()
}
