//! The stages of a repair that keeps the poles. The table in `docs/response-methods.md` mirrors this file.

/// One step. Each search goes on by splitting, as a stage of its own, if its cuts grow too many.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// The check of the model as it is.
    Input,
    /// The search in which the term in `s` changes too.
    FreeSlope,
    /// The search in which it does not.
    Cutting,
    /// The search again, with room for the rounding of the result.
    Rounding,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Facts {
    /// Whether the model itself would be the result, if it were passive.
    pub(super) is_own_goal: bool,
    /// Whether it has a term in `s` that may change, and whether that was passive.
    pub(super) has_free_slope: bool,
    pub(super) has_passive_slope: bool,
    /// Whether the result is to have fewer digits than a double.
    pub(super) is_rounded: bool,
}

impl Stage {
    pub(super) const ALL: [Self; 4] = [Self::Input, Self::FreeSlope, Self::Cutting, Self::Rounding];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::FreeSlope => "cutting, free s term",
            Self::Cutting => "cutting",
            Self::Rounding => "cutting, rounded",
        }
    }

    pub(super) fn is_open(self, facts: Facts) -> bool {
        match self {
            Self::Input => facts.is_own_goal,
            Self::FreeSlope => facts.has_free_slope,
            Self::Cutting => !facts.has_free_slope || facts.has_passive_slope,
            Self::Rounding => facts.is_rounded,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Stage::*;
    use super::*;

    #[test]
    fn the_stages_are_those_of_the_table() {
        let plain = Facts {
            is_own_goal: true,
            ..Facts::default()
        };
        let free = Facts {
            has_free_slope: true,
            ..Facts::default()
        };
        let table: [(Facts, &[Stage]); 5] = [
            (plain, &[Input, Cutting]),
            (Facts::default(), &[Cutting]),
            (
                Facts {
                    has_passive_slope: true,
                    ..free
                },
                &[FreeSlope, Cutting],
            ),
            (free, &[FreeSlope]),
            (
                Facts {
                    is_rounded: true,
                    ..plain
                },
                &[Input, Cutting, Rounding],
            ),
        ];
        for (facts, stages) in table {
            let open: Vec<Stage> = Stage::ALL
                .into_iter()
                .filter(|stage| stage.is_open(facts))
                .collect();
            assert_eq!(open, stages, "{facts:?}");
        }
    }
}
