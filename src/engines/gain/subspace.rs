//! Small Galerkin models of a large plant.

use super::params::PARAMS;
use super::plant::Plant;
use crate::linalg::{self, Random, Schur};
use crate::model::Region;
use faer::Mat;

/// A model of more than two thirds of the states saves too little.
fn is_worth_reducing(order: usize, states: usize) -> bool {
    3 * order < 2 * states
}

/// An orthonormal basis for the states of a model.
pub(crate) struct Subspace {
    basis: Mat<f64>,
    /// Poles less than this far inside count as near the boundary.
    pub(crate) near: f64,
}

impl Subspace {
    /// The modes near or past the boundary, and among the others the directions that the inputs
    /// reach most easily. `None` if they would be more than two thirds of the states. `schur` is
    /// that of the open loop.
    pub(crate) fn new(plant: &Plant, mut schur: Schur) -> Option<Self> {
        let (n, region) = (plant.a.nrows(), &plant.region);
        let near = PARAMS.near_share * region.worst(&schur.eigenvalues()).max(PARAMS.least_excess);
        let count = schur.select(|z| region.excess(z) > -near);
        if !is_worth_reducing(count + PARAMS.kept, n) {
            return None;
        }
        let (moving, others) = schur.q().split_at_col(count);
        let inputs = others.transpose() * &plant.b;
        let rest = schur.trailing(count).transposed();
        let gramian = rest.gramian(
            region.bounds()[0].form(),
            (&inputs * inputs.transpose()).as_ref(),
        );
        let mut directions = Random::new(0, 0).matrix(n - count, (2 * PARAMS.kept).min(n - count));
        for _ in 0..PARAMS.power_steps {
            directions = linalg::orthonormal((&gramian * directions).as_ref());
        }
        let small = linalg::symmetric((directions.transpose() * gramian * &directions).as_ref());
        let leading = linalg::symmetric_eigen(small.as_ref())?.1;
        let basis = faer::concat![[
            moving,
            others * (directions * leading.get(.., small.ncols() - PARAMS.kept..))
        ]];
        Some(Self { basis, near })
    }

    /// Adds the right and left invariant subspaces of a closed loop's poles near or past the
    /// boundary. The model then has those poles at that gain, with their true derivatives.
    pub(crate) fn extend(&mut self, closed: Schur, region: &Region) -> Option<()> {
        for mut schur in [closed.transposed(), closed] {
            let reach = region.worst(&schur.eigenvalues()).min(0.0) - self.near;
            let count = schur.select(|z| region.excess(z) > reach);
            let fresh = schur.q().subcols(0, count).to_owned();
            let added = linalg::new_directions(self.basis.as_ref(), fresh, PARAMS.new_direction)?;
            self.basis = faer::concat![[self.basis, added]];
        }
        Some(())
    }

    /// The model, and the matrix `Z` for which its gain `K` is the plant's `K Z'`. Without a
    /// pattern, a smallest gain ignores the outputs that the model cannot tell apart.
    pub(crate) fn model(&self, plant: &Plant, pattern: Option<&Mat<f64>>) -> (Plant, Mat<f64>) {
        let (basis, outputs) = (&self.basis, &plant.c * &self.basis);
        let mixing =
            if pattern.is_none() && !plant.has_feedthrough() && outputs.nrows() > outputs.ncols() {
                linalg::orthonormal(outputs.as_ref())
            } else {
                Mat::identity(outputs.nrows(), outputs.nrows())
            };
        let parts = [
            basis.transpose() * &plant.a * basis,
            basis.transpose() * &plant.b,
            mixing.transpose() * outputs,
        ];
        (plant.like(parts, pattern), mixing)
    }
}
