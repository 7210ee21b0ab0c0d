//! Dead stones, passing and resignation, with the built-in net.

use crate::engine::Engine;

/// Black has 45 points and White 36, once B8 is taken off.
const SETTLED: [&str; 9] = [
    "...XXOO..",
    ".O.XXO...",
    "...XXOOOO",
    "XXXXXO...",
    "...XXOO..",
    ".X..XOOOO",
    "XXXXXO...",
    "..X.XOO..",
    "...XXO...",
];

fn settled(rules: &str) -> Engine {
    let mut engine = Engine::start(&["--visits", "100", "--resign", "0", "--rules", rules]);
    engine.draw(&SETTLED);
    engine.ok("play w H2");
    engine
}

#[test]
fn the_score_leaves_out_dead_stones() {
    for (rules, score) in [("chinese", "B+1.5"), ("japanese", "W+2.5")] {
        let mut engine = settled(rules);
        assert_eq!(engine.ok("play b pass;play w pass;final_status_list dead"), "B8");
        assert_eq!(engine.ok("final_status_list seki"), "");
        assert_eq!(engine.ok("final_status_list alive").split_whitespace().count(), 43);
        assert_eq!(engine.ok("final_score"), score);
    }
    assert_eq!(settled("cgos").ok("play b pass;play w pass;final_score"), "W+8.5");
}

#[test]
fn a_pass_is_answered_where_dead_stones_may_stay() {
    for rules in ["chinese", "japanese", "aga", "new-zealand"] {
        assert_eq!(settled(rules).ok("komi 0.5;play w pass;genmove b"), "pass", "{rules}");
    }
}

#[test]
fn dead_stones_are_captured_where_they_must_be() {
    for (rules, genmove) in [("cgos", "genmove b"), ("japanese", "kgs-genmove_cleanup b")] {
        let mut engine = settled(rules);
        // Black needs all 45 points.
        engine.ok("play w H9;play w H8;komi 8.5");
        assert!((0..30).any(|_| engine.ok(&format!("play w pass;{genmove}")) == "pass"));
        let board = engine.ok("showboard");
        assert!(board.contains("black has captured 1,"), "{rules}: {board}");
    }
}

#[test]
fn an_early_pass_is_not_answered() {
    for rules in ["chinese", "japanese"] {
        let mut engine = Engine::start(&["--visits", "50", "--size", "9", "--rules", rules]);
        assert_ne!(engine.ok("fixed_handicap 4;play w E5;play b E3;play w pass;genmove b"), "pass");
    }
}

#[test]
fn a_lost_game_is_resigned_and_that_is_no_move() {
    for (threshold, resigns) in [("0.02", true), ("0", false)] {
        let mut engine = Engine::start(&["--visits", "30", "--resign", threshold]);
        engine.draw(&SETTLED.map(|row| if row == SETTLED[8] { "........." } else { row }));
        let before = engine.ok("komi 40;printsgf");
        assert_eq!(engine.ok("genmove b") == "resign", resigns);
        assert_eq!(engine.ok("printsgf") == before, resigns);
    }
}
