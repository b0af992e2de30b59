//! Which searches a call runs. The table in `docs/methods.md` mirrors this file.

use crate::model::{Method, Options};

/// One step in making the least-squares fit stable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// A published method, run as published.
    Published,
    /// The route of the nearest stable matrix, which reports stages of its own.
    Nearest,
    /// Another least-squares fit, that of the scaled samples, with its eigenvalues clipped.
    ScaledFit,
    /// `Nearest` again, from the least-squares fit that is nearest to the result so far.
    Recentred,
}

/// What is known of the result so far.
#[derive(Debug, Clone, Copy)]
pub(super) struct Standing {
    /// Its error exceeds that of least squares by more than is negligible.
    pub(super) has_excess: bool,
    /// Most of its weighted distance lies in directions that the samples do not see.
    pub(super) is_held_back: bool,
}

impl Stage {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Published => "published",
            Self::Nearest => "nearest",
            Self::ScaledFit => "scaled fit",
            Self::Recentred => "recentred",
        }
    }

    /// Whether it can gain on the result so far.
    pub(super) fn is_open(self, standing: Standing) -> bool {
        standing.has_excess && (self != Self::Recentred || standing.is_held_back)
    }
}

pub(super) fn is_published(method: Method) -> bool {
    matches!(method, Method::Fgm | Method::Pgm | Method::Bcd)
}

/// Whether the fit is made in the span of the samples. The published methods run on all states.
pub(super) fn is_worth_a_span(states: usize, count: usize, options: &Options<'_>) -> bool {
    (1..states).contains(&count) && !is_published(options.method)
}

/// The stages of a call whose least-squares fit may have equals.
pub(super) fn stages(has_equals: bool, options: &Options<'_>) -> &'static [Stage] {
    match options.method {
        method if is_published(method) => &[Stage::Published],
        Method::Auto if has_equals => &[Stage::Nearest, Stage::ScaledFit, Stage::Recentred],
        _ => &[Stage::Nearest],
    }
}

#[cfg(test)]
mod tests {
    use super::Stage::*;
    use super::*;

    #[test]
    fn the_stages_and_their_gates_are_those_of_the_table() {
        let table: [(Method, bool, &[Stage]); 4] = [
            (Method::Auto, false, &[Nearest]),
            (Method::Auto, true, &[Nearest, ScaledFit, Recentred]),
            (Method::Sqp, true, &[Nearest]),
            (Method::Fgm, true, &[Published]),
        ];
        for (method, has_equals, expected) in table {
            assert_eq!(
                stages(
                    has_equals,
                    &Options {
                        method,
                        ..Options::default()
                    }
                ),
                expected
            );
        }
        for (has_excess, is_held_back, open) in [
            (false, true, [false, false]),
            (true, false, [true, false]),
            (true, true, [true, true]),
        ] {
            let standing = Standing {
                has_excess,
                is_held_back,
            };
            assert_eq!(
                [ScaledFit, Recentred].map(|stage| stage.is_open(standing)),
                open
            );
        }
    }
}
