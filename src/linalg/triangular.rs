//! The complex triangular form of a real Schur form, and its eigenvectors.

use super::Schur;
use faer::{Col, Mat, MatMut, c64};

/// `T = G' Tr G`, upper triangular, where `Tr` is a real Schur factor and the unitary `G` mixes
/// only the two indices of each complex pair.
pub(crate) struct Triangular {
    pub(crate) t: Mat<c64>,
    /// The index and the first column of each 2-by-2 block `[a -conj(b); b conj(a)]` of `G`.
    blocks: Vec<(usize, c64, c64)>,
}

impl Triangular {
    pub(crate) fn new(schur: &Schur) -> Self {
        let (real, values) = (schur.t(), schur.eigenvalues());
        let pairs = (0..values.len()).filter(|&k| values[k].im > 0.0);
        let blocks = pairs.map(|k| {
            let (a, b) = (values[k] - real[(k + 1, k + 1)], real[(k + 1, k)]);
            let length = a.norm().hypot(b);
            (k, a / length, c64::new(b / length, 0.0))
        });
        let mut form = Self {
            t: Mat::new(),
            blocks: blocks.collect(),
        };
        let mut t = form.to_complex(real);
        for &(k, ..) in &form.blocks {
            (t[(k, k)], t[(k + 1, k)], t[(k + 1, k + 1)]) = (values[k], c64::ZERO, values[k + 1]);
        }
        form.t = t;
        form
    }

    /// The form of the rows and columns from `first` on, which must not part a pair.
    pub(crate) fn trailing(self, first: usize) -> Self {
        if first == 0 {
            return self;
        }
        let blocks = self
            .blocks
            .iter()
            .filter_map(|&(k, a, b)| Some((k.checked_sub(first)?, a, b)));
        Self {
            t: self.t.split_at(first, first).3.to_owned(),
            blocks: blocks.collect(),
        }
    }

    /// Multiplies `x` from the left by `G` or `G'`, conjugated if asked.
    fn mix(&self, mut x: MatMut<'_, c64>, adjoint: bool, conjugate: bool) {
        for &(k, a, b) in &self.blocks {
            let (a, b) = if adjoint { (a.conj(), -b) } else { (a, b) };
            let (a, b) = if conjugate {
                (a.conj(), b.conj())
            } else {
                (a, b)
            };
            for j in 0..x.ncols() {
                let (upper, lower) = (x[(k, j)], x[(k + 1, j)]);
                x[(k, j)] = a * upper - b.conj() * lower;
                x[(k + 1, j)] = b * upper + a.conj() * lower;
            }
        }
    }

    /// `real(G p G')`: a matrix in this basis, taken to that of the real Schur form.
    pub(crate) fn to_real(&self, mut p: Mat<c64>) -> Mat<f64> {
        self.mix(p.as_mut(), false, false);
        self.mix(p.as_mut().transpose_mut(), false, true);
        Mat::from_fn(p.nrows(), p.ncols(), |i, j| p[(i, j)].re)
    }

    /// `G' p G`: a matrix in the basis of the real Schur form, taken to this one.
    pub(crate) fn to_complex(&self, p: faer::MatRef<'_, f64>) -> Mat<c64> {
        let mut p = super::complex(p);
        self.mix(p.as_mut(), true, false);
        self.mix(p.as_mut().transpose_mut(), true, true);
        p
    }

    /// The basis `[I; Z']` of the left invariant subspace of the first `count` eigenvalues, in the basis
    /// of the real Schur form. `Z` solves `T11 Z - Z T22 = T12`, column by column.
    pub(crate) fn left_basis(&self, count: usize) -> Mat<f64> {
        let (t, n) = (&self.t, self.t.nrows());
        let floor = f64::EPSILON * t.norm_max().max(f64::MIN_POSITIVE);
        let mut rows = Mat::<c64>::identity(count, n);
        for j in count..n {
            let mut z = rows.subcols(0, j) * t.col(j).subrows(0, j);
            for i in (0..count).rev() {
                let gap = Some(t[(i, i)] - t[(j, j)]).filter(|gap| gap.l1_norm() > floor);
                let entry = z[i] / gap.unwrap_or(floor.into());
                z[i] = entry;
                (0..i).for_each(|k| z[k] -= t[(k, i)] * entry);
            }
            rows.col_mut(j).copy_from(z);
        }
        let mut basis = rows.adjoint().to_owned();
        self.mix(basis.as_mut(), false, false);
        let leading = Self {
            t: Mat::new(),
            blocks: self
                .blocks
                .iter()
                .copied()
                .filter(|block| block.0 < count)
                .collect(),
        };
        leading.mix(basis.as_mut().transpose_mut(), false, true);
        Mat::from_fn(n, count, |i, j| basis[(i, j)].re)
    }

    /// The right and left eigenvectors `x` and `y` of eigenvalue `k`, in the basis of the real
    /// Schur form, with `y' x = 1`: a change `E` moves the eigenvalue by `y' E x` to first order.
    pub(crate) fn eigenvectors(&self, k: usize) -> (Col<c64>, Col<c64>) {
        let (t, n) = (&self.t, self.t.nrows());
        let floor = (f64::EPSILON * t[(k, k)].l1_norm()).max(1e-30);
        let gap = |j: usize| {
            Some(t[(k, k)] - t[(j, j)])
                .filter(|gap| gap.l1_norm() > floor)
                .unwrap_or(floor.into())
        };
        let (mut x, mut y) = (Col::<c64>::zeros(n), Col::<c64>::zeros(n));
        (x[k], y[k]) = (c64::ONE, c64::ONE);
        for j in (0..=k).rev() {
            let entry = if j == k { c64::ONE } else { x[j] / gap(j) };
            x[j] = entry;
            x.iter_mut()
                .zip(&t.col_as_slice(j)[..j])
                .for_each(|(x, t)| *x += t * entry);
        }
        for j in k + 1..n {
            y[j] = ((k..j).map(|i| y[i].conj() * t[(i, j)]).sum::<c64>() / gap(j)).conj();
        }
        self.mix(x.as_mat_mut(), false, false);
        self.mix(y.as_mat_mut(), false, false);
        (x, y)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn eigenvectors_satisfy_their_equations() {
        let schur = Schur::new(Random::new(6, 0).matrix(9, 9).as_ref()).unwrap();
        let form = Triangular::new(&schur);
        assert!((form.to_real(form.t.clone()) - schur.t()).norm_max() < 1e-13);
        assert!((form.to_complex(schur.t()) - &form.t).norm_max() < 1e-13);
        let t = Mat::from_fn(9, 9, |i, j| c64::new(schur.t()[(i, j)], 0.0));
        let count = (3..).find(|&k| schur.t()[(k, k - 1)] == 0.0).unwrap();
        let rows = form.left_basis(count).transpose().to_owned();
        assert!((&rows * schur.t() - schur.t().get(..count, ..count) * &rows).norm_max() < 1e-12);
        for (k, value) in schur.eigenvalues().into_iter().enumerate() {
            let (x, y) = form.eigenvectors(k);
            assert!((&t * &x - faer::Scale(value) * &x).norm_max() < 1e-12);
            assert!((t.adjoint() * &y - faer::Scale(value.conj()) * &y).norm_max() < 1e-12);
            assert!((y.adjoint() * &x - 1.0).norm() < 1e-12);
        }
    }
}
