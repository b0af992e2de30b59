//! Which methods a call runs, and in what order. The table in `docs/methods.md` mirrors this file.

use crate::model::{Method, Options, Start};

/// Above this order the graded form is too slow to better a result of the SQP.
pub(crate) const LARGE: usize = 200;
/// Above this order the searches for hard input are too slow for a default call.
const HARD_INPUT_ORDER: usize = 60;
/// The squared condition of a weight beyond which even eigenvalues far outside are cheap to move.
const CHEAP_WEIGHT_COND: f64 = 1e3;

/// One step of a search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// The earlier result that the caller goes on from.
    Earlier,
    /// The plain repairs. No limit stops them, and they are checked only if they could win.
    Plain,
    Mirror,
    Sqp,
    Graded,
    /// The searches for hard input, if the first-order estimate leaves room for a far nearer result.
    HardInput,
}

/// What is known of the input before any search.
#[derive(Debug, Clone, Copy)]
pub(super) struct Facts {
    pub(super) order: usize,
    /// Few eigenvalues are outside, or all of them only slightly.
    pub(super) nearly_stable: bool,
    /// Balancing shrinks the matrix much.
    pub(super) badly_scaled: bool,
    /// The squared condition number of the weight.
    pub(super) weight_cond: f64,
}

/// The stages of a call. One that leaves nothing worth a further search skips all but `Plain`.
pub(super) fn route(facts: Facts, options: &Options<'_>) -> Vec<Stage> {
    let mut stages = Vec::new();
    match options.method {
        Method::Clip => return vec![Stage::Plain],
        Method::Mirror => return vec![Stage::Mirror],
        _ if matches!(options.start, Start::Earlier { .. }) => stages.push(Stage::Earlier),
        _ => {}
    }
    let cheap_eigenvalues = facts.nearly_stable
        || facts.weight_cond > CHEAP_WEIGHT_COND
        || facts.badly_scaled && facts.order <= LARGE;
    match options.method {
        Method::Sqp => stages.extend([Stage::Sqp, Stage::Graded]),
        Method::Graded => stages.push(Stage::Graded),
        // Here a plain repair may spare the graded form its race; otherwise it is the reverse.
        _ if cheap_eigenvalues && options.start == Start::Auto => {
            stages.extend([Stage::Sqp, Stage::Plain, Stage::Graded])
        }
        _ => stages.extend([Stage::Graded, Stage::Plain]),
    }
    if options.is_automatic() && facts.order <= HARD_INPUT_ORDER {
        stages.push(Stage::HardInput);
    }
    stages
}

#[cfg(test)]
mod tests {
    use super::Stage::*;
    use super::*;
    use faer::Mat;

    #[test]
    fn the_stages_are_those_of_the_table() {
        let far = Facts {
            order: 10,
            nearly_stable: false,
            badly_scaled: false,
            weight_cond: 1.0,
        };
        let near = Facts {
            nearly_stable: true,
            ..far
        };
        let scaled = Facts {
            badly_scaled: true,
            ..far
        };
        let default = Options::default;
        let named = |method| Options {
            method,
            ..default()
        };
        let start = Start::Earlier {
            matrix: Mat::new(),
            descriptor: None,
            certificate: None,
        };
        let table: [(Facts, Options<'_>, &[Stage]); 13] = [
            (near, default(), &[Sqp, Plain, Graded, HardInput]),
            (scaled, default(), &[Sqp, Plain, Graded, HardInput]),
            (
                Facts {
                    weight_cond: 1e4,
                    ..far
                },
                default(),
                &[Sqp, Plain, Graded, HardInput],
            ),
            (far, default(), &[Graded, Plain, HardInput]),
            (
                Facts { order: 61, ..near },
                default(),
                &[Sqp, Plain, Graded],
            ),
            (Facts { order: 61, ..far }, default(), &[Graded, Plain]),
            (
                Facts {
                    order: 201,
                    ..scaled
                },
                default(),
                &[Graded, Plain],
            ),
            (
                near,
                Options {
                    max_cond: Some(10.0),
                    ..default()
                },
                &[Sqp, Plain, Graded],
            ),
            (
                near,
                Options { start, ..default() },
                &[Earlier, Graded, Plain],
            ),
            (far, named(Method::Sqp), &[Sqp, Graded]),
            (near, named(Method::Graded), &[Graded]),
            (near, named(Method::Clip), &[Plain]),
            (near, named(Method::Mirror), &[Mirror]),
        ];
        for (facts, options, stages) in table {
            assert_eq!(
                route(facts, &options),
                stages,
                "{facts:?} {:?}",
                options.method
            );
        }
    }
}
