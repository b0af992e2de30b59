//! Whether a stored matrix is symmetric positive semidefinite.

use super::outcome::{Certified, Outcome};
use crate::linalg;
use crate::model::Found;
use faer::Mat;

/// Checks `found` by a Cholesky factorization. The matrix is its own proof.
pub(crate) fn semidefinite(found: Found<Mat<f64>, ()>) -> Outcome<Mat<f64>, ()> {
    let slack = (1e-13 * found.value.norm_l2()).max(f64::MIN_POSITIVE);
    let (scaled, unit) = linalg::normalised(found.value.as_ref());
    if linalg::cholesky(linalg::shifted(scaled.as_ref(), slack / unit).as_ref()).is_none() {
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
