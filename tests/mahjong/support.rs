//! Helpers for the mahjong tests.

use std::io::Write;
use std::process::{Output, Stdio};

use serde_json::Value;
use shiai_bots::Resources;
use shiai_bots::mahjong::Bot;
use shiai_games::mahjong::Tile;

use crate::common::shiai;

pub fn bot(spec: &str) -> Bot {
    Bot::new(&spec.parse().unwrap(), &Resources::default()).unwrap()
}

/// Tiles written as `123m 406p EEP`, where 0 is a red five.
pub fn tiles(text: &str) -> Vec<Tile> {
    let group = |group: &str| -> Vec<String> {
        let Some(numbers) = group.strip_suffix(['m', 'p', 's']) else {
            return group.chars().map(String::from).collect();
        };
        let suit = &group[numbers.len()..];
        numbers
            .chars()
            .map(|n| if n == '0' { format!("5{suit}r") } else { format!("{n}{suit}") })
            .collect()
    };
    text.split_whitespace().flat_map(group).map(|name| name.parse().unwrap()).collect()
}

pub fn names(text: &str) -> Vec<&'static str> {
    tiles(text).into_iter().map(Tile::name).collect()
}

/// Runs `shiai mahjong ARGS` with `input` on its standard input.
pub fn run(args: &[&str], input: impl Into<Vec<u8>>) -> Output {
    let mut child = shiai().arg("mahjong").args(args).stdin(Stdio::piped()).spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.into());
    std::thread::spawn(move || stdin.write_all(&input));
    child.wait_with_output().unwrap()
}

pub fn lines_of<'a>(messages: impl IntoIterator<Item = &'a Value>) -> String {
    messages.into_iter().map(|message| format!("{message}\n")).collect()
}

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// `quick` games, unless `SHIAI_MAHJONG_GAMES` asks for a full run.
pub fn game_count(quick: u64) -> u64 {
    std::env::var("SHIAI_MAHJONG_GAMES").map_or(quick, |count| count.parse().unwrap())
}

/// What tells one Mjai action from another: its type, its tile, and the tiles that it uses.
pub fn gist(action: &Value) -> String {
    let kind = action["type"].as_str().unwrap();
    let tile = action["pai"].as_str().filter(|_| !["hora", "ankan", "reach"].contains(&kind));
    let mut consumed: Vec<_> =
        action["consumed"].as_array().into_iter().flatten().map(Value::to_string).collect();
    consumed.sort();
    format!("{kind} {tile:?} {consumed:?}")
}
