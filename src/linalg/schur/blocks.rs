//! The 1-by-1 and 2-by-2 diagonal blocks of a real Schur form: eigenvalues, splitting, swapping.

use super::grid::{Grid, Reflector, Similarity};
use faer::c64;

/// The order of the block that begins at `k`.
pub(super) fn size_from(t: &Grid, k: usize) -> usize {
    if k + 1 < t.n && t[(k + 1, k)] != 0.0 {
        2
    } else {
        1
    }
}

/// The order of the block that ends just before `end`.
pub(super) fn size_before(t: &Grid, end: usize) -> usize {
    if end >= 2 && t[(end - 1, end - 2)] != 0.0 {
        2
    } else {
        1
    }
}

/// Half the gap between the diagonal entries of the 2-by-2 block at `k`, and the square root of
/// the discriminant, which is given a minus sign if it is imaginary.
fn discriminant(t: &Grid, k: usize) -> (f64, f64) {
    let (half, b, c) = (
        0.5 * (t[(k, k)] - t[(k + 1, k + 1)]),
        t[(k, k + 1)],
        t[(k + 1, k)],
    );
    let unit = crate::linalg::power_of_two(half.abs().max(b.abs()).max(c.abs()));
    let square = (half / unit).powi(2) + (b / unit) * (c / unit);
    (half, unit * square.abs().sqrt().copysign(square))
}

/// The eigenvalues of the 2-by-2 block at `k`; of a complex pair, the upper one first.
pub(super) fn pair(t: &Grid, k: usize) -> [c64; 2] {
    let (half, root) = discriminant(t, k);
    let middle = t[(k + 1, k + 1)] + half;
    [1.0, -1.0].map(|sign| {
        if root < 0.0 {
            c64::new(middle, -sign * root)
        } else {
            c64::new(middle + sign * root, 0.0)
        }
    })
}

/// The eigenvalue of the block at `k` whose imaginary part is not negative.
pub(super) fn leading(t: &Grid, k: usize) -> c64 {
    if size_from(t, k) == 2 {
        pair(t, k)[0]
    } else {
        c64::new(t[(k, k)], 0.0)
    }
}

/// The eigenvalues of the leading `end` rows, in order.
pub(super) fn eigenvalues(t: &Grid, end: usize) -> Vec<c64> {
    let mut values = Vec::with_capacity(end);
    while values.len() < end {
        match size_from(t, values.len()) {
            2 => values.extend(pair(t, values.len())),
            _ => values.push(leading(t, values.len())),
        }
    }
    values
}

impl Similarity {
    /// Makes the 2-by-2 block at `k` triangular if its eigenvalues are real.
    pub(super) fn split(&mut self, k: usize) {
        let (half, root) = discriminant(&self.t, k);
        if root >= 0.0 && self.t[(k + 1, k)] != 0.0 {
            let (h, _) = Reflector::new([half + root.copysign(half), self.t[(k + 1, k)]]);
            self.reflect(h, k, k, k + 2);
            self.t[(k + 1, k)] = 0.0;
        }
    }

    /// Swaps the block of order `upper` at `k` with the next, of order `lower`. Refuses, changing
    /// nothing, if their eigenvalues are too close for the swap to be backward stable.
    pub(super) fn swap(&mut self, k: usize, upper: usize, lower: usize) -> bool {
        let done = match (upper, lower) {
            (1, 1) => {
                let (h, _) =
                    Reflector::new([self.t[(k, k + 1)], self.t[(k + 1, k + 1)] - self.t[(k, k)]]);
                self.reflect(h, k, k, k + 2);
                self.t[(k + 1, k)] = 0.0;
                true
            }
            (2, 2) => self.exchange::<4>(k, 2),
            _ => self.exchange::<3>(k, upper),
        };
        for (at, size) in [(k, lower), (k + lower, upper)] {
            if done && size == 2 {
                self.split(at);
            }
        }
        done
    }

    /// Bai and Demmel's direct swap: the columns of `[-X; I]`, where `T11 X - X T22 = T12`, span
    /// the invariant subspace of the lower block.
    fn exchange<const N: usize>(&mut self, k: usize, upper: usize) -> bool {
        let lower = N - upper;
        let mut block: [[f64; N]; N] =
            std::array::from_fn(|j| std::array::from_fn(|i| self.t[(k + i, k + j)]));
        let size = block
            .iter()
            .flatten()
            .fold(0.0, |most: f64, x| most.max(x.abs()));
        let x = sylvester(&block, upper, size);
        let column = |j: usize| -> [f64; N] {
            std::array::from_fn(|i| {
                if i < upper {
                    -x[i + upper * j]
                } else {
                    f64::from(i == upper + j)
                }
            })
        };
        let first = Reflector::new(column(0)).0;
        let second = (lower == 2).then(|| Reflector::below_first(first.apply(column(1))));
        let reflectors = [Some(first), second].into_iter().flatten();
        for h in reflectors.clone() {
            for _ in 0..2 {
                let half = block.map(|column| h.apply(column));
                block = std::array::from_fn(|j| std::array::from_fn(|i| half[i][j]));
            }
        }
        let below = (0..lower).flat_map(|j| (lower..N).map(move |i| (i, j)));
        if !below
            .clone()
            .all(|(i, j)| block[j][i].abs() <= 20.0 * f64::EPSILON * size)
        {
            return false;
        }
        reflectors.for_each(|h| self.reflect(h, k, k, k + N));
        below.for_each(|(i, j)| self.t[(k + i, k + j)] = 0.0);
        true
    }

    /// Moves the block at `k` up to row `to`, or as far as swaps allow; returns where it ends.
    pub(super) fn lift(&mut self, mut k: usize, to: usize) -> usize {
        // A pair that turns real on the way keeps travelling as one block.
        let size = size_from(&self.t, k);
        while k > to {
            let above = size_before(&self.t, k);
            if above > k - to || !self.swap(k - above, above, size) {
                break;
            }
            k -= above;
        }
        k
    }
}

/// Solves `T11 X - X T22 = T12` for the blocks of `block`, given by columns, by elimination with
/// complete pivoting. Pivots are kept above rounding size.
fn sylvester<const N: usize>(block: &[[f64; N]; N], upper: usize, size: f64) -> [f64; 4] {
    let count = upper * (N - upper);
    let mut rows = [[0.0; 5]; 4];
    for (row, equation) in rows[..count].iter_mut().enumerate() {
        let (i, j) = (row % upper, row / upper);
        (0..upper).for_each(|l| equation[l + upper * j] += block[l][i]);
        (0..N - upper).for_each(|l| equation[i + upper * l] -= block[upper + j][upper + l]);
        equation[4] = block[upper + j][i];
    }
    let mut pivots = [usize::MAX; 4];
    for step in 0..count {
        let mut best = (step, 0, -1.0);
        for (i, row) in rows.iter().enumerate().take(count).skip(step) {
            for j in (0..count).filter(|j| !pivots.contains(j)) {
                if row[j].abs() > best.2 {
                    best = (i, j, row[j].abs());
                }
            }
        }
        rows.swap(step, best.0);
        pivots[step] = best.1;
        let pivot = best
            .2
            .max(f64::EPSILON * size)
            .max(f64::MIN_POSITIVE)
            .copysign(rows[step][best.1]);
        let lead = rows[step].map(|x| x / pivot);
        for (i, row) in rows[..count].iter_mut().enumerate() {
            *row = if i == step {
                lead
            } else {
                std::array::from_fn(|j| row[j] - row[best.1] * lead[j])
            };
        }
    }
    let mut x = [0.0; 4];
    (0..count).for_each(|step| x[pivots[step]] = rows[step][4]);
    x
}
