//! The analysis commands, and what they show of the search.

use crate::common::shiai;
use crate::engine::{Engine, numbers};

fn candidates(info: &str) -> Vec<Vec<&str>> {
    info.split("info ").skip(1).map(|text| text.trim_end().split(' ').collect()).collect()
}

fn root_visits(info: &str) -> f64 {
    numbers(info.rsplit("rootInfo").next().unwrap(), "visits")[0]
}

/// The last report of a search for a move, which is then taken back.
fn searched(engine: &mut Engine, options: &str) -> String {
    let answer = engine.ok(&format!("kata-genmove_analyze {options}"));
    engine.ok("undo");
    answer.lines().rev().nth(1).unwrap().to_owned()
}

#[test]
fn the_leela_form_has_whole_numbers() {
    let answer = Engine::quick().ok("lz-genmove_analyze b");
    let [info, play] = answer.lines().collect::<Vec<_>>()[..] else { panic!("{answer}") };
    for (order, words) in candidates(info).iter().enumerate() {
        let keys: Vec<_> = words[..13].iter().step_by(2).copied().collect();
        assert_eq!(keys, ["move", "visits", "winrate", "prior", "lcb", "order", "pv"]);
        assert!([5, 7, 9].iter().all(|&at| words[at].parse::<u32>().unwrap() <= 10_000));
        assert_eq!((words[11].parse(), words[13]), (Ok(order), words[1]));
    }
    assert!(info.contains(&format!("move {} ", play.strip_prefix("play ").unwrap())));
}

#[test]
fn the_kata_form_prints_only_what_was_asked_for() {
    let mut engine = Engine::quick();
    let bare = searched(&mut engine, "b");
    assert!(!["wnership", "rootInfo", "pvVisits", "  "].iter().any(|extra| bare.contains(extra)));
    assert_eq!(numbers(&bare, "scoreMean"), numbers(&bare, "scoreLead"));
    let extras =
        "ownership true ownershipStdev true movesOwnership true pvVisits true rootInfo true";
    let full = searched(&mut engine, &format!("b maxmoves 1 {extras}"));
    for key in ["ownership", "ownershipStdev", "movesOwnership"] {
        assert_eq!(numbers(&full, key).iter().filter(|share| share.abs() <= 1.0).count(), 81);
    }
    assert_eq!(numbers(&full, "pvVisits")[0], numbers(&full, "visits")[0]);
    assert_eq!((candidates(&full).len(), root_visits(&full)), (1, 20.0));
    assert_eq!(candidates(&searched(&mut engine, "b minmoves 60")).len(), 60);
}

#[test]
fn figures_are_from_the_side_of_the_analysed_player() {
    let mut engine = Engine::quick();
    engine.ok("komi 0.5;fixed_handicap 5");
    for (color, sign) in [("b", 1.0), ("w", -1.0)] {
        let info = engine.first_info(&format!("kata-analyze {color} 1 ownership true"));
        assert!(sign * (numbers(&info, "winrate")[0] - 0.5) > 0.3);
        assert!(sign * numbers(&info, "scoreLead")[0] > 10.0);
        assert!(sign * numbers(&info, "ownership")[40] > 0.3);
    }
}

#[test]
fn moves_can_be_avoided_and_allowed() {
    let mut engine = Engine::quick();
    let best = candidates(&searched(&mut engine, "b"))[0][1].to_owned();
    let avoiding =
        searched(&mut engine, &format!("b minmoves 99 avoid b {best},A1 1 avoid b pass 1"));
    assert_eq!(candidates(&avoiding).len(), 79);
    assert!(!avoiding.contains(&format!("move {best}")));
    let allowing = searched(&mut engine, "b allow b A1 1 allow w B1 2");
    assert!(candidates(&allowing).len() == 1 && allowing.contains("pv A1 B1 "), "{allowing}");
}

#[test]
fn any_line_ends_an_analysis() {
    let mut engine = Engine::start(&["--size", "9"]);
    engine.send("4 lz-analyze 1");
    assert_eq!(engine.line(), "=4");
    assert!(engine.line().starts_with("info move ") && engine.line().starts_with("info move "));
    engine.ask("");
    engine.refuses("lz-analyze 1 ownership true", "unknown option");
    engine.send("kata-analyze 1");
    drop(engine.process.0.stdin.take());
    engine.response();
    assert!(engine.process.0.wait().unwrap().success());
}

#[test]
fn the_tree_is_kept_for_the_next_move() {
    let mut engine = Engine::start(&["--visits", "100", "--size", "9"]);
    engine.ok("genmove b;kata-set-param maxVisits 1");
    assert!(root_visits(&searched(&mut engine, "w rootInfo true")) > 5.0);
    engine.ok("komi 5");
    assert_eq!(root_visits(&searched(&mut engine, "w rootInfo true")), 1.0);
}

#[test]
fn pondering_grows_the_tree() {
    let mut engine = Engine::start(&["--ponder", "--size", "9"]);
    engine.ok("kata-set-param maxVisits 1;genmove b;kata-set-param maxVisits 50");
    let has_grown = |_| {
        std::thread::sleep(std::time::Duration::from_millis(20));
        engine.ok("kata-set-param maxVisits 1");
        let visits = root_visits(&engine.first_info("kata-analyze 1 rootInfo true"));
        engine.ok("kata-set-param maxVisits 50");
        visits >= 50.0
    };
    assert!((0..1000).any(has_grown));
}

#[test]
fn many_threads_search_on_in_a_full_tree() {
    for (bot, visits) in [("playout --size 7", 30_000.0), ("best --size 5", 8_000.0)] {
        let flags =
            format!("go gtp --bot {bot} --threads 4 --memory 4 --visits {visits} --resign 0");
        let mut engine = Engine::spawn(shiai().args(flags.split(' ')));
        assert_eq!(root_visits(&searched(&mut engine, "b rootInfo true")), visits);
    }
}

#[test]
fn symmetries_are_undone() {
    let mut engine = Engine::quick();
    engine.ok("play b C7;play w G6");
    let all = engine.ok("kata-raw-nn all");
    let outputs: Vec<_> = all.split("symmetry").skip(1).collect();
    assert_eq!(outputs.len(), 8);
    for output in outputs {
        let (policy, ownership) = (numbers(output, "policy"), numbers(output, "whiteOwnership"));
        assert!(policy[20].is_nan() && ownership[20] < -0.1 && ownership[33] > 0.1, "{output}");
    }
}
