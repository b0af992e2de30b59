//! A response as a linear function of its coefficients, with the poles and `B` fixed.
//!
//! Inputs that drive no common state fall into separate groups. With the rows of `X` as the outputs,
//! a group's columns of `G` are its columns of `X` times `[(s - T)^-1 B; I]`. Groups with the same
//! `A` and `B`, as in a model with common poles, share that basis.

use crate::analysis::parts::{parts, picked, place};
use crate::analysis::{Modal, distinct};
use crate::linalg::{self, vector::vectorised};
use crate::model::System;
use faer::{Mat, MatRef, c64};
use std::ops::Range;

/// A part of `C` that is this small is what rounding leaves of none.
const ROUNDED_AWAY: f64 = 1e-14;

/// The `A`, `B` and `E` of one or more groups.
pub(super) struct Dynamics {
    given: System,
    pub(super) modal: Modal,
    /// `B` in modal coordinates.
    pub(super) inputs: Mat<c64>,
}

impl Dynamics {
    pub(super) fn modes(&self) -> usize {
        self.inputs.nrows()
    }

    /// The number of basis functions: a mode each, and a constant for each input.
    pub(super) fn width(&self) -> usize {
        self.modes() + self.inputs.ncols()
    }

    /// `[(s - T)^-1 B; I]`.
    pub(super) fn at(&self, s: c64) -> Mat<c64> {
        let mut values = Mat::zeros(self.width(), self.inputs.ncols());
        values.subrows_mut(0, self.modes()).copy_from(&self.inputs);
        (0..values.ncols()).for_each(|j| values[(self.modes() + j, j)] = c64::ONE);
        self.modal.solve(s, &mut values);
        values
    }
}

pub(super) struct Group {
    pub(super) states: Vec<usize>,
    pub(super) inputs: Vec<usize>,
    /// The index of its [`Dynamics`].
    pub(super) dynamics: usize,
    /// Its columns of `X`.
    pub(super) columns: Range<usize>,
}

/// The basis of a system with as many inputs as outputs.
pub(crate) struct Basis {
    pub(super) dynamics: Vec<Dynamics>,
    pub(super) groups: Vec<Group>,
    /// The system's own `X`.
    pub(super) given: Mat<f64>,
}

impl Basis {
    /// `None` if the system is singular or of index above one, or an iteration fails to converge.
    pub(crate) fn new(system: &System) -> Option<Self> {
        let (n, m) = system.b.shape();
        let linked = |i: usize, j: usize| match (i < n, j < n) {
            (true, true) => {
                system.a[(i, j)] != 0.0 || system.e.as_ref().is_some_and(|e| e[(i, j)] != 0.0)
            }
            (true, false) => system.b[(i, j - n)] != 0.0,
            _ => false,
        };
        let mut basis = Self {
            dynamics: Vec::new(),
            groups: Vec::new(),
            given: Mat::zeros(m, 0),
        };
        for mut states in parts(n + m, linked) {
            let inputs = states.split_off(states.partition_point(|&k| k < n));
            if !inputs.is_empty() {
                basis.add_group(system, states, inputs.iter().map(|k| k - n).collect())?;
            }
        }
        Some(basis)
    }

    fn add_group(&mut self, system: &System, states: Vec<usize>, inputs: Vec<usize>) -> Option<()> {
        let given = System {
            a: picked(system.a.as_ref(), &states, &states),
            b: picked(system.b.as_ref(), &states, &inputs),
            c: Mat::new(),
            d: Mat::new(),
            e: system
                .e
                .as_ref()
                .map(|e| picked(e.as_ref(), &states, &states)),
        };
        let known = self.dynamics.iter().position(|other| other.given == given);
        let index = known.unwrap_or(self.dynamics.len());
        if known.is_none() {
            let modal = Modal::new(&given)?;
            let inputs = linalg::complex((&modal.left * &given.b).as_ref());
            self.dynamics.push(Dynamics {
                given,
                modal,
                inputs,
            });
        }
        let dynamics = &self.dynamics[index];
        let outputs: Vec<usize> = (0..self.ports()).collect();
        let c = picked(system.c.as_ref(), &outputs, &states);
        let mut d = picked(system.d.as_ref(), &outputs, &inputs);
        if let Some(constant) = &dynamics.modal.constant {
            d += &c * constant * &dynamics.given.b;
        }
        let first = self.given.ncols();
        self.given = faer::concat![[self.given, c * &dynamics.modal.right, d]];
        self.groups.push(Group {
            states,
            inputs,
            dynamics: index,
            columns: first..self.given.ncols(),
        });
        Some(())
    }

    /// The numbers that the objective holds for one frequency.
    pub(crate) fn samples_per_frequency(&self) -> usize {
        let widest = self
            .dynamics
            .iter()
            .map(|d| d.width() * d.inputs.ncols())
            .max();
        widest.unwrap_or(0) + self.ports().pow(2)
    }

    pub(crate) fn ports(&self) -> usize {
        self.given.nrows()
    }

    /// The poles that the inputs are linked to, each once.
    pub(crate) fn poles(&self) -> Vec<c64> {
        distinct(
            self.dynamics
                .iter()
                .flat_map(|d| d.modal.poles.clone())
                .collect(),
        )
    }

    /// The basis of each [`Dynamics`] at `s`.
    pub(super) fn at(&self, s: c64) -> Vec<Mat<c64>> {
        self.dynamics
            .iter()
            .map(|dynamics| dynamics.at(s))
            .collect()
    }

    /// The response of the coefficients `x`, from the `values` of the basis.
    pub(super) fn combine(&self, x: &Mat<f64>, values: &[Mat<c64>]) -> Mat<c64> {
        let mut g = Mat::zeros(self.ports(), self.ports());
        for group in &self.groups {
            for (j, &input) in group.inputs.iter().enumerate() {
                let functions = values[group.dynamics].col_as_slice(j);
                let sums = g.col_as_slice_mut(input);
                vectorised(
                    #[inline(always)]
                    || {
                        for (column, value) in group.columns.clone().zip(functions) {
                            for (sum, x) in sums.iter_mut().zip(x.col_as_slice(column)) {
                                *sum += value * x;
                            }
                        }
                    },
                );
            }
        }
        g
    }

    /// The system's own response at `s`.
    pub(crate) fn response(&self, s: c64) -> Mat<c64> {
        self.combine(&self.given, &self.at(s))
    }

    /// The `w` for which `G v = X w`.
    pub(super) fn driven(&self, values: &[Mat<c64>], v: &[c64]) -> Vec<c64> {
        let mut w = vec![c64::ZERO; self.given.ncols()];
        for group in &self.groups {
            for (j, &input) in group.inputs.iter().enumerate() {
                let terms = w[group.columns.clone()]
                    .iter_mut()
                    .zip(values[group.dynamics].col_as_slice(j));
                terms.for_each(|(w, value)| *w += value * v[input]);
            }
        }
        w
    }

    /// The columns of `X` that hold a group's constant term.
    pub(super) fn constant_columns(group: &Group) -> Range<usize> {
        group.columns.end - group.inputs.len()..group.columns.end
    }

    /// The coefficients of the response that is `constant` at every frequency.
    pub(super) fn constant(&self, constant: MatRef<'_, f64>) -> Mat<f64> {
        let mut x = Mat::zeros(self.ports(), self.given.ncols());
        for group in &self.groups {
            for (column, &input) in Self::constant_columns(group).zip(&group.inputs) {
                x.col_mut(column).copy_from(constant.col(input));
            }
        }
        x
    }

    /// Whether every input has its own copy of one set of poles.
    pub(super) fn has_common_poles(&self) -> bool {
        self.dynamics.len() == 1 && self.groups.len() == self.ports()
    }

    /// With common poles: the coefficients of the symmetric part of the response.
    pub(super) fn symmetric(&self, x: &Mat<f64>) -> Mat<f64> {
        let mut mean = x.clone();
        for one in &self.groups {
            for other in &self.groups {
                for (own, mirrored) in one.columns.clone().zip(other.columns.clone()) {
                    let row = other.inputs[0];
                    mean[(row, own)] = x[(row, own)].midpoint(x[(one.inputs[0], mirrored)]);
                }
            }
        }
        mean
    }

    /// The `C` and `D` that give `system`, whose basis this is, the coefficients `x`.
    pub(crate) fn outputs(&self, system: &System, x: &Mat<f64>) -> (Mat<f64>, Mat<f64>) {
        let (mut c, mut d) = (system.c.clone(), system.d.clone());
        let outputs: Vec<usize> = (0..self.ports()).collect();
        for group in &self.groups {
            let dynamics = &self.dynamics[group.dynamics];
            let [old, new] = [&self.given, x].map(|x| {
                x.subcols(group.columns.start, dynamics.width())
                    .split_at_col(dynamics.modes())
            });
            let mut own_c = new.0 * &dynamics.modal.back;
            let mut own_d = new.1.to_owned();
            if dynamics.modal.constant.is_some() {
                let given = picked(c.as_ref(), &outputs, &group.states);
                let algebraic = &given - old.0 * &dynamics.modal.back;
                if algebraic.norm_max() > ROUNDED_AWAY * given.norm_max() {
                    own_c += algebraic;
                }
                own_d = picked(d.as_ref(), &outputs, &group.inputs) + (new.1 - old.1);
            }
            place(&mut c, &outputs, &group.states, own_c.as_ref());
            place(&mut d, &outputs, &group.inputs, own_d.as_ref());
        }
        (c, d)
    }

    /// Whether output `row` may read each of a group's basis functions, by the `pattern` of `C`.
    pub(super) fn readable(
        &self,
        group: &Group,
        row: usize,
        pattern: Option<&Mat<f64>>,
    ) -> Vec<bool> {
        let modal = &self.dynamics[group.dynamics].modal;
        let mut readable = vec![true; group.columns.len()];
        let Some(pattern) = pattern else {
            return readable;
        };
        for (k, &state) in group.states.iter().enumerate() {
            for (mode, allowed) in readable.iter_mut().enumerate().take(modal.poles.len()) {
                *allowed &= pattern[(row, state)] != 0.0 || modal.back[(mode, k)] == 0.0;
            }
        }
        readable
    }
}
