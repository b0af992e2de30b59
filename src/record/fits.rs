//! The records of models that were fitted to data.

use super::Record;
use crate::fitting::Scalar;
use crate::problems::identify::Identified;
use crate::problems::learn::Learned;
use crate::problems::statespace::Estimated;
use faer::{Mat, c64};

/// Numbers whose matrices a record can hold.
pub(crate) trait Recorded: Scalar {
    fn record(record: &mut Record, name: &str, matrix: Mat<Self>);
}

impl Recorded for f64 {
    fn record(record: &mut Record, name: &str, matrix: Mat<Self>) {
        record.matrix(name, matrix);
    }
}

impl Recorded for c64 {
    fn record(record: &mut Record, name: &str, matrix: Mat<Self>) {
        record.complex(name, matrix.as_ref());
    }
}

fn column(values: &[f64]) -> Mat<f64> {
    Mat::from_fn(values.len(), 1, |i, _| values[i])
}

impl<T: Recorded> From<Learned<T>> for Record {
    fn from(found: Learned<T>) -> Self {
        let mut record = Self::default();
        T::record(&mut record, "A", found.a);
        T::record(&mut record, "B", found.b);
        if let Some(s) = found.s {
            T::record(&mut record, "S", s);
        }
        record.number("leastSquares", found.least_squares);
        record.number("rank", found.rank as f64);
        record.reporting(found.report)
    }
}

impl<T: Recorded> From<Identified<T>> for Record {
    fn from(found: Identified<T>) -> Self {
        let mut record = Self::default();
        let model = found.model;
        T::record(&mut record, "A", model.a);
        T::record(&mut record, "B", model.b);
        T::record(&mut record, "c", model.c);
        if let Some(basis) = model.basis {
            T::record(&mut record, "basis", basis);
        }
        record.matrix_if_any("scale", model.scale.as_deref().map(column));
        if let Some(s) = found.s {
            T::record(&mut record, "S", s);
        }
        record.matrix("spread", column(&found.spread));
        record.number("rank", found.spread.len() as f64);
        record.number("maxCond", found.max_cond);
        record.number("forecastError", found.forecast_error.unwrap_or(f64::NAN));
        record.number("horizon", found.horizon as f64);
        record.rows("trials", &found.trials);
        record.number("leastSquares", found.least_squares);
        record.reporting(found.report)
    }
}

impl From<Estimated> for Record {
    fn from(found: Estimated) -> Self {
        let mut record = Self::default();
        let model = found.model;
        record.number("order", model.a.nrows() as f64);
        record.letters("ABCD", [model.a, model.b, model.c, model.d]);
        record.number("Ts", model.sample_time);
        record.matrix_if_any("offset", model.offset);
        record.matrix_if_any("S", found.s);
        record.matrix("spread", column(&found.spread));
        record.number("forecastError", found.forecast_error.unwrap_or(f64::NAN));
        record.rows("trials", &found.trials);
        record.reporting(found.report)
    }
}

impl Record {
    /// The record of a forecast.
    pub(crate) fn of_forecast<T: Recorded>(samples: Mat<T>) -> Self {
        let mut record = Self::default();
        T::record(&mut record, "F", samples);
        record
    }
}
