//! One step of relaxed vector fitting (Gustavsen, 2006), which moves poles far and lets real ones pair up.
//!
//! It seeks the `sigma` with the present poles for which `sigma G` is nearest to having them too. The zeros
//! of `sigma` are the new poles. Each output is reduced to a triangle (Deschrijver and others, 2008).

use super::{Mode, Relocation, beside, stacked};
use crate::linalg;
use crate::model::residues;
use faer::{Mat, c64};

/// So many combinations of the outputs, the largest, stand for all of them.
const MOST_OUTPUTS: usize = 12;
/// The constant of `sigma` is kept from falling below this share of its mean, where it has no zeros.
const LEAST_CONSTANT: f64 = 1e-8;

/// The leading combinations of the columns.
fn compressed(samples: &Mat<f64>, most: usize) -> Option<Mat<f64>> {
    if samples.ncols() <= most {
        return Some(samples.clone());
    }
    // Subspace iteration from the longest columns, since the outputs may number thousands.
    let mut order: Vec<(f64, usize)> = samples
        .col_iter()
        .map(|column| column.norm_l2())
        .zip(0..)
        .collect();
    order.sort_by(|x, y| y.0.total_cmp(&x.0));
    let step = order.len() / most;
    let mut combined = Mat::from_fn(samples.nrows(), most, |i, j| {
        samples[(i, order[j * step].1)]
    });
    for _ in 0..2 {
        let basis = linalg::orthonormal(combined.as_ref());
        combined = samples * linalg::orthonormal((samples.transpose() * basis).as_ref());
    }
    combined.is_all_finite().then_some(combined)
}

impl Relocation<'_> {
    /// The new modes of a model with one input, reflected into the left half-plane. `new_mode` gives
    /// a pole its limits.
    pub(crate) fn vector_fitted(
        &self,
        modes: &[Mode],
        new_mode: &dyn Fn(c64) -> Mode,
    ) -> Option<Vec<Mode>> {
        let (functions, count) = (self.functions(modes, 1), self.points.len());
        let functions = faer::concat![[functions, Mat::<c64>::ones(count, 1)]];
        let per_length = linalg::per_length(stacked(&vec![1.0; count], &functions).as_ref());
        let width = per_length.len();
        let mut triangle = Mat::<f64>::zeros(0, width);
        for (batch, fit) in self.batches.iter().zip(self.fits(modes)?) {
            let samples = compressed(&batch.samples, MOST_OUTPUTS.div_ceil(self.batches.len()))?;
            for output in samples.col_iter() {
                let product = Mat::from_fn(count, width, |k, j| {
                    functions[(k, j)] * c64::new(output[k], output[k + count]) * per_length[j]
                });
                let rest = beside(
                    &fit.basis,
                    beside(&batch.fixed, stacked(&vec![1.0; count], &product)),
                );
                triangle = faer::concat![[triangle], [rest]].qr().thin_R().to_owned();
            }
        }
        // The mean of the real part of sigma is 1, in a row that weighs as much as the others.
        let weight = triangle.norm_l2().max(f64::MIN_POSITIVE.sqrt());
        let mean = Mat::from_fn(1, width, |_, j| {
            functions.col(j).sum().re * per_length[j] / (count as f64).sqrt()
        });
        let ridge = Mat::<f64>::identity(width, width) * f64::EPSILON;
        let qr = faer::concat![[mean], [triangle / weight], [ridge]].qr();
        let mut sigma = qr.compute_thin_Q().subrows(0, 1).transpose().to_owned();
        qr.thin_R().solve_upper_triangular_in_place(sigma.as_mut());
        let constant = sigma[(width - 1, 0)]
            .abs()
            .max(LEAST_CONSTANT)
            .copysign(sigma[(width - 1, 0)])
            * per_length[width - 1];
        let poles: Vec<c64> = modes
            .iter()
            .flat_map(|mode| [mode.pole, mode.pole.conj()].into_iter().take(mode.width()))
            .collect();
        let (a, b) = residues::dynamics(&poles).ok()?;
        let c = Mat::from_fn(1, width - 1, |_, j| {
            sigma[(j, 0)] * per_length[j] / constant
        });
        let zeros = linalg::eigenvalues((a - b * c).as_ref())?;
        let mode = |&zero: &c64| {
            let mut mode = new_mode(zero);
            mode.pole = self.allowed(&mode, c64::new(-zero.re.abs(), zero.im));
            mode
        };
        Some(
            zeros
                .iter()
                .filter(|zero| zero.im >= 0.0)
                .map(mode)
                .collect(),
        )
    }
}
