//! The searches for the passive system with the nearest entries.

pub(crate) mod fixed_e;
pub(crate) mod graded;
pub(crate) mod plain;
mod restore;
mod sampler;
pub(crate) mod sqp;

use crate::model::{DEFAULT_MAX_COND, Options, Start, System};
use faer::Mat;

/// The graded form ends on its bound, and forming `Q` rounds that by up to this share.
const BOUND_SLACK: f64 = 1e-6;

/// The earlier result that the options start from, with an `E` exactly if `system` has one.
pub(crate) fn earlier(system: &System, options: &Options<'_>) -> Option<System> {
    let Start::Earlier {
        matrix, descriptor, ..
    } = &options.start
    else {
        return None;
    };
    let (a, b, c, d) = matrix.split_at(system.a.nrows(), system.a.nrows());
    let moved: Option<&Mat<f64>> = descriptor.as_ref().filter(|_| !options.fix_e);
    Some(System {
        a: a.to_owned(),
        b: b.to_owned(),
        c: c.to_owned(),
        d: d.to_owned(),
        e: system.e.as_ref().map(|own| moved.unwrap_or(own).clone()),
    })
}

/// Whether the storage function `q` is within the bound on its condition.
pub(crate) fn is_bounded(q: &faer::Mat<f64>, options: &Options<'_>) -> bool {
    crate::certify::condition(q.as_ref())
        <= options.max_cond.unwrap_or(DEFAULT_MAX_COND) * (1.0 + BOUND_SLACK)
}
