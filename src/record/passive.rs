//! The record of a passive system.

use super::Record;
use crate::model::System;
use crate::problems::passive::Passive;

impl From<Passive> for Record {
    fn from(found: Passive) -> Self {
        let mut record = Self::default();
        let System { a, b, c, d, e } = found.system;
        record.letters("ABCDE", [a, b, c, d].into_iter().chain(e));
        record.representation(found.model);
        match found.form {
            Some(form) => record.letters(
                "JRQFPSN",
                [form.j, form.r, form.q, form.f, form.p, form.s, form.n],
            ),
            None => record.matrix_if_any("Q", found.storage),
        }
        record.objective(found.lower_bound, found.frequencies);
        record.text("type", found.passivity.name());
        record.number("responseChange", found.response_change);
        record.number("responseFrequency", found.response_frequency);
        record.reporting(found.report)
    }
}
