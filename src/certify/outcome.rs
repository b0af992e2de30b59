//! "Verified" as a type, and the one way from a result to its report.

use crate::model::{Found, Method, Report};
use crate::runtime::{Session, Status};
use faer::Mat;
use std::ops::Deref;

/// A result whose stored doubles passed the check. Its certificate, if it has one, passed too.
///
/// Only this folder can make one, and nothing can change one.
#[derive(Debug, Clone)]
pub(crate) struct Certified<T, Proof = Mat<f64>> {
    found: Found<T, Proof>,
    /// What the check rests on if there is no certificate; `None` if the remarks say that.
    witness: Option<&'static str>,
    /// Sentences for the report, each after a space.
    remarks: String,
}

impl<T, Proof> Certified<T, Proof> {
    pub(super) fn new(found: Found<T, Proof>, witness: &'static str) -> Self {
        Self {
            found,
            witness: Some(witness),
            remarks: String::new(),
        }
    }

    /// A result whose report will give these grounds, with a certificate or without.
    pub(super) fn on_grounds(found: Found<T, Proof>, grounds: &str) -> Self {
        Self {
            found,
            witness: None,
            remarks: format!(" {grounds}"),
        }
    }

    #[cfg(test)]
    pub(crate) fn assumed(found: Found<T, Proof>) -> Self {
        Self::new(found, "assumption")
    }

    /// The same result, whose report will end with this sentence.
    pub(crate) fn remarking(mut self, sentence: &str) -> Self {
        self.remarks = format!("{} {sentence}", self.remarks);
        self
    }

    /// The same result, which was checked as if it were the input, but which `method` made.
    pub(crate) fn changed_by(mut self, method: Method) -> Self {
        (self.found.method, self.found.status) = (method, Status::Converged);
        self
    }

    /// The same result, from a search that a limit cut short.
    pub(crate) fn stopped_by(mut self, status: Status) -> Self {
        self.found.status = status;
        self
    }

    /// `found`, which is known to be as valid as this result, with its remarks.
    pub(super) fn replaced<U, Other>(self, found: Found<U, Other>) -> Certified<U, Other> {
        Certified {
            found,
            witness: self.witness,
            remarks: self.remarks,
        }
    }
}

impl<T, Proof> Deref for Certified<T, Proof> {
    type Target = Found<T, Proof>;

    fn deref(&self) -> &Self::Target {
        &self.found
    }
}

/// A result after its check.
#[derive(Debug, Clone)]
pub(crate) enum Outcome<T, Proof = Mat<f64>> {
    Certified(Certified<T, Proof>),
    /// It failed. Only a method that the caller named may return this.
    Unverified(Found<T, Proof>),
}

impl<T, Proof> From<Certified<T, Proof>> for Outcome<T, Proof> {
    fn from(certified: Certified<T, Proof>) -> Self {
        Self::Certified(certified)
    }
}

impl<T, Proof> Deref for Outcome<T, Proof> {
    type Target = Found<T, Proof>;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Certified(certified) => certified,
            Self::Unverified(found) => found,
        }
    }
}

impl<T, Proof> Outcome<T, Proof> {
    /// The result, if it passed.
    pub(crate) fn certified(self) -> Option<Certified<T, Proof>> {
        match self {
            Self::Certified(certified) => Some(certified),
            Self::Unverified(_) => None,
        }
    }

    /// Ends a call whose result is this far away: the value, its proof, and the report.
    pub(crate) fn finish(self, distance: f64, session: &Session<'_>) -> (T, Option<Proof>, Report) {
        let status = session.final_status(self.status);
        let mut message = String::from(status.sentence());
        let verified = matches!(self, Self::Certified(_));
        let found = match self {
            Self::Certified(Certified {
                found,
                witness,
                remarks,
            }) => {
                if let (None, Some(witness)) = (&found.certificate, witness) {
                    message += &format!(
                        " The result is verified by {witness}, but no proof fits in double precision."
                    );
                }
                message += &remarks;
                found
            }
            Self::Unverified(found) => {
                message += " As stored, the result fails the independent check.";
                Found {
                    certificate: None,
                    ..found
                }
            }
        };
        let time = session.budget().elapsed();
        let report = Report {
            distance,
            verified,
            status,
            message,
            method: found.method,
            iterations: found.iterations,
            time,
            history: session.history(time, distance),
            factors: found.factors,
            warnings: Vec::new(),
            stages: session.stages(found.method.name(), status, distance),
        };
        (found.value, found.certificate, report)
    }
}
