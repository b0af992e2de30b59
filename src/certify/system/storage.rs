//! The proof of passivity: a `Q` with `E'Q` symmetric positive semidefinite that satisfies the
//! Kalman-Yakubovich-Popov inequality `[A'Q + Q'A, Q'B - C'; B'Q - C, -D - D'] <= 0`.

use crate::analysis::{Slow, own_descriptor, riccati};
use crate::certify::{Evidence, examine};
use crate::linalg::{self, Svd};
use crate::model::{Region, System};
use crate::runtime::{Budget, Team};
use faer::{Mat, MatRef};

/// The rounding error of one term of the inequalities, and the terms that even the smallest has.
const TERM_ERROR: f64 = 16.0 * f64::EPSILON;
const LEAST_TERMS: usize = 8;
/// The kernel of a singular `E` is known only as well as its range is conditioned.
const KERNEL_ERROR: f64 = 100.0;
/// The asymmetry of `E'Q` that the solves which form `Q` leave.
const ASYMMETRY: f64 = 1e-9;
/// The scale of a row with a zero diagonal, relative to its other terms, and at the least. The
/// first is about the root of the slack, so those terms must cancel to rounding.
const BORROWED: f64 = 1e-5;
const LEAST_SCALE: f64 = 1e-150;
/// The powers of ten that are tried as the weight of the algebraic equations.
const WEIGHT_DECADES: i32 = 14;
/// An input reaches the algebraic equations by rounding alone below this square.
const UNREACHED: f64 = 1e-24;

/// Whether `q` satisfies the inequalities, to the rounding errors of forming them. Each is first
/// scaled by the size of the terms on its diagonal, so the units of states and ports do not matter.
pub(crate) fn proves(system: &System, q: MatRef<'_, f64>) -> bool {
    let magnitude = |x: MatRef<'_, f64>| linalg::map(x, f64::abs);
    let System { a, b, c, d, .. } = system;
    let (e, unit) = (system.descriptor(), linalg::power_of_two(q.norm_max()));
    let scaled = linalg::map(q, |x| x / unit);
    let energy = e.transpose() * &scaled;
    let q_size = entry_sizes(system, q);
    let energy_size = magnitude(e.transpose()) * linalg::map(q_size.as_ref(), |x| x / unit);
    let [a_size, b_size, c_size, d_size] = [a, b, c, d].map(|x| magnitude(x.as_ref()));
    let flows = supply([&-a_size, &-b_size, &c_size, &d_size], q_size.as_ref());
    let slack = TERM_ERROR * (a.nrows() + d.nrows() + LEAST_TERMS) as f64;
    let energy_slack = if system.e.is_some() {
        KERNEL_ERROR * slack
    } else {
        slack
    };
    linalg::skew(energy.as_ref()).norm_max() <= ASYMMETRY * energy_size.norm_max()
        && semidefinite(&energy, &energy_size, energy_slack)
        && semidefinite(&supply([a, b, c, d], q), &flows, slack)
}

/// The size relative to which each entry of `q` is known: the geometric mean of the largest in its
/// row and its column, in balanced units. In a definite `q`, the diagonal stands for those.
fn entry_sizes(system: &System, q: MatRef<'_, f64>) -> Mat<f64> {
    let n = q.nrows();
    let Some(e) = own_descriptor(system) else {
        return Mat::from_fn(n, n, |i, j| q[(i, i)].abs().sqrt() * q[(j, j)].abs().sqrt());
    };
    let [rows, columns] = linalg::pencil::equilibrate(e.as_ref(), system.a.as_ref());
    let even = linalg::scale_both(&linalg::reciprocals(&rows), q, &columns);
    let [across, down] = [even.transpose(), even.as_ref()].map(|x| {
        let roots = x.col_iter().map(|line| line.norm_max().sqrt());
        roots.collect::<Vec<f64>>()
    });
    Mat::from_fn(n, n, |i, j| (rows[i] * across[i]) * (down[j] / columns[j]))
}

/// Whether `q` shows, with slack for rounding, that a standard system is strictly passive and has its
/// poles `inside`. That spares the Hamiltonian eigenproblem.
pub(crate) fn proves_strictly(
    system: &System,
    q: MatRef<'_, f64>,
    inside: &Region,
    team: Team<'_>,
) -> bool {
    let System { a, b, c, d, .. } = system;
    let robust = |x: MatRef<'_, f64>, s: MatRef<'_, f64>, region: &Region| {
        examine(x, s, region, team) == Evidence::Robust
    };
    linalg::cholesky(q).is_some_and(|root| {
        let stacked = linalg::blocks(a.as_ref(), b.as_ref(), (-c).as_ref(), (-d).as_ref());
        let s = linalg::block_diagonal(
            root.transpose(),
            Mat::identity(d.nrows(), d.nrows()).as_ref(),
        );
        robust(stacked.as_ref(), s.as_ref(), &Region::continuous())
            && robust(a.as_ref(), root.transpose(), inside)
    })
}

/// `[-Q'A -Q'B; C D]`, whose symmetric part gives the power that is dissipated.
fn supply([a, b, c, d]: [&Mat<f64>; 4], q: MatRef<'_, f64>) -> Mat<f64> {
    let [a, b] = [a, b].map(|x| -(q.transpose() * x));
    linalg::blocks(a.as_ref(), b.as_ref(), c.as_ref(), d.as_ref())
}

/// Whether the symmetric part of `x` is semidefinite up to errors of `slack` times `size`.
fn semidefinite(x: &Mat<f64>, size: &Mat<f64>, slack: f64) -> bool {
    let n = x.nrows();
    let [x, size] = [x, size].map(|x| linalg::symmetric(x.as_ref()));
    // A row whose diagonal has no terms, such as a port without feedthrough, must vanish. It takes
    // its scale from the terms that have to cancel in it.
    let bare = |i: usize| size[(i, i)] == 0.0;
    let borrowed = |i: usize| {
        let terms = (0..n).filter(|&j| !bare(j));
        terms.fold(LEAST_SCALE, |most, j| {
            (BORROWED * size[(i, j)] / size[(j, j)].sqrt()).max(most)
        })
    };
    let root = |i: usize| {
        if bare(i) {
            borrowed(i)
        } else {
            size[(i, i)].sqrt()
        }
    };
    let roots: Vec<f64> = (0..n).map(root).collect();
    let scaled = Mat::from_fn(n, n, |i, j| {
        let cancelled = bare(i) && bare(j) && x[(i, j)].abs() <= slack * size[(i, j)];
        let entry = if cancelled { 0.0 } else { x[(i, j)] };
        entry / roots[i] / roots[j] + slack * f64::from(i == j)
    });
    scaled.is_all_finite() && linalg::cholesky(scaled.as_ref()).is_some()
}

/// A `Q` that [`proves`] the system passive; `None` if none is found, or the budget ends first.
///
/// One exists whenever the system is admissible and `G + G'` is positive definite at every
/// frequency and at infinity, provided, if `E` is singular, that `D + D'` is too.
pub(crate) fn storage(system: &System, budget: Budget<'_>) -> Option<Mat<f64>> {
    storage_by(system, true, budget)
}

/// As [`storage`]. Unless it is `thorough`, it leaves out the ways that are slow on a large system.
pub(super) fn storage_by(system: &System, thorough: bool, budget: Budget<'_>) -> Option<Mat<f64>> {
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
