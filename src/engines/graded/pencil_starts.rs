//! Starts for a pencil, made from those for a matrix with the same eigenvectors.

use super::{Frame, Pencil, PencilFrame};
use crate::linalg::{self, Random, Svd};
use faer::{Mat, MatRef};

/// The slow block of a pencil, in bases that come nearest to splitting off its algebraic block.
pub(crate) struct SlowBlock<'a> {
    pencil: &'a Pencil,
    v: Mat<f64>,
    u: Mat<f64>,
    e: Mat<f64>,
    a: Mat<f64>,
    /// `(e - tilt a) \ a`, which is stable if the block is, and exists even if `e` is singular.
    pub(crate) matrix: Mat<f64>,
    tilt: f64,
}

impl<'a> SlowBlock<'a> {
    pub(crate) fn new(pencil: &'a Pencil) -> Option<Self> {
        let (n, slow, [cos, sin]) = (pencil.e.nrows(), pencil.slow, pencil.vanishing);
        let (e, a) = (pencil.e.as_ref(), pencil.a.submatrix(0, 0, n, n));
        let (mut v, mut u) = (Mat::identity(n, n), Mat::identity(n, n));
        if slow < n {
            v = Svd::full((e * cos + a * sin).as_ref())?.u;
            let algebraic_rows = v.subcols(slow, n - slow).transpose() * (a * cos - e * sin);
            u = Svd::full(algebraic_rows.as_ref())?
                .v
                .reverse_cols()
                .to_owned();
        }
        let [e, a] = [e, a].map(|x| v.subcols(0, slow).transpose() * x * u.subcols(0, slow));
        let a = a + &e * pencil.shift;
        let ratio = Some(e.norm_l2() / a.norm_l2())
            .filter(|ratio| ratio.is_normal())
            .unwrap_or(1.0);
        let tame = |tilt: f64| {
            let matrix = linalg::solve((&e - &a * (tilt * ratio)).as_ref(), a.as_ref())?;
            (ratio * matrix.norm_l2() < 30.0 * slow as f64).then_some((matrix, tilt * ratio))
        };
        let (matrix, tilt) = [0.0, 0.37, 1.3]
            .into_iter()
            .find_map(tame)
            .unwrap_or((a.clone(), ratio));
        Some(Self {
            pencil,
            v,
            u,
            e,
            a,
            matrix: linalg::normalised(matrix.as_ref()).0,
            tilt,
        })
    }

    /// The start that goes with a start for [`Self::matrix`]. `random` varies the left rotation.
    pub(crate) fn frame(&self, frame: Frame, random: Option<&mut Random>) -> Option<PencilFrame> {
        let mut mix = &self.e - &self.a * self.tilt;
        if frame.aim.is_some() && self.tilt == 0.0 {
            let roots: Vec<f64> = frame.log_p.iter().map(|x| (x / 2.0).exp()).collect();
            let basis = self.u.subcols(0, roots.len()) * &frame.u;
            return self.of_proof(linalg::scale_rows(&roots, basis.transpose()).as_ref());
        }
        let mut flip = false;
        if let Some(random) = random {
            let angle = 1.5 * random.uniform().powi(2);
            mix = linalg::normalised(self.e.as_ref()).0 * angle.cos()
                - linalg::normalised(self.a.as_ref()).0 * angle.sin();
            // The sign of `det(V)` is a choice that no step can undo.
            flip = random.uniform() < 0.3;
        }
        let image = mix * &frame.u;
        let v = linalg::orthonormal(image.as_ref());
        let sign = |k: usize| {
            (v.col(k).transpose() * image.col(k)).signum()
                * if flip && k + 1 == v.ncols() {
                    -1.0
                } else {
                    1.0
                }
        };
        let v = linalg::scale_columns(v.as_ref(), &(0..v.ncols()).map(sign).collect::<Vec<f64>>());
        Some(self.embedded(PencilFrame {
            v,
            u: frame.u,
            log_p: frame.log_p,
            aim: None,
        }))
    }

    /// The start at this very pencil, which is stable with the Lyapunov function `|s x|^2`.
    pub(crate) fn of_proof(&self, s: MatRef<'_, f64>) -> Option<PencilFrame> {
        // With `P` for `E \ A`, the pencil's `Q` is `E' \ P`.
        let root = s * self.u.subcols(0, self.e.ncols());
        let q = linalg::solve(self.e.transpose(), (root.transpose() * &root).as_ref())?;
        Some(self.embedded(PencilFrame::of_energy(
            q.as_ref(),
            [self.pencil.e.clone(), self.pencil.a.clone()],
        )?))
    }

    fn embedded(&self, inner: PencilFrame) -> PencilFrame {
        let rest = Mat::identity(
            self.u.ncols() - self.e.ncols(),
            self.u.ncols() - self.e.ncols(),
        );
        let [v, u] = [(&self.v, &inner.v), (&self.u, &inner.u)]
            .map(|(outer, inner)| outer * linalg::block_diagonal(inner.as_ref(), rest.as_ref()));
        PencilFrame { v, u, ..inner }
    }
}

impl PencilFrame {
    /// The start at the stable `e` and `a` of `aim`, whose `Q = V diag(p) U'` is `q`.
    pub(crate) fn of_energy(q: MatRef<'_, f64>, aim: [Mat<f64>; 2]) -> Option<Self> {
        let svd = Svd::full(q)?;
        let log_p = svd
            .s
            .iter()
            .rev()
            .map(|s| s.max(1e-16 * svd.s[0]).max(f64::MIN_POSITIVE).ln())
            .collect();
        Some(Self {
            v: svd.u.reverse_cols().to_owned(),
            u: svd.v.reverse_cols().to_owned(),
            log_p,
            aim: Some(aim),
        })
    }
}
