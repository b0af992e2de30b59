//! The tuning constants of an engine, each declared once with its reason.

/// Declares a struct `Params` with these fields, and the constant `PARAMS` with their values.
macro_rules! params {
    ($($(#[$doc:meta])* $name:ident: $type:ty = $value:expr,)*) => {
        pub(super) struct Params {
            $($(#[$doc])* pub(super) $name: $type,)*
        }

        pub(super) const PARAMS: Params = Params { $($name: $value,)* };
    };
}

pub(super) use params;
