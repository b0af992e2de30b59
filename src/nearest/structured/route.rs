//! Which stages a call with constraints on the entries has, and when each of them runs.

use crate::model::{Method, Options, Start};

/// One step of a search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// The earlier result that the caller goes on from.
    Earlier,
    /// The plain repairs, projected on the constraints.
    Plain,
    Mirror,
    /// The search without constraints, whose result may meet them.
    Unconstrained,
    /// The barrier among the companion matrices.
    Sections,
    Barrier,
}

/// What is known of the input before any search.
#[derive(Debug, Clone, Copy)]
pub(super) struct Facts {
    /// Every entry may move both ways, and none is tied to another.
    pub(super) is_slack: bool,
    /// The input is a companion matrix within the constraints, and its coefficients are free.
    pub(super) is_companion: bool,
}

/// The stages of a call.
pub(super) fn route(facts: Facts, options: &Options<'_>) -> Vec<Stage> {
    let mut stages = Vec::new();
    stages.extend(matches!(options.start, Start::Earlier { .. }).then_some(Stage::Earlier));
    match options.method {
        Method::Clip => stages.push(Stage::Plain),
        Method::Mirror => stages.push(Stage::Mirror),
        method => {
            if method == Method::Auto {
                stages.push(Stage::Plain);
                stages.extend(facts.is_slack.then_some(Stage::Unconstrained));
            }
            let is_fresh = options.start == Start::Auto;
            stages.extend((facts.is_companion && is_fresh).then_some(Stage::Sections));
            stages.push(Stage::Barrier);
        }
    }
    stages
}

impl Stage {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Earlier => "start",
            Self::Plain => "clip",
            Self::Mirror => "mirror",
            Self::Unconstrained => "unconstrained",
            Self::Sections => "barrier, sections",
            Self::Barrier => "barrier",
        }
    }

    /// The gate: whether the stage runs, after one that was `conclusive` or after none.
    pub(super) fn is_open(self, conclusive: bool) -> bool {
        !conclusive || self == Self::Plain
    }
}

#[cfg(test)]
mod tests {
    use super::Stage::*;
    use super::*;

    #[test]
    fn the_stages_are_those_of_the_table() {
        let table: [(bool, bool, Method, &[Stage]); 6] = [
            (false, false, Method::Auto, &[Plain, Barrier]),
            (true, false, Method::Auto, &[Plain, Unconstrained, Barrier]),
            (false, true, Method::Auto, &[Plain, Sections, Barrier]),
            (true, true, Method::Barrier, &[Sections, Barrier]),
            (true, true, Method::Clip, &[Plain]),
            (true, true, Method::Mirror, &[Mirror]),
        ];
        for (is_slack, is_companion, method, stages) in table {
            let facts = Facts {
                is_slack,
                is_companion,
            };
            let options = Options {
                method,
                ..Options::default()
            };
            assert_eq!(route(facts, &options), stages, "{facts:?} {method:?}");
        }
    }
}
