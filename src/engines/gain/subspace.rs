//! Small Galerkin models of a large plant.

use super::plant::Plant;
use crate::linalg::{self, Schur};
use crate::model::Region;
use crate::runtime::Budget;
use faer::{Mat, MatRef};

/// The directions that the first model keeps besides the modes that must move.
const KEPT: usize = 24;

/// A pole is near the boundary within this share of the excess, which counts as at least this.
const NEAR_SHARE: f64 = 0.1;
const LEAST_EXCESS: f64 = 1e-7;
/// The least part of a unit vector that counts as a new direction.
const NEW_DIRECTION: f64 = 1e-6;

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
    /// reach most easily. `None` if they would be more than two thirds of the states.
    pub(crate) fn new(plant: &Plant, budget: Budget<'_>) -> Option<Self> {
        let (n, region) = (plant.a.nrows(), &plant.region);
        let halted = || budget.halted().is_some();
        let mut schur = Schur::large(plant.a.as_ref(), budget.team, &halted)?;
        let near = NEAR_SHARE * region.worst(&schur.eigenvalues()).max(LEAST_EXCESS);
        let count = schur.select(|z| region.excess(z) > -near);
        if !is_worth_reducing(count + KEPT, n) {
            return None;
        }
        let (moving, others) = schur.q().split_at_col(count);
        let inputs = others.transpose() * &plant.b;
        let rest = Schur::large(
            schur.t().get(count.., count..).transpose(),
            budget.team,
            &halted,
        )?;
        let gramian = rest.gramian(
            region.bounds()[0].form(),
            (&inputs * inputs.transpose()).as_ref(),
        );
        let directions = linalg::symmetric_eigen(gramian.as_ref())?.1;
        let basis = faer::concat![[moving, others * directions.get(.., n - count - KEPT..)]];
        Some(Self { basis, near })
    }

    /// Adds the right and left invariant subspaces of a closed loop's poles near or past the
    /// boundary. The model then has those poles at that gain, with their true derivatives.
    pub(crate) fn extend(
        &mut self,
        closed: MatRef<'_, f64>,
        region: &Region,
        budget: Budget<'_>,
    ) -> Option<()> {
        for side in [closed, closed.transpose()] {
            let mut schur = Schur::large(side, budget.team, &|| budget.halted().is_some())?;
            let reach = region.worst(&schur.eigenvalues()).min(0.0) - self.near;
            let count = schur.select(|z| region.excess(z) > reach);
            let fresh = schur.q().subcols(0, count).to_owned();
            let added = linalg::new_directions(self.basis.as_ref(), fresh, NEW_DIRECTION)?;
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
