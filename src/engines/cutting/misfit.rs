//! The objective as a least-squares problem in the change of the coefficients.
//!
//! It falls apart into one term for each output and group. Terms with the same basis and weights
//! share a [`Factor`], so a model with common poles needs just one. The basis is factored by QR and
//! never squared, since its condition reaches 1e9 in ordinary fits.

use super::basis::{Basis, Dynamics, Group};
use super::{Goal, Problem};
use crate::linalg::{self, Svd};
use crate::runtime::Budget;
use faer::{Mat, c64};

/// Combinations of the basis that cancel to this fraction at every frequency are not used: the
/// rounding of their coefficients would change the response by 1e-5 of what they do.
const STORABLE: f64 = 1e-11;
/// Below this fraction a combination is zero but for rounding, as in a model that is not minimal.
const VOID: f64 = 1e-14;

/// What the terms with one basis, one set of weights and one pattern share.
pub(super) struct Factor {
    /// Columns of changes that keep what is fixed, orthonormal in the mean over the whole axis.
    pub(super) directions: Mat<f64>,
    /// The term is `|root change - target|^2`, and a constant.
    pub(super) root: Mat<f64>,
    /// The mean over the whole axis of the squared response of `x` is `|axis_root x|^2`.
    pub(super) axis_root: Mat<f64>,
    /// The root of that mean for each basis function.
    pub(super) sizes: Vec<f64>,
}

pub(super) struct Term {
    pub(super) row: usize,
    pub(super) group: usize,
    pub(super) factor: usize,
    pub(super) target: Mat<f64>,
}

/// What decides which terms share a factor.
#[derive(PartialEq)]
struct Key {
    dynamics: usize,
    readable: Vec<bool>,
    /// For each frequency and each input of the group; empty if the entries have the same weights.
    weights: Vec<f64>,
}

pub(super) struct Misfit {
    pub(super) factors: Vec<Factor>,
    /// Row by row, and within a row group by group.
    pub(super) terms: Vec<Term>,
    /// The square of what no change can fit.
    remainder: f64,
    /// The largest misfit that a change of mean size 1 causes.
    pub(super) gain: f64,
    /// Whether some combinations of the basis were left out for the size of their coefficients.
    pub(super) truncated: bool,
}

impl Misfit {
    /// `grid` holds warped frequencies that resolve the basis. `None` if the basis is not finite.
    pub(super) fn new(problem: &Problem<'_>, grid: &[f64], budget: Budget<'_>) -> Option<Self> {
        let basis = problem.basis;
        let mut misfit = Self {
            factors: Vec::new(),
            terms: Vec::new(),
            remainder: 0.0,
            gain: 0.0,
            truncated: false,
        };
        let mut keys: Vec<Key> = Vec::new();
        for row in 0..basis.ports() {
            for (index, group) in basis.groups.iter().enumerate() {
                let key = Key {
                    dynamics: group.dynamics,
                    readable: basis.readable(group, row, problem.pattern),
                    weights: match problem.goal.weighs_entries() {
                        true => problem.goal.weights(row, &group.inputs, basis.ports()),
                        false => Vec::new(),
                    },
                };
                let factor = keys
                    .iter()
                    .position(|other| *other == key)
                    .unwrap_or(keys.len());
                if factor == keys.len() {
                    keys.push(key);
                }
                misfit.terms.push(Term {
                    row,
                    group: index,
                    factor,
                    target: Mat::new(),
                });
            }
        }
        let points: Vec<c64> = grid.iter().map(|&w| problem.axis.point(w)).collect();
        let axis_root = |dynamics: &Dynamics| {
            let weights = vec![1.0 / points.len() as f64; points.len() * dynamics.inputs.ncols()];
            triangle(sampled(dynamics, &points, &weights))
        };
        let axis_roots: Vec<Mat<f64>> = basis.dynamics.iter().map(axis_root).collect();
        for key in &keys {
            // There is no valid result before this is done, but the caller must hear of progress.
            budget.untimed().halted();
            misfit.add_factor(problem, key, axis_roots[key.dynamics].clone())?;
        }
        Some(misfit)
    }

    fn add_factor(&mut self, problem: &Problem<'_>, key: &Key, axis_root: Mat<f64>) -> Option<()> {
        let (basis, index) = (problem.basis, self.factors.len());
        let dynamics = &basis.dynamics[key.dynamics];
        let mut terms: Vec<&mut Term> = self
            .terms
            .iter_mut()
            .filter(|term| term.factor == index)
            .collect();
        let rows = match &problem.goal {
            Goal::H2 => gramian_rows(dynamics, problem.axis.period.is_some()),
            Goal::Response { points, .. } => {
                let inputs = &basis.groups[terms[0].group].inputs;
                sampled(
                    dynamics,
                    points,
                    &problem.goal.weights(terms[0].row, inputs, basis.ports()),
                )
            }
        };
        if !rows.is_all_finite() {
            return None;
        }
        let root = if let Goal::Response {
            gaps: Some(gaps), ..
        } = &problem.goal
        {
            let lengths = column_lengths(&rows);
            let qr = linalg::scale_columns(rows.as_ref(), &linalg::reciprocals(&lengths)).qr();
            let q = qr.compute_thin_Q();
            for term in &mut terms {
                let wanted = weighted_gaps(problem, gaps, term.row, &basis.groups[term.group]);
                term.target = q.transpose() * &wanted;
                self.remainder += (wanted - &q * &term.target).squared_norm_l2();
            }
            linalg::scale_columns(qr.thin_R(), &lengths)
        } else {
            let root = triangle(rows);
            terms
                .iter_mut()
                .for_each(|term| term.target = Mat::zeros(root.nrows(), 1));
            root
        };
        let free = free_directions(problem, dynamics, &key.readable, &axis_root)?;
        let svd = Svd::thin((&axis_root * &free).as_ref())?;
        let kept = svd.s.iter().filter(|&&s| s > STORABLE).count();
        self.truncated |= svd.s[kept..].iter().any(|&s| s > VOID);
        let directions = free
            * linalg::scale_columns(svd.v.subcols(0, kept), &linalg::reciprocals(&svd.s[..kept]));
        self.gain = self
            .gain
            .max(linalg::norm_estimate((&root * &directions).as_ref()));
        self.factors.push(Factor {
            sizes: axis_root
                .col_iter()
                .map(|function| function.norm_l2())
                .collect(),
            directions,
            root,
            axis_root,
        });
        Some(())
    }

    /// The objective at the coefficients `x`.
    pub(super) fn distance(&self, basis: &Basis, x: &Mat<f64>) -> f64 {
        let change = x - &basis.given;
        let part = |term: &Term| {
            (&self.factors[term.factor].root * term.of(basis, &change) - &term.target).norm_l2()
        };
        self.terms
            .iter()
            .map(part)
            .fold(self.remainder.sqrt(), f64::hypot)
    }

    /// The root of the mean over the whole axis of the squared response of `x`.
    pub(super) fn axis_norm(&self, basis: &Basis, x: &Mat<f64>) -> f64 {
        let part =
            |term: &Term| (&self.factors[term.factor].axis_root * term.of(basis, x)).norm_l2();
        self.terms.iter().map(part).fold(0.0, f64::hypot)
    }

    /// Whether each entry of the response has the factor of its mirror image.
    pub(super) fn is_symmetric(&self, basis: &Basis) -> bool {
        let mut factors = Mat::<f64>::zeros(basis.ports(), basis.ports());
        for term in &self.terms {
            factors[(term.row, basis.groups[term.group].inputs[0])] = term.factor as f64;
        }
        factors == factors.transpose()
    }
}

impl Term {
    /// Its coefficients among `x`, as a column.
    pub(super) fn of<'x>(&self, basis: &Basis, x: &'x Mat<f64>) -> faer::MatRef<'x, f64> {
        let columns = &basis.groups[self.group].columns;
        x.submatrix(self.row, columns.start, 1, columns.len())
            .transpose()
    }
}

/// The length of each column, or 1 for a column of zeros.
fn column_lengths(rows: &Mat<f64>) -> Vec<f64> {
    let lengths = rows.col_iter().map(|column| column.norm_l2());
    lengths
        .map(|length| if length.is_normal() { length } else { 1.0 })
        .collect()
}

/// The `R` of a QR factorization.
fn triangle(rows: Mat<f64>) -> Mat<f64> {
    let lengths = column_lengths(&rows);
    let qr = linalg::scale_columns(rows.as_ref(), &linalg::reciprocals(&lengths)).qr();
    linalg::scale_columns(qr.thin_R(), &lengths)
}

/// Writes the real and the imaginary part of `weight * values` as row `2 * pair` and the next.
fn set_rows(rows: &mut Mat<f64>, pair: usize, values: &[c64], weight: f64) {
    for (k, value) in values.iter().enumerate() {
        rows[(2 * pair, k)] = weight * value.re;
        rows[(2 * pair + 1, k)] = weight * value.im;
    }
}

/// Two rows of the basis for each point and input, whose squares have these `weights`.
fn sampled(dynamics: &Dynamics, points: &[c64], weights: &[f64]) -> Mat<f64> {
    let inputs = dynamics.inputs.ncols();
    let mut rows = Mat::zeros(2 * weights.len(), dynamics.width());
    for (k, &point) in points.iter().enumerate() {
        let values = dynamics.at(point);
        for j in 0..inputs {
            set_rows(
                &mut rows,
                k * inputs + j,
                values.col_as_slice(j),
                weights[k * inputs + j].sqrt(),
            );
        }
    }
    rows
}

/// What the rows of [`sampled`] are to fit, for one output and group.
fn weighted_gaps(problem: &Problem<'_>, gaps: &Mat<c64>, row: usize, group: &Group) -> Mat<f64> {
    let (ports, inputs) = (problem.basis.ports(), group.inputs.len());
    let weights = problem.goal.weights(row, &group.inputs, ports);
    let mut wanted = Mat::zeros(2 * weights.len(), 1);
    for (pair, weight) in weights.iter().enumerate() {
        let gap = gaps[(row, pair / inputs * ports + group.inputs[pair % inputs])];
        set_rows(&mut wanted, pair, &[gap], weight.sqrt());
    }
    wanted
}

/// Rows `Z` whose `Z'Z` is the controllability Gramian, by the alternating-direction iteration. With
/// the poles as its shifts it ends exactly, and it never forms the Gramian itself.
fn gramian_rows(dynamics: &Dynamics, discrete: bool) -> Mat<f64> {
    let (modal, inputs) = (&dynamics.modal, dynamics.inputs.ncols());
    let mut rows = Mat::zeros(2 * inputs * dynamics.modes(), dynamics.width());
    // With `rate (s - A)^-1` as the solve, this is `B / rate`.
    let mut residual = dynamics.inputs.clone();
    for (k, &pole) in modal.poles.iter().enumerate() {
        let mut solved = residual.clone();
        let weight = if discrete {
            let pole = if pole.norm() < f64::EPSILON {
                f64::EPSILON.into()
            } else {
                pole
            };
            // `solved` becomes `(I - conj(p) A)^-1 W`, and `W` becomes `(A - p I)` times that.
            modal.solve(pole.conj().inv(), &mut solved);
            solved *= faer::Scale(pole.conj().inv());
            residual = modal.times(&solved) - &solved * faer::Scale(pole / modal.rate());
            (1.0 - pole.norm_sqr()).sqrt()
        } else {
            modal.solve(-pole.conj(), &mut solved);
            residual += &solved * faer::Scale(c64::from(2.0 * pole.re / modal.rate()));
            (-2.0 * pole.re).sqrt()
        };
        (0..inputs)
            .for_each(|j| set_rows(&mut rows, k * inputs + j, solved.col_as_slice(j), weight));
    }
    rows
}

/// Columns that span the changes that the pattern and the fixed values allow. They are orthonormal
/// once each basis function is scaled to a mean size of 1.
fn free_directions(
    problem: &Problem<'_>,
    dynamics: &Dynamics,
    readable: &[bool],
    axis_root: &Mat<f64>,
) -> Option<Mat<f64>> {
    let lengths = column_lengths(axis_root);
    let count = if problem.fix_d {
        dynamics.modes()
    } else {
        dynamics.width()
    };
    let free: Vec<usize> = (0..count).filter(|&k| readable[k]).collect();
    let chosen = Mat::from_fn(lengths.len(), free.len(), |i, j| {
        f64::from(i == free[j]) / lengths[i]
    });
    if !problem.fix_dc {
        return Some(chosen);
    }
    let values = dynamics.at(problem.axis.point(0.0));
    let at_zero =
        chosen.transpose() * Mat::from_fn(values.nrows(), values.ncols(), |i, j| values[(i, j)].re);
    let svd = Svd::full(
        linalg::scale_columns(at_zero.as_ref(), &linalg::per_length(at_zero.as_ref())).as_ref(),
    )?;
    Some(chosen * svd.u.subcols(svd.rank(), free.len() - svd.rank()))
}
