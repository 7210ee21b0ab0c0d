//! GTP 2 and the commands for rules, time and parameters.

use std::fs::{self, File};

use crate::common::{shiai, stdout_of};
use crate::engine::{Engine, numbers};

fn plain() -> Engine {
    Engine::start(&["--bot", "random"])
}

#[test]
fn lines_are_framed_as_the_standard_says() {
    let mut engine = plain();
    engine.send("\u{feff}\r\n  # a comment\n\t");
    assert_eq!(engine.ask("7\tprotocol_\u{1}version  # why\r"), "=7 2");
    assert_eq!(engine.ask("8  no_such_thing"), "?8 unknown command");
    assert_eq!(engine.ask("play W PASS"), "= ");
    assert_eq!(engine.ok("known_command analyze"), "false");
    for command in engine.ok("list_commands").lines() {
        assert_eq!(engine.ok(&format!("known_command {command}")), "true");
    }
    engine.quit();
}

#[test]
fn a_script_is_read_however_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("私の 対局です.sgf"), "(;SZ[9]KM[3.5])").unwrap();
    let script = "loadsgf 私の 対局です.sgf\r\n\r\nget_komi\r\n";
    let marked = format!("\u{feff}{script}");
    let saved: [Vec<u8>; 4] = [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        script.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        encoding_rs::SHIFT_JIS.encode(script).0.into_owned(),
    ];
    for bytes in saved {
        let path = folder.path().join("script.gtp");
        fs::write(&path, bytes).unwrap();
        let mut engine = shiai();
        engine.args(["go", "gtp", "--bot", "random"]).current_dir(&folder);
        let said = stdout_of(engine.stdin(File::open(path).unwrap()).output().unwrap());
        assert!(!said.contains('?') && said.ends_with("= 3.5\n\n"), "{said}");
    }
}

#[test]
fn the_name_and_version_can_be_overridden() {
    let mut engine =
        Engine::start(&["--bot", "random", "--name", "KataGo\n\nshiai", "--version", "1.2"]);
    assert_eq!([engine.ok("name"), engine.ok("version")], ["KataGo\nshiai", "1.2"]);
}

#[test]
fn the_board_follows_the_controller() {
    let mut engine = plain();
    assert_eq!(engine.ok("komi -3.5;boardsize 3 2;get_komi"), "-3.5");
    assert_eq!(
        engine.ok("play b a1;play black B2;play w c1;undo;play W C2;showboard"),
        "A B C\n 2 . X O\n 1 X . .\nblack to move; black has captured 0, white 0"
    );
    engine.refuses("play w a1", "illegal move");
    engine.refuses("play w a2", "illegal move");
    engine.refuses("gg-undo 4", "cannot undo");
    engine.ok("gg-undo 3");
    engine.refuses("undo", "cannot undo");
    for size in ["1", "20", "9 0", "nine", ""] {
        engine.refuses(&format!("boardsize {size}"), "unacceptable size");
    }
}

#[test]
fn handicaps_are_where_other_programs_put_them() {
    let mut engine = plain();
    for (size, stones, vertices) in [
        (19, 2, "D4 Q16"),
        (19, 5, "D4 Q16 D16 Q4 K10"),
        (19, 8, "D4 Q16 D16 Q4 D10 Q10 K4 K16"),
        (13, 7, "D4 K10 D10 K4 D7 K7 G7"),
        (9, 3, "C3 G7 C7"),
    ] {
        assert_eq!(engine.ok(&format!("boardsize {size};fixed_handicap {stones}")), vertices);
    }
    engine.refuses("undo", "cannot undo");
    engine.refuses("place_free_handicap 2", "board not empty");
    engine.ok("boardsize 8");
    engine.refuses("fixed_handicap 5", "invalid number of stones");
    engine.refuses("set_free_handicap A1 A1", "bad vertex list");
    assert_eq!(engine.ok("place_free_handicap 12").split(' ').count(), 12);
    assert!(engine.ok("showboard").contains("white to move"));
}

#[test]
fn rules_are_set_by_name_or_as_json() {
    let mut engine = plain();
    assert_eq!(
        engine.ok("kata-set-rules Tromp_Taylor;kata-get-rules"),
        r#"{"friendlyPassOk":false,"hasButton":false,"ko":"POSITIONAL","scoring":"AREA","suicide":true,"tax":"NONE","whiteHandicapBonus":"0"}"#
    );
    let japanese = engine.ok("kgs-rules japanese;kata-get-rules");
    let partial = r#"{ "ko": "simple", "scoring": "TERRITORY", "suicide": false }"#;
    assert_eq!(
        engine.ok(&format!("kgs-rules aga;kata-set-rules {partial};kata-get-rules")),
        japanese
    );
    assert_eq!(
        engine.ok(&format!("kgs-rules aga;kata-set-rules {japanese};kata-get-rules")),
        japanese
    );
    assert!(engine.ok("kgs-rules chinese;kata-get-rules").contains("POSITIONAL"));
    assert!(engine.ok("kata-set-rule whiteHandicapBonus N-1;kata-get-rules").contains("N-1"));
    engine.refuses(r#"kata-set-rules {"ko":"NEVER"}"#, "NEVER");
    engine.refuses(r#"kata-set-rules {"hasButton":true}"#, "button");
    engine.refuses("kata-set-rules chess", "tromp-taylor");
}

#[test]
fn a_cap_on_visits_can_be_changed() {
    let mut engine = Engine::quick();
    for (command, visits) in
        [("kata-set-param maxVisits 7", 7.0), ("lz-setoption name Visits value 33", 33.0)]
    {
        let answer =
            engine.ok(&format!("{command};clear_board;kata-genmove_analyze b rootInfo true"));
        assert_eq!(numbers(answer.split("rootInfo").nth(1).unwrap(), "visits"), [visits]);
    }
    assert_eq!(
        engine.ok(
            "kata-set-param playoutDoublingAdvantage 1.5;kata-get-param playoutDoublingAdvantage"
        ),
        "1.5"
    );
    engine.refuses("kata-set-param playoutDoublingAdvantage 9", "-3 to 3");
}

/// With an hour's cap, only the clock can end these searches.
#[test]
fn every_time_system_ends_a_search() {
    let mut engine = Engine::start(&["--think", "3600", "--size", "9"]);
    for clock in [
        "time_settings 1 0 0",
        "time_settings 0 1 10",
        "time_settings 90000 30 5;time_left b 1 5",
        "kgs-time_settings none;time_left b 1 0",
        "kgs-time_settings absolute 90000;time_left b -3 0",
        "kgs-time_settings byoyomi 90000 9000 5;time_left b 0.1 5",
        "kgs-time_settings byoyomi 0 9000 5;time_left b 0.1 0",
        "kgs-time_settings canadian 0 2 25",
        "kata-time_settings fischer 0.1 9000",
        "kata-time_settings fischer-capped 90000 10 -1 0.1",
    ] {
        assert_eq!(engine.ok(&format!("clear_board;{clock};genmove b")).len(), 2, "{clock}");
    }
}

#[test]
fn gogui_can_interrupt_a_move() {
    let mut engine = Engine::start(&["--think", "3600"]);
    assert!(engine.ask("genmove b\n# interrupt").starts_with("= "));
    assert!(engine.ok("showboard").contains("white to move"));
}

#[test]
fn every_board_size_can_be_played() {
    let mut engine = Engine::start(&["--visits", "3"]);
    for size in (2..=19).map(|side| side.to_string()).chain(["2 19".into(), "13 5".into()]) {
        engine.ok(&format!("boardsize {size};genmove b;genmove w;kata-raw-nn 5"));
    }
}
