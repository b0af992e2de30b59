//! Whether the symmetric part of a stored matrix is positive semidefinite.

use super::outcome::{Certified, Outcome};
use super::proof::is_definite;
use crate::linalg;
use crate::model::Found;
use faer::{Mat, MatRef};

/// How far above a floor the eigenvalues of `x` must be for a symmetric eigensolver to see them there.
pub(crate) fn definite_slack(x: MatRef<'_, f64>) -> f64 {
    (x.nrows() + 4) as f64 * f64::EPSILON * linalg::trace(x).max(0.0)
}

/// Checks that no eigenvalue of the symmetric part of `found` is below `floor`. It is its own proof.
pub(crate) fn semidefinite(found: Found<Mat<f64>, ()>, floor: f64) -> Outcome<Mat<f64>, ()> {
    let x = found.value.as_ref();
    // A row with nothing off the diagonal is judged exactly.
    let is_alone = |&k: &usize| (0..x.nrows()).all(|j| j == k || x[(k, j)] == -x[(j, k)]);
    let (alone, rest): (Vec<usize>, Vec<usize>) = (0..x.nrows()).partition(is_alone);
    let (block, unit) = linalg::normalised(
        Mat::from_fn(rest.len(), rest.len(), |i, j| x[(rest[i], rest[j])]).as_ref(),
    );
    let block = linalg::symmetric(block.as_ref());
    // A sum rounds by a share of its size, which is below `sqrt(x_ii x_jj)` if the matrix passes.
    let share = f64::from(x != x.transpose()) * rest.len() as f64 * f64::EPSILON;
    let holds = alone.iter().all(|&k| x[(k, k)] >= floor)
        && is_definite(block.clone(), |k| {
            floor / unit + share * block[(k, k)].abs()
        });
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
