//! The singular value decomposition of a matrix whose rows are of very different sizes.
//!
//! The usual algorithm errs by a share of the largest row. One-sided Jacobi errs by a share of each
//! row (Demmel and Veselić, 1992), at some ten times the cost.

use super::vector::dot;
use super::{Svd, per_length, scale_columns};
use faer::{Mat, MatRef};

/// The usual algorithm serves rows whose lengths are within this factor of each other.
const MILD_SPREAD: f64 = 1e6;
const MOST_SWEEPS: usize = 40;
/// Up to this order a stop can wait for the rotations.
const QUICK_ORDER: usize = 50;

impl Svd {
    /// The singular triplets of `x` up to the numerical rank that it has with rows of length one. Its
    /// largest entry is about 1. Once `halted` says so, they are those of the usual algorithm.
    pub(crate) fn of_graded_rows(x: MatRef<'_, f64>, halted: &dyn Fn() -> bool) -> Option<Self> {
        let lengths = x
            .row_iter()
            .map(|row| row.norm_l2())
            .filter(|&length| length > 0.0);
        let least = lengths.fold(f64::INFINITY, f64::min);
        let graded = (least * MILD_SPREAD < 1.0).then(|| Self::by_rotations(x, least, halted));
        let Self { u, s, v } = graded.flatten().or_else(|| {
            let mut svd = Self::thin(x)?;
            svd.s.truncate(svd.rank());
            Some(svd)
        })?;
        Some(Self {
            u: u.subcols(0, s.len()).to_owned(),
            v: v.subcols(0, s.len()).to_owned(),
            s,
        })
    }

    fn by_rotations(x: MatRef<'_, f64>, least: f64, halted: &dyn Fn() -> bool) -> Option<Self> {
        let (n, mut w) = (x.nrows(), x.transpose().to_owned());
        let rank = Self::thin(scale_columns(w.as_ref(), &per_length(w.as_ref())).as_ref())?.rank();
        let (mut u, noise) = (Mat::<f64>::identity(n, n), (f64::EPSILON * least).powi(2));
        for _ in 0..MOST_SWEEPS {
            let mut rotated = false;
            for j in 1..n {
                (n <= QUICK_ORDER || !halted()).then_some(())?;
                for i in 0..j {
                    let (left, right) = (w.col_as_slice(i), w.col_as_slice(j));
                    let (a, b, link) = (dot(left, left), dot(right, right), dot(left, right));
                    if a.min(b) <= noise || link.abs() <= 4.0 * f64::EPSILON * a.sqrt() * b.sqrt() {
                        continue;
                    }
                    let zeta = (b - a) / (2.0 * link);
                    let t = 1f64.copysign(zeta) / (zeta.abs() + zeta.hypot(1.0));
                    let c = 1.0 / t.hypot(1.0);
                    for x in [&mut w, &mut u] {
                        let (left, right) = x.two_cols_mut(i, j);
                        faer::zip!(left, right).for_each(|faer::unzip!(l, r)| {
                            (*l, *r) = (c * (*l - t * *r), c * (*r + t * *l))
                        });
                    }
                    rotated = true;
                }
            }
            if !rotated {
                break;
            }
        }
        let mut order: Vec<(f64, usize)> = w
            .col_iter()
            .map(|column| column.norm_l2())
            .zip(0..)
            .collect();
        order.sort_by(|x, y| y.0.total_cmp(&x.0));
        order.truncate(rank);
        order.retain(|&(length, _)| length * length > noise.max(f64::MIN_POSITIVE));
        Some(Self {
            u: Mat::from_fn(n, order.len(), |i, k| u[(i, order[k].1)]),
            v: Mat::from_fn(w.nrows(), order.len(), |i, k| {
                w[(i, order[k].1)] / order[k].0
            }),
            s: order.iter().map(|&(length, _)| length).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Random, scale_rows};

    #[test]
    fn every_row_is_reproduced_to_its_own_precision() {
        let sizes = [1e-20, 1.0, 1e-9, 1e-30];
        let x = scale_rows(&sizes, Random::new(1, 0).matrix(4, 6).as_ref());
        let Svd { u, s, v } = Svd::of_graded_rows(x.as_ref(), &|| false).unwrap();
        let miss = scale_columns(u.as_ref(), &s) * v.transpose() - x;
        assert!((0..4).all(|i| miss.row(i).norm_l2() < 1e-13 * sizes[i]));
    }
}
