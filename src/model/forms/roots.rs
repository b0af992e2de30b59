//! Zeros and poles in state space, and back. They are never multiplied out to coefficients.
//!
//! The realisation is a chain: the input drives the block of the last pole, and each block the one
//! before it. So `A` holds the poles themselves, and the zeros enter `C` alone.

use super::entries::Section;
use super::residues::modes;
use super::transfer::Ratio;
use crate::linalg::{self, pencil};
use crate::model::{Error, Result, System, input};
use faer::linalg::solvers::Solve;
use faer::{Mat, c64};

/// A zero beyond this multiple of the norm of `A` is an infinite one that was rounded.
const INFINITE_ZERO: f64 = 1e13;
/// A gain that agrees with `D` to this share is `D`.
const SAME_GAIN: f64 = 1e-12;
/// The gain is matched in this direction from the origin of frequency, which is off every axis.
const MATCHING_ANGLE: f64 = 1.2;

/// `gain * prod(s - zeros) / prod(s - poles)`. A complex root comes with its conjugate.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Roots {
    /// The roots above.
    pub zeros: Vec<c64>,
    /// The roots below.
    pub poles: Vec<c64>,
    /// The leading coefficient.
    pub gain: f64,
}

/// The chain of some poles.
pub(crate) struct Chain {
    pub(crate) a: Mat<f64>,
    /// The first state is the input times all these, over `prod(s - poles)`.
    links: Vec<f64>,
}

impl Chain {
    /// `origin` is the `s` or `z` of zero frequency. The input drives the last state.
    pub(crate) fn new(poles: &[c64], origin: f64) -> Result<Self> {
        let n = poles.len();
        let mut chain = Self {
            a: Mat::zeros(n, n),
            links: Vec::new(),
        };
        let speeds = poles.iter().map(|pole| (pole - origin).norm());
        let slowest = speeds
            .filter(|&speed| speed > 0.0)
            .reduce(f64::min)
            .unwrap_or(1.0);
        let mut k = 0;
        for mode in modes("poles", poles)? {
            let pole = poles[mode.own];
            let link = linalg::power_of_two((pole - origin).norm().max(slowest));
            if mode.conjugate.is_some() {
                chain.a[(k + 1, k)] = -pole.im * (pole.im / link);
            }
            for _ in 0..1 + usize::from(mode.conjugate.is_some()) {
                chain.a[(k, k)] = pole.re;
                k += 1;
                if k < n {
                    chain.a[(k - 1, k)] = link;
                    chain.links.push(link);
                }
            }
        }
        Ok(chain)
    }

    /// The `C` of `numerator / prod(s - poles)`, less its polynomial part, by Horner's rule.
    pub(crate) fn output_of_coefficients(&self, numerator: &[f64]) -> Mat<f64> {
        let mut row = Mat::zeros(1, self.a.nrows());
        for &coefficient in numerator.iter().filter(|_| self.a.nrows() > 0) {
            row = &row * &self.a;
            row[(0, 0)] += self.links.iter().fold(coefficient, |x, link| x / link);
        }
        row
    }

    /// The same for `gain * prod(s - zeros)`. The links are divided out on the way, to stay in range.
    pub(crate) fn output_of_roots(&self, zeros: &[c64], gain: f64) -> Result<Mat<f64>> {
        let mut row = Mat::from_fn(1, self.a.nrows(), |_, j| f64::from(j == 0) * gain);
        let mut links = self.links.iter();
        for mode in modes("zeros", zeros)? {
            let zero = zeros[mode.own];
            let shifted = linalg::shifted(self.a.as_ref(), -zero.re);
            row /= *links.next().unwrap_or(&1.0);
            if mode.conjugate.is_some() {
                row /= *links.next().unwrap_or(&1.0);
                row = &row * &shifted * &shifted + &row * (zero.im * zero.im);
            } else {
                row = &row * &shifted;
            }
        }
        Ok(links.fold(row, |row, &link| row / link))
    }
}

impl Roots {
    /// The entry with these roots and this gain.
    pub fn new(zeros: Vec<c64>, poles: Vec<c64>, gain: f64) -> Self {
        Self { zeros, poles, gain }
    }

    /// `place` names the entry in errors.
    pub(super) fn validate(&self, place: &str) -> Result<()> {
        modes("zeros", &self.zeros)?;
        modes("poles", &self.poles)?;
        input::finite(
            &format!("the gain {place}"),
            Mat::full(1, 1, self.gain).as_ref(),
        )
    }

    pub(crate) fn is_proper(&self) -> bool {
        self.gain == 0.0 || self.zeros.len() <= self.poles.len()
    }

    /// The value at a finite point.
    pub(crate) fn at(&self, s: c64) -> c64 {
        let mut value = c64::from(self.gain);
        for k in 0..self.zeros.len().max(self.poles.len()) {
            value *= self.zeros.get(k).map_or(c64::ONE, |zero| s - zero);
            value = value.fdiv(self.poles.get(k).map_or(c64::ONE, |pole| s - pole));
        }
        value
    }

    /// The value at infinity, if it is proper.
    pub(crate) fn constant(&self) -> f64 {
        f64::from(self.zeros.len() == self.poles.len()) * self.gain
    }

    pub(super) fn section(&self, origin: f64) -> Result<Section> {
        let chain = Chain::new(&self.poles, origin)?;
        let c = chain.output_of_roots(&self.zeros, self.gain)?;
        Ok(Section {
            a: chain.a,
            c: c.row(0).iter().copied().collect(),
            powers: match self.is_proper() {
                true => vec![self.constant()],
                false => Ratio::of_roots(self, 1.0).divided().0,
            },
        })
    }

    /// The roots of a standard system with one input and one output, whose `poles` are known.
    pub(crate) fn of_system(system: &System, poles: Vec<c64>, origin: f64) -> Result<Self> {
        let constant = system.d[(0, 0)];
        if system.c.norm_max() == 0.0 {
            let zeros = if constant == 0.0 {
                Vec::new()
            } else {
                poles.clone()
            };
            return Ok(Self::new(zeros, poles, constant));
        }
        let failed = || Error::NotFound("the zeros of the result could not be computed".into());
        let mut entry = Self::new(zeros(system, origin).ok_or_else(failed)?, poles, 1.0);
        // Rounding matters least where the response is largest.
        let mut largest = (c64::ZERO, c64::ONE);
        let fallback = c64::from(origin + 1.0);
        for pole in entry
            .poles
            .iter()
            .filter(|&&pole| pole != origin.into())
            .chain([&fallback])
        {
            let point = c64::from_polar((pole - origin).norm(), MATCHING_ANGLE) + origin;
            let value = response(system, point);
            if value.is_finite() && value.norm() > largest.0.norm() {
                largest = (value, point);
            }
        }
        entry.gain = largest.0.fdiv(entry.at(largest.1)).re;
        if (entry.constant() - constant).abs() < SAME_GAIN * constant.abs() {
            entry.gain = constant;
        }
        entry.gain.is_finite().then_some(entry).ok_or_else(failed)
    }
}

fn response(system: &System, s: c64) -> c64 {
    let n = system.a.nrows();
    let shifted = Mat::from_fn(n, n, |i, j| s * f64::from(i == j) - system.a[(i, j)]);
    let state = shifted
        .partial_piv_lu()
        .solve(linalg::complex(system.b.as_ref()));
    (linalg::complex(system.c.as_ref()) * state)[(0, 0)] + system.d[(0, 0)]
}

/// The finite eigenvalues of the system pencil, which is first centred, normalised and balanced.
fn zeros(system: &System, origin: f64) -> Option<Vec<c64>> {
    let (a, rate) = linalg::normalised(linalg::shifted(system.a.as_ref(), -origin).as_ref());
    let (b, b_unit) = linalg::normalised(system.b.as_ref());
    let outputs = faer::concat![[system.c, &system.d * (rate / b_unit)]];
    let whole = faer::concat![[a, b], [linalg::normalised(outputs.as_ref()).0]];
    let n = system.a.nrows();
    let mass = Mat::from_fn(n + 1, n + 1, |i, j| f64::from(i == j && i < n));
    let values = pencil::eigenvalues(mass.as_ref(), linalg::balance(whole.as_ref()).0.as_ref())?;
    let finite = values.iter().filter(|z| z.norm() < INFINITE_ZERO);
    Some(finite.map(|z| z * rate + origin).collect())
}
