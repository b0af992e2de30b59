//! The record of what a call ran, and where its time went.

use super::{Budget, Status};

/// How a [`Stage`] ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StageEnd {
    /// It left nothing worth a further search.
    Conclusive,
    /// It offered a result.
    Found,
    /// It ran, but had nothing to offer.
    NothingFound,
    /// A time limit or an interrupt stopped it, or kept it from starting.
    Halted,
    /// Its gate was shut: it did not apply, or could not gain.
    Skipped,
}

/// One step of a search.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Stage {
    /// What it does, as the manual's page on the methods calls it.
    pub name: &'static str,
    /// How it ended.
    pub status: StageEnd,
    /// The distance of the best result after it; infinite until there is one.
    pub distance: f64,
    /// Its wall time in seconds.
    pub time: f64,
}

impl StageEnd {
    /// The end of a search that offered a result and stopped so.
    pub(crate) fn of(status: Status) -> Self {
        match status {
            Status::TimeLimit | Status::Interrupted => Self::Halted,
            Status::Unchanged => Self::Conclusive,
            _ => Self::Found,
        }
    }

    /// The end of a search that has a result, or has none.
    pub(crate) fn found_if(has_result: bool) -> Self {
        if has_result {
            Self::Found
        } else {
            Self::NothingFound
        }
    }
}

/// A stage that has begun.
#[must_use = "a stage is recorded when it ends"]
pub(crate) struct Running<'a> {
    name: &'static str,
    began: f64,
    budget: Budget<'a>,
}

impl<'a> Budget<'a> {
    /// Starts the clock of a stage. Those of an unrecorded or unstaged budget stay out of the report.
    pub(crate) fn begin_stage(self, name: &'static str) -> Running<'a> {
        Running {
            name,
            began: self.elapsed(),
            budget: self,
        }
    }
}

impl Running<'_> {
    /// Records the stage, after which the best result is this far away in the budget's units.
    pub(crate) fn end(self, status: StageEnd, distance: f64) {
        let is_cut_short = matches!(status, StageEnd::Found | StageEnd::NothingFound)
            && self.budget.has_been_halted();
        self.budget.record_stage(Stage {
            name: self.name,
            status: if is_cut_short {
                StageEnd::Halted
            } else {
                status
            },
            distance,
            time: self.budget.elapsed() - self.began,
        });
    }
}
