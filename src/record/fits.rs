//! The records of models that were fitted to data.

use super::Record;
use crate::problems::learn::Learned;

impl From<Learned> for Record {
    fn from(found: Learned) -> Self {
        let mut record = Self::default();
        record.letters("AB", [found.a, found.b]);
        record.matrix_if_any("S", found.s);
        record.number("leastSquares", found.least_squares);
        record.number("rank", found.rank as f64);
        record.reporting(found.report)
    }
}
