//! Moving poles so that a response fits samples: Levenberg and Marquardt on the poles, with the residues
//! eliminated (Golub and Pereyra's variable projection, with Kaufman's Jacobian).

mod vector_fitting;

use crate::linalg;
use crate::runtime::Budget;
use faer::{Mat, c64};

struct Params {
    /// The first damping, relative to the diagonal, its factor, and the largest.
    first_damping: f64,
    damping_factor: f64,
    largest_damping: f64,
    /// Functions that are dependent to this share are one.
    dependent: f64,
    /// A pair stays apart by this share of its modulus.
    least_angle: f64,
}

const PARAMS: Params = Params {
    first_damping: 1e-3,
    damping_factor: 5.0,
    largest_damping: 1e4,
    dependent: 1e-13,
    least_angle: 1e-3,
};

/// A real pole, or the upper one of a pair.
#[derive(Clone)]
pub(crate) struct Mode {
    pub(crate) pole: c64,
    /// What drives it from each input.
    pub(crate) input: Vec<c64>,
    /// It stays this far inside the boundary, and this share of the gap between the samples beside it more.
    pub(crate) least_depth: f64,
    pub(crate) gap_share: f64,
}

impl Mode {
    fn width(&self) -> usize {
        1 + usize::from(self.pole.im != 0.0)
    }
}

/// Outputs that share their weights. A sample has a row for each input, and the real parts of all
/// samples come before their imaginary parts.
pub(crate) struct Batch {
    /// The root of the weight of each sample and input.
    roots: Vec<f64>,
    /// An orthonormal basis of the weighted functions that do not move.
    fixed: Mat<f64>,
    /// The weighted samples of each output, less their parts in that basis.
    targets: Mat<f64>,
    /// The same before that.
    samples: Mat<f64>,
}

/// Complex rows, weighted, as real ones.
fn stacked(roots: &[f64], values: &Mat<c64>) -> Mat<f64> {
    let count = roots.len();
    Mat::from_fn(2 * count, values.ncols(), |i, j| {
        if i < count {
            roots[i] * values[(i, j)].re
        } else {
            roots[i - count] * values[(i - count, j)].im
        }
    })
}

/// `x` less its part in the orthonormal `basis`.
fn beside(basis: &Mat<f64>, mut x: Mat<f64>) -> Mat<f64> {
    if basis.ncols() > 0 {
        x -= basis * (basis.transpose() * &x);
    }
    x
}

impl Batch {
    /// `fixed` and `samples` have a column for each function and output.
    pub(crate) fn new(roots: Vec<f64>, fixed: &Mat<c64>, samples: &Mat<c64>) -> Option<Self> {
        let fixed = stacked(&roots, fixed);
        let fixed = linalg::scale_columns(fixed.as_ref(), &linalg::per_length(fixed.as_ref()));
        let fixed = match fixed.is_all_finite().then(|| fixed.col_piv_qr())? {
            qr if fixed.ncols() > 0 => {
                let rank = qr
                    .thin_R()
                    .diagonal()
                    .column_vector()
                    .iter()
                    .filter(|r| r.abs() > PARAMS.dependent)
                    .count();
                qr.compute_thin_Q().subcols(0, rank).to_owned()
            }
            _ => fixed,
        };
        let samples = stacked(&roots, samples);
        Some(Self {
            targets: beside(&fixed, samples.clone()),
            roots,
            fixed,
            samples,
        })
    }
}

/// The least-squares fit of one batch.
struct Fit {
    /// An orthonormal basis of the moving functions, beside the fixed ones.
    basis: Mat<f64>,
    /// The functions, each divided by its length, are `basis` times this.
    triangle: Mat<f64>,
    per_length: Vec<f64>,
    coefficients: Mat<f64>,
    residual: Mat<f64>,
}

pub(crate) struct Relocation<'a> {
    pub(crate) points: &'a [c64],
    pub(crate) batches: &'a [Batch],
    /// The frequencies that have the gaps, ascending.
    pub(crate) frequencies: &'a [f64],
    pub(crate) is_discrete: bool,
    /// No pole goes beyond this modulus.
    pub(crate) largest: f64,
}

impl Relocation<'_> {
    /// The real basis of `input / (s - pole)^power`, with a row for each sample and input.
    fn functions(&self, modes: &[Mode], power: i32) -> Mat<c64> {
        let inputs = modes.first().map_or(0, |mode| mode.input.len());
        let mut functions = Mat::zeros(
            self.batches[0].roots.len(),
            modes.iter().map(Mode::width).sum(),
        );
        let mut column = 0;
        for mode in modes {
            for (k, &point) in self.points.iter().enumerate() {
                let [own, other] =
                    [mode.pole, mode.pole.conj()].map(|pole| (point - pole).finv().powi(power));
                for (j, input) in mode.input.iter().enumerate() {
                    functions[(k * inputs + j, column)] =
                        (own * input + other * input.conj()) / (3 - mode.width()) as f64;
                    if mode.width() == 2 {
                        functions[(k * inputs + j, column + 1)] =
                            (own * input - other * input.conj()) * c64::I;
                    }
                }
            }
            column += mode.width();
        }
        functions
    }

    fn fits(&self, modes: &[Mode]) -> Option<Vec<Fit>> {
        let functions = self.functions(modes, 1);
        let fit = |batch: &Batch| {
            let own = stacked(&batch.roots, &functions);
            let per_length = linalg::per_length(own.as_ref());
            let own = beside(
                &batch.fixed,
                linalg::scale_columns(own.as_ref(), &per_length),
            );
            // The ridge keeps poles that meet from dividing by zero.
            let (rows, count) = own.shape();
            let qr = faer::concat![
                [own],
                [Mat::<f64>::identity(count, count) * PARAMS.dependent]
            ]
            .qr();
            let basis = qr.compute_thin_Q().subrows(0, rows).to_owned();
            let mut coefficients = basis.transpose() * &batch.targets;
            let residual = &batch.targets - &basis * &coefficients;
            qr.thin_R()
                .solve_upper_triangular_in_place(coefficients.as_mut());
            let coefficients = linalg::scale_rows(&per_length, coefficients.as_ref());
            residual.is_all_finite().then_some(Fit {
                basis,
                triangle: qr.thin_R().to_owned(),
                per_length,
                coefficients,
                residual,
            })
        };
        self.batches.iter().map(fit).collect()
    }

    /// The least norm of the weighted misfit with these poles; infinite if one lies on a sample.
    pub(crate) fn error(&self, modes: &[Mode]) -> f64 {
        self.fits(modes)
            .map_or(f64::INFINITY, |fits| total_error(&fits))
    }

    /// The weighted misfit of each batch, with the rows of its samples and a column for each output.
    pub(crate) fn residuals(&self, modes: &[Mode]) -> Option<Vec<Mat<f64>>> {
        Some(
            self.fits(modes)?
                .into_iter()
                .map(|fit| fit.residual)
                .collect(),
        )
    }

    /// For each mode, what leaving it out would add to the squared error, for each of its poles.
    pub(crate) fn losses(&self, modes: &[Mode]) -> Option<Vec<f64>> {
        let mut losses = vec![0.0; modes.len()];
        for fit in self.fits(modes)? {
            let spread = linalg::scale_rows(
                &fit.per_length,
                linalg::inverse(fit.triangle.as_ref())?.as_ref(),
            );
            let mut first = 0;
            for (loss, mode) in losses.iter_mut().zip(modes) {
                let (rows, own) = (
                    spread.subrows(first, mode.width()),
                    fit.coefficients.subrows(first, mode.width()),
                );
                let weighted = linalg::solve((rows * rows.transpose()).as_ref(), own);
                *loss += weighted.map_or(0.0, |weighted| linalg::inner(own, weighted.as_ref()))
                    / mode.width() as f64;
                first += mode.width();
            }
        }
        Some(losses)
    }

    /// `J'J` and `J'r` for the real part of each pole, and the imaginary part of each pair.
    fn normal_equations(&self, modes: &[Mode], fits: &[Fit]) -> (Mat<f64>, Mat<f64>) {
        // A change of the response is a sum of derivatives of functions times coefficients, with signs.
        let (mut terms, mut first) = (Vec::<Vec<(usize, usize, f64)>>::new(), 0);
        for mode in modes {
            terms.push((first..first + mode.width()).map(|k| (k, k, 1.0)).collect());
            terms.extend(
                (mode.width() == 2)
                    .then(|| vec![(first + 1, first, 1.0), (first, first + 1, -1.0)]),
            );
            first += mode.width();
        }
        let derivatives = self.functions(modes, 2);
        let (mut curvature, mut gradient) =
            (Mat::<f64>::zeros(first, first), Mat::<f64>::zeros(first, 1));
        for (batch, fit) in self.batches.iter().zip(fits) {
            let own = beside(
                &fit.basis,
                beside(&batch.fixed, stacked(&batch.roots, &derivatives)),
            );
            let (gram, products) = (
                own.transpose() * &own,
                &fit.coefficients * fit.coefficients.transpose(),
            );
            let slopes = own.transpose() * &fit.residual * fit.coefficients.transpose();
            for (i, one) in terms.iter().enumerate() {
                for &(f, c, sign) in one {
                    gradient[(i, 0)] += sign * slopes[(f, c)];
                    for (j, other) in terms.iter().enumerate() {
                        curvature[(i, j)] += other
                            .iter()
                            .map(|&(g, d, other_sign)| {
                                sign * other_sign * gram[(f, g)] * products[(c, d)]
                            })
                            .sum::<f64>();
                    }
                }
            }
        }
        (curvature, gradient)
    }

    /// Beyond the samples, the gap is the distance from the last.
    fn least_depth(&self, mode: &Mode, pole: c64) -> f64 {
        let next = self.frequencies.partition_point(|&w| w <= pole.im);
        let below = next.checked_sub(1).map_or(pole.im, |k| self.frequencies[k]);
        mode.least_depth + mode.gap_share * (self.frequencies.get(next).unwrap_or(&pole.im) - below)
    }

    /// The nearest place to `pole` that a mode may have. A pair stays a pair.
    pub(crate) fn allowed(&self, mode: &Mode, mut pole: c64) -> c64 {
        if mode.width() == 2 {
            pole.im = pole.im.abs().max(PARAMS.least_angle * pole.re.abs());
        }
        if self.is_discrete {
            return pole * ((1.0 - mode.least_depth) / pole.norm()).min(1.0);
        }
        pole *= (self.largest / pole.norm()).min(1.0);
        c64::new(pole.re.min(-self.least_depth(mode, pole)), pole.im)
    }

    /// The direction out of the allowed places, in the unknowns of a mode that lies at their edge.
    fn outward(&self, mode: &Mode) -> Option<[f64; 2]> {
        let pole = mode.pole;
        let (depth, normal) = if self.is_discrete {
            (1.0 - pole.norm(), pole / pole.norm())
        } else {
            (-pole.re, c64::ONE)
        };
        (depth <= self.least_depth(mode, pole) * (1.0 + f64::EPSILON.sqrt()))
            .then_some([normal.re, normal.im])
    }

    /// The distance from the samples, within which the function of a mode is near to linear in a move.
    fn reach(&self, mode: &Mode) -> f64 {
        self.points
            .iter()
            .map(|point| (point - mode.pole).norm_sqr())
            .fold(f64::INFINITY, f64::min)
            .sqrt()
    }

    /// The modes after one damped step. One that the gradient presses against its edge slides along it.
    /// One that hardly matters beside the `error` is damped as if it did.
    fn stepped(
        &self,
        modes: &[Mode],
        (curvature, gradient): &(Mat<f64>, Mat<f64>),
        error: f64,
        damping: f64,
    ) -> Option<Vec<Mode>> {
        let count = gradient.nrows();
        let (mut free, mut first) = (Mat::<f64>::identity(count, count), 0);
        for mode in modes {
            let width = mode.width();
            let presses = |normal: &[f64; 2]| {
                (0..width)
                    .map(|k| normal[k] * gradient[(first + k, 0)])
                    .sum::<f64>()
                    > 0.0
            };
            if let Some(normal) = self.outward(mode).filter(presses) {
                let mut own = free.submatrix_mut(first, first, width, width);
                own -= Mat::from_fn(width, width, |i, j| normal[i] * normal[j]);
            }
            first += width;
        }
        let reaches = modes
            .iter()
            .flat_map(|mode| std::iter::repeat_n(self.reach(mode), mode.width()));
        let scale: Vec<f64> = reaches
            .zip(0..)
            .map(|(reach, k)| {
                curvature[(k, k)]
                    .max(0.0)
                    .sqrt()
                    .hypot(error / reach)
                    .recip()
            })
            .collect();
        let scaled = linalg::scale_both(&scale, (&free * curvature * &free).as_ref(), &scale);
        let wanted = linalg::scale_rows(&scale, (&free * gradient).as_ref());
        let step = linalg::solve(
            linalg::shifted(scaled.as_ref(), damping).as_ref(),
            wanted.as_ref(),
        )?;
        let (step, mut moved, mut first) = (
            free * linalg::scale_rows(&scale, step.as_ref()),
            modes.to_vec(),
            0,
        );
        for mode in &mut moved {
            let width = mode.width();
            let change = c64::new(
                step[(first, 0)],
                if width == 2 {
                    step[(first + 1, 0)]
                } else {
                    0.0
                },
            );
            mode.pole = self.allowed(
                mode,
                mode.pole + change * (self.reach(mode) / change.norm()).min(1.0),
            );
            first += width;
        }
        Some(moved)
    }

    /// Descends until two steps in a row gain less than the share `tolerance`. Returns the error and the steps.
    pub(crate) fn descend(
        &self,
        modes: &mut Vec<Mode>,
        (tolerance, most_steps): (f64, usize),
        budget: Budget<'_>,
    ) -> (f64, usize) {
        let Some(mut fits) = self.fits(modes) else {
            return (f64::INFINITY, 0);
        };
        let (mut error, mut damping, mut steps) = (total_error(&fits), PARAMS.first_damping, 0);
        let mut last_gain = 1.0;
        while !modes.is_empty() && steps < most_steps && budget.halted().is_none() {
            let equations = self.normal_equations(modes, &fits);
            let (moved, better) = loop {
                let trial = self
                    .stepped(modes, &equations, error, damping)
                    .and_then(|moved| Some((self.fits(&moved)?, moved)));
                if let Some((better, moved)) = trial.filter(|(fits, _)| total_error(fits) < error) {
                    break (moved, better);
                }
                damping *= PARAMS.damping_factor;
                if damping > PARAMS.largest_damping {
                    return (error, steps);
                }
            };
            let gain = 1.0 - total_error(&better) / error;
            (*modes, error, fits) = (moved, total_error(&better), better);
            damping /= PARAMS.damping_factor;
            steps += 1;
            if gain.max(std::mem::replace(&mut last_gain, gain)) < tolerance {
                break;
            }
        }
        (error, steps)
    }
}

fn total_error(fits: &[Fit]) -> f64 {
    fits.iter()
        .map(|fit| fit.residual.norm_l2())
        .fold(0.0, f64::hypot)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mode(re: f64, im: f64) -> Mode {
        Mode {
            pole: c64::new(re, im),
            input: vec![c64::ONE],
            least_depth: 1e-3,
            gap_share: 0.0,
        }
    }

    #[test]
    fn both_methods_find_the_poles_of_exact_samples() {
        let points: Vec<c64> = (0..40).map(|k| c64::new(0.0, 0.1 * f64::from(k))).collect();
        let response = |s: c64| (s + 0.7).inv() + (s * s + s * 0.4 + 4.04).inv() + 0.3;
        let samples = Mat::from_fn(40, 1, |k, _| response(points[k]));
        let batches = [Batch::new(vec![1.0; 40], &Mat::ones(40, 1), &samples).unwrap()];
        let relocation = Relocation {
            points: &points,
            batches: &batches,
            frequencies: &[],
            is_discrete: false,
            largest: 1e3,
        };
        let start = vec![mode(-1.0, 0.0), mode(-0.3, 1.8)];
        let (mut descended, options) = (start.clone(), crate::Options::default());
        relocation.descend(&mut descended, (1e-9, 100), options.session().budget());
        for modes in [
            descended,
            relocation
                .vector_fitted(&start, &|pole| mode(pole.re, pole.im))
                .unwrap(),
        ] {
            for pole in [c64::from(-0.7), c64::new(-0.2, 2.0)] {
                assert!(modes.iter().any(|mode| (mode.pole - pole).norm() < 1e-8));
            }
        }
    }
}
