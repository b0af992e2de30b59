//! Convex regions of the complex plane that are symmetric about the real axis.

use super::{Error, Key, Result};
use crate::linalg::{Form, power_of_two};
use faer::c64;
use std::f64::consts::FRAC_PI_2;

/// One open piece of a [`Region`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Piece {
    /// `real(z) < a`.
    HalfPlane(f64),
    /// `lo < real(z) < hi`. One end may be infinite.
    Strip(f64, f64),
    /// The sector that opens to the left: its apex, and its half-angle in `(0, pi/2]`.
    Sector(f64, f64),
    /// The disk with this real centre and this radius.
    Disk(f64, f64),
}

/// One inequality of a region.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Bound {
    /// `side * (real(z) - at) < 0`, where `side` is 1 for "left of" and -1 for "right of".
    Line { at: f64, side: f64 },
    /// `sin(angle) real(z - apex) + cos(angle) |imag(z)| < 0`.
    Sector { apex: f64, angle: f64 },
    /// `|z - centre| < radius`.
    Disk { centre: f64, radius: f64 },
}

impl Bound {
    /// Minus the distance to the boundary inside, and positive outside.
    pub(crate) fn excess(self, z: c64) -> f64 {
        match self {
            Self::Line { at, side } => side * (z.re - at),
            Self::Sector { apex, angle } => angle.sin() * (z.re - apex) + angle.cos() * z.im.abs(),
            Self::Disk { centre, radius } => (z.re - centre).hypot(z.im) - radius,
        }
    }

    /// The unit direction in which the excess grows fastest at `z`.
    pub(crate) fn normal(self, z: c64) -> c64 {
        match self {
            Self::Line { side, .. } => c64::new(side, 0.0),
            Self::Sector { angle, .. } => c64::new(angle.sin(), angle.cos().copysign(z.im)),
            Self::Disk { centre, .. } => c64::from_polar(1.0, z.im.atan2(z.re - centre)),
        }
    }

    /// The bound as a Hermitian form. A sector gives the half-plane of its upper edge, which for a
    /// real matrix implies that of the lower edge.
    pub(crate) fn form(self) -> Form {
        let (alpha, beta, gamma) = match self {
            Self::Line { at, side } => (0.0, side.into(), -2.0 * side * at),
            Self::Sector { apex, angle } => (
                0.0,
                c64::new(angle.sin(), -angle.cos()),
                -2.0 * apex * angle.sin(),
            ),
            Self::Disk { centre, radius } => {
                (1.0, (-centre).into(), (centre - radius) * (centre + radius))
            }
        };
        Form { alpha, beta, gamma }
    }

    /// The largest imaginary part inside, at a real part that is inside.
    fn height(self, x: f64) -> f64 {
        match self {
            Self::Line { .. } => f64::INFINITY,
            Self::Sector { apex, angle } => ((apex - x) * angle.tan()).max(0.0),
            Self::Disk { centre, radius } => {
                let offset = (x - centre).abs();
                (radius - offset).max(0.0).sqrt() * (radius + offset).sqrt()
            }
        }
    }

    /// The real points inside.
    fn interval(self) -> (f64, f64) {
        match self {
            Self::Line { at, side } if side > 0.0 => (f64::NEG_INFINITY, at),
            Self::Line { at, .. } => (at, f64::INFINITY),
            Self::Sector { apex, .. } => (f64::NEG_INFINITY, apex),
            Self::Disk { centre, radius } => (centre - radius, centre + radius),
        }
    }

    /// The points whose excess is below `-margin`.
    pub(crate) fn inset(self, margin: f64) -> Self {
        match self {
            Self::Line { at, side } => Self::Line {
                at: at - side * margin,
                side,
            },
            Self::Sector { apex, angle } => Self::Sector {
                apex: apex - margin / angle.sin(),
                angle,
            },
            Self::Disk { centre, radius } => Self::Disk {
                centre,
                radius: radius - margin,
            },
        }
    }

    /// Whether every point of `other` lies in `self`.
    fn covers(self, other: Self) -> bool {
        let ((lo, hi), (other_lo, other_hi)) = (self.interval(), other.interval());
        match (self, other) {
            (Self::Sector { angle, .. }, Self::Sector { angle: other, .. }) => {
                other <= angle && other_hi <= hi
            }
            (Self::Sector { .. }, Self::Disk { centre, radius }) => {
                self.excess(c64::new(centre, 0.0)) <= -radius
            }
            (Self::Sector { .. }, Self::Line { .. }) => false,
            _ => lo <= other_lo && other_hi <= hi,
        }
    }
}

/// Where the eigenvalues must lie: an intersection of [`Piece`]s that is not empty.
#[derive(Debug, Clone, PartialEq)]
pub struct Region {
    bounds: Vec<Bound>,
}

impl Region {
    /// The open left half-plane.
    pub fn continuous() -> Self {
        Self::from(Bound::Line { at: 0.0, side: 1.0 })
    }

    /// The open unit disk.
    pub fn discrete() -> Self {
        Self::from(Bound::Disk {
            centre: 0.0,
            radius: 1.0,
        })
    }

    /// The intersection of `pieces`.
    ///
    /// # Errors
    /// [`Error::BadOption`] if a piece is malformed or the intersection is empty.
    pub fn new(pieces: &[Piece]) -> Result<Self> {
        let mut bounds: Vec<Bound> = Vec::new();
        for bound in pieces.iter().map(|&piece| bounds_of(piece)) {
            for bound in bound? {
                if !bounds.iter().any(|&kept| bound.covers(kept)) {
                    bounds.retain(|kept| !kept.covers(bound));
                    bounds.push(bound);
                }
            }
        }
        if bounds.is_empty() {
            return Err(Key::Region.refusal("needs at least one piece with a finite boundary"));
        }
        Self { bounds }.nonempty("Region is empty")
    }

    /// The region made of one bound.
    pub(crate) fn from(bound: Bound) -> Self {
        Self {
            bounds: vec![bound],
        }
    }

    /// A convex region that is symmetric about the real axis is empty exactly when it has no real
    /// point.
    fn nonempty(self, lead: &str) -> Result<Self> {
        let (lo, hi) = self.interval();
        if lo < hi {
            return Ok(self);
        }
        Err(Error::BadOption(format!(
            "{lead}: it asks for real parts both above {lo:.6e} and below {hi:.6e}"
        )))
    }

    /// The inequalities, none of which implies another.
    pub(crate) fn bounds(&self) -> &[Bound] {
        &self.bounds
    }

    /// The real points inside.
    pub(crate) fn interval(&self) -> (f64, f64) {
        let ends = self.bounds.iter().map(|bound| bound.interval());
        ends.fold((f64::NEG_INFINITY, f64::INFINITY), |(lo, hi), (a, b)| {
            (lo.max(a), hi.min(b))
        })
    }

    /// The real point nearest to `near` among those at least `depth` inside; the middle of the
    /// real points if the region is too thin for that.
    pub(crate) fn inner_point(&self, near: f64, depth: f64) -> f64 {
        let (lo, hi) = self.inset(depth).interval();
        if lo <= hi {
            return near.clamp(lo, hi);
        }
        let (lo, hi) = self.interval();
        lo / 2.0 + hi / 2.0
    }

    /// The largest excess of `z` over the bounds: negative exactly inside. NaN counts as outside.
    pub(crate) fn excess(&self, z: c64) -> f64 {
        if z.re.is_nan() || z.im.is_nan() {
            return f64::INFINITY;
        }
        self.bounds
            .iter()
            .fold(f64::NEG_INFINITY, |worst, bound| worst.max(bound.excess(z)))
    }

    /// The point of the closed region that is nearest to `z`, or close to that in a corner.
    pub(crate) fn clip(&self, z: c64) -> c64 {
        let mut point = z;
        for bound in &self.bounds {
            point -= bound.normal(point) * bound.excess(point).max(0.0);
        }
        // Past an apex the edge of a sector leads to the other side of the real axis.
        if point.im * z.im <= 0.0 {
            point.im = 0.0;
        }
        let (lo, hi) = self.interval();
        point.re = point.re.max(lo).min(hi);
        let height = self.bounds.iter().fold(point.im.abs(), |least, bound| {
            least.min(bound.height(point.re))
        });
        c64::new(point.re, height.copysign(point.im))
    }

    /// `z` reflected in each bound that it violates. A disk reflects by inversion.
    pub(crate) fn mirror(&self, z: c64) -> c64 {
        self.bounds.iter().fold(z, |z, &bound| match bound {
            _ if bound.excess(z) <= 0.0 => z,
            Bound::Disk { centre, radius } => {
                (z - centre) * (radius / (z - centre).norm()).powi(2) + centre
            }
            Bound::Sector { apex, .. } if z.im == 0.0 => 2.0 * apex - z,
            _ => z - bound.normal(z) * (2.0 * bound.excess(z)),
        })
    }

    /// The largest excess of any of `values`.
    pub(crate) fn worst(&self, values: &[c64]) -> f64 {
        values
            .iter()
            .fold(f64::NEG_INFINITY, |worst, &z| worst.max(self.excess(z)))
    }

    /// The points more than `margin` inside; a negative margin widens. The result may be empty.
    pub(crate) fn inset(&self, margin: f64) -> Self {
        Self {
            bounds: self
                .bounds
                .iter()
                .map(|bound| bound.inset(margin))
                .collect(),
        }
    }

    /// The region that the option `Margin` leaves.
    pub(crate) fn with_margin(&self, margin: f64) -> Result<Self> {
        self.inset(margin)
            .nonempty("Margin leaves the region empty")
    }

    /// The power of two in which a matrix of this norm, once it has been moved into the region, has
    /// a norm of about 1.
    pub(crate) fn unit(&self, norm: f64) -> f64 {
        power_of_two(norm.max(self.inner_point(0.0, 0.0).abs()).min(f64::MAX))
    }

    /// The region for `z / unit`.
    pub(crate) fn in_units(&self, unit: f64) -> Self {
        self.seen_from(0.0, unit)
    }

    /// The region for `(z - origin) / unit`.
    pub(crate) fn seen_from(&self, origin: f64, unit: f64) -> Self {
        let scaled = self.bounds.iter().map(|&bound| match bound {
            Bound::Line { at, side } => Bound::Line {
                at: (at - origin) / unit,
                side,
            },
            Bound::Sector { apex, angle } => Bound::Sector {
                apex: (apex - origin) / unit,
                angle,
            },
            Bound::Disk { centre, radius } => Bound::Disk {
                centre: (centre - origin) / unit,
                radius: radius / unit,
            },
        });
        Self {
            bounds: scaled.collect(),
        }
    }
}

fn bounds_of(piece: Piece) -> Result<Vec<Bound>> {
    let bad = |why: &str| Err(Error::BadOption(format!("Region: {why}")));
    match piece {
        Piece::HalfPlane(at) if at.is_finite() => Ok(vec![Bound::Line { at, side: 1.0 }]),
        Piece::HalfPlane(_) => bad("the edge of a half-plane must be finite"),
        Piece::Strip(lo, hi) if lo < hi => {
            let ends = [(lo, -1.0), (hi, 1.0)]
                .into_iter()
                .filter(|end| end.0.is_finite());
            Ok(ends.map(|(at, side)| Bound::Line { at, side }).collect())
        }
        Piece::Strip(..) => bad("a strip is empty unless its lower edge is below its upper edge"),
        Piece::Sector(apex, _) if !apex.is_finite() => bad("the apex of a sector must be finite"),
        Piece::Sector(at, FRAC_PI_2) => Ok(vec![Bound::Line { at, side: 1.0 }]),
        Piece::Sector(apex, angle) if angle > 0.0 && angle < FRAC_PI_2 => {
            Ok(vec![Bound::Sector { apex, angle }])
        }
        Piece::Sector(..) => {
            bad("the half-angle of a sector must be in (0, pi/2] radians; at 0 it is empty")
        }
        Piece::Disk(centre, radius) if !(centre.abs() + radius).is_finite() => {
            bad("the centre and the radius of a disk must be finite")
        }
        Piece::Disk(centre, radius) if radius > 0.0 => Ok(vec![Bound::Disk { centre, radius }]),
        Piece::Disk(..) => bad("a disk is empty unless its radius is positive"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn implied_pieces_are_dropped() {
        let pieces = [
            Piece::HalfPlane(2.0),
            Piece::Disk(0.0, 1.0),
            Piece::Sector(5.0, 1.0),
            Piece::Strip(-3.0, 1.0),
        ];
        assert_eq!(Region::new(&pieces), Ok(Region::discrete()));
    }

    #[test]
    fn empty_regions_are_refused() {
        let apart = Region::new(&[Piece::Disk(5.0, 1.0), Piece::HalfPlane(0.0)]);
        for refused in [
            apart,
            Region::discrete().with_margin(1.0),
            Region::new(&[Piece::Strip(1.0, 1.0)]),
        ] {
            assert!(matches!(refused, Err(Error::BadOption(why)) if why.contains("empty")));
        }
    }

    #[test]
    fn an_inset_raises_the_excess_by_the_margin() {
        let pieces = [
            Piece::Sector(0.0, 0.5),
            Piece::Strip(-2.5, -0.5),
            Piece::Disk(0.0, 2.6),
        ];
        let region = Region::new(&pieces).unwrap();
        for z in [
            c64::new(-1.0, 0.7),
            c64::new(-2.4, -1.0),
            c64::new(-0.4, 0.0),
        ] {
            approx::assert_abs_diff_eq!(
                region.inset(0.1).excess(z),
                region.excess(z) + 0.1,
                epsilon = 1e-14
            );
        }
    }
}
