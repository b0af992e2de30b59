//! How far a response is from its bound at one frequency, and the cuts that say so.

use super::{Goal, Problem};
use crate::analysis::hermitian::{eigenpairs, least_eigenvalue};
use crate::analysis::span;
use crate::engines::response::{Basis, Fitting};
use crate::linalg;
use crate::model::Passivity;
use faer::{Mat, c64};

/// The frequencies at which the size of a port is taken.
const SIZE_SAMPLES: usize = 33;
/// A response that the frequencies of the goal find this much smaller has a zero there.
const LEAST_SIZE: f64 = 1e-8;

/// `base + real(u' G v)`, which no passive response makes negative.
pub(super) struct Mode {
    pub(super) slack: f64,
    pub(super) base: f64,
    pub(super) u: Vec<c64>,
    pub(super) v: Vec<c64>,
}

/// The slack is `1 - norm(G)` for scattering parameters, and for an impedance the least eigenvalue of
/// `G + G'` with each port scaled to a typical size of 1.
#[derive(Clone)]
pub(super) struct Slack {
    passivity: Passivity,
    /// What the caller asks for besides.
    margin: f64,
    per_port: Vec<f64>,
    /// Whether the response is symmetric, and every cut is to be so too.
    pub(super) symmetric: bool,
}

impl Slack {
    pub(super) fn new(problem: &Problem<'_>) -> Self {
        let per_port = match problem.demand.passivity {
            Passivity::Scattering => vec![1.0; problem.fitting.basis.outputs()],
            Passivity::Impedance | Passivity::Admittance => port_sizes(problem)
                .iter()
                .map(|size| size.sqrt().recip())
                .collect(),
        };
        Self {
            passivity: problem.demand.passivity,
            margin: problem.demand.margin,
            per_port,
            symmetric: false,
        }
    }

    /// The slack of a lossless residue, of which no margin is asked.
    pub(super) fn without_margin(&self) -> Self {
        Self {
            margin: 0.0,
            ..self.clone()
        }
    }

    /// The slack of a response of zero at each port.
    pub(super) fn bases(&self) -> Vec<f64> {
        let base = |scale: &f64| match self.passivity.is_scattering() {
            true => 1.0 - self.margin,
            false => -2.0 * self.margin * scale * scale,
        };
        self.per_port.iter().map(base).collect()
    }

    /// The size of the bound itself, whose rounding counts too.
    pub(super) fn bound(&self) -> f64 {
        f64::from(self.passivity.is_scattering())
    }

    /// The typical size of the response at each port.
    pub(super) fn sizes(&self) -> Vec<f64> {
        self.per_port.iter().map(|scale| scale.powi(-2)).collect()
    }

    /// The Hermitian matrix whose least eigenvalue decides.
    fn hermitian(&self, g: &Mat<c64>) -> Mat<c64> {
        let scale = &self.per_port;
        match self.passivity {
            Passivity::Scattering => -(g.adjoint() * g),
            Passivity::Impedance | Passivity::Admittance => {
                Mat::from_fn(g.nrows(), g.ncols(), |i, j| {
                    (g[(i, j)] + g[(j, i)].conj() - 2.0 * self.margin * f64::from(i == j))
                        * scale[i]
                        * scale[j]
                })
            }
        }
    }

    fn of_eigenvalue(&self, value: f64) -> f64 {
        match self.passivity {
            Passivity::Scattering => 1.0 - self.margin - (-value).max(0.0).sqrt(),
            Passivity::Impedance | Passivity::Admittance => value,
        }
    }

    /// Minus infinity if the response is not finite.
    pub(super) fn of(&self, g: &Mat<c64>) -> f64 {
        let least = least_eigenvalue(self.hermitian(g).as_ref());
        if least.is_finite() {
            self.of_eigenvalue(least)
        } else {
            f64::NEG_INFINITY
        }
    }

    /// The modes whose slack is below `ceiling`, the least first.
    pub(super) fn modes(&self, g: &Mat<c64>, ceiling: f64) -> Vec<Mode> {
        let (values, vectors) = eigenpairs(self.hermitian(g).as_ref());
        let slacks = values.iter().map(|&value| self.of_eigenvalue(value));
        let low = slacks.take_while(|&slack| slack < ceiling).enumerate();
        low.map(|(k, slack)| self.mode(g, slack, vectors.col_as_slice(k)))
            .collect()
    }

    fn mode(&self, g: &Mat<c64>, slack: f64, vector: &[c64]) -> Mode {
        if self.passivity != Passivity::Scattering {
            let v = if self.symmetric {
                unit_mean(vector, &conjugate(vector))
            } else {
                vector.to_vec()
            };
            let v: Vec<c64> = v
                .iter()
                .zip(&self.per_port)
                .map(|(v, scale)| v * scale)
                .collect();
            return Mode {
                slack,
                base: -2.0 * self.margin * length(&v).powi(2),
                u: v.iter().map(|v| v * 2.0).collect(),
                v,
            };
        }
        let image = g * faer::ColRef::from_slice(vector);
        let mut u = unit(image.iter().copied().collect());
        let mut v = vector.to_vec();
        if self.symmetric {
            // Takagi's vector: `G v = sigma conj(v)`.
            v = unit_mean(&v, &conjugate(&u));
            u = conjugate(&v);
        }
        Mode {
            slack,
            base: 1.0 - self.margin,
            u: u.iter().map(|u| -u).collect(),
            v,
        }
    }

    /// The nearest matrix to `g`, with the ports scaled, whose slack is at least `least`.
    pub(super) fn clipped(&self, g: &Mat<c64>, least: f64) -> Mat<c64> {
        let plain = Self {
            symmetric: false,
            ..self.clone()
        };
        let mut clipped = g.clone();
        for mode in plain.modes(g, least) {
            let weights = self.per_port.iter().map(|scale| scale.powi(-2));
            let (u, v): (Vec<c64>, Vec<c64>) = weights
                .enumerate()
                .map(|(i, weight)| (mode.u[i] * weight, mode.v[i] * weight))
                .unzip();
            // The functional has length 2 for an impedance.
            let step = (least - mode.slack)
                / if self.passivity.is_scattering() {
                    1.0
                } else {
                    4.0
                };
            clipped += Mat::from_fn(g.nrows(), g.ncols(), |i, j| u[i] * v[j].conj() * step);
        }
        clipped
    }

    /// The modes of a real response whose slack is below `ceiling`, with real and orthogonal vectors.
    pub(super) fn real_modes(&self, g: &Mat<c64>, ceiling: f64) -> Vec<Mode> {
        let h = self.hermitian(g);
        let real = Mat::from_fn(h.nrows(), h.ncols(), |i, j| h[(i, j)].re);
        let (values, vectors) =
            linalg::symmetric_eigen(real.as_ref()).unwrap_or((Vec::new(), Mat::new()));
        let vectors = linalg::complex(vectors.as_ref());
        let plain = Self {
            symmetric: false,
            ..self.clone()
        };
        let slacks = values.iter().map(|&value| self.of_eigenvalue(value));
        let low = slacks.take_while(|&slack| slack < ceiling).enumerate();
        low.map(|(k, slack)| plain.mode(g, slack, vectors.col_as_slice(k)))
            .collect()
    }
}

fn conjugate(x: &[c64]) -> Vec<c64> {
    x.iter().map(c64::conj).collect()
}

fn length(x: &[c64]) -> f64 {
    faer::ColRef::from_slice(x).norm_l2()
}

fn unit(x: Vec<c64>) -> Vec<c64> {
    let length = length(&x).max(f64::MIN_POSITIVE);
    x.iter().map(|x| x / length).collect()
}

/// The longer of `x + y` and `i (x - y)`, at length 1.
fn unit_mean(x: &[c64], y: &[c64]) -> Vec<c64> {
    let sum: Vec<c64> = x.iter().zip(y).map(|(x, y)| x + y).collect();
    let difference: Vec<c64> = x.iter().zip(y).map(|(x, y)| c64::I * (x - y)).collect();
    unit(if length(&sum) >= length(&difference) {
        sum
    } else {
        difference
    })
}

/// The typical size of each port: over the range of the poles, or over the frequencies of the goal if
/// it is smaller there.
fn port_sizes(problem: &Problem<'_>) -> Vec<f64> {
    let Fitting {
        basis, axis, goal, ..
    } = problem.fitting;
    let (low, high) = span(&axis.warped(&basis.poles())).unwrap_or((1.0, 1.0));
    let over_the_poles = (0..SIZE_SAMPLES).map(|k| {
        let part = k as f64 / (SIZE_SAMPLES - 1) as f64;
        axis.point((low / 2.0).powf(1.0 - part) * (2.0 * high).powf(part))
    });
    let sizes = median_sizes(basis, over_the_poles).unwrap_or(vec![1.0; basis.outputs()]);
    let Goal::Response { points, .. } = goal else {
        return sizes;
    };
    let sampled = points
        .iter()
        .copied()
        .step_by(points.len().div_ceil(SIZE_SAMPLES));
    match median_sizes(basis, sampled) {
        Some(others) => sizes
            .iter()
            .zip(others)
            .map(|(size, other)| size.min(other.max(LEAST_SIZE * size)))
            .collect(),
        None => sizes,
    }
}

/// The median modulus of each diagonal entry at these points. A port that has none takes that of the
/// largest entry; `None` if that is zero too.
fn median_sizes(basis: &Basis, points: impl Iterator<Item = c64>) -> Option<Vec<f64>> {
    let samples: Vec<Mat<c64>> = points.map(|s| basis.response(s)).collect();
    let median = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    };
    let largest = median(samples.iter().map(|g| g.norm_max()).collect());
    let size = |i: usize| {
        let own = median(samples.iter().map(|g| g[(i, i)].norm()).collect());
        if own > f64::EPSILON * largest {
            own
        } else {
            largest
        }
    };
    largest
        .is_normal()
        .then(|| (0..basis.outputs()).map(size).collect())
}
