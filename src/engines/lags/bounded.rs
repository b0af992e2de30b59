//! Lag matrices with a proof of bounded condition, by a logarithmic barrier on both.
//!
//! With the companion `C` and `W = S C / S`, the barrier is minus the sum of the log determinants
//! of the slack of `W` in each bound of the region, of `S S' - I`, and of `bound I - S S'`. Each
//! stage minimises the squared whitened change plus a smaller multiple of it, by L-BFGS in
//! coordinates about the stage's first point.

use super::{LagFit, PARAMS, companion, drawn_in, flattened};
use crate::certify::Verdict;
use crate::linalg::{self, Form};
use crate::model::{Error, Found, Method, Options, Result};
use crate::optim::lbfgs::{Lbfgs, Limits, Objective};
use crate::runtime::{Budget, Status, Team};
use crate::select;
use faer::{Mat, MatRef};

/// Lag matrices, as their whitened change, and a proof.
#[derive(Clone)]
struct Point {
    change: Mat<f64>,
    s: Mat<f64>,
}

/// The barrier at a point, and its gradients in the lag matrices and in the `X` of `(I + X) S`.
struct Barrier {
    value: f64,
    in_lags: Mat<f64>,
    in_proof: Mat<f64>,
}

/// Minus the log determinant of `slack`, and its inverse; `None` unless it is positive definite.
fn log_barrier(slack: Mat<f64>) -> Option<(f64, Mat<f64>)> {
    let mut root = slack;
    let mut spare = root.clone();
    if !root.is_all_finite() || !linalg::invert_cholesky(root.as_mut(), spare.as_mut(), Team::SOLO)
    {
        return None;
    }
    let value = (0..root.nrows()).map(|i| 2.0 * root[(i, i)].ln()).sum();
    Some((value, root.transpose() * &root))
}

/// The barrier of one bound at `w`, and its gradient.
fn bound_barrier(w: &Mat<f64>, Form { alpha, beta, gamma }: Form) -> Option<(f64, Mat<f64>)> {
    let quadratic = w.transpose() * w * alpha + (w + w.transpose()) * beta.re;
    let slack = -linalg::shifted(quadratic.as_ref(), gamma);
    if beta.im == 0.0 {
        let (value, inverse) = log_barrier(slack)?;
        return Some((
            value,
            linalg::shifted((w * alpha).as_ref(), beta.re) * inverse * 2.0,
        ));
    }
    // A sector's slack is Hermitian, and has no quadratic term.
    let n = w.nrows();
    let imaginary = (w.transpose() - w) * beta.im;
    let (real, imaginary) = (slack.as_ref(), imaginary.as_ref());
    let (value, inverse) =
        log_barrier(linalg::blocks(real, imaginary.transpose(), imaginary, real))?;
    let gradient =
        inverse.submatrix(0, 0, n, n) * beta.re + inverse.submatrix(n, 0, n, n) * beta.im;
    Some((value, gradient * 4.0))
}

/// `None` outside the barrier's domain.
fn barrier(fit: &LagFit<'_>, point: &Point, bound: f64) -> Option<Barrier> {
    let s = &point.s;
    let gram = s * s.transpose();
    let (above, per_above) = log_barrier(linalg::shifted(gram.as_ref(), -1.0))?;
    let (below, per_below) = log_barrier(-linalg::shifted(gram.as_ref(), -bound))?;
    let inverse = linalg::inverse(s.as_ref())?;
    let w = s * companion(&fit.lags(point.change.as_ref())) * &inverse;
    let mut value = above + below;
    let mut in_w = Mat::zeros(w.nrows(), w.ncols());
    for bound in fit.region.bounds() {
        let (term, gradient) = bound_barrier(&w, bound.form())?;
        value += term;
        in_w += gradient;
    }
    let top = s.subcols(0, point.change.nrows());
    Some(Barrier {
        value,
        in_lags: top.transpose() * &in_w * inverse.transpose(),
        in_proof: &in_w * w.transpose() - w.transpose() * &in_w
            + (per_below - per_above) * gram * 2.0,
    })
}

/// One stage. A step holds a whitened change in units of `unit`, and then an `X`.
struct Stage<'a> {
    fit: &'a LagFit<'a>,
    bound: f64,
    weight: f64,
    unit: f64,
    /// The barrier at the first point, which is left out of the value.
    offset: f64,
    current: Point,
    tried: Option<(Point, Barrier)>,
}

impl Objective for Stage<'_> {
    fn dimension(&self) -> usize {
        let (rows, order) = self.current.change.shape();
        (rows + order) * order
    }

    fn trial(&mut self, step: f64, direction: &[f64]) -> f64 {
        let Point { change, s } = &self.current;
        let (rows, order) = change.shape();
        let (of_change, of_proof) = direction.split_at(rows * order);
        let of_change = MatRef::from_column_major_slice(of_change, rows, order);
        let of_proof = MatRef::from_column_major_slice(of_proof, order, order);
        let point = Point {
            change: self.fit.admissible(change + of_change * (step * self.unit)),
            s: s + of_proof * s * step,
        };
        let Some(barrier) = barrier(self.fit, &point, self.bound) else {
            return f64::INFINITY;
        };
        // The 1 keeps the value positive, as the test of relative progress needs.
        let cost = 1.0 + (point.change.norm_l2() / self.unit).powi(2);
        let value = cost + self.weight * (barrier.value - self.offset);
        self.tried = Some((point, barrier));
        value
    }

    fn accept(&mut self, gradient: &mut [f64]) {
        let Some((point, barrier)) = self.tried.take() else {
            return;
        };
        let in_change = self.fit.pulled_back(barrier.in_lags.as_ref()) * (self.weight * self.unit)
            + &point.change * (2.0 / self.unit);
        let (of_change, of_proof) = gradient.split_at_mut(in_change.nrows() * in_change.ncols());
        of_change.copy_from_slice(&flattened(&in_change));
        of_proof.copy_from_slice(&flattened(&(barrier.in_proof * self.weight)));
        self.current = point;
    }

    fn negligible(&self) -> f64 {
        1.0
    }

    fn distance(&self, _value: f64) -> f64 {
        self.current.change.norm_l2()
    }
}

/// A point strictly within the bound, with every root at one place: at 0 if the region holds it,
/// where a diagonal proof has the least condition of all.
fn start(fit: &LagFit<'_>, bound: f64) -> Option<Point> {
    let (n, order) = fit.plain.shape();
    let radius = -fit.region.excess(0.0.into());
    let steepest = bound.powf(-0.5 / (order / n - 1) as f64);
    let (a, s) = if radius > steepest {
        let ratio = (radius.min(1.0) * steepest).sqrt();
        let diagonal = |i: usize, j: usize| f64::from(i == j) * ratio.powi((i / n) as i32);
        (Mat::zeros(n, order), Mat::from_fn(order, order, diagonal))
    } else {
        let a = drawn_in(fit.plain, fit.region, 0.0);
        match select::verdict(companion(&a).as_ref(), fit.region, None, Team::SOLO) {
            Verdict::Inside(Some(s)) => (a, s),
            _ => return None,
        }
    };
    // The singular values are centred between 1 and the root of the bound.
    let values = linalg::singular_values(s.as_ref())?;
    let level = (bound.sqrt() / (values[0] * values[order - 1])).sqrt();
    Some(Point {
        change: fit.change(&a),
        s: s * level,
    })
}

/// The lag matrices of the least error that have a proof with `cond(S)^2` below `bound`.
pub(crate) fn solve(
    fit: &LagFit<'_>,
    bound: f64,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    let Some(mut point) = start(fit, bound).filter(|point| barrier(fit, point, bound).is_some())
    else {
        return Err(Error::NotFound(format!(
            "no lag matrices were found with a proof within MaxCond = {bound}, which must also \
             cover the shift of the lags; raise it, or lower Lags"
        )));
    };
    let (rows, order) = point.change.shape();
    let limits = Limits {
        iterations: options
            .max_iter
            .unwrap_or(PARAMS.bounded_iterations)
            .div_ceil(PARAMS.stages),
        tolerance: options.tolerance.unwrap_or(PARAMS.tolerance),
        window: PARAMS.memory,
    };
    let mut search = Lbfgs::new((rows + order) * order, PARAMS.memory);
    let (mut iterations, mut status) = (0, Status::Converged);
    let mut weight = PARAMS.first_weight / order as f64;
    for _ in 0..PARAMS.stages {
        let unit = point.change.norm_l2();
        if unit <= fit.enough || budget.halted().is_some() {
            break;
        }
        let mut stage = Stage {
            fit,
            bound,
            weight,
            unit,
            offset: barrier(fit, &point, bound).map_or(0.0, |barrier| barrier.value),
            current: point,
            tried: None,
        };
        let outcome = search.minimise(&mut stage, limits, budget);
        point = stage.current;
        iterations += outcome.iterations;
        status = outcome.status;
        weight /= 2.0;
    }
    let a = fit.lags(point.change.as_ref());
    Ok(Found::given(a, Some(point.s), Method::Barrier, status).after(iterations))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;
    use crate::model::{Piece, Region};

    #[test]
    fn the_gradient_of_each_bound_matches_finite_differences() {
        let pieces = [
            Piece::Disk(0.1, 0.9),
            Piece::Sector(1.0, 0.8),
            Piece::Strip(-0.6, 0.7),
        ];
        let mut random = Random::new(1, 0);
        let (w, step) = (random.matrix(4, 4) * 0.05, random.matrix(4, 4) * 1e-6);
        for bound in Region::new(&pieces).unwrap().bounds() {
            let at = |w: Mat<f64>| bound_barrier(&w, bound.form()).unwrap();
            let difference = (at(&w + &step).0 - at(&w - &step).0) / 2.0;
            let slope = linalg::inner(at(w.clone()).1.as_ref(), step.as_ref());
            assert!((difference - slope).abs() < 1e-6 * slope.abs(), "{bound:?}");
        }
    }
}
