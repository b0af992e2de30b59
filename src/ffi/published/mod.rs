//! The published algorithms, which the MATLAB drop-in functions call.

mod complex;
mod either;
mod passive;
mod stable;

use super::call::Answer;
use crate::model::Method;
use crate::published::{Cone, Traced, Tuning};
use faer::Mat;

/// The constants of a published fast gradient method. NULL means `{0.1, 1.5, 10}`.
#[repr(C)]
pub struct nearsys_tuning {
    /// The first momentum parameter, in [0, 1); 0 turns momentum off.
    pub momentum: f64,
    /// What a failed step is divided by, above 1.
    pub shrink: f64,
    /// How often that is tried before a restart.
    pub backtracks: usize,
}

fn tuning(given: Option<&nearsys_tuning>) -> Tuning {
    given.map_or_else(Tuning::default, |given| Tuning {
        momentum: given.momentum,
        shrink: given.shrink,
        backtracks: given.backtracks,
    })
}

fn cone(accretive: std::ffi::c_int) -> Cone {
    if accretive != 0 {
        Cone::Accretive
    } else {
        Cone::Semidefinite
    }
}

/// Records the errors and the times of a run, and returns its result.
fn untrace<T>(answer: &mut Answer, method: Method, run: Traced<T>) -> T {
    answer.status(run.status, method);
    answer.info.iterations = run.errors.len().saturating_sub(1);
    answer.info.distance = run.errors.last().copied().unwrap_or(f64::NAN);
    answer.info.time = run.times.last().copied().unwrap_or(0.0);
    for (name, values) in [("e", run.errors), ("t", run.times)] {
        answer
            .details
            .matrix(name, Mat::from_fn(1, values.len(), |_, k| values[k]));
    }
    run.value
}
