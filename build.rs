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
    println!("cargo::rerun-if-changed=cbindgen.toml");
    cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file("cbindgen.toml")?)
        .with_src("src/ffi/mod.rs")
        .generate()?
        .write_to_file(std::path::Path::new(&env::var("OUT_DIR")?).join("nearsys.h"));
    Ok(())
}
