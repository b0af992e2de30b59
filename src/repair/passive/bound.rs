//! What a report says of the lower bound: how near it is, and which models it covers.

use crate::model::{Concern, Warning};
use crate::runtime::Status;

/// A gap counts as closed within this share of the bound, and is warned of beyond the second.
const CLOSED_GAP: f64 = 0.01;
const WIDE_GAP: f64 = 0.05;
/// A difference below this share of the response is negligible beside it.
pub(super) const NEGLIGIBLE_SHARE: f64 = 1e-6;

/// A distance that no passive model with the same poles can beat, if it is among those covered.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Bound {
    pub(crate) value: f64,
    pub(super) is_reciprocal: bool,
    pub(super) keeps_slope: bool,
    pub(super) has_lossless_poles: bool,
    /// Whether it leaves out impedances that are far larger than the input's outside the band.
    pub(super) is_within_range: bool,
    /// Whether it leaves out models whose terms cancel beyond what doubles hold.
    pub(super) is_truncated: bool,
}

/// A result beside its bound.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub(super) distance: f64,
    pub(super) bound: Bound,
    pub(super) tolerance: f64,
    /// The distance of the zero response.
    pub(super) size: f64,
}

impl Gap {
    fn exceeds(self, share: f64) -> bool {
        self.distance
            > (1.0 + share.max(self.tolerance)) * self.bound.value + NEGLIGIBLE_SHARE * self.size
    }

    /// That of a search which ended so.
    pub(super) fn status(self, status: Status) -> Status {
        match status {
            Status::Converged if self.exceeds(CLOSED_GAP) => Status::Stalled,
            status => status,
        }
    }

    fn comparison(self) -> String {
        let ratio = self.distance / self.bound.value;
        if ratio < 2.0 {
            format!(
                "The distance is within {:.2}% of its lower bound",
                100.0 * (ratio - 1.0).max(0.0)
            )
        } else if !self.exceeds(0.0) {
            "The distance is negligible beside the response, as is its lower bound".into()
        } else {
            format!(
                "The distance is {:.2e}, but its lower bound is only {:.2e}",
                self.distance, self.bound.value
            )
        }
    }

    pub(super) fn sentence(self) -> String {
        let Bound {
            is_reciprocal,
            keeps_slope,
            has_lossless_poles,
            is_within_range,
            is_truncated,
            ..
        } = self.bound;
        let mut shared = vec!["these poles"];
        shared.extend(keeps_slope.then_some("this term in s only"));
        shared.extend(has_lossless_poles.then_some("Hermitian residues on the axis"));
        shared.extend(is_within_range.then_some("at most 100 times the input's mean response"));
        shared.extend(is_truncated.then_some("terms that cancel to at most 11 digits"));
        let last = shared.split_off(shared.len().max(2) - 1);
        let list = [shared.join(", ")]
            .into_iter()
            .chain(last.into_iter().map(String::from));
        let kind = if is_reciprocal { "reciprocal " } else { "" };
        format!(
            "{}, which holds for {kind}models with {}.",
            self.comparison(),
            list.collect::<Vec<_>>().join(" and ")
        )
    }

    pub(super) fn warning(self, status: Status) -> Option<Warning> {
        let remedy = match status {
            Status::TimeLimit => "raise MaxTime",
            Status::IterationLimit => "raise MaxIter",
            _ => "fix fewer values, keep more digits, or fit again with fewer poles",
        };
        (self.exceeds(WIDE_GAP) && status != Status::Interrupted).then(|| Warning {
            concern: Concern::Gap,
            message: format!(
                "{}. The result is passive, but a nearer one may exist: {remedy}.",
                self.comparison()
            ),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_closed_or_negligible_gap_has_converged_and_only_a_wide_one_is_warned_of() {
        let table = [
            (1.005, 1.0, true, false),
            (1.03, 1.0, false, false),
            (3.0, 1.0, false, true),
            (1e-7, 0.0, true, false),
            (1.0, 0.0, false, true),
        ];
        for (distance, value, is_closed, warns) in table {
            let bound = Bound {
                value,
                ..Bound::default()
            };
            let gap = Gap {
                distance,
                bound,
                tolerance: 1e-3,
                size: 1.0,
            };
            assert_eq!(
                gap.status(Status::Converged) == Status::Converged,
                is_closed
            );
            assert_eq!(gap.warning(Status::Converged).is_some(), warns);
            assert!(
                !gap.sentence().contains("inf") && gap.sentence().ends_with("with these poles.")
            );
        }
    }
}
