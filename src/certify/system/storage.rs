//! The proof of passivity: a `Q` with `E'Q` symmetric positive semidefinite that satisfies the
//! Kalman-Yakubovich-Popov inequality `[A'Q + Q'A, Q'B - C'; B'Q - C, -D - D'] <= 0`.

use crate::analysis::own_descriptor;
use crate::certify::{Evidence, examine};
use crate::linalg;
use crate::model::{Region, System};
use crate::runtime::Team;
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

/// Whether `q` satisfies the inequalities, to the rounding errors of forming them. Each is first
/// scaled by the size of the terms on its diagonal, so the units of states and ports do not matter.
pub(crate) fn proves(system: &System, q: MatRef<'_, f64>) -> bool {
    let System { a, b, c, d, .. } = system;
    let (e, unit) = (system.descriptor(), linalg::power_of_two(q.norm_max()));
    let scaled = linalg::map(q, |x| x / unit);
    let energy = e.transpose() * &scaled;
    let q_size = entry_sizes(system, q);
    let energy_size = linalg::abs(e.transpose()) * linalg::map(q_size.as_ref(), |x| x / unit);
    let [a_size, b_size, c_size, d_size] = [a, b, c, d].map(|x| linalg::abs(x.as_ref()));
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
pub(crate) fn supply([a, b, c, d]: [&Mat<f64>; 4], q: MatRef<'_, f64>) -> Mat<f64> {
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
