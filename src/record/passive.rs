//! The record of a passive system.

use super::Record;
use crate::model::{Model, Representation, System};
use crate::problems::passive::Passive;
use faer::{ColRef, Mat, c64};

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
        if let Some(bound) = found.lower_bound {
            record.number("lowerBound", bound);
        }
        record.matrix_if_any(
            "frequencies",
            found
                .frequencies
                .map(|w| ColRef::from_slice(&w).as_mat().to_owned()),
        );
        record.number("responseChange", found.response_change);
        record.number("responseFrequency", found.response_frequency);
        record.reporting(found.report)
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
    /// The numbers of a model that are not among its matrices.
    fn representation(&mut self, model: Model) {
        let shape = model.shape();
        match &model.representation {
            Representation::StateSpace(_) => {}
            Representation::Residues {
                poles, residues, ..
            } => {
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
