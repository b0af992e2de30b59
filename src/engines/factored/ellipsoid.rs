//! Successive convex approximation (Orbandexivry, Nesterov and Van Dooren).
//!
//! At a stable `X`, solve `X'Q + Q X = -I` and `X P + P X' = -inv(Q)`. Then `X + H` is stable
//! throughout the Dikin ellipsoid `norm(sqrtm(Q) (H P + P H') sqrtm(Q), 'fro') < 1`, and the next
//! iterate is the point of that ellipsoid nearest to `A`.

use crate::linalg::{self, Schur, Triangular, inner, scale_columns};
use crate::model::Region;
use crate::optim::lbfgs::Limits;
use crate::runtime::{Budget, Status};
use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

/// The share of the ellipsoid that is used.
const RADIUS: f64 = 0.9;

/// The ellipsoid about one matrix, in the eigenvectors of `P`.
struct Ellipsoid {
    basis: Mat<f64>,
    p: Vec<f64>,
    q: Mat<f64>,
    /// `inv(Q)`.
    slack: Mat<f64>,
}

impl Ellipsoid {
    /// `None` unless `x` is stable by more than rounding can blur.
    fn about(x: &Mat<f64>) -> Option<Self> {
        let (schur, region) = (Schur::new(x.as_ref())?, Region::continuous());
        (region.worst(&schur.eigenvalues()) < 0.0).then_some(())?;
        let (t, form) = (Triangular::new(&schur), region.bounds()[0].form());
        let q = t.to_real(t.lyapunov(form, Mat::identity(x.nrows(), x.nrows())));
        let slack = linalg::inverse(q.as_ref())?;
        let p = t.to_real(t.lyapunov_adjoint(form, t.to_complex(slack.as_ref())));
        let (p, vectors) = linalg::symmetric_eigen(p.as_ref())?;
        (*p.first()? > 1e-13 * p.last()?).then(|| Self {
            basis: schur.q() * &vectors,
            q: vectors.transpose() * q * &vectors,
            slack: vectors.transpose() * slack * &vectors,
            p,
        })
    }

    /// `H P + P H'`.
    fn image(&self, h: &Mat<f64>) -> Mat<f64> {
        linalg::symmetric(scale_columns(h.as_ref(), &self.p).as_ref()) * 2.0
    }

    /// The step in the ellipsoid that is nearest to `wanted`.
    ///
    /// It is `wanted - Y P` for a symmetric `Y`. In scaled coordinates `Y = lambda z`, where
    /// `(K + lambda I) z = d` and `z'K z = RADIUS^2`; Newton's method finds `lambda`.
    fn nearest(&self, wanted: &Mat<f64>, lambda: &mut f64, budget: Budget<'_>) -> Option<Mat<f64>> {
        let (n, c) = (self.p.len(), &self.slack);
        let mut h = self.basis.transpose() * wanted * &self.basis;
        let size = |h: &Mat<f64>| {
            let weighted = &self.q * self.image(h);
            inner(weighted.as_ref(), weighted.transpose()).abs().sqrt()
        };
        if size(&h) > RADIUS {
            // Each coordinate is `scale (e_i e_j' + e_j e_i')`.
            let scale = |i: usize, j: usize| if i == j { 0.5 } else { 0.5f64.sqrt() } / self.p[i].hypot(self.p[j]);
            let axes: Vec<_> = (0..n)
                .flat_map(|j| (j..n).map(move |i| (i, j, scale(i, j))))
                .collect();
            let k = Mat::from_fn(axes.len(), axes.len(), |a, b| {
                let ((i, j, s), (k, l, t)) = (axes[a], axes[b]);
                2.0 * s * t * (c[(i, k)] * c[(j, l)] + c[(i, l)] * c[(j, k)])
            });
            let image = self.image(&h);
            let d = Mat::from_fn(axes.len(), 1, |a, _| {
                2.0 * axes[a].2 * image[(axes[a].0, axes[a].1)]
            });
            *lambda = lambda.min(inner(d.as_ref(), (&k * &d).as_ref()).sqrt() / RADIUS);
            let mut y = d.clone();
            for _ in 0..40 {
                budget.halted().is_none().then_some(())?;
                let factor = linalg::shifted(k.as_ref(), *lambda).llt(Side::Lower).ok()?;
                let z = factor.solve(&d);
                let kz = &k * &z;
                let squared = inner(z.as_ref(), kz.as_ref());
                let miss = squared.sqrt() / RADIUS - 1.0;
                y = &z * *lambda;
                if miss.abs() < 1e-4 {
                    break;
                }
                let newton = miss * squared / inner(kz.as_ref(), factor.solve(&z).as_ref());
                *lambda = (*lambda + newton).max(*lambda / 10.0);
            }
            for (a, &(i, j, scale)) in axes.iter().enumerate() {
                h[(i, j)] -= scale * y[(a, 0)] * self.p[j];
                h[(j, i)] -= scale * y[(a, 0)] * self.p[i];
            }
            h *= (RADIUS / size(&h)).min(1.0);
        }
        Some(&self.basis * h * self.basis.transpose())
    }
}

/// Moves the strictly stable `x` towards `a`. Returns the iterations, and why they ended.
pub(super) fn approach(
    a: &Mat<f64>,
    x: &mut Mat<f64>,
    limits: Limits,
    budget: Budget<'_>,
) -> (usize, Status) {
    let (mut lambda, mut distance) = (f64::INFINITY, (a - &*x).norm_l2());
    let (mut ellipsoid, mut checkpoint) = (Ellipsoid::about(x), distance);
    budget.record(distance);
    for iterations in 0..limits.iterations {
        let step =
            ellipsoid.and_then(|ellipsoid| ellipsoid.nearest(&(a - &*x), &mut lambda, budget));
        let next = step
            .map(|step| step + &*x)
            .filter(|next| (a - next).norm_l2() < distance);
        ellipsoid = next.as_ref().and_then(Ellipsoid::about);
        let (Some(next), Some(_)) = (next, &ellipsoid) else {
            return (iterations, budget.halted().unwrap_or(Status::Converged));
        };
        (distance, *x) = ((a - &next).norm_l2(), next);
        budget.record(distance);
        if (iterations + 1).is_multiple_of(limits.window)
            && std::mem::replace(&mut checkpoint, distance) - distance
                <= limits.tolerance * distance
        {
            return (iterations + 1, Status::Converged);
        }
    }
    (limits.iterations, Status::IterationLimit)
}
