use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, ChildStdout, Command};

use rand::RngExt;
use serde_json::Value;
use shiai_games::curling::Board;
use shiai_games::seed::Rng;
use shiai_protocols::curling::Event;

use crate::common::{Running, shiai};

pub const PASSWORD: &str = "hunter2-secret";

pub fn curling(args: &str) -> Command {
    let mut command = shiai();
    command.arg("curling").args(args.split_whitespace()).env("SHIAI_PASSWORD", PASSWORD);
    command
}

pub struct Referee {
    pub dc4: String,
    pub dc3: Vec<String>,
    pub dcp: String,
    results: std::io::Lines<BufReader<ChildStdout>>,
    _process: Running,
}

impl Referee {
    pub fn start(flags: &str) -> Self {
        let mut process = curling(&format!("serve --listen 127.0.0.1:0 --json --seed 1 {flags}"))
            .spawn()
            .unwrap();
        let mut results = BufReader::new(process.stdout.take().unwrap()).lines();
        let urls: Value = serde_json::from_str(&results.next().unwrap().unwrap()).unwrap();
        let dc3 = serde_json::from_value(urls["dc3"].clone()).unwrap_or_default();
        Self {
            dc4: urls["dc4"].as_str().unwrap_or_default().into(),
            dc3,
            dcp: urls["dcp"].as_str().unwrap_or_default().into(),
            results,
            _process: Running(process),
        }
    }

    pub fn result(&mut self) -> Value {
        serde_json::from_str(&self.results.next().unwrap().unwrap()).unwrap()
    }

    /// `HOST:PORT` and the match's id.
    pub fn dc4_parts(&self) -> (&str, &str) {
        self.dc4.trim_start_matches("http://").split_once("/matches/").unwrap()
    }
}

pub fn join(url: &str, user: &str, flags: &str) -> Child {
    curling(&format!("play {url} --user {user} --name {user} --json {flags}")).spawn().unwrap()
}

/// The events of the only record in a folder.
pub fn record_in(folder: &Path) -> Vec<Event> {
    let files: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!(files.len(), 1);
    events_of(&std::fs::read_to_string(&files[0]).unwrap())
}

pub fn events_of(record: &str) -> Vec<Event> {
    assert!(record.ends_with('\n') && !record.contains(PASSWORD));
    let mut lines = record.lines();
    let header: Value = serde_json::from_str(lines.next().unwrap()).unwrap();
    assert_eq!((&header["game"], &header["version"]), (&"curling".into(), &1.into()));
    lines.map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn boards(events: &[Event]) -> Vec<Board> {
    events
        .iter()
        .filter_map(|event| if let Event::Shot { board, .. } = event { Some(*board) } else { None })
        .collect()
}

/// Checks that each end's last board gives the points reported for it, and those the result.
pub fn assert_adds_up(events: &[Event]) {
    let (mut last_board, mut totals) = (Board::default(), [0; 2]);
    for event in events {
        match event {
            Event::Shot { board, .. } => last_board = *board,
            Event::End { points, .. } => {
                assert_eq!(last_board.points(), *points);
                (0..2).for_each(|team| totals[team] += i32::from(points[team]));
            }
            Event::Result { score, .. } => assert_eq!(*score, totals),
            _ => {}
        }
    }
}

/// Pieces of 1 to `longest` bytes.
pub fn split<'a>(mut bytes: &'a [u8], longest: usize, rng: &mut Rng) -> Vec<&'a [u8]> {
    let mut pieces = Vec::new();
    while !bytes.is_empty() {
        let piece;
        (piece, bytes) = bytes.split_at(rng.random_range(1..=longest).min(bytes.len()));
        pieces.push(piece);
    }
    pieces
}
