//! A response as a linear function of its coefficients, with the poles and `B` fixed.
//!
//! Inputs that drive no common state fall into separate groups. With the rows of `X` as the outputs,
//! a group's columns of `G` are its columns of `X` times `[(s - T)^-1 B; I]`, and `s I` below that
//! if the model has a term in `s`. Groups with the same
//! `A` and `B`, as in a model with common poles, share that basis.

use crate::analysis::influence::driven_states;
use crate::analysis::parts::{parts, picked, place};
use crate::analysis::{Modal, distinct};
use crate::linalg::{self, vector::vectorised};
use crate::model::{Model, Representation, Result, System, input, residues};
use faer::{Mat, MatRef, c64};
use std::ops::Range;

/// An entry of `C` that is this share of its terms is what rounding leaves of none.
const ROUNDED_AWAY: f64 = 1e-14;

/// The `A`, `B` and `E` of one or more groups.
pub(in crate::engines) struct Dynamics {
    pub(super) given: System,
    pub(in crate::engines) modal: Modal,
    /// `B` in modal coordinates.
    pub(in crate::engines) inputs: Mat<c64>,
    has_slope: bool,
}

impl Dynamics {
    pub(in crate::engines) fn modes(&self) -> usize {
        self.inputs.nrows()
    }

    /// The basis functions that are constant, one for each input.
    pub(in crate::engines) fn constants(&self) -> Range<usize> {
        self.modes()..self.modes() + self.inputs.ncols()
    }

    /// Those that are `s`; none unless the model has such a term.
    pub(in crate::engines) fn slopes(&self) -> Range<usize> {
        let first = self.constants().end;
        first..first + usize::from(self.has_slope) * self.inputs.ncols()
    }

    /// The number of basis functions.
    pub(in crate::engines) fn width(&self) -> usize {
        self.slopes().end
    }

    /// The basis at `s`, with `slope` in place of the function `s`.
    pub(in crate::engines) fn with_slope_at(&self, s: c64, slope: c64) -> Mat<c64> {
        let mut values = Mat::zeros(self.width(), self.inputs.ncols());
        values.subrows_mut(0, self.modes()).copy_from(&self.inputs);
        self.constants()
            .enumerate()
            .for_each(|(j, k)| values[(k, j)] = c64::ONE);
        self.slopes()
            .enumerate()
            .for_each(|(j, k)| values[(k, j)] = slope);
        self.modal.solve(s, &mut values);
        values
    }

    /// The basis at `s`. At infinity it leaves out the term in `s`.
    pub(in crate::engines) fn at(&self, s: c64) -> Mat<c64> {
        self.with_slope_at(s, if s.is_finite() { s } else { c64::ZERO })
    }
}

pub(in crate::engines) struct Group {
    pub(in crate::engines) states: Vec<usize>,
    pub(in crate::engines) inputs: Vec<usize>,
    /// The index of its [`Dynamics`].
    pub(in crate::engines) dynamics: usize,
    /// Its columns of `X`.
    pub(in crate::engines) columns: Range<usize>,
}

pub(crate) struct Basis {
    pub(in crate::engines) dynamics: Vec<Dynamics>,
    pub(in crate::engines) groups: Vec<Group>,
    /// The model's own `X`.
    pub(crate) given: Mat<f64>,
    /// The `C` and `D` of its realisation.
    c: Mat<f64>,
    d: Mat<f64>,
    /// Which entries of `C` may be other than zero; `None` if all.
    pattern: Option<Mat<f64>>,
}

impl Basis {
    /// `None` if the model is singular or of index above one, or an iteration fails to converge.
    pub(crate) fn new(model: &Model) -> Result<Option<Self>> {
        let has_slope = model.slope().is_some();
        let (c, d, parts) = match &model.representation {
            Representation::Residues { poles, residues, d } => {
                let c = residues::outputs(poles, residues, d.shape())?;
                (
                    c,
                    d.clone(),
                    with_common_poles(poles, d.ncols(), has_slope)?,
                )
            }
            _ => {
                let system = model.realisation()?;
                let parts = by_coupling(&system, has_slope);
                (system.c, system.d, parts)
            }
        };
        let Some((dynamics, groups)) = parts else {
            return Ok(None);
        };
        let mut basis = Self {
            given: Mat::zeros(
                d.nrows(),
                groups.last().map_or(0, |group| group.columns.end),
            ),
            pattern: model.output_pattern()?,
            dynamics,
            groups,
            c,
            d,
        };
        basis.set_given(model.slope());
        Ok(Some(basis))
    }

    fn set_given(&mut self, slope: Option<&Mat<f64>>) {
        let outputs: Vec<usize> = (0..self.outputs()).collect();
        for group in &self.groups {
            let dynamics = &self.dynamics[group.dynamics];
            let c = picked(self.c.as_ref(), &outputs, &group.states);
            let mut d = picked(self.d.as_ref(), &outputs, &group.inputs);
            if let Some(constant) = &dynamics.modal.constant {
                d += &c * constant * &dynamics.given.b;
            }
            let slope = slope.map_or(Mat::zeros(outputs.len(), 0), |slope| {
                picked(slope.as_ref(), &outputs, &group.inputs)
            });
            let own = faer::concat![[c * &dynamics.modal.right, d, slope]];
            self.given
                .subcols_mut(group.columns.start, group.columns.len())
                .copy_from(own);
        }
    }

    /// The numbers that the objective holds for one frequency.
    pub(crate) fn samples_per_frequency(&self) -> usize {
        let widest = self
            .dynamics
            .iter()
            .map(|d| d.width() * d.inputs.ncols())
            .max();
        widest.unwrap_or(0) + self.outputs() * self.inputs()
    }

    pub(crate) fn outputs(&self) -> usize {
        self.d.nrows()
    }

    pub(crate) fn inputs(&self) -> usize {
        self.d.ncols()
    }

    pub(crate) fn has_slope(&self) -> bool {
        self.dynamics.iter().any(|dynamics| dynamics.has_slope)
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
    pub(in crate::engines) fn at(&self, s: c64) -> Vec<Mat<c64>> {
        self.dynamics
            .iter()
            .map(|dynamics| dynamics.at(s))
            .collect()
    }

    /// The response of the coefficients `x`, from the `values` of the basis.
    pub(in crate::engines) fn combine(&self, x: &Mat<f64>, values: &[Mat<c64>]) -> Mat<c64> {
        let mut g = Mat::zeros(self.outputs(), self.inputs());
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

    /// The response of the coefficients `x` at `s`.
    pub(crate) fn response_of(&self, x: &Mat<f64>, s: c64) -> Mat<c64> {
        self.combine(x, &self.at(s))
    }

    /// The model's own response at `s`.
    pub(crate) fn response(&self, s: c64) -> Mat<c64> {
        self.response_of(&self.given, s)
    }

    /// The `w` for which `G v = X w`.
    pub(in crate::engines) fn driven(&self, values: &[Mat<c64>], v: &[c64]) -> Vec<c64> {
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

    /// The columns of `X` that hold these of a group's basis functions.
    pub(in crate::engines) fn columns(
        &self,
        group: &Group,
        functions: fn(&Dynamics) -> Range<usize>,
    ) -> Range<usize> {
        let functions = functions(&self.dynamics[group.dynamics]);
        group.columns.start + functions.start..group.columns.start + functions.end
    }

    /// Gives `x` the model's own bits of these basis functions.
    pub(in crate::engines) fn restore(
        &self,
        x: &mut Mat<f64>,
        functions: fn(&Dynamics) -> Range<usize>,
    ) {
        for column in self
            .groups
            .iter()
            .flat_map(|group| self.columns(group, functions))
        {
            x.col_mut(column).copy_from(self.given.col(column));
        }
    }

    /// The coefficients of the response that is `constant` at every frequency.
    pub(in crate::engines) fn constant(&self, constant: MatRef<'_, f64>) -> Mat<f64> {
        let mut x = Mat::zeros(self.outputs(), self.given.ncols());
        for group in &self.groups {
            for (column, &input) in self.columns(group, Dynamics::constants).zip(&group.inputs) {
                x.col_mut(column).copy_from(constant.col(input));
            }
        }
        x
    }

    /// Whether every input has its own copy of one set of poles.
    pub(in crate::engines) fn has_common_poles(&self) -> bool {
        self.dynamics.len() == 1 && self.groups.len() == self.inputs()
    }

    /// With common poles: the coefficients of the symmetric part of the response.
    pub(crate) fn symmetric(&self, x: &Mat<f64>) -> Mat<f64> {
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

    /// `model`, whose basis this is, with the coefficients `x`.
    pub(crate) fn model_with(&self, model: &Model, x: &Mat<f64>) -> Result<Model> {
        let (c, d, slope) = self.matrices(x);
        input::representable(c.as_ref())?;
        let mut changed = model.with_outputs(c, d)?;
        if self.has_slope() {
            changed.proportional = Some(slope);
        }
        Ok(changed)
    }

    /// The `C`, the `D` and the term in `s` that give the realisation the coefficients `x`.
    pub(crate) fn matrices(&self, x: &Mat<f64>) -> (Mat<f64>, Mat<f64>, Mat<f64>) {
        let (mut c, mut d) = (self.c.clone(), self.d.clone());
        let mut slope = Mat::zeros(d.nrows(), d.ncols());
        let outputs: Vec<usize> = (0..self.outputs()).collect();
        for group in &self.groups {
            let dynamics = &self.dynamics[group.dynamics];
            let [old, new] = [&self.given, x].map(|x| {
                x.subcols(group.columns.start, dynamics.constants().end)
                    .split_at_col(dynamics.modes())
            });
            let slopes = self.columns(group, Dynamics::slopes);
            place(
                &mut slope,
                &outputs,
                &group.inputs[..slopes.len()],
                x.subcols(slopes.start, slopes.len()),
            );
            let mut own_c = new.0 * &dynamics.modal.back;
            let mut own_d = new.1.to_owned();
            if dynamics.modal.constant.is_some() {
                let given = picked(c.as_ref(), &outputs, &group.states);
                own_c += algebraic_part(&given, &dynamics.modal);
                own_d = picked(d.as_ref(), &outputs, &group.inputs) + (new.1 - old.1);
            }
            place(&mut c, &outputs, &group.states, own_c.as_ref());
            place(&mut d, &outputs, &group.inputs, own_d.as_ref());
        }
        (c, d, slope)
    }

    /// Whether output `row` may read each of a group's basis functions.
    pub(in crate::engines) fn readable(&self, group: &Group, row: usize) -> Vec<bool> {
        let modal = &self.dynamics[group.dynamics].modal;
        let mut readable = vec![true; group.columns.len()];
        let Some(pattern) = &self.pattern else {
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

/// What `c` reads of the algebraic states, without what rounding leaves of the others.
fn algebraic_part(c: &Mat<f64>, modal: &Modal) -> Mat<f64> {
    let part = c - c * &modal.right * &modal.back;
    let terms = linalg::abs(c.as_ref())
        * linalg::abs(modal.right.as_ref())
        * linalg::abs(modal.back.as_ref());
    Mat::from_fn(c.nrows(), c.ncols(), |i, j| {
        part[(i, j)] * f64::from(part[(i, j)].abs() > ROUNDED_AWAY * terms[(i, j)])
    })
}

type Parts = (Vec<Dynamics>, Vec<Group>);

impl Dynamics {
    fn new(given: System, has_slope: bool) -> Option<Self> {
        let modal = Modal::new(&given)?;
        Some(Self {
            inputs: linalg::complex((&modal.left * &given.b).as_ref()),
            given,
            modal,
            has_slope,
        })
    }
}

fn without_outputs(a: Mat<f64>, b: Mat<f64>, e: Option<Mat<f64>>) -> System {
    System {
        a,
        b,
        c: Mat::new(),
        d: Mat::new(),
        e,
    }
}

/// One copy of the poles serves every input, so the realisation is never formed.
fn with_common_poles(poles: &[c64], inputs: usize, has_slope: bool) -> Result<Option<Parts>> {
    let (a, b) = residues::dynamics(poles)?;
    let Some(dynamics) = Dynamics::new(without_outputs(a, b, None), has_slope) else {
        return Ok(None);
    };
    let (count, width) = (poles.len(), dynamics.width());
    let group = |j: usize| Group {
        states: (j * count..(j + 1) * count).collect(),
        inputs: vec![j],
        dynamics: 0,
        columns: j * width..(j + 1) * width,
    };
    Ok(Some((vec![dynamics], (0..inputs).map(group).collect())))
}

fn by_coupling(system: &System, has_slope: bool) -> Option<Parts> {
    let (n, m) = system.b.shape();
    let is_driven = driven_states(system);
    let linked = |i: usize, j: usize| match (i < n, j < n) {
        (true, true) => is_driven[j] && system.is_linked(i, j),
        (true, false) => system.b[(i, j - n)] != 0.0,
        _ => false,
    };
    let (mut all, mut groups): Parts = (Vec::new(), Vec::new());
    for mut states in parts(n + m, linked) {
        let inputs = states.split_off(states.partition_point(|&k| k < n));
        let inputs: Vec<usize> = inputs.iter().map(|k| k - n).collect();
        if inputs.is_empty() {
            continue;
        }
        let given = without_outputs(
            picked(system.a.as_ref(), &states, &states),
            picked(system.b.as_ref(), &states, &inputs),
            system
                .e
                .as_ref()
                .map(|e| picked(e.as_ref(), &states, &states)),
        );
        let dynamics = all
            .iter()
            .position(|other| other.given == given)
            .unwrap_or(all.len());
        if dynamics == all.len() {
            all.push(Dynamics::new(given, has_slope)?);
        }
        let first = groups.last().map_or(0, |group| group.columns.end);
        groups.push(Group {
            states,
            inputs,
            dynamics,
            columns: first..first + all[dynamics].width(),
        });
    }
    Some((all, groups))
}
