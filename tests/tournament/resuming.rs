use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use serde_json::json;

use crate::common::{Running, assert_fails};
use crate::{MATCHES, command, report};

const ENGARDE: &str = "engarde match basic random --points 5 --seed 3";

fn with_state(words: &str, flags: &str, state: &Path) -> Command {
    let mut command = command(&format!("{words} {flags} --state"));
    command.arg(state);
    command
}

fn games_in(state: &Path) -> usize {
    fs::read_to_string(state).unwrap_or_default().matches('\n').count().saturating_sub(1)
}

#[test]
fn a_killed_match_resumes_to_the_same_report() {
    for words in MATCHES {
        let folder = tempfile::tempdir().unwrap();
        let state = folder.path().join("対局 1").join("state.jsonl");
        let mut endless = with_state(words, "--games 1000000 --seed 3 --jobs 3", &state);
        let mut running = Running(endless.spawn().unwrap());
        while games_in(&state) < 5 {
            assert!(running.0.try_wait().unwrap().is_none(), "{words}");
            std::thread::sleep(Duration::from_millis(2));
        }
        assert_fails(&endless.output().unwrap(), 1, "another match is using");
        drop(running);

        let text = fs::read_to_string(&state).unwrap();
        let number =
            |line| serde_json::from_str::<serde_json::Value>(line).ok()?["number"].as_u64();
        let games = text.lines().filter_map(number).max().unwrap() as usize + 7;
        let resumed = report(&mut with_state(words, &format!("--games {games}"), &state));
        assert_eq!(resumed, report(&mut command(&format!("{words} --games {games} --seed 3"))));
        let changed = with_state(words, "--think 9", &state).output().unwrap();
        assert_fails(&changed, 2, "without --think");
        assert_eq!(games_in(&state), games, "{words}");
        assert_eq!(state.parent().unwrap().read_dir().unwrap().count(), 1);
    }
}

#[test]
fn parts_join_however_they_overlap_or_were_saved() {
    let folder = tempfile::tempdir().unwrap();
    let state = folder.path().join("state");
    let text = ["--first-game 7 --games 20", "--games 9"].map(|flags| {
        fs::write(&state, "").unwrap();
        report(&mut with_state(ENGARDE, flags, &state));
        fs::read_to_string(&state).unwrap()
    });
    let (text, whole) = (text.concat(), report(command(ENGARDE).arg("--games=21")));
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n\r\n"));
    for file in [
        text.clone().into_bytes(),
        text.trim_end().into(),
        format!("{text}{{\"number\":20,\"resu").into(),
        format!("{text}\0\0\0").into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        fs::write(&state, file).unwrap();
        for _ in 0..2 {
            assert_eq!(report(&mut with_state(ENGARDE, "--games 21", &state)), whole);
            assert_eq!(games_in(&state), 23);
        }
    }
}

#[test]
fn a_file_of_another_match_is_refused_and_kept() {
    let folder = tempfile::tempdir().unwrap();
    let state = folder.path().join("state");
    report(&mut with_state(ENGARDE, "--games 4", &state));
    let good = fs::read_to_string(&state).unwrap();
    for (words, file, code, cause) in [
        ("engarde match basic random --points 5 --seed 4", &*good, 2, "with --seed 3"),
        ("engarde match basic random --points 6", &good, 2, "with --points 5"),
        ("engarde match basic random --points 5 --gauntlet", &good, 2, "without --gauntlet"),
        ("engarde match random basic --points 5", &good, 2, "between basic and random"),
        ("go match random random", &good, 2, "of engarde"),
        (ENGARDE, "my notes\n", 1, "not the state of a match"),
        (ENGARDE, "{\"shiai_match\":2}\n", 1, "newer shiai"),
        (ENGARDE, &good.replacen("}}\n{\"number\"", "}}\n{\"numb\n", 1), 1, "line 2 is damaged"),
        (ENGARDE, &format!("{good}a note\n"), 1, "line 6 is damaged"),
    ] {
        fs::write(&state, file).unwrap();
        assert_fails(&with_state(words, "", &state).output().unwrap(), code, cause);
        assert_eq!(fs::read_to_string(&state).unwrap(), file);
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}

/// Their results are made up, so a game that was played again would show.
#[test]
fn states_of_version_1_open_whole() {
    let folder = tempfile::tempdir().unwrap();
    let first_player = |words, file| {
        let state = folder.path().join("state");
        fs::write(&state, file).unwrap();
        report(&mut with_state(words, "--games 2", &state))["players"][0].take()
    };
    let duel = first_player(ENGARDE, include_str!("engarde-v1.jsonl"));
    assert_eq!([&duel["draws"], &duel["forfeits"], &duel["points"]], [1, 1, 730]);
    let table = first_player("mahjong match greedy greedy", include_str!("mahjong-v1.jsonl"));
    assert_eq!([&table["points"], &table["forfeits"], &table["rounds"]], [70_001, 1, 9]);
    assert_eq!((&table["ranks"], &table["rates"]["call"]), (&json!([1, 0, 0, 1]), &json!(1.0)));
}
