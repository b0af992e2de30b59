//! The modes that feedback must move: whether it can, and the gain of least energy that does.

use super::params::PARAMS;
use crate::linalg::{self, Schur, Svd};
use crate::model::{Bound, Region};
use faer::{Mat, MatRef, c64};

/// An orthonormal basis for the complement of the states that `b` reaches by more than `coupling`, by
/// the staircase algorithm. The entries of `a` and the columns of `b` are of size about 1.
fn unreached(a: MatRef<'_, f64>, b: Mat<f64>, coupling: f64) -> Option<Mat<f64>> {
    let n = a.nrows();
    let (mut reached, mut fresh) = (Mat::zeros(n, 0), b);
    while fresh.ncols() > 0 && reached.ncols() < n {
        let added = linalg::new_directions(reached.as_ref(), fresh, coupling)?;
        let new = added.subcols(0, added.ncols().min(n - reached.ncols()));
        (reached, fresh) = (faer::concat![[reached, new]], a * new);
    }
    Some(
        Svd::full(reached.as_ref())?
            .u
            .get(.., reached.ncols()..)
            .to_owned(),
    )
}

/// The number of states that `b` does not reach to working precision.
pub(crate) fn unreached_order(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Option<usize> {
    let b = linalg::scale_columns(b, &linalg::per_length(b));
    Some(unreached(linalg::normalised(a).0.as_ref(), b, PARAMS.uncoupled)?.ncols())
}

/// The part `z' = a z + b u` of a plant `(A, B)` with the eigenvalues that are not well inside,
/// where `z = basis' x`. A gain on `z` alone leaves the other eigenvalues where they are.
pub(crate) struct Modes {
    basis: Mat<f64>,
    a: Mat<f64>,
    /// For inputs of length one.
    b: Mat<f64>,
    per_length: Vec<f64>,
    /// Of the entries of the whole `A`.
    size: f64,
}

impl Modes {
    /// From the Schur form of `A'`.
    pub(crate) fn new(mut schur: Schur, b: MatRef<'_, f64>, region: &Region) -> Self {
        let count = schur.select(|z| region.excess(z) > -PARAMS.near);
        let basis = schur.q().subcols(0, count).to_owned();
        let per_length = linalg::per_length(b);
        Self {
            size: linalg::power_of_two(schur.t().norm_max()),
            a: schur
                .t()
                .submatrix(0, 0, count, count)
                .transpose()
                .to_owned(),
            b: basis.transpose() * linalg::scale_columns(b, &per_length),
            basis,
            per_length,
        }
    }

    /// The modes that the inputs reach by less than `coupling`: an orthonormal basis of their left
    /// invariant subspace, and their eigenvalues.
    pub(crate) fn weakly_reached(&self, coupling: f64) -> Option<(Mat<f64>, Vec<c64>)> {
        let rest = unreached((&self.a / self.size).as_ref(), self.b.clone(), coupling)?;
        let values = linalg::eigenvalues((rest.transpose() * &self.a * &rest).as_ref())?;
        Some((&self.basis * rest, values))
    }

    /// An eigenvalue that is not inside, and that no input reaches to working precision.
    pub(crate) fn unreachable(&self, region: &Region) -> Option<c64> {
        let values = self.weakly_reached(PARAMS.uncoupled)?.1.into_iter();
        let worst = values.max_by(|&x, &y| region.excess(x).total_cmp(&region.excess(y)));
        worst.filter(|&z| region.excess(z) > -4.0 * f64::EPSILON * self.size)
    }

    /// The state gain of least energy for a half-plane or disk that lies `depth` inside the region.
    /// It mirrors these modes in that boundary, and its Riccati equation is linear in the inverse.
    pub(crate) fn mirror(&self, region: &Region, depth: f64) -> Option<Mat<f64>> {
        let count = self.a.nrows();
        let gramian = |a: MatRef<'_, f64>, b: MatRef<'_, f64>, region: Region| {
            let form = region.bounds()[0].form();
            Some(Schur::new(a.transpose())?.gramian(form, (b * b.transpose()).as_ref()))
        };
        let (b, x) = if let [Bound::Line { at, side }] = *region.bounds() {
            let outward = linalg::shifted(self.a.as_ref(), side * depth - at) * -side;
            (
                &self.b * side,
                gramian(outward.as_ref(), self.b.as_ref(), Region::continuous())?,
            )
        } else {
            let mean = linalg::trace(self.a.as_ref()) / count as f64;
            let centre = region.inner_point(mean, self.a.norm_max().max(depth));
            let room = -region.excess(centre.into());
            let radius = (room - depth).max(room / 2.0);
            let inverse = linalg::inverse(linalg::shifted(self.a.as_ref(), -centre).as_ref())?;
            let b = &inverse * &self.b;
            let x = gramian((inverse * radius).as_ref(), b.as_ref(), Region::discrete())?;
            (b, x)
        };
        let gain = linalg::solve_right(b.transpose(), x.as_ref())? * self.basis.transpose();
        Some(linalg::scale_rows(&self.per_length, gain.as_ref()))
    }
}
