//! The names of the options, and the problems that take each.

use crate::model::Error;
use Problem::*;
use std::fmt::Display;

/// A function that takes options.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Problem {
    Stable,
    StablePair,
    StablePoly,
    Passive,
    Feedback,
    Learn,
    Identify,
    StateSpace,
    Procrustes,
    Rational,
    Netlist,
    Radius,
    Check,
}

const EVERY: &[Problem] = &[
    Stable, StablePair, StablePoly, Passive, Feedback, Learn, Identify, StateSpace, Procrustes,
    Rational, Netlist, Radius, Check,
];

impl Problem {
    /// The name of its function in MATLAB and Python.
    pub(crate) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub(crate) fn named(function: &str) -> Option<Self> {
        EVERY.iter().copied().find(|one| one.name() == function)
    }
}

macro_rules! declare_keys {
    ($($(#[$doc:meta])* $key:ident $name:literal {
        $field:ident: $type:ty = $default:expr;
        $(#[doc = $c_doc:literal])* c $c_field:ident: $c_type:ty as $kind:ident
            $(, then { $($more:tt)* })? $(;)?
        for $takers:expr;
        check $check:ident;
    })*) => {
        /// One option.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum Key {
            $($key,)*
        }

        impl Key {
            pub(crate) const ALL: &[Self] = &[$(Self::$key,)*];

            /// The name as MATLAB spells it. Two options share one if a host can tell them apart by
            /// the function or by the value.
            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$key => $name,)*
                }
            }

            pub(crate) fn takers(self) -> &'static [Problem] {
                match self {
                    $(Self::$key => $takers,)*
                }
            }
        }
    };
}

option_table!(declare_keys);

impl Key {
    /// Whether every function takes it.
    pub(crate) fn is_common(self) -> bool {
        self.takers() == EVERY
    }

    /// The option that is spelt exactly so.
    pub(crate) fn named(word: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|key| key.name() == word)
    }

    /// The error that blames this option. `why` is the rest of the sentence that its name begins.
    pub(crate) fn refusal(self, why: impl Display) -> Error {
        Error::BadOption(format!("{} {why}", self.name()))
    }
}
