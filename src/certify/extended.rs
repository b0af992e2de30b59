//! The checks again in twice the precision, for matrices that doubles cannot decide.
//!
//! Where no proof holds with slack, a verdict from doubles speaks of some matrix near the stored
//! one. With 106 bits that matrix is nearer by sixteen digits than any that rounding can make.

use crate::linalg;
use crate::linalg::wide::{self, widened};
use crate::model::{Bound, Region};
use faer::{Mat, MatRef, Scale, c64, fx128};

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
    let (block, outer) = linalg::normalised(block.as_ref());
    let (block, inner) = linalg::normalised(linalg::balance(block.as_ref()).0.as_ref());
    let Some(values) = wide::eigenvalues(&widened(block.as_ref())) else {
        return false;
    };
    values
        .iter()
        .all(|z| region.excess(z * inner * outer) < 0.0)
}

/// Whether `W = S X / S` satisfies the inequality of every bound.
pub(super) fn proves(x: MatRef<'_, f64>, s: MatRef<'_, f64>, region: &Region) -> bool {
    let (x, unit) = linalg::normalised(x);
    let s = widened(s);
    let w = wide::solve_right(&wide::product(s.as_ref(), widened(x.as_ref()).as_ref()), &s);
    region
        .in_units(unit)
        .bounds()
        .iter()
        .all(|&bound| satisfies(&w, bound))
}

fn satisfies(w: &Mat<fx128>, bound: Bound) -> bool {
    let n = w.nrows();
    let times = |x: f64| Scale(fx128::from(x));
    let identity = Mat::<fx128>::identity(n, n);
    let (Bound::Line { at: origin, .. }
    | Bound::Sector { apex: origin, .. }
    | Bound::Disk { centre: origin, .. }) = bound;
    if origin.is_infinite() {
        return bound.excess(c64::ZERO) < 0.0;
    }
    let w = w - &identity * times(origin);
    let slack = match bound {
        Bound::Line { side, .. } => (&w + w.transpose()) * times(-side),
        Bound::Sector { angle, .. } => {
            let real = (&w + w.transpose()) * times(-angle.sin());
            let imaginary = (&w - w.transpose()) * times(angle.cos());
            faer::concat![[real, imaginary.transpose()], [imaginary, real]]
        }
        Bound::Disk { radius, .. } => {
            identity * times(radius) * times(radius) - wide::product(w.transpose(), w.as_ref())
        }
    };
    wide::is_definite(slack)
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

    #[test]
    fn a_proof_is_refused_when_it_fails_by_less_than_doubles_show() {
        let s = mat![[1.0, 0.0], [0.0, 1.0]];
        for (entry, holds) in [(2.0 - 2f64.powi(-51), true), (2.0 + 2f64.powi(-51), false)] {
            let x = mat![[-1.0, entry], [0.0, -1.0]];
            assert_eq!(proves(x.as_ref(), s.as_ref(), &Region::continuous()), holds);
        }
    }
}
