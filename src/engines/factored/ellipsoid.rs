//! Successive convex approximation (Orbandexivry, Nesterov and Van Dooren).
//!
//! At a stable `X`, solve `X'Q + Q X = -I` and `X P + P X' = -inv(Q)`, or the Stein equations in
//! discrete time. `P` is then the analytic centre of the Lyapunov matrices of `X`, the barrier of
//! their inequality has the value `log det Q`, and `X + H` is stable throughout the Dikin ellipsoid
//! of that barrier.
//!
//! Stepping to the point of the ellipsoid nearest to `A` runs into the boundary within a few steps,
//! where the ellipsoids are flat and the iteration jams. So each step minimises the distance plus
//! a multiple of the barrier, and that multiple falls only as fast as the iterates can follow.

use super::Approached;
use super::params::PARAMS;
use crate::linalg::embedding::{embedded, extracted};
use crate::linalg::{self, Schur, Triangular, inner, scale_columns};
use crate::model::{Region, Result};
use crate::optim::lbfgs::Limits;
use crate::optim::sdp;
use crate::runtime::{Budget, Status};
use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

/// The matrix to come near, with entries of about 1.
pub(crate) struct Goal<'a> {
    pub(crate) a: &'a Mat<f64>,
    /// Whether the region is the unit disk, and not the left half-plane.
    pub(crate) discrete: bool,
    /// Whether `a` is the real image of a complex matrix.
    pub(crate) complex: bool,
}

/// A stable matrix with its barrier.
struct Centre {
    x: Mat<f64>,
    triangular: Triangular,
    vectors: Mat<f64>,
    /// In the Schur vectors.
    q: Mat<f64>,
    /// `log det Q`.
    barrier: f64,
    distance: f64,
}

impl Centre {
    fn merit(&self, weight: f64) -> f64 {
        self.distance.powi(2) / 2.0 + weight * self.barrier
    }
}

/// The ellipsoid about one matrix, in the eigenvectors of `P`.
struct Ellipsoid {
    basis: Mat<f64>,
    p: Vec<f64>,
    q: Mat<f64>,
    /// `X P` in discrete time; `None` in continuous time.
    carried: Option<Mat<f64>>,
    /// The matrix of the steps' equations, but for the multiplier.
    system: Mat<f64>,
}

/// An entry `(i, j)` of a symmetric matrix, and the size of its coordinate.
type Axis = (usize, usize, f64);

/// The axes `size (e_i e_j' + e_j e_i')` whose products with `diag(p)` are orthogonal, of squared
/// length 1/2.
fn axes(p: &[f64]) -> Vec<Axis> {
    let size = |i: usize, j: usize| if i == j { 0.5 } else { 0.5f64.sqrt() } / p[i].hypot(p[j]);
    (0..p.len())
        .flat_map(|j| (j..p.len()).map(move |i| (i, j, size(i, j))))
        .collect()
}

/// `Y -> inv(Q) Y inv(Q)` in those axes.
fn continuous_system(p: &[f64], slack: &Mat<f64>) -> Mat<f64> {
    let axes = axes(p);
    Mat::from_fn(axes.len(), axes.len(), |a, b| {
        let ((i, j, s), (k, l, t)) = (axes[a], axes[b]);
        2.0 * s * t * (slack[(i, k)] * slack[(j, l)] + slack[(i, l)] * slack[(j, k)])
    })
}

/// The Hessian of the barrier in the entries of the step, by columns.
fn discrete_system(p: &[f64], q: &Mat<f64>, carried: &Mat<f64>) -> Mat<f64> {
    let n = p.len();
    let mixed = q * carried;
    let mut right = carried.transpose() * &mixed;
    (0..n).for_each(|k| right[(k, k)] += p[k]);
    Mat::from_fn(n * n, n * n, |a, b| {
        let (i, j, k, l) = (a % n, a / n, b % n, b / n);
        2.0 * (q[(i, k)] * right[(j, l)] + mixed[(i, l)] * mixed[(k, j)])
    })
}

impl Ellipsoid {
    /// The gradient of the barrier: `2 Q P`, or `2 Q X P`.
    fn gradient(&self) -> Mat<f64> {
        match &self.carried {
            None => scale_columns(self.q.as_ref(), &self.p) * 2.0,
            Some(carried) => &self.q * carried * 2.0,
        }
    }

    /// The first-order change of Lyapunov's or Stein's operator on `P` under the step `h`.
    fn image(&self, h: &Mat<f64>) -> Mat<f64> {
        let half = match &self.carried {
            None => scale_columns(h.as_ref(), &self.p),
            Some(carried) => h * carried.transpose(),
        };
        &half + half.transpose()
    }

    /// The norm of a step in which the ellipsoid is the unit ball.
    fn size(&self, h: &Mat<f64>) -> f64 {
        let weighted = &self.q * self.image(h);
        let mut squared = inner(weighted.as_ref(), weighted.transpose());
        if self.carried.is_some() {
            let stretched = scale_columns(h.as_ref(), &self.p);
            squared += 2.0 * inner((&self.q * h).as_ref(), stretched.as_ref());
        }
        squared.abs().sqrt()
    }

    /// The `h` that minimises `norm(h - wanted, 'fro')^2 + multiplier size(h)^2`.
    ///
    /// In continuous time it is `wanted - Y P` for a symmetric `Y`, which halves the unknowns.
    fn damped(&self, wanted: &Mat<f64>, multiplier: f64) -> Option<Mat<f64>> {
        let n = self.p.len();
        if self.carried.is_some() {
            let damped = linalg::shifted(self.system.as_ref(), 1.0 / multiplier);
            let right = Mat::from_fn(n * n, 1, |a, _| wanted[(a % n, a / n)] / multiplier);
            let h = damped.llt(Side::Lower).ok()?.solve(&right);
            return Some(Mat::from_fn(n, n, |i, j| h[(i + n * j, 0)]));
        }
        let axes = axes(&self.p);
        let image = self.image(wanted);
        let right = Mat::from_fn(axes.len(), 1, |a, _| {
            let (i, j, size) = axes[a];
            2.0 * size * image[(i, j)] * multiplier
        });
        let damped = linalg::shifted(self.system.as_ref(), 2.0 * multiplier);
        let y = damped.llt(Side::Lower).ok()?.solve(&right) * 2.0;
        let mut h = wanted.clone();
        for (a, &(i, j, size)) in axes.iter().enumerate() {
            h[(i, j)] -= size * y[(a, 0)] * self.p[j];
            h[(j, i)] -= size * y[(a, 0)] * self.p[i];
        }
        Some(h)
    }

    /// The step within the ellipsoid that minimises the model of the merit, where `error` is `A - X`.
    fn step(&self, error: &Mat<f64>, weight: f64, budget: Budget<'_>) -> Option<Mat<f64>> {
        let wanted = self.basis.transpose() * error * &self.basis - self.gradient() * weight;
        let mut multiplier = weight;
        for _ in (0..PARAMS.most_trials).take_while(|_| budget.halted().is_none()) {
            let h = self.damped(&wanted, multiplier)?;
            let size = self.size(&h);
            if size <= PARAMS.radius {
                return Some(&self.basis * h * self.basis.transpose());
            }
            multiplier *= 2.0 * size / PARAMS.radius;
        }
        None
    }
}

impl Goal<'_> {
    fn region(&self) -> Region {
        if self.discrete {
            Region::discrete()
        } else {
            Region::continuous()
        }
    }

    /// `None` unless `x` is stable by more than rounding can blur.
    fn centre(&self, x: Mat<f64>) -> Option<Centre> {
        let (n, region) = (x.nrows(), self.region());
        let schur = Schur::new(x.as_ref())?;
        if region.worst(&schur.eigenvalues()) >= 0.0 {
            return None;
        }
        let triangular = Triangular::new(&schur);
        let form = region.bounds()[0].form();
        let q = triangular.to_real(triangular.lyapunov(form, Mat::identity(n, n)));
        let root = linalg::cholesky(q.as_ref())?;
        Some(Centre {
            distance: (self.a - &x).norm_l2(),
            barrier: (0..n).map(|k| 2.0 * root[(k, k)].ln()).sum(),
            vectors: schur.q().to_owned(),
            x,
            triangular,
            q,
        })
    }

    fn ellipsoid(&self, centre: &Centre) -> Option<Ellipsoid> {
        let (t, form) = (&centre.triangular, self.region().bounds()[0].form());
        let slack = linalg::inverse(centre.q.as_ref())?;
        let p = t.to_real(t.lyapunov_adjoint(form, t.to_complex(slack.as_ref())));
        let (p, vectors) = linalg::symmetric_eigen(p.as_ref())?;
        if *p.first()? * PARAMS.most_condition <= *p.last()? {
            return None;
        }
        let basis = &centre.vectors * &vectors;
        let q = vectors.transpose() * &centre.q * &vectors;
        let carried = (self.discrete)
            .then(|| scale_columns((basis.transpose() * &centre.x * &basis).as_ref(), &p));
        let system = match &carried {
            None => continuous_system(&p, &(vectors.transpose() * slack * &vectors)),
            Some(carried) => discrete_system(&p, &q, carried),
        };
        Some(Ellipsoid {
            basis,
            p,
            q,
            carried,
            system,
        })
    }

    /// The matrix reached from `from` by `step`, if it has a lower merit than `bar`.
    fn improved(&self, from: &Centre, step: &Mat<f64>, weight: f64, bar: f64) -> Option<Centre> {
        let mut x = &from.x + step;
        if self.complex {
            x = embedded(extracted(x.as_ref()).as_ref());
        }
        self.centre(x).filter(|next| next.merit(weight) < bar)
    }

    /// The next iterate, if any lowers the merit.
    ///
    /// The ellipsoid holds `P` fixed, and so is far smaller than the stable set. The `last` step is
    /// therefore added to the new one if that does better.
    fn advance(
        &self,
        from: &Centre,
        last: &Mat<f64>,
        weight: f64,
        budget: Budget<'_>,
    ) -> Option<Centre> {
        let step = self
            .ellipsoid(from)?
            .step(&(self.a - &from.x), weight, budget)?;
        let bar = from.merit(weight);
        let plain = self
            .improved(from, &step, weight, bar)
            .or_else(|| self.improved(from, &(&step / (1.0 + PARAMS.radius)), weight, bar))?;
        let carried_on = self.improved(&plain, last, weight, plain.merit(weight));
        Some(carried_on.unwrap_or(plain))
    }

    /// `x` moved off the boundary, where the ellipsoids are flat.
    fn inside(&self, x: &Mat<f64>) -> Mat<f64> {
        let depth = PARAMS.ellipsoid_inset * (self.a - x).norm_l2() / (x.nrows() as f64).sqrt();
        if self.discrete {
            x * (1.0 - depth.min(PARAMS.ellipsoid_inset))
        } else {
            linalg::shifted(x.as_ref(), -depth)
        }
    }

    /// The nearest iterate on the way from the stable `start`.
    pub(crate) fn approach(
        &self,
        start: Mat<f64>,
        limits: Limits,
        budget: Budget<'_>,
    ) -> Result<Approached> {
        let n = start.nrows();
        sdp::check_size(if self.discrete {
            n * n
        } else {
            n * (n + 1) / 2
        })?;
        let centre = self.centre(self.inside(&start));
        let mut best = Approached::at(start, self.a);
        budget.record(best.distance);
        let Some(mut current) = centre else {
            return Ok(best);
        };
        let mut weight = PARAMS.first_weight * current.distance.powi(2) / n as f64;
        let mut last = Mat::zeros(n, n);
        let tolerance = limits.tolerance.max(PARAMS.least_tolerance);
        while weight * n as f64 > tolerance * best.distance.powi(2) && best.distance > 0.0 {
            let spent = (best.iterations >= limits.iterations).then_some(Status::IterationLimit);
            if let Some(status) = spent.or(budget.halted()) {
                best.status = status;
                break;
            }
            let mut gain = 0.0;
            if let Some(next) = self.advance(&current, &last, weight, budget) {
                gain = current.merit(weight) - next.merit(weight);
                last = &next.x - &current.x;
                current = next;
            }
            if gain < PARAMS.settled * weight * n as f64 {
                weight *= PARAMS.weight_factor;
            }
            if current.distance < best.distance {
                best.x.copy_from(&current.x);
                best.distance = current.distance;
            }
            best.iterations += 1;
            budget.record(best.distance);
        }
        Ok(best)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn the_barrier_has_its_gradient_and_a_damped_step_is_stationary() {
        let mut random = Random::new(1, 0);
        let x = linalg::shifted((random.matrix(4, 4) * 0.1).as_ref(), -0.5);
        let [direction, wanted] = [(); 2].map(|()| random.matrix(4, 4));
        for discrete in [false, true] {
            let goal = Goal {
                a: &x,
                discrete,
                complex: false,
            };
            let ellipsoid = goal.ellipsoid(&goal.centre(x.clone()).unwrap()).unwrap();
            let turned = &ellipsoid.basis * &direction * ellipsoid.basis.transpose();
            let barrier = |step: f64| goal.centre(&x + &turned * step).unwrap().barrier;
            let slope = inner(ellipsoid.gradient().as_ref(), direction.as_ref());
            assert!(((barrier(1e-6) - barrier(-1e-6)) / 2e-6 - slope).abs() < 1e-6);

            let h = ellipsoid.damped(&wanted, 0.3).unwrap();
            let model = |step: f64| {
                let h = &h + &direction * step;
                (&h - &wanted).squared_norm_l2() + 0.3 * ellipsoid.size(&h).powi(2)
            };
            assert!((model(1e-3) - model(-1e-3)).abs() < 1e-10, "{discrete}");
        }
    }
}
