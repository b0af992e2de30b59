//! Names the shared library and, with the feature `header`, generates the C header.
//!
//! The committed `include/nearsys.h` is a copy of the generated one: `make header` renews the copy,
//! and a test fails when it is stale.

use std::{env, error::Error};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "header")]
    generate_header()?;

    // Not `rustc-link-arg-cdylib`, which Cargo also passes to the libraries of dependent crates.
    if env::var("CARGO_CFG_TARGET_OS")? == "linux" {
        let major = env::var("CARGO_PKG_VERSION_MAJOR")?;
        println!("cargo::rustc-link-arg=-Wl,-soname,libnearsys.so.{major}");
    }
    Ok(())
}

/// Writes `nearsys.h` into the build directory.
#[cfg(feature = "header")]
fn generate_header() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=src/model/options/table.rs");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    let folder = std::path::PathBuf::from(env::var("OUT_DIR")?);
    std::fs::write(folder.join("options.rs"), options::SOURCE)?;
    cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file("cbindgen.toml")?)
        .with_src("src/ffi/mod.rs")
        .with_src(folder.join("options.rs"))
        .generate()?
        .write_to_file(folder.join("nearsys.h"));
    Ok(())
}

/// cbindgen expands no macros, so it is given the struct of the options as text.
#[cfg(feature = "header")]
mod options {
    include!("src/model/options/table.rs");

    macro_rules! declare_source {
        ($($(#[$doc:meta])* $key:ident $name:literal {
            $field:ident: $type:ty = $default:expr;
            $(#[doc = $c_doc:literal])* c $c_field:ident: $c_type:ty as $kind:ident
                $(, then { $($more:tt)* })? $(;)?
            for $takers:expr;
            check $check:ident;
        })*) => {
            pub const SOURCE: &str = stringify! {
                /// The settings of a solve. Fill it with `nearsys_options_init`, then assign to the
                /// fields. NULL and `NEARSYS_AUTO` stand for a default that is not a number. A flag
                /// is set unless it is 0, and case is ignored in a choice of words.
                #[repr(C)]
                pub struct nearsys_options {
                    /// The size of this struct in the caller's program.
                    pub size: usize,
                    $($(#[$doc])* $(#[doc = $c_doc])* pub $c_field: $c_type, $($($more)*)?)*
                }
            };
        };
    }

    option_table!(declare_source);
}
