//! The function that one stage of the barrier method minimises.

use super::Family;
use crate::linalg::vector::{axpy, dot};
use crate::linalg::{self, Form, Schur, Triangular};
use crate::model::Region;
use crate::optim::lbfgs::Objective;
use crate::runtime::Budget;
use faer::{Mat, MatMut, c64};

/// `weight cost(x) - mu sum(log(1 / trace(P) - 1 / limit))`, with one `P` for each bound of the
/// region: the solution of its Lyapunov equation for the right-hand side `I`.
///
/// `1 / trace(P)` is a smooth lower bound on the distance from matrices with an eigenvalue on the
/// boundary, so the limit keeps the minimiser clear of the long Jordan chains that rounding breaks.
pub(super) struct Barrier<'a> {
    family: &'a dyn Family,
    budget: Budget<'a>,
    pub(super) region: Region,
    pub(super) weight: f64,
    pub(super) mu: f64,
    pub(super) limit: f64,
    pub(super) point: Vec<f64>,
    /// Whether the region is the true one, so that the point is a valid result.
    pub(super) valid: bool,
    /// The units of the states in which the equations are posed.
    pub(super) units: Vec<f64>,
    trial: Vec<f64>,
    cost_gradient: Vec<f64>,
    solved: Option<Solved>,
}

/// The equations at one point.
struct Solved {
    schur: Schur,
    triangular: Triangular,
    /// Each equation, its solution and the trace of that.
    terms: Vec<(Form, Mat<c64>, f64)>,
}

impl<'a> Barrier<'a> {
    /// The bare barrier, with no cost and no limit.
    pub(super) fn new(
        family: &'a dyn Family,
        region: Region,
        point: Vec<f64>,
        budget: Budget<'a>,
    ) -> Self {
        Self {
            family,
            budget,
            region,
            weight: 0.0,
            mu: 1.0,
            limit: f64::INFINITY,
            valid: false,
            units: vec![1.0; family.order()],
            trial: point.clone(),
            cost_gradient: point.clone(),
            point,
            solved: None,
        }
    }

    /// Takes the units that balance the current matrix if they lower the largest trace, which it
    /// returns. Slow poles of a chain of integrators are robust, but show it only in such units.
    pub(super) fn rebalance(&mut self) -> Option<f64> {
        let before = self.largest_trace();
        let units = linalg::balance(self.family.matrix(&self.point).as_ref()).1;
        if units == self.units || self.family.keeps_units() {
            return before;
        }
        let old = std::mem::replace(&mut self.units, units);
        let after = self.largest_trace();
        if after.is_some_and(|trace| trace < before.unwrap_or(f64::INFINITY)) {
            return after;
        }
        self.units = old;
        before
    }

    /// The largest trace at the current point; `None` if that is outside.
    fn largest_trace(&self) -> Option<f64> {
        let terms = self.solve(&self.point)?.terms;
        Some(terms.iter().fold(0.0, |most, term| term.2.max(most)))
    }

    fn solve(&self, point: &[f64]) -> Option<Solved> {
        let halted = || self.budget.halted().is_some();
        let mut x = self.family.matrix(point);
        rescale(x.as_mut(), &self.units);
        let schur = Schur::large(x.as_ref(), self.budget.team, &halted)?;
        if self.region.worst(&schur.eigenvalues()) >= 0.0 {
            return None;
        }
        let (triangular, n) = (Triangular::new(&schur), schur.t().nrows());
        let term = |form: Form| {
            let p = triangular.lyapunov(form, Mat::identity(n, n));
            let trace: f64 = (0..n).map(|k| p[(k, k)].re).sum();
            (trace > 0.0 && trace < self.limit).then_some((form, p, trace))
        };
        // A bound too far off to be stated in these units adds only a constant.
        let forms = self.region.bounds().iter().map(|bound| bound.form());
        let terms = forms
            .filter(|form| form.is_representable())
            .map(term)
            .collect::<Option<_>>()?;
        Some(Solved {
            schur,
            triangular,
            terms,
        })
    }
}

/// `x = diag(units)^-1 x diag(units)`.
fn rescale(x: MatMut<'_, f64>, units: &[f64]) {
    for (column, right) in x.col_iter_mut().zip(units) {
        column
            .iter_mut()
            .zip(units)
            .for_each(|(x, left)| *x *= right / left);
    }
}

impl Objective for Barrier<'_> {
    fn dimension(&self) -> usize {
        self.point.len()
    }

    fn trial(&mut self, step: f64, direction: &[f64]) -> f64 {
        self.trial.copy_from_slice(&self.point);
        axpy(step, direction, &mut self.trial);
        self.solved = self.solve(&self.trial);
        let Some(solved) = &self.solved else {
            return f64::INFINITY;
        };
        let rooms = solved
            .terms
            .iter()
            .map(|term| 1.0 / term.2 - 1.0 / self.limit);
        let barrier: f64 = rooms.map(|room| -room.ln()).sum();
        let softness = if self.valid {
            self.mu / self.weight
        } else {
            0.0
        };
        let cost = self
            .family
            .cost(&self.trial, softness, &mut self.cost_gradient);
        self.weight * cost + self.mu * barrier
    }

    /// The gradient of `trace(P)` in the matrix is `2 real(P (alpha T + conj(beta) I) L)`, where
    /// `L` solves the adjoint equation.
    fn accept(&mut self, gradient: &mut [f64]) {
        let Some(Solved {
            schur,
            triangular,
            terms,
        }) = self.solved.take()
        else {
            return;
        };
        self.point.copy_from_slice(&self.trial);
        let (n, team) = (schur.t().nrows(), self.budget.team);
        let mut sum = Mat::<c64>::zeros(n, n);
        for (form, p, trace) in terms {
            let adjoint = triangular.lyapunov_adjoint(form, Mat::identity(n, n));
            let factor = 2.0 * self.mu / (trace * (1.0 - trace / self.limit));
            let mut right = &adjoint * faer::Scale(form.beta.conj() * factor);
            if form.alpha != 0.0 {
                right += &triangular.t * adjoint * (form.alpha * factor);
            }
            sum += p * right;
        }
        let half = team.mul(schur.q(), triangular.to_real(sum).as_ref());
        let mut slope = team.mul(half.as_ref(), schur.q().transpose());
        rescale(slope.as_mut(), &self.units);
        self.family.pull_back(&self.point, slope.as_ref(), gradient);
        axpy(self.weight, &self.cost_gradient, gradient);
    }

    fn precondition(&mut self, scaling: &mut [f64]) {
        let length = dot(&self.point, &self.point);
        let curvature = if length > 0.0 { 1.0 / length } else { 1.0 };
        for (k, scaling) in scaling.iter_mut().enumerate() {
            *scaling = 1.0 / (curvature + self.weight * self.family.price(k).powi(2));
        }
    }

    fn distance(&self, _value: f64) -> f64 {
        if self.valid {
            self.family.distance(&self.point)
        } else {
            f64::INFINITY
        }
    }
}

/// The largest relative gap between the gradient and finite differences, in a region of every kind
/// of bound that holds the eigenvalues at `point`.
#[cfg(test)]
pub(crate) fn gradient_error(family: &dyn Family, point: Vec<f64>) -> f64 {
    use crate::{Options, Piece};

    let pieces = [
        Piece::Sector(1.0, 0.9),
        Piece::Strip(-1.0, 0.5),
        Piece::Disk(-0.1, 1.0),
    ];
    let region = Region::new(&pieces).unwrap();
    let region = region.inset(-super::excess(family, &region, &point) - 0.3);
    let options = Options::default();
    let session = options.session();
    let mut barrier = Barrier::new(family, region, point, session.budget());
    barrier.units[0] = 2.0;
    barrier.limit = 2.0 * barrier.largest_trace().unwrap();
    (barrier.weight, barrier.mu, barrier.valid) = (0.7, 0.3, true);
    crate::optim::lbfgs::gradient_error(&mut barrier)
}
