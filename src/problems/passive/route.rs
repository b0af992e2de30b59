//! Which methods a call runs.

use crate::model::{Error, Key, Method, Objective, Options, Passivity, Result, Start};

/// Up to this order moving the poles is tried on stable input too. Above it that costs more than the
/// SQP, whose first iterate is the input with `D` raised.
const LADDER_ORDER: usize = 100;

/// What is known of the input before its poles are.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    /// A continuous-time system in state space, with no proportional term.
    pub(super) is_plain_state_space: bool,
}

/// What is known of a system whose entries are to change.
#[derive(Clone, Copy)]
pub(super) struct Facts {
    pub(super) order: usize,
    /// Admissible, with its poles inside the margin.
    pub(super) is_stable: bool,
    pub(super) has_e: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// `A` shifted or clipped, and `D` raised.
    Plain,
    /// The result that the caller gave as `Start`.
    Earlier,
    /// From stable input, or else from a plain repair that came near.
    Sqp,
    Graded,
    /// The graded form, held to the given `E`.
    GradedFixedE,
    /// The method of the notes that the caller named.
    Published,
}

fn misplaced(given: &[(&str, bool)], objective: &str, remedy: &str) -> Result<()> {
    match given.iter().find(|option| option.1) {
        Some((name, _)) => Err(Error::BadOption(format!(
            "{name} does not apply to Objective '{objective}'; {remedy}"
        ))),
        None => Ok(()),
    }
}

/// The objective, which is never `Auto`. It refuses options that belong to another.
pub(super) fn objective(kind: Kind, options: &Options<'_>) -> Result<Objective> {
    let has_entries = kind.is_plain_state_space && options.passivity != Passivity::Scattering;
    let of_samples = [
        ("Frequencies", options.frequencies.is_some()),
        ("Data", options.data.is_some()),
        ("FrequencyWeights", options.frequency_weights.is_some()),
    ];
    let of_response = [
        ("FixD", options.fix_d),
        ("FixDC", options.fix_dc),
        ("Method 'cutting'", options.method == Method::Cutting),
    ];
    let method = format!("Method '{}'", options.method.name());
    let of_entries = [
        (
            method.as_str(),
            !matches!(options.method, Method::Auto | Method::Cutting),
        ),
        ("Weights", options.weights != [1.0; 5]),
        ("MaxCond", options.max_cond.is_some()),
        ("Start", options.start != Start::Auto),
    ];
    let asks_for_response = of_samples.iter().chain(&of_response).any(|option| option.1);
    let objective = match options.objective {
        Objective::Auto if has_entries && !asks_for_response => Objective::Entries,
        Objective::Auto => Objective::Response,
        named => named,
    };
    let use_response = "use 'Objective', 'response'";
    let only_entries = "it belongs to Objective 'entries'";
    match objective {
        Objective::Entries if !has_entries => {
            return Err(Key::Objective.refusal(format!(
                "'entries' needs a continuous-time impedance in state-space form, with no \
                 proportional term; {use_response}"
            )));
        }
        Objective::Entries => {
            misplaced(&[of_samples, of_response].concat(), "entries", use_response)?
        }
        Objective::H2 => {
            misplaced(&of_samples, "h2", use_response)?;
            misplaced(&of_entries, "h2", only_entries)?;
        }
        _ => misplaced(&of_entries, "response", only_entries)?,
    }
    Ok(objective)
}

/// The stages for the objective 'entries', in order.
pub(super) fn stages(facts: Facts, options: &Options<'_>) -> Vec<Stage> {
    let graded = if options.fix_e && facts.has_e {
        Stage::GradedFixedE
    } else {
        Stage::Graded
    };
    let earlier = matches!(options.start, Start::Earlier { .. }).then_some(Stage::Earlier);
    match options.method {
        Method::Fgm | Method::Pgm | Method::Bcd => vec![Stage::Published],
        Method::Sqp => vec![Stage::Sqp],
        Method::Clip => vec![Stage::Plain],
        Method::Graded => earlier.into_iter().chain([graded]).collect(),
        _ if options.start != Start::Auto => [Stage::Plain]
            .into_iter()
            .chain(earlier)
            .chain([graded])
            .collect(),
        _ if facts.is_stable && facts.order > LADDER_ORDER => vec![Stage::Sqp, graded],
        _ => vec![Stage::Plain, Stage::Sqp, graded],
    }
}

#[cfg(test)]
mod tests {
    use super::Stage::*;
    use super::*;

    type Change = fn(&mut Options<'_>);

    fn options(change: Change) -> Options<'static> {
        let mut options = Options::default();
        change(&mut options);
        options
    }

    #[test]
    fn the_objective_follows_the_model_and_the_options() {
        use Objective::*;
        let table: [(bool, Change, Option<Objective>); 11] = [
            (true, |_| {}, Some(Entries)),
            (false, |_| {}, Some(Response)),
            (
                true,
                |o| o.passivity = Passivity::Scattering,
                Some(Response),
            ),
            (true, |o| o.frequencies = Some(vec![1.0]), Some(Response)),
            (true, |o| o.fix_dc = true, Some(Response)),
            (true, |o| o.objective = H2, Some(H2)),
            (false, |o| o.objective = Entries, None),
            (false, |o| o.method = Method::Graded, None),
            (true, |o| (o.objective, o.fix_d) = (Entries, true), None),
            (
                true,
                |o| (o.objective, o.frequencies) = (H2, Some(vec![1.0])),
                None,
            ),
            (
                true,
                |o| (o.objective, o.max_cond) = (Response, Some(9.0)),
                None,
            ),
        ];
        for (row, (is_plain_state_space, change, expected)) in table.into_iter().enumerate() {
            let found = objective(
                Kind {
                    is_plain_state_space,
                },
                &options(change),
            );
            assert_eq!(found.ok(), expected, "row {row}");
        }
    }

    #[test]
    fn the_stages_follow_the_table() {
        let table: [(usize, bool, Change, &[Stage]); 9] = [
            (10, true, |_| {}, &[Plain, Sqp, Graded]),
            (200, true, |_| {}, &[Sqp, Graded]),
            (200, false, |_| {}, &[Plain, Sqp, Graded]),
            (10, true, |o| o.fix_e = true, &[Plain, Sqp, GradedFixedE]),
            (200, true, |o| o.start = Start::Lmi, &[Plain, Graded]),
            (10, true, |o| o.method = Method::Graded, &[Graded]),
            (10, true, |o| o.method = Method::Sqp, &[Sqp]),
            (10, false, |o| o.method = Method::Clip, &[Plain]),
            (10, true, |o| o.method = Method::Bcd, &[Published]),
        ];
        for (row, (order, is_stable, change, expected)) in table.into_iter().enumerate() {
            let facts = Facts {
                order,
                is_stable,
                has_e: true,
            };
            assert_eq!(stages(facts, &options(change)), expected, "row {row}");
        }
    }
}
