//! A primal-dual interior-point method: Nesterov-Todd scaling and Mehrotra's corrector on the
//! homogeneous embedding of a quadratic objective.
//!
//! For `min x'Px/2 + q'x` with `F0 + F(x) >= 0`, the embedding asks for `S, Z >= 0` and
//! `tau, kappa >= 0` with
//!
//! ```text
//! P x + q tau = F*(Z),    F0 tau + F(x) = S,    kappa + q'x + <F0, Z> + x'Px / tau = 0.
//! ```
//!
//! If `tau` stays positive, `x / tau` is optimal. Otherwise `Z` or `x` proves that nothing is.

use super::End;
use super::affine::Affine;
use crate::linalg::{self, Svd, inner, scale_columns, symmetric};
use crate::runtime::Budget;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Col, Mat, Par};

/// The residuals and the gap at which the method stops.
const TOLERANCE: f64 = 1e-9;
/// Those that still count as solved once progress has ended.
const ACCEPTABLE: f64 = 1e-6;
/// Iterations that do not halve an acceptable error after which progress has ended.
const PATIENCE: usize = 6;
/// The floors, relative and absolute, on the diagonal of the normal matrix, so that an unknown that
/// appears nowhere is not scaled without end.
const RELATIVE_FLOOR: f64 = 1e-30;
const ABSOLUTE_FLOOR: f64 = 1e-12;
/// What is added to that diagonal in turn, from rounding size up, until it can be factorised.
const RIDGES: [f64; 4] = [1e-15, 1e-13, 1e-10, 1e-7];
/// Solves of each Newton system: one, and two that refine it against the ridge.
const SOLVES: usize = 3;
/// The share of the way to the boundary of the cone that a step goes.
const STEP_SHARE: f64 = 0.98;
/// A step shorter than this makes no progress.
const SHORTEST_STEP: f64 = 1e-8;
/// The gap of an objective below this is measured against this.
const SMALL_VALUE: f64 = 1e-3;
/// Below this ratio of `tau` to `kappa`, a point may be a certificate that no solution exists.
const VANISHING: f64 = 1e-3;

/// `min x' hessian x / 2 + gradient' x + value` with every block semidefinite.
pub(super) struct Form {
    pub(super) hessian: Mat<f64>,
    pub(super) gradient: Col<f64>,
    pub(super) value: f64,
    pub(super) blocks: Vec<Affine>,
    /// Orthonormal columns that span the `x` allowed; `None` allows all.
    pub(super) free: Option<Mat<f64>>,
}

/// A point of the embedding, or a step. A step holds `S` and `Z` in scaled coordinates.
struct Point {
    x: Col<f64>,
    s: Vec<Mat<f64>>,
    z: Vec<Mat<f64>>,
    tau: f64,
    kappa: f64,
}

/// One block in the coordinates where `G' S G = G \ Z / G' = diag(lambda)`.
struct Scaled {
    g: Mat<f64>,
    lambda: Vec<f64>,
    /// The block's residual `F0 tau + F(x) - S`.
    residual: Mat<f64>,
    /// The block's value at `x / tau`.
    value: Mat<f64>,
}

impl Scaled {
    fn new(s: &Mat<f64>, z: &Mat<f64>, residual: &Mat<f64>, tau: f64) -> Option<Self> {
        let (root_s, root_z) = (linalg::cholesky(s.as_ref())?, linalg::cholesky(z.as_ref())?);
        let svd = Svd::full((root_z.transpose() * root_s).as_ref())?;
        let weights: Vec<f64> = svd.s.iter().map(|s| s.sqrt().recip()).collect();
        let g = root_z * scale_columns(svd.u.as_ref(), &weights);
        let residual = g.transpose() * residual * &g;
        let value = (&residual + diagonal(&svd.s)) * (1.0 / tau);
        Some(Self {
            g,
            lambda: svd.s,
            residual,
            value,
        })
    }

    /// `G z G'`, a scaled dual matrix in the original coordinates.
    fn dual(&self, z: &Mat<f64>) -> Mat<f64> {
        symmetric((&self.g * z * self.g.transpose()).as_ref())
    }

    /// The reciprocal of the longest step along `change` that keeps `diag(lambda)` semidefinite.
    fn blocking(&self, change: &Mat<f64>) -> f64 {
        let (n, lambda) = (self.lambda.len(), &self.lambda);
        let relative = Mat::from_fn(n, n, |i, j| change[(i, j)] / (lambda[i] * lambda[j]).sqrt());
        linalg::symmetric_eigen(relative.as_ref()).map_or(f64::INFINITY, |eigen| -eigen.0[0])
    }
}

fn diagonal(d: &[f64]) -> Mat<f64> {
    Mat::from_fn(d.len(), d.len(), |i, j| if i == j { d[i] } else { 0.0 })
}

/// The Newton equations at one point, with the step of `x` split into `dx + (x / tau) dtau`.
/// That leaves only well scaled terms in the equation for `dtau`.
struct Newton<'a> {
    form: &'a Form,
    blocks: Vec<Scaled>,
    /// The normal matrix on the free directions is about `D \ root root' / D`.
    root: Mat<f64>,
    equilibration: Vec<f64>,
}

/// A solution of the Newton equations for fixed `dtau`: `dx`, and the scaled `dS` and `dZ`.
type Response = (Col<f64>, Vec<Mat<f64>>, Vec<Mat<f64>>);

impl<'a> Newton<'a> {
    fn new(form: &'a Form, blocks: Vec<Scaled>, budget: Budget<'_>) -> Option<Self> {
        let mut normal = form.hessian.clone();
        for (block, scaled) in form.blocks.iter().zip(&blocks) {
            block.add_normal((&scaled.g * scaled.g.transpose()).as_ref(), &mut normal);
            if budget.halted().is_some() {
                return None;
            }
        }
        if let Some(free) = &form.free {
            let size = normal.nrows();
            let whole = Mat::from_fn(size, size, |i, j| normal[(i.max(j), i.min(j))]);
            let image = budget.team.mul(whole.as_ref(), free.as_ref());
            normal = budget.team.mul(free.transpose(), image.as_ref());
        }
        let size = normal.nrows();
        let least =
            (RELATIVE_FLOOR * normal.diagonal().column_vector().norm_max()).max(ABSOLUTE_FLOOR);
        let scale = |k: usize| normal[(k, k)].max(least).sqrt().recip();
        let equilibration: Vec<f64> = (0..size).map(scale).collect();
        for j in 0..size {
            (j..size).for_each(|i| normal[(i, j)] *= equilibration[i] * equilibration[j]);
        }
        let root = RIDGES.into_iter().find_map(|ridge| {
            (0..size).for_each(|k| normal[(k, k)] = 1.0 + ridge);
            linalg::cholesky(normal.as_ref())
        })?;
        Some(Self {
            form,
            blocks,
            root,
            equilibration,
        })
    }

    fn solve_normal(&self, right: &Col<f64>) -> Col<f64> {
        let scale = |x: &Col<f64>| Col::from_fn(x.nrows(), |k| x[k] * self.equilibration[k]);
        let mut x = scale(&self.form.restrict(right));
        solve_lower_triangular_in_place(self.root.as_ref(), x.as_mat_mut(), Par::Seq);
        solve_upper_triangular_in_place(self.root.transpose(), x.as_mat_mut(), Par::Seq);
        let x = scale(&x);
        self.form
            .free
            .as_ref()
            .map_or_else(|| x.clone(), |free| free * &x)
    }

    /// Solves `P dx + force = F*(dZ)`, `dS = shifts + F(dx)` and `dS + dZ = sums`, with refinement.
    fn respond(&self, force: &Col<f64>, shifts: Vec<Mat<f64>>, sums: &[Mat<f64>]) -> Response {
        let mut dz: Vec<Mat<f64>> = sums.iter().zip(&shifts).map(|(sum, ds)| sum - ds).collect();
        let (mut dx, mut ds) = (Col::zeros(force.nrows()), shifts);
        let pairs = || self.form.blocks.iter().zip(&self.blocks).enumerate();
        for _ in 0..SOLVES {
            let mut defect = -(&self.form.hessian * &dx) - force;
            for (k, (block, scaled)) in pairs() {
                defect += block.adjoint(scaled.dual(&dz[k]).as_ref());
            }
            let correction = self.solve_normal(&defect);
            for (k, (block, scaled)) in pairs() {
                let change = scaled.g.transpose() * block.apply(&correction) * &scaled.g;
                ds[k] += &change;
                dz[k] -= &change;
            }
            dx += correction;
        }
        (dx, ds, dz)
    }

    /// The Mehrotra step from `point`, the share of the residuals that it removes, and how much of
    /// it to take. `slope` is the gradient at `x / tau`.
    fn step(&self, point: &Point, slope: &Col<f64>, residual: &Col<f64>) -> (Point, f64, f64) {
        let (tau, kappa, blocks) = (point.tau, point.kappa, &self.blocks);
        let values: Vec<Mat<f64>> = blocks.iter().map(|b| b.value.clone()).collect();
        let nothing: Vec<Mat<f64>> = values.iter().map(|value| value * 0.0).collect();
        let per_tau = self.respond(slope, values.clone(), &nothing);
        let pairing = |z: &[Mat<f64>]| -> f64 {
            values
                .iter()
                .zip(z)
                .map(|(v, z)| inner(v.as_ref(), z.as_ref()))
                .sum()
        };
        let gap_change = |(dx, _, dz): &Response| slope.transpose() * dx + pairing(dz);
        let centres: Vec<Mat<f64>> = blocks.iter().map(|b| diagonal(&b.lambda)).collect();
        let gap = kappa + pairing(&centres);
        // The step that removes this `share` of the residuals, with these sums of scaled steps.
        let direction = |share: f64, sums: &[Mat<f64>], product: f64| {
            let shifts = blocks.iter().map(|b| &b.residual * share).collect();
            let own = self.respond(&(residual * share), shifts, sums);
            let dtau = (share * gap + product / tau + gap_change(&own))
                / (kappa / tau - gap_change(&per_tau));
            let mix = |a: &[Mat<f64>], b: &[Mat<f64>]| {
                a.iter().zip(b).map(|(a, b)| a + b * dtau).collect()
            };
            Point {
                x: &own.0 + (&per_tau.0 + &point.x * (1.0 / tau)) * dtau,
                s: mix(&own.1, &per_tau.1),
                z: mix(&own.2, &per_tau.2),
                tau: dtau,
                kappa: (product - kappa * dtau) / tau,
            }
        };
        let blocking = |step: &Point| {
            let changes = blocks.iter().zip(step.s.iter().zip(&step.z));
            changes
                .map(|(block, (ds, dz))| block.blocking(ds).max(block.blocking(dz)))
                .fold((-step.tau / tau).max(-step.kappa / kappa), f64::max)
        };

        let opposites: Vec<Mat<f64>> = centres.iter().map(|centre| -centre).collect();
        let predictor = direction(1.0, &opposites, -tau * kappa);
        let centring = (1.0 - blocking(&predictor).max(1.0).recip()).powi(3);
        let lambdas = || blocks.iter().flat_map(|block| &block.lambda);
        let target = centring * (lambdas().map(|l| l * l).sum::<f64>() + tau * kappa)
            / (lambdas().count() + 1) as f64;
        let sum = |(k, block): (usize, &Scaled)| {
            let (cross, l) = (&predictor.s[k] * &predictor.z[k], &block.lambda);
            Mat::from_fn(l.len(), l.len(), |i, j| {
                let first = if i == j { target / l[i] - l[i] } else { 0.0 };
                first - (cross[(i, j)] + cross[(j, i)]) / (l[i] + l[j])
            })
        };
        let sums: Vec<Mat<f64>> = blocks.iter().enumerate().map(sum).collect();
        let product = target - tau * kappa - predictor.tau * predictor.kappa;
        let corrector = direction(1.0 - centring, &sums, product);
        let length = STEP_SHARE / blocking(&corrector).max(STEP_SHARE);
        (corrector, 1.0 - centring, length)
    }
}

/// How far a point is from solving the embedding.
struct Residuals {
    /// The gradient of the objective at `x / tau`.
    slope: Col<f64>,
    dual: Col<f64>,
    primal: Vec<Mat<f64>>,
    /// What the point comes nearest to proving, and the relative error of that proof.
    claim: End,
    error: f64,
}

impl Form {
    /// `x` in the coordinates of the free directions.
    fn restrict(&self, x: &Col<f64>) -> Col<f64> {
        self.free
            .as_ref()
            .map_or_else(|| x.clone(), |free| free.transpose() * x)
    }

    fn residuals(&self, point: &Point) -> Residuals {
        let Point { x, tau, .. } = point;
        let mut pull = Col::zeros(x.nrows());
        let mut primal = Vec::new();
        let (mut gap, mut offset, mut violation, mut drift) = (0.0, 0.0, 0f64, 0f64);
        for (block, (s, z)) in self.blocks.iter().zip(point.s.iter().zip(&point.z)) {
            pull += block.adjoint(z.as_ref());
            gap += inner(s.as_ref(), z.as_ref()) / (tau * tau);
            offset += inner(block.constant.as_ref(), z.as_ref());
            let ray = block.apply(x) - s;
            let residual = &ray + &block.constant * *tau;
            violation = violation.max(residual.norm_max() / tau.max(s.norm_max()));
            drift = drift.max(ray.norm_max());
            primal.push(residual);
        }
        let (bend, cost) = (&self.hessian * x, self.gradient.transpose() * x);
        let slope = &bend * (1.0 / tau) + &self.gradient;
        let dual = &slope * *tau - &pull;
        let value = self.value + (cost + 0.5 * (x.transpose() * &bend) / tau) / tau;
        let imbalance = self.restrict(&dual).norm_max() / tau.max(bend.norm_max());
        let error = violation
            .max(imbalance)
            .max(gap / value.abs().max(SMALL_VALUE));
        let defect = |size: f64, gain: f64| {
            let vanishing = *tau < VANISHING * point.kappa && gain > 0.0;
            if vanishing {
                size / gain
            } else {
                f64::INFINITY
            }
        };
        let claims = [
            (
                if value.is_finite() {
                    error
                } else {
                    f64::INFINITY
                },
                End::Solved,
            ),
            (
                defect(self.restrict(&pull).norm_l2(), -offset),
                End::Infeasible,
            ),
            (
                defect(drift.max(self.restrict(&bend).norm_max()), -cost),
                End::Unbounded,
            ),
        ];
        let stronger =
            |best: (f64, End), claim: (f64, End)| if claim.0 < best.0 { claim } else { best };
        let (error, claim) = claims
            .into_iter()
            .fold((f64::INFINITY, End::Stalled), stronger);
        Residuals {
            slope,
            dual,
            primal,
            error,
            claim,
        }
    }

    /// Moves `point` by one step; `None` if rounding or the budget forbids it.
    fn advance(&self, point: &mut Point, residuals: &Residuals, budget: Budget<'_>) -> Option<()> {
        let scale = |k| Scaled::new(&point.s[k], &point.z[k], &residuals.primal[k], point.tau);
        let scaled = (0..self.blocks.len()).map(scale).collect::<Option<_>>()?;
        let newton = Newton::new(self, scaled, budget)?;
        let (step, share, length) = newton.step(point, &residuals.slope, &residuals.dual);
        if !(length > SHORTEST_STEP && step.x.is_all_finite()) {
            return None;
        }
        for (k, (block, scaled)) in self.blocks.iter().zip(&newton.blocks).enumerate() {
            let change = block.apply(&step.x) + &block.constant * step.tau;
            point.s[k] += (change + &residuals.primal[k] * share) * length;
            point.z[k] += scaled.dual(&step.z[k]) * length;
        }
        point.x += step.x * length;
        point.tau += step.tau * length;
        point.kappa += step.kappa * length;
        Some(())
    }

    /// The best `x`, the number of iterations, and how they ended.
    pub(super) fn solve(&self, limit: usize, budget: Budget<'_>) -> (Col<f64>, usize, End) {
        let orders = self.blocks.iter().map(|block| block.constant.nrows());
        let identities: Vec<Mat<f64>> = orders.map(|n| Mat::identity(n, n)).collect();
        let mut point = Point {
            x: Col::zeros(self.gradient.nrows()),
            s: identities.clone(),
            z: identities,
            tau: 1.0,
            kappa: 1.0,
        };
        let (mut best, mut least, mut claim) = (point.x.clone(), f64::INFINITY, End::Stalled);
        let (mut iterations, mut idle) = (0, 0);
        let end = loop {
            let residuals = self.residuals(&point);
            idle += usize::from(least <= ACCEPTABLE);
            if residuals.error < 0.5 * least {
                idle = 0;
            }
            if residuals.error < least {
                best = &point.x * (1.0 / point.tau);
                (least, claim) = (residuals.error, residuals.claim);
            }
            let spent = least <= TOLERANCE || iterations >= limit || idle >= PATIENCE;
            if spent || self.advance(&mut point, &residuals, budget).is_none() {
                break if least <= ACCEPTABLE {
                    claim
                } else {
                    budget.halted().map_or(End::Stalled, End::Halted)
                };
            }
            iterations += 1;
        };
        (best, iterations, end)
    }
}
