//! How much of each mode is more than rounding.
//!
//! A realisation that is not minimal has modes which the inputs reach only by rounding errors. Scaled to
//! length 1 they would look like any other basis function, and a fit would read them with a `C` of 1e16.

use super::basis::Dynamics;
use crate::linalg;
use faer::{Mat, c64};

/// For each mode, the largest share that it has at any of the `points` of the terms that add up to it:
/// those of the stored states, and those of its inputs. `values` holds the basis at each point.
pub(super) fn visibility(dynamics: &Dynamics, points: &[c64], values: &[Mat<c64>]) -> Vec<f64> {
    let (modal, modes) = (&dynamics.modal, dynamics.modes());
    let sizes = Mat::from_fn(modes, points.len(), |k, at| values[at].row(k).norm_l2());
    let of_states = linalg::abs(modal.back.as_ref()) * linalg::abs(modal.right.as_ref()) * &sizes;
    let of_inputs = linalg::abs(modal.left.as_ref()) * linalg::abs(dynamics.given.b.as_ref());
    let mut largest = vec![0.0; modes];
    for (k, largest) in largest.iter_mut().enumerate() {
        let drive = of_inputs.row(k).norm_l2() * modal.rate();
        for (at, point) in points.iter().enumerate() {
            let terms = of_states[(k, at)].max(drive / (point - modal.poles[k]).norm());
            // `max` passes over the NaN of a point at which both are zero.
            *largest = (sizes[(k, at)] / terms).max(*largest);
        }
    }
    largest
}
