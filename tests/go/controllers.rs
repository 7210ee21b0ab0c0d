//! What each GUI and server bridge sends first, and what it needs to hear.

use crate::engine::{Engine, numbers};

fn assert_lists(engine: &mut Engine, commands: &str) {
    let listed = engine.ok("list_commands");
    for command in commands.split(' ') {
        assert!(listed.lines().any(|line| line == command), "{command} is not listed");
    }
}

/// Starts an analysis with an id, waits for a report, and ends it with another command.
fn analyse(engine: &mut Engine, id: &str, command: &str, stop: &str) -> (String, String) {
    engine.send(format!("{id} {command}"));
    assert_eq!(engine.line(), format!("={id}"));
    let info = engine.line();
    assert!(info.starts_with("info move "));
    assert!(engine.ask(stop).lines().all(|line| line.starts_with("info move ")));
    (info, engine.response())
}

#[test]
fn sabaki() {
    let mut engine = Engine::quick();
    engine.ok("name;version;protocol_version");
    assert_lists(&mut engine, "kata-analyze kata-genmove_analyze set_free_handicap undo");
    assert!(
        !engine
            .ok("list_commands")
            .lines()
            .any(|line| ["analyze", "genmove_analyze"].contains(&line))
    );
    assert_eq!(engine.ok("komi 6.5;boardsize 9;clear_board;play B C3;play B G7;get_komi"), "6.5");
    let (info, next) = analyse(&mut engine, "", "kata-analyze B 50", "protocol_version");
    assert!(info.contains(" scoreLead ") && next == "= 2");
    engine.quit();
}

#[test]
fn lizzie() {
    let mut engine = Engine::quick();
    assert_eq!(engine.ask("1 name"), "=1 shiai");
    let version = engine.ask("2 version");
    assert!(
        version.split(' ').nth(1).unwrap().split('.').nth(1).unwrap().parse::<u32>().unwrap() >= 15
    );
    engine.ok("3 boardsize 19;4 komi 7.5");
    assert_eq!(analyse(&mut engine, "5", "lz-analyze 10 avoid b Q16 30", "6 name").1, "=6 shiai");
    let (info, _) = analyse(&mut engine, "7", "kata-analyze 10 ownership true", "8 name");
    assert_eq!(numbers(&info, "ownership").len(), 361);
    engine.ok("9 time_settings 0 2 1;10 fixed_handicap 2;11 genmove W");
    engine.quit();
}

#[test]
fn lizzie_yzy() {
    let mut engine = Engine::start(&["--visits", "20", "--size", "9", "--name", "KataGo-shiai"]);
    assert_eq!(
        engine.ok("name;version;list_commands;kata-get-param playoutDoublingAdvantage"),
        "0.0"
    );
    assert!(engine.ok("kata-get-param analysisWideRootNoise").parse::<f32>().is_ok());
    assert!(serde_json::from_str::<serde_json::Value>(&engine.ok("kata-get-rules")).is_ok());
    let command = "kata-analyze 10 ownership true pvVisits true movesOwnership true";
    assert_eq!(analyse(&mut engine, "", command, "stop").1, "= ");
    assert_eq!(engine.ok("time_left B 60 1;kata-raw-nn 0;heatmap").lines().count(), 11);
    engine.quit();
}

#[test]
fn q5go() {
    let mut engine = Engine::quick();
    for (id, (command, answer)) in [
        ("protocol_version", "2"),
        ("boardsize 9", ""),
        ("clear_board", ""),
        (" komi 6.50", ""),
        ("known_command lz-analyze", "true"),
        ("known_command kata-analyze", "true"),
        ("known_command kata-set-rules", "true"),
        ("time_settings 1 1 0", ""),
    ]
    .into_iter()
    .enumerate()
    {
        assert_eq!(engine.ask(format!("{id} {command}")), format!("={id} {answer}"));
    }
    let (info, next) =
        analyse(&mut engine, "8", "kata-analyze black 10", "9 known_command known_command");
    assert!(info.contains(" scoreMean ") && next == "=9 true");
    engine.quit();
}

#[test]
fn gogui() {
    let mut engine = Engine::quick();
    engine
        .ok("protocol_version;name;version;boardsize 9;clear_board;komi 6.5;time_settings 60 0 0");
    assert_lists(&mut engine, "gogui-interrupt gogui-analyze_commands final_score");
    engine.refuses("cputime", "unknown command");
    engine.ok("gogui-setup b C3 w G7;gogui-setup_player w;gogui-play_sequence w E5 b PASS;genmove w;gg-undo 3");
    for entry in engine.ok("gogui-analyze_commands").lines() {
        let [kind, _label, command] = entry.split('/').collect::<Vec<_>>()[..] else {
            panic!("{entry}")
        };
        let answer = engine.ok(command);
        match kind {
            "dboard" => assert_eq!(numbers(&format!("grid {answer}"), "grid").len(), 81),
            "gfx" => assert!(answer.starts_with("LABEL ")),
            _ => assert!(["plist", "string"].contains(&kind)),
        }
    }
    engine.quit();
}

#[test]
fn gtp2ogs() {
    let mut engine = Engine::start(&["--visits", "20", "--rules", "japanese"]);
    assert_lists(&mut engine, "set_free_handicap kgs-time_settings kata-list_time_settings");
    assert!(engine.ok("kata-list_time_settings").ends_with(" fischer-capped"));
    engine.ok("boardsize 13 9;clear_board;komi 0.5;set_free_handicap C3 K7;play white G5;time_settings 0 1 0");
    engine
        .ok("kata-time_settings fischer-capped 120 10 300 -1;time_left black 118 0;genmove black");
    engine.ok("kgs-time_settings byoyomi 600 30 5;time_left white 30 4;genmove white");
    assert!(engine.ok("final_score").contains('+'));
    engine.quit();
}

#[test]
fn cgos_client() {
    let mut engine = Engine::start(&["--visits", "20", "--rules", "cgos"]);
    assert_lists(
        &mut engine,
        "boardsize clear_board komi play genmove quit time_settings time_left",
    );
    engine.ok("boardsize 9;komi 7.0;time_settings 300 0 0;cgos-opponent_name a;cgos-opponent_rating 1800?;clear_board");
    for command in ["kata-genmove_analyze b ownership true", "lz-genmove_analyze w 100000"] {
        let answer = engine.ok(&format!("time_left b 299 0;{command}"));
        let [info, play] = answer.lines().collect::<Vec<_>>()[..] else { panic!("{answer}") };
        assert!(info.starts_with("info move ") && play.starts_with("play "));
    }
    engine.ok("cgos-gameover B+Resign");
    engine.quit();
}

#[test]
fn kgs_gtp() {
    let mut engine = Engine::quick();
    assert_lists(&mut engine, "kgs-genmove_cleanup final_status_list place_free_handicap");
    assert_eq!(engine.ok("known_command kgs-chat"), "false");
    engine.ok("kgs-rules new_zealand;boardsize 9;clear_board;komi 0.5;kgs-time_settings canadian 60 300 25");
    engine.ok("place_free_handicap 2;play w pass;time_left b 60 0;genmove b;play w pass;final_status_list dead");
    assert_eq!(engine.ok("kgs-genmove_cleanup b;kgs-game_over"), "");
    engine.quit();
}
