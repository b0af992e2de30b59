//! `T X / S` with a rigorous bound on its error. `docs/guarantee.md` has the derivation.
//!
//! The usual bound on a product grows with the order twice over, and would swamp the slack of a
//! large proof. So each product is split into a leading part, in which no operation rounds, and a
//! rest that is a million times smaller (Ozaki, Ogita, Oishi and Rump, 2012).

use crate::linalg::{self, abs, power_of_two};
use crate::runtime::Team;
use faer::{Col, Mat, MatRef};

/// `k u / (1 - k u)` for the unit roundoff `u`, which bounds the error of `k` operations in a row.
/// The hundredth that is added covers the denominator, and the rounding of the bounds themselves.
pub(super) fn gamma(k: usize) -> f64 {
    1.01 * k as f64 * f64::EPSILON / 2.0
}

/// A matrix that is `value + D + G`, where `|D| <= radius` in each entry and `norm(G) <= rest`.
pub(super) struct Enclosure {
    pub(super) value: Mat<f64>,
    pub(super) radius: Mat<f64>,
    pub(super) rest: f64,
}

/// A bound on the spectral norm: the geometric mean of the largest row sum and column sum.
pub(super) fn norm_bound(x: MatRef<'_, f64>) -> f64 {
    if !x.is_all_finite() {
        return f64::INFINITY;
    }
    let largest = |x: MatRef<'_, f64>| {
        x.col_iter()
            .map(|column| column.norm_l1())
            .fold(0.0, f64::max)
    };
    let bound = (largest(x).sqrt() * largest(x.transpose()).sqrt()).min(x.norm_l2());
    bound * (1.0 + gamma(x.nrows() * x.ncols() + 4))
}

/// A product as an exact leading part, a computed rest, and a bound on the error of that.
struct Product {
    leading: Mat<f64>,
    rest: Mat<f64>,
    error: Mat<f64>,
}

/// The leading `bits` of each column of `x`, on the grid of its largest entry.
fn leading_bits(x: MatRef<'_, f64>, bits: u32) -> Mat<f64> {
    let mut leading = x.to_owned();
    for column in leading.col_iter_mut() {
        // The sum with this number keeps just those bits, and the difference is exact.
        let shift = 1.5 * power_of_two(column.norm_max()) * f64::from(53 - bits).exp2();
        column.iter_mut().for_each(|x| *x = (*x + shift) - shift);
    }
    leading
}

/// A bound on each entry of `|a| |b|` that needs no product: by rows of `a` and columns of `b`.
fn product_bound(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    let rows: Col<f64> = a.row_iter().map(|row| row.norm_l2()).collect();
    let columns: Col<f64> = b.col_iter().map(|column| column.norm_l2()).collect();
    rows * columns.transpose()
}

impl Product {
    fn new(a: MatRef<'_, f64>, b: MatRef<'_, f64>, team: Team<'_>) -> Self {
        let n = a.ncols();
        let bits = (53 - n.next_power_of_two().ilog2()) / 2;
        let (a1, b1) = (leading_bits(a.transpose(), bits), leading_bits(b, bits));
        let a1 = a1.transpose();
        let (a2, b2) = (a - a1, b - &b1);
        let error = product_bound(a1, b2.as_ref()) + product_bound(a2.as_ref(), b);
        Self {
            leading: team.mul(a1, b1.as_ref()),
            rest: team.mul(a1, b2.as_ref()) + team.mul(a2.as_ref(), b),
            // The absolute term covers underflow, here and in the scaling of the factors.
            error: linalg::map(error.as_ref(), |x| gamma(n + 1) * x + f64::MIN_POSITIVE),
        }
    }
}

/// Division on the right by `S`.
pub(super) struct Divisor {
    s: Mat<f64>,
    /// The computed inverse `Z`.
    pub(super) inverse: Mat<f64>,
    /// A bound on `norm(inv(S Z) - I)`.
    defect: f64,
}

impl Divisor {
    /// `None` unless `s` is provably invertible.
    pub(super) fn new(s: Mat<f64>, team: Team<'_>) -> Option<Self> {
        // Inverting `S'` makes the pivoting blind to the scaling of the rows of `S`.
        let inverse = linalg::inverse(s.transpose())?.transpose().to_owned();
        let residual = linalg::shifted(team.mul(s.as_ref(), inverse.as_ref()).as_ref(), -1.0);
        let rounding = team.mul(abs(s.as_ref()).as_ref(), abs(inverse.as_ref()).as_ref());
        let g =
            norm_bound(residual.as_ref()) + gamma(s.nrows() + 1) * norm_bound(rounding.as_ref());
        (g < 0.5).then(|| Self {
            s,
            inverse,
            defect: g / (1.0 - g),
        })
    }

    /// `t x / S`; `None` if that overflows.
    ///
    /// For any `V` it is `V + R Z inv(S Z)` with the residual `R = T X - V S`.
    pub(super) fn quotient(
        &self,
        t: MatRef<'_, f64>,
        x: MatRef<'_, f64>,
        team: Team<'_>,
    ) -> Option<Enclosure> {
        let (z, n) = (self.inverse.as_ref(), self.s.nrows());
        let given = Product::new(t, x, team);
        let first = team.mul((&given.leading + &given.rest).as_ref(), z);
        let back = Product::new(first.as_ref(), self.s.as_ref(), team);
        let (leading, rest) = (given.leading - back.leading, given.rest - back.rest);
        let error = Mat::from_fn(n, n, |i, j| {
            let size = leading[(i, j)].abs() + rest[(i, j)].abs();
            given.error[(i, j)] + back.error[(i, j)] + gamma(n + 2) * size
        });
        let correction = team.mul((leading + rest).as_ref(), z);
        let radius = team.mul(error.as_ref(), abs(z).as_ref());
        let rest = (norm_bound(correction.as_ref()) + norm_bound(radius.as_ref())) * self.defect;
        let value = first + correction;
        let radius = radius + abs(value.as_ref()) * gamma(1);
        (rest.is_finite() && radius.is_all_finite()).then_some(Enclosure {
            value,
            radius,
            rest,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;
    use dashu_ratio::RBig;

    /// With an `S` whose inverse is known exactly, the quotient is a product of rational numbers.
    #[test]
    fn the_enclosure_holds_the_exact_quotient_and_is_tight() {
        let exact = |x: f64| RBig::try_from(x).unwrap();
        let (mut random, n) = (Random::new(1, 0), 8);
        let (t, x) = (random.matrix(n, n), random.matrix(n, n));
        let s = Mat::from_fn(n, n, |i, j| f64::from(i == j) - 3.7 * f64::from(i + 1 == j));
        let divisor = Divisor::new(s, Team::SOLO).unwrap();
        let w = divisor
            .quotient(t.as_ref(), x.as_ref(), Team::SOLO)
            .unwrap();
        for i in 0..n {
            let mut entry = RBig::ZERO;
            for j in 0..n {
                entry = (0..n).fold(entry * exact(3.7), |sum, k| {
                    sum + exact(t[(i, k)]) * exact(x[(k, j)])
                });
                let miss = (&entry - exact(w.value[(i, j)])).to_f64().value();
                assert!(miss.abs() <= w.radius[(i, j)] + w.rest);
            }
        }
        assert!(w.radius.norm_l2() + w.rest < 1e-15 * w.value.norm_l2());
    }
}
