//! Which stages a call of `feedback` has, and when each of them runs.

use crate::model::{Method, Options, Start};

/// Up to this order a reduced model saves too little.
const UNREDUCED_ORDER: usize = 36;

/// One step of a search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// The earlier gain that the caller goes on from.
    Earlier,
    /// The barrier on reduced models of growing order.
    Reduced,
    Barrier,
    /// The gains that mirror the modes outside. They need no search, so a call that is stopped at
    /// once still has them.
    Mirror,
    /// The published sequence of semidefinite programs that the caller named.
    Semidefinite(Method),
}

/// What the stages so far have shown.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Standing {
    /// The plant bore out the gain of a reduced model.
    pub(super) conclusive: bool,
    /// Some gain has passed the check.
    pub(super) has_gain: bool,
}

/// The stages for a plant of this order.
pub(super) fn route(order: usize, options: &Options<'_>) -> Vec<Stage> {
    let mut stages = Vec::new();
    stages.extend(matches!(options.start, Start::Earlier { .. }).then_some(Stage::Earlier));
    match options.method {
        Method::Auto | Method::Barrier => {
            let reduces = order > UNREDUCED_ORDER && options.start == Start::Auto;
            stages.extend(reduces.then_some(Stage::Reduced));
            stages.extend([Stage::Barrier, Stage::Mirror]);
        }
        method => stages.push(Stage::Semidefinite(method)),
    }
    stages
}

impl Stage {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Earlier => "start",
            Self::Reduced => "barrier, reduced",
            Self::Barrier => "barrier",
            Self::Mirror => "mirror",
            Self::Semidefinite(method) => method.name(),
        }
    }

    /// The gate: whether the stage runs when its turn comes.
    pub(super) fn is_open(self, now: Standing) -> bool {
        match self {
            Self::Mirror => !now.has_gain,
            _ => !now.conclusive,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Stage::*;
    use super::*;

    #[test]
    fn the_stages_are_those_of_the_table() {
        let table: [(usize, Method, Start, &[Stage]); 4] = [
            (10, Method::Auto, Start::Auto, &[Barrier, Mirror]),
            (100, Method::Auto, Start::Auto, &[Reduced, Barrier, Mirror]),
            (100, Method::Barrier, Start::Random, &[Barrier, Mirror]),
            (
                100,
                Method::Ssdp,
                Start::Auto,
                &[Semidefinite(Method::Ssdp)],
            ),
        ];
        for (order, method, start, stages) in table {
            let options = Options {
                method,
                start,
                ..Options::default()
            };
            assert_eq!(route(order, &options), stages, "{order} {method:?}");
        }
        let now = Standing {
            conclusive: true,
            has_gain: true,
        };
        assert!(!Barrier.is_open(now) && !Mirror.is_open(now));
    }
}
