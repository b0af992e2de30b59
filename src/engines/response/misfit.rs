//! The objective as a least-squares problem in the change of the coefficients.
//!
//! It falls apart into one term for each output and group. Terms with the same basis and weights
//! share a [`Factor`], so a model with common poles needs just one. The basis is factored by QR and
//! never squared, since its condition reaches 1e9 in ordinary fits.

use super::basis::{Basis, Dynamics, Group};
use super::visibility::visibility;
use super::{Fitting, Goal};
use crate::linalg::{self, Svd};
use crate::runtime::Budget;
use faer::{Mat, c64};

/// Combinations of the basis that cancel to this fraction at every frequency are not used: the
/// rounding of their coefficients would change the response by 1e-5 of what they do.
pub(crate) const STORABLE: f64 = 1e-11;
/// Below this fraction a combination is zero but for rounding, as in a model that is not minimal.
const VOID: f64 = 1e-14;

/// What the terms with one basis, one set of weights and one pattern share.
pub(in crate::engines) struct Factor {
    /// Columns of changes that keep what is fixed, orthonormal in the mean over the whole axis.
    pub(in crate::engines) directions: Mat<f64>,
    /// The term is `|root change - target|^2`, and a constant.
    pub(in crate::engines) root: Mat<f64>,
    /// The mean over the whole axis of the squared response of `x` is `|axis_root x|^2`.
    pub(in crate::engines) axis_root: Mat<f64>,
    /// The root of that mean for each basis function.
    pub(in crate::engines) sizes: Vec<f64>,
}

pub(in crate::engines) struct Term {
    pub(in crate::engines) row: usize,
    pub(in crate::engines) group: usize,
    pub(in crate::engines) factor: usize,
    pub(in crate::engines) target: Mat<f64>,
}

/// What decides which terms share a factor.
#[derive(PartialEq)]
struct Key {
    dynamics: usize,
    readable: Vec<bool>,
    /// For each frequency and each input of the group; empty if the entries have the same weights.
    weights: Vec<f64>,
}

pub(crate) struct Misfit {
    pub(in crate::engines) factors: Vec<Factor>,
    /// Row by row, and within a row group by group.
    pub(in crate::engines) terms: Vec<Term>,
    /// Coefficients that have the response which is asked for at zero frequency, and every fixed term.
    pub(in crate::engines) start: Mat<f64>,
    /// The square of what no change can fit.
    remainder: f64,
    /// The largest misfit that a change of mean size 1 causes.
    pub(in crate::engines) gain: f64,
    /// Whether some combinations of the basis were left out for the size of their coefficients.
    pub(in crate::engines) truncated: bool,
}

impl Misfit {
    /// `grid` holds warped frequencies that resolve the basis. In the mean over them, a response counts
    /// relative to the model's own where that exceeds `usual`. `None` if the basis is not finite.
    pub(crate) fn new(
        problem: &Fitting<'_>,
        grid: &[f64],
        usual: f64,
        budget: Budget<'_>,
    ) -> Option<Self> {
        let basis = problem.basis;
        let mut misfit = Self {
            factors: Vec::new(),
            terms: Vec::new(),
            start: basis.given.clone(),
            remainder: 0.0,
            gain: 0.0,
            truncated: false,
        };
        let mut keys: Vec<Key> = Vec::new();
        for row in 0..basis.outputs() {
            for (index, group) in basis.groups.iter().enumerate() {
                let key = Key {
                    dynamics: group.dynamics,
                    readable: basis.readable(group, row),
                    weights: match problem.goal.weighs_entries() {
                        true => problem.goal.weights(row, &group.inputs, basis.inputs()),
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
        let on_axis = on_axis(problem, grid, usual);
        for key in &keys {
            // There is no valid result before this is done, but the caller must hear of progress.
            budget.untimed().halted();
            misfit.add_factor(problem, key, &on_axis[key.dynamics])?;
        }
        if !misfit.gain.is_normal() {
            misfit.gain = 1.0;
        }
        Some(misfit)
    }

    fn add_factor(&mut self, problem: &Fitting<'_>, key: &Key, on_axis: &OnAxis) -> Option<()> {
        let axis_root = on_axis.root.clone();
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
                    points.iter().map(|&point| dynamics.at(point)),
                    dynamics.width(),
                    &problem.goal.weights(terms[0].row, inputs, basis.inputs()),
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
        let mut free = free_functions(problem, dynamics, &key.readable, on_axis);
        if let Some(wanted) = problem.dc {
            let at_zero = AtZero::new(problem, dynamics, &free)?;
            for term in &terms {
                at_zero.set(&mut self.start, term.row, &basis.groups[term.group], wanted);
            }
            free = at_zero.kept;
        }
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
    pub(crate) fn distance(&self, basis: &Basis, x: &Mat<f64>) -> f64 {
        let change = x - &basis.given;
        let part = |term: &Term| {
            (&self.factors[term.factor].root * term.of(basis, &change) - &term.target).norm_l2()
        };
        self.terms
            .iter()
            .map(part)
            .fold(self.remainder.sqrt(), f64::hypot)
    }

    /// The misfit that this change of the coefficients causes by itself.
    pub(in crate::engines) fn length(&self, basis: &Basis, change: &Mat<f64>) -> f64 {
        let part =
            |term: &Term| (&self.factors[term.factor].root * term.of(basis, change)).norm_l2();
        self.terms.iter().map(part).fold(0.0, f64::hypot)
    }

    /// The share of the way `from` some coefficients `to` others at which the objective is least.
    pub(in crate::engines) fn best_share(
        &self,
        basis: &Basis,
        from: &Mat<f64>,
        to: &Mat<f64>,
    ) -> f64 {
        let (change, way) = (from - &basis.given, to - from);
        let (mut along, mut length) = (0.0, 0.0);
        for term in &self.terms {
            let root = &self.factors[term.factor].root;
            let step = root * term.of(basis, &way);
            along += linalg::inner(
                step.as_ref(),
                (&term.target - root * term.of(basis, &change)).as_ref(),
            );
            length += step.squared_norm_l2();
        }
        if length > 0.0 { along / length } else { 1.0 }
    }

    /// The root of the mean over the whole axis of the squared response of `x`.
    pub(in crate::engines) fn axis_norm(&self, basis: &Basis, x: &Mat<f64>) -> f64 {
        let part =
            |term: &Term| (&self.factors[term.factor].axis_root * term.of(basis, x)).norm_l2();
        self.terms.iter().map(part).fold(0.0, f64::hypot)
    }

    /// Whether each entry of the response has the factor of its mirror image.
    pub(in crate::engines) fn is_symmetric(&self, basis: &Basis) -> bool {
        let mut factors = Mat::<f64>::zeros(basis.inputs(), basis.inputs());
        for term in &self.terms {
            factors[(term.row, basis.groups[term.group].inputs[0])] = term.factor as f64;
        }
        factors == factors.transpose()
    }
}

impl Term {
    /// Its coefficients among `x`, as a column.
    pub(in crate::engines) fn of<'x>(
        &self,
        basis: &Basis,
        x: &'x Mat<f64>,
    ) -> faer::MatRef<'x, f64> {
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

/// Two rows for each input of the basis at each point, whose squares have these `weights`.
fn sampled(values: impl Iterator<Item = Mat<c64>>, width: usize, weights: &[f64]) -> Mat<f64> {
    let (mut rows, mut pair) = (Mat::zeros(2 * weights.len(), width), 0);
    for values in values {
        for j in 0..values.ncols() {
            set_rows(
                &mut rows,
                pair,
                values.col_as_slice(j),
                weights[pair].sqrt(),
            );
            pair += 1;
        }
    }
    rows
}

/// The basis of one [`Dynamics`] over the whole axis.
struct OnAxis {
    /// The `axis_root` of its factors.
    root: Mat<f64>,
    /// The [`visibility`] of each mode.
    visibility: Vec<f64>,
}

/// That of each [`Dynamics`]. A term in `s` counts as at the top of the goal's band.
fn on_axis(problem: &Fitting<'_>, grid: &[f64], usual: f64) -> Vec<OnAxis> {
    let (basis, top) = (problem.basis, problem.band().map_or(1.0, |band| band.1));
    let at = |dynamics: &Dynamics, warped: f64| {
        dynamics.with_slope_at(problem.axis.point(warped), c64::new(0.0, warped.min(top)))
    };
    let mut weights = vec![1.0 / grid.len() as f64; grid.len()];
    for (weight, &warped) in weights.iter_mut().zip(grid).filter(|_| usual.is_finite()) {
        let values: Vec<Mat<c64>> = basis
            .dynamics
            .iter()
            .map(|dynamics| at(dynamics, warped))
            .collect();
        *weight *= (usual / basis.combine(&basis.given, &values).norm_l2())
            .min(1.0)
            .powi(2);
    }
    let points: Vec<c64> = grid
        .iter()
        .map(|&warped| problem.axis.point(warped))
        .collect();
    let of_dynamics = |dynamics: &Dynamics| {
        let each = weights
            .iter()
            .flat_map(|&weight| std::iter::repeat_n(weight, dynamics.inputs.ncols()));
        let values: Vec<Mat<c64>> = grid.iter().map(|&warped| at(dynamics, warped)).collect();
        OnAxis {
            visibility: visibility(dynamics, &points, &values),
            root: triangle(sampled(
                values.into_iter(),
                dynamics.width(),
                &each.collect::<Vec<_>>(),
            )),
        }
    };
    basis.dynamics.iter().map(of_dynamics).collect()
}

/// What the rows of [`sampled`] are to fit, for one output and group.
fn weighted_gaps(problem: &Fitting<'_>, gaps: &Mat<c64>, row: usize, group: &Group) -> Mat<f64> {
    let (ports, inputs) = (problem.basis.inputs(), group.inputs.len());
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

/// A column for each basis function whose coefficient may change, scaled to a mean size of 1. A mode
/// is scaled to its [`visibility`] instead.
fn free_functions(
    problem: &Fitting<'_>,
    dynamics: &Dynamics,
    readable: &[bool],
    on_axis: &OnAxis,
) -> Mat<f64> {
    let mut scales = linalg::reciprocals(&column_lengths(&on_axis.root));
    for (scale, visibility) in scales.iter_mut().zip(&on_axis.visibility) {
        *scale *= visibility;
    }
    let is_fixed = |k: &usize| {
        problem.fix_d && dynamics.constants().contains(k)
            || problem.fix_slope && dynamics.slopes().contains(k)
    };
    let free: Vec<usize> = (0..dynamics.width())
        .filter(|k| readable[*k] && !is_fixed(k))
        .collect();
    Mat::from_fn(scales.len(), free.len(), |i, j| {
        f64::from(i == free[j]) * scales[i]
    })
}

/// The free changes, split by whether they move the response at zero frequency.
struct AtZero {
    /// The basis there.
    values: Mat<f64>,
    /// The change that moves the response to each input by 1, as far as any can.
    moving: Mat<f64>,
    kept: Mat<f64>,
}

impl AtZero {
    fn new(problem: &Fitting<'_>, dynamics: &Dynamics, free: &Mat<f64>) -> Option<Self> {
        let values = dynamics.at(problem.axis.point(0.0));
        let values = Mat::from_fn(values.nrows(), values.ncols(), |i, j| values[(i, j)].re);
        let reach = free.transpose() * &values;
        let per_length = linalg::per_length(reach.as_ref());
        let svd = Svd::full(linalg::scale_columns(reach.as_ref(), &per_length).as_ref())?;
        let rank = svd.rank();
        let spread =
            linalg::scale_columns(svd.u.subcols(0, rank), &linalg::reciprocals(&svd.s[..rank]));
        Some(Self {
            values,
            moving: free
                * spread
                * linalg::scale_rows(&per_length, svd.v.subcols(0, rank)).transpose(),
            kept: free * svd.u.subcols(rank, free.ncols() - rank),
        })
    }

    /// Moves one output and group of `x` to the `wanted` response.
    fn set(&self, x: &mut Mat<f64>, row: usize, group: &Group, wanted: &Mat<f64>) {
        let mut own = x.submatrix_mut(row, group.columns.start, 1, group.columns.len());
        let now = own.as_ref() * &self.values;
        let lacking = Mat::from_fn(group.inputs.len(), 1, |j, _| {
            wanted[(row, group.inputs[j])] - now[(0, j)]
        });
        own += (&self.moving * lacking).transpose();
    }
}
