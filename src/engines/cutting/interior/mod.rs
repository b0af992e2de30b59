//! A primal-dual interior-point method on sampled responses, for models on which the cuts converge slowly.
//!
//! Where the passive responses form a thin wedge, as for a nearly lossless impedance, cuts need hundreds
//! of iterations. Newton's method does not see that shape. This is Mehrotra's predictor and corrector
//! with the scaling of Nesterov and Todd. It starts infeasible, so a sample can be added wherever an
//! iterate dips between the others.

mod samples;

use super::cuts::Nearest;
use super::sweep::Sweep;
use crate::analysis::hermitian::{eigenpairs, least_eigenvalue};
use crate::linalg;
use crate::runtime::Budget;
use faer::linalg::solvers::Solve;
use faer::{Mat, Scale, Side, c64};
pub(super) use samples::dimension;
use samples::{Inequalities, Sample};

struct Params {
    /// The first slack of each sample, over what the known lower bound can move it by.
    first_slack: f64,
    /// The share of the way to the boundary that a step takes.
    step_share: f64,
    /// The share of the tolerance that staying on the central path may cost.
    centred_share: f64,
    /// The axis is looked along only once the duality gap is within this share of the objective.
    watched_gap: f64,
    /// Conjugate gradients end at a residual of this share of the iterate, or after so many steps.
    residual_share: f64,
    most_refinements: usize,
    /// The method gives up at a shorter step, or after more of them.
    least_step: f64,
    most_steps: usize,
}

const PARAMS: Params = Params {
    first_slack: 3.0,
    step_share: 0.95,
    centred_share: 0.4,
    watched_gap: 0.3,
    residual_share: 1e-3,
    most_refinements: 12,
    least_step: 1e-4,
    most_steps: 150,
};

/// The most coordinates. An iteration then takes about a second.
pub(super) const MAX_DIMENSION: usize = 4500;
/// The doubles that it holds, per square of the coordinates.
pub(super) const DOUBLES: f64 = 3.0;

pub(super) struct Interior {
    inequalities: Inequalities,
    /// Orthonormal normals of the equalities, if there are any.
    held: Option<Mat<f64>>,
    y: Mat<f64>,
    slacks: Vec<Mat<c64>>,
    multipliers: Vec<Mat<c64>>,
    /// The warped frequency of each sample; NaN for a lossless residue.
    frequencies: Vec<f64>,
    steps: usize,
}

/// `t S t' = inv(t') Z inv(t) = diag(d)`.
struct Scaling {
    t: Mat<c64>,
    d: Vec<f64>,
}

/// A Newton step, with the changes of the slacks and of the multipliers also in their scaling.
struct Direction {
    y: Mat<f64>,
    slacks: Vec<Mat<c64>>,
    scaled: Vec<[Mat<c64>; 2]>,
}

fn times(x: &Mat<c64>, factor: f64) -> Mat<c64> {
    x * Scale(c64::from(factor))
}

fn hermitian_part(x: &Mat<c64>) -> Mat<c64> {
    times(&(x + x.adjoint()), 0.5)
}

/// `trace(x y)` for Hermitian matrices.
fn inner(x: &Mat<c64>, y: &Mat<c64>) -> f64 {
    (0..x.ncols())
        .map(|j| (x.col(j).adjoint() * y.col(j)).re)
        .sum()
}

/// `f` of each eigenvalue of the Hermitian `h`.
fn spectral(h: &Mat<c64>, f: impl Fn(f64) -> f64) -> Mat<c64> {
    let (values, q) = eigenpairs(h.as_ref());
    Mat::from_fn(h.nrows(), values.len(), |i, j| q[(i, j)] * f(values[j])) * q.adjoint()
}

impl Scaling {
    fn new(slack: &Mat<c64>, multiplier: &Mat<c64>) -> Option<Self> {
        let factor = slack.llt(Side::Lower).ok()?;
        let l = factor.L();
        let (squares, mut q) = eigenpairs((l.adjoint() * multiplier * l).as_ref());
        squares.first().filter(|&&least| least > 0.0)?;
        l.adjoint().solve_upper_triangular_in_place(q.as_mut());
        let d: Vec<f64> = squares.iter().map(|square| square.sqrt()).collect();
        Some(Self {
            t: Mat::from_fn(d.len(), d.len(), |i, j| q[(j, i)].conj() * d[i].sqrt()),
            d,
        })
    }

    /// The sum of the two scaled changes that aims at the central point `mu`, and makes up for the
    /// product of `predicted` ones.
    fn aim(&self, mu: f64, predicted: Option<&[Mat<c64>; 2]>) -> Mat<c64> {
        let (d, product) = (&self.d, predicted.map(|[s, z]| hermitian_part(&(s * z))));
        Mat::from_fn(d.len(), d.len(), |i, j| {
            let second_order = product
                .as_ref()
                .map_or(c64::ZERO, |product| product[(i, j)]);
            (f64::from(i == j) * (mu - d[i] * d[i]) - second_order) * (2.0 / (d[i] + d[j]))
        })
    }

    /// The longest step along a scaled change.
    fn reach(&self, change: &Mat<c64>) -> f64 {
        let relative = Mat::from_fn(self.d.len(), self.d.len(), |i, j| {
            change[(i, j)] / (self.d[i] * self.d[j]).sqrt()
        });
        // The norm spares most samples their eigenvalues.
        let least = if relative.norm_l2() < PARAMS.step_share {
            0.0
        } else {
            least_eigenvalue(relative.as_ref())
        };
        if least >= 0.0 {
            f64::INFINITY
        } else {
            -least.recip()
        }
    }
}

/// Newton's equations at one iterate.
struct Newton<'a> {
    interior: &'a Interior,
    scalings: Vec<Scaling>,
    /// What each slack lacks of its inequality.
    residuals: Vec<Mat<c64>>,
    factor: faer::linalg::solvers::Llt<f64>,
    /// The normals of the equalities, and the curvature's inverse times them.
    held: Option<(&'a Mat<f64>, Mat<f64>)>,
}

impl<'a> Newton<'a> {
    fn new(interior: &'a Interior, budget: Budget<'_>) -> Option<Self> {
        let Interior {
            inequalities,
            held,
            y,
            slacks,
            multipliers,
            ..
        } = interior;
        let scalings = slacks
            .iter()
            .zip(multipliers)
            .map(|(s, z)| Scaling::new(s, z));
        let scalings: Vec<Scaling> = scalings.collect::<Option<_>>()?;
        let weights: Vec<Mat<c64>> = scalings
            .iter()
            .map(|scaling| scaling.t.adjoint() * &scaling.t)
            .collect();
        let mut curvature = inequalities.curvature(&weights, budget);
        let rounding = 1.0 + curvature.nrows() as f64 * f64::EPSILON;
        (0..curvature.nrows()).for_each(|k| curvature[(k, k)] *= rounding);
        let factor = curvature.llt(Side::Lower).ok()?;
        let moved = inequalities
            .changes(y)
            .into_iter()
            .zip(&inequalities.samples)
            .zip(slacks);
        Some(Self {
            interior,
            scalings,
            residuals: moved
                .map(|((change, sample), slack)| change + &sample.at_origin - slack)
                .collect(),
            held: held
                .as_ref()
                .map(|normals| (normals, factor.solve(normals))),
            factor,
        })
    }

    /// The factor's solution, within the equalities.
    fn preconditioned(&self, residual: &Mat<f64>) -> Option<Mat<f64>> {
        let mut step = self.factor.solve(residual);
        if let Some((normals, solved)) = &self.held {
            step -= solved
                * linalg::solve(
                    (normals.transpose() * solved).as_ref(),
                    (normals.transpose() * &step).as_ref(),
                )?;
        }
        Some(self.interior.within_equalities(step))
    }

    /// The curvature times `step`, from its factors.
    fn curved(&self, step: &Mat<f64>) -> Mat<f64> {
        let inequalities = &self.interior.inequalities;
        let each = inequalities.changes(step).into_iter().zip(&self.scalings);
        let weighted: Vec<Mat<c64>> = each
            .map(|(change, Scaling { t, .. })| t.adjoint() * (t * change * t.adjoint()) * t)
            .collect();
        self.interior
            .within_equalities(step + inequalities.gradient(&weighted))
    }

    /// Conjugate gradients. Near the end the curvature spans more digits than its Cholesky factor keeps,
    /// and the lower bound needs a small residual.
    fn solve(&self, wanted: Mat<f64>) -> Option<Mat<f64>> {
        let dot = |x: &Mat<f64>, y: &Mat<f64>| linalg::inner(x.as_ref(), y.as_ref());
        let mut residual = self.interior.within_equalities(wanted);
        let (mut step, mut way, mut before) = (&residual * 0.0, &residual * 0.0, 1.0);
        for _ in 0..PARAMS.most_refinements {
            let solved = self.preconditioned(&residual)?;
            let now = dot(&solved, &residual);
            way = solved + way * (now / before);
            let image = self.curved(&way);
            let length = Some(now / dot(&way, &image)).filter(|length| length.is_finite());
            step += &way * length.unwrap_or(0.0);
            residual -= image * length.unwrap_or(0.0);
            before = now;
            if length.is_none()
                || residual.norm_l2()
                    <= PARAMS.residual_share * (&self.interior.y + &step).norm_l2()
            {
                break;
            }
        }
        Some(step)
    }

    fn direction(&self, mu: f64, predicted: Option<&Direction>) -> Option<Direction> {
        let Interior {
            inequalities,
            y,
            multipliers,
            ..
        } = self.interior;
        let (mut aims, mut pulls) = (Vec::new(), Vec::new());
        for (k, scaling) in self.scalings.iter().enumerate() {
            let (t, aim) = (
                &scaling.t,
                scaling.aim(mu, predicted.map(|direction| &direction.scaled[k])),
            );
            pulls.push(
                &multipliers[k] + t.adjoint() * (&aim - t * &self.residuals[k] * t.adjoint()) * t,
            );
            aims.push(aim);
        }
        let step = self.solve(inequalities.gradient(&pulls) - y)?;
        let changes = inequalities.changes(&step).into_iter().zip(&self.residuals);
        let slacks: Vec<Mat<c64>> = changes
            .map(|(change, residual)| change + residual)
            .collect();
        let mut scaled = Vec::new();
        for ((scaling, change), aim) in self.scalings.iter().zip(&slacks).zip(aims) {
            let change = hermitian_part(&(&scaling.t * change * scaling.t.adjoint()));
            let rest = aim - &change;
            scaled.push([change, rest]);
        }
        step.is_all_finite().then_some(Direction {
            y: step,
            slacks,
            scaled,
        })
    }

    fn step_length(&self, direction: &Direction) -> f64 {
        let each = self.scalings.iter().zip(&direction.scaled);
        let reaches =
            each.flat_map(|(scaling, changes)| changes.iter().map(|change| scaling.reach(change)));
        (PARAMS.step_share * reaches.fold(f64::INFINITY, f64::min)).min(1.0)
    }
}

impl Interior {
    /// `x` has the size of terms that a result will have, and no result is nearer than `bound` to the
    /// origin of the chart.
    pub(super) fn new(sweep: &Sweep<'_>, x: &Mat<f64>, bound: f64) -> Self {
        let inequalities = Inequalities::new(sweep);
        let mut interior = Self {
            y: Mat::zeros(inequalities.dimension(), 1),
            held: inequalities.equalities(sweep),
            inequalities,
            slacks: Vec::new(),
            multipliers: Vec::new(),
            frequencies: Vec::new(),
            steps: 0,
        };
        let (plain, scale) = (sweep.slack.without_margin(), PARAMS.first_slack * bound);
        let on_axis = sweep
            .grid
            .iter()
            .map(|&w| (w, sweep.slack, sweep.values(w)));
        let residues = sweep
            .lossless
            .sites
            .iter()
            .map(|site| (f64::NAN, &plain, site.values.clone()));
        for (warped, slack, values) in on_axis.chain(residues) {
            if let Some(sample) = interior.inequalities.sample(sweep, slack, values, x) {
                let slack = spectral(&sample.at_origin, |value| {
                    value.abs() + scale * sample.length
                });
                interior.add(warped, sample, slack, scale * scale);
            }
        }
        interior.inequalities.renew(sweep);
        interior
    }

    /// Adds a sample that is central for `mu` at this slack.
    fn add(&mut self, warped: f64, sample: Sample, slack: Mat<c64>, mu: f64) {
        self.multipliers.push(spectral(&slack, |value| mu / value));
        self.frequencies.push(warped);
        self.slacks.push(slack);
        self.inequalities.samples.push(sample);
    }

    fn within_equalities(&self, mut y: Mat<f64>) -> Mat<f64> {
        if let Some(normals) = &self.held {
            y -= normals * (normals.transpose() * &y);
        }
        y
    }

    /// The duality gap, and the number of eigenvalues that share it.
    fn gap(&self) -> (f64, f64) {
        let products = self
            .slacks
            .iter()
            .zip(&self.multipliers)
            .map(|(s, z)| inner(s, z));
        (
            products.sum(),
            self.slacks.iter().map(Mat::nrows).sum::<usize>() as f64,
        )
    }

    /// The least slack of the sample that is nearest to this frequency.
    fn least_slack_beside(&self, warped: f64) -> f64 {
        let gap = |k: &usize| (self.frequencies[*k] - warped).abs();
        let nearest = (0..self.slacks.len())
            .filter(|k| !gap(k).is_nan())
            .min_by(|i, j| gap(i).total_cmp(&gap(j)));
        nearest.map_or(0.0, |k| least_eigenvalue(self.slacks[k].as_ref()))
    }

    /// The frequencies of the samples, ascending. An iterate dips between them.
    pub(super) fn frequencies(&self) -> Vec<f64> {
        let mut frequencies: Vec<f64> = self
            .frequencies
            .iter()
            .copied()
            .filter(|w| !w.is_nan())
            .collect();
        frequencies.sort_by(f64::total_cmp);
        frequencies
    }

    /// Adds samples at these frequencies, where the iterate `x` is not passive.
    pub(super) fn sample_also(&mut self, sweep: &Sweep<'_>, frequencies: &[f64], x: &Mat<f64>) {
        let (gap, count) = self.gap();
        for &warped in frequencies {
            let Some(sample) =
                self.inequalities
                    .sample(sweep, sweep.slack, sweep.values(warped), x)
            else {
                continue;
            };
            let h = self.inequalities.value(
                sweep,
                sweep.slack,
                (&sweep.values(warped), sample.depth),
                x,
            );
            let least = least_eigenvalue(h.as_ref());
            if least < 0.0 {
                let floor = self.least_slack_beside(warped).max(-least);
                self.add(
                    warped,
                    sample,
                    spectral(&h, |value| value.max(floor)),
                    gap / count,
                );
            }
        }
        self.inequalities.renew(sweep);
    }

    /// Steps until an iterate is worth a look; `None` if the method makes no more progress. It aims at
    /// this relative `tolerance` of the `distance`.
    pub(super) fn advance(
        &mut self,
        sweep: &Sweep<'_>,
        tolerance: f64,
        distance: f64,
        budget: Budget<'_>,
    ) -> Option<Nearest> {
        let least_gap = PARAMS.centred_share * tolerance * distance * distance;
        let gradient = loop {
            self.step(least_gap, budget)?;
            let (gap, gradient) = (
                self.gap().0,
                self.within_equalities(self.inequalities.gradient(&self.multipliers)),
            );
            // A new sample upsets the multipliers, and at the end the bound waits for them.
            let is_worth_a_look = match gap <= 2.0 * least_gap {
                true => {
                    (&gradient - &self.y).norm_l2()
                        <= (PARAMS.centred_share * tolerance).sqrt() * distance
                }
                false => gap <= PARAMS.watched_gap * self.y.squared_norm_l2(),
            };
            if is_worth_a_look || budget.halted().is_some() {
                break gradient;
            }
        };
        // The inequalities without their margins, summed with the multipliers, are one valid cut.
        let demand = |(sample, z): (&Sample, &Mat<c64>)| {
            -inner(&sample.at_origin, z) - sample.depth * z.diagonal().column_vector().sum().re
        };
        let demanded: f64 = self
            .inequalities
            .samples
            .iter()
            .zip(&self.multipliers)
            .map(demand)
            .sum();
        Some(Nearest {
            x: sweep.chart.at(
                sweep.problem.fitting.basis,
                self.inequalities.written_out(sweep, &self.y).as_ref(),
            ),
            bound: (demanded / gradient.norm_l2()).max(0.0),
            price: 0.0,
            is_exact: false,
        })
    }

    fn step(&mut self, least_gap: f64, budget: Budget<'_>) -> Option<()> {
        self.steps += 1;
        (self.steps <= PARAMS.most_steps && !self.slacks.is_empty()).then_some(())?;
        let (newton, (gap, count)) = (Newton::new(self, budget)?, self.gap());
        let predicted = newton.direction(0.0, None)?;
        let aimed = ((1.0 - newton.step_length(&predicted)).powi(2) * gap).max(least_gap.min(gap));
        let corrected = newton.direction(
            aimed / count,
            Some(&predicted).filter(|_| aimed > least_gap),
        )?;
        let length =
            Some(newton.step_length(&corrected)).filter(|&length| length >= PARAMS.least_step)?;
        let scalings = newton.scalings;
        self.y += corrected.y * length;
        for (k, Scaling { t, .. }) in scalings.iter().enumerate() {
            self.slacks[k] += times(&corrected.slacks[k], length);
            self.multipliers[k] += times(
                &hermitian_part(&(t.adjoint() * &corrected.scaled[k][1] * t)),
                length,
            );
        }
        Some(())
    }
}
