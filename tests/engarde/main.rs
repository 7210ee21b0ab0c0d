//! `shiai engarde`, end to end.

mod bots;
mod client;
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod referee;
mod transcripts;
mod wire;

use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

fn engarde(words: &str) -> Command {
    let mut command = common::shiai();
    command.arg("engarde").args(words.split_whitespace());
    command
}

fn run(words: &str) -> Output {
    engarde(words).output().unwrap()
}

/// The lines of each record in `folder`.
fn records(folder: &Path) -> Vec<Vec<Value>> {
    let read = |entry: std::io::Result<std::fs::DirEntry>| {
        let text = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    };
    folder.read_dir().unwrap().map(read).collect()
}
