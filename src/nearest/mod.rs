//! The nearest stable matrix in a weighted norm, which several problems use.
//!
//! [`route`] names the stages of a call and their gates, [`search`] runs them, and each offers what it finds to one
//! [`Selection`].

mod estimate;
mod input;
pub(crate) mod plain;
mod regularise;
mod route;
mod schur_form;
mod search;
mod selection;
mod sqp;
pub(crate) mod structured;

use crate::certify::Certified;
use crate::model::{Options, Result};
use crate::runtime::{Budget, Team};
use faer::Mat;
use input::Input;
pub(crate) use input::{Request, Store};
use search::MatrixSearch;
pub(crate) use selection::{Candidate, Selection};

/// The input itself, if it needs no change.
pub(crate) fn unchanged(
    request: Request<'_>,
    options: &Options<'_>,
    team: Team<'_>,
) -> Option<Certified<Mat<f64>>> {
    Input::new(request, None, options).unchanged(options, team)
}

/// The input if it needs no change, and else the nearest stable matrix that is found.
pub(crate) fn solve(
    request: Request<'_>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Certified<Mat<f64>>> {
    solve_stored(request, None, options, budget)
}

/// As [`solve`], for a result that the caller will `store` in a lower `Precision`. It is the stored
/// matrix that is checked and returned.
pub(crate) fn solve_stored(
    request: Request<'_>,
    store: Option<Store<'_>>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Certified<Mat<f64>>> {
    let input = Input::new(request, store, options).prepared(budget);
    if let Some(stable) = input.unchanged(options, budget.team) {
        return Ok(stable);
    }
    let search = MatrixSearch::new(&input, options, budget);
    let stages = route::route(search.facts, options);
    search.run(&stages).map(|(stable, _)| stable)
}

/// As [`solve`] without the graded form, for a caller that has one of its own; and whether the
/// result leaves nothing worth a further search.
pub(crate) fn solve_locally(
    request: Request<'_>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<(Certified<Mat<f64>>, bool)> {
    let input = Input::new(request, None, options).prepared(budget);
    let search = MatrixSearch::new(&input, options, budget);
    let mut stages = route::route(search.facts, options);
    stages.retain(|stage| !stage.is_graded());
    search.run(&stages).ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{self, Random};
    use crate::model::{Metric, Region};

    #[test]
    fn an_eigenvalue_with_a_close_neighbour_needs_no_race() {
        let mut random = Random::new(1, 0);
        let mut t = Mat::from_fn(12, 12, |i, j| f64::from(i == j) * 0.08 * i as f64);
        (t[(0, 0)], t[(1, 1)], t[(0, 1)]) = (-1.01, -0.997, 0.3);
        let turn = linalg::orthonormal(random.matrix(12, 12).as_ref());
        let a = &turn * t * turn.transpose();
        let request = Request {
            a: a.as_ref(),
            region: &Region::discrete(),
            metric: &Metric::default(),
            complex: false,
            enough: 0.0,
        };
        let options = Options::default();
        let (stable, conclusive) =
            solve_locally(request, &options, options.session().budget()).unwrap();
        assert!(conclusive);
        // The pair's sum must rise by 0.007, which takes a change of 0.007 / sqrt(2).
        approx::assert_relative_eq!((&stable.value - &a).norm_l2(), 0.00495, max_relative = 0.02);
    }
}
