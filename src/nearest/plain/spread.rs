//! The repair of a companion matrix that gives up its roots.
//!
//! At a high degree the roots feel the rounding of the coefficients so much that no repair which
//! keeps most of them is near. A polynomial with small roots is never much farther than the size of
//! the given coefficients, and it survives rounding if the moduli of its roots are spread out.

use crate::linalg::Companion;
use crate::model::{Bound, Region};
use faer::{Mat, MatRef, c64};

/// The ratio of the largest modulus to the least.
const SPREAD: f64 = 1e3;
/// The largest modulus is sought among so many, each half of the last.
const SIZES: i32 = 40;
/// The angle of the roots from the negative real axis, as a share of that of the region's edge.
const ANGLE_SHARE: f64 = 0.8;

/// `count` roots on two rays that leave the right end of `region`, at most `size` from it.
fn roots(count: usize, size: f64, region: &Region) -> Vec<c64> {
    let edge =
        region
            .bounds()
            .iter()
            .fold(std::f64::consts::FRAC_PI_2, |least, bound| match *bound {
                Bound::Sector { angle, .. } => least.min(angle),
                _ => least,
            });
    let root = |k: usize| {
        let modulus = size * SPREAD.powf(-((k / 2 * 2) as f64) / count as f64);
        let side = if k % 2 == 1 {
            -1.0
        } else {
            f64::from(k + 1 < count)
        };
        region.interval().1 - c64::from_polar(modulus, side * ANGLE_SHARE * edge)
    };
    (0..count).map(root).collect()
}

/// The repair for each margin; `None` unless the region reaches to minus infinity. A bounded one
/// has the repair that shrinks all roots towards its middle.
pub(super) fn repair<'a>(
    companion: &'a Companion<'a>,
    a: MatRef<'_, f64>,
    region: &'a Region,
) -> Option<impl Fn(f64) -> Option<Mat<f64>> + use<'a>> {
    (region.interval().0 == f64::NEG_INFINITY).then_some(())?;
    let at = |size: f64, region: &Region| {
        companion.with_roots(&roots(companion.roots().len(), size, region))
    };
    let largest = companion
        .roots()
        .iter()
        .fold(0.0, |most, z| z.norm().max(most));
    let sizes = (0..SIZES).map(|k| 2.0 * largest * 0.5f64.powi(k));
    let scored = sizes
        .map(|size| ((at(size, region) - a).norm_l2(), size))
        .filter(|x| x.0.is_finite());
    let (_, size) = scored.min_by(|x, y| x.0.total_cmp(&y.0))?;
    Some(move |margin: f64| Some(at(size, &region.inset(margin))))
}
