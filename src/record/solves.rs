//! The records of the nearest matrix, pair, gain and semidefinite fit.

use super::Record;
use crate::problems::polynomial::StablePolynomial;
use crate::problems::{feedback::Gain, pair::StablePair, procrustes::Fit, stable::Stable};
use faer::{Mat, c64};

impl From<Stable> for Record {
    fn from(found: Stable) -> Self {
        let mut record = Self::default();
        record.matrix("X", found.x);
        record.matrix_if_any("S", found.s);
        record.reporting(found.report)
    }
}

impl From<StablePair> for Record {
    fn from(found: StablePair) -> Self {
        let mut record = Self::default();
        record.letters("EA", [found.e, found.a]);
        record.matrix_if_any("S", found.s);
        record.matrix_if_any("T", found.t);
        record.number("rank", found.rank as f64);
        record.reporting(found.report)
    }
}

impl From<Gain> for Record {
    fn from(found: Gain) -> Self {
        let mut record = Self::default();
        record.matrix("K", found.k);
        record.matrix_if_any("S", found.s);
        record.reporting(found.report)
    }
}

impl From<Fit> for Record {
    fn from(found: Fit) -> Self {
        let mut record = Self::default();
        record.matrix("X", found.x);
        record.flag("attained", found.attained);
        record.reporting(found.report)
    }
}

impl From<Stable<c64>> for Record {
    fn from(found: Stable<c64>) -> Self {
        let mut record = Self::default();
        record.complex("X", found.x.as_ref());
        if let Some(s) = found.s {
            record.complex("S", s.as_ref());
        }
        record.reporting(found.report)
    }
}

impl From<StablePolynomial> for Record {
    fn from(found: StablePolynomial) -> Self {
        let mut record = Self::default();
        record.matrix("q", Mat::from_fn(1, found.q.len(), |_, k| found.q[k]));
        record.matrix_if_any("S", found.s);
        record.reporting(found.report)
    }
}
