//! Sequential quadratic programming on the roots of the lag matrices.
//!
//! A step is the least whitened change that puts the linearised roots inside. Every iterate also
//! gives a stable model, by drawing its roots in, and the best of those is the result.

use super::{LagFit, anchor, companion, drawn_in};
use crate::linalg::{self, Schur, Triangular};
use crate::model::{Found, Method, Options, Region};
use crate::optim::least_norm;
use crate::runtime::{Budget, Status};
use faer::{Mat, c64};

/// How far inside the roots are aimed, which covers the rounding of well-separated ones.
const MARGIN: f64 = 1e-9;
/// The halvings that find how far the roots must be drawn in, to the last bit.
const BISECTIONS: usize = 53;
/// The default limit on iterations. With simple roots on the boundary a dozen suffice.
const ITERATIONS: usize = 100;
/// The default for the step, relative to the change, at which the search has settled.
const TOLERANCE: f64 = 1e-4;
/// Roots within this fraction of the region's depth of its boundary are constrained.
const REACH: f64 = 0.1;
/// The halvings of a step after which it has failed, as it does where roots meet.
const HALVINGS: usize = 12;
/// The iterations in a row that may pass without a better result.
const PATIENCE: usize = 15;
/// The price of the excess in the merit, over the least that makes a step a descent.
const PRICE: f64 = 2.0;

/// A whitened change, and the Schur form of its companion.
struct Iterate {
    change: Mat<f64>,
    schur: Schur,
    roots: Vec<c64>,
}

/// One root at one bound. The gradient of its excess is `left * right'`, made an image.
struct Constraint {
    excess: f64,
    left: Mat<f64>,
    right: Mat<f64>,
}

impl Iterate {
    fn new(fit: &LagFit<'_>, change: Mat<f64>) -> Option<Self> {
        let schur = Schur::new(companion(&fit.lags(change.as_ref())).as_ref())?;
        let roots = schur.eigenvalues();
        Some(Self {
            change,
            schur,
            roots,
        })
    }

    fn merit(&self, fit: &LagFit<'_>, price: f64) -> f64 {
        let excess = fit.region.worst(&self.roots) + 2.0 * MARGIN * depth(fit);
        self.change.squared_norm_l2() / 2.0 + price * excess.max(0.0)
    }

    fn stable_lags(&self, fit: &LagFit<'_>) -> Mat<f64> {
        let factor = safe_factor(&self.roots, fit.region);
        drawn_in(fit.lags(self.change.as_ref()).as_ref(), fit.region, factor)
    }

    fn constraints(&self, fit: &LagFit<'_>) -> Vec<Constraint> {
        let (form, q) = (Triangular::new(&self.schur), self.schur.q());
        let top = q.subrows(0, self.change.nrows());
        let whitening = &fit.weight_inverse * q;
        let mut constraints = Vec::new();
        for (k, &root) in self.roots.iter().enumerate() {
            for bound in fit.region.bounds() {
                if root.im < 0.0 || bound.excess(root) < -REACH * depth(fit) {
                    continue;
                }
                // A change `E` of the companion moves the excess by `real((normal y)' E x)`.
                let (x, y) = form.eigenvectors(k);
                let normal = bound.normal(root);
                constraints.push(Constraint {
                    excess: bound.excess(root) + 2.0 * MARGIN * depth(fit),
                    left: top * both_parts(y.nrows(), |i| normal * y[i]),
                    right: &whitening * both_parts(x.nrows(), |i| x[i]),
                });
            }
        }
        constraints
    }

    /// The least change that meets the linearised constraints, and the sum of its multipliers.
    fn target(&self, fit: &LagFit<'_>) -> Option<(Mat<f64>, f64)> {
        let constraints = self.constraints(fit);
        let mut demands = Vec::new();
        let mut gram = Mat::zeros(constraints.len(), constraints.len());
        for (j, constraint) in constraints.iter().enumerate() {
            let gradient = constraint.gradient(fit);
            demands.push(constraint.excess - constraint.slope(&self.change));
            for (i, other) in constraints[..=j].iter().enumerate() {
                gram[(i, j)] = other.slope(&gradient);
                gram[(j, i)] = gram[(i, j)];
            }
        }
        let multipliers = least_norm::solve(gram.as_ref(), &demands)?;
        let mut target = Mat::zeros(self.change.nrows(), self.change.ncols());
        for (constraint, &multiplier) in constraints.iter().zip(&multipliers) {
            target -= constraint.gradient(fit) * multiplier;
        }
        Some((target, multipliers.iter().sum()))
    }

    /// The first point on the way back from the end of `step` that has a lower merit.
    fn advanced(
        &self,
        fit: &LagFit<'_>,
        step: &Mat<f64>,
        price: f64,
        budget: Budget<'_>,
    ) -> Option<Self> {
        for halvings in 0..HALVINGS {
            if budget.halted().is_some() {
                return None;
            }
            let trial = Self::new(fit, &self.change + step * 0.5_f64.powi(halvings as i32))?;
            if trial.merit(fit, price) < self.merit(fit, price) {
                return Some(trial);
            }
        }
        None
    }
}

impl Constraint {
    fn gradient(&self, fit: &LagFit<'_>) -> Mat<f64> {
        fit.admissible(&self.left * self.right.transpose())
    }

    /// The first-order effect of the image `change` on the excess.
    fn slope(&self, change: &Mat<f64>) -> f64 {
        linalg::inner(self.left.as_ref(), (change * &self.right).as_ref())
    }
}

/// The real and the imaginary part of a vector, side by side.
fn both_parts(length: usize, entry: impl Fn(usize) -> c64) -> Mat<f64> {
    Mat::from_fn(length, 2, |i, j| [entry(i).re, entry(i).im][j])
}

/// The largest factor for [`drawn_in`] that leaves `roots` inside by the margin.
fn safe_factor(roots: &[c64], region: &Region) -> f64 {
    let centre = anchor(region);
    let margin = MARGIN * -region.excess(centre.into());
    let inside = |factor: f64| {
        roots
            .iter()
            .all(|z| region.excess((z - centre) * factor + centre) < -margin)
    };
    if inside(1.0) {
        return 1.0;
    }
    let (mut low, mut high) = (0.0, 1.0_f64);
    for _ in 0..BISECTIONS {
        let middle = high.midpoint(low);
        if inside(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

fn depth(fit: &LagFit<'_>) -> f64 {
    -fit.region.excess(anchor(fit.region).into())
}

/// The best stable lag matrices on the way, and whether the search settled there.
pub(crate) fn solve(
    fit: &LagFit<'_>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<(Found<Mat<f64>>, bool)> {
    let (rows, cols) = fit.plain.shape();
    let tolerance = options.tolerance.unwrap_or(TOLERANCE);
    let mut iterate = Iterate::new(fit, Mat::zeros(rows, cols))?;
    let mut best = Found::given(
        iterate.stable_lags(fit),
        None,
        Method::Sqp,
        Status::Converged,
    );
    let mut least = fit.distance(&best.value);
    let mut improved_at = 0;
    while best.iterations < options.max_iter.unwrap_or(ITERATIONS) {
        budget.record(least);
        if least <= fit.enough || best.iterations > improved_at + PATIENCE {
            return Some((best, false));
        }
        let Some((target, multipliers)) = iterate.target(fit) else {
            return Some((best, false));
        };
        let step = &target - &iterate.change;
        let size = target.norm_l2();
        if step.norm_l2() <= tolerance * size && least <= (1.0 + tolerance) * size {
            return Some((best, true));
        }
        let Some(next) = iterate.advanced(fit, &step, PRICE * multipliers, budget) else {
            return Some((best, false));
        };
        iterate = next;
        best.iterations += 1;
        let stable = iterate.stable_lags(fit);
        if fit.distance(&stable) < least {
            least = fit.distance(&stable);
            best.value = stable;
            improved_at = best.iterations;
        }
    }
    best.status = Status::IterationLimit;
    Some((best, false))
}
