//! `match` as a tournament manager, in all four games.

#[path = "../common/mod.rs"]
mod common;
#[cfg(unix)]
mod forfeits;
mod ratings;
mod resuming;

use std::process::Command;

use serde_json::Value;

/// For each game, a match of a few milliseconds a game whose results depend on the seed alone.
const MATCHES: [&str; 4] = [
    "curling match rule random --ends 1",
    "mahjong match greedy greedy",
    "go match random random --size 5",
    "engarde match basic random --points 5",
];

fn command(words: &str) -> Command {
    let mut command = common::shiai();
    command.args(words.split_whitespace());
    command
}

fn report(command: &mut Command) -> Value {
    common::json_of(command.arg("--json").output().unwrap())
}
