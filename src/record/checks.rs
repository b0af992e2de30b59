//! The record of a check.

use super::Record;
use crate::problems::check::{Diagnosis, SampleDiagnosis};
use faer::ColRef;

impl From<Diagnosis> for Record {
    fn from(found: Diagnosis) -> Self {
        let mut record = Self::default();
        record.flag("stable", found.stable);
        record.flag("regular", found.regular);
        record.number("index", found.index.map_or(f64::NAN, |index| index as f64));
        record.complex(
            "eigenvalues",
            ColRef::from_slice(&found.eigenvalues).as_mat(),
        );
        record.complex("worst", ColRef::from_slice(found.worst.as_slice()).as_mat());
        record.number("excess", found.excess);
        if let Some(passive) = found.passive {
            record.flag("passive", passive);
            record.flag("positiveReal", found.positive_real == Some(true));
            record.matrix_if_any("curves", found.curves);
            record.rows("bands", &found.bands);
        }
        record.verdict = Some((found.passive.unwrap_or(found.stable), found.message));
        record
    }
}

impl From<SampleDiagnosis> for Record {
    fn from(found: SampleDiagnosis) -> Self {
        let mut record = Self::default();
        record.flag("passive", found.passive);
        record.matrix("curves", found.curves);
        record.rows("bands", &found.bands);
        record.verdict = Some((found.passive, found.message));
        record
    }
}
