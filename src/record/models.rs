//! The numbers of a model, and the records of the calls that give one.

use super::Record;
use crate::model::{FrequencyResponse, Model, Representation, System};
use crate::problems::rational::Rational;
use crate::systems::StableModel;
use faer::{ColRef, Mat, c64};

impl From<StableModel> for Record {
    fn from(found: StableModel) -> Self {
        let mut record = Self::default();
        if let Representation::StateSpace(System { a, b, c, d, e }) = &found.model.representation {
            record.letters(
                if e.is_some() { "ABCDE" } else { "ABCDX" },
                [a, b, c, d, e.as_ref().unwrap_or(a)].map(Mat::clone),
            );
        }
        record.representation(found.model);
        record.matrix_if_any("S", found.s);
        record.matrix_if_any("T", found.t);
        if let Some(rank) = found.rank {
            record.number("rank", rank as f64);
        }
        record.matrix_if_any(
            "q",
            found
                .denominator
                .map(|q| Mat::from_fn(1, q.len(), |_, k| q[k])),
        );
        record.objective(found.lower_bound, found.frequencies);
        record.number("responseChange", found.response_change);
        record.number("responseFrequency", found.response_frequency);
        record.reporting(found.report)
    }
}

impl From<Rational> for Record {
    fn from(found: Rational) -> Self {
        let mut record = Self::default();
        record.number(
            "order",
            found.model.listed_poles().map_or(0, |poles| poles.len()) as f64,
        );
        record.representation(found.model);
        record.objective(Some(found.lower_bound), None);
        record.rows("trials", &found.trials);
        if let Some(passivity) = found.passivity {
            record.text("type", passivity.name());
        }
        record.reporting(found.report)
    }
}

impl From<FrequencyResponse> for Record {
    fn from(found: FrequencyResponse) -> Self {
        let mut record = Self::default();
        record.complex("G", found.pages.as_ref());
        record
    }
}

/// The lists of the entries, which go column by column, as `count` pages side by side. The padding
/// comes first.
fn pages<T: Copy>(
    lists: &[&[T]],
    (outputs, inputs): (usize, usize),
    count: usize,
    padding: T,
) -> Mat<T> {
    Mat::from_fn(outputs, inputs * count, |i, column| {
        let list = lists[i + column % inputs * outputs];
        (column / inputs + list.len())
            .checked_sub(count)
            .map_or(padding, |k| list[k])
    })
}

fn longest<T>(lists: &[&[T]]) -> usize {
    lists.iter().map(|list| list.len()).max().unwrap_or(0)
}

impl Record {
    /// The bound and the frequencies of an objective that has them.
    pub(super) fn objective(&mut self, lower_bound: Option<f64>, frequencies: Option<Vec<f64>>) {
        if let Some(bound) = lower_bound {
            self.number("lowerBound", bound);
        }
        self.matrix_if_any(
            "frequencies",
            frequencies.map(|w| ColRef::from_slice(&w).as_mat().to_owned()),
        );
    }

    /// The numbers of a model that is not in state space, and the term in `s`.
    pub(super) fn representation(&mut self, model: Model) {
        let shape = model.shape();
        match &model.representation {
            Representation::StateSpace(_) => {}
            Representation::Residues { poles, residues, d } => {
                if self.find("D").is_none() {
                    self.matrix("D", d.clone());
                }
                let entry = |i, column: usize| residues[column / shape.1][(i, column % shape.1)];
                self.complex("poles", ColRef::from_slice(poles).as_mat());
                self.complex(
                    "residues",
                    Mat::from_fn(shape.0, shape.1 * poles.len(), entry).as_ref(),
                );
            }
            Representation::Transfer { entries, .. } => {
                let above: Vec<&[f64]> = entries.iter().map(|entry| &entry.numerator[..]).collect();
                let below: Vec<&[f64]> =
                    entries.iter().map(|entry| &entry.denominator[..]).collect();
                let count = longest(&above).max(longest(&below));
                self.matrix("numerators", pages(&above, shape, count, 0.0));
                self.matrix("denominators", pages(&below, shape, count, 0.0));
            }
            Representation::Factored { entries, .. } => {
                let zeros: Vec<&[c64]> = entries.iter().map(|entry| &entry.zeros[..]).collect();
                let poles: Vec<&[c64]> = entries.iter().map(|entry| &entry.poles[..]).collect();
                for (name, roots) in [("zeros", zeros), ("poles", poles)] {
                    self.complex(
                        name,
                        pages(&roots, shape, longest(&roots), f64::INFINITY.into()).as_ref(),
                    );
                }
                self.matrix(
                    "gains",
                    Mat::from_fn(shape.0, shape.1, |i, j| entries[i + j * shape.0].gain),
                );
            }
        }
        self.matrix_if_any("proportional", model.proportional);
    }
}
