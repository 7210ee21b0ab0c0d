//! Fuzzes the parser that `SHIAI_FUZZ` names. See docs/faults.md.
#![no_main]

mod mutate;

use std::sync::LazyLock;

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use shiai_bots::fuzzing::TARGETS as FILES;
use shiai_protocols::fuzzing::TARGETS as WIRES;

type Target = Box<dyn Fn(&[u8]) + Send + Sync>;

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let wanted = std::env::var("SHIAI_FUZZ").unwrap_or_default();
    let mut targets = Vec::from(WIRES.map(named));
    targets.extend(FILES.map(named));
    let names: Vec<_> = targets.iter().map(|&(name, _)| name).collect();
    let found = targets.into_iter().find(|(name, _)| *name == wanted);
    found.map(|(_, target)| target).unwrap_or_else(|| {
        eprintln!("set SHIAI_FUZZ to one of {}", names.join(", "));
        std::process::exit(2)
    })
});

fn named<T: 'static>((name, target): (&str, fn(&[u8]) -> T)) -> (&str, Target) {
    (name, Box::new(move |bytes| drop(target(bytes))))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    TARGET(bytes);
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    let mut rng = SmallRng::seed_from_u64(seed.into());
    match rng.random_bool(0.7).then(|| mutate::in_words(&data[..size], &mut rng)).flatten() {
        Some(changed) if changed.len() <= max_size => {
            data[..changed.len()].copy_from_slice(&changed);
            changed.len()
        }
        _ => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
});
