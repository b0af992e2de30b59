//! The stages of the objectives that keep a response. The table in `docs/response-methods.md` mirrors this file.

use crate::model::Objective;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// The poles outside are mirrored, with their residues.
    Modes,
    /// They are mirrored and taken out of the response.
    StablePart,
    /// They move on from their mirror images, and all residues are fitted.
    Relocation,
    /// The residues are fitted to the mirror images themselves.
    Residues,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Facts {
    pub(super) objective: Objective,
    pub(super) fixes_dc: bool,
    pub(super) has_poles_outside: bool,
    /// The result so far is as near as the relocated poles allow.
    pub(super) is_at_least_error: bool,
}

impl Stage {
    pub(super) const ALL: [Self; 4] = [
        Self::Modes,
        Self::StablePart,
        Self::Relocation,
        Self::Residues,
    ];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Modes => "modes",
            Self::StablePart => "stable part",
            Self::Relocation => "relocation",
            Self::Residues => "residues",
        }
    }

    pub(super) fn is_open(self, facts: Facts) -> bool {
        let is_response = facts.objective == Objective::Response;
        match self {
            Self::Modes => facts.objective != Objective::H2,
            Self::StablePart => {
                facts.objective == Objective::H2 || is_response && facts.has_poles_outside
            }
            Self::Relocation => is_response && facts.has_poles_outside,
            Self::Residues => {
                is_response && !facts.is_at_least_error
                    || facts.objective == Objective::H2 && facts.fixes_dc
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Stage::*;
    use super::*;

    #[test]
    fn the_stages_are_those_of_the_table() {
        let table: [(Objective, [bool; 3], &[Stage]); 6] = [
            (Objective::Modes, [false, true, false], &[Modes]),
            (Objective::H2, [false, true, false], &[StablePart]),
            (Objective::H2, [true, true, false], &[StablePart, Residues]),
            (
                Objective::Response,
                [false, true, false],
                &[Modes, StablePart, Relocation, Residues],
            ),
            (
                Objective::Response,
                [false, false, false],
                &[Modes, Residues],
            ),
            (
                Objective::Response,
                [false, true, true],
                &[Modes, StablePart, Relocation],
            ),
        ];
        for (objective, [fixes_dc, has_poles_outside, is_at_least_error], stages) in table {
            let facts = Facts {
                objective,
                fixes_dc,
                has_poles_outside,
                is_at_least_error,
            };
            let open: Vec<Stage> = Stage::ALL
                .into_iter()
                .filter(|stage| stage.is_open(facts))
                .collect();
            assert_eq!(open, stages, "{facts:?}");
        }
    }
}
