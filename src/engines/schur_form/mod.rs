//! The Schur-form method of Noferini and Poloni.
//!
//! Every real matrix is `U T U'` with `U` orthogonal and `T` block upper triangular. For fixed `U`
//! the best `T` projects the diagonal blocks of `U'A U` and drops what lies below them, which
//! leaves a smooth enough function of `U` alone.

mod blocks;
mod params;
mod pencil;
mod rotation;
mod search;

use crate::linalg::{self, Random};
use crate::model::{Found, Key, Method, Options, Region, Result, Start, input};
use crate::runtime::Budget;
use crate::select;
pub(crate) use blocks::Blocks;
use faer::{Mat, MatRef};
use params::PARAMS;
pub(crate) use pencil::Pencil;
pub(crate) use rotation::Layout;
pub(crate) use search::{Projection, Task};

/// The square matrices that one thread's descent holds, with the memory of L-BFGS.
const MATRICES: usize = 20;

/// Refuses a search on a matrix of this order whose workspace cannot be had.
pub(crate) fn reserve(order: usize, budget: Budget<'_>) -> Result<()> {
    input::memory(
        order,
        (MATRICES * order * order * budget.team.size()) as f64,
    )
}

/// The nearest `U T U'` to `a` whose `T` has its eigenvalues in `region`. Rounding alone may move
/// those of the product outside, since they tend to form long Jordan chains.
pub(crate) fn solve(
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    options.refuse_floors()?;
    if options.max_cond.is_some() {
        return Err(Key::MaxCond.refusal("does not apply to Method 'schur'"));
    }
    let n = a.nrows();
    reserve(n, budget)?;
    let first = match &options.start {
        Start::Auto => None,
        Start::Identity => Some(Mat::identity(n, n)),
        Start::Random => Some(Random::new(options.seed, 0).orthogonal(n)),
        Start::Earlier { matrix, .. } => {
            search::schur_vectors(matrix.as_ref(), &|_| 0.0, true, budget)
        }
        _ => {
            return Err(Key::Start.refusal("from an LMI does not apply to Method 'schur'"));
        }
    };
    Ok(solve_from(a, region, first, options, budget))
}

/// The same from the orthogonal `first`, which by default is then the only start. The result's first
/// factor is its `U`.
pub(crate) fn solve_from(
    a: MatRef<'_, f64>,
    region: &Region,
    first: Option<Mat<f64>>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Found<Mat<f64>> {
    let unit = region.unit(a.norm_max());
    let (a, region) = (linalg::map(a, |x| x / unit), region.in_units(unit));
    let margin = select::rounding_margin(a.norm_l2().max(1.0), PARAMS.assumed_cond);
    let blocks = Blocks::new(
        &region
            .with_margin(margin)
            .unwrap_or_else(|_| region.clone()),
    );
    let projection = Projection::Shared(&|block| blocks.project(block));
    let task = Task {
        a: a.as_ref(),
        layout: Layout::Pairs,
        excess: &|z| region.excess(z),
    };
    let run = task.search(projection, first, options, budget.in_units(unit));
    let t = task.triangle(projection, &run.u, budget.team);
    Found {
        value: &run.u * &t * run.u.transpose() * unit,
        certificate: None,
        method: Method::Schur,
        status: run.status,
        iterations: run.iterations,
        factors: vec![("U", run.u), ("T", t * unit)],
    }
}
