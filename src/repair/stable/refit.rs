//! The objective 'response': the mirrored poles move on, and then all residues are fitted.

use super::parts::{Moved, Part};
use crate::analysis::{Axis, Cluster, Modal, resolving_grid, span};
use crate::engines::relocation::{Mode, Relocation};
use crate::engines::response::{Basis, Fitting, Goal, Misfit, STORABLE, least_squares};
use crate::linalg;
use crate::model::{Model, Options, Result};
use crate::repair::goal::{KEPT_WEIGHT, Target};
use crate::repair::reflection::Reflection;
use crate::repair::separated::Separated;
use crate::runtime::Budget;
use faer::{Mat, MatRef, c64};

struct Params {
    /// A pole keeps this share of the depth of its mirror image, or it could hide a peak between two
    /// frequencies.
    depth_share: f64,
    /// The multiples of that depth from which the poles set out, since the fit has many local minima.
    /// Above the number of states, where each start costs some Schur forms, only the first is taken.
    start_depths: [f64; 6],
    thorough_states: usize,
    /// It stays within this factor of the fastest frequency and pole.
    reach: f64,
    /// The defaults of `Tolerance` and `MaxIter`.
    tolerance: f64,
    most_steps: usize,
    /// The weights of the change over the whole axis that are tried in turn, until there is no new peak.
    pulls: [f64; 6],
    /// A peak is new if it is this many times the response of the input and of its mirror image there.
    peak: f64,
    /// The frequencies to each half turn of the poles' phase, and how far they reach past the poles.
    grid_density: f64,
    grid_reach: f64,
}

const PARAMS: Params = Params {
    depth_share: 0.5,
    start_depths: [1.0, 0.5, 3.0, 10.0, 30.0, 100.0],
    thorough_states: 120,
    reach: 1e3,
    tolerance: 1e-4,
    most_steps: 60,
    pulls: [1e-7, 1e-4, 1e-3, 1e-2, 1e-1, 1.0],
    peak: 2.5,
    grid_density: 2.0,
    grid_reach: 10.0,
};

/// The new blocks of the clusters of a part, and the least error that they allow.
pub(super) struct Relocated {
    pub(super) blocks: Vec<Mat<f64>>,
    pub(super) error: f64,
    pub(super) steps: usize,
}

/// What a result is measured by.
pub(super) struct Wanted<'a> {
    /// `None` for the objective 'h2'.
    pub(super) target: Option<&'a Target>,
    pub(super) dc: Option<&'a Mat<f64>>,
    pub(super) axis: Axis,
    pub(super) options: &'a Options<'a>,
    pub(super) budget: Budget<'a>,
}

/// `left * b`, with zeros for the modes that the inputs reach only by rounding.
fn modal_inputs(left: MatRef<'_, f64>, b: &Mat<f64>) -> Mat<f64> {
    let mut inputs = left * b;
    let terms = linalg::abs(left) * linalg::abs(b.as_ref());
    for (mut own, terms) in inputs.row_iter_mut().zip(terms.row_iter()) {
        if own.norm_l2() <= STORABLE * terms.norm_l2() {
            own.fill(0.0);
        }
    }
    inputs
}

/// A basis of `(s - a)^-1 left b`, with a row for each point and input.
fn state_responses(
    a: &Mat<f64>,
    left: &Mat<f64>,
    b: &Mat<f64>,
    points: &[c64],
) -> Option<Mat<c64>> {
    let (modal, inputs) = (Modal::standard(a.as_ref())?, b.ncols());
    let driven = linalg::complex(modal_inputs((&modal.left * left).as_ref(), b).as_ref());
    let mut rows = Mat::zeros(points.len() * inputs, driven.nrows());
    for (k, &point) in points.iter().enumerate() {
        let mut states = driven.clone();
        modal.solve(point, &mut states);
        rows.subrows_mut(k * inputs, inputs)
            .copy_from(states.transpose());
    }
    Some(rows)
}

/// The `J` with `block = re I + im J` and `J J = -I`, for the block of a pair.
fn quarter_turn(block: &Mat<f64>, pole: c64) -> Mat<f64> {
    linalg::shifted(block.as_ref(), -pole.re) / pole.im
}

/// The mode of a simple cluster whose states have these inputs.
fn mode(block: &Mat<f64>, old: c64, inputs: MatRef<'_, f64>, pole: c64) -> Mode {
    let mut input: Vec<c64> = inputs.row(0).iter().map(|&b| b.into()).collect();
    if block.nrows() == 2 {
        // A row of the projector `(I - i J) / 2` on the upper pole.
        let turned = quarter_turn(block, old) * inputs;
        input
            .iter_mut()
            .zip(turned.row(0).iter())
            .for_each(|(b, turned)| b.im = -turned);
    }
    Mode {
        pole,
        input,
        least_depth: 0.0,
        gap_share: 0.0,
    }
}

impl Wanted<'_> {
    /// Where the simple clusters of a part that the inputs drive go from each start.
    pub(super) fn relocate(
        &self,
        part: &Part,
        moved: &Moved<'_>,
        reflection: Reflection,
    ) -> Option<Vec<Relocated>> {
        let (
            target,
            Separated {
                system,
                outside,
                left,
                ..
            },
        ) = (self.target?, &moved.separated);
        let (inputs, n, count) = (
            modal_inputs(left.as_ref(), &system.b),
            left.nrows(),
            outside.count(),
        );
        let is_driven = |Cluster { modes, .. }: &Cluster| {
            inputs.subrows(modes.start, modes.len()).norm_max() > 0.0
        };
        let simple: Vec<usize> = (0..outside.clusters.len())
            .filter(|&k| outside.clusters[k].is_simple() && is_driven(&outside.clusters[k]))
            .collect();
        let mut modes = Vec::new();
        for cluster in simple.iter().map(|&k| &outside.clusters[k]) {
            let image = reflection.in_cluster(cluster, cluster.poles[0]);
            let least_depth = (PARAMS.depth_share * reflection.depth(image))
                .max(reflection.least_depth(image.norm()));
            let own = inputs.subrows(cluster.modes.start, cluster.modes.len());
            modes.push(Mode {
                least_depth,
                ..mode(&cluster.block, cluster.poles[0], own, image)
            });
        }
        (!modes.is_empty() && !part.entries.is_empty() && inputs.ncols() > 0).then_some(())?;
        let is_fixed = |k: &usize| {
            !simple
                .iter()
                .any(|&index| outside.clusters[index].modes.contains(k))
        };
        let fixed: Vec<usize> = (0..n).filter(is_fixed).collect();
        let a = linalg::block_diagonal(
            moved.clusters_alone(true).a.as_ref(),
            outside
                .schur
                .t()
                .submatrix(count, count, n - count, n - count),
        );
        let a = crate::analysis::parts::picked(a.as_ref(), &fixed, &fixed);
        let left = Mat::from_fn(fixed.len(), left.ncols(), |i, j| left[(fixed[i], j)]);
        let points: Vec<c64> = target
            .points
            .iter()
            .copied()
            .chain(self.dc.map(|_| self.axis.point(0.0)))
            .collect();
        let dc = |_, place| {
            (
                KEPT_WEIGHT * target.largest_root(),
                self.dc.map_or(0.0, |dc| dc[place]).into(),
            )
        };
        let functions = state_responses(&a, &left, &system.b, &points)?;
        let batches = target.batches(&part.entries, &functions, &dc)?;
        let fastest = span(&[points.clone(), outside.schur.eigenvalues()].concat())?.1;
        let relocation = Relocation {
            points: &points,
            batches: &batches,
            frequencies: &[],
            is_discrete: reflection.is_discrete,
            largest: PARAMS.reach * fastest,
        };
        let limits = (
            self.options.tolerance.unwrap_or(PARAMS.tolerance),
            self.options.max_iter.unwrap_or(PARAMS.most_steps),
        );
        let mut ends = Vec::new();
        for factor in PARAMS
            .start_depths
            .into_iter()
            .take(if n <= PARAMS.thorough_states {
                usize::MAX
            } else {
                1
            })
        {
            let mut modes = modes.clone();
            for mode in &mut modes {
                let pole = mode.pole;
                let deeper = if reflection.is_discrete {
                    pole * pole.norm().max(f64::EPSILON).powf(factor - 1.0)
                } else {
                    c64::new(factor * pole.re, pole.im)
                };
                mode.pole = relocation.allowed(mode, deeper);
            }
            let (error, steps) = relocation.descend(&mut modes, limits, self.budget);
            let mut blocks = moved.blocks.clone();
            for (&k, Mode { pole, .. }) in simple.iter().zip(modes) {
                let cluster = &outside.clusters[k];
                let turn = if cluster.modes.len() == 1 {
                    Mat::zeros(1, 1)
                } else {
                    quarter_turn(&cluster.block, cluster.poles[0]) * pole.im
                };
                blocks[k] = linalg::shifted(turn.as_ref(), pole.re);
            }
            ends.push(Relocated {
                blocks,
                error,
                steps,
            });
        }
        ends.sort_by(|x, y| x.error.total_cmp(&y.error));
        Some(ends)
    }

    /// `model` with the residues that fit best and add no peak to the `known` responses, and its distance;
    /// `None` if even a strong pull towards `model` leaves a peak, unless that `must_do`.
    pub(super) fn fitted(
        &self,
        model: &Model,
        known: &[&Basis],
        must_do: bool,
    ) -> Result<Option<(Model, f64)>> {
        let basis = crate::repair::basis(model)?;
        let goal = self
            .target
            .map_or(Ok(Goal::H2), |target| target.goal(&basis, false))?;
        let fitting = Fitting {
            basis: &basis,
            axis: self.axis,
            goal: &goal,
            fix_d: true,
            fix_slope: true,
            dc: self.dc,
        };
        let poles = self.axis.warped(&basis.poles());
        let mut grid = resolving_grid(&poles, PARAMS.grid_density, PARAMS.grid_reach);
        let Some(misfit) = Misfit::new(&fitting, &grid, f64::INFINITY, self.budget) else {
            return Ok(None);
        };
        // Peaks lie at resonances, and at the ends of the axis.
        grid = poles
            .iter()
            .filter(|pole| pole.im >= 0.0)
            .flat_map(|pole| [pole.im, pole.norm()])
            .chain([0.0])
            .collect();
        let allowed = self.allowed_sizes(&grid, known);
        for (k, pull) in PARAMS.pulls.into_iter().enumerate() {
            let Some(x) = least_squares(&fitting, &misfit, pull, self.options.precision) else {
                continue;
            };
            let distance = misfit.distance(&basis, &x);
            let is_tame = |(&w, &allowed): (&f64, &f64)| {
                basis.response_of(&x, self.axis.point(w)).norm_l2() <= allowed
            };
            if known.is_empty()
                || grid.iter().zip(&allowed).all(is_tame)
                || must_do && k + 1 == PARAMS.pulls.len()
            {
                return Ok(Some((basis.model_with(model, &x)?, distance)));
            }
        }
        Ok(None)
    }

    /// The largest response at each warped frequency that is no new peak. Beyond the band, so is any up to
    /// the largest within it.
    fn allowed_sizes(&self, grid: &[f64], known: &[&Basis]) -> Vec<f64> {
        let mut samples: Vec<(f64, f64)> = Vec::new();
        if let Some(Target {
            frequencies,
            samples: pages,
            ..
        }) = self.target
        {
            let width = pages.ncols() / frequencies.len();
            let size = |(k, &w): (usize, &f64)| {
                (
                    self.axis.warped_frequency(w).abs(),
                    pages.subcols(k * width, width).norm_l2(),
                )
            };
            samples = frequencies.iter().enumerate().map(size).collect();
        }
        samples.extend(self.dc.map(|dc| (0.0, dc.norm_l2())));
        samples.sort_by(|x, y| x.0.total_cmp(&y.0));
        let typical = samples.iter().map(|sample| sample.1).fold(0.0, f64::hypot)
            / (samples.len().max(1) as f64).sqrt();
        let largest = samples.iter().map(|sample| sample.1).fold(0.0, f64::max);
        let allowed = |&warped: &f64| {
            let next = samples.partition_point(|sample| sample.0 < warped);
            let beside = samples[next.saturating_sub(1)..samples.len().min(next + 1)]
                .iter()
                .map(|sample| sample.1);
            let own = known
                .iter()
                .map(|basis| basis.response(self.axis.point(warped)).norm_l2());
            let least = if next == 0 || next == samples.len() {
                largest
            } else {
                typical
            };
            PARAMS.peak * own.chain(beside).fold(least / PARAMS.peak, f64::max)
        };
        grid.iter().map(allowed).collect()
    }
}
