//! A storage function `x' P x` of a standard system: `[A'P + PA, PB - C'; B'P - C, -D - D'] <= 0`.

use crate::linalg::{self, Schur, Svd};
use crate::model::{Region, System};
use crate::runtime::Budget;
use faer::{Mat, MatRef};

/// Directions of `D + D'` below this fraction of the size of the response count as singular.
const SINGULAR: f64 = 1e-13;
/// Up to this order the work is too short to be worth an interrupt.
const QUICK: usize = 60;

/// Candidates for `P`, the better conditioned first. The caller must check them.
pub(crate) fn solutions(system: &System, budget: Budget<'_>) -> Vec<Mat<f64>> {
    let n = system.a.nrows();
    let (a, rate) = super::in_own_time(system.a.as_ref());
    let b = linalg::map(system.b.as_ref(), |x| x / rate);
    let (b, c, d) = super::even_ports(b.as_ref(), system.c.as_ref(), system.d.as_ref());
    let mut links = linalg::blocks(a.as_ref(), b.as_ref(), c.as_ref(), d.as_ref());
    links.diagonal_mut().fill(0.0);
    let scale = linalg::balance(links.as_ref()).1;
    let (states, ports) = scale.split_at(n);
    let level = ports.iter().map(|d| d.log2()).sum::<f64>() / ports.len().max(1) as f64;
    let right: Vec<f64> = states.iter().map(|d| d / level.round().exp2()).collect();
    let left = linalg::reciprocals(&right);
    let balanced = System {
        a: linalg::scale_both(&left, a.as_ref(), &right),
        b: linalg::scale_rows(&left, b.as_ref()),
        c: linalg::scale_columns(c.as_ref(), &right),
        d: linalg::symmetric(d.as_ref()),
        e: None,
    };
    let restore = |p: Mat<f64>| Mat::from_fn(n, n, |i, j| left[i] * p[(i, j)] * left[j] / rate);
    deflated(&balanced, budget)
        .into_iter()
        .map(restore)
        .collect()
}

/// Removes the singular part of the symmetric `D` (Weiss, Wang and Speyer).
///
/// The ports `B2`, `C2` in its kernel force `P B2 = C2'`. In the basis `[null(C2) B2]` that makes
/// `P = blkdiag(P1, C2 B2)`, and the last states act as new ports of a smaller system for `P1`.
fn deflated(system: &System, budget: Budget<'_>) -> Vec<Mat<f64>> {
    let System { a, b, c, d, .. } = system;
    let (n, m) = b.shape();
    if n == 0 {
        return vec![Mat::new()];
    }
    let halted = || n > QUICK && budget.halted().is_some();
    let step = || {
        (!halted()).then_some(())?;
        let (values, ports) = linalg::symmetric_eigen(d.as_ref())?;
        let size = d.norm_max() + b.norm_max() * c.norm_max() / a.norm_max().max(1.0);
        let singular = values.iter().filter(|&&x| x <= SINGULAR * size).count();
        let (kernel, range) = ports.split_at_col(singular);
        let forced = Svd::thin((b * kernel).as_ref())?;
        let k = forced
            .s
            .iter()
            .filter(|&&s| s > SINGULAR * b.norm_max())
            .count();
        if k == 0 {
            let weights: Vec<f64> = values[singular..]
                .iter()
                .map(|x| (2.0 * x).sqrt().recip())
                .collect();
            let range = linalg::scale_columns(range, &weights);
            return Some(extremes(a, b * &range, range.transpose() * c, budget));
        }
        let kernel = kernel * forced.v.subcols(0, k);
        let (b2, c2) = (b * &kernel, kernel.transpose() * c);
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
        let others = Mat::identity(m - singular, m - singular);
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
        Some(deflated(&smaller, budget).into_iter().map(extend).collect())
    };
    step().unwrap_or_default()
}

/// For `D + D' = I`: the geometric mean of solutions near the least and near the largest, which is
/// a solution too and far better conditioned than either, and then the one near the least.
fn extremes(a: &Mat<f64>, b: Mat<f64>, c: Mat<f64>, mut budget: Budget<'_>) -> Vec<Mat<f64>> {
    let sides = vec![
        [a.as_ref(), b.as_ref(), c.as_ref()],
        [a.transpose(), c.transpose(), b.transpose()],
    ];
    budget.team = budget.team.for_work(30 * a.nrows().pow(3));
    let mut found = budget.map(sides, least).into_iter();
    let (least, dual) = (found.next().flatten(), found.next().flatten());
    let mean = || {
        let lower = linalg::cholesky(least.as_ref()?.as_ref())?;
        let upper = linalg::cholesky(dual.as_ref()?.as_ref())?;
        let svd = Svd::thin((lower.transpose() * upper).as_ref())?;
        let weights: Vec<f64> = svd.s.iter().map(|s| s.sqrt().recip()).collect();
        let root = linalg::scale_columns((lower * svd.u).as_ref(), &weights);
        Some(linalg::symmetric((&root * root.transpose()).as_ref()))
    };
    mean().into_iter().chain(least).collect()
}

/// A point just inside the least solution of `A'P + PA + K'K <= 0`, where `K = B'P - C`.
///
/// Newton's method from zero rises to that solution. Its steps are lengthened as by Benner and
/// Byers, since it slows to halving when the system is barely passive.
fn least([a, b, c]: [MatRef<'_, f64>; 3], budget: Budget<'_>) -> Option<Mat<f64>> {
    let (n, region) = (a.nrows(), Region::continuous());
    let form = region.bounds()[0].form();
    let halted = || n > QUICK && budget.halted().is_some();
    let (mut p, mut last, mut kept) = (Mat::zeros(n, n), f64::INFINITY, None);
    for _ in 0..100 {
        (!halted()).then_some(())?;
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
        let lengths = [1.0, 1.3, 1.6, 1.9].into_iter();
        p += &step * lengths.min_by(|s, t| left(s).total_cmp(&left(t)))?;
        let change = step.norm_l2() / p.norm_l2().max(f64::MIN_POSITIVE);
        if change < 1e-11 || (change < 1e-7 && change > last) {
            break;
        }
        last = change;
    }
    // Adding `t Y` changes the residual by `t^2 Y B B' Y - t I`.
    let y = kept?.gramian(form, Mat::identity(n, n).as_ref());
    let length = (0.5 / (&y * b).squared_norm_l2()).min(p.norm_l2().max(1.0) / y.norm_l2());
    Some(p + y * length)
}
