//! Whether a passive system also looks passive to someone who evaluates it in doubles.

use crate::analysis::Slow;
use crate::analysis::span;
use crate::linalg;
use crate::model::System;
use faer::linalg::solvers::Solve;
use faer::{Mat, c64};

/// Whether `G + G'`, by one LU factorization per frequency, is semidefinite to eleven digits at zero
/// and over the range of the poles. A nearly singular pencil can be passive and yet fail this.
pub(crate) fn reads_passive(system: &System) -> bool {
    let (e, complex) = (system.descriptor(), |x: &Mat<f64>| {
        linalg::complex(x.as_ref())
    });
    let poles = Slow::new(e.as_ref(), system.a.as_ref())
        .and_then(|slow| slow.eigenvalues())
        .unwrap_or_default();
    let grid = span(&poles).into_iter().flat_map(|(lo, hi)| {
        (0..=24).map(move |k| {
            (1e-2 * lo).powf(1.0 - f64::from(k) / 24.0) * (1e2 * hi).powf(f64::from(k) / 24.0)
        })
    });
    grid.chain([0.0]).all(|frequency| {
        let shifted = Mat::from_fn(e.nrows(), e.ncols(), |i, j| {
            c64::new(-system.a[(i, j)], frequency * e[(i, j)])
        });
        let g = complex(&system.c) * shifted.partial_piv_lu().solve(complex(&system.b))
            + complex(&system.d);
        let embedded = linalg::embedding::embedded(g.as_ref());
        linalg::symmetric_eigen(embedded.as_ref())
            .is_some_and(|(values, _)| values.iter().all(|&x| x >= -1e-11 * g.norm_max()))
    })
}
