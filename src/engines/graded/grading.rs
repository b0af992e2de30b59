//! The eigenvalues `p` of the Lyapunov matrix, kept within a bounded spread by free angles.

use super::params::PARAMS;
use crate::linalg::Real;

/// `log(p) = c sin(theta / c)`, with `c = log(max_cond) / 2`.
#[derive(Debug, Clone)]
pub(crate) struct Grading<T = f64> {
    half_range: f64,
    /// The factor on `log(p)`, which is 1 but for the first steps of a start.
    stretch: f64,
    /// The grades; those past the angles, which belong to ports, are set by [`Self::update`].
    pub(super) p: Vec<T>,
    /// Their square roots.
    pub(super) root: Vec<T>,
    /// The gradient with respect to `log(p)`, which a chart accumulates.
    pub(super) slope: Vec<T>,
}

impl<T: Real> Grading<T> {
    /// Widens the range by `factor`, as far as single precision allows.
    pub(super) fn stretch(&mut self, factor: f64) {
        self.stretch = factor
            .min(PARAMS.widest_stretched / self.half_range)
            .max(1.0);
    }

    /// Sets the leading grades from `angles` and the rest to `exp(rest)`, and clears the slope.
    pub(super) fn update(&mut self, angles: &[f64], rest: f64) {
        for (k, (p, root)) in self.p.iter_mut().zip(&mut self.root).enumerate() {
            let log = angles.get(k).map_or(rest, |theta| {
                self.stretch * self.half_range * (theta / self.half_range).sin()
            });
            *root = T::of((0.5 * log).exp());
            *p = *root * *root;
        }
        self.slope.fill(T::of(0.0));
    }

    /// Writes the gradient with respect to the angles, and returns that with respect to `rest`.
    pub(super) fn pull_back(&self, angles: &[f64], gradient: &mut [f64]) -> f64 {
        for ((out, theta), slope) in gradient.iter_mut().zip(angles).zip(&self.slope) {
            *out = self.stretch * slope.double() * (theta / self.half_range).cos();
        }
        self.slope[angles.len()..]
            .iter()
            .map(|slope| slope.double())
            .sum()
    }

    /// A workspace of the same size and spread, in any precision.
    pub(super) fn like<S: Real>(&self) -> Grading<S> {
        let ones = vec![S::of(1.0); self.p.len()];
        Grading {
            half_range: self.half_range,
            stretch: 1.0,
            p: ones.clone(),
            root: ones.clone(),
            slope: ones,
        }
    }
}

impl Grading {
    pub(crate) fn new(size: usize, max_cond: f64) -> Self {
        // Slightly inside the bound, so that the computed `cond(S)` is within it too.
        let half_range = (max_cond.min(PARAMS.widest).ln() / 2.0 - 1e-7).max(1e-30);
        Self {
            half_range,
            stretch: 1.0,
            p: vec![1.0; size],
            root: vec![1.0; size],
            slope: vec![0.0; size],
        }
    }

    /// The largest `|log(p)|`.
    pub(crate) fn half_range(&self) -> f64 {
        self.half_range
    }

    /// The angles that come nearest to `log_p`, up to a common factor of `p`, and that factor's
    /// logarithm. They stay off the ends of the range, where the gradient vanishes.
    pub(super) fn angles(&self, log_p: &[f64]) -> (Vec<f64>, f64) {
        let (lo, hi) = log_p
            .iter()
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(lo, hi), &x| {
                (lo.min(x), hi.max(x))
            });
        let (middle, c) = (
            if log_p.is_empty() {
                0.0
            } else {
                (lo + hi) / 2.0
            },
            self.half_range,
        );
        let reach = c.max((hi - lo) / 2.0 / (1.0 - 1e-6));
        (
            log_p
                .iter()
                .map(|x| c * ((x - middle) / reach).asin())
                .collect(),
            middle,
        )
    }

    /// The square roots of the grades.
    pub(crate) fn roots(&self) -> &[f64] {
        &self.root
    }

    /// `r_ij = sqrt(p_i / p_j)`.
    pub(super) fn ratio(&self, i: usize, j: usize) -> f64 {
        self.root[i] / self.root[j]
    }

    /// `cond(S)` over the first `count` grades.
    pub(crate) fn condition(&self, count: usize) -> f64 {
        spread(&self.root[..count])
    }
}

/// The ratio of the largest of these positive numbers to the least; 0 if there are none.
pub(crate) fn spread(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most: f64, &x| most.max(x))
        / values.iter().fold(f64::INFINITY, |least, &x| least.min(x))
}
