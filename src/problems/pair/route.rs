//! Which stages a default call of `stablepair` has, and when each of them runs.

use crate::model::{Options, Start};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Earlier,
    /// The plain repairs, the SQP and the barrier on the slow part, with `E` moved or kept.
    SlowPart {
        moves_e: bool,
    },
    /// The graded form for pairs of this rank.
    Graded {
        rank: usize,
    },
}

/// The stages for a pair of this `order` whose `E` has the rank `own`.
pub(super) fn route(order: usize, own: usize, options: &Options<'_>) -> Vec<Stage> {
    let mut stages = Vec::new();
    if matches!(options.start, Start::Earlier { .. }) {
        stages.push(Stage::Earlier);
    }
    if options.is_automatic() && options.rank.is_none_or(|rank| rank == own) {
        stages.extend([true, false].map(|moves_e| Stage::SlowPart { moves_e }));
    }
    // The input's own rank goes first and wins near ties. Lower ranks follow while they pay.
    let mut ranks = options.rank.map_or(vec![own, order], |rank| vec![rank]);
    ranks.dedup();
    if options.rank.is_none() {
        ranks.extend((0..own).rev());
    }
    stages.extend(ranks.into_iter().map(|rank| Stage::Graded { rank }));
    stages
}

/// What the stages so far have shown.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Standing {
    /// Nothing is left that is worth a further search.
    pub(super) conclusive: bool,
    pub(super) halted: bool,
    pub(super) has_result: bool,
    /// The graded form has had its turn at some rank.
    pub(super) has_raced: bool,
    /// The ranks below the input's that failed to gain, in a row.
    pub(super) misses: usize,
    /// Below this rank, to drop singular values of `E` costs more than the best result.
    pub(super) least_rank: usize,
}

impl Stage {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Earlier => "start",
            Self::SlowPart { moves_e: true } => "slow part",
            Self::SlowPart { moves_e: false } => "slow part, E kept",
            Self::Graded { .. } => "graded",
        }
    }

    /// The gate: whether the stage runs for an `E` of the rank `own`, in a disk or a half-plane.
    pub(super) fn is_open(self, own: usize, is_disk: bool, now: Standing) -> bool {
        let Self::Graded { rank } = self else {
            return !now.conclusive;
        };
        // Infinity is on the edge of a half-plane, where full rank therefore comes about as near as any.
        let patience = if is_disk { 2 } else { 1 };
        let is_spent = rank < own && now.misses >= patience || now.has_raced && now.halted;
        !(now.conclusive || rank < now.least_rank || now.has_result && is_spent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lower_ranks_are_tried_while_they_pay() {
        let lower = Stage::Graded { rank: 2 };
        let now = |misses, least_rank| Standing {
            has_result: true,
            misses,
            least_rank,
            ..Standing::default()
        };
        assert!(lower.is_open(3, false, now(0, 2)) && lower.is_open(3, true, now(1, 0)));
        assert!(!lower.is_open(3, false, now(1, 0)) && !lower.is_open(3, true, now(0, 3)));
    }

    #[test]
    fn the_stages_are_those_of_the_table() {
        let slow = [true, false].map(|moves_e| Stage::SlowPart { moves_e });
        let graded = |ranks: &[usize]| {
            ranks
                .iter()
                .map(|&rank| Stage::Graded { rank })
                .collect::<Vec<_>>()
        };
        let default = Options::default();
        assert_eq!(
            route(6, 2, &default),
            [&slow[..], &graded(&[2, 6, 1, 0])].concat()
        );
        assert_eq!(
            route(
                6,
                2,
                &Options {
                    rank: Some(3),
                    ..default.clone()
                }
            ),
            graded(&[3])
        );
        assert_eq!(
            route(
                2,
                2,
                &Options {
                    max_cond: Some(9.0),
                    ..default
                }
            ),
            graded(&[2, 1, 0])
        );
    }
}
