//! Sequential quadratic programming on the eigenvalues near the boundary.
//!
//! A simple eigenvalue with eigenvectors `y' x = 1` moves by `y' E x` under a change `E`. Each step
//! takes the nearest matrix that is inside to that order, by a least-norm problem in as many
//! unknowns as there are such eigenvalues. An exact penalty function damps the steps. Where
//! eigenvalues merge the iteration stalls a little outside, and `subspace::repair` takes over.

use crate::engines::nearness::Balanced;
use crate::engines::nearness::Nearness;
use crate::linalg::embedding;
use crate::linalg::{Schur, Triangular, complex};
use crate::model::{Metric, Region};
use crate::optim::lbfgs::Limits;
use crate::optim::least_norm;
use crate::runtime::{Budget, Status};
use faer::{Mat, c64};

/// At first, eigenvalues take part that lie this many times as far inside as the worst lies outside.
pub(crate) const BAND_FACTOR: f64 = 2.0;
/// The penalty is this many times the largest multiplier, which makes it exact.
const PENALTY_FACTOR: f64 = 1.5;
/// The share of the predicted decrease that a step must reach.
const SUFFICIENT_DECREASE: f64 = 0.05;
/// A step that fails is cut by this factor, down to this length.
const BACKTRACK: f64 = 3.0;
const SHORTEST_STEP: f64 = 0.01;
/// The last iterations, up to so many, are kept for the return to the region.
const RETURN_ITERATIONS: usize = 4;
/// A retreat gives up after so many steps, or once its excess has grown by this factor.
const RETREAT_STEPS: usize = 30;
const RETREAT_GROWTH: f64 = 100.0;
/// The lengths among which each step of a retreat chooses.
const RETREAT_LENGTHS: [f64; 3] = [1.0, 0.3, 0.1];

/// A matrix on the way, with its Schur form.
#[derive(Clone)]
pub(crate) struct Iterate {
    pub(crate) x: Mat<f64>,
    pub(crate) schur: Schur,
    pub(crate) iterations: usize,
    pub(crate) status: Status,
}

impl Iterate {
    /// `x` before any step.
    pub(crate) fn at(x: Mat<f64>, schur: Schur) -> Self {
        Self {
            x,
            schur,
            iterations: 0,
            status: Status::Converged,
        }
    }

    /// The same; `None` if time runs out on a large `x`, or its Schur form fails.
    pub(crate) fn new(problem: Nearness<'_>, x: Mat<f64>, budget: Budget<'_>) -> Option<Self> {
        let schur = problem.schur(x.as_ref(), budget)?;
        Some(Self::at(x, schur))
    }

    /// The next iterate, a weighted `step` away.
    fn moved(
        &self,
        problem: Nearness<'_>,
        inverse: &Metric,
        step: Mat<f64>,
        budget: Budget<'_>,
    ) -> Option<Self> {
        let mut x = &self.x + inverse.weighted(step);
        if problem.complex {
            x = embedding::projected(x.as_ref());
        }
        let next = Self::new(problem, x, budget)?;
        budget.record(f64::INFINITY);
        Some(Self {
            iterations: self.iterations + 1,
            status: self.status,
            ..next
        })
    }

    /// The largest excess of an eigenvalue.
    pub(crate) fn worst(&self, region: &Region) -> f64 {
        region.worst(&self.schur.eigenvalues())
    }

    /// The sum of the positive excesses. A complex pair counts twice, or the sum would jump where
    /// it parts into two real eigenvalues.
    fn violation(&self, region: &Region) -> f64 {
        let values = self.schur.eigenvalues().into_iter();
        values
            .map(|z| {
                region
                    .bounds()
                    .iter()
                    .map(|bound| bound.excess(z).max(0.0))
                    .sum::<f64>()
            })
            .sum()
    }
}

/// The excesses near zero, linearised in the weighted change: gradient `k` is `real(u_k v_k^T)`.
struct Linearised {
    excess: Vec<f64>,
    u: Mat<c64>,
    v: Mat<c64>,
    gram: Mat<f64>,
}

impl Linearised {
    fn new(schur: &Schur, region: &Region, inverse: &Metric, band: f64) -> Self {
        let (form, n) = (Triangular::new(schur), schur.t().nrows());
        let (mut excess, mut vectors) = (Vec::new(), Vec::new());
        for (k, z) in schur
            .eigenvalues()
            .into_iter()
            .enumerate()
            .filter(|(_, z)| z.im >= 0.0)
        {
            for bound in region
                .bounds()
                .iter()
                .filter(|bound| bound.excess(z) > -band)
            {
                excess.push(bound.excess(z));
                vectors.push((form.eigenvectors(k), bound.normal(z)));
            }
        }
        let [left, right] = inverse.rotated(schur.q());
        let u = complex(left.as_ref())
            * Mat::from_fn(n, excess.len(), |i, k| {
                (vectors[k].0.1[i] * vectors[k].1).conj()
            });
        let v = complex(right.as_ref()) * Mat::from_fn(n, excess.len(), |i, k| vectors[k].0.0[i]);
        let [uhu, vhv] = [&u, &v].map(|w| w.adjoint() * w);
        let [utu, vtv] = [&u, &v].map(|w| w.transpose() * w);
        let gram = Mat::from_fn(excess.len(), excess.len(), |i, j| {
            0.5 * (uhu[(i, j)] * vhv[(i, j)] + utu[(i, j)] * vtv[(i, j)]).re
        });
        Self { excess, u, v, gram }
    }

    /// The shortest weighted change that is inside to first order, if the present one is `from`,
    /// and its largest multiplier.
    fn shortest(&self, from: &Mat<f64>) -> Option<(Mat<f64>, f64)> {
        let image = complex(from.as_ref()) * &self.v;
        let demands: Vec<f64> = (self.excess.iter().enumerate())
            .map(|(k, e)| e - (self.u.col(k).transpose() * image.col(k)).re)
            .collect();
        let multipliers = least_norm::solve(self.gram.as_ref(), &demands)?;
        let sum = Mat::from_fn(from.nrows(), demands.len(), |i, k| {
            self.u[(i, k)] * multipliers[k]
        }) * self.v.transpose();
        Some((
            Mat::from_fn(from.nrows(), from.ncols(), |i, j| -sum[(i, j)].re),
            multipliers.into_iter().fold(0.0, f64::max),
        ))
    }
}

/// The distance that the eigenvalues outside need to first order, if those less than `band` inside
/// must stay there.
pub(crate) fn first_order_distance(region: &Region, balanced: &Balanced, band: f64) -> f64 {
    let linear = Linearised::new(&balanced.schur, region, &balanced.inverse, band);
    let alone = linear
        .excess
        .iter()
        .enumerate()
        .map(|(k, excess)| excess / linear.gram[(k, k)].sqrt());
    let multipliers = least_norm::solve(linear.gram.as_ref(), &linear.excess).unwrap_or_default();
    let together: f64 = multipliers
        .iter()
        .zip(&linear.excess)
        .map(|(l, excess)| l * excess)
        .sum();
    alone.fold(together.sqrt(), f64::max)
}

/// Iterates from `current` towards the nearest matrix whose eigenvalues are `margin` inside. The
/// input's largest excess, `outside`, says how deep an eigenvalue may lie and still take part.
pub(crate) fn iterate(
    problem: Nearness<'_>,
    inverse: &Metric,
    mut current: Iterate,
    (margin, outside): (f64, f64),
    limits: Limits,
    budget: Budget<'_>,
) -> Iterate {
    let (region, n) = (problem.region.inset(margin), problem.a.nrows());
    let mut band = BAND_FACTOR * (outside + margin).max(margin);
    let (mut length, mut penalty): (f64, f64) = (1.0, 0.0);
    let spare = RETURN_ITERATIONS.min(limits.iterations / 2);
    'descent: while budget.halted().is_none() {
        if current.iterations + spare >= limits.iterations {
            current.status = Status::IterationLimit;
            break;
        }
        let change = problem.metric.weighted(&current.x - problem.a);
        let Some((aim, multiplier)) =
            Linearised::new(&current.schur, &region, inverse, band).shortest(&change)
        else {
            break;
        };
        // The penalty never falls, or the iteration could cycle.
        penalty = penalty.max(PENALTY_FACTOR * multiplier);
        let merit = |it: &Iterate| {
            0.5 * problem.distance(it.x.as_ref()).powi(2) + penalty * it.violation(&region)
        };
        let (step, before) = (&aim - &change, merit(&current));
        if step.squared_norm_l2() <= limits.tolerance * aim.squared_norm_l2() {
            break;
        }
        length = (2.0 * length).min(1.0);
        current = loop {
            match current.moved(problem, inverse, &step * length, budget) {
                Some(trial)
                    if merit(&trial)
                        < before - SUFFICIENT_DECREASE * length * step.squared_norm_l2() =>
                {
                    break trial;
                }
                Some(trial) if length > SHORTEST_STEP => {
                    band = band.max(trial.worst(&region).min(2.0 * band))
                }
                _ => break 'descent,
            }
            length /= BACKTRACK;
        };
    }
    // Newton steps to the region alone, which converge quadratically at simple eigenvalues.
    while current.worst(&region) > margin / 2.0
        && current.iterations < limits.iterations
        && budget.halted().is_none()
    {
        let step =
            Linearised::new(&current.schur, &region, inverse, band).shortest(&Mat::zeros(n, n));
        match step.and_then(|(step, _)| current.moved(problem, inverse, step, budget)) {
            Some(next) if next.violation(&region) < 0.5 * current.violation(&region) => {
                current = next
            }
            _ => break,
        }
    }
    current
}

/// Enters the region from a stalled iterate by damped Newton steps that aim well inside. Under an
/// ill-conditioned weight that costs little, and far less than the graded form's repair.
pub(crate) fn retreat(
    problem: Nearness<'_>,
    inverse: &Metric,
    mut current: Iterate,
    margin: f64,
    budget: Budget<'_>,
) -> Option<Iterate> {
    let region = problem.region;
    let (n, iterations, first) = (current.x.nrows(), current.iterations, current.worst(region));
    for _ in 0..RETREAT_STEPS {
        let worst = current.worst(region);
        if worst <= -margin / 2.0 {
            return Some(Iterate {
                iterations,
                ..current
            });
        }
        if budget.halted().is_some() || worst > RETREAT_GROWTH * (first + margin) {
            return None;
        }
        let aim = region.inset(margin + worst.max(0.0) / 2.0);
        let (step, _) = Linearised::new(&current.schur, &aim, inverse, 3.0 * (worst + margin))
            .shortest(&Mat::zeros(n, n))?;
        // No trial may lower the violation where eigenvalues are about to merge; go on regardless.
        let trials = RETREAT_LENGTHS
            .into_iter()
            .filter_map(|length| current.moved(problem, inverse, &step * length, budget));
        current = trials.min_by(|a, b| a.violation(region).total_cmp(&b.violation(region)))?;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{self, Random};
    use crate::{Options, Piece};

    #[test]
    fn the_linearised_excesses_match_differences() {
        let mut random = Random::new(1, 0);
        let (a, step) = (random.matrix(6, 6), random.matrix(6, 6) * 1e-7);
        let inverse = Metric {
            left: Some(random.matrix(6, 6)),
            right: Some(random.matrix(6, 6)),
        };
        let region = Region::new(&[Piece::Sector(1.0, 0.7), Piece::Disk(0.5, 2.0)]).unwrap();
        let at = |x: Mat<f64>| {
            let mut schur = Schur::new(x.as_ref()).unwrap();
            schur.sort_by(|z| z.re);
            Linearised::new(&schur, &region, &inverse, 100.0)
        };
        let (before, after) = (at(a.clone()), at(&a + inverse.weighted(step.clone())));
        let image = complex(step.as_ref()) * &before.v;
        for k in 0..before.excess.len() {
            let predicted = (before.u.col(k).transpose() * image.col(k)).re;
            approx::assert_abs_diff_eq!(
                after.excess[k] - before.excess[k],
                predicted,
                epsilon = 1e-10
            );
        }
    }

    #[test]
    fn a_symmetric_matrix_has_its_eigenvalues_clipped() {
        let q = Random::new(2, 0).orthogonal(4);
        let a = linalg::scale_columns(q.as_ref(), &[0.03, 0.04, -1.0, -2.0]) * q.transpose();
        let (options, metric, region) =
            (Options::default(), Metric::default(), Region::continuous());
        let (problem, session) = (
            Nearness {
                a: a.as_ref(),
                region: &region,
                metric: &metric,
                max_cond: 1e8,
                complex: false,
            },
            options.session(),
        );
        let first = Iterate::new(problem, a.clone(), session.budget()).unwrap();
        let last = iterate(
            problem,
            &metric,
            first,
            (1e-10, 0.04),
            Limits {
                iterations: 20,
                tolerance: 1e-8,
                window: 1,
            },
            session.budget(),
        );
        approx::assert_abs_diff_eq!(problem.distance(last.x.as_ref()), 0.05, epsilon = 1e-9);
    }
}
