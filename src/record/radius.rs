//! The record of a radius.

use super::Record;
use crate::problems::radius::Radius;
use faer::Mat;

impl From<Radius> for Record {
    fn from(found: Radius) -> Self {
        let mut record = Self::default();
        record.number("radius", found.radius);
        record.complex("perturbation", found.perturbation.as_ref());
        record.complex("point", Mat::full(1, 1, found.point).as_ref());
        record.flag("verified", found.verified);
        record.verdict = Some((found.verified, found.message));
        record
    }
}
