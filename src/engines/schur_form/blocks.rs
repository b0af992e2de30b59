//! The nearest real 1-by-1 or 2-by-2 matrix with eigenvalues in the closure of a region.
//!
//! Write a 2-by-2 matrix as `t I`, plus a symmetric part of trace zero and size `s`, plus a skew
//! part of size `k`. Its squared norm is `2 (t^2 + s^2 + k^2)` and its eigenvalues are
//! `t +- sqrt(s^2 - k^2)`, so this is a projection in three dimensions. For fixed `t` the set lies
//! between two hyperbolas, and each face and edge of the set proposes one `t`.

use super::params::PARAMS;
use crate::model::{Bound, Region};
use faer::{MatMut, c64};

/// The projection on one region.
pub(crate) struct Blocks {
    bounds: Vec<Bound>,
    /// The real points of the region.
    interval: (f64, f64),
    /// The `t` of the edges: the ends and the middle of the interval, and where two bounds cross.
    edges: Vec<f64>,
}

/// The square of a bound's height above `x` is `curvature (x - origin)^2 + offset`.
fn height(bound: Bound) -> Option<[f64; 3]> {
    match bound {
        Bound::Line { .. } => None,
        Bound::Sector { apex, angle } => Some([angle.tan().powi(2), apex, 0.0]),
        Bound::Disk { centre, radius } => Some([-1.0, centre, radius * radius]),
    }
}

/// The real parts at which two bounds are equally high; NaN or infinite where there are fewer.
fn crossings([c1, o1, h1]: [f64; 3], [c2, o2, h2]: [f64; 3]) -> [f64; 2] {
    let (a, b, c) = (
        c1 - c2,
        c1 * o1 - c2 * o2,
        c1 * o1 * o1 + h1 - c2 * o2 * o2 - h2,
    );
    let root = b + (b * b - a * c).sqrt().copysign(b);
    [root / a, c / root]
}

/// The nearest `(x, y)` with `x^2 - y^2 <= gap`, for coordinates and a gap that are not negative.
fn below_hyperbola(x: f64, y: f64, gap: f64) -> (f64, f64) {
    if (x - y) * (x + y) <= gap {
        return (x, y);
    }
    if gap == 0.0 {
        return ((x + y) / 2.0, (x + y) / 2.0);
    }
    // The point is `(x / (1 + m), y / (1 - m))`, and its equation is convex in the multiplier `m`.
    let mut m = 0f64;
    for _ in 0..PARAMS.newton_steps {
        let shrunk = (x / (1.0 + m)).powi(2);
        let miss = (1.0 - m).powi(2) * (shrunk - gap) - y * y;
        let step = miss / (2.0 * (1.0 - m) * (shrunk - gap + (1.0 - m) * shrunk / (1.0 + m)));
        m += if step > 0.0 { step } else { 0.0 };
        if step < PARAMS.negligible_step || step.is_nan() {
            break;
        }
    }
    let y = if m < 0.5 {
        y / (1.0 - m)
    } else {
        ((x / (1.0 + m)).powi(2) - gap).max(0.0).sqrt()
    };
    ((y * y + gap).sqrt(), y)
}

/// `t - apex` of the nearest point with `k^2 = s^2 + slope^2 (t - apex)^2`, left of the apex.
///
/// It is on the ray of that cone along which the given point reaches farthest.
fn on_sector([t, s, k]: [f64; 3], slope: f64) -> f64 {
    let along = |m: f64| {
        let ray = [-2.0 * m / slope, 1.0 - m * m, 1.0 + m * m];
        let (reach, squared) = (
            t * ray[0] + s * ray[1] + k * ray[2],
            ray.iter().map(|x| x * x).sum::<f64>(),
        );
        (reach * reach.abs() / squared, reach * ray[0] / squared)
    };
    let farther = |a: &f64, b: &f64| along(*a).0.total_cmp(&along(*b).0);
    let mut best = (1..PARAMS.rays)
        .map(|k| f64::from(k) / f64::from(PARAMS.rays))
        .max_by(farther)
        .unwrap_or(0.5);
    let (mut width, mut top) = (1.0 / f64::from(PARAMS.rays), along(best).0);
    for _ in 0..PARAMS.halvings {
        width /= 2.0;
        for m in [best - width, best + width] {
            let reach = along(m).0;
            if reach > top {
                (best, top) = (m, reach);
            }
        }
    }
    along(best).1
}

impl Blocks {
    pub(crate) fn new(region: &Region) -> Self {
        let (lo, hi) = region.interval();
        let heights: Vec<[f64; 3]> = region
            .bounds()
            .iter()
            .filter_map(|&bound| height(bound))
            .collect();
        let mut edges = vec![lo, hi, lo / 2.0 + hi / 2.0];
        for (k, &first) in heights.iter().enumerate() {
            edges.extend(
                heights[..k]
                    .iter()
                    .flat_map(|&second| crossings(first, second)),
            );
        }
        edges.retain(|t| t.is_finite() && (lo..=hi).contains(t));
        Self {
            bounds: region.bounds().to_vec(),
            interval: (lo, hi),
            edges,
        }
    }

    /// Projects `block` in place.
    pub(crate) fn project(&self, mut block: MatMut<'_, f64>) {
        if block.nrows() == 1 {
            block[(0, 0)] = block[(0, 0)].clamp(self.interval.0, self.interval.1);
            return;
        }
        let [a, b, c, d] = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|at| block[at] / 2.0);
        let (stretch, skew) = (c64::new(a - d, b + c), b - c);
        let given = [a + d, stretch.norm_sqr().sqrt(), skew.abs()];
        let nearest = self.nearest(given);
        if nearest != given {
            let [t, s, k] = nearest;
            let stretch = if given[1] > 0.0 {
                stretch * (s / given[1])
            } else {
                s.into()
            };
            let skew = k.copysign(skew);
            (block[(0, 0)], block[(0, 1)]) = (t + stretch.re, stretch.im + skew);
            (block[(1, 0)], block[(1, 1)]) = (stretch.im - skew, t - stretch.re);
        }
    }

    /// The nearest point of the set among those with this `t`.
    fn slice(&self, t: f64, s: f64, k: f64) -> [f64; 3] {
        if s > k {
            let width = (t - self.interval.0).min(self.interval.1 - t);
            let (s, k) = below_hyperbola(s, k, width * width);
            return [t, s, k];
        }
        let heights = self.bounds.iter().filter_map(|&bound| height(bound));
        let squared = heights.fold(f64::INFINITY, |least, [c, o, h]| {
            least.min(c * (t - o).powi(2) + h)
        });
        let (k, s) = below_hyperbola(k, s, squared.max(0.0));
        [t, s, k]
    }

    fn nearest(&self, given: [f64; 3]) -> [f64; 3] {
        let ([t, s, k], (lo, hi)) = (given, self.interval);
        let gap = |point: [f64; 3]| (0..3).map(|i| (point[i] - given[i]).powi(2)).sum::<f64>();
        let mut best = self.slice(t.clamp(lo, hi), s, k);
        if best == given {
            return best;
        }
        // The matrices with an eigenvalue at `end` form the cone `s^2 = k^2 + (t - end)^2`.
        let real = [lo, hi]
            .map(|end| t + (t - end) * (s / (k * k + (t - end).powi(2)).sqrt() - 1.0) / 2.0);
        let complex = self
            .bounds
            .iter()
            .filter(|_| k > 0.0)
            .filter_map(|&bound| match bound {
                Bound::Line { .. } => None,
                Bound::Sector { apex, angle } => {
                    Some(apex + on_sector([t - apex, s, k], angle.tan()))
                }
                Bound::Disk { centre, radius } => {
                    let size = k.hypot(t - centre);
                    Some(centre + (t - centre) * below_hyperbola(size, s, radius * radius).0 / size)
                }
            });
        for proposal in real
            .into_iter()
            .chain(complex)
            .chain(self.edges.iter().copied())
        {
            if (lo..=hi).contains(&proposal) && (proposal - t).powi(2) < gap(best) {
                let point = self.slice(proposal, s, k);
                best = if gap(point) < gap(best) { point } else { best };
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Piece::{Disk, HalfPlane, Sector, Strip};
    use crate::linalg::{self, Random};

    #[test]
    fn the_projection_is_inside_and_no_other_point_is_nearer() {
        let regions: [&[_]; 7] = [
            &[HalfPlane(0.0)],
            &[Disk(0.2, 1.0)],
            &[Strip(-1.0, 0.5)],
            &[Sector(0.3, 0.4)],
            &[Sector(0.0, 1.3)],
            &[Sector(0.0, 1.0), HalfPlane(-0.5), Disk(0.0, 2.0)],
            &[Disk(-0.5, 1.0), Disk(0.5, 1.2)],
        ];
        for region in regions.map(|pieces| Region::new(pieces).unwrap()) {
            let (blocks, mut random) = (Blocks::new(&region), Random::new(1, 0));
            let given: Vec<_> = (0..400)
                .map(|k| {
                    let x = random.matrix(2, 2) * 1.5;
                    [linalg::symmetric(x.as_ref()), linalg::skew(x.as_ref()), x][(k % 8).min(2)]
                        .clone()
                })
                .collect();
            let mut near = given.clone();
            near.iter_mut().for_each(|x| blocks.project(x.as_mut()));
            for (x, own) in given.iter().zip(&near) {
                assert!(region.worst(&linalg::eigenvalues(own.as_ref()).unwrap()) < 1e-6);
                let distance = (x - own).norm_l2();
                assert!(
                    near.iter()
                        .all(|other| (x - other).norm_l2() >= distance - 1e-9)
                );
                for size in [0.3, 0.03, 0.003].repeat(5) {
                    let mut other = own + random.matrix(2, 2) * size;
                    blocks.project(other.as_mut());
                    assert!((x - other).norm_l2() >= distance - 1e-9, "{region:?} {x:?}");
                }
            }
        }
    }
}
