//! The C struct of the options, made from their table. `build.rs` makes the same for the header.

use super::read::Stored;
use super::{nearsys_callback, nearsys_piece};
use crate::ffi::complex::nearsys_complex;
use crate::ffi::matrix::nearsys_matrix;
use crate::model::{Key, Options, Result};
use std::ffi::{c_char, c_void};

macro_rules! declare_c_options {
    ($($(#[$doc:meta])* $key:ident $name:literal {
        $field:ident: $type:ty = $default:expr;
        $(#[doc = $c_doc:literal])* c $c_field:ident: $c_type:ty as $kind:ident
            $(, then { $($(#[$more_doc:meta])* $more:ident: $more_type:ty,)* })? $(;)?
        for $takers:expr;
        check $check:ident;
    })*) => {
        #[repr(C)]
        pub struct nearsys_options {
            pub size: usize,
            $(pub $c_field: $c_type, $($(pub $more: $more_type,)*)?)*
        }

        impl Default for nearsys_options {
            fn default() -> Self {
                let defaults = Options::default();
                Self {
                    size: size_of::<Self>(),
                    $($c_field: defaults.$field.default_in_c(),)*
                    // SAFETY: the other fields are numbers and pointers that may be NULL.
                    ..unsafe { std::mem::zeroed() }
                }
            }
        }

        impl nearsys_options {
            /// Copies all but the callback. Each pointer must be NULL or valid.
            pub(super) unsafe fn convert<'a>(&self) -> Result<Options<'a>> {
                Ok(Options {
                    $($field: unsafe { Stored::read(Key::$key, self.$c_field, self) }?,)*
                    progress: None,
                })
            }
        }
    };
}

option_table!(declare_c_options);
