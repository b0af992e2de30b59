//! Whether a stored matrix is symmetric positive semidefinite.

use super::outcome::{Certified, Outcome};
use crate::linalg;
use crate::model::Found;
use faer::{Mat, MatRef};

/// How far above `floor` the eigenvalues of `x` must be for a Cholesky factorization in doubles to
/// prove that they are above it (Rump), which also covers the error of a symmetric eigensolver.
pub(crate) fn definite_slack(x: MatRef<'_, f64>) -> f64 {
    (x.nrows() + 4) as f64 * f64::EPSILON * linalg::trace(x).max(0.0)
}

/// Checks that no eigenvalue of the symmetric `found` is below `floor`. It is its own proof.
pub(crate) fn semidefinite(found: Found<Mat<f64>, ()>, floor: f64) -> Outcome<Mat<f64>, ()> {
    let (x, unit) = linalg::normalised(found.value.as_ref());
    let n = x.nrows();
    let diagonal = (0..n).all(|j| (0..n).all(|i| i == j || x[(i, j)] == 0.0));
    let holds = if diagonal {
        (0..n).all(|k| found.value[(k, k)] >= floor)
    } else {
        let lowered = linalg::shifted(x.as_ref(), -floor / unit - definite_slack(x.as_ref()));
        x == x.transpose() && linalg::cholesky(lowered.as_ref()).is_some()
    };
    if !holds {
        return Outcome::Unverified(found);
    }
    Certified::new(
        Found {
            certificate: Some(()),
            ..found
        },
        "its eigenvalues",
    )
    .into()
}
