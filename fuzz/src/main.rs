//! Fuzzes the parser that `SHIAI_FUZZ` names. See docs/faults.md.
#![no_main]

use std::sync::LazyLock;

use shiai_protocols::fuzzing::{TARGETS, Target};

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let wanted = std::env::var("SHIAI_FUZZ").unwrap_or_default();
    let found = TARGETS.iter().find(|(name, _)| *name == wanted);
    found.map(|&(_, target)| target).unwrap_or_else(|| {
        eprintln!("set SHIAI_FUZZ to one of {}", TARGETS.map(|(name, _)| name).join(", "));
        std::process::exit(2)
    })
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    TARGET(bytes);
});
