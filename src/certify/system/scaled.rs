//! Partial fractions in units where the poles and each port are of size about 1. The units are
//! powers of two, which change no digit.

use super::Demand;
use super::fractions::{Diagonalised, Fraction, Fractions};
use crate::analysis::span;
use crate::linalg;
use faer::{Mat, c64};

/// The change of a stored number that the verdict does not depend on.
const LAST_PLACES: f64 = 4.0 * f64::EPSILON;

/// [`Diagonalised`], by norms.
struct Coupling {
    /// The place of each fraction, and the norms of its column of `C` and of its row of `B`.
    modes: Vec<(usize, f64, f64)>,
    residual: f64,
    input_error: f64,
}

pub(super) struct Scaled {
    pub(super) is_scattering: bool,
    pub(super) is_discrete: bool,
    pub(super) is_exact: bool,
    /// The unit of frequency.
    pub(super) rate: f64,
    /// The margin at each input.
    pub(super) margins: Vec<f64>,
    pub(super) constant: Mat<f64>,
    pub(super) fractions: Vec<Fraction>,
    pub(super) residue_norms: Vec<f64>,
    constant_error: f64,
    residue_errors: Vec<f64>,
    couplings: Vec<Coupling>,
}

/// For each port of an impedance, the factor on both sides that brings its typical size to 1.
fn port_scales(sum: &Fractions, origin: f64) -> Vec<f64> {
    let mut scales = Vec::new();
    for i in 0..sum.constant.nrows() {
        let sizes = sum
            .fractions
            .iter()
            .map(|term| term.residue[(i, i)].norm() / (term.pole - origin).norm());
        let mut sizes: Vec<f64> = sizes.filter(|size| size.is_normal()).collect();
        sizes.sort_by(f64::total_cmp);
        let typical = sizes.get(sizes.len().saturating_sub(1) / 2).copied();
        let size = typical.unwrap_or(sum.constant[(i, i)].abs());
        scales.push(linalg::power_of_two(size.sqrt()).recip());
    }
    scales
}

impl Coupling {
    fn new(block: &Diagonalised, [rows, columns]: [&[f64]; 2], rate: f64) -> Self {
        let outputs = linalg::scale_rows(rows, block.outputs.as_ref());
        let inputs = linalg::scale_rows(columns, block.inputs.as_ref()) / rate;
        let mode = |(k, &place): (usize, &usize)| {
            (place, outputs.col(k).norm_l2(), inputs.col(k).norm_l2())
        };
        Self {
            modes: block.fractions.iter().enumerate().map(mode).collect(),
            residual: block.residual / rate,
            input_error: 2.0 * block.inverse_error * inputs.norm_l2(),
        }
    }

    /// The second resolvent identity, with each fraction bounded by its `largest`.
    fn bound(&self, largest: &[[f64; 2]]) -> f64 {
        let (mut seen, mut reached, mut most) = (0.0f64, 0.0f64, 0.0f64);
        for &(place, output, input) in &self.modes {
            let size = largest[place][0].hypot(largest[place][1]);
            (seen, reached, most) = (
                seen.hypot(output * size),
                reached.hypot(input * size),
                most.max(size),
            );
        }
        let feedback = self.residual * most;
        if feedback < 1.0 {
            return seen * (self.input_error + self.residual * reached) / (1.0 - feedback);
        }
        f64::INFINITY
    }
}

impl Scaled {
    pub(super) fn new(mut sum: Fractions, demand: Demand, is_discrete: bool) -> Self {
        let (outputs, inputs) = sum.constant.shape();
        let is_scattering = demand.passivity.is_scattering();
        let (rows, columns) = match is_scattering {
            true => (vec![1.0; outputs], vec![1.0; inputs]),
            false => {
                let scales = port_scales(&sum, f64::from(is_discrete));
                (scales.clone(), scales)
            }
        };
        let poles: Vec<c64> = sum.fractions.iter().map(|term| term.pole).collect();
        let middle = span(&poles)
            .filter(|_| !is_discrete)
            .map(|(low, high)| low.sqrt() * high.sqrt());
        let rate = linalg::power_of_two(middle.unwrap_or(1.0));
        let mut residue_errors = Vec::new();
        for term in &mut sum.fractions {
            term.pole /= rate;
            term.residue = Mat::from_fn(outputs, inputs, |i, j| {
                term.residue[(i, j)] * rows[i] / rate * columns[j]
            });
            let error = std::mem::replace(&mut term.error, Mat::new());
            residue_errors
                .push(linalg::scale_both(&rows, error.as_ref(), &columns).norm_l2() / rate);
        }
        let constant = linalg::scale_both(&rows, sum.constant.as_ref(), &columns);
        let couplings = sum
            .diagonalised
            .iter()
            .map(|block| Coupling::new(block, [&rows, &columns], rate));
        Self {
            is_scattering,
            is_discrete,
            is_exact: sum.is_exact,
            rate,
            margins: columns
                .iter()
                .map(|scale| demand.margin * scale * scale)
                .collect(),
            constant_error: sum.constant_error * constant.norm_l2(),
            constant,
            residue_norms: sum
                .fractions
                .iter()
                .map(|term| term.residue.norm_l2())
                .collect(),
            residue_errors,
            couplings: couplings.collect(),
            fractions: sum.fractions,
        }
    }

    /// A bound on the norm of the model less these fractions, where each fraction and its conjugate
    /// are at most their `largest`.
    pub(super) fn uncertainty(&self, largest: &[[f64; 2]]) -> f64 {
        let of_residues = self
            .residue_errors
            .iter()
            .zip(largest)
            .map(|(error, [own, other])| error * (own + other));
        let of_couplings = self
            .couplings
            .iter()
            .map(|coupling| coupling.bound(largest));
        self.constant_error + of_residues.chain(of_couplings).sum::<f64>()
    }

    /// What the last places of `D` can do to the Hermitian function.
    pub(super) fn constant_last_places(&self) -> f64 {
        2.0 * LAST_PLACES * self.constant.norm_l2()
    }

    /// The same for a residue and its pole, where `1 / (z - pole)` is of this size.
    pub(super) fn last_places(&self, k: usize, size: f64) -> f64 {
        2.0 * LAST_PLACES
            * self.residue_norms[k]
            * size
            * (1.0 + self.fractions[k].pole.norm() * size)
    }
}
