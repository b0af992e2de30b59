//! Units of time and of the ports in which a system is of size about 1.

use crate::linalg::{self, is_identity};
use crate::model::System;
use faer::{Mat, MatRef};

/// `E`, unless the system is standard or `E` is exactly the identity.
pub(crate) fn own_descriptor(system: &System) -> Option<&Mat<f64>> {
    system.e.as_ref().filter(|e| !is_identity(Mat::as_ref(e)))
}

/// `a / rate` and `rate`, the power of two that brings the balanced matrix to a size of about 1.
pub(crate) fn in_own_time(a: MatRef<'_, f64>) -> (Mat<f64>, f64) {
    let (a, outer) = linalg::normalised(a);
    let inner = linalg::power_of_two(linalg::balance(a.as_ref()).0.norm_max());
    (a / inner, outer * inner)
}

/// `(B, C, D)` with each port scaled, by a power of two, to a response of about 1, given that `A`
/// is of about that size. Passivity and storage functions are the same for both.
pub(crate) fn even_ports(
    b: MatRef<'_, f64>,
    c: MatRef<'_, f64>,
    d: MatRef<'_, f64>,
) -> (Mat<f64>, Mat<f64>, Mat<f64>) {
    let scale = |i: usize| {
        let paths = b
            .col(i)
            .iter()
            .zip(c.row(i).iter())
            .map(|(b, c)| (b * c).abs());
        1.0 / linalg::power_of_two((d[(i, i)].abs() + paths.sum::<f64>()).sqrt())
    };
    let scale: Vec<f64> = (0..d.nrows()).map(scale).collect();
    (
        linalg::scale_columns(b, &scale),
        linalg::scale_rows(&scale, c),
        linalg::scale_both(&scale, d, &scale),
    )
}
