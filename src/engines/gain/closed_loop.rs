//! The closed loop of a plant that may have a feedthrough.

use super::params::PARAMS;
use crate::linalg;
use faer::{Mat, MatRef};

/// `x' = A x + B u`, `y = C x + D u`. No `c` is the identity, and no `d` is zero.
#[derive(Clone, Copy)]
pub(crate) struct Loop<'a> {
    pub(crate) a: MatRef<'a, f64>,
    pub(crate) b: MatRef<'a, f64>,
    pub(crate) c: Option<MatRef<'a, f64>>,
    pub(crate) d: Option<MatRef<'a, f64>>,
}

/// `inv(I + k d)`; `None` if the loop is ill posed. Balancing makes that a matter of no units.
pub(crate) fn sensitivity(k: MatRef<'_, f64>, d: MatRef<'_, f64>) -> Option<Mat<f64>> {
    let inverse = linalg::inverse(linalg::shifted((k * d).as_ref(), 1.0).as_ref())?;
    let is_small = |x: &Mat<f64>| x.norm_max() <= PARAMS.largest_sensitivity;
    (is_small(&inverse) || is_small(&linalg::balance(inverse.as_ref()).0)).then_some(inverse)
}

impl Loop<'_> {
    /// The state matrix under `u = -K y`; `None` if the loop is ill posed.
    pub(crate) fn closed(&self, k: &Mat<f64>) -> Option<Mat<f64>> {
        let driven = match self.d {
            Some(d) => self.b * (sensitivity(k.as_ref(), d)? * k),
            None => self.b * k,
        };
        Some(match self.c {
            Some(c) => self.a - driven * c,
            None => self.a - driven,
        })
    }
}
