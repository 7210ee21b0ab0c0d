//! `shiai curling analyze`.

use std::process::Output;

use serde_json::{Value, json};

use crate::common::{assert_fails, json_of, stdout_of};
use crate::support::curling;

/// The last stone of the game, two behind: only the take-out wins.
const POSITION: &str = r#"{
  "shot": 15, "end": 7, "score": [2, 0],
  "team0": [[0.1, 38.405]],
  "team1": [[1.2, 38.405], [-1.0, 39.3]]
}"#;

fn analyze(content: &[u8], flags: &str) -> Output {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("input"), content).unwrap();
    curling(&format!("analyze input --threads 1 --think 0.02 {flags}"))
        .current_dir(&folder)
        .output()
        .unwrap()
}

fn numbers(value: &Value) -> Vec<f64> {
    serde_json::from_value(value.clone()).unwrap()
}

#[test]
fn the_best_shot_and_the_heat_map_both_find_the_take_out() {
    let utf16 = format!("\u{feff}{}", POSITION.replace('\n', "\r\n"));
    let utf16: Vec<_> = utf16.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let report = json_of(analyze(&utf16, "--json"));
    let (best, map) = (&report["shots"][0], &report["heat_map"]);
    let scores = numbers(&best["scores"]);
    assert!(best["win"].as_f64().unwrap() > 0.85 && scores[5 + 3] > 0.8, "{best}");
    assert!((scores.iter().sum::<f64>() - 1.0).abs() < 1e-3);

    let (columns, rows) = (numbers(&map["columns"]), map["cw"].as_array().unwrap());
    let hit = numbers(&rows[rows.len() - 3]);
    let at = |x: f64| hit[columns.iter().position(|&column| column >= x).unwrap()];
    assert!(at(0.1) > 0.8 && at(-0.5) < 0.01 && numbers(&rows[0]).iter().all(|&win| win < 0.01));
}

#[test]
fn a_whole_number_may_have_a_decimal_point() {
    let with = |shot| analyze(POSITION.replace("15", shot).as_bytes(), "");
    let heading = |shot| stdout_of(with(shot)).lines().next().unwrap().to_owned();
    assert_eq!(heading("15.0"), heading("15"));
    assert_fails(&with("14.5"), 1, "14.5 is not a whole number");
}

#[test]
fn a_released_record_gives_a_table_and_pictures() {
    let (record, folder) = (include_bytes!("record-v1.jsonl"), tempfile::tempdir().unwrap());
    let picture = folder.path().join("shot.svg");
    let text = stdout_of(analyze(record, &format!("--end 1 --shot 4 --svg {}", picture.display())));
    assert!(
        text.starts_with("End 1 of") && text.contains("stone 4") && text.contains("played"),
        "{text}"
    );
    assert!(std::fs::read_to_string(picture).unwrap().matches("<rect").count() > 4000);
    let classes = json_of(analyze(record, "--classes --json"));
    assert_eq!(classes["by_shot"][3]["shots"], json!(1));
}

#[test]
fn what_cannot_be_analysed_is_named() {
    for (content, flags, cause) in [
        (&b""[..], "", "empty"),
        (b"[1, 2", "", "neither"),
        (br#"{"shot": 16}"#, "", "below 16"),
        (br#"{"shott": 1}"#, "", "shott"),
        (br#"{"shot": 1, "team1": [[0, 38]]}"#, "", "more stones"),
        (br#"{"shot": 1, "team0": [[2.375, 4.88]]}"#, "", "not in play"),
        (br#"{"type": "header", "game": "curling", "version": 99}"#, "", "newer"),
        (include_bytes!("record-v1.jsonl"), "--end 9", "no such shot"),
    ] {
        let output = analyze(content, flags);
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && error.contains(cause), "{cause}: {error}");
    }
}
