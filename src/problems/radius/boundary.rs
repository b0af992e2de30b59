//! The upper half of one bound of a region, as a curve.

use crate::model::Bound;
use faer::c64;

/// The points `(origin + t slope) / (1 + t bend)` for `t >= 0`. The models are real, so the lower
/// half mirrors this one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Boundary {
    pub(super) bound: Bound,
    pub(super) origin: f64,
    pub(super) slope: c64,
    pub(super) bend: c64,
}

impl Boundary {
    pub(super) fn new(bound: Bound) -> Self {
        let (origin, slope, bend) = match bound {
            Bound::Line { at, .. } => (at, c64::I, c64::ZERO),
            Bound::Sector { apex, angle } => (apex, c64::new(-angle.cos(), angle.sin()), c64::ZERO),
            Bound::Disk { centre, radius } => {
                (centre + radius, c64::new(0.0, radius - centre), -c64::I)
            }
        };
        Self {
            bound,
            origin,
            slope,
            bend,
        }
    }

    pub(super) fn point(&self, t: f64) -> c64 {
        (self.slope * t + self.origin) / (self.bend * t + 1.0)
    }

    /// Where the curve meets the real axis.
    pub(super) fn real_points(&self) -> Vec<f64> {
        match self.bound {
            Bound::Disk { centre, radius } => vec![centre + radius, centre - radius],
            _ => vec![self.origin],
        }
    }

    /// The complex `t` whose point is `z`. Its real part is a place on the curve beside `z`, and
    /// its imaginary part the width of the dip that a pole at `z` makes there.
    pub(super) fn parameter(&self, z: c64) -> c64 {
        (z - self.origin) / (self.slope - self.bend * z)
    }
}
