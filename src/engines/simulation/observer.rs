//! Steady Kalman filters that correct the state of a simulation by its errors.
//!
//! A model has no description of its disturbances. So the filters form a ladder, up to one that
//! trusts the last samples alone, and forecasts of the samples themselves choose among them. The assumed
//! disturbance moves the coming outputs alike in every direction of the state, so nothing depends on
//! the basis.

use super::UNDERFLOW_GUARD;
use crate::linalg;
use faer::{Col, ColRef, Mat, MatRef};

/// The energy that a step's disturbance adds to the coming outputs, over the variance of their noise.
const DISTURBANCES: [f64; 4] = [1e-2, 1.0, 1e2, 1e4];
/// The forecasts that judge a filter look 1, 2, 4, ... steps ahead, up to 2 to this power. The coming
/// outputs are as many.
const DOUBLINGS: usize = 6;
/// The doublings of the Riccati recursion, which then covers more steps than a filter remembers.
const RICCATI_DOUBLINGS: usize = 12;
/// A direction of the state whose outputs have less than this share of the most energy is not seen.
const UNSEEN: f64 = 1e-14;

/// The errors of a simulation by a model with the matrices `a` and `c`.
pub(crate) struct Errors<'a> {
    pub(crate) a: MatRef<'a, f64>,
    /// Its rows, and those of `values`, are in units of comparable noise.
    pub(crate) c: MatRef<'a, f64>,
    /// A column per sample.
    pub(crate) values: MatRef<'a, f64>,
    /// Which samples have outputs.
    pub(crate) is_known: &'a [bool],
}

/// The gains `L` of the predictors `x(t+1) = A x(t) + L (e(t) - C x(t))`, from the least upwards.
pub(crate) fn gains(a: MatRef<'_, f64>, c: MatRef<'_, f64>) -> Vec<Mat<f64>> {
    let (mut energy, mut power) = (c.transpose() * c, a.to_owned());
    for _ in 0..DOUBLINGS {
        energy += power.transpose() * &energy * &power;
        power = &power * &power;
    }
    let lengths: Vec<f64> = energy
        .diagonal()
        .column_vector()
        .iter()
        .map(|x| x.sqrt().max(UNDERFLOW_GUARD))
        .collect();
    let per_length = linalg::reciprocals(&lengths);
    let Some((values, vectors)) = linalg::symmetric_eigen(
        linalg::scale_both(&per_length, energy.as_ref(), &per_length).as_ref(),
    ) else {
        return Vec::new();
    };
    // The filters are found in the basis in which that energy is the identity.
    let unseen = values.partition_point(|&value| value <= UNSEEN * values[values.len() - 1]);
    let roots: Vec<f64> = values[unseen..].iter().map(|value| value.sqrt()).collect();
    let seen = vectors.split_at_col(unseen).1;
    let into = linalg::scale_both(&roots, seen.transpose(), &lengths);
    let back = linalg::scale_both(&per_length, seen, &linalg::reciprocals(&roots));
    let (a, c) = (into * a * &back, c * &back);
    DISTURBANCES
        .iter()
        .filter_map(|&size| Some(&back * steady_gain(&a, &c, size)?))
        .collect()
}

/// The gain for disturbances of covariance `size I` and noise of covariance `I`, by Anderson's doubling.
fn steady_gain(a: &Mat<f64>, c: &Mat<f64>, size: f64) -> Option<Mat<f64>> {
    let n = a.nrows();
    let (mut transition, mut information) = (a.clone(), c.transpose() * c);
    let mut covariance = Mat::<f64>::identity(n, n) * size;
    for _ in 0..RICCATI_DOUBLINGS {
        let shrink =
            linalg::inverse(linalg::shifted((&covariance * &information).as_ref(), 1.0).as_ref())?;
        let (before, after) = (&transition * &shrink, &shrink * &transition);
        covariance += &before * &covariance * transition.transpose();
        information += transition.transpose() * &information * after;
        transition = linalg::map((before * transition).as_ref(), |x| x + UNDERFLOW_GUARD);
    }
    let spread = linalg::shifted((&covariance * c.transpose() * c).as_ref(), 1.0);
    Some(a * linalg::solve(spread.as_ref(), covariance.as_ref())? * c.transpose())
}

impl Errors<'_> {
    /// The correction of the state at each sample and after the last, from the samples before it.
    pub(crate) fn corrections(&self, gain: &Mat<f64>) -> Mat<f64> {
        let (n, count) = (self.a.nrows(), self.values.ncols());
        let (closed, pushes) = (self.a - gain * self.c, gain * self.values);
        let mut states = Mat::<f64>::zeros(n, count + 1);
        let mut next = Col::<f64>::zeros(n);
        for t in 0..count {
            let (transition, push): (MatRef<'_, f64>, ColRef<'_, f64>) = match self.is_known[t] {
                true => (closed.as_ref(), pushes.col(t)),
                false => (self.a, ColRef::from_repeated_ref(&0.0, n)),
            };
            for i in 0..n {
                next[i] = push[i]
                    + UNDERFLOW_GUARD
                    + (0..n)
                        .map(|j| transition[(i, j)] * states[(j, t)])
                        .sum::<f64>();
            }
            states.col_mut(t + 1).copy_from(&next);
        }
        states
    }

    /// For each output, the sum over the samples that are `scored` of the mean squared error of their
    /// forecasts with these `corrections`, from 1, 2, 4, ... steps before.
    pub(crate) fn forecast_squares(&self, corrections: &Mat<f64>, is_scored: &[bool]) -> Vec<f64> {
        let (p, count) = self.values.shape();
        let mut squares = vec![0.0; p];
        let (mut view, mut power) = (self.c.to_owned(), self.a.to_owned());
        for doubling in 0..=DOUBLINGS {
            let lead = ((1 << doubling) - 1).min(count);
            let expected = &view * corrections.subcols(0, count - lead);
            for t in (0..count).filter(|&t| is_scored[t]) {
                for (i, sum) in squares.iter_mut().enumerate() {
                    let expected = if t < lead {
                        0.0
                    } else {
                        expected[(i, t - lead)]
                    };
                    *sum += (self.values[(i, t)] - expected).powi(2) / (DOUBLINGS + 1) as f64;
                }
            }
            view = view * &power;
            power = &power * &power;
        }
        squares
    }
}
