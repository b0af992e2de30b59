//! Passivity at sampled frequencies as linear matrix inequalities in the coordinates of a chart.
//!
//! Each is `H + U dG V' + (U dG V')' >= 0` for the change `dG` of the response there. For an impedance `U`
//! and `V` scale the ports, and for scattering parameters they place `G` in `[I G; G' I]`.

use crate::engines::cutting::Slack;
use crate::engines::cutting::sweep::Sweep;
use crate::linalg::{self, vector::vectorised};
use crate::runtime::Budget;
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, Par, c64};
use std::ops::Range;

/// Normals of equalities that are dependent to this share are one.
const DEPENDENT: f64 = 1e-9;

pub(super) struct Sample {
    /// `H`, less the margin.
    pub(super) at_origin: Mat<c64>,
    /// The basis of each dynamics.
    values: Vec<Mat<c64>>,
    /// How far `H` moves when the coordinates move by 1.
    pub(super) length: f64,
    /// The margin.
    pub(super) depth: f64,
}

/// The unknowns of one output and group. In a symmetric response they serve the mirrored entry too.
struct Block {
    unknowns: Range<usize>,
    factor: usize,
    /// The output and the inputs of each entry that they move, and their places in the chart.
    members: Vec<(usize, Vec<usize>, Vec<usize>)>,
}

impl Block {
    /// What each member moves by, so that lengths are those of the chart.
    fn share(&self) -> f64 {
        (self.members.len() as f64).sqrt().recip()
    }
}

pub(super) struct Inequalities {
    pub(super) samples: Vec<Sample>,
    scales: Vec<f64>,
    /// The row at which `V` begins.
    offset: usize,
    blocks: Vec<Block>,
    /// For each factor and each input of its group: the real and the imaginary part of what the
    /// unknowns multiply, with a row for each sample.
    functions: Vec<Vec<[Mat<f64>; 2]>>,
}

/// The number of unknowns, nearly.
pub(in crate::engines::cutting) fn dimension(sweep: &Sweep<'_>) -> usize {
    let ports = sweep.problem.fitting.basis.outputs();
    if sweep.slack.symmetric {
        sweep.chart.dimension() * (ports + 1) / (2 * ports)
    } else {
        sweep.chart.dimension()
    }
}

impl Inequalities {
    pub(super) fn new(sweep: &Sweep<'_>) -> Self {
        let (groups, mut blocks) = (&sweep.problem.fitting.basis.groups, Vec::<Block>::new());
        let member = |row: usize, group: usize| {
            (
                row,
                groups[group].inputs.clone(),
                sweep.chart.places(row, group),
            )
        };
        for term in &sweep.misfit.terms {
            let mut members = vec![member(term.row, term.group)];
            let input = groups[term.group].inputs[0];
            if sweep.slack.symmetric && term.row < input {
                continue;
            }
            let mirrored = groups.iter().position(|group| group.inputs == [term.row]);
            members.extend(
                mirrored
                    .filter(|_| sweep.slack.symmetric && term.row != input)
                    .map(|group| member(input, group)),
            );
            let first = blocks.last().map_or(0, |block| block.unknowns.end);
            blocks.push(Block {
                unknowns: first..first + members[0].2.len(),
                factor: term.factor,
                members,
            });
        }
        let scales: Vec<f64> = sweep
            .slack
            .sizes()
            .iter()
            .map(|size| size.sqrt().recip())
            .collect();
        Self {
            samples: Vec::new(),
            offset: usize::from(sweep.problem.demand.passivity.is_scattering()) * scales.len(),
            scales,
            blocks,
            functions: Vec::new(),
        }
    }

    pub(super) fn dimension(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.unknowns.end)
    }

    /// The coordinates of the chart for these unknowns.
    pub(super) fn written_out(&self, sweep: &Sweep<'_>, y: &Mat<f64>) -> Mat<f64> {
        let mut whole = Mat::zeros(sweep.chart.dimension(), 1);
        for block in &self.blocks {
            for (_, _, places) in &block.members {
                places
                    .iter()
                    .zip(block.unknowns.clone())
                    .for_each(|(&place, k)| whole[(place, 0)] = block.share() * y[(k, 0)]);
            }
        }
        whole
    }

    /// Orthonormal normals of the chart's equalities, in the unknowns.
    pub(super) fn equalities(&self, sweep: &Sweep<'_>) -> Option<Mat<f64>> {
        let held = sweep.chart.held()?;
        let mut normals = Mat::<f64>::zeros(self.dimension(), held.ncols());
        for block in &self.blocks {
            for (_, _, places) in &block.members {
                for (&place, k) in places.iter().zip(block.unknowns.clone()) {
                    let mut row = normals.row_mut(k);
                    row += held.row(place) * block.share();
                }
            }
        }
        linalg::new_directions(Mat::zeros(self.dimension(), 0).as_ref(), normals, DEPENDENT)
            .filter(|normals| normals.ncols() > 0)
    }

    pub(super) fn embedded(&self, g: &Mat<c64>) -> Mat<c64> {
        let m = self.scales.len();
        let mut h = Mat::<c64>::zeros(m + self.offset, m + self.offset);
        for (i, j) in (0..m).flat_map(|j| (0..m).map(move |i| (i, j))) {
            let entry = g[(i, j)] * (self.scales[i] * self.scales[j]);
            h[(i, self.offset + j)] += entry;
            h[(self.offset + j, i)] += entry.conj();
        }
        h
    }

    /// `H` of the coefficients `x`, less the margin `depth`.
    pub(super) fn value(
        &self,
        sweep: &Sweep<'_>,
        slack: &Slack,
        (values, depth): (&[Mat<c64>], f64),
        x: &Mat<f64>,
    ) -> Mat<c64> {
        let mut h = self.embedded(&sweep.problem.fitting.basis.combine(x, values));
        for (k, base) in slack
            .bases()
            .into_iter()
            .cycle()
            .take(h.nrows())
            .enumerate()
        {
            h[(k, k)] += base - depth;
        }
        h
    }

    /// The inequality on what these `values` of the basis give, with the margin that the terms of `x`
    /// need; `None` at a value that is fixed.
    pub(super) fn sample(
        &self,
        sweep: &Sweep<'_>,
        slack: &Slack,
        values: Vec<Mat<c64>>,
        x: &Mat<f64>,
    ) -> Option<Sample> {
        let (wanted, length) = sweep.depth(slack, &values, x)?;
        let depth = 2.0 * wanted;
        let at_origin = self.value(sweep, slack, (&values, depth), &sweep.chart.origin);
        Some(Sample {
            at_origin,
            values,
            length,
            depth,
        })
    }

    /// Takes in the samples that were added.
    pub(super) fn renew(&mut self, sweep: &Sweep<'_>) {
        let groups = &sweep.problem.fitting.basis.groups;
        self.functions = vec![Vec::new(); sweep.misfit.factors.len()];
        for term in &sweep.misfit.terms {
            let group = &groups[term.group];
            for input in self.functions[term.factor].len()..group.inputs.len() {
                self.functions[term.factor].push([0, 1].map(|part| {
                    let value =
                        |a: usize, k: usize| self.samples[k].values[group.dynamics][(a, input)];
                    let own = Mat::from_fn(group.columns.len(), self.samples.len(), |a, k| {
                        [value(a, k).re, value(a, k).im][part]
                    });
                    sweep
                        .chart
                        .whitened(term.factor, own.as_ref())
                        .transpose()
                        .to_owned()
                }));
            }
        }
    }

    /// The change of each `H` for the change `y` of the unknowns.
    pub(super) fn changes(&self, y: &Mat<f64>) -> Vec<Mat<c64>> {
        let m = self.scales.len();
        let mut changes = vec![Mat::<c64>::zeros(m, m); self.samples.len()];
        for block in &self.blocks {
            let own = y.subrows(block.unknowns.start, block.unknowns.len()) * block.share();
            for (input, parts) in self.functions[block.factor].iter().enumerate() {
                let [re, im] = parts.each_ref().map(|part| part * &own);
                for (row, inputs, _) in &block.members {
                    changes.iter_mut().enumerate().for_each(|(k, g)| {
                        g[(*row, inputs[input])] = c64::new(re[(k, 0)], im[(k, 0)])
                    });
                }
            }
        }
        changes.iter().map(|g| self.embedded(g)).collect()
    }

    /// The adjoint of [`Self::changes`].
    pub(super) fn gradient(&self, multipliers: &[Mat<c64>]) -> Mat<f64> {
        let mut gradient = Mat::zeros(self.dimension(), 1);
        for block in &self.blocks {
            let mut own = gradient.subrows_mut(block.unknowns.start, block.unknowns.len());
            for (input, [re, im]) in self.functions[block.factor].iter().enumerate() {
                for (row, inputs, _) in &block.members {
                    let weight =
                        2.0 * block.share() * self.scales[*row] * self.scales[inputs[input]];
                    let entry =
                        |k: usize| multipliers[k][(self.offset + inputs[input], *row)] * weight;
                    own += re.transpose() * Mat::from_fn(re.nrows(), 1, |k, _| entry(k).re);
                    own -= im.transpose() * Mat::from_fn(im.nrows(), 1, |k, _| entry(k).im);
                }
            }
        }
        gradient
    }

    /// The lower triangle of the identity plus the matrix of the form `sum(trace(W dH W dH))`, with a `W`
    /// for each sample.
    pub(super) fn curvature(&self, weights: &[Mat<c64>], mut budget: Budget<'_>) -> Mat<f64> {
        let (size, m, count) = (
            self.scales.len() + self.offset,
            self.scales.len(),
            self.samples.len(),
        );
        let scale = |i: usize| self.scales[i % m];
        let by_entry = Mat::from_fn(count, size * size, |k, entry| {
            weights[k][(entry % size, entry / size)] * (scale(entry % size) * scale(entry / size))
        });
        let mut curvature = Mat::<f64>::identity(self.dimension(), self.dimension());
        let (mut rest, mut strips) = (curvature.as_mut(), Vec::new());
        for index in 0..self.blocks.len() {
            let (strip, after) = rest.split_at_col_mut(self.blocks[index].unknowns.len());
            strips.push((index, strip));
            rest = after;
        }
        budget.team = budget.team.for_work(count * self.dimension().pow(2));
        budget.map(strips, |(index, mut strip), _| {
            let mut scratch = Mat::zeros(count, strip.ncols());
            for below in &self.blocks[index..] {
                let target = strip
                    .as_mut()
                    .subrows_mut(below.unknowns.start, below.unknowns.len());
                self.add_curvature(
                    [below, &self.blocks[index]],
                    &by_entry,
                    &mut scratch,
                    target,
                );
            }
        });
        curvature
    }

    /// The part between two blocks. `weights` has a column for each entry of the scaled `W`.
    fn add_curvature(
        &self,
        [first, second]: [&Block; 2],
        weights: &Mat<c64>,
        scratch: &mut Mat<f64>,
        mut target: MatMut<'_, f64>,
    ) {
        let (size, offset) = (self.scales.len() + self.offset, self.offset);
        let w = |i: usize, j: usize| weights.col_as_slice(i + j * size);
        for (p, [first_re, first_im]) in self.functions[first.factor].iter().enumerate() {
            for (r, [re, im]) in self.functions[second.factor].iter().enumerate() {
                // The terms are `real(direct f conj(g) + crossed f g)`, for the functions `f` and `g`.
                let (mut direct, mut crossed) = (
                    vec![c64::ZERO; weights.nrows()],
                    vec![c64::ZERO; weights.nrows()],
                );
                for ((i, own, _), (j, other, _)) in first
                    .members
                    .iter()
                    .flat_map(|one| second.members.iter().map(move |two| (one, two)))
                {
                    let (g, h) = (offset + own[p], offset + other[r]);
                    direct
                        .iter_mut()
                        .zip(w(*j, *i).iter().zip(w(g, h)))
                        .for_each(|(sum, (x, y))| *sum += x * y);
                    crossed
                        .iter_mut()
                        .zip(w(g, *j).iter().zip(w(h, *i)))
                        .for_each(|(sum, (x, y))| *sum += x * y);
                }
                let on_real: Vec<c64> = direct.iter().zip(&crossed).map(|(a, b)| a + b).collect();
                let on_imaginary: Vec<c64> = direct
                    .iter()
                    .zip(&crossed)
                    .map(|(a, b)| (b - a) * c64::I)
                    .collect();
                for (part, functions, sign) in [(0, first_re, 2.0), (1, first_im, -2.0)] {
                    let [x, y] = [&on_real, &on_imaginary]
                        .map(|all| all.iter().map(|z| [z.re, z.im][part]).collect::<Vec<f64>>());
                    combine_rows(scratch, [(&x, re), (&y, im)]);
                    matmul(
                        target.as_mut(),
                        Accum::Add,
                        functions.transpose(),
                        &*scratch,
                        sign * first.share() * second.share(),
                        Par::Seq,
                    );
                }
            }
        }
    }
}

/// `out = diag(x) a + diag(y) b`.
fn combine_rows(out: &mut Mat<f64>, [(x, a), (y, b)]: [(&[f64], &Mat<f64>); 2]) {
    vectorised(
        #[inline(always)]
        || {
            for j in 0..out.ncols() {
                let terms = x
                    .iter()
                    .zip(a.col_as_slice(j))
                    .zip(y.iter().zip(b.col_as_slice(j)));
                out.col_as_slice_mut(j)
                    .iter_mut()
                    .zip(terms)
                    .for_each(|(out, ((x, a), (y, b)))| *out = x * a + y * b);
            }
        },
    );
}
