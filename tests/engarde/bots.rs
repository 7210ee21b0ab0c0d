//! The built-in players' strength, on few rounds and so with margins for luck.

use serde_json::Value;

use crate::common::{assert_fails, json_of, stdout_of};
use crate::{engarde, run};

fn share(bots: &str, games: u32) -> f64 {
    let report = json_of(run(&format!("match {bots} --games {games} --seed 5 --json")));
    report["players"][0]["points"].as_f64().unwrap() / f64::from(100 * games)
}

#[test]
fn each_player_reaches_its_mark_against_basic() {
    for (bot, mark) in [
        ("qtable", 0.808),
        ("dqn", 0.707),
        ("dqn:net=dqn13", 0.516),
        ("dqn:net=dqn28", 0.702),
        ("dqn:net=dqn-selfplay", 0.668),
        ("exploit", 0.915),
        ("best", 0.88),
    ] {
        let won = share(&format!("{bot} basic"), 30);
        assert!(won > mark, "{bot} won {won}");
    }
}

#[test]
fn best_beats_the_other_players() {
    for bot in ["random", "qtable", "dqn", "exploit"] {
        let won = share(&format!("best {bot}"), 10);
        assert!(won > 0.5, "best won {won} against {bot}");
    }
}

#[test]
fn best_gains_by_adapting() {
    assert!(
        share("best basic:style=rush", 10) > share("best:adapt=false basic:style=rush", 10) + 0.05
    );
}

#[test]
fn the_papers_q_learning_gives_the_papers_result() {
    let folder = tempfile::tempdir().unwrap();
    let run = |words: &str| engarde(words).current_dir(&folder).output().unwrap();
    stdout_of(run("train qtable --preset paper"));
    let report = json_of(run("endings qtable:table=engarde-qtable.gz basic --games 200 --json"));
    let learner = &report["players"][0];
    assert!((learner["win_rate"].as_f64().unwrap() - 0.808).abs() < 0.025, "{report}");
    let count = |player: &Value, key: &str| player[key].as_u64().unwrap();
    assert_eq!(
        count(learner, "hit"),
        count(learner, "first_hits") + count(learner, "counter_hits")
    );
    assert_eq!(count(learner, "wins") + count(&report["players"][1], "wins"), 20_000);
}

#[test]
fn long_names_stay_apart_in_the_table_of_endings() {
    let bot = "best:adapt=false,steps=0";
    let table = stdout_of(run(&format!("endings {bot} {bot} --games 2 --points 3")));
    let head: Vec<_> = table.lines().next().unwrap().split_whitespace().collect();
    assert!(head.ends_with(&[bot, bot]), "{table}");
}

#[test]
fn a_trained_reply_loads_and_a_damaged_one_does_not() {
    let folder = tempfile::tempdir().unwrap();
    let run = |words: &str| engarde(words).current_dir(&folder).output().unwrap();
    stdout_of(run("train exploit --preset smoke --against random --out reply.gz"));
    stdout_of(run("match exploit:table=reply.gz random --games 2 --points 5"));
    assert_fails(&run("match qtable:table=reply.gz random"), 1, "not a table for qtable");
    let (path, bytes) =
        (folder.path().join("reply.gz"), std::fs::read(folder.path().join("reply.gz")).unwrap());
    std::fs::write(path, &bytes[..bytes.len() - 20]).unwrap();
    assert_fails(&run("match exploit:table=reply.gz random"), 1, "cut short");
    assert_fails(&run("match exploit:table=absent.gz random"), 1, "absent.gz");
}

#[test]
fn a_net_of_feature_version_1_still_plays() {
    // Its logits are fixed: it attacks if it can, else goes forward as far as it can.
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/engarde");
    let report = |bot: &str| {
        let words = format!("endings {bot} basic:style=creep --games 2 --json");
        json_of(engarde(&words).current_dir(folder).output().unwrap())["players"][1].clone()
    };
    assert_eq!(report("best:adapt=false,model=features-1.onnx"), report("basic:style=rush"));
}

#[test]
fn a_searching_reply_gains_little_on_best() {
    let earned = |bot: &str| {
        let sizes = "--rounds 0 --reader-rounds 0 --search-rounds 60 --breadth 2";
        let report = json_of(run(&format!("audit {bot} {sizes} --json")));
        assert!(report["reply"].is_null() && report["searcher"]["rounds"] == 60, "{report}");
        report["searcher_without_luck"]["win_rate"].as_f64().unwrap()
    };
    let [best, searching, basic] = ["best", "best:steps=1", "basic"].map(earned);
    assert!([best, searching].iter().all(|it| (0.48..0.62).contains(it)), "{best} {searching}");
    assert!(best != searching && basic > 0.85, "{basic}");
}

#[test]
#[ignore = "it solves the whole game, which takes minutes and 4 GB"]
fn a_reply_solved_at_start_up_beats_its_opponent_by_more() {
    let rush = "basic:style=rush";
    let [solved, built_in] = [&format!("exploit:against={rush}"), "exploit"]
        .map(|bot| share(&format!("{bot} {rush}"), 100));
    assert!(solved > 0.8 && solved > built_in + 0.02, "{solved} {built_in}");
}
