//! The eigenvalues `p` of the Lyapunov matrix, kept within a bounded spread by free angles.

/// Beyond this spread the rounding margin costs more distance than the freedom gains.
const WIDEST: f64 = 1e16;

/// `log(p) = c sin(theta / c)`, with `c = log(max_cond) / 2`.
#[derive(Debug, Clone)]
pub(crate) struct Grading {
    half_range: f64,
    /// The grades; those past the angles, which belong to ports, are set by [`Self::update`].
    pub(super) p: Vec<f64>,
    /// Their square roots.
    pub(super) root: Vec<f64>,
    /// The gradient with respect to `log(p)`, which a chart accumulates.
    pub(super) slope: Vec<f64>,
}

impl Grading {
    pub(crate) fn new(size: usize, max_cond: f64) -> Self {
        // Slightly inside the bound, so that the computed `cond(S)` is within it too.
        let half_range = (max_cond.min(WIDEST).ln() / 2.0 - 1e-7).max(1e-30);
        Self {
            half_range,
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

    /// Sets the leading grades from `angles` and the rest to `exp(rest)`, and clears the slope.
    pub(super) fn update(&mut self, angles: &[f64], rest: f64) {
        for (k, (p, root)) in self.p.iter_mut().zip(&mut self.root).enumerate() {
            *root = (0.5
                * angles.get(k).map_or(rest, |theta| {
                    self.half_range * (theta / self.half_range).sin()
                }))
            .exp();
            *p = *root * *root;
        }
        self.slope.fill(0.0);
    }

    /// Writes the gradient with respect to the angles, and returns that with respect to `rest`.
    pub(super) fn pull_back(&self, angles: &[f64], gradient: &mut [f64]) -> f64 {
        for ((out, theta), slope) in gradient.iter_mut().zip(angles).zip(&self.slope) {
            *out = slope * (theta / self.half_range).cos();
        }
        self.slope[angles.len()..].iter().sum()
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
