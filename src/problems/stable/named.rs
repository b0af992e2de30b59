//! The published methods, as the caller names them.

use crate::certify::Outcome;
use crate::engines::{factored, ode, schur_form};
use crate::model::{Method, Options, Region, Result};
use crate::runtime::Budget;
use crate::select;
use faer::{Mat, MatRef};

pub(super) const METHODS: [Method; 7] = [
    Method::Schur,
    Method::Fgm,
    Method::Pgm,
    Method::Bcd,
    Method::Sca,
    Method::Bfgs,
    Method::Ode,
];

/// What the method gives for the unstable `a`, whether or not that passes the check.
pub(super) fn solve(
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Outcome<Mat<f64>>> {
    let mut found = match options.method {
        Method::Ode => ode::solve(a, region, options, budget)?,
        Method::Schur => schur_form::solve(a, region, options, budget)?,
        _ => factored::solve(a, region, options, budget)?,
    };
    found.value = options.precision.round_matrix(found.value.as_ref());
    Ok(select::stable_matrix(found, region, budget.team))
}
