//! The diagonal similarity that brings one companion matrix nearest to another.
//!
//! With `u[0] = 0`, it multiplies coefficient `k` by `exp(u[k])`, and the entry below the diagonal in
//! column `k` by `exp(u[k] - u[k + 1])`.

/// The most Gauss-Newton steps, the longest change of a logarithm in one, and that at which they end.
const STEPS: usize = 30;
const LONGEST_STEP: f64 = 0.5;
const SHORTEST_STEP: f64 = 1e-12;

/// The changes from the coefficients `given` to the scaled `q`.
pub(super) fn residuals(q: &[f64], given: &[f64], u: &[f64]) -> Vec<f64> {
    (0..q.len()).map(|k| q[k] * u[k].exp() - given[k]).collect()
}

/// The squared change below the diagonal, to second order.
pub(super) fn roughness(u: &[f64]) -> f64 {
    u.windows(2).map(|pair| (pair[0] - pair[1]).powi(2)).sum()
}

/// The `u` that minimises the squared residuals plus the roughness.
pub(super) fn nearest(q: &[f64], given: &[f64]) -> Vec<f64> {
    let mut u = vec![0.0; q.len()];
    for _ in 0..STEPS {
        let step = newton_step(q, given, &u);
        let longest = step.iter().fold(0.0, |most, x| x.abs().max(most));
        let length = (LONGEST_STEP / longest).min(1.0);
        for (u, step) in u.iter_mut().zip(&step) {
            *u += length * step;
        }
        if longest <= SHORTEST_STEP {
            break;
        }
    }
    u
}

/// The Hessian is tridiagonal. Its term in the residual is kept where that adds curvature.
fn newton_step(q: &[f64], given: &[f64], u: &[f64]) -> Vec<f64> {
    let n = q.len();
    let (mut pivots, mut step) = (vec![f64::INFINITY; n], vec![0.0; n]);
    for k in 1..n {
        let scaled = q[k] * u[k].exp();
        let pull = scaled * (scaled - given[k]);
        let (links, after) = if k + 1 < n {
            (2.0, u[k] - u[k + 1])
        } else {
            (1.0, 0.0)
        };
        pivots[k] = scaled * scaled + pull.max(0.0) + links - 1.0 / pivots[k - 1];
        step[k] = step[k - 1] / pivots[k - 1] - (pull + u[k] - u[k - 1] + after);
    }
    for k in (1..n).rev() {
        step[k] = (step[k] + step.get(k + 1).unwrap_or(&0.0)) / pivots[k];
    }
    step
}
