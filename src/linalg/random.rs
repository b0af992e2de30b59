//! Seeded random matrices.

use faer::Mat;

/// A reproducible stream of random numbers.
pub(crate) struct Random(fastrand::Rng);

impl Random {
    /// Stream number `stream` of `seed`, so that a start does not depend on the thread it runs on.
    pub(crate) fn new(seed: u64, stream: usize) -> Self {
        let base = fastrand::Rng::with_seed(seed).u64(..);
        Self(fastrand::Rng::with_seed(
            base ^ fastrand::Rng::with_seed(!(stream as u64)).u64(..),
        ))
    }

    /// Uniform on `[0, 1)`.
    pub(crate) fn uniform(&mut self) -> f64 {
        self.0.f64()
    }

    /// A size between two powers of ten, uniform in its logarithm.
    pub(crate) fn decades(&mut self, (from, to): (f64, f64)) -> f64 {
        10f64.powf(from + (to - from) * self.uniform())
    }

    /// Standard normal.
    pub(crate) fn normal(&mut self) -> f64 {
        let radius = (-2.0 * (1.0 - self.uniform()).ln()).sqrt();
        radius * (std::f64::consts::TAU * self.uniform()).cos()
    }

    /// A matrix of standard normal entries.
    pub(crate) fn matrix(&mut self, rows: usize, cols: usize) -> Mat<f64> {
        Mat::from_fn(rows, cols, |_, _| self.normal())
    }

    /// An orthogonal matrix with uniformly random column spaces.
    pub(crate) fn orthogonal(&mut self, n: usize) -> Mat<f64> {
        super::orthonormal(self.matrix(n, n).as_ref())
    }
}
