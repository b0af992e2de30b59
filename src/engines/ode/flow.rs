//! How far the eigenvalues lie outside, as a function of the direction of a change of fixed size.

use super::structure::Structure;
use crate::linalg::{self, Schur, Triangular};
use crate::model::Region;
use crate::optim::lbfgs::Objective;
use faer::{Mat, MatMut, MatRef, c64};

/// The gradient, in the entries of a matrix, of `sum(real(conj(weight) eigenvalue))` over some of
/// its eigenvalues, given by their places in its Schur form.
pub(crate) fn eigenvalue_gradient(schur: &Schur, terms: &[(usize, c64)]) -> Mat<f64> {
    let n = schur.t().nrows();
    let triangular = Triangular::new(schur);
    let mut left = Mat::zeros(n, 2 * terms.len());
    let mut right = Mat::zeros(n, 2 * terms.len());
    for (term, &(k, weight)) in terms.iter().enumerate() {
        let (x, y) = triangular.eigenvectors(k);
        for i in 0..n {
            let weighted = weight * y[i];
            left[(i, 2 * term)] = weighted.re;
            left[(i, 2 * term + 1)] = weighted.im;
            right[(i, 2 * term)] = x[i].re;
            right[(i, 2 * term + 1)] = x[i].im;
        }
    }
    (schur.q() * left) * (schur.q() * right).transpose()
}

/// A point of the flow, with what its gradient needs.
struct Trial {
    direction: Mat<f64>,
    schur: Schur,
    /// The eigenvalues short of the depth, each with the gradient of the value in it.
    terms: Vec<(usize, c64)>,
    value: f64,
    worst: f64,
}

/// `sum(max(0, excess + depth)^2) / 2` at `base + size direction / norm(direction, 'fro')`.
///
/// Its gradient is the right side of Guglielmi and Lubich's equation. Only the stationary points
/// matter, and the equation is stiff where eigenvalues meet, so quasi-Newton steps integrate it.
pub(super) struct Flow<'a> {
    structure: &'a Structure,
    region: &'a Region,
    pub(super) size: f64,
    pub(super) depth: f64,
    pub(super) direction: Mat<f64>,
    /// The largest excess at the current point.
    pub(super) worst: f64,
    value: f64,
    /// How fast the value falls with the size.
    slope: f64,
    trial: Option<Trial>,
}

impl<'a> Flow<'a> {
    pub(super) fn new(structure: &'a Structure, region: &'a Region, change: Mat<f64>) -> Self {
        let size = change.norm_l2();
        Self {
            structure,
            region,
            size,
            depth: 0.0,
            direction: change / size,
            worst: f64::INFINITY,
            value: f64::INFINITY,
            slope: 0.0,
            trial: None,
        }
    }

    fn along(&self, direction: &Mat<f64>) -> Mat<f64> {
        &self.structure.base + direction * (self.size / direction.norm_l2())
    }

    /// The current matrix.
    pub(super) fn matrix(&self) -> Mat<f64> {
        self.along(&self.direction)
    }

    /// Newton's estimate of the size at which the value, which has a double root, vanishes.
    pub(super) fn newton_size(&self) -> f64 {
        self.size + 2.0 * self.value / self.slope
    }

    /// The step down the gradient that this estimate asks for.
    pub(super) fn steepest_change(&self) -> Option<Mat<f64>> {
        let trial = self.evaluate(self.direction.clone())?;
        let gradient = self.gradient(&trial);
        let change = &gradient * (-2.0 * trial.value / gradient.squared_norm_l2());
        // No eigenvalue needs a change much larger than its excess, unless the pattern hides it.
        let excess = (2.0 * trial.value).sqrt();
        let shortened = &change * (excess / change.norm_l2()).min(1.0);
        shortened.is_all_finite().then_some(shortened)
    }

    fn evaluate(&self, direction: Mat<f64>) -> Option<Trial> {
        let schur = Schur::new(self.along(&direction).as_ref())?;
        let values = schur.eigenvalues();
        let mut terms = Vec::new();
        let mut value = 0.0;
        for (k, &z) in values.iter().enumerate().filter(|(_, z)| z.im >= 0.0) {
            let copies = if z.im > 0.0 { 2.0 } else { 1.0 };
            let mut weight = c64::ZERO;
            for bound in self.region.bounds() {
                let shortfall = (bound.excess(z) + self.depth).max(0.0);
                value += copies * shortfall * shortfall / 2.0;
                weight += bound.normal(z) * (copies * shortfall);
            }
            if weight != c64::ZERO {
                terms.push((k, weight));
            }
        }
        Some(Trial {
            direction,
            worst: self.region.worst(&values),
            schur,
            terms,
            value,
        })
    }

    fn gradient(&self, trial: &Trial) -> Mat<f64> {
        self.structure
            .projected(eigenvalue_gradient(&trial.schur, &trial.terms))
    }
}

impl Objective for Flow<'_> {
    fn dimension(&self) -> usize {
        self.direction.nrows().pow(2)
    }

    /// The value is in units of the squared size, so that steps do not depend on the size.
    fn trial(&mut self, step: f64, direction: &[f64]) -> f64 {
        let n = self.direction.nrows();
        let turn = MatRef::from_column_major_slice(direction, n, n) * step;
        self.trial = self.evaluate(&self.direction + self.structure.projected(turn));
        let value = self.trial.as_ref().map(|trial| trial.value);
        value.map_or(f64::INFINITY, |value| value / self.size.powi(2))
    }

    fn accept(&mut self, gradient: &mut [f64]) {
        let n = self.direction.nrows();
        let Some(trial) = self.trial.take() else {
            return gradient.fill(0.0);
        };
        let free = self.gradient(&trial);
        let length = trial.direction.norm_l2();
        let radial = linalg::inner(free.as_ref(), trial.direction.as_ref()) / (length * length);
        let tangent = (&free - &trial.direction * radial) / (self.size * length);
        MatMut::from_column_major_slice_mut(gradient, n, n).copy_from(tangent);
        self.slope = (radial * length).abs();
        self.value = trial.value;
        self.worst = trial.worst;
        self.direction = trial.direction;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;
    use crate::optim::lbfgs::gradient_error;
    use crate::{Options, Piece};

    #[test]
    fn the_gradient_matches_finite_differences_in_every_structure() {
        let region = Region::new(&[Piece::Sector(0.0, 1.0), Piece::Disk(0.0, 1.5)]).unwrap();
        let mut random = Random::new(1, 0);
        let a = random.matrix(6, 6);
        let upper = Mat::from_fn(6, 6, |i, j| f64::from(i <= j + 2));
        for symmetric in [false, true] {
            let options = Options {
                symmetric,
                pattern: Some(upper.clone()),
                ..Options::default()
            };
            let structure = Structure::new(&a, &options).unwrap();
            let mut flow = Flow::new(
                &structure,
                &region,
                structure.projected(random.matrix(6, 6)),
            );
            flow.depth = 0.1;
            assert!(gradient_error(&mut flow) < 1e-6);
        }
    }
}
