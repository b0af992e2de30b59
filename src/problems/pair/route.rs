//! Which methods a default call of `stablepair` runs, and in what order.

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

/// Between the input's rank and full rank, only so many are tried: the pair is best near an end.
const RANKS_ABOVE: usize = 2;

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
        ranks.extend((own + 1..order).take(RANKS_ABOVE).chain((0..own).rev()));
    }
    stages.extend(ranks.into_iter().map(|rank| Stage::Graded { rank }));
    stages
}

#[cfg(test)]
mod tests {
    use super::*;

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
            [&slow[..], &graded(&[2, 6, 3, 4, 1, 0])].concat()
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
