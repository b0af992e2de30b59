//! Which stages a call with constraints on the entries has, and when each of them runs.

use crate::engines::eigen_sqp::DIRECT;
use crate::model::{Method, Options, Start};

/// One step of a search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// The earlier result that the caller goes on from.
    Earlier,
    /// The plain repairs, projected on the constraints.
    Plain,
    Mirror,
    Sqp,
    /// The search without constraints, whose result may meet them.
    Unconstrained,
    /// The barrier among the companion matrices.
    Sections,
    Barrier,
}

/// What is known of the input before any search.
#[derive(Debug, Clone, Copy)]
pub(super) struct Facts {
    pub(super) order: usize,
    /// Few eigenvalues are outside, or all of them only slightly.
    pub(super) nearly_stable: bool,
    /// Every entry may move both ways, and none is tied to another.
    pub(super) is_slack: bool,
    /// The input is a companion matrix within the constraints, and its coefficients are free.
    pub(super) is_companion: bool,
}

/// What the stages so far have shown.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Standing {
    /// Nothing is left that is worth a further search.
    pub(super) conclusive: bool,
    pub(super) halted: bool,
    /// The method of the result that would win now.
    pub(super) leader: Option<Method>,
}

/// The stages of a call.
pub(super) fn route(facts: Facts, options: &Options<'_>) -> Vec<Stage> {
    use Stage::*;
    let is_fresh = options.start == Start::Auto;
    let mut stages = Vec::new();
    stages.extend(matches!(options.start, Start::Earlier { .. }).then_some(Earlier));
    match options.method {
        Method::Clip => return [stages, vec![Plain]].concat(),
        Method::Mirror => return [stages, vec![Mirror]].concat(),
        Method::Sqp => stages.push(Sqp),
        Method::Auto if !(facts.nearly_stable && is_fresh) => stages.push(Plain),
        // The clipped matrix may be known to be the best symmetric one. Otherwise a result of the SQP
        // spares most plain repairs their check.
        Method::Auto if options.symmetric => stages.extend([Plain, Sqp]),
        Method::Auto => stages.extend([Sqp, Plain]),
        _ => {}
    }
    stages.extend((options.method == Method::Auto && facts.is_slack).then_some(Unconstrained));
    stages.extend((facts.is_companion && is_fresh).then_some(Sections));
    stages.push(Barrier);
    stages
}

impl Stage {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Earlier => "start",
            Self::Plain => "clip",
            Self::Mirror => "mirror",
            Self::Sqp => "sqp",
            Self::Unconstrained => "unconstrained",
            Self::Sections => "barrier, sections",
            Self::Barrier => "barrier",
        }
    }

    /// The gate: whether the stage runs when its turn comes, in a call for this `method`.
    pub(super) fn is_open(self, facts: Facts, method: Method, now: Standing) -> bool {
        // At a Schur form for each iteration, the barrier is too slow to better a large result.
        let sqp_stands =
            now.leader == Some(Method::Sqp) && (facts.order > DIRECT || method == Method::Sqp);
        match self {
            Self::Earlier | Self::Plain | Self::Mirror => true,
            _ => !(now.conclusive || sqp_stands || now.halted && now.leader.is_some()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Stage::*;
    use super::*;

    const FAR: Facts = Facts {
        order: 10,
        nearly_stable: false,
        is_slack: false,
        is_companion: false,
    };

    #[test]
    #[rustfmt::skip]
    fn the_stages_are_those_of_the_table() {
        let near = Facts { nearly_stable: true, ..FAR };
        let table: [(Facts, bool, Method, &[Stage]); 9] = [
            (FAR, false, Method::Auto, &[Plain, Barrier]),
            (near, false, Method::Auto, &[Sqp, Plain, Barrier]),
            (near, true, Method::Auto, &[Plain, Sqp, Barrier]),
            (Facts { is_slack: true, ..FAR }, false, Method::Auto, &[Plain, Unconstrained, Barrier]),
            (Facts { is_companion: true, ..FAR }, false, Method::Auto, &[Plain, Sections, Barrier]),
            (FAR, false, Method::Sqp, &[Sqp, Barrier]),
            (near, false, Method::Barrier, &[Barrier]),
            (near, false, Method::Clip, &[Plain]),
            (near, false, Method::Mirror, &[Mirror]),
        ];
        for (facts, symmetric, method, stages) in table {
            let options = Options { method, symmetric, ..Options::default() };
            assert_eq!(route(facts, &options), stages, "{facts:?} {method:?}");
        }
    }

    #[test]
    fn the_barrier_follows_the_sqp_only_on_small_input() {
        let now = Standing {
            leader: Some(Method::Sqp),
            ..Standing::default()
        };
        assert!(Barrier.is_open(FAR, Method::Auto, now) && !Barrier.is_open(FAR, Method::Sqp, now));
        assert!(!Barrier.is_open(Facts { order: 500, ..FAR }, Method::Auto, now));
    }
}
