//! Alternating directions on sampled responses, for models whose cuts would run into thousands.
//!
//! One step projects each sample on the passive matrices, and the other fits the coefficients to the
//! projections. With common poles that fit is one small solve for all entries. The parts that the
//! projections cut off are multipliers, and give a lower bound as those of the cuts do.

use super::cuts::Nearest;
use super::sweep::{Sweep, subdivided};
use crate::analysis::Sample;
use crate::linalg::{self, Real, eigenpairs_above};
use crate::runtime::Budget;
use faer::{Mat, MatRef, c64};

struct Params {
    /// The samples in each step of the grid.
    samples_per_step: usize,
    /// The weight of all samples together, over that of the objective.
    penalty: f64,
    relaxation: f64,
    /// The iterations between two looks along the axis, each of which costs about five.
    iterations: usize,
    /// The samples that one thread takes at a time.
    batch: usize,
    /// The eigenvectors are found in single precision if they may be off by this share of the norm.
    single_error: f64,
    /// A sample that can move less than this, beside the rest of the response, lies at a fixed value.
    immobile: f64,
    /// No aim is more than this share of a typical response.
    largest_aim: f64,
}

const PARAMS: Params = Params {
    samples_per_step: 2,
    penalty: 15.0,
    relaxation: 1.8,
    iterations: 10,
    batch: 32,
    single_error: 1e-6,
    immobile: 1e-7,
    largest_aim: 0.3,
};

/// Some samples. Their real parts are the even columns, and their imaginary parts the odd ones.
struct Batch {
    /// The basis.
    functions: Mat<f64>,
    /// What an iteration hands to the next, with a row for each entry; empty before the first.
    carried: Mat<f64>,
    /// How far each moves when the coordinates move by 1.
    lengths: Vec<f64>,
    /// Whether they are the residues of lossless terms.
    are_residues: bool,
}

/// The entries that share a factor, and the eigenpairs of the samples' Gram matrix in its coordinates.
struct Solver {
    entries: Vec<usize>,
    values: Vec<f64>,
    vectors: Mat<f64>,
    coordinates: Mat<f64>,
}

/// What the batches of one iteration add up to.
struct Sums {
    /// The weighted residuals and the multipliers, times the basis.
    residual: Mat<f64>,
    multiplier: Mat<f64>,
    /// The most that the multipliers can make of a passive response.
    support: f64,
    price: f64,
}

pub(super) struct Splitting {
    batches: Vec<Batch>,
    /// None if the chart or the samples have changed.
    solvers: Vec<Solver>,
    /// The weight of a sample of length 1.
    weight: f64,
}

/// Coefficients with common poles as a row for each entry, column by column.
fn by_entry(x: &Mat<f64>) -> Mat<f64> {
    let (m, width) = (x.nrows(), x.ncols() / x.nrows());
    Mat::from_fn(m * m, width, |entry, k| {
        x[(entry % m, entry / m * width + k)]
    })
}

fn by_output(rows: &Mat<f64>, m: usize) -> Mat<f64> {
    let width = rows.ncols();
    Mat::from_fn(m, m * width, |i, column| {
        rows[(i + column / width * m, column % width)]
    })
}

fn picked_rows(x: &Mat<f64>, rows: &[usize]) -> Mat<f64> {
    Mat::from_fn(rows.len(), x.ncols(), |i, j| x[(rows[i], j)])
}

impl Batch {
    fn new(values: &[Mat<c64>], are_residues: bool) -> Self {
        let part = |k: usize, j: usize| [values[j / 2][(k, 0)].re, values[j / 2][(k, 0)].im][j % 2];
        Self {
            functions: Mat::from_fn(values[0].nrows(), 2 * values.len(), part),
            carried: Mat::new(),
            lengths: Vec::new(),
            are_residues,
        }
    }

    /// The weight of each column, for this weight of a sample of length 1.
    fn weights(&self, weight: f64) -> Vec<f64> {
        let each = self.lengths.iter().map(|&length| {
            if length > 0.0 {
                weight / (length * length)
            } else {
                0.0
            }
        });
        each.flat_map(|weight| [weight; 2]).collect()
    }
}

/// The passive matrices that one iteration projects on.
#[derive(Clone, Copy)]
struct Target {
    is_scattering: bool,
    /// The caller's margin.
    margin: f64,
    /// The depth inside that is asked of every sample, and that for each unit of its length.
    least_depth: f64,
    aim: f64,
    largest_depth: f64,
}

impl Target {
    /// The part of `v` that is less than `depth` inside, and a bound on its nuclear norm.
    fn excess(self, v: &Mat<c64>, depth: f64) -> Option<(Mat<c64>, f64)> {
        let (m, radius) = (v.nrows(), 1.0 - depth);
        let mut h = match self.is_scattering {
            true => v.adjoint() * v,
            false => Mat::from_fn(m, m, |i, j| -(v[(i, j)] + v[(j, i)].conj()) / 2.0),
        };
        let shift = if self.is_scattering {
            -radius * radius
        } else {
            depth
        };
        (0..m).for_each(|i| h[(i, i)] += shift);
        let (values, q) = match PARAMS.single_error * h.norm_max() < depth - self.margin {
            true => positive_part::<f32>(&h)?,
            false => positive_part::<f64>(&h)?,
        };
        let mut left = if self.is_scattering { v * &q } else { -&q };
        let mut nuclear = 0.0;
        for (j, &value) in values.iter().enumerate() {
            let length = left.col(j).norm_l2();
            let share = if self.is_scattering {
                (1.0 - radius / length).max(0.0)
            } else {
                value
            };
            left.col_mut(j).iter_mut().for_each(|x| *x *= share);
            nuclear += share * length * q.col(j).norm_l2();
        }
        Some((left * q.adjoint(), nuclear))
    }
}

/// The positive eigenvalues of the Hermitian `h`, and their vectors.
fn positive_part<T: Real>(h: &Mat<c64>) -> Option<(Vec<f64>, Mat<c64>)> {
    let (m, unit) = (h.nrows(), linalg::power_of_two(h.norm_max()));
    let re = Mat::from_fn(m, m, |i, j| T::of(h[(i, j)].re / unit));
    let im = Mat::from_fn(m, m, |i, j| T::of(h[(i, j)].im / unit));
    let found = eigenpairs_above([re.as_ref(), im.as_ref()], 0.0)?;
    let count = found.values.len();
    let vectors = Mat::from_fn(m, count, |i, j| {
        c64::new(
            found.vectors[(i, j)].double(),
            found.vectors[(i, j + count)].double(),
        )
    });
    Some((
        found.values.iter().map(|value| value * unit).collect(),
        vectors,
    ))
}

impl Splitting {
    pub(super) fn new(sweep: &Sweep<'_>) -> Self {
        let mut splitting = Self {
            batches: Vec::new(),
            solvers: Vec::new(),
            weight: 0.0,
        };
        splitting.add(sweep, &subdivided(sweep.grid, PARAMS.samples_per_step));
        let residues: Vec<Mat<c64>> = sweep
            .lossless
            .sites
            .iter()
            .map(|site| site.values[0].clone())
            .collect();
        splitting.batches.extend(
            residues
                .chunks(PARAMS.batch)
                .map(|values| Batch::new(values, true)),
        );
        splitting
    }

    fn add(&mut self, sweep: &Sweep<'_>, frequencies: &[f64]) {
        let values: Vec<Mat<c64>> = frequencies
            .iter()
            .map(|&w| sweep.values(w).swap_remove(0))
            .collect();
        self.batches.extend(
            values
                .chunks(PARAMS.batch)
                .map(|values| Batch::new(values, false)),
        );
    }

    /// Adds a sample at each dip that overshoots, once the first iterations have shown where those lie.
    pub(super) fn sample_also(&mut self, sweep: &Sweep<'_>, dips: &[Sample]) {
        if self.weight > 0.0 {
            let deep = dips.iter().filter(|dip| dip.1 < 0.0);
            self.add(sweep, &deep.map(|dip| dip.0).collect::<Vec<_>>());
            self.solvers.clear();
        }
    }

    /// Takes in that the chart is another.
    pub(super) fn rechart(&mut self) {
        self.solvers.clear();
    }

    fn prepare(&mut self, sweep: &Sweep<'_>, x: &Mat<f64>) -> Option<()> {
        let (Sweep { chart, misfit, .. }, m) = (*sweep, x.nrows());
        let factors = 0..misfit.factors.len();
        for batch in &mut self.batches {
            let mut squares = vec![0.0; batch.functions.ncols() / 2];
            for factor in factors.clone() {
                let whitened = chart.whitened(factor, batch.functions.as_ref());
                (0..squares.len())
                    .for_each(|k| squares[k] += whitened.subcols(2 * k, 2).squared_norm_l2());
            }
            let lengths = squares
                .iter()
                .map(|square| (square / factors.len() as f64).sqrt());
            batch.lengths = lengths
                .map(|length| f64::from(length * misfit.gain > PARAMS.immobile) * length)
                .collect();
        }
        if self.weight == 0.0 {
            let samples: usize = self.batches.iter().map(|batch| batch.lengths.len()).sum();
            self.weight = PARAMS.penalty * (x.ncols() / m) as f64 / samples as f64;
        }
        let mut entries = vec![Vec::new(); factors.len()];
        misfit
            .terms
            .iter()
            .for_each(|term| entries[term.factor].push(term.row + term.group * m));
        let change = by_entry(&(x - &chart.origin));
        for (factor, entries) in entries.into_iter().enumerate() {
            let coordinates =
                chart.coordinates_of(misfit, factor, picked_rows(&change, &entries).as_ref());
            let mut gram = Mat::zeros(coordinates.ncols(), coordinates.ncols());
            for batch in &self.batches {
                let whitened = chart.whitened(factor, batch.functions.as_ref());
                gram += linalg::scale_columns(whitened.as_ref(), &batch.weights(self.weight))
                    * whitened.transpose();
            }
            let (values, vectors) = linalg::symmetric_eigen(gram.as_ref())?;
            self.solvers.push(Solver {
                entries,
                values,
                vectors,
                coordinates,
            });
        }
        Some(())
    }

    /// Some iterations from `x`, towards the nearest point that is `aim` inside at every sample.
    pub(super) fn advance(
        &mut self,
        sweep: &Sweep<'_>,
        x: &Mat<f64>,
        aim: f64,
        budget: Budget<'_>,
    ) -> Option<Nearest> {
        let (m, origin) = (x.nrows(), by_entry(&sweep.chart.origin));
        if self.solvers.is_empty() {
            self.prepare(sweep, x)?;
        }
        let size = sweep.slack.sizes().into_iter().fold(0.0, f64::max);
        let target = Target {
            is_scattering: sweep.problem.demand.passivity.is_scattering(),
            margin: sweep.problem.demand.margin,
            least_depth: 2.0 * size * sweep.ceiling(x),
            aim,
            largest_depth: PARAMS.largest_aim * size,
        };
        let mut rows = by_entry(x);
        for count in 1.. {
            let is_last = count == PARAMS.iterations || budget.halted().is_some();
            let sums = self.project(&rows, m, target, is_last, budget)?;
            rows = self.fitted(sweep, &origin, &sums.residual);
            if is_last {
                let whitened = self.solvers.iter().enumerate().map(|(factor, solver)| {
                    sweep
                        .chart
                        .whitened(
                            factor,
                            picked_rows(&sums.multiplier, &solver.entries).transpose(),
                        )
                        .norm_l2()
                });
                let demanded =
                    linalg::inner(sums.multiplier.as_ref(), origin.as_ref()) - sums.support;
                return Some(Nearest {
                    x: by_output(&rows, m),
                    bound: (demanded / whitened.fold(0.0, f64::hypot)).max(0.0),
                    price: sums.price,
                    is_exact: false,
                });
            }
        }
        None
    }

    /// The coefficients that fit the projections, given what the present ones miss them by.
    fn fitted(&mut self, sweep: &Sweep<'_>, origin: &Mat<f64>, residual: &Mat<f64>) -> Mat<f64> {
        let mut rows = origin.clone();
        for (factor, solver) in self.solvers.iter_mut().enumerate() {
            let pull = sweep
                .chart
                .whitened(factor, picked_rows(residual, &solver.entries).transpose());
            let shares: Vec<f64> = solver
                .values
                .iter()
                .map(|value| 1.0 / (1.0 + value))
                .collect();
            let gradient = (pull.transpose() - &solver.coordinates) * &solver.vectors;
            solver.coordinates +=
                linalg::scale_columns(gradient.as_ref(), &shares) * solver.vectors.transpose();
            let change = sweep.chart.change(factor, solver.coordinates.as_ref());
            for k in 0..rows.ncols() {
                solver
                    .entries
                    .iter()
                    .enumerate()
                    .for_each(|(i, &entry)| rows[(entry, k)] += change[(i, k)]);
            }
        }
        rows
    }

    /// Projects every sample of the response of `rows`. The batches go to the threads in fixed shares,
    /// so the sums have the same bits in every run.
    fn project(
        &mut self,
        rows: &Mat<f64>,
        m: usize,
        target: Target,
        needs_bound: bool,
        budget: Budget<'_>,
    ) -> Option<Sums> {
        let (weight, mut shares) = (
            self.weight,
            Vec::from_iter((0..budget.team.size()).map(|_| Vec::new())),
        );
        let count = shares.len();
        self.batches
            .iter_mut()
            .enumerate()
            .for_each(|(k, batch)| shares[k % count].push(batch));
        let each = budget.map(shares, |batches: Vec<&mut Batch>, _| {
            let mut sums = Sums::zero(rows.as_ref(), needs_bound);
            for batch in batches {
                batch.project(rows, m, target, weight, &mut sums)?;
            }
            Some(sums)
        });
        let mut total = Sums::zero(rows.as_ref(), needs_bound);
        for sums in each {
            let sums = sums?;
            total.residual += sums.residual;
            total.multiplier += sums.multiplier;
            total.support += sums.support;
            total.price += sums.price;
        }
        Some(total)
    }
}

impl Sums {
    fn zero(like: MatRef<'_, f64>, needs_bound: bool) -> Self {
        Self {
            residual: Mat::zeros(like.nrows(), like.ncols()),
            multiplier: Mat::zeros(like.nrows(), if needs_bound { like.ncols() } else { 0 }),
            support: 0.0,
            price: 0.0,
        }
    }
}

impl Batch {
    fn project(
        &mut self,
        rows: &Mat<f64>,
        m: usize,
        target: Target,
        weight: f64,
        sums: &mut Sums,
    ) -> Option<()> {
        let (relaxation, weights) = (PARAMS.relaxation, self.weights(weight));
        // The response, and then what the projections less the multipliers exceed it by.
        let mut samples = rows * &self.functions;
        if self.carried.ncols() == 0 {
            self.carried = &samples * (1.0 - relaxation);
        }
        let mut multipliers = Mat::zeros(
            m * m,
            if sums.multiplier.ncols() > 0 {
                samples.ncols()
            } else {
                0
            },
        );
        let margin = if self.are_residues {
            0.0
        } else {
            target.margin
        };
        for (k, &length) in self
            .lengths
            .iter()
            .enumerate()
            .filter(|(_, length)| **length > 0.0)
        {
            let [g_re, g_im, re, im] = [
                (&samples, 0),
                (&samples, 1),
                (&self.carried, 0),
                (&self.carried, 1),
            ]
            .map(|(x, part)| x.col_as_slice(2 * k + part));
            let v = Mat::from_fn(m, m, |i, j| {
                let entry = i + j * m;
                c64::new(
                    relaxation * g_re[entry] + re[entry],
                    relaxation * g_im[entry] + im[entry],
                )
            });
            let depth = margin
                + (target.least_depth + target.aim * length)
                    .min(target.largest_depth * (1.0 - f64::from(target.is_scattering) * margin));
            let (u, nuclear) = Target { margin, ..target }.excess(&v, depth)?;
            for part in 0..2 {
                let (g, carried) = (
                    samples.col_as_slice_mut(2 * k + part),
                    self.carried.col_as_slice_mut(2 * k + part),
                );
                for j in 0..m {
                    for ((g, carried), (v, u)) in g[j * m..]
                        .iter_mut()
                        .zip(&mut carried[j * m..])
                        .zip(v.col_as_slice(j).iter().zip(u.col_as_slice(j)))
                    {
                        let (v, u) = if part == 0 {
                            (v.re, u.re)
                        } else {
                            (v.im, u.im)
                        };
                        *carried = (1.0 - relaxation) * v + relaxation * u;
                        *g = v - 2.0 * u - *g;
                    }
                }
                if multipliers.ncols() > 0 {
                    let entries = u.col_iter().flat_map(|column| column.iter());
                    multipliers
                        .col_mut(2 * k + part)
                        .iter_mut()
                        .zip(entries)
                        .for_each(|(x, u)| *x = [u.re, u.im][part]);
                }
            }
            sums.support += weights[2 * k] * nuclear * (f64::from(target.is_scattering) - margin);
            sums.price += weights[2 * k] * nuclear * length;
        }
        let weighted = linalg::scale_columns(self.functions.as_ref(), &weights);
        faer::linalg::matmul::matmul(
            &mut sums.residual,
            faer::Accum::Add,
            &samples,
            weighted.transpose(),
            1.0,
            faer::Par::Seq,
        );
        if multipliers.ncols() > 0 {
            sums.multiplier += multipliers * weighted.transpose();
        }
        Some(())
    }
}
