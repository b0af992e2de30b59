//! A model that is given entry by entry, in state space.
//!
//! The entries of a column that have the same poles share their states.

use crate::model::{Result, System};
use faer::{Mat, RowRef};
use std::ops::Range;

/// One entry in state space. The input drives the last state.
pub(super) struct Section {
    pub(super) a: Mat<f64>,
    pub(super) c: Vec<f64>,
    /// The polynomial part, with its lowest power first.
    pub(super) powers: Vec<f64>,
}

impl Section {
    /// The standard system with this `A` and these outputs.
    pub(super) fn system(a: &Mat<f64>, c: &[f64], d: f64) -> System {
        System {
            a: a.clone(),
            b: Mat::from_fn(c.len(), 1, |i, _| f64::from(i + 1 == c.len())),
            c: RowRef::from_slice(c).as_mat().to_owned(),
            d: Mat::full(1, 1, d),
            e: None,
        }
    }
}

/// The entries of a model, column by column, and the states of each.
pub(super) struct Entries {
    outputs: usize,
    pub(super) sections: Vec<Section>,
    states: Vec<Range<usize>>,
    order: usize,
}

impl Entries {
    pub(super) fn new(outputs: usize, sections: Vec<Section>) -> Self {
        let (mut states, mut order) = (Vec::<Range<usize>>::new(), 0);
        for (k, section) in sections.iter().enumerate() {
            match (k - k % outputs..k).find(|&above| sections[above].a == section.a) {
                Some(above) => states.push(states[above].clone()),
                None => {
                    states.push(order..order + section.c.len());
                    order += section.c.len();
                }
            }
        }
        Self {
            outputs,
            sections,
            states,
            order,
        }
    }

    fn power(&self, power: usize) -> Mat<f64> {
        let inputs = self.sections.len().checked_div(self.outputs).unwrap_or(0);
        Mat::from_fn(self.outputs, inputs, |i, j| {
            let powers = &self.sections[i + j * self.outputs].powers;
            powers.get(power).copied().unwrap_or(0.0)
        })
    }

    /// A standard system if every entry is proper, and else a descriptor system.
    pub(super) fn realisation(&self) -> Result<System> {
        let (n, d) = (self.order, self.power(0));
        let lengths = self.sections.iter().map(|section| section.powers.len());
        let powers = lengths.max().unwrap_or(1);
        let chains = (2..=powers).sum::<usize>() * d.ncols();
        super::reserve_realisation(n + chains, d.nrows().max(d.ncols()))?;
        let mut system = System {
            a: Mat::zeros(n, n),
            b: Mat::zeros(n, d.ncols()),
            c: Mat::zeros(d.nrows(), n),
            d,
            e: None,
        };
        for (k, (section, states)) in self.sections.iter().zip(&self.states).enumerate() {
            let (first, order) = (states.start, states.len());
            if order > 0 {
                system
                    .a
                    .submatrix_mut(first, first, order, order)
                    .copy_from(&section.a);
                system.b[(states.end - 1, k / self.outputs)] = 1.0;
                let mut row = system.c.row_mut(k % self.outputs).subcols_mut(first, order);
                row.copy_from(RowRef::from_slice(&section.c));
            }
        }
        Ok((1..powers).fold(system, |system, power| {
            system.with_power(&self.power(power), power)
        }))
    }

    /// Ones where an output reads the states of its own entries.
    pub(super) fn output_pattern(&self) -> Mat<f64> {
        let mut pattern = Mat::zeros(self.outputs, self.order);
        for (k, states) in self.states.iter().enumerate() {
            pattern
                .row_mut(k % self.outputs)
                .subcols_mut(states.start, states.len())
                .fill(1.0);
        }
        pattern
    }

    /// The part of entry `k` in the `c` and `d` of a realisation.
    pub(super) fn outputs_of(&self, k: usize, c: &Mat<f64>, d: &Mat<f64>) -> (Vec<f64>, f64) {
        let (row, column) = (k % self.outputs, k / self.outputs);
        let own = self.states[k].clone().map(|state| c[(row, state)]);
        (own.collect(), d[(row, column)])
    }
}
