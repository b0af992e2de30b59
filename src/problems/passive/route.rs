//! Which methods a call runs.

use crate::model::{Key, Method, Objective, Options, Result, Start};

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

impl Stage {
    /// In the order in which they run.
    pub(super) const ALL: [Self; 6] = [
        Self::Plain,
        Self::Earlier,
        Self::Sqp,
        Self::Graded,
        Self::GradedFixedE,
        Self::Published,
    ];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Earlier => "earlier",
            Self::Sqp => "sqp",
            Self::Graded => "graded",
            Self::GradedFixedE => "graded with E fixed",
            Self::Published => "published",
        }
    }
}

/// Whether the nearest entries were chosen by default alone, so that another objective could serve.
pub(super) fn is_open_choice(options: &Options<'_>) -> bool {
    options
        .first_given(&[
            Key::Objective,
            Key::Method,
            Key::Weights,
            Key::MaxCond,
            Key::Start,
        ])
        .is_none()
}

/// The objective, which is never `Auto`. It refuses options that belong to another.
pub(super) fn objective(kind: Kind, options: &Options<'_>) -> Result<Objective> {
    let has_entries = kind.is_plain_state_space && !options.passivity.is_scattering();
    let of_samples = [Key::Frequencies, Key::Data, Key::FrequencyWeights];
    let mut of_response = [&of_samples[..], &[Key::FixD, Key::FixDC, Key::DcValue]].concat();
    let mut of_entries = vec![Key::Weights, Key::MaxCond, Key::Start];
    match options.method {
        Method::Cutting => of_response.push(Key::Method),
        _ => of_entries.push(Key::Method),
    }
    let objective = match options.objective {
        Objective::Auto if has_entries && options.first_given(&of_response).is_none() => {
            Objective::Entries
        }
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
        Objective::Entries => options.refuse(
            &of_response,
            &format!("Objective 'entries'; {use_response}"),
        )?,
        Objective::H2 => {
            options.refuse(&of_samples, &format!("Objective 'h2'; {use_response}"))?;
            options.refuse(&of_entries, &format!("Objective 'h2'; {only_entries}"))?;
        }
        Objective::Modes => {
            return Err(Key::Objective
                .refusal(format!("'modes' does not apply to passive; {use_response}")));
        }
        _ => options.refuse(
            &of_entries,
            &format!("Objective 'response'; {only_entries}"),
        )?,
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
    use crate::model::Passivity;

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
