//! The energies `Q = S'S` at which the published methods begin.

use super::params::PARAMS;
use crate::linalg::{self, Random, Schur};
use crate::model::{DEFAULT_MAX_COND, Options, Region, Start};
use crate::runtime::Team;
use crate::select;
use faer::{Mat, MatRef};

/// The kind of start number `k`: the caller's first, then random ones.
pub(crate) fn nth<'a>(options: &'a Options<'_>, k: usize) -> &'a Start {
    if k == 0 {
        &options.start
    } else {
        &Start::Random
    }
}

/// The range of the eigenvalues of `Q` that keeps to `MaxCond` and `MinQ`. It leaves room on both
/// sides of 1, unless that floor forbids it.
pub(crate) fn energy_range(options: &Options<'_>) -> (f64, f64) {
    let allowed = options
        .max_cond
        .unwrap_or(DEFAULT_MAX_COND)
        .min(PARAMS.most_cond);
    let cond = (allowed * (1.0 - PARAMS.cond_slack)).max(1.0);
    let most = cond.sqrt().min(PARAMS.most_growth);
    if options.min_q > most / cond {
        return (options.min_q, options.min_q * cond);
    }
    (most / cond, most)
}

/// `G G' + I` for a normal `G`, scaled to a mean eigenvalue of about 1.
pub(crate) fn random(n: usize, options: &Options<'_>, k: usize) -> Mat<f64> {
    let g = Random::new(options.seed, k).matrix(n, n);
    linalg::shifted((&g * g.transpose()).as_ref(), 1.0) * (1.0 / (n + 1) as f64)
}

/// A multiple of `S'S`.
pub(crate) fn energy_of(s: MatRef<'_, f64>) -> Mat<f64> {
    let (s, _) = linalg::normalised(s);
    s.transpose() * &s
}

/// The energy of an earlier result `x`: from its proof `s`, from a new one, or the identity.
pub(crate) fn earlier(x: &Mat<f64>, s: Option<&Mat<f64>>, region: &Region) -> Mat<f64> {
    let found = || select::lyapunov_proof(Schur::new(x.as_ref())?, region, Team::SOLO);
    let s = s.cloned().or_else(found);
    s.map_or_else(
        || Mat::identity(x.nrows(), x.nrows()),
        |s| energy_of(s.as_ref()),
    )
}

/// A positive definite matrix `vectors diag(values) vectors'`.
#[derive(Debug, Clone)]
pub(crate) struct Energy {
    pub(crate) values: Vec<f64>,
    pub(crate) vectors: Mat<f64>,
}

impl Energy {
    /// `q` scaled, and clipped if that is not enough, to have its eigenvalues in the range; the
    /// identity if `q` has no positive eigenvalue.
    pub(crate) fn within(q: &Mat<f64>, (least, most): (f64, f64)) -> Self {
        let n = q.nrows();
        let (mut values, vectors) = linalg::symmetric_eigen(q.as_ref())
            .filter(|eigen| eigen.0.last().is_some_and(|&top| top > 0.0))
            .unwrap_or_else(|| (vec![1.0; n], Mat::identity(n, n)));
        if let [bottom, .., top] | [bottom @ top] = values[..] {
            let height = (least * top / bottom.max(0.0)).clamp(1.0, most);
            values
                .iter_mut()
                .for_each(|x| *x = (*x / top * height).max(least));
        }
        Self { values, vectors }
    }

    /// The matrix raised to `exponent`.
    pub(crate) fn power(&self, exponent: f64) -> Mat<f64> {
        let powers: Vec<f64> = self.values.iter().map(|x| x.powf(exponent)).collect();
        let product = linalg::from_spectrum(self.vectors.as_ref(), &powers);
        linalg::symmetric(product.as_ref())
    }
}
