//! The one rule that prices a proof against distance.
//!
//! A result with a proof within the bound stands unless another is less than half as far, and nearer
//! by more than 1e-7 of the input's norm. Under `MaxCond` no other result counts at all.

use crate::certify::{Certified, conditioned_within};
use crate::model::{DEFAULT_MAX_COND, Options};
use faer::Mat;

/// A proof within the bound is worth this factor in distance.
const BOUNDED_WORTH: f64 = 2.0;
/// Beside none, a proof beyond the bound is worth this factor.
const LOOSE_WORTH: f64 = 1.05;
/// Either is worth this share of the input's norm, which few models are known to.
const NEGLIGIBLE_SHARE: f64 = 1e-7;

/// How well a verified result is proved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grade {
    /// By a proof within `MaxCond`, or within its default.
    Bounded,
    /// By a proof beyond that.
    Loose,
    Unproved,
}

impl Grade {
    /// The grade of `proof`, given whether it is within the bound.
    pub(crate) fn of<Proof>(
        proof: Option<&Proof>,
        is_bounded: impl FnOnce(&Proof) -> bool,
    ) -> Self {
        match proof.map(is_bounded) {
            Some(true) => Self::Bounded,
            Some(false) => Self::Loose,
            None => Self::Unproved,
        }
    }

    /// The grade of a stable matrix under this bound on `cond(S)^2`.
    pub(crate) fn of_matrix(stable: &Certified<Mat<f64>>, max_cond: f64) -> Self {
        Self::of(stable.certificate.as_ref(), |s| {
            conditioned_within(s.as_ref(), max_cond)
        })
    }
}

/// The verified results of one call, of which the rule picks one.
pub(crate) struct Contest<T, Proof = Mat<f64>> {
    /// The nearest result of each grade, with its distance.
    nearest: [Option<(f64, Certified<T, Proof>)>; 3],
    negligible: f64,
    /// Whether the caller set `MaxCond`.
    strict: bool,
    /// Whether one proof is as good as another.
    any_proof: bool,
    /// No result beyond this distance wins, whatever its proof.
    farthest: f64,
}

impl<T, Proof> Contest<T, Proof> {
    /// No result yet, for an input of this norm.
    pub(crate) fn new(input_norm: f64, options: &Options<'_>) -> Self {
        Self {
            nearest: [None, None, None],
            negligible: NEGLIGIBLE_SHARE * input_norm,
            strict: options.max_cond.is_some(),
            any_proof: false,
            farthest: f64::INFINITY,
        }
    }

    /// The contest of a problem that takes no `MaxCond`, where one proof is as good as another.
    pub(crate) fn without_bound(self) -> Self {
        Self {
            any_proof: true,
            ..self
        }
    }

    /// Keeps `result` if it is the nearest of its grade. The earlier wins a tie. False if
    /// `MaxCond` rules it out.
    pub(crate) fn enter(
        &mut self,
        result: Certified<T, Proof>,
        distance: f64,
        grade: Grade,
    ) -> bool {
        if self.strict && grade != Grade::Bounded {
            return false;
        }
        let (result, grade) = match grade {
            Grade::Loose if self.any_proof => (result.remarking(&loose_remark()), Grade::Bounded),
            _ => (result, grade),
        };
        if distance < self.distance_of(grade) {
            self.nearest[grade as usize] = Some((distance, result));
        }
        true
    }

    /// Lets no result win that is farther than the nearest so far: a caller who goes on from that
    /// has accepted its proof.
    pub(crate) fn refuse_farther(&mut self) {
        self.farthest = self.least_distance();
    }

    fn bounded_worth(&self) -> f64 {
        if self.any_proof {
            LOOSE_WORTH
        } else {
            BOUNDED_WORTH
        }
    }

    fn distance_of(&self, grade: Grade) -> f64 {
        self.nearest[grade as usize]
            .as_ref()
            .map_or(f64::INFINITY, |entry| entry.0)
    }

    /// The distance that is too small to matter beside the input.
    pub(crate) fn negligible(&self) -> f64 {
        self.negligible
    }

    /// The least distance of any result; infinite if there is none.
    pub(crate) fn least_distance(&self) -> f64 {
        let distances = self.nearest.iter().flatten().map(|entry| entry.0);
        distances.fold(f64::INFINITY, f64::min)
    }

    /// The distance up to which a result of this grade is preferred to the nearest one.
    fn allowance(&self, grade: Grade) -> f64 {
        let least = self.least_distance();
        let allowance = match grade {
            Grade::Bounded => (self.bounded_worth() * least).max(least + self.negligible),
            Grade::Loose => (LOOSE_WORTH * least).max(least + self.negligible),
            Grade::Unproved => least,
        };
        allowance.min(self.farthest)
    }

    /// The distance that a further result must beat to change the winner, if its proof is bounded.
    pub(crate) fn to_beat(&self) -> f64 {
        self.distance_of(Grade::Bounded)
            .min(self.allowance(Grade::Bounded))
    }

    /// The distance that a further result must beat to win whatever its proof.
    pub(crate) fn to_beat_unproved(&self) -> f64 {
        if self.strict {
            return 0.0;
        }
        let bounded = self.distance_of(Grade::Bounded);
        let clearly_nearer = (bounded / self.bounded_worth()).min(bounded - self.negligible);
        self.least_distance().min(clearly_nearer)
    }

    /// The grade of the result that would win now.
    pub(crate) fn leading_grade(&self) -> Option<Grade> {
        [Grade::Bounded, Grade::Loose, Grade::Unproved]
            .into_iter()
            .find(|&grade| {
                self.nearest[grade as usize].is_some()
                    && self.distance_of(grade) <= self.allowance(grade)
            })
    }

    /// The result that would win now, with its distance.
    pub(crate) fn leader(&self) -> Option<&(f64, Certified<T, Proof>)> {
        self.nearest[self.leading_grade()? as usize].as_ref()
    }

    /// The winner. Its report will say so if its proof is beyond the bound.
    pub(crate) fn winner(mut self) -> Option<Certified<T, Proof>> {
        let grade = self.leading_grade()?;
        let (_, result) = self.nearest[grade as usize].take()?;
        if grade != Grade::Loose {
            return Some(result);
        }
        let why = "No result within that bound came nearly as close.";
        Some(result.remarking(&loose_remark()).remarking(why))
    }
}

fn loose_remark() -> String {
    format!("The condition of the proof exceeds {DEFAULT_MAX_COND:e}.")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Found, Method};
    use crate::runtime::Status;
    use Grade::*;

    fn winner(results: &[(f64, Grade)], max_cond: Option<f64>) -> Option<f64> {
        let options = Options {
            max_cond,
            ..Options::default()
        };
        let mut contest = Contest::<f64, ()>::new(1.0, &options);
        for &(distance, grade) in results {
            let found = Found::given(distance, None, Method::Auto, Status::Converged);
            contest.enter(Certified::assumed(found), distance, grade);
        }
        contest.winner().map(|result| result.value)
    }

    #[test]
    fn a_proof_is_given_up_only_for_a_result_that_is_clearly_nearer() {
        for other in [Loose, Unproved] {
            assert_eq!(winner(&[(1.0, Bounded), (0.5, other)], None), Some(1.0));
            assert_eq!(winner(&[(1.0, Bounded), (0.49, other)], None), Some(0.49));
            assert_eq!(winner(&[(9e-8, Bounded), (1e-15, other)], None), Some(9e-8));
            assert_eq!(
                winner(&[(2e-7, Bounded), (1e-15, other)], None),
                Some(1e-15)
            );
            assert_eq!(
                winner(&[(1.0, Bounded), (1e-9, other)], Some(10.0)),
                Some(1.0)
            );
            assert_eq!(winner(&[(1.0, other)], Some(10.0)), None);
        }
        assert_eq!(winner(&[(1.0, Unproved), (1.04, Loose)], None), Some(1.04));
        assert_eq!(
            winner(&[(1.0, Unproved), (1.1, Loose), (2.1, Bounded)], None),
            Some(1.0)
        );
    }
}
