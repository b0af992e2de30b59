//! The committed C header is the generated one. `make test-rust` turns the feature on.
#![cfg(feature = "header")]

#[test]
fn the_committed_header_is_not_stale() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/nearsys.h"));
    let committed = include_str!("../../include/nearsys.h");
    assert!(
        generated.lines().eq(committed.lines()),
        "include/nearsys.h is stale: run `make header`"
    );
}
