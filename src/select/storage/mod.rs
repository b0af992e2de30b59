//! Finding the storage function of a passive impedance in continuous time.

mod doubling;
mod riccati;

use crate::analysis::{Slow, own_descriptor};
use crate::certify::system::{proves, supply};
use crate::linalg::{self, Svd};
use crate::model::System;
use crate::runtime::Budget;
use faer::Mat;

/// The powers of ten that are tried as the weight of the algebraic equations.
const WEIGHT_DECADES: i32 = 14;
/// An input reaches the algebraic equations by rounding alone below this square.
const UNREACHED: f64 = 1e-24;

/// A `Q` that [`proves`] the system passive; `None` if none is found, or the budget ends first.
///
/// One exists whenever the system is admissible and `G + G'` is positive definite at every
/// frequency and at infinity, provided, if `E` is singular, that `D + D'` is too.
pub(crate) fn storage(system: &System, budget: Budget<'_>) -> Option<Mat<f64>> {
    storage_by(system, true, budget)
}

/// As [`storage`]. Unless it is `thorough`, it leaves out the ways that are slow on a large system.
pub(crate) fn storage_by(system: &System, thorough: bool, budget: Budget<'_>) -> Option<Mat<f64>> {
    // Circuits and other physical models are often written in the coordinates of their energy.
    let plain = Mat::identity(system.a.nrows(), system.a.nrows());
    if system.c == system.b.transpose() && proves(system, plain.as_ref()) {
        return Some(plain);
    }
    let mut attempts = riccati::attempts(system.a.nrows(), thorough).into_iter();
    attempts.find_map(|attempt| match own_descriptor(system) {
        Some(e) => descriptor_storage(system, e, attempt, budget),
        None => {
            let mut candidates = riccati::candidates(system, attempt, budget).into_iter();
            candidates.find(|q| proves(system, q.as_ref()))
        }
    })
}

/// The storage function of the slow part, completed on the algebraic equations.
fn descriptor_storage(
    system: &System,
    e: &Mat<f64>,
    attempt: riccati::Attempt,
    budget: Budget<'_>,
) -> Option<Mat<f64>> {
    let slow = Slow::new(e.as_ref(), system.a.as_ref())?;
    let (n, rank) = (system.a.nrows(), slow.rank());
    let (x, left, right) = slow.standard();
    let (b, c) = (&left * &system.b, &system.c * &right);
    let ((b1, b2), (c1, c2)) = (b.split_at_row(rank), c.split_at_col(rank));
    let reduced = System {
        a: x,
        b: b1.to_owned(),
        c: c1.to_owned(),
        d: &system.d - c2 * b2,
        e: None,
    };
    let (inputs, outputs) = (&slow.left * &system.b, &system.c * &slow.right);
    let per_port: Vec<f64> = inputs
        .col_iter()
        .map(|port| 1.0 / linalg::power_of_two(port.norm_l2()))
        .collect();
    let identity = Mat::identity(n - rank, n - rank);
    let a = linalg::block_diagonal(reduced.a.as_ref(), identity.as_ref());
    let algebraic = faer::concat![[a.subrows(rank, n - rank), b2]];
    let natural = outputs.norm_l2() / inputs.norm_l2();
    for p in riccati::candidates(&reduced, attempt, budget) {
        let mut q = linalg::block_diagonal(p.as_ref(), (&identity * 0.0).as_ref());
        let power = linalg::symmetric(supply([&a, &b, &c, &system.d], q.as_ref()).as_ref());
        let first = if natural.is_normal() {
            natural
        } else {
            linalg::power_of_two(power.norm_max())
        };
        for decade in 0..if rank < n { WEIGHT_DECADES } else { 1 } {
            let weight = first * 10f64.powi(decade);
            let Some(rows) = completion(&power, &algebraic, &per_port, weight) else {
                continue;
            };
            q.subrows_mut(rank, n - rank).copy_from(rows);
            let whole = linalg::solve_right((left.transpose() * &q).as_ref(), right.as_ref());
            if whole.as_ref().is_some_and(|q| proves(system, q.as_ref())) {
                return whole;
            }
        }
    }
    None
}

/// The rows of `Q` that multiply the algebraic equations `U [x; u] = 0`, by the formula of Iwasaki
/// and Skelton. They serve once `weight` makes `H = power + weight U'U` semidefinite.
///
/// `per_port` scales the inputs to length 1. One that reaches these equations by rounding errors
/// alone is left out.
fn completion(
    power: &Mat<f64>,
    algebraic: &Mat<f64>,
    per_port: &[f64],
    weight: f64,
) -> Option<Mat<f64>> {
    let n = power.nrows() - per_port.len();
    let h = power + algebraic.transpose() * algebraic * weight;
    let (_, _, h_ux, h_uu) = h.split_at(n, n);
    let mut svd = Svd::thin(linalg::scale_both(per_port, h_uu, per_port).as_ref())?;
    svd.s
        .iter_mut()
        .filter(|s| **s < UNREACHED * weight)
        .for_each(|s| *s = 0.0);
    let inverse = linalg::scale_both(per_port, svd.pseudoinverse().as_ref(), per_port);
    let (on_states, on_ports) = algebraic.split_at_col(n);
    Some((on_ports * inverse * h_ux - on_states) * (2.0 * weight))
}
