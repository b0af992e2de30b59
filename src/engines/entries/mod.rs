//! The searches for the passive system with the nearest entries.

pub(crate) mod fixed_e;
pub(crate) mod graded;
pub(crate) mod plain;
mod restore;
mod sampler;
pub(crate) mod sqp;

use crate::model::{Options, Start, System};
use faer::Mat;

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
