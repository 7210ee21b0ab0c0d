//! Records, `check` and `review`.

use std::fs;
use std::io::Write;

use flate2::write::GzEncoder;
use serde_json::{Value, json};

use crate::common::{assert_fails, json_of, stdout_of};
use crate::support::{json_lines, lines_of, run};

/// A full log of one game, with `search` in seat 0.
pub fn sample_log() -> String {
    let folder = tempfile::tempdir().unwrap();
    let args = ["match", "search:effort=low", "greedy", "--games=1", "--seed=3", "--record"];
    stdout_of(run(&[&args[..], &[folder.path().to_str().unwrap()]].concat(), ""));
    fs::read_to_string(fs::read_dir(folder.path()).unwrap().next().unwrap().unwrap().path())
        .unwrap()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_record_checks_however_it_was_saved() {
    let log = sample_log();
    let check = |bytes: Vec<u8>| json_of(run(&["check", "-", "--json", "--length=east"], bytes));
    let clean = check(log.clone().into());
    assert_eq!((&clean["games"], &clean["whole"]), (&json!(1), &json!(true)));
    assert_eq!(clean["rounds"], log.matches("start_kyoku").count());
    assert_eq!(check(format!("\u{feff}{}", log.replace('\n', "\r\n")).into()), clean);
    assert_eq!(check(gzip(&log)), clean);
    assert_eq!(check(log.replace("\"dahai", "\" Dahai").into()), clean);
    assert_eq!(check(log.replace("tsumogiri", "unknown").into()), clean);
    assert_eq!(check(log.repeat(2).into())["games"], 2);
}

#[test]
fn a_cut_log_is_read_as_far_as_it_goes() {
    let log = sample_log();
    let start: String = log.split_inclusive('\n').take(200).collect();
    let between_lines = json_of(run(&["check", "-", "--json"], start.clone()));
    assert_eq!((&between_lines["lines"], &between_lines["whole"]), (&json!(200), &json!(false)));
    for command in ["check", "review"] {
        let within_line = run(&[command, "-"], &log[..start.len() + 10]);
        assert_fails(&within_line, 1, "line 201: the line is cut short");
        assert!(!within_line.stdout.is_empty());
    }
    let archive = gzip(&log);
    let cut_archive = run(&["check", "-"], &archive[..archive.len() / 2]);
    assert_fails(&cut_archive, 1, ", line ");
    assert!(String::from_utf8_lossy(&cut_archive.stdout).contains("legal up to line"));
    assert_fails(&run(&["check", "-"], ""), 1, "no Mjai events");
}

#[test]
fn each_kind_of_fault_is_found_on_its_line() {
    let events = json_lines(&sample_log());
    type Damage = fn(&mut Value);
    let faults: [(&str, usize, Damage, &str); 10] = [
        ("dahai", 9, |it| it["actor"] = json!((it["actor"].as_u64().unwrap() + 1) % 4), "turn"),
        ("dahai", 9, |it| *it = json!({"type": "hora", "actor": it["actor"]}), "may not win"),
        ("dahai", 0, |it| *it = json!({"type": "reach", "actor": it["actor"]}), "may not riichi"),
        ("tsumo", 9, |it| *it = json!({"type": "dora", "dora_marker": it["pai"]}), "no kan"),
        ("tsumo", 9, |it| it["pai"] = json!("1z"), "\"pai\" cannot be"),
        ("tsumo", 9, |it| it["pai"] = json!("?"), "full log"),
        ("hora", 0, |it| it["deltas"][0] = json!(100), "payments should be"),
        ("start_kyoku", 1, |it| it["honba"] = json!(9), "round should be"),
        ("end_game", 0, |it| it["scores"][0] = json!(1), "scores should be"),
        ("start_game", 0, |it| it["shiai_format"] = json!(2), "newer shiai"),
    ];
    for (kind, nth, damage, cause) in faults {
        let index =
            (0..events.len()).filter(|&index| events[index]["type"] == kind).nth(nth).unwrap();
        let mut events = events.clone();
        damage(&mut events[index]);
        let output = run(&["check", "-"], lines_of(&events));
        assert_fails(&output, 1, &format!("line {}: ", index + 1));
        assert_fails(&output, 1, cause);
    }
}

#[test]
fn a_bot_agrees_with_its_own_play_and_not_with_anothers() {
    let log = sample_log();
    let review = |seat, bot| {
        json_of(run(&["review", "-", "--json", "--seat", seat, "--bot", bot], log.clone()))
    };
    for own in [review("0", "search:effort=low"), review("1", "greedy")] {
        assert!(
            own["decisions"].as_u64().unwrap() > 20 && own["agreed"] == own["decisions"],
            "{own}"
        );
    }
    let other = review("1", "search:effort=low");
    assert!(
        other["agreed"].as_u64() < other["decisions"].as_u64()
            && other["loss"].as_f64() > Some(0.0)
    );
}
