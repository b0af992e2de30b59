//! The semi-analytical reduction (Gillis and Sharma).
//!
//! With `X = [U1 U2] blkdiag(S, 0) [V1 V2]'`, only `A11 = U1'A U1` needs a search, and
//! `A21 = U2'B V1 / S` fits exactly. Writing `A11 = D Y D` with `D = S^(-1/2)` takes the square
//! root of the condition number, and leaves a weighted projection of the symmetric part of `Y`.

use super::params::PARAMS;
use super::weighted::Weighted;
use super::{Cone, Reduction, Solved, completion};
use crate::certify;
use crate::linalg::project::Projector;
use crate::linalg::{self, Svd, scale_columns, scale_rows};
use crate::model::{Error, Method, Result};
use crate::optim::fgm::Rule;
use crate::runtime::Budget;
use faer::{Mat, MatRef};

/// The weights of the entries `(i, j)` and `(j, i)` of `Y`, given the singular values.
fn pair_weights(s: &[f64], i: usize, j: usize) -> (f64, f64) {
    (s[j] / s[i], s[i] / s[j])
}

/// Minimises `norm(A x - b, 'fro')` over `cone`, for data whose entries are about 1.
pub(super) fn solve(
    x: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    (cone, reduction): (Cone, Reduction),
    start: Option<Mat<f64>>,
    (method, rule): (Method, Rule),
    budget: Budget<'_>,
) -> Result<Solved> {
    let failed = || Error::NotFound("a factorization of the data did not converge".into());
    let svd = Svd::of_graded_rows(x, &|| budget.halted().is_some()).ok_or_else(failed)?;
    let is_kept = |&s: &f64| {
        s > reduction
            .absolute_cutoff
            .max(reduction.relative_cutoff * svd.s[0])
    };
    let rank = svd.s.partition_point(is_kept);
    let (u, s, v) = (
        svd.u.subcols(0, rank),
        &svd.s[..rank],
        svd.v.subcols(0, rank),
    );
    let powers = |exponent: f64| s.iter().map(|s| s.powf(exponent)).collect::<Vec<_>>();
    let reached = b * v;
    let inside = u.transpose() * &reached;
    // The `Y` that fits exactly, and `U2 A21 / D`.
    let exact = scale_rows(
        &powers(0.5),
        scale_columns(inside.as_ref(), &powers(-0.5)).as_ref(),
    );
    let mut outside = Mat::zeros(x.nrows(), rank);
    if rank < x.nrows() {
        outside = scale_columns((&reached - u * &inside).as_ref(), &powers(-0.5));
        outside -= u * (u.transpose() * &outside);
    }
    let mut offset = (b - &reached * v.transpose()).squared_norm_l2();
    let (mut weights, mut target) = (Mat::zeros(rank, rank), linalg::symmetric(exact.as_ref()));
    for j in 0..rank {
        for i in 0..rank {
            let (own, mirror) = pair_weights(s, i, j);
            weights[(i, j)] = 2.0 / (own + mirror);
            if cone == Cone::Semidefinite {
                weights[(i, j)] = (own + mirror) / 2.0;
                target[(i, j)] = (own * exact[(i, j)] + mirror * exact[(j, i)]) / (own + mirror);
                offset += own * (target[(i, j)] - exact[(i, j)]).powi(2);
            }
        }
    }
    let mut problem = Weighted {
        weights,
        target,
        offset,
        projector: Projector::new(rank),
    };
    let undo = scale_columns(u, &powers(0.5));
    let start = start
        .map(|a| undo.transpose() * a * &undo)
        .filter(|y| y.norm_l2() < 1e100);
    let run = problem.solve(start, method, rule, budget)?;
    let (y, basis) = (&run.point[0], scale_columns(u, &powers(-0.5)));
    // An interior point stays clear of the boundary by about its own accuracy.
    let blur = if method == Method::Ipm { 1e3 } else { 1.0 };
    let zero = blur * PARAMS.negligible * problem.target.norm_max().max(PARAMS.negligible);
    let (a, attained) = match cone {
        Cone::Semidefinite => completed((y, zero), (&basis, &outside), &|a| stored_error(a, x, b))
            .ok_or_else(failed)?,
        Cone::Accretive => {
            // The change of the symmetric part goes mostly to the lighter entry of each pair.
            let whole = Mat::from_fn(rank, rank, |i, j| {
                let (own, mirror) = pair_weights(s, i, j);
                exact[(i, j)] + 2.0 * (y[(i, j)] - problem.target[(i, j)]) * mirror / (own + mirror)
            });
            let lossless =
                (&basis * linalg::skew(whole.as_ref()) + outside * 2.0) * basis.transpose();
            let a = &basis * y * basis.transpose() + linalg::skew(lossless.as_ref());
            (
                completion::completed(a, u, reduction.completion, budget).ok_or_else(failed)?,
                true,
            )
        }
    };
    Ok(Solved {
        a,
        attained,
        iterations: run.iterations,
        status: run.status,
    })
}

/// The error of `a`, with what it takes to make its stored doubles semidefinite.
fn stored_error(a: &Mat<f64>, x: MatRef<'_, f64>, b: MatRef<'_, f64>) -> f64 {
    let lift: Vec<f64> = (0..a.nrows())
        .map(|k| 2.0 * certify::definite_share(a.nrows()) * a[(k, k)])
        .collect();
    (a * x - b).norm_l2().hypot(scale_rows(&lift, x).norm_l2())
}

/// The least semidefinite `A` with the blocks `A11` and `A21`, and whether there is one. If not,
/// the eigenvalues of `y` below `zero` are lifted by as little as rounding in `residual` allows.
fn completed(
    (y, zero): (&Mat<f64>, f64),
    (basis, outside): (&Mat<f64>, &Mat<f64>),
    residual: &dyn Fn(&Mat<f64>) -> f64,
) -> Option<(Mat<f64>, bool)> {
    let (values, vectors) = linalg::symmetric_eigen(y.as_ref())?;
    let (basis, outside) = (basis * &vectors, outside * &vectors);
    let coupled: Vec<bool> = outside
        .col_iter()
        .map(|column| column.norm_l2() > PARAMS.negligible)
        .collect();
    let gram = |lift: f64| {
        let factor = Mat::from_fn(basis.nrows(), basis.ncols(), |i, k| match coupled[k] {
            true => {
                let root = values[k].max(lift).sqrt();
                basis[(i, k)] * root + outside[(i, k)] / root
            }
            false => basis[(i, k)] * values[k].max(0.0).sqrt(),
        });
        linalg::symmetric((&factor * factor.transpose()).as_ref())
    };
    if !coupled.contains(&true) {
        return Some((gram(0.0), true));
    }
    let attained = values
        .iter()
        .zip(&coupled)
        .all(|(&value, &coupled)| !coupled || value > zero);
    // Even an attained solution may be so large that a lifted one fits better once it is stored.
    let lifts = attained
        .then_some(0.0)
        .into_iter()
        .chain(PARAMS.lift_decades.map(|k| 10f64.powi(k)));
    let scored = lifts.map(gram).map(|a| (residual(&a), a));
    Some((scored.min_by(|a, b| a.0.total_cmp(&b.0))?.1, attained))
}
