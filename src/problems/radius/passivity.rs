//! The passivity radius (Overton and Van Dooren, 2005).
//!
//! `G + G'` is a Schur complement of `H = [0, A - i w E, B; (A - i w E)', 0, C'; B', C, D + D']`.
//! The least change of `[A B; C D]` that makes `H` singular has the greatest, over `g`, of the
//! least positive eigenvalue of `H` against `blkdiag(g I, I / g, (g + 1 / g) I)`. A pole that
//! reaches the axis is a special case.

use super::search::{self, Landscape, LevelSets};
use super::spectra::{self, CLUSTER, LARGEST_CLUSTER};
use super::{ACCURACY, Change, Model};
use crate::linalg;
use crate::linalg::embedding::embedded;
use faer::{Mat, MatRef, c64};

/// `H = constant + i w linear`, on vectors of costates, states and inputs.
struct Passivity {
    states: usize,
    constant: Mat<f64>,
    linear: Mat<f64>,
}

impl Passivity {
    fn new(e: MatRef<'_, f64>, whole: MatRef<'_, f64>) -> Self {
        let states = e.nrows();
        let order = whole.nrows() + states;
        let mut half = Mat::zeros(order, order);
        for j in 0..whole.ncols() {
            for i in 0..whole.nrows() {
                half[(Self::row(states, i), states + j)] = whole[(i, j)];
            }
        }
        let mut linear = Mat::zeros(order, order);
        linear
            .submatrix_mut(0, states, states, states)
            .copy_from(-e);
        linear
            .submatrix_mut(states, 0, states, states)
            .copy_from(e.transpose());
        Self {
            states,
            constant: &half + half.transpose(),
            linear,
        }
    }

    /// The row of `H` that holds row `i` of `[A B; C D]`. Column `j` is at `states + j`.
    fn row(states: usize, i: usize) -> usize {
        if i < states { i } else { states + i }
    }

    /// What the rows and the columns of `[A B; C D]` add to the weight of index `k`.
    fn weights(&self, k: usize, scaling: f64) -> [f64; 2] {
        let is_state = (self.states..2 * self.states).contains(&k);
        [
            if is_state { 0.0 } else { scaling.exp() },
            if k < self.states {
                0.0
            } else {
                (-scaling).exp()
            },
        ]
    }

    /// The roots of the weights, for the image of a vector.
    fn root_weights(&self, scaling: f64) -> Vec<f64> {
        let root = |k: usize| self.weights(k / 2, scaling).iter().sum::<f64>().sqrt();
        (0..2 * self.constant.nrows()).map(root).collect()
    }

    /// The greatest eigenvalues of the weighted inverse, ascending, and their vectors.
    fn dominant(&self, inverse: &Mat<f64>, scaling: f64) -> Option<(Vec<f64>, Mat<f64>)> {
        let roots = self.root_weights(scaling);
        let weighted = linalg::scale_both(&roots, inverse.as_ref(), &roots);
        let Some(basis) = spectra::dominant_space(roots.len(), &|x| &weighted * x) else {
            return linalg::symmetric_eigen(weighted.as_ref());
        };
        let (values, vectors) =
            linalg::symmetric_eigen((basis.transpose() * (weighted * &basis)).as_ref())?;
        Some((values, basis * vectors))
    }

    /// The least change at the frequency `w`.
    ///
    /// It is `-r a b' / (|a| |b|)`, where `a` and `b` are the parts of an eigenvector that meet the
    /// rows and the columns. At the best scaling some eigenvector has `g |a| = |b|`, as that needs.
    fn change(&self, w: f64) -> Option<Change> {
        let order = self.constant.nrows() - self.states;
        let mut change = Change {
            matrix: Mat::zeros(order, order),
            norm: 0.0,
            point: c64::new(0.0, w),
            attains: true,
        };
        let Some(inverse) = self.inverse(w) else {
            return Some(change);
        };
        let best = search::best_scaling(self, &inverse);
        let roots = self.root_weights(best.at);
        let weighted = linalg::scale_both(&roots, inverse.as_ref(), &roots);
        let (values, vectors) = linalg::symmetric_eigen(weighted.as_ref())?;
        let tied = values.iter().filter(|&&x| x * best.value >= 1.0 - CLUSTER);
        let count = tied.count().min(LARGEST_CLUSTER);
        if count == 0 {
            // A negative eigenvalue leads, so the system is on the boundary within rounding.
            return Some(change);
        }
        let top = vectors.subcols(values.len() - count, count);
        let cluster = linalg::scale_rows(&linalg::reciprocals(&roots), top);
        let imbalance = |k: usize| {
            let [of_rows, of_columns] = self.weights(k / 2, best.at);
            of_rows - of_columns
        };
        let imbalances: Vec<f64> = (0..roots.len()).map(imbalance).collect();
        let form = cluster.transpose() * linalg::scale_rows(&imbalances, cluster.as_ref());
        let miss = |c: &Mat<f64>| linalg::inner(c.as_ref(), (&form * c).as_ref()).abs();
        let mix = spectra::neutral_vectors(std::slice::from_ref(&form))
            .into_iter()
            .min_by(|a, b| miss(a).total_cmp(&miss(b)))?;
        let vector = cluster * &mix;
        let entry = |k: usize| c64::new(vector[(2 * k, 0)], vector[(2 * k + 1, 0)]);
        let direction = Mat::from_fn(order, order, |i, j| {
            entry(Self::row(self.states, i)) * entry(self.states + j).conj()
        });
        let factor = -best.value / direction.norm_l2();
        change.matrix = Mat::from_fn(order, order, |i, j| direction[(i, j)] * factor);
        change.norm = best.value;
        change.attains = miss(&mix).powi(2) <= ACCURACY;
        factor.is_finite().then_some(change)
    }
}

impl Landscape for Passivity {
    fn inverse(&self, w: f64) -> Option<Mat<f64>> {
        let order = self.constant.nrows();
        let entry = |i, j| c64::new(self.constant[(i, j)], w * self.linear[(i, j)]);
        linalg::inverse(embedded(Mat::from_fn(order, order, entry).as_ref()).as_ref())
    }

    /// The positive end of the spectrum leads unless rounding has turned the sign of `G + G'`.
    fn bound(&self, inverse: &Mat<f64>, scaling: f64) -> f64 {
        let Some((values, _)) = self.dominant(inverse, scaling) else {
            return 0.0;
        };
        1.0 / values[values.len() - 1].max(-values[0])
    }

    fn directions(&self) -> &'static [f64] {
        &[-1.0, 1.0]
    }

    fn crossings(&self, level: f64, scaling: f64) -> Option<Vec<f64>> {
        let mut constant = self.constant.clone();
        for k in 0..constant.nrows() {
            constant[(k, k)] -= level * self.weights(k, scaling).iter().sum::<f64>();
        }
        let roots = spectra::roots(&constant, &self.linear, false)?;
        Some(spectra::frequencies(&roots))
    }
}

/// The least change at infinite frequency, where only the algebraic states and the ports are left.
fn change_at_infinity(model: &Model) -> Option<Change> {
    let ports = model.matrix.nrows() - model.e.nrows();
    let algebraic = model.kernels[0].ncols();
    if ports + algebraic == 0 {
        return None;
    }
    let identity = Mat::identity(ports, ports);
    let [rows, columns] = (model.kernels.each_ref())
        .map(|kernel| linalg::block_diagonal(kernel.as_ref(), identity.as_ref()));
    let left = rows.transpose() * &model.matrix * &columns;
    let change =
        Passivity::new(Mat::zeros(algebraic, algebraic).as_ref(), left.as_ref()).change(0.0)?;
    Some(Change {
        matrix: linalg::complex(rows.as_ref())
            * &change.matrix
            * linalg::complex(columns.transpose()),
        point: f64::INFINITY.into(),
        ..change
    })
}

/// The least change after which the passive model is not strictly so.
pub(super) fn least_change(model: &Model, search: &mut LevelSets<'_>) -> Option<Change> {
    let landscape = Passivity::new(model.e.as_ref(), model.matrix.as_ref());
    let at_ends = [change_at_infinity(model), landscape.change(0.0)];
    let end = at_ends
        .into_iter()
        .flatten()
        .min_by(|a, b| a.norm.total_cmp(&b.norm))?;
    if model.poles.is_empty() || end.norm == 0.0 {
        return Some(end);
    }
    let poles = model.poles.iter().map(|z| c64::new(z.im, z.re)).collect();
    match search.below(&landscape, end.norm, poles) {
        Some(probe) => landscape.change(probe.t),
        None => Some(end),
    }
}
