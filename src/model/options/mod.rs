//! The options of every problem. `table.rs` declares them.

#[macro_use]
mod table;
mod checks;
mod key;
mod validate;

use super::{Method, Norm, Objective, Passivity, Precision, Region, Result, Start};
use crate::runtime::{Progress, Session};
use faer::{Mat, c64};
pub(crate) use key::{Key, Problem};
pub(crate) use validate::Accepts;

/// The bound on `cond(S)^2` that a search keeps to unless the caller sets one.
pub(crate) const DEFAULT_MAX_COND: f64 = 1e8;

macro_rules! declare_options {
    ($($(#[$doc:meta])* $key:ident $name:literal {
        $field:ident: $type:ty = $default:expr;
        $(#[doc = $c_doc:literal])* c $c_field:ident: $c_type:ty as $kind:ident
            $(, then { $($more:tt)* })? $(;)?
        for $takers:expr;
        check $check:ident;
    })*) => {
        /// Settings of a solve. Start from `Options::default()` and assign to the fields.
        ///
        /// ```
        /// let mut options = nearsys::Options::default();
        /// options.region = Some(nearsys::Region::discrete());
        /// options.margin = 0.01;
        /// let stable = nearsys::stable(nearsys::faer::mat![[1.5]].as_ref(), &options)?;
        /// assert!(stable.x[(0, 0)] < 0.99);
        /// # Ok::<(), nearsys::Error>(())
        /// ```
        #[derive(Clone)]
        #[non_exhaustive]
        pub struct Options<'a> {
            $($(#[$doc])* pub $field: $type,)*
            /// Called about twenty times a second, on the caller's thread only. Returning `false`
            /// ends the solve with the best result so far.
            pub progress: Option<&'a (dyn Fn(&Progress) -> bool + Sync)>,
        }

        impl Default for Options<'_> {
            fn default() -> Self {
                Self { $($field: $default,)* progress: None }
            }
        }

        impl Options<'_> {
            /// Whether the option differs from its default.
            pub(crate) fn is_given(&self, key: Key) -> bool {
                let defaults = Self::default();
                match key {
                    $(Key::$key => self.$field != defaults.$field,)*
                }
            }

            /// What the value of the option fails to be, if it is bad.
            fn fault(&self, key: Key) -> Option<&'static str> {
                match key {
                    $(Key::$key => checks::$check(&self.$field),)*
                }
            }
        }
    };
}

option_table!(declare_options);

impl<'a> Options<'a> {
    /// Starts the clock of a call with these limits. Do that first: `MaxTime` includes set-up.
    pub(crate) fn session(&self) -> Session<'a> {
        Session::new(self.max_time, self.threads, self.progress)
    }

    /// Whether entries are kept, bounded, tied or weighted.
    pub(crate) fn is_structured(&self) -> bool {
        self.pattern.is_some() || self.symmetric || self.bounds_or_weighs_entries()
    }

    pub(crate) fn bounds_or_weighs_entries(&self) -> bool {
        self.nonnegative
            || self.lower.is_some()
            || self.upper.is_some()
            || self.entry_weights.is_some()
    }

    /// The bound on `cond(S)^2` that a search keeps to.
    pub(crate) fn proof_bound(&self) -> f64 {
        self.max_cond.unwrap_or(DEFAULT_MAX_COND)
    }

    /// Whether the method, the start and the condition of the proof are all left to the library.
    pub(crate) fn is_automatic(&self) -> bool {
        self.method == Method::Auto && self.start == Start::Auto && self.max_cond.is_none()
    }

    /// Whether the pattern lets this entry change.
    pub(crate) fn is_free(&self, i: usize, j: usize) -> bool {
        self.pattern.as_ref().is_none_or(|mask| mask[(i, j)] != 0.0)
    }

    /// The caller's region, or `default`, less the margin.
    pub(crate) fn target(&self, default: fn() -> Region) -> Result<Region> {
        self.region
            .clone()
            .unwrap_or_else(default)
            .with_margin(self.margin)
    }
}
