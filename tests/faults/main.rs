//! Our clients on bad links, and our referees under load. Everything runs on loopback.
#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;
mod framing;
mod games;
mod go_server;
mod limits;
mod load;
mod proxy;
mod venues;

use std::time::{Duration, Instant};

/// Far longer than any game here, so only a hang reaches it.
const PATIENCE: Duration = Duration::from_secs(180);

fn wait_until(what: &str, mut is_so: impl FnMut() -> bool) {
    let began = Instant::now();
    while !is_so() {
        assert!(began.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// The size of a test: `usual` in CI, and what `variable` says in a long run.
fn size(variable: &str, usual: u64) -> u64 {
    std::env::var(variable).map_or(usual, |text| text.parse().unwrap())
}
