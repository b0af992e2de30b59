//! The eigenvalues of a real pencil by the QZ iteration (Moler and Stewart, 1973).
//!
//! faer's iteration panics on some singular pencils, and a panic prints before it can be caught.

use faer::{Mat, c64};

/// The most sweeps for one eigenvalue, and those after which a shift is chosen to break a cycle.
const MOST_SWEEPS: usize = 300;
const CYCLE_SWEEPS: usize = 10;

/// A Hessenberg `a` and a triangular `e`, of which only the block `first..=last` is kept up to date.
struct Pencil {
    a: Mat<f64>,
    e: Mat<f64>,
    first: usize,
    last: usize,
}

/// The cosine and sine that turn `(keep, clear)` into a multiple of `(1, 0)`.
fn rotation(keep: f64, clear: f64) -> (f64, f64) {
    let length = keep.hypot(clear);
    if length < f64::MIN_POSITIVE {
        (1.0, 0.0)
    } else {
        (keep / length, clear / length)
    }
}

impl Pencil {
    /// Rotates the rows `k` and `k + 1`, from the column `from` on.
    fn rotate_rows(&mut self, k: usize, from: usize, (c, s): (f64, f64)) {
        for (x, from) in [(&mut self.a, from), (&mut self.e, k)] {
            for j in from..=self.last {
                let pair = &mut x.col_as_slice_mut(j)[k..k + 2];
                (pair[0], pair[1]) = (c * pair[0] + s * pair[1], c * pair[1] - s * pair[0]);
            }
        }
    }

    /// Rotates the columns `k + 1` and `k`, down to the row `to` of `a`.
    fn rotate_columns(&mut self, k: usize, to: usize, (c, s): (f64, f64)) {
        for (x, to) in [(&mut self.a, to), (&mut self.e, k + 1)] {
            let rows = x.as_mut().get_mut(self.first..to.min(self.last) + 1, ..);
            let (left, right) = rows.two_cols_mut(k, k + 1);
            faer::zip!(left, right)
                .for_each(|faer::unzip!(l, r)| (*l, *r) = (c * *l - s * *r, c * *r + s * *l));
        }
    }

    /// Makes `e` triangular again after a rotation of the rows `k` and `k + 1`.
    fn restore(&mut self, k: usize, to: usize) {
        self.rotate_columns(k, to, rotation(self.e[(k + 1, k + 1)], self.e[(k + 1, k)]));
        self.e[(k + 1, k)] = 0.0;
    }

    /// Clears `a[k + 1, column]` by the entry above it. The rows of `a` below `to` are zero there.
    fn clear(&mut self, k: usize, column: usize, to: usize) {
        if self.a[(k + 1, column)] != 0.0 {
            self.rotate_rows(
                k,
                column,
                rotation(self.a[(k, column)], self.a[(k + 1, column)]),
            );
            self.a[(k + 1, column)] = 0.0;
            self.restore(k, to);
        }
    }

    /// Chases the zero `e[at, at]` to the end of the block, where it splits off.
    fn deflate_infinite(&mut self, at: usize) {
        self.e[(at, at)] = 0.0;
        for k in at..=self.last {
            if k < self.last {
                let from = k.saturating_sub(1).max(self.first);
                self.rotate_rows(
                    k,
                    from,
                    rotation(self.e[(k, k + 1)], self.e[(k + 1, k + 1)]),
                );
                self.e[(k + 1, k + 1)] = 0.0;
            }
            if k > self.first {
                let row = (k + 1).min(self.last);
                self.rotate_columns(k - 1, row, rotation(self.a[(row, k)], self.a[(row, k - 1)]));
                self.a[(row, k - 1)] = 0.0;
            }
        }
    }

    /// The eigenvalues of the block of order two at `k`, found beside its smaller diagonal quotient.
    fn pair(&self, k: usize) -> [c64; 2] {
        let (a, e) = (self.a.submatrix(k, k, 2, 2), self.e.submatrix(k, k, 2, 2));
        let (upper, lower) = (a[(0, 0)] / e[(0, 0)], a[(1, 1)] / e[(1, 1)]);
        let (near, far) = if upper.abs() <= lower.abs() {
            (upper, lower)
        } else {
            (lower, upper)
        };
        let link = a[(1, 0)] / e[(0, 0)] / e[(1, 1)];
        let (half, product) = (
            (far - near - e[(0, 1)] * link) / 2.0,
            (a[(0, 1)] - near * e[(0, 1)]) * link,
        );
        let square = half * half + product;
        if square < 0.0 {
            let z = c64::new(near + half, (-square).sqrt());
            return [z, z.conj()];
        }
        let large = half + square.sqrt().copysign(half);
        let small = if large == 0.0 { 0.0 } else { -product / large };
        [(near + large).into(), (near + small).into()]
    }

    /// One implicit step with two shifts, which are real or conjugate.
    fn sweep(&mut self, [one, other]: [c64; 2]) {
        let (k, a, e) = (self.first, &self.a, &self.e);
        // The leading entries of `a / e`, and the first column of the shifts' polynomial in that.
        let (m11, m21) = (a[(k, k)] / e[(k, k)], a[(k + 1, k)] / e[(k, k)]);
        let second =
            |row: usize, left: f64| (a[(row, k + 1)] - left * e[(k, k + 1)]) / e[(k + 1, k + 1)];
        let x = ((m11 - one) * (m11 - other)).re + second(k, m11) * m21;
        let y = m21 * (m11 - one.re + second(k + 1, m21) - other.re);
        let z = m21 * second(k + 2, 0.0);
        self.rotate_rows(k + 1, k, rotation(y, z));
        self.restore(k + 1, k + 3);
        self.rotate_rows(k, k, rotation(x, y.hypot(z)));
        self.restore(k, k + 3);
        for column in k..self.last - 1 {
            for row in (column + 1..self.last.min(column + 3)).rev() {
                self.clear(row, column, column + 4);
            }
        }
    }
}

/// The eigenvalues of `z e - a`, whose entries are of size about 1. Those at infinity, and those that
/// a singular pencil leaves open, are not finite. `None` if the iteration does not converge.
pub(super) fn eigenvalues(e: Mat<f64>, a: Mat<f64>) -> Option<Vec<c64>> {
    let (n, factors) = (a.nrows(), e.qr());
    let (e_noise, a_noise) = (f64::EPSILON * e.norm_l2(), f64::EPSILON * a.norm_l2());
    let (a, e) = (factors.compute_Q().transpose() * a, factors.R().to_owned());
    let mut p = Pencil {
        a,
        e,
        first: 0,
        last: n.saturating_sub(1),
    };
    for column in 0..n.saturating_sub(2) {
        (column + 1..n - 1)
            .rev()
            .for_each(|row| p.clear(row, column, n));
    }
    let (mut values, mut sweeps) = (Vec::with_capacity(n), 0);
    while values.len() < n {
        let last = n - 1 - values.len();
        let floor = if sweeps > CYCLE_SWEEPS { a_noise } else { 0.0 };
        let splits = |&k: &usize| {
            p.a[(k, k - 1)].abs()
                <= floor.max(f64::EPSILON * (p.a[(k, k)].abs() + p.a[(k - 1, k - 1)].abs()))
        };
        (p.first, p.last) = ((1..=last).rev().find(splits).unwrap_or(0), last);
        if p.first > 0 {
            p.a[(p.first, p.first - 1)] = 0.0;
        }
        let vanishing = (p.first..=last)
            .rev()
            .find(|&k| p.e[(k, k)].abs() <= e_noise);
        match (last - p.first, vanishing) {
            (_, Some(at)) => {
                p.deflate_infinite(at);
                values.push((p.a[(last, last)] / 0.0).into());
            }
            (0, None) => values.push((p.a[(last, last)] / p.e[(last, last)]).into()),
            (1, None) => values.extend(p.pair(last - 1).into_iter().rev()),
            _ => {
                sweeps += 1;
                (sweeps <= MOST_SWEEPS).then_some(())?;
                let mut shifts = p.pair(last - 1);
                if sweeps % CYCLE_SWEEPS == 0 {
                    let size = (p.a[(last, last - 1)] / p.e[(last - 1, last - 1)]).abs();
                    let z = c64::new(shifts[1].re + 0.75 * size, 0.66 * size);
                    shifts = [z, z.conj()];
                }
                p.sweep(shifts);
                continue;
            }
        }
        sweeps = 0;
    }
    values.reverse();
    Some(values)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{self, Random, embedding::embedded};

    #[test]
    fn sparse_pencils_converge_and_are_singular_at_each_finite_eigenvalue() {
        let mut random = Random::new(1, 0);
        for trial in 0..3000 {
            let n = 1 + trial % 8;
            let [e, a] = [0.3 + 0.1 * (trial % 5) as f64, 0.7]
                .map(|size| linalg::map(random.matrix(n, n).as_ref(), |x| (size * x).round()));
            let values = eigenvalues(e.clone(), a.clone()).unwrap();
            assert_eq!(values.len(), n);
            for z in values.into_iter().filter(|z| z.is_finite()) {
                let at = Mat::from_fn(n, n, |i, j| z * e[(i, j)] - a[(i, j)]);
                let least =
                    linalg::singular_values(embedded(at.as_ref()).as_ref()).unwrap()[2 * n - 1];
                assert!(least <= 1e-12 * (1.0 + z.norm()), "{e:?} {a:?} {z}");
            }
        }
    }
}
