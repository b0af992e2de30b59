//! The poles of a matrix that are outside, each apart from all others.
//!
//! One Schur form is reordered, and Sylvester equations separate its leading blocks. Poles that rounding
//! cannot tell apart stay in one block, so repeated poles need no eigenvectors.

use crate::linalg::{self, Schur, Triangular};
use faer::{Mat, MatRef, c64};
use std::ops::Range;

/// A pole is blurred by this many rounding errors of the norm, times its condition.
const BLUR: f64 = 100.0 * f64::EPSILON;
/// A blurred pole joins those that are at most this many times as far as its nearest neighbour.
const NEIGHBOURHOOD: f64 = 3.0;

/// A pair that is nearer to the real axis than this share of its block may be a double pole.
const SIMPLE_PAIR: f64 = 1e-6;

/// Poles that move together, with `T right = right block` and `left T = block left`.
pub(crate) struct Cluster {
    /// Its place on the diagonal of the Schur form `T`.
    pub(crate) modes: Range<usize>,
    pub(crate) block: Mat<f64>,
    pub(crate) poles: Vec<c64>,
    /// Its rows down to the end of the block; the rest are zero.
    pub(crate) right: Mat<f64>,
    pub(crate) left: Mat<f64>,
}

/// A Schur form with the clusters first.
pub(crate) struct Outside {
    pub(crate) schur: Schur,
    pub(crate) clusters: Vec<Cluster>,
}

/// For each pole the number of its cluster; `usize::MAX` for one that stays.
fn cluster_numbers(schur: &Schur, is_outside: &dyn Fn(c64) -> bool) -> Vec<usize> {
    let poles = schur.eigenvalues();
    let (form, norm) = (Triangular::new(schur), schur.t().norm_l2());
    let mut numbers = vec![usize::MAX; poles.len()];
    for first in (0..poles.len()).filter(|&k| is_outside(poles[k])) {
        let mut waiting = Vec::from_iter((numbers[first] == usize::MAX).then_some(first));
        while let Some(k) = waiting.pop() {
            let earlier = std::mem::replace(&mut numbers[k], first);
            if earlier != usize::MAX {
                numbers
                    .iter_mut()
                    .filter(|number| **number == earlier)
                    .for_each(|number| *number = first);
                continue;
            }
            let upper = k - usize::from(poles[k].im < 0.0);
            let (x, y) = form.eigenvectors(upper);
            let others = (0..poles.len()).filter(|&j| j != k);
            let nearest = others
                .clone()
                .map(|j| (poles[j] - poles[k]).norm())
                .fold(f64::INFINITY, f64::min);
            let reach = (BLUR * norm * x.norm_l2() * y.norm_l2())
                .min(NEIGHBOURHOOD * nearest + BLUR * norm);
            let is_joined =
                |j: &usize| (poles[*j] - poles[k]).norm() <= reach || poles[*j] == poles[k].conj();
            waiting.extend(others.filter(is_joined).filter(|&j| numbers[j] != first));
        }
    }
    numbers
}

impl Outside {
    /// `None` if a cluster cannot be separated in doubles.
    pub(crate) fn new(mut schur: Schur, is_outside: &dyn Fn(c64) -> bool) -> Option<Self> {
        let (before, numbers) = (schur.eigenvalues(), cluster_numbers(&schur, is_outside));
        let number = |pole: c64| {
            let nearest = (0..before.len()).min_by(|&i, &j| {
                (before[i] - pole)
                    .l1_norm()
                    .total_cmp(&(before[j] - pole).l1_norm())
            });
            nearest.map_or(usize::MAX, |k| numbers[k])
        };
        schur.select(|pole| number(pole) != usize::MAX);
        schur.sort_by(|pole| number(pole) as f64);
        let poles = schur.eigenvalues();
        let numbers: Vec<usize> = poles.iter().map(|&pole| number(pole)).collect();
        // Where a swap was refused, what lies between two members of a cluster joins it.
        let last_of = |k: usize| match numbers[k] {
            usize::MAX => k + usize::from(poles[k].im > 0.0),
            own => numbers.iter().rposition(|&other| other == own).unwrap_or(k),
        };
        let count = numbers
            .iter()
            .rposition(|&number| number != usize::MAX)
            .map_or(0, |k| k + 1);
        let (mut clusters, mut first) = (Vec::new(), 0);
        while first < count {
            let (mut end, mut k) = (first + 1, first);
            while k < end {
                end = end.max(last_of(k) + 1);
                k += 1;
            }
            clusters.push(Cluster::new(
                schur.t(),
                first..end,
                poles[first..end].to_vec(),
            )?);
            first = end;
        }
        Some(Self { schur, clusters })
    }

    /// The number of poles in the clusters.
    pub(crate) fn count(&self) -> usize {
        self.clusters.last().map_or(0, |cluster| cluster.modes.end)
    }

    /// The `left` of all clusters, one below the other.
    pub(crate) fn left(&self) -> Mat<f64> {
        let mut all = Mat::zeros(self.count(), self.schur.t().ncols());
        for Cluster { modes, left, .. } in &self.clusters {
            all.subrows_mut(modes.start, modes.len()).copy_from(left);
        }
        all
    }

    /// The leading rows of their `right`, side by side.
    pub(crate) fn right(&self) -> Mat<f64> {
        let mut all = Mat::zeros(self.count(), self.count());
        for Cluster { modes, right, .. } in &self.clusters {
            all.submatrix_mut(0, modes.start, modes.end, modes.len())
                .copy_from(right);
        }
        all
    }
}

impl Cluster {
    /// Whether it is one real pole, or one pair that is well apart.
    pub(crate) fn is_simple(&self) -> bool {
        match self.poles[..] {
            [pole, _] => pole.im > SIMPLE_PAIR * self.block.norm_max(),
            _ => self.poles.len() == 1,
        }
    }

    fn new(t: MatRef<'_, f64>, modes: Range<usize>, poles: Vec<c64>) -> Option<Self> {
        let (Range { start, end }, size, n) = (modes.clone(), modes.len(), t.nrows());
        let block = t.submatrix(start, start, size, size);
        let above = sylvester(
            t.submatrix(0, 0, start, start),
            block,
            -t.submatrix(0, start, start, size),
        )?;
        // Transposed and reversed, the equation of the left basis is of the same kind.
        let rest = t
            .submatrix(end, end, n - end, n - end)
            .transpose()
            .reverse_rows_and_cols();
        let coupling = t
            .submatrix(start, end, size, n - end)
            .transpose()
            .reverse_rows_and_cols();
        let beside = sylvester(rest, block.transpose().reverse_rows_and_cols(), -coupling)?;
        let identity = Mat::<f64>::identity(size, size);
        Some(Self {
            modes,
            block: block.to_owned(),
            poles,
            right: faer::concat![[above], [identity]],
            left: faer::concat![[
                Mat::<f64>::zeros(size, start),
                identity,
                beside.transpose().reverse_rows_and_cols()
            ]],
        })
    }
}

/// The 1-by-1 and 2-by-2 blocks on the diagonal of a quasi-triangular matrix.
fn diagonal_blocks(t: MatRef<'_, f64>) -> Vec<Range<usize>> {
    let starts: Vec<usize> = (0..t.nrows())
        .filter(|&k| k == 0 || t[(k, k - 1)] == 0.0)
        .chain([t.nrows()])
        .collect();
    starts.windows(2).map(|ends| ends[0]..ends[1]).collect()
}

/// The `X` with `a X - X b = c`, for quasi-triangular `a` and `b` (Bartels and Stewart).
fn sylvester(a: MatRef<'_, f64>, b: MatRef<'_, f64>, mut c: Mat<f64>) -> Option<Mat<f64>> {
    let row_blocks = diagonal_blocks(a);
    for columns in diagonal_blocks(b) {
        let known = c.subcols(0, columns.start)
            * b.submatrix(0, columns.start, columns.start, columns.len());
        let mut own = c.subcols_mut(columns.start, columns.len());
        own += known;
        for rows in row_blocks.iter().rev() {
            let (height, size) = (rows.len(), rows.len() * columns.len());
            let operator = Mat::from_fn(size, size, |p, q| {
                let ((i, j), (k, l)) = ((p % height, p / height), (q % height, q / height));
                f64::from(j == l) * a[(rows.start + i, rows.start + k)]
                    - f64::from(i == k) * b[(columns.start + l, columns.start + j)]
            });
            let wanted = Mat::from_fn(size, 1, |p, _| own[(rows.start + p % height, p / height)]);
            let solved = linalg::solve(operator.as_ref(), wanted.as_ref())?;
            for p in 0..size {
                let (row, j, x) = (rows.start + p % height, p / height, solved[(p, 0)]);
                own[(row, j)] = x;
                (0..rows.start).for_each(|i| own[(i, j)] -= a[(i, row)] * x);
            }
        }
    }
    c.is_all_finite().then_some(c)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn each_cluster_is_invariant_on_both_sides_and_a_jordan_chain_stays_whole() {
        let mut random = Random::new(2, 0);
        let mut t = linalg::shifted(random.matrix(9, 9).as_ref(), -1.0);
        for k in 0..3 {
            t.col_mut(k).fill(0.0);
            t[(k, k)] = 7.0;
        }
        (t[(0, 1)], t[(1, 2)]) = (1.0, 1.0);
        let turn = random.orthogonal(9);
        let schur = Schur::new((&turn * t * turn.transpose()).as_ref()).unwrap();
        let outside = Outside::new(schur, &|pole| pole.re > -0.5).unwrap();
        let (t, count) = (outside.schur.t(), outside.count());
        assert!(
            outside.clusters.len() > 1
                && outside
                    .clusters
                    .iter()
                    .any(|cluster| cluster.modes.len() == 3)
        );
        for Cluster {
            block,
            left,
            right,
            modes,
            ..
        } in &outside.clusters
        {
            assert!((left * t - block * left).norm_max() < 1e-10);
            assert!(
                (t.submatrix(0, 0, modes.end, modes.end) * right - right * block).norm_max()
                    < 1e-10
            );
        }
        let identity = outside.left().subcols(0, count) * outside.right();
        assert!(linalg::shifted(identity.as_ref(), -1.0).norm_max() < 1e-10);
    }
}
