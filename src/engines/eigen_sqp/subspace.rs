//! Small problems on the invariant subspace of the eigenvalues near the boundary.
//!
//! Let `V` and `Y` be bases of that right and left subspace. A change `E` turns the block `V'XV`
//! into `V'XV + (Y'V) \ (Y' E V)`, so the nearest matrix is found by a small weighted problem.
//! If `E` has its columns in the span of `V` this is exact, and no other eigenvalue moves: that
//! gives [`repair`]. Columns in the span of `Y` are cheaper by the condition of the eigenvalues, but
//! right only to first order: that gives the model of a round, which is iterated.

use super::params::PARAMS;
use super::step::Iterate;
use crate::engines::graded;
use crate::engines::nearness::LARGE;
use crate::engines::nearness::Nearness;
use crate::linalg::{self, Schur, Triangular};
use crate::model::{Metric, Options, Region};
use crate::runtime::Budget;
use crate::select;
use faer::{Mat, MatRef, c64};

/// Whether an eigenvalue at the boundary has another nearby, beside the way `outside` that it has come.
/// To couple the two can then be cheaper, and the SQP, which does not see that, may be at a saddle.
pub(crate) fn is_crowded(values: &[c64], region: &Region, outside: f64) -> bool {
    let is_near = |z: c64, k: usize| {
        (values.iter().enumerate())
            .any(|(l, w)| l != k && (z - w).norm() < PARAMS.crowding.1 * outside)
    };
    let worst = region.worst(values);
    (values.iter().enumerate())
        .any(|(k, &z)| region.excess(z) > worst - PARAMS.crowding.0 * outside && is_near(z, k))
}

/// Bases `V` and `Y` of the right and the left invariant subspace of the `count` or more eigenvalues
/// that are least far inside, with `V'V = Y'V = I`. They end at a gap, so as not to part a cluster.
pub(crate) fn leading_bases(mut schur: Schur, region: &Region, count: usize) -> [Mat<f64>; 2] {
    let mut excesses: Vec<f64> = schur
        .eigenvalues()
        .iter()
        .map(|&z| region.excess(z))
        .collect();
    excesses.sort_by(|a, b| b.total_cmp(a));
    let gap = |k: &usize| excesses[k - 1] - excesses[*k];
    let ends = (count.max(1)..=count + count / 5).filter(|&k| k < excesses.len());
    let end = ends.max_by(|i, j| gap(i).total_cmp(&gap(j)));
    let threshold = end.map_or(f64::NEG_INFINITY, |k| excesses[k - 1].midpoint(excesses[k]));
    let size = schur.select(|z| region.excess(z) >= threshold);
    let left = Triangular::new(&schur).left_basis(size);
    [schur.q().subcols(0, size).to_owned(), schur.q() * left]
}

/// The small problem, and the way back.
pub(crate) struct Reduced {
    /// `V'XV`.
    pub(crate) block: Mat<f64>,
    /// What that block would be without the part of the present change that acts on it.
    target: Mat<f64>,
    metric: Metric,
    /// Orthonormal bases of the columns and of the rows of the weighted change.
    columns: Mat<f64>,
    rows: Mat<f64>,
}

impl Reduced {
    /// `y` of `None` asks for the exact, one-sided change.
    pub(crate) fn new(
        problem: Nearness<'_>,
        inverse: &Metric,
        at: &Iterate,
        v: MatRef<'_, f64>,
        y: Option<MatRef<'_, f64>>,
    ) -> Option<Self> {
        let [_, unweighted] = inverse.rotated(v);
        let (rows, reach) = (linalg::orthonormal(unweighted.as_ref()), y.unwrap_or(v));
        let right = rows.transpose() * unweighted;
        let [dual, _] = inverse.rotated(reach);
        let span = match (y, &problem.metric.left) {
            (None, Some(left)) => left * v,
            _ => dual.clone(),
        };
        let columns = linalg::orthonormal(span.as_ref());
        let left = linalg::solve(
            (reach.transpose() * v).as_ref(),
            (dual.transpose() * &columns).as_ref(),
        )?;
        let block = v.transpose() * (&at.x * v);
        let target = &block - &left * (columns.transpose() * &at.change * &rows) * &right;
        let metric = Metric {
            left: Some(left),
            right: Some(right),
        }
        .inverse()?;
        Some(Self {
            block,
            target,
            metric,
            columns,
            rows,
        })
    }

    /// The small problem that belongs to `whole`.
    pub(crate) fn problem<'a>(&'a self, whole: Nearness<'a>) -> Nearness<'a> {
        Nearness {
            a: self.target.as_ref(),
            metric: &self.metric,
            ..whole
        }
    }

    /// The weighted change of the whole matrix that turns the block from `from` into `to`.
    pub(crate) fn change(&self, from: MatRef<'_, f64>, to: &Mat<f64>) -> Mat<f64> {
        &self.columns * self.metric.weighted(to - from) * self.rows.transpose()
    }
}

/// Which eigenvalues a repair takes up, and where it puts them.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    /// How far inside they end.
    pub(crate) margin: f64,
    /// Those less far inside than this take part, besides those next to any that is outside.
    pub(crate) depth: f64,
    /// The caller's limit on iterations, of which the search takes a share.
    pub(crate) max_iter: Option<usize>,
}

/// Makes `at` stable by the graded form on the eigenvalues in reach. The Schur
/// form is updated, not computed again.
pub(crate) fn repair(
    problem: Nearness<'_>,
    inverse: &Metric,
    mut at: Iterate,
    Reach {
        margin,
        depth,
        max_iter,
    }: Reach,
    budget: Budget<'_>,
) -> Option<Iterate> {
    if problem.complex {
        // Reordering does not keep the Schur vectors images.
        return None;
    }
    let worst = at.worst(problem.region);
    if worst <= -margin / 2.0 && depth == 0.0 {
        return Some(at);
    }
    let cut = depth.max(2.0 * worst.max(0.0) + 2.0 * margin);
    let size = at.schur.select(|z| problem.region.excess(z) > -cut);
    if size == 0 {
        return Some(at);
    }
    let v = at.schur.q().subcols(0, size);
    let (reduced, region) = (
        Reduced::new(problem, inverse, &at, v, None)?,
        problem.region.inset(margin),
    );
    let metric = if problem.metric.is_plain() {
        problem.metric
    } else {
        &reduced.metric
    };
    let small = Nearness {
        region: &region,
        metric,
        max_cond: (problem.max_cond / PARAMS.proof_room).max(1.0),
        ..reduced.problem(problem)
    };
    // A small cluster costs less than the check that follows, so the clock does not stop it.
    let budget = if at.x.nrows() > LARGE.max(PARAMS.small_cluster * size) {
        budget.untimed()
    } else {
        budget
    };
    let stable = brief_search(small, &reduced.block, &region.inset(-cut), max_iter, budget)?;
    let weighted = reduced.change(reduced.block.as_ref(), &stable);
    let change = inverse.weighted(weighted.clone());
    let rows = v.transpose() * &change * at.schur.q();
    at.schur.add_to_leading_rows(rows.as_ref()).then_some(())?;
    at.x += &change;
    at.change += weighted;
    Some(at)
}

/// A short run of the graded form on a small problem, with one start at `from`, which is inside
/// `holding`.
pub(crate) fn brief_search(
    problem: Nearness<'_>,
    from: &Mat<f64>,
    holding: &Region,
    max_iter: Option<usize>,
    budget: Budget<'_>,
) -> Option<Mat<f64>> {
    let lead = |budget: Budget<'_>| {
        Some((
            from.clone(),
            select::lyapunov_proof(Schur::new(from.as_ref())?, holding, budget.team)?,
        ))
    };
    let max_iter = Some(
        (max_iter.unwrap_or(usize::MAX) / 4)
            .clamp(PARAMS.brief_iterations.0, PARAMS.brief_iterations.1),
    );
    let options = Options {
        starts: Some(2),
        max_iter,
        tolerance: Some(PARAMS.brief_tolerance),
        ..Options::default()
    };
    Some(graded::matrix::search(problem, Some(&lead), &options, budget.unrecorded())?.value)
}
