//! A storage function `x' P x` of a standard system: `[A'P + PA, PB - C'; B'P - C, -D - D'] <= 0`.

use super::doubling::least_solutions;
use crate::analysis::{even_ports, in_own_time};
use crate::linalg::{self, Schur, Svd};
use crate::model::{Region, System};
use crate::runtime::Budget;
use faer::{Mat, MatRef};

/// Directions of `D + D'` below this fraction of the size of the response count as singular.
const SINGULAR: f64 = 1e-13;
/// A feedthrough below this fraction makes the Riccati equation lose half of its digits. The system
/// without it may be passive too, and then has a storage function that serves both.
const NEARLY_SINGULAR: f64 = 1e-7;
/// Up to this order the work is too short to be worth an interrupt.
const QUICK: usize = 60;
/// The dissipation that doubling asks of every state, relative to the terms of the equation. It keeps
/// the solutions definite if the system is not minimal.
const DISSIPATION: f64 = 1e-14;
/// Doubling leaves some ten digits, and this many steps of Newton's method bring the rest.
const POLISHING_STEPS: usize = 2;
/// Above this order the least solution alone is polished, and by one step.
const LARGE: usize = 600;
/// Newton's method halves its error at worst, so this many steps reach the last place.
const MAX_NEWTON_STEPS: usize = 100;
/// The multiples of a Newton step among which the one with the least residual is taken.
const STEP_LENGTHS: [f64; 4] = [1.0, 1.3, 1.6, 1.9];
/// The multiply-adds of a Schur form, per cube of its order.
const SCHUR_WORK: usize = 30;
/// A relative step below this ends Newton's method.
const CONVERGED: f64 = 1e-11;
/// A relative step below this that does not shrink is rounding noise.
const STAGNANT: f64 = 1e-7;

/// One way to look for `P`.
#[derive(Clone, Copy)]
pub(crate) struct Attempt {
    /// The fraction of the response below which `D + D'` counts as singular.
    singular: f64,
    /// Whether Newton's method starts from the result of doubling, or from zero.
    doubling: bool,
    /// Whether the dual solution is sought too, for a better conditioned mean.
    mean: bool,
}

/// The ways to look for `P` at this order, in turn. Newton's method is the more accurate, and
/// doubling the faster by far on a large system, where only the `thorough` go on to the other.
pub(crate) fn attempts(order: usize, thorough: bool) -> Vec<Attempt> {
    let doubling = [Attempt {
        singular: SINGULAR,
        doubling: true,
        mean: order <= QUICK || (thorough && order <= LARGE),
    }];
    let newton = [SINGULAR, NEARLY_SINGULAR].map(|singular| Attempt {
        singular,
        doubling: false,
        mean: true,
    });
    match (order <= QUICK, thorough) {
        (true, _) => [&newton[..], &doubling].concat(),
        (false, true) => [&doubling[..], &newton].concat(),
        (false, false) => doubling.to_vec(),
    }
}

/// Candidates for `P`, the better conditioned first. The caller must check them.
pub(crate) fn candidates(system: &System, attempt: Attempt, budget: Budget<'_>) -> Vec<Mat<f64>> {
    let n = system.a.nrows();
    let (a, rate) = in_own_time(system.a.as_ref());
    let b = linalg::map(system.b.as_ref(), |x| x / rate);
    let (b, c, d) = even_ports(b.as_ref(), system.c.as_ref(), system.d.as_ref());
    let mut links = linalg::blocks(a.as_ref(), b.as_ref(), c.as_ref(), d.as_ref());
    links.submatrix_mut(n, n, d.nrows(), d.nrows()).fill(0.0);
    links.diagonal_mut().fill(0.0);
    let right = state_scales(links, n);
    let left = linalg::reciprocals(&right);
    let balanced = System {
        a: linalg::scale_both(&left, a.as_ref(), &right),
        b: linalg::scale_rows(&left, b.as_ref()),
        c: linalg::scale_columns(c.as_ref(), &right),
        d: linalg::symmetric(d.as_ref()),
        e: None,
    };
    let restore = |p: Mat<f64>| Mat::from_fn(n, n, |i, j| left[i] * p[(i, j)] * left[j] / rate);
    let search = RiccatiSearch {
        attempt,
        budget,
        interruptible: n > QUICK,
    };
    let found = search.deflated(&balanced, true).unwrap_or_default();
    found.into_iter().map(restore).collect()
}

/// Powers of two for the first `n` indices that balance `links`, with the ports as one more index.
fn state_scales(links: Mat<f64>, n: usize) -> Vec<f64> {
    let ports = links.nrows() - n;
    let merged = Mat::from_fn(n + 1, n + 1, |i, j| match (i < n, j < n) {
        (true, true) => links[(i, j)],
        (true, false) => links.row(i).subcols(n, ports).norm_l2(),
        (false, true) => links.col(j).subrows(n, ports).norm_l2(),
        (false, false) => 0.0,
    });
    let scale = linalg::balance(merged.as_ref()).1;
    scale[..n].iter().map(|d| d / scale[n]).collect()
}

struct RiccatiSearch<'a> {
    attempt: Attempt,
    budget: Budget<'a>,
    interruptible: bool,
}

impl RiccatiSearch<'_> {
    fn halted(&self) -> bool {
        self.interruptible && self.budget.halted().is_some()
    }

    /// The eigenvalues of the symmetric `D`, its eigenvectors, and how many count as zero.
    fn feedthrough(&self, system: &System) -> Option<(Vec<f64>, Mat<f64>, usize)> {
        let System { a, b, c, d, .. } = system;
        let (values, ports) = linalg::symmetric_eigen(d.as_ref())?;
        let size = d.norm_max() + b.norm_max() * c.norm_max() / a.norm_max().max(1.0);
        let singular = values
            .iter()
            .filter(|&&x| x <= self.attempt.singular * size)
            .count();
        Some((values, ports, singular))
    }

    /// The solutions after the singular part of `D` is removed and, if `at_zero`, that of the
    /// response at zero frequency.
    fn deflated(&self, system: &System, at_zero: bool) -> Option<Vec<Mat<f64>>> {
        let System { a, b, c, .. } = system;
        if a.nrows() == 0 {
            return Some(vec![Mat::new()]);
        }
        if self.halted() {
            return None;
        }
        let (values, ports, singular) = self.feedthrough(system)?;
        let (kernel, range) = ports.split_at_col(singular);
        let forced = Svd::thin((b * kernel).as_ref())?;
        let count = forced
            .s
            .iter()
            .filter(|&&s| s > SINGULAR * b.norm_max())
            .count();
        if count > 0 {
            return self.forced(
                system,
                (kernel * forced.v.subcols(0, count)).as_ref(),
                range,
            );
        }
        let weights: Vec<f64> = values[singular..]
            .iter()
            .map(|x| (2.0 * x).sqrt().recip())
            .collect();
        let range = linalg::scale_columns(range, &weights);
        let (b, c) = (b * &range, range.transpose() * c);
        let mut found = Vec::new();
        if at_zero
            && let Some(turned) = reciprocal(a, &b, &c)
            && self.feedthrough(&turned)?.2 > 0
        {
            found = self.deflated(&turned, false).unwrap_or_default();
        }
        found.extend(self.extremes(a, &b, &c));
        Some(found)
    }

    /// Removes the ports in the `kernel` of `D` (Weiss, Wang and Speyer).
    ///
    /// Their `B2`, `C2` force `P B2 = C2'`. In the basis `[null(C2) B2]` that makes
    /// `P = blkdiag(P1, C2 B2)`, and the last states act as new ports of a smaller system for `P1`.
    fn forced(
        &self,
        system: &System,
        kernel: MatRef<'_, f64>,
        range: MatRef<'_, f64>,
    ) -> Option<Vec<Mat<f64>>> {
        let System { a, b, c, d, .. } = system;
        let (n, k) = (a.nrows(), kernel.ncols());
        let (b2, c2) = (b * kernel, kernel.transpose() * c);
        let energy = linalg::symmetric((&c2 * &b2).as_ref());
        let basis = faer::concat![[Svd::full(c2.as_ref())?.v.subcols(k, n - k), b2]];
        let inverse = linalg::inverse(basis.as_ref())?;
        let whole = linalg::blocks(
            (&inverse * a * &basis).as_ref(),
            (&inverse * b * range).as_ref(),
            (range.transpose() * c * &basis).as_ref(),
            (range.transpose() * d * range).as_ref(),
        );
        let (a1, b1, c1, d1) = whole.split_at(n - k, n - k);
        let others = Mat::identity(range.ncols(), range.ncols());
        let outputs = linalg::block_diagonal((-&energy).as_ref(), others.as_ref());
        let smaller = System {
            a: a1.to_owned(),
            b: b1.to_owned(),
            c: &outputs * c1,
            d: linalg::symmetric((&outputs * d1).as_ref()),
            e: None,
        };
        let extend = |p: Mat<f64>| {
            let p = inverse.transpose()
                * linalg::block_diagonal(p.as_ref(), energy.as_ref())
                * &inverse;
            linalg::symmetric(p.as_ref())
        };
        Some(
            self.deflated(&smaller, true)?
                .into_iter()
                .map(extend)
                .collect(),
        )
    }

    /// For `D + D' = I`: the geometric mean of solutions near the least and near the largest, which
    /// is a solution too and far better conditioned than either, and then the one near the least.
    fn extremes(&self, a: &Mat<f64>, b: &Mat<f64>, c: &Mat<f64>) -> Vec<Mat<f64>> {
        let n = a.nrows();
        let (starts, steps) = match self.attempt.doubling {
            true => (
                self.doubled(a, b, c),
                if n > LARGE { 1 } else { POLISHING_STEPS },
            ),
            false => (Some([Mat::zeros(n, n), Mat::zeros(n, n)]), MAX_NEWTON_STEPS),
        };
        let Some([start, dual_start]) = starts else {
            return Vec::new();
        };
        let mut sides = vec![([a.as_ref(), b.as_ref(), c.as_ref()], start)];
        if self.attempt.mean {
            sides.push(([a.transpose(), c.transpose(), b.transpose()], dual_start));
        }
        let mut budget = self.budget;
        budget.team = budget.team.for_work(SCHUR_WORK * n.pow(3));
        let mut found = budget
            .map(sides, |(side, start), budget| {
                least(side, start, steps, budget)
            })
            .into_iter();
        let (Some(least), dual) = (found.next().flatten(), found.next().flatten()) else {
            return Vec::new();
        };
        let mean = dual.and_then(|dual| geometric_mean(&least, &dual));
        mean.into_iter().chain([least]).collect()
    }

    fn doubled(&self, a: &Mat<f64>, b: &Mat<f64>, c: &Mat<f64>) -> Option<[Mat<f64>; 2]> {
        let closed = a - b * c;
        let slowest = linalg::norm_estimate(linalg::inverse(closed.as_ref())?.as_ref()).recip();
        let shift = (slowest * linalg::norm_estimate(closed.as_ref())).sqrt();
        let [g, h] = [b * b.transpose(), c.transpose() * c].map(|mut x| {
            for i in 0..x.nrows() {
                x[(i, i)] += DISSIPATION * (x[(i, i)] + a[(i, i)].abs());
            }
            x
        });
        least_solutions([&closed, &g, &h], shift, self.budget, &|| self.halted())
    }
}

/// For `D + D' = I`: a system with the same storage functions whose infinite frequency is this
/// one's zero. It is that of `G(1/s)`, or of its inverse, whichever has its poles farther from zero.
fn reciprocal(a: &Mat<f64>, b: &Mat<f64>, c: &Mat<f64>) -> Option<System> {
    let own = linalg::inverse(a.as_ref()).map(|inverse| (inverse, 1.0));
    let inverted = linalg::inverse((a - b * c * 2.0).as_ref()).map(|inverse| (inverse, -1.0));
    let choices = own.into_iter().chain(inverted);
    let (inverse, sign) = choices.min_by(|x, y| x.0.norm_max().total_cmp(&y.0.norm_max()))?;
    let c = c * &inverse * -sign;
    let d = linalg::shifted((&c * b).as_ref(), 0.5);
    Some(System {
        b: &inverse * b,
        a: inverse,
        c,
        d: linalg::symmetric(d.as_ref()),
        e: None,
    })
}

/// The geometric mean of `least` and the inverse of `dual`.
fn geometric_mean(least: &Mat<f64>, dual: &Mat<f64>) -> Option<Mat<f64>> {
    let lower = linalg::cholesky(least.as_ref())?;
    let upper = linalg::cholesky(dual.as_ref())?;
    let svd = Svd::thin((lower.transpose() * upper).as_ref())?;
    let weights: Vec<f64> = svd.s.iter().map(|s| s.sqrt().recip()).collect();
    let root = linalg::scale_columns((lower * svd.u).as_ref(), &weights);
    Some(linalg::symmetric((&root * root.transpose()).as_ref()))
}

/// A point just inside the least solution of `A'P + PA + K'K <= 0`, where `K = B'P - C`.
///
/// Newton's method from `p` rises to that solution. Its steps are lengthened as by Benner and
/// Byers, since it slows to halving when the system is barely passive.
fn least(
    [a, b, c]: [MatRef<'_, f64>; 3],
    mut p: Mat<f64>,
    steps: usize,
    budget: Budget<'_>,
) -> Option<Mat<f64>> {
    let (n, region) = (a.nrows(), Region::continuous());
    let form = region.bounds()[0].form();
    let halted = || n > QUICK && budget.halted().is_some();
    let (mut last, mut kept) = (f64::INFINITY, None);
    for _ in 0..steps {
        if halted() {
            return None;
        }
        let gain = b.transpose() * &p - c;
        let schur = Schur::large((a + b * &gain).as_ref(), budget.team, &halted)?;
        if region.worst(&schur.eigenvalues()) >= 0.0 {
            break;
        }
        let drift = &p * a;
        let residual = &drift + drift.transpose() + gain.transpose() * &gain;
        let step = kept.insert(schur).gramian(form, residual.as_ref());
        let push = &step * b;
        let bend = &push * push.transpose();
        let left = |t: &f64| (&residual * (1.0 - t) + &bend * (t * t)).norm_l2();
        p += &step
            * STEP_LENGTHS
                .into_iter()
                .min_by(|s, t| left(s).total_cmp(&left(t)))?;
        let change = step.norm_l2() / p.norm_l2().max(f64::MIN_POSITIVE);
        if change < CONVERGED || (change < STAGNANT && change > last) {
            break;
        }
        last = change;
    }
    // Adding `t Y` changes the residual by `t^2 Y B B' Y - t I`.
    let y = kept?.gramian(form, Mat::identity(n, n).as_ref());
    let length = (0.5 / (&y * b).squared_norm_l2()).min(p.norm_l2().max(1.0) / y.norm_l2());
    Some(p + y * length)
}
