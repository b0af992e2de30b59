//! The frequencies at which `G + G'` has a negative eigenvalue.
//!
//! An eigenvalue changes sign only at an imaginary eigenvalue of the Hamiltonian pencil. Nothing
//! here decides which of those are imaginary: all that come near are sampled, and so are the gaps
//! between them, so a narrow band is not lost to a threshold.

use super::axis::{distinct, resolving_grid};
use super::bands::{PAST_THE_POLES, Slack};
use super::resolvent::span;
use super::response::Response;
use super::sweep::Sample;
use crate::linalg::{self, pencil};
use faer::Mat;

/// Decades of poles that one shift-and-invert eigenproblem resolves.
const DECADES: f64 = 8.0;
/// The most such eigenproblems.
const MAX_SHIFTS: f64 = 4.0;
/// Keeps a shift off the round numbers at which examples have their zeros.
const OFF_CENTRE: f64 = 1.37;
/// A shifted inverse that is larger than this costs as many digits of the crossings.
const TRUSTED_INVERSE: f64 = 1e4;
/// Above this order the QZ iteration is too slow to replace an inverse that is merely inaccurate.
const MAX_QZ_ORDER: usize = 200;
/// Samples to each half turn of the poles' phase, where the crossings may be inaccurate.
const BACKUP_DENSITY: f64 = 7.0;
/// The decades past the poles that are sampled whatever the crossings are.
const FAR_DECADES: std::ops::RangeInclusive<i32> = 5..=16;
/// An eigenvalue is near the axis if its imaginary part is this many times its real part.
const NEAR_THE_AXIS: f64 = 3.0;

impl Response<'_> {
    /// Samples of the least eigenvalue in every band of a stable system, with the lowest of each; none
    /// exactly if it is nowhere negative. `None` if an eigensolver fails or a response overflows.
    pub(crate) fn violations(&self) -> Option<Vec<Sample>> {
        let mut samples = self.pencil_scan()?;
        samples
            .iter()
            .all(|sample| !sample.1.is_nan())
            .then_some(())?;
        samples.retain(|sample| self.violated(sample.0));
        Some(samples)
    }

    /// The least eigenvalue at ascending frequencies that meet every band and its lowest point.
    pub(crate) fn pencil_scan(&self) -> Option<Vec<Sample>> {
        let mut crossings = self.crossings()?;
        crossings.push(0.0);
        crossings.sort_by(f64::total_cmp);
        let mut frequencies = self.grid();
        frequencies.extend(crossings.windows(2).map(|ends| ends[0].midpoint(ends[1])));
        frequencies.extend(crossings.last().map(|last| 2.0 * last));
        frequencies.extend(crossings);
        // Where `G + G'` vanishes at an end of the axis, rounding hides the crossings near that end.
        if let Some((low, high)) = span(&self.resolvent.poles) {
            let factors = FAR_DECADES.map(|decades| 10f64.powi(decades));
            frequencies.extend(factors.flat_map(|factor| [low / factor, high * factor]));
        }
        Some(self.scan(frequencies))
    }

    /// The frequencies of the pencil's eigenvalues near the imaginary axis.
    fn crossings(&self) -> Option<Vec<f64>> {
        let (order, rate) = (2 * self.ports.b.nrows(), self.resolvent.rate);
        if order == 0 || self.ports.d.nrows() == 0 {
            return Some(Vec::new());
        }
        let (e, a) = self.hamiltonian();
        let (low, high) = span(&self.resolvent.poles).unwrap_or((rate, rate));
        let (first, decades) = ((low / rate).log10(), high.log10() - low.log10());
        let count = (decades / DECADES).ceil().clamp(1.0, MAX_SHIFTS);
        let shift = |k: usize| OFF_CENTRE * 10f64.powf(first + decades * (k as f64 + 0.5) / count);
        let (mut values, mut accurate) = (Vec::new(), true);
        for shift in (0..count as usize).map(shift) {
            let inverse = shifted_inverse(&e, &a, order, shift);
            accurate &= inverse
                .as_ref()
                .is_some_and(|x| x.norm_max() * shift < TRUSTED_INVERSE);
            let usable = inverse.filter(|_| accurate || order > MAX_QZ_ORDER);
            let Some(found) = usable.and_then(|x| pencil::from_inverse(x.as_ref(), shift)) else {
                values = pencil::eigenvalues(e.as_ref(), a.as_ref())?;
                break;
            };
            values.extend(found);
        }
        let near = values.iter().filter(|z| z.im > NEAR_THE_AXIS * z.re.abs());
        let mut frequencies: Vec<f64> = near.map(|z| z.im * rate).collect();
        if !accurate {
            let poles = distinct(self.resolvent.poles.clone());
            frequencies.extend(resolving_grid(&poles, BACKUP_DENSITY, PAST_THE_POLES));
        }
        frequencies.retain(|w| w.is_finite());
        Some(frequencies)
    }

    /// `(blkdiag(E, E', 0), [A 0 B; 0 -A' -C'; C B' D+D'])`, balanced. It needs no inverse of
    /// `D + D'`, and its eigenvalues are the zeros of `G(s) + G(-s)'`.
    fn hamiltonian(&self) -> (Mat<f64>, Mat<f64>) {
        let (e, a) = self.resolvent.pencil();
        let (n, m) = self.ports.b.shape();
        let (b, c, d) = super::even_ports(
            self.ports.b.as_ref(),
            self.ports.c.as_ref(),
            self.ports.d.as_ref(),
        );
        let inputs = faer::concat![[b], [-c.transpose()]];
        let outputs = faer::concat![[c, b.transpose()]];
        let (a, scale) = linalg::balance(
            linalg::blocks(
                linalg::block_diagonal(a.as_ref(), (-a.transpose()).as_ref()).as_ref(),
                inputs.as_ref(),
                outputs.as_ref(),
                (&d + d.transpose()).as_ref(),
            )
            .as_ref(),
        );
        let twice = linalg::block_diagonal(e.as_ref(), e.transpose());
        let entry = |i: usize, j: usize| match i.max(j) < 2 * n {
            true => twice[(i, j)] * scale[j] / scale[i],
            false => 0.0,
        };
        (Mat::from_fn(2 * n + m, 2 * n + m, entry), a)
    }
}

/// The part of `(a - shift e)^-1 e` that holds the finite eigenvalues, if `e` is zero past `order`.
fn shifted_inverse(e: &Mat<f64>, a: &Mat<f64>, order: usize, shift: f64) -> Option<Mat<f64>> {
    let inverse = linalg::solve((a - e * shift).as_ref(), e.subcols(0, order))?;
    Some(inverse.subrows(0, order).to_owned())
}
