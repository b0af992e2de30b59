//! The caller's recordings, and their gaps.

use super::{Data, Scalar};
use crate::model::{Error, Result};
use faer::MatRef;

/// One recording for [`identify`](crate::identify) or [`statespace`](crate::statespace).
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Recording<'a, T = f64> {
    /// A sample per column. One that holds a NaN is a gap.
    pub samples: MatRef<'a, T>,
    /// For `identify`, column `t` drives sample `t + 1`, so the last may be missing. For
    /// `statespace` it is taken at the same time as sample `t`.
    pub inputs: Option<MatRef<'a, T>>,
}

impl<'a, T: Scalar> Recording<'a, T> {
    /// A recording of these samples, driven by these inputs.
    pub fn new(samples: MatRef<'a, T>, inputs: Option<MatRef<'a, T>>) -> Self {
        Self { samples, inputs }
    }

    pub(crate) fn track(&self) -> Track<'a> {
        Track::new(T::view(self.samples), self.inputs.map(T::view))
    }
}

/// A recording, however it is stored.
#[derive(Clone, Copy)]
pub(crate) struct Track<'a> {
    pub(crate) z: Data<'a>,
    /// It has no rows if there are no inputs.
    pub(crate) u: Data<'a>,
}

impl<'a> Track<'a> {
    pub(crate) fn new(z: Data<'a>, u: Option<Data<'a>>) -> Self {
        let u = u.filter(|u| u.rows() > 0).unwrap_or(Data::empty(z.cols()));
        Self { z, u }
    }

    pub(crate) fn is_complex(&self) -> bool {
        self.z.is_complex() || self.u.is_complex()
    }
}

/// The words that follow an argument's name in a message about recording `index` of `count`.
pub(crate) fn which_recording(index: usize, count: usize) -> String {
    match count {
        1 => String::new(),
        _ => format!(" of recording {}", index + 1),
    }
}

/// Whether column `j` holds a NaN. Inf is refused.
pub(crate) fn is_gap(data: Data<'_>, j: usize, name: &str, which: &str) -> Result<bool> {
    if (0..data.rows()).all(|i| data.at(i, j).is_finite()) {
        return Ok(false);
    }
    match (0..data.rows()).find(|&i| data.at(i, j).is_infinite()) {
        Some(i) => Err(Error::BadInput(format!(
            "{name}{which} has Inf at ({},{}); mark a missing sample with NaN",
            i + 1,
            j + 1
        ))),
        None => Ok(true),
    }
}
