//! A square matrix with the plane rotations and short reflectors of the QR iteration.

use crate::runtime::Team;
use faer::{Accum, Mat, MatMut, MatRef};
use std::ops::{Index, IndexMut, Range};

/// Column-major storage as one slice, so that loops along rows need no per-column lookups.
#[derive(Clone)]
pub(super) struct Grid {
    data: Vec<f64>,
    pub(super) n: usize,
    stride: usize,
}

impl Index<(usize, usize)> for Grid {
    type Output = f64;
    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.data[i + j * self.stride]
    }
}

impl IndexMut<(usize, usize)> for Grid {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.data[i + j * self.stride]
    }
}

/// The reflector `I - tau v v'`.
#[derive(Clone, Copy)]
pub(super) struct Reflector<const N: usize> {
    v: [f64; N],
    tau: f64,
}

impl<const N: usize> Reflector<N> {
    /// The reflector that maps `x` to a multiple of the first unit vector, and that multiple.
    #[inline(always)]
    pub(super) fn new(x: [f64; N]) -> (Self, f64) {
        let tail = x[1..].iter().fold(0.0, |most: f64, x| most.max(x.abs()));
        if tail < f64::MIN_POSITIVE {
            return (
                Self {
                    v: [0.0; N],
                    tau: 0.0,
                },
                x[0],
            );
        }
        let unit = crate::linalg::power_of_two(tail.max(x[0].abs()));
        let to_unit = 1.0 / unit;
        let x = x.map(|x| x * to_unit);
        let beta = -x.iter().map(|x| x * x).sum::<f64>().sqrt().copysign(x[0]);
        let to_one = 1.0 / (x[0] - beta);
        let mut v = x.map(|x| x * to_one);
        v[0] = 1.0;
        (
            Self {
                v,
                tau: (beta - x[0]) / beta,
            },
            beta * unit,
        )
    }

    /// The reflector that keeps the first entry of `x` and clears all after the second.
    pub(super) fn below_first(mut x: [f64; N]) -> Self {
        x[0] = 0.0;
        x.rotate_left(1);
        let mut h = Self::new(x).0;
        h.v.rotate_right(1);
        h
    }

    #[inline(always)]
    pub(super) fn apply(&self, x: [f64; N]) -> [f64; N] {
        let along = self.tau * (1..N).fold(self.v[0] * x[0], |sum, k| sum + self.v[k] * x[k]);
        std::array::from_fn(|k| x[k] - along * self.v[k])
    }
}

impl Grid {
    pub(super) fn new(a: MatRef<'_, f64>) -> Self {
        // An odd number of cache lines per column keeps a row from landing in one cache set.
        let (n, stride) = (a.nrows(), 8 * (a.nrows().div_ceil(8) | 1));
        let mut grid = Self {
            data: vec![0.0; n * stride],
            n,
            stride,
        };
        grid.view_mut().copy_from(a);
        grid
    }

    pub(super) fn identity(n: usize) -> Self {
        Self::new(Mat::identity(n, n).as_ref())
    }

    pub(super) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.data, self.stride, self.n).subrows(0, self.n)
    }

    pub(super) fn view_mut(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_mut(&mut self.data, self.stride, self.n)
            .subrows_mut(0, self.n)
    }

    /// Reflects the rows from `row` on, in the columns from `first` on.
    #[inline(always)]
    pub(super) fn reflect_rows<const N: usize>(
        &mut self,
        h: Reflector<N>,
        row: usize,
        first: usize,
    ) {
        for column in self.data[first * self.stride..].chunks_exact_mut(self.stride) {
            if let Some(x) = column[row..].first_chunk_mut::<N>() {
                *x = h.apply(*x);
            }
        }
    }

    /// Reflects the columns from `column` on, in the given rows.
    #[inline(always)]
    pub(super) fn reflect_columns<const N: usize>(
        &mut self,
        h: Reflector<N>,
        column: usize,
        rows: Range<usize>,
    ) {
        let (mut rest, length) = (&mut self.data[column * self.stride..], rows.len());
        let columns: [&mut [f64]; N] = std::array::from_fn(|_| {
            let (head, tail) = std::mem::take(&mut rest).split_at_mut(self.stride);
            rest = tail;
            &mut head[rows.start..][..length]
        });
        #[allow(
            clippy::needless_range_loop,
            reason = "the index runs along N columns at once"
        )]
        for i in 0..length {
            let x = h.apply(std::array::from_fn(|k| columns[k][i]));
            for k in 0..N {
                columns[k][i] = x[k];
            }
        }
    }
}

/// A matrix `t` under orthogonal similarities, and their product `q`.
#[derive(Clone)]
pub(super) struct Similarity {
    pub(super) t: Grid,
    pub(super) q: Grid,
}

impl Similarity {
    /// The diagonal block `span` of `t`, to be worked on apart and then put back.
    pub(super) fn window(&self, span: Range<usize>) -> Self {
        let size = span.len();
        Self {
            t: Grid::new(self.t.view().submatrix(span.start, span.start, size, size)),
            q: Grid::identity(size),
        }
    }

    /// Puts a window back at `first`, and applies its similarity to the rest by matrix products.
    pub(super) fn restore(&mut self, first: usize, window: &Self, team: Team<'_>) {
        let (size, n, u) = (window.t.n, self.t.n, window.q.view());
        let end = first + size;
        let (mut left, right) = self.t.view_mut().split_at_col_mut(end);
        left.as_mut()
            .submatrix_mut(first, first, size, size)
            .copy_from(window.t.view());
        let rotate = |block: MatMut<'_, f64>| {
            let old = block.to_owned();
            Team::SOLO.product(block, Accum::Replace, old.as_ref(), u, 1.0);
        };
        let q = self.q.view_mut().subcols_mut(first, size);
        let update_t = || {
            rotate(left.submatrix_mut(0, first, first, size));
            let beside = right.subrows_mut(first, size);
            let old = beside.to_owned();
            Team::SOLO.product(beside, Accum::Replace, u.transpose(), old.as_ref(), 1.0);
        };
        team.for_work(2 * n * size * size)
            .both(update_t, || rotate(q));
    }

    /// Applies `h` at index `k` from both sides: to the columns from `first`, and the rows to `end`.
    #[inline(always)]
    pub(super) fn reflect<const N: usize>(
        &mut self,
        h: Reflector<N>,
        k: usize,
        first: usize,
        end: usize,
    ) {
        self.t.reflect_rows(h, k, first);
        self.t.reflect_columns(h, k, 0..end);
        self.q.reflect_columns(h, k, 0..self.q.n);
    }
}
