//! The eigenvalues again in twice the precision, for matrices that doubles cannot decide.
//!
//! Where no proof holds with slack, a verdict from doubles speaks of some matrix near the stored
//! one. With 106 bits that matrix is nearer by sixteen digits than any that rounding can make.

use crate::linalg;
use crate::linalg::wide::{self, widened};
use crate::model::Region;
use faer::{Mat, MatRef};

/// Above this order these checks would take longer than most solves.
pub(super) const MOST_STATES: usize = 100;

/// Whether the eigenvalues of the stored `x` lie inside.
pub(super) fn eigenvalues_inside(x: MatRef<'_, f64>, region: &Region) -> bool {
    // The eigenvalues outside the coupled part are entries, and so were exact already.
    let core = linalg::coupled(x);
    if core.is_empty() {
        return true;
    }
    let block = Mat::from_fn(core.len(), core.len(), |i, j| x[(core[i], core[j])]);
    let (block, exponent) = linalg::balanced_normalised(block.as_ref());
    let Some(values) = wide::eigenvalues(&widened(block.as_ref())) else {
        return false;
    };
    values
        .iter()
        .all(|z| region.excess(linalg::complex_times_power(*z, exponent)) < 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::mat;

    #[test]
    fn a_double_eigenvalue_is_resolved_below_the_root_of_the_rounding_unit() {
        // The roots are `1 - step +- sqrt(step^2 - gap)`, and doubles blur them by 1e-8.
        let step = 2f64.powi(-40);
        for (gap, inside) in [(2f64.powi(-52), true), (-2f64.powi(-52), false)] {
            let x = mat![[2.0 - 2.0 * step, -(1.0 - 2.0 * step + gap)], [1.0, 0.0]];
            assert_eq!(eigenvalues_inside(x.as_ref(), &Region::discrete()), inside);
        }
    }
}
