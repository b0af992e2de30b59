//! The frequency response `G`, and the eigenvalues of `G + G'`.
//!
//! A complex vector is held as the two columns `[re im]`, and a complex matrix that acts on one as
//! `[re -im; im re]`, which has the same singular values and Hermitian eigenvalues, twice each.

use super::Slack;
use super::hermitian::least_eigenvalue;
use super::resolvent::{Resolvent, span};
use crate::linalg;
use crate::model::System;
use faer::{Mat, MatRef, c64};

/// An eigenvalue below this fraction of the response may be the rounding error of a larger port.
const DROWNED: f64 = 1e-12;
/// One below this fraction may owe its sign to the Schur form, whose slow poles have few digits.
const DOUBTFUL: f64 = 1e-5;
/// Nearer to a pole than this share of the norm of `A`, the Schur form has too few digits, and states are refined
/// against the stored matrices in up to so many steps.
const BLURRED: f64 = 1e-8;
const MOST_REFINEMENTS: usize = 8;
/// The change of a stored entry that the verdict does not depend on.
const LAST_PLACES: f64 = 8.0 * f64::EPSILON;
/// The grid reaches this many decades past the poles, with this many frequencies in each.
const DECADES_PAST: f64 = 4.0;
const PER_DECADE: f64 = 8.0;

/// `G = d + c K^-1 b`, with `K` as in [`Resolvent`].
pub(super) struct Ports {
    pub(super) b: Mat<f64>,
    pub(super) c: Mat<f64>,
    pub(super) d: Mat<f64>,
    /// The columns of `b` that are not zero. Half of them are, in the image of a scattering model.
    driving: Vec<usize>,
}

/// An impedance in continuous time.
pub(crate) struct Response<'a> {
    system: &'a System,
    pub(super) resolvent: &'a Resolvent,
    pub(super) ports: Ports,
}

/// The power that a complex input at one frequency feeds into the system.
struct Probe {
    /// `v' (G + G') v`, corrected by the residual of the stored matrices.
    power: f64,
    /// How far the power moves when each stored entry changes in its last places.
    noise: f64,
}

impl Ports {
    /// `resolvent` must be that of the system's `E` and `A`.
    pub(super) fn new(system: &System, resolvent: &Resolvent) -> Self {
        let mut d = system.d.clone();
        if let Some(constant) = &resolvent.constant {
            d += &system.c * constant * &system.b;
        }
        let b = &resolvent.left * &system.b;
        Self {
            driving: (0..b.ncols())
                .filter(|&j| b.col(j).norm_max() != 0.0)
                .collect(),
            b,
            c: &system.c * &resolvent.right,
            d,
        }
    }

    /// `G` at a frequency, which may be infinite.
    pub(super) fn at(&self, resolvent: &Resolvent, frequency: f64) -> Mat<c64> {
        let count = self.driving.len();
        let mut input = Mat::zeros(self.b.nrows(), 2 * count);
        for (k, &j) in self.driving.iter().enumerate() {
            input.col_mut(k).copy_from(self.b.col(j));
        }
        let output = &self.c * resolvent.solve(frequency, input, false);
        let mut g = linalg::complex(self.d.as_ref());
        for (k, &j) in self.driving.iter().enumerate() {
            (0..g.nrows())
                .for_each(|i| g[(i, j)] += c64::new(output[(i, k)], output[(i, k + count)]));
        }
        g
    }
}

impl<'a> Response<'a> {
    /// `resolvent` must be that of the system's `E` and `A`.
    pub(crate) fn new(system: &'a System, resolvent: &'a Resolvent) -> Self {
        Self {
            system,
            resolvent,
            ports: Ports::new(system, resolvent),
        }
    }

    fn complex_at(&self, frequency: f64) -> Mat<c64> {
        if !self.is_blurred(frequency) {
            return self.ports.at(self.resolvent, frequency);
        }
        let System { b, c, d, .. } = self.system;
        let drive = faer::concat![[b, Mat::<f64>::zeros(b.nrows(), b.ncols())]];
        let output = c * self.states(frequency, &drive);
        Mat::from_fn(d.nrows(), d.ncols(), |i, j| {
            c64::new(d[(i, j)] + output[(i, j)], output[(i, j + d.ncols())])
        })
    }

    fn is_blurred(&self, frequency: f64) -> bool {
        let (point, reach) = (c64::new(0.0, frequency), BLURRED * self.resolvent.rate);
        self.resolvent
            .poles
            .iter()
            .any(|pole| (point - pole).norm() < reach)
    }

    /// `(i w E - A)^-1 drive`, for columns `[re im]`.
    fn states(&self, frequency: f64, drive: &Mat<f64>) -> Mat<f64> {
        let mut x = self.resolvent.times(frequency, drive);
        if !self.is_blurred(frequency) {
            return x;
        }
        let mut last_size = x.norm_l2();
        for _ in 0..MOST_REFINEMENTS {
            let drift = rotated(frequency, x.as_ref());
            let inertia = self.system.e.as_ref().map_or(drift.clone(), |e| e * &drift);
            let step = self
                .resolvent
                .times(frequency, &(drive + &self.system.a * &x - inertia));
            if step.norm_l2() < last_size / 2.0 {
                last_size = step.norm_l2();
                x += step;
            } else {
                break;
            }
        }
        x
    }

    /// `G` as a real matrix.
    pub(crate) fn at(&self, frequency: f64) -> Mat<f64> {
        let g = self.complex_at(frequency);
        let re = Mat::from_fn(g.nrows(), g.ncols(), |i, j| g[(i, j)].re);
        let im = Mat::from_fn(g.nrows(), g.ncols(), |i, j| g[(i, j)].im);
        linalg::blocks(re.as_ref(), (-&im).as_ref(), im.as_ref(), re.as_ref())
    }

    /// The eigenvalues of `G + G'`, ascending, each with a unit eigenvector; none at a pole.
    ///
    /// If ports of very unlike size drown the least eigenvalue, the first pair is instead a vector
    /// found with the ports scaled alike and its Rayleigh quotient, which has the right sign.
    pub(crate) fn modes(&self, frequency: f64) -> Vec<(f64, Mat<f64>)> {
        let g = self.at(frequency);
        let m = self.ports.d.nrows();
        let eigen = |scale: &[f64]| -> Vec<(f64, Mat<f64>)> {
            let scaled = linalg::scale_both(scale, g.as_ref(), scale);
            let (values, vectors) =
                linalg::symmetric_eigen(scaled.as_ref()).unwrap_or((Vec::new(), Mat::new()));
            let mode = |k: usize| {
                let v = Mat::from_fn(m, 2, |i, j| scale[i] * vectors[(i + j * m, k)]);
                let length = v.norm_l2();
                (2.0 * values[k] / length / length, v / length)
            };
            (0..values.len()).step_by(2).map(mode).collect()
        };
        let mut modes = eigen(&vec![1.0; 2 * m]);
        if m > 1
            && modes
                .first()
                .is_some_and(|least| least.0.abs() < DROWNED * g.norm_max())
        {
            let size = |i: usize| g[(i % m, i % m)].hypot(g[(i % m + m, i % m)]);
            let scale = |i| 1.0 / linalg::power_of_two(size(i).sqrt());
            if let Some(least) = eigen(&(0..2 * m).map(scale).collect::<Vec<_>>()).first() {
                modes[0] = least.clone();
            }
        }
        modes
    }

    /// Whether `G + G'` has an eigenvalue that is negative by more than rounding explains, or
    /// one that cannot be computed.
    pub(crate) fn violated(&self, frequency: f64) -> bool {
        let g = self.complex_at(frequency);
        if least_eigenvalue((&g + g.adjoint()).as_ref()) > DOUBTFUL * g.norm_max() {
            return false;
        }
        let Some((value, v)) = self.modes(frequency).into_iter().next() else {
            return true;
        };
        let probe = self.probe(frequency, v.as_ref());
        match probe.noise.is_finite() && probe.power.is_finite() {
            true => probe.power < -probe.noise,
            false => value < 0.0,
        }
    }

    /// The answer to the input `v`.
    fn probe(&self, frequency: f64, v: MatRef<'_, f64>) -> Probe {
        let (System { a, b, c, d, e }, resolvent) = (self.system, self.resolvent);
        let x = self.states(frequency, &(b * v));
        let mut y = resolvent.left.transpose()
            * resolvent.solve(frequency, self.ports.c.transpose() * v, true);
        if let Some(constant) = &resolvent.constant {
            y += constant.transpose() * (c.transpose() * v);
        }
        let drift = -rotated(frequency, x.as_ref());
        let (state, costate) = (x.as_ref(), y.as_ref());
        let inertia = match e {
            Some(e) => bilinear(costate, e, drift.as_ref()),
            None => {
                let terms = (0..2).flat_map(|j| costate.col(j).iter().zip(drift.col(j).iter()));
                terms.fold((0.0, 0.0), |(sum, size), (y, x)| {
                    (sum + y * x, size + (y * x).abs())
                })
            }
        };
        let terms = [
            bilinear(costate, a, state),
            inertia,
            bilinear(costate, b, v),
            bilinear(v, c, state),
            bilinear(v, d, v),
        ];
        let mut size: f64 = terms.iter().map(|term| term.1).sum();
        if frequency.is_infinite() && resolvent.is_algebraic() {
            // The kernel of `E` is rounded too, so terms that should vanish here are only small.
            let reach =
                |x: Mat<f64>, sizes: &[f64]| linalg::scale_rows(sizes, x.as_ref()).norm_l2();
            size +=
                reach(b * v, &resolvent.sizes[0]) * reach(c.transpose() * v, &resolvent.sizes[1]);
        }
        let order = (a.nrows() + d.nrows()) as f64;
        Probe {
            power: 2.0 * terms.iter().map(|term| term.0).sum::<f64>(),
            noise: LAST_PLACES * order.sqrt() * size,
        }
    }

    /// Frequencies that resolve the response. They are not sorted.
    pub(crate) fn grid(&self) -> Vec<f64> {
        plain_grid(&self.resolvent.poles, self.resolvent.rate)
    }
}

impl Slack for Response<'_> {
    fn least(&self, warped: f64) -> f64 {
        let g = self.complex_at(warped);
        let least = least_eigenvalue((&g + g.adjoint()).as_ref());
        if least.is_nan() || least.abs() >= DROWNED * g.norm_max() {
            return least;
        }
        self.modes(warped).first().map_or(f64::NAN, |mode| mode.0)
    }

    fn is_violated(&self, warped: f64) -> bool {
        self.violated(warped)
    }

    fn poles(&self) -> &[c64] {
        &self.resolvent.poles
    }
}

/// Zero, infinity, a logarithmic grid well past the poles or else around `rate`, and the width of
/// each resonance.
pub(super) fn plain_grid(poles: &[c64], rate: f64) -> Vec<f64> {
    let (low, high) = span(poles).unwrap_or((rate, rate));
    let (first, last) = (low.log10() - DECADES_PAST, high.log10() + DECADES_PAST);
    let steps = (0..=(PER_DECADE * (last - first)) as usize)
        .map(|k| 10f64.powf(first + k as f64 / PER_DECADE));
    let resonances = poles.iter().filter(|z| z.im > z.re.abs());
    let beside = resonances.flat_map(|z| [-1.0, 0.0, 1.0].map(|k| z.im + k * z.re));
    steps.chain(beside).chain([0.0, f64::INFINITY]).collect()
}

/// `i w x`, which is taken as zero at infinite frequency.
pub(crate) fn rotated(frequency: f64, x: MatRef<'_, f64>) -> Mat<f64> {
    let w = if frequency.is_finite() {
        frequency
    } else {
        0.0
    };
    let (re, im) = x.split_at_col(x.ncols() / 2);
    faer::concat![[im * -w, re * w]]
}

/// `real(y' m x)`, and a bound on the sum of the moduli of its terms.
fn bilinear(y: MatRef<'_, f64>, m: &Mat<f64>, x: MatRef<'_, f64>) -> (f64, f64) {
    let moduli: Vec<f64> = y.row_iter().map(|row| row.norm_l1()).collect();
    let column = |j: usize| {
        let entries = m.col_as_slice(j).iter().zip(&moduli);
        entries.map(|(entry, y)| entry.abs() * y).sum::<f64>() * x.row(j).norm_l1()
    };
    (
        linalg::inner(y, (m * x).as_ref()),
        (0..m.ncols()).map(column).sum(),
    )
}
