//! The real Schur form, with reordering.

mod blocks;
mod complex;
mod grid;
mod iteration;

use super::{normalised, scale_rows};
use crate::runtime::Team;
use faer::{MatRef, c64};
use grid::{Grid, Similarity};

/// `A = Q T Q'`, with `Q` orthogonal and `T` upper triangular but for one 2-by-2 diagonal block
/// per complex pair of eigenvalues.
#[derive(Clone)]
pub(crate) struct Schur(Similarity);

impl Schur {
    /// The Schur form; `None` if `a` is not finite or the iteration does not converge.
    pub(crate) fn new(a: MatRef<'_, f64>) -> Option<Self> {
        Self::large(a, Team::SOLO, &|| false)
    }

    /// As [`Self::new`], on several threads, and giving up once `halted` says so.
    pub(crate) fn large(
        a: MatRef<'_, f64>,
        team: Team<'_>,
        halted: &dyn Fn() -> bool,
    ) -> Option<Self> {
        let (a, unit) = a.is_all_finite().then(|| normalised(a))?;
        let mut form = iteration::hessenberg(a.as_ref(), team);
        drop(a);
        form.iterate(team, halted).then_some(())?;
        form.t
            .view_mut()
            .col_iter_mut()
            .for_each(|column| column.iter_mut().for_each(|x| *x *= unit));
        Some(Self(form))
    }

    /// The quasi-triangular factor.
    pub(crate) fn t(&self) -> MatRef<'_, f64> {
        self.0.t.view()
    }

    /// The Schur vectors.
    pub(crate) fn q(&self) -> MatRef<'_, f64> {
        self.0.q.view()
    }

    /// The eigenvalues in the order of the diagonal; of a complex pair, the upper one first.
    pub(crate) fn eigenvalues(&self) -> Vec<c64> {
        blocks::eigenvalues(&self.0.t, self.0.t.n)
    }

    /// Moves the `wanted` eigenvalues to the top, and returns the order of the leading block that
    /// holds them. An eigenvalue too close to a wanted one to be passed stays in that block too.
    ///
    /// `wanted` sees the upper eigenvalue of a complex pair.
    pub(crate) fn select(&mut self, wanted: impl Fn(c64) -> bool) -> usize {
        let values = self.eigenvalues();
        let (mut top, mut k) = (0, 0);
        while k < values.len() {
            let size = blocks::size_from(&self.0.t, k);
            if wanted(values[k]) {
                top = self.0.lift(k, top) + size;
            }
            k += size;
        }
        top
    }

    /// Adds `rows` to the leading rows of `T`, which must end between two blocks, and restores the
    /// form. False if that fails.
    pub(crate) fn add_to_leading_rows(&mut self, rows: MatRef<'_, f64>) -> bool {
        let size = rows.nrows();
        let mut top = self.0.t.view_mut().subrows_mut(0, size);
        top += rows;
        let window = Self::new(self.t().submatrix(0, 0, size, size));
        window
            .map(|window| self.0.restore(0, &window.0, Team::SOLO))
            .is_some()
    }

    /// The Schur form of `diag(scale) A / diag(scale)`, with these eigenvalues in this order; `None`
    /// if it is not finite. With `diag(scale) Q = U R`, its factors are `U` and `R T / R`.
    pub(crate) fn rescaled(&self, scale: &[f64]) -> Option<Self> {
        let factors = normalised(scale_rows(scale, self.q()).as_ref()).0.qr();
        let r = factors.thin_R();
        let mut t = r * self.t();
        r.transpose()
            .solve_lower_triangular_in_place(t.as_mut().transpose_mut());
        t.is_all_finite().then(|| {
            Self(Similarity {
                t: Grid::new(t.as_ref()),
                q: Grid::new(factors.compute_Q().as_ref()),
            })
        })
    }

    /// The Schur form of the matrix over the power of two `unit`.
    pub(crate) fn divided(&self, unit: f64) -> Self {
        Self(Similarity {
            t: Grid::new(super::map(self.t(), |x| x / unit).as_ref()),
            q: self.0.q.clone(),
        })
    }

    /// The Schur form of the transpose, with the eigenvalues in reverse order.
    pub(crate) fn transposed(&self) -> Self {
        Self(Similarity {
            t: Grid::new(self.t().transpose().reverse_rows_and_cols()),
            q: Grid::new(self.q().reverse_cols()),
        })
    }

    /// The block of `T` from `first` on, which must not part a pair, as its own Schur form.
    pub(crate) fn trailing(&self, first: usize) -> Self {
        let t = self.t().get(first.., first..);
        Self(Similarity {
            t: Grid::new(t),
            q: Grid::new(faer::Mat::identity(t.nrows(), t.nrows()).as_ref()),
        })
    }

    /// Orders the eigenvalues by ascending `key`, as far as swaps are backward stable.
    pub(crate) fn sort_by(&mut self, key: impl Fn(c64) -> f64) {
        let mut k = 0;
        while k < self.0.t.n {
            let t = &self.0.t;
            let (size, own, mut to) = (blocks::size_from(t, k), key(blocks::leading(t, k)), k);
            while to > 0 && key(blocks::leading(t, to - blocks::size_before(t, to))) > own {
                to -= blocks::size_before(t, to);
            }
            self.0.lift(k, to);
            k += size;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;
    use faer::Mat;

    #[test]
    fn a_rescaled_form_is_that_of_the_rescaled_matrix() {
        let a = Random::new(3, 0).matrix(7, 7);
        let scale: Vec<f64> = (0..7).map(|k| 2f64.powi(k)).collect();
        let scaled = Mat::from_fn(7, 7, |i, j| scale[i] * a[(i, j)] / scale[j]);
        let schur = Schur::new(a.as_ref()).unwrap();
        let rescaled = schur.rescaled(&scale).unwrap();
        assert_is_schur_form_of(&rescaled, &scaled);
        for (z, w) in schur.eigenvalues().iter().zip(rescaled.eigenvalues()) {
            assert!((z - w).norm() < 1e-12);
        }
    }

    fn assert_is_schur_form_of(schur: &Schur, a: &Mat<f64>) {
        let (n, t, q) = (a.nrows(), schur.t(), schur.q());
        assert!((q.transpose() * q - Mat::<f64>::identity(n, n)).norm_max() < 1e-12);
        assert!((q * t * q.transpose() - a).norm_l2() <= 1e-13 * a.norm_l2());
        let values = schur.eigenvalues();
        for j in 0..n {
            assert!((j + 2..n).all(|i| t[(i, j)] == 0.0));
            assert!(j + 1 == n || (t[(j + 1, j)] != 0.0) == (values[j].im > 0.0));
        }
    }

    #[test]
    fn awkward_matrices_of_every_size_are_decomposed() {
        let mut random = Random::new(3, 0);
        for n in [0, 1, 2, 3, 4, 7, 30, 101, 230] {
            let cycle = Mat::from_fn(n, n, |i, j| f64::from(i == (j + 1) % n));
            let jordan = Mat::from_fn(n, n, |i, j| f64::from(i == j + 1));
            let graded = Mat::from_fn(n, n, |i, _| {
                random.normal() * 1e-12f64.powf(i as f64 / n as f64)
            });
            let skew = crate::linalg::skew(random.matrix(n, n).as_ref());
            for a in [
                random.matrix(n, n) * 1e200,
                cycle,
                jordan,
                graded,
                skew,
                Mat::zeros(n, n),
                Mat::full(n, n, 1e-200),
            ] {
                assert_is_schur_form_of(&Schur::new(a.as_ref()).unwrap(), &a);
            }
        }
    }

    #[test]
    fn reordering_keeps_the_form_and_moves_the_eigenvalues() {
        let a = Random::new(4, 0).matrix(40, 40);
        let mut schur = Schur::new(a.as_ref()).unwrap();
        let stable = schur.select(|z| z.re < 0.0);
        assert_is_schur_form_of(&schur, &a);
        assert!(
            schur
                .eigenvalues()
                .iter()
                .enumerate()
                .all(|(k, z)| (z.re < 0.0) == (k < stable))
        );
        assert_is_schur_form_of(&schur.transposed(), &a.transpose().to_owned());
        schur.sort_by(|z| -z.re);
        assert_is_schur_form_of(&schur, &a);
        assert!(schur.eigenvalues().is_sorted_by(|a, b| a.re >= b.re));
    }
}
