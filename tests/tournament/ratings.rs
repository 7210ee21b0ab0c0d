use serde_json::{Value, json};

use crate::common::{assert_fails, stdout_of};
use crate::{command, report};

fn pairs(report: &Value) -> Vec<(Value, u64)> {
    let count = |it: &Value| ["wins", "draws", "losses"].iter().flat_map(|k| it[k].as_u64()).sum();
    report["pairings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| (it["bots"].clone(), count(it)))
        .collect()
}

#[test]
fn a_round_robin_meets_all_and_a_gauntlet_only_the_first() {
    let words = "engarde match qtable basic random --points 1 --games 600 --seed 1";
    let all = report(&mut command(words));
    assert_eq!(pairs(&all), [(json!([0, 1]), 200), (json!([0, 2]), 200), (json!([1, 2]), 200)]);
    let elo = [0, 1, 2].map(|bot| all["players"][bot]["elo"].as_f64().unwrap());
    assert!(elo[0] > elo[1] && elo[1] > elo[2] && elo[2] == 0.0, "{elo:?}");
    let gauntlet = report(command(words).arg("--gauntlet"));
    assert_eq!(pairs(&gauntlet), [(json!([0, 1]), 300), (json!([0, 2]), 300)]);

    let text = stdout_of(command(words).output().unwrap());
    let [wins, losses] = ["wins", "losses"].map(|key| &all["pairings"][0][key]);
    let row = text.lines().find(|line| line.starts_with("2  basic")).unwrap();
    assert!(row.contains(&format!("{losses}-0-{wins}")), "{text}");
}

#[test]
fn five_mahjong_bots_sit_out_in_turn() {
    let words = format!("mahjong match {} --seed 1 --games", "greedy ".repeat(5));
    for player in report(command(&words).arg("20"))["players"].as_array().unwrap() {
        assert_eq!(player["wins"].as_u64().unwrap() + player["losses"].as_u64().unwrap(), 16);
        assert_eq!(player["average_rank"], 2.5);
    }
    let unseen = &report(command(&words).arg("1"))["players"][4];
    assert!(unseen["losses"] == 0 && unseen["average_rank"].is_null(), "{unseen}");
    assert!(!stdout_of(command(&words).arg("1").output().unwrap()).contains("NaN"));
}

#[test]
fn an_sprt_stops_at_the_same_game_with_any_jobs() {
    for (bots, accepted) in [("qtable basic", "H1"), ("basic qtable", "H0")] {
        let words = format!("engarde match {bots} --points 1 --sprt -5,15 --seed 1 --jobs");
        let alone = report(command(&words).arg("1"));
        assert_eq!(alone["sprt"]["accepted"], accepted);
        assert!((100..1000).contains(&alone["games"].as_u64().unwrap()), "{alone}");
        assert_eq!(report(command(&words).arg("5")), alone);
    }
    let short = command("engarde match basic random --sprt 0,5 --games 2").output().unwrap();
    assert!(stdout_of(short).contains("undecided"));
}

#[test]
fn mistaken_flags_are_named() {
    for (flags, cause) in [
        ("--sprt 5,0", "two rising numbers"),
        ("--sprt 0,5 --alpha 1", "between 0 and 0.5"),
        ("qtable --sprt 0,5", "two bots"),
        ("--first-game 100", "less than --games"),
    ] {
        let output = command(&format!("engarde match basic random {flags}")).output().unwrap();
        assert_fails(&output, 2, cause);
    }
}
