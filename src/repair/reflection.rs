//! Where a pole that is outside goes.

use crate::analysis::{Cluster, span};
use crate::linalg;
use faer::{Mat, c64};

/// Each hair that is tried is this many times the one before, up to the second.
const HAIR_GROWTH: f64 = 30.0;
const LARGEST_HAIR: f64 = 0.5;
/// After those, the least frequency that matters grows by this factor, so many times, which span
/// the digits of a double.
const SCALE_GROWTH: f64 = 4.0;
const FASTER_SCALES: i32 = 26;
/// A pole below this share of the median is a rounded zero, which gives no scale.
const ROUNDED_ZERO: f64 = 1e-12;

/// The mirror image in the boundary, but at least the margin and a hair inside.
#[derive(Clone, Copy)]
pub(crate) struct Reflection {
    pub(super) is_discrete: bool,
    pub(super) margin: f64,
    /// The least damping, relative to the modulus of the pole or to `slowest`.
    pub(super) hair: f64,
    /// The least frequency that matters.
    pub(super) slowest: f64,
}

/// The poles that set the time scale of a model.
pub(super) fn without_rounded_zeros(poles: &[c64]) -> Vec<c64> {
    let high = span(poles).map_or(0.0, |span| span.1);
    let moduli = poles.iter().map(|z| z.norm());
    let mut moduli: Vec<f64> = moduli
        .filter(|&modulus| modulus > f64::EPSILON * high)
        .collect();
    moduli.sort_by(f64::total_cmp);
    let typical = moduli.get(moduli.len() / 2).unwrap_or(&high);
    poles
        .iter()
        .copied()
        .filter(|z| z.norm() > ROUNDED_ZERO * typical)
        .collect()
}

/// The least of the caller's `frequencies` and of the moduli of the poles, but for those at zero.
pub(super) fn slowest(poles: &[c64], frequencies: Option<&[f64]>) -> f64 {
    let given = frequencies
        .into_iter()
        .flatten()
        .map(|w| w.abs())
        .filter(|&w| w > 0.0);
    let own = span(&without_rounded_zeros(poles)).map(|span| span.0);
    given.chain(own).reduce(f64::min).unwrap_or(1.0)
}

impl Reflection {
    /// This one, and then those with ever more of a hair, of which the first that survives rounding serves.
    pub(super) fn ladder(self) -> impl Iterator<Item = Self> {
        let hairs = std::iter::successors(Some(self), |last| {
            let hair = (HAIR_GROWTH * last.hair).min(LARGEST_HAIR);
            (hair > last.hair).then_some(Self { hair, ..*last })
        });
        // The poles of a rounded chain of integrators are noise, and give too slow a scale.
        let scales = (1..=FASTER_SCALES).map(move |k| Self {
            hair: LARGEST_HAIR,
            slowest: self.slowest * SCALE_GROWTH.powi(k),
            ..self
        });
        hairs.chain(scales.filter(move |_| !self.is_discrete))
    }

    /// How far inside the boundary a pole is; negative outside.
    pub(super) fn depth(self, pole: c64) -> f64 {
        if self.is_discrete {
            1.0 - pole.norm()
        } else {
            -pole.re
        }
    }

    /// The depth that a moved pole of this modulus gets at the least.
    pub(super) fn least_depth(self, modulus: f64) -> f64 {
        match self.is_discrete {
            true => self.margin + self.hair * (1.0 - self.margin),
            false => self.margin + self.hair * modulus.max(self.slowest).max(self.margin),
        }
    }

    /// A pole need only keep half of the hair, so that one which was moved counts as inside.
    pub(super) fn is_outside(self, pole: c64) -> bool {
        self.depth(pole) < self.least_depth(pole.norm()).midpoint(self.margin)
    }

    /// Whether it is outside the boundary itself by more than a hair.
    pub(super) fn is_unstable(self, pole: c64) -> bool {
        -self.depth(pole) > self.least_depth(pole.norm()) - self.margin
    }

    pub(super) fn image(self, pole: c64) -> c64 {
        let least = self.least_depth(pole.norm());
        match (self.is_outside(pole), self.is_discrete) {
            (false, _) => pole,
            (true, true) => {
                pole * (pole.norm().recip().min(pole.norm()).min(1.0 - least) / pole.norm())
            }
            (true, false) => c64::new(-pole.re.abs().max(least), pole.im),
        }
    }

    /// The block of a cluster, moved as a whole.
    pub(super) fn block(self, cluster: &Cluster) -> Mat<f64> {
        let (factor, shift) = self.motion(cluster);
        linalg::shifted((&cluster.block * factor).as_ref(), shift)
    }

    /// Where that takes one of its poles.
    pub(super) fn in_cluster(self, cluster: &Cluster, pole: c64) -> c64 {
        let (factor, shift) = self.motion(cluster);
        pole * factor + shift
    }

    /// The factor and the shift that take the mean of a cluster to its image, and all of it inside.
    fn motion(self, cluster: &Cluster) -> (f64, f64) {
        let count = cluster.poles.len() as f64;
        let mean = cluster
            .poles
            .iter()
            .map(|&pole| self.depth(pole))
            .sum::<f64>()
            / count;
        let least = cluster
            .poles
            .iter()
            .map(|&pole| self.depth(pole))
            .fold(f64::INFINITY, f64::min);
        let needed = self.least_depth(span(&cluster.poles).map_or(0.0, |span| span.1));
        if self.is_discrete {
            let factor = (1.0 - mean)
                .powi(-2)
                .min(1.0)
                .min((1.0 - needed) / (1.0 - least));
            return (factor, 0.0);
        }
        (1.0, (2.0 * mean).min(least - needed).min(0.0))
    }
}
