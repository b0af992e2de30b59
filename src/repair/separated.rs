//! A system whose poles outside are apart from the rest, and the way back to its own states.

use super::reflection::Reflection;
use crate::analysis::influence::Influence;
use crate::analysis::{Outside, Slow, own_descriptor};
use crate::linalg::{self, Schur};
use crate::model::System;
use crate::runtime::Team;
use faer::{Mat, c64};

/// The Schur form of the finite poles: `left E right = I` and `left A right = T`.
#[derive(Clone)]
pub(super) struct Triangularised<'a> {
    pub(super) system: &'a System,
    pub(super) schur: Schur,
    /// The similarity that balanced the matrix of the finite poles.
    pub(super) scale: Vec<f64>,
    /// For a descriptor system, the `left` and `right` that give that matrix.
    slow: Option<[Mat<f64>; 2]>,
}

impl<'a> Triangularised<'a> {
    /// `None` if the pair is singular or of index above one, or an iteration fails to converge.
    pub(super) fn new(system: &'a System, team: Team<'_>) -> Option<Self> {
        let (x, slow) = match own_descriptor(system) {
            Some(e) => {
                let (x, left, right) = Slow::new(e.as_ref(), system.a.as_ref())?.standard();
                let rank = x.nrows();
                (
                    x,
                    Some([
                        left.subrows(0, rank).to_owned(),
                        right.subcols(0, rank).to_owned(),
                    ]),
                )
            }
            None => (system.a.clone(), None),
        };
        let (balanced, scale) = linalg::balance(x.as_ref());
        Some(Self {
            system,
            schur: Schur::large(balanced.as_ref(), team, &|| false)?,
            scale,
            slow,
        })
    }

    pub(super) fn poles(&self) -> Vec<c64> {
        self.schur.eigenvalues()
    }

    /// `None` if the poles that are outside cannot be separated in doubles.
    pub(super) fn separated(&self, reflection: Reflection) -> Option<Separated<'a>> {
        let outside = Outside::new(self.schur.clone(), &|pole| reflection.is_outside(pole))?;
        let q = outside.schur.q();
        let mut right = linalg::scale_rows(&self.scale, q);
        let mut left = linalg::scale_columns(q.transpose(), &linalg::reciprocals(&self.scale));
        if let Some([slow_left, slow_right]) = &self.slow {
            (left, right) = (left * slow_left, slow_right * right);
        }
        let count = outside.count();
        let own_left = outside.left();
        // The other poles keep their Schur coordinates, in which nothing drives them but the inputs.
        let rest = right.subcols(count, own_left.ncols() - count).to_owned();
        let own_right = right.subcols(0, count) * outside.right();
        let rest = rest - &own_right * own_left.subcols(count, own_left.ncols() - count);
        let own_rows = &own_left * &left;
        left.subrows_mut(0, count).copy_from(own_rows);
        Some(Separated {
            system: self.system,
            outside,
            left,
            right: faer::concat![[own_right, rest]],
        })
    }
}

/// `left E right = I`, and `left A right` has a block for each cluster and one for all other poles.
pub(super) struct Separated<'a> {
    pub(super) system: &'a System,
    pub(super) outside: Outside,
    pub(super) left: Mat<f64>,
    pub(super) right: Mat<f64>,
}

impl Separated<'_> {
    /// The block of each cluster, reflected.
    pub(super) fn reflected(&self, reflection: Reflection) -> Vec<Mat<f64>> {
        self.outside
            .clusters
            .iter()
            .map(|cluster| reflection.block(cluster))
            .collect()
    }

    /// The `blocks` less those of the clusters, as one matrix.
    pub(super) fn change(&self, blocks: &[Mat<f64>]) -> Mat<f64> {
        let count = self.outside.count();
        let mut change = Mat::zeros(count, count);
        for (cluster, block) in self.outside.clusters.iter().zip(blocks) {
            let (first, size) = (cluster.modes.start, cluster.modes.len());
            change
                .submatrix_mut(first, first, size, size)
                .copy_from(block - &cluster.block);
        }
        change
    }

    /// The leading `count` separated states, from the system's own.
    pub(super) fn back(&self, count: usize) -> Mat<f64> {
        match own_descriptor(self.system) {
            Some(e) => self.left.subrows(0, count) * e,
            None => self.left.subrows(0, count).to_owned(),
        }
    }

    /// The `A` whose clusters have these `blocks`.
    pub(super) fn with_blocks(&self, blocks: &[Mat<f64>]) -> Mat<f64> {
        let count = self.outside.count();
        let mut moved = self.right.subcols(0, count) * self.change(blocks);
        if let Some(e) = own_descriptor(self.system) {
            moved = e * moved;
        }
        // Rounding must not couple states that were apart: a fit would read the hidden ones.
        let (change, influence) = (moved * self.back(count), Influence::of(self.system));
        let a = &self.system.a;
        Mat::from_fn(a.nrows(), a.ncols(), |i, j| match influence.reaches(j, i) {
            true => a[(i, j)] + change[(i, j)],
            false => a[(i, j)],
        })
    }
}
