//! Files that a release wrote. They are never made again: a new version gets a new sample.

#[path = "../common/mod.rs"]
mod common;

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};

use common::{Running, json_of, shiai, stdout_of};

fn among_samples(words: &str) -> Command {
    let mut command = shiai();
    command
        .args(words.split(' '))
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples"));
    command
}

#[test]
fn the_viewer_opens_each_record_with_no_warning() {
    let records = "../curling/record-v1.jsonl engarde-v1.jsonl mahjong-v1.mjson.gz go.sgf";
    let mut viewer =
        Running(among_samples(&format!("view --json --no-open {records}")).spawn().unwrap());
    let mut address = String::new();
    BufReader::new(viewer.0.stdout.take().unwrap()).read_line(&mut address).unwrap();
    let (mut log, mut warnings) = (viewer.0.stderr.take().unwrap(), String::new());
    drop(viewer);
    log.read_to_string(&mut warnings).unwrap();
    assert!(address.contains("url") && warnings.is_empty(), "{warnings}");
}

#[test]
fn an_mjai_log_is_legal_to_its_end() {
    let verdict = stdout_of(among_samples("mahjong check mahjong-v1.mjson.gz").output().unwrap());
    assert!(verdict.contains("5 rounds, all legal"), "{verdict}");
}

#[test]
fn a_go_record_leads_to_its_last_position() {
    let mut engine = among_samples("go gtp --bot random").stdin(Stdio::piped()).spawn().unwrap();
    engine.stdin.take().unwrap().write_all(b"loadsgf go.sgf\nshowboard\n").unwrap();
    let board = stdout_of(engine.wait_with_output().unwrap());
    assert!(board.contains("black has captured 1, white 15"), "{board}");
}

#[test]
fn a_net_plays() {
    let words = "mahjong match search:effort=low,model=mahjong-rank-v1.onnx tsumogiri --games=1 --seed=1 --json";
    assert_eq!(json_of(among_samples(words).output().unwrap())["players"][0]["wins"], 1);
}
