//! One fraction `1 / (z - pole)` on one interval of the boundary: a polynomial in Bernstein's basis,
//! and bounds on its remainder and on its rounding errors.

use faer::complex::Complex;
use faer::traits::RealField;
use faer::{Mat, MatRef, c64, fx128};
use std::ops::{Neg, Range};

/// The terms of each polynomial. With 8, an interval can span a fifth of its distance from the poles
/// and still resolve 1e-8.
pub(super) const TERMS: usize = 8;
/// The series is used only where each term is at most this share of the one before.
const LARGEST_RATIO: f64 = 0.5;
/// The roundings of a term, and those for each digit that its denominator cancels. Both are summed
/// over the series at the largest ratio.
const TERM_ROUNDINGS: f64 = 64.0;
const CANCELLED_ROUNDINGS: f64 = 16.0;

/// A double, or two.
pub(super) trait Number:
    RealField + Copy + From<f64> + Neg<Output = Self> + Send + Sync
{
    /// The error of one operation, relative to its operands.
    const ROUNDOFF: f64;
    fn rounded(self) -> f64;
    fn product(a: MatRef<'_, Self>, b: MatRef<'_, Self>) -> Mat<Self>;
}

impl Number for f64 {
    const ROUNDOFF: f64 = super::fractions::ROUNDOFF;

    fn rounded(self) -> f64 {
        self
    }

    fn product(a: MatRef<'_, Self>, b: MatRef<'_, Self>) -> Mat<Self> {
        a * b
    }
}

impl Number for fx128 {
    const ROUNDOFF: f64 = 4.0 * f64::EPSILON * f64::EPSILON;

    fn rounded(self) -> f64 {
        self.0 + self.1
    }

    fn product(a: MatRef<'_, Self>, b: MatRef<'_, Self>) -> Mat<Self> {
        let mut out = Mat::from_fn(a.nrows(), b.ncols(), |_, _| Self::from(0.0));
        for (k, j) in (0..b.ncols()).flat_map(|j| (0..a.ncols()).map(move |k| (k, j))) {
            out.col_as_slice_mut(j)
                .iter_mut()
                .zip(a.col(k).iter())
                .for_each(|(sum, &x)| *sum += x * b[(k, j)]);
        }
        out
    }
}

pub(super) fn widened<T: Number>(z: c64) -> Complex<T> {
    Complex::new(z.re.into(), z.im.into())
}

pub(super) fn modulus<T: Number>(z: Complex<T>) -> f64 {
    z.re.rounded().hypot(z.im.rounded())
}

/// The points `z = (alpha x + beta) / (gamma x + delta)` of the boundary, for real `x`. Each of the
/// four is 0, 1 or -1 times 1 or `i`, but for the `beta` of [`Path::From`].
#[derive(Clone, Copy)]
pub(super) enum Path {
    /// `i (frequency + x)`.
    From(f64),
    /// `i / x`.
    FromInfinity,
    /// `(1 + i x) / (1 - i x)`.
    FromOne,
    /// `(x + i) / (x - i)`.
    FromMinusOne,
}

impl Path {
    fn coefficients(self) -> [c64; 4] {
        let (zero, one, i) = (c64::ZERO, c64::ONE, c64::I);
        match self {
            Self::From(frequency) => [i, i * frequency, zero, one],
            Self::FromInfinity => [zero, i, one, zero],
            Self::FromOne => [i, one, -i, one],
            Self::FromMinusOne => [one, i, one, -i],
        }
    }

    /// The warped frequency at `x`.
    pub(super) fn frequency(self, x: f64) -> f64 {
        match self {
            Self::From(frequency) => frequency + x,
            Self::FromOne => x,
            Self::FromInfinity | Self::FromMinusOne => x.recip(),
        }
    }
}

/// The part of a path between two values of `x`.
#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub(super) path: Path,
    pub(super) ends: [f64; 2],
}

impl Interval {
    /// A response can vanish at infinity, and then every bound must vanish with it. So the interval
    /// that ends there is expanded about that end, and the others about their middle.
    pub(super) fn is_anchored(self) -> bool {
        matches!(self.path, Path::FromInfinity) && self.ends[0] == 0.0
    }

    /// The point of expansion, and a radius that covers the interval.
    pub(super) fn centre_and_radius(self) -> (f64, f64) {
        let [low, high] = self.ends;
        let centre = if self.is_anchored() {
            low
        } else {
            low.midpoint(high)
        };
        let radius = (high - centre).max(centre - low);
        (centre, radius * (1.0 + f64::EPSILON))
    }

    /// The Bernstein coefficients that differ. A single point has one.
    pub(super) fn coefficients(self) -> Range<usize> {
        0..if self.ends[0] == self.ends[1] {
            1
        } else {
            TERMS
        }
    }

    /// `None` if doubles cannot halve it.
    pub(super) fn halves(self) -> Option<[Self; 2]> {
        let [low, high] = self.ends;
        let middle = low.midpoint(high);
        let halves = [[low, middle], [middle, high]].map(|ends| Self { ends, ..self });
        (low < middle && middle < high).then_some(halves)
    }
}

fn binomial(n: usize, k: usize) -> f64 {
    (0..k).fold(1.0, |product, j| {
        product * (n as f64 - j as f64) / (j + 1) as f64
    })
}

/// Row `i` gives the `i`-th Bernstein coefficient from those of the powers of `u`. No entry exceeds 1.
pub(super) struct Bernstein<T> {
    /// For `u` from -1 to 1, and from 0 to 1.
    tables: [[[T; TERMS]; TERMS]; 2],
}

impl<T: Number> Bernstein<T> {
    pub(super) fn new() -> Self {
        let degree = TERMS - 1;
        let entry = |low: f64, i: usize, j: usize| {
            let ways =
                |k: usize| binomial(i, k) * binomial(degree - i, j - k) * low.powi((j - k) as i32);
            T::from((0..=j).map(ways).sum()) / T::from(binomial(degree, j))
        };
        let table = |low| std::array::from_fn(|i| std::array::from_fn(|j| entry(low, i, j)));
        Self {
            tables: [-1.0, 0.0].map(table),
        }
    }
}

/// A fraction on an interval. Each array has the Bernstein coefficients, and last the centre.
pub(super) struct Series<T> {
    pub(super) values: [Complex<T>; TERMS + 1],
    /// Bounds on their moduli, and on their rounding errors.
    pub(super) sizes: [f64; TERMS + 1],
    pub(super) errors: [f64; TERMS + 1],
    /// Bounds over the interval on the terms that were left out, and on the modulus of the fraction.
    pub(super) remainder: f64,
    pub(super) largest: f64,
}

impl<T: Number> Series<T> {
    /// `None` if the interval is too long for its distance from the pole.
    pub(super) fn new(pole: c64, interval: Interval, bernstein: &Bernstein<T>) -> Option<Self> {
        let [alpha, beta, gamma, delta] = interval.path.coefficients().map(widened::<T>);
        let (pole, (centre, radius)) = (widened::<T>(pole), interval.centre_and_radius());
        // The fraction is `(gamma x + delta) / (slope x + offset)`.
        let (slope, offset) = (alpha - gamma * pole, beta - delta * pole);
        let denominator = slope * T::from(centre) + offset;
        let distance = modulus(denominator);
        let ratio = modulus(slope) * radius / distance;
        if ratio.is_nan() || ratio > LARGEST_RATIO {
            return None;
        }
        let unit = T::from(crate::linalg::power_of_two(distance));
        let inverse = (denominator / unit).inv() / unit;
        let step = inverse * T::from(radius);
        let mut terms = [(gamma * T::from(centre) + delta) * inverse; TERMS];
        terms[1] = (gamma * beta - alpha * delta) * step * inverse;
        for j in 2..TERMS {
            terms[j] = -terms[j - 1] * (slope * step);
        }
        let (first, second) = (modulus(terms[0]), modulus(terms[1]));
        let largest = first + second / (1.0 - ratio);
        let mut values = [terms[0]; TERMS + 1];
        let mut sizes = [largest; TERMS + 1];
        for (i, row) in bernstein.tables[usize::from(interval.is_anchored())]
            .iter()
            .enumerate()
        {
            values[i] = (1..TERMS).fold(terms[0], |sum, j| sum + terms[j] * row[j]);
            if interval.is_anchored() {
                sizes[i] = first + (largest - first) * row[1].rounded();
            }
        }
        sizes[TERMS] = first;
        let cancellation = (modulus(slope) * centre.abs() + modulus(offset)) / distance;
        let relative_error = T::ROUNDOFF * (TERM_ROUNDINGS + CANCELLED_ROUNDINGS * cancellation);
        Some(Self {
            values,
            sizes,
            errors: sizes.map(|size| relative_error * size),
            remainder: second * ratio.powi(TERMS as i32 - 1) / (1.0 - ratio),
            largest,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_polynomial_is_within_its_remainder_on_every_path() {
        let pole = c64::new(-0.3, 0.6);
        for path in [
            Path::From(0.25),
            Path::FromInfinity,
            Path::FromOne,
            Path::FromMinusOne,
        ] {
            for ends in [[0.0, 0.1], [0.3, 0.45]] {
                let series =
                    Series::<f64>::new(pole, Interval { path, ends }, &Bernstein::new()).unwrap();
                let [alpha, beta, gamma, delta] = path.coefficients();
                for share in [0.01f64, 0.4, 1.0] {
                    let x = ends[0] + share * (ends[1] - ends[0]);
                    let exact = ((alpha * x + beta) / (gamma * x + delta) - pole).inv();
                    let weight = |i: usize| {
                        binomial(7, i) * share.powi(i as i32) * (1.0 - share).powi(7 - i as i32)
                    };
                    let polynomial: c64 = (0..TERMS).map(|i| series.values[i] * weight(i)).sum();
                    assert!((polynomial - exact).norm() <= series.remainder + series.errors[7]);
                    assert!(exact.norm() <= series.largest && series.remainder < 1e-3);
                }
            }
        }
    }
}
