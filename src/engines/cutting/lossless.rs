//! The terms of an impedance that store energy and lose none: that in `s`, and those of poles on the axis.
//!
//! Such a term is passive exactly when its residue is Hermitian and semidefinite, and then adds nothing
//! to `G + G'`. So its residue is constrained directly, and the look along the axis leaves it out. Cuts
//! beside a lossless pole would ask the same, by pairs of normals that are opposite to eight digits.

use super::Problem;
use crate::analysis::span;
use crate::engines::response::{Basis, Equality, Fitting, Functional};
use crate::linalg::{self, Svd};
use faer::{Mat, c64};

/// A pole with less damping than this counts as lossless. A real one counts so if it is this far below
/// all other poles and the frequencies of the goal.
pub(crate) const LOSSLESS_DAMPING: f64 = 1e-11;
/// Lossless poles of different inputs that agree to this share are one.
const SAME_POLE: f64 = 1e-13;
/// The grid passes a lossless pole as it would one of this damping.
const STAND_IN_DAMPING: f64 = 0.3;

/// One lossless term.
pub(super) struct Site {
    /// What the basis of each dynamics adds to its residue, which is scaled to the size of a response.
    pub(super) values: Vec<Mat<c64>>,
    is_real: bool,
    pole: c64,
}

pub(super) struct Lossless {
    /// The terms whose residues may change.
    pub(super) sites: Vec<Site>,
    /// For each dynamics, the basis functions of all such terms.
    functions: Vec<Vec<usize>>,
    /// The warped poles that the grid must resolve.
    pub(super) grid_poles: Vec<c64>,
}

fn no_values(basis: &Basis) -> Vec<Mat<c64>> {
    basis
        .dynamics
        .iter()
        .map(|dynamics| Mat::zeros(dynamics.width(), dynamics.inputs.ncols()))
        .collect()
}

impl Lossless {
    pub(super) fn new(problem: &Problem<'_>) -> Self {
        let Fitting {
            basis,
            axis,
            fix_slope,
            ..
        } = problem.fitting;
        let mut lossless = Self {
            sites: Vec::new(),
            functions: basis
                .dynamics
                .iter()
                .map(|dynamics| dynamics.slopes().collect())
                .collect(),
            grid_poles: axis.warped(&basis.poles()),
        };
        if problem.demand.passivity.is_scattering() || axis.period.is_some() {
            return lossless;
        }
        let band = problem.fitting.band();
        if let Some((_, top)) = band.filter(|_| basis.has_slope() && !fix_slope) {
            let mut values = no_values(basis);
            for (values, dynamics) in values.iter_mut().zip(&basis.dynamics) {
                dynamics
                    .slopes()
                    .enumerate()
                    .for_each(|(j, k)| values[(k, j)] = top.into());
            }
            lossless.sites.push(Site {
                values,
                is_real: true,
                pole: f64::INFINITY.into(),
            });
        }
        // With the response at zero fixed, a slow pole is no longer as good as one at zero.
        let lowest = band
            .filter(|_| problem.fitting.dc.is_none())
            .map_or(0.0, |band| band.0);
        for index in 0..basis.dynamics.len() {
            lossless.add_poles(basis, index, lowest);
        }
        lossless.stand_in_for_poles(lowest);
        lossless
    }

    fn add_poles(&mut self, basis: &Basis, index: usize, lowest: f64) {
        let dynamics = &basis.dynamics[index];
        let slow = LOSSLESS_DAMPING * lowest;
        for (k, &pole) in dynamics.modal.poles.iter().enumerate() {
            let is_lossless = if pole.im == 0.0 {
                -pole.re <= slow
            } else {
                -pole.re <= LOSSLESS_DAMPING * pole.im
            };
            let Some((modes, residue)) = is_lossless.then(|| dynamics.modal.residue(k)).flatten()
            else {
                continue;
            };
            let is_same = |site: &Site| (site.pole - pole).norm() <= SAME_POLE * pole.norm();
            let place = self
                .sites
                .iter()
                .position(is_same)
                .unwrap_or(self.sites.len());
            if place == self.sites.len() {
                self.sites.push(Site {
                    values: no_values(basis),
                    is_real: pole.im == 0.0,
                    pole,
                });
            }
            let per_frequency =
                linalg::power_of_two(self.sites[place].pole.norm().max(lowest)).recip();
            let own = residue
                * dynamics.inputs.subrows(modes.start, modes.len())
                * faer::Scale(c64::from(per_frequency));
            self.sites[place].values[index]
                .subrows_mut(modes.start, modes.len())
                .copy_from(own);
            self.functions[index].extend(modes);
        }
    }

    fn stand_in_for_poles(&mut self, lowest: f64) {
        for pole in &mut self.grid_poles {
            let upper = c64::new(pole.re, pole.im.abs());
            if self
                .sites
                .iter()
                .any(|site| (site.pole - upper).norm() <= SAME_POLE * upper.norm())
            {
                pole.re = -STAND_IN_DAMPING * pole.norm().max(lowest);
            }
        }
        if span(&self.grid_poles).is_none() && lowest > 0.0 {
            self.grid_poles.push((-lowest).into());
        }
    }

    /// The basis of each dynamics at `s`, without the lossless terms.
    pub(super) fn lossy_at(&self, basis: &Basis, s: c64) -> Vec<Mat<c64>> {
        let mut all = basis.at(s);
        for (values, functions) in all.iter_mut().zip(&self.functions) {
            functions
                .iter()
                .for_each(|&k| values.row_mut(k).fill(c64::ZERO));
        }
        all
    }

    /// Equalities that make each residue Hermitian. A response that is kept `symmetric` needs only
    /// real ones.
    pub(super) fn equalities(&self, basis: &Basis, symmetric: bool) -> Vec<Equality> {
        let (m, mut equalities) = (basis.outputs(), Vec::new());
        for site in &self.sites {
            let entry = |i: usize, j: usize, phase: c64| {
                Functional::of_entry(basis, &site.values, (i, j), phase)
            };
            for (i, j) in (0..m).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let real =
                    (i != j && !symmetric).then(|| [entry(i, j, c64::ONE), entry(j, i, c64::ONE)]);
                let imaginary =
                    (!site.is_real).then(|| [entry(i, j, c64::I), entry(j, i, -c64::I)]);
                equalities.extend(real.into_iter().chain(imaginary).map(|sides| Equality {
                    sides,
                    of_change: false,
                }));
            }
        }
        equalities
    }

    /// Gives each residue of `x` the value `wanted` of its own, as far as the basis can.
    pub(super) fn set_residues(
        &self,
        basis: &Basis,
        x: &mut Mat<f64>,
        wanted: &dyn Fn(&Mat<c64>) -> Mat<c64>,
    ) {
        for site in &self.sites {
            let residue = basis.combine(x, &site.values);
            let lacking = wanted(&residue) - residue;
            for group in &basis.groups {
                let (values, count) = (&site.values[group.dynamics], group.inputs.len());
                let part = |z: c64, j: usize| if j < count { z.re } else { z.im };
                let reach = Mat::from_fn(values.nrows(), 2 * count, |k, j| {
                    part(values[(k, j % count)], j)
                });
                let lacking = Mat::from_fn(x.nrows(), 2 * count, |i, j| {
                    part(lacking[(i, group.inputs[j % count])], j)
                });
                if let Some(svd) = Svd::thin(reach.as_ref()).filter(|_| lacking.norm_max() > 0.0) {
                    let mut own = x.subcols_mut(group.columns.start, group.columns.len());
                    own += lacking * svd.pseudoinverse();
                }
            }
        }
    }
}
