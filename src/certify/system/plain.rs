//! Whether a passive system also looks passive to someone who evaluates it in doubles.

use crate::analysis::Slow;
use crate::analysis::span;
use crate::linalg;
use crate::model::System;
use faer::linalg::solvers::Solve;
use faer::{Mat, c64};

/// The frequencies reach this factor past the poles, in this many equal ratios.
const REACH: f64 = 1e2;
const STEPS: u32 = 24;
/// What a plain evaluation may be negative by, relative to the response.
const TOLERATED: f64 = 1e-11;

/// Whether `G + G'`, by one LU factorization per frequency, is semidefinite to eleven digits at zero
/// and over the range of the poles. A nearly singular pencil can be passive and yet fail this.
pub(crate) fn reads_passive(system: &System) -> bool {
    let e = system.descriptor();
    let poles = Slow::new(e.as_ref(), system.a.as_ref()).and_then(|slow| slow.eigenvalues());
    let mut frequencies = vec![0.0];
    if let Some((low, high)) = span(&poles.unwrap_or_default()) {
        let parts = (0..=STEPS).map(|k| f64::from(k) / f64::from(STEPS));
        frequencies
            .extend(parts.map(|part| (low / REACH).powf(1.0 - part) * (REACH * high).powf(part)));
    }
    frequencies
        .into_iter()
        .all(|frequency| reads_passive_at(system, &e, frequency))
}

fn reads_passive_at(system: &System, e: &Mat<f64>, frequency: f64) -> bool {
    let shifted = Mat::from_fn(e.nrows(), e.ncols(), |i, j| {
        c64::new(-system.a[(i, j)], frequency * e[(i, j)])
    });
    let [b, c, d] = [&system.b, &system.c, &system.d].map(|x| linalg::complex(x.as_ref()));
    let g = c * shifted.partial_piv_lu().solve(b) + d;
    linalg::symmetric_eigen(linalg::embedding::embedded(g.as_ref()).as_ref())
        .is_some_and(|(values, _)| values.iter().all(|&x| x >= -TOLERATED * g.norm_max()))
}
