//! The playout bot, and the commands that learn its weights.

use std::path::Path;
use std::process::Output;

use crate::common::{assert_fails, json_of, shiai, stdout_of};
use crate::engine::{Engine, numbers};

fn go(folder: &Path, words: &str) -> Output {
    shiai().current_dir(folder).arg("go").args(words.split(' ')).output().unwrap()
}

#[test]
fn learned_weights_beat_uniform_ones() {
    let words =
        "match playout playout:weights=uniform --size 7 --visits 100 --games 10 --seed 1 --json";
    let report = json_of(go(Path::new("."), words));
    assert!(report["players"][0]["wins"].as_u64().unwrap() >= 9, "{report}");
}

#[test]
fn it_kills_a_group_at_its_vital_point_and_analyses() {
    let mut engine = Engine::start(&["--bot", "playout", "--visits", "1000", "--resign", "0"]);
    engine.draw(&["...OX.X", "OOOOXX.", "OOOOX.X", "XXXXXXX"]);
    engine.ok("komi 10.5");
    let answer = engine.ok("kata-genmove_analyze b ownership true");
    assert!(answer.ends_with("play B4"), "{answer}");
    assert!(numbers(&answer, "ownership")[8] > 0.5, "{answer}");
    assert!(!engine.ok("undo;kata-genmove_analyze b avoid b B4 1").contains("move B4"));
}

#[test]
fn every_method_writes_weights_that_play() {
    let folder = tempfile::tempdir().unwrap();
    let run = |words: &str| stdout_of(go(folder.path(), words));
    run("match best best --size 6 --visits 2 --games 6 --seed 1 --record games");
    run("train mm games --out mm.txt");
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(numbers(&read("mm.txt"), "self-atari-one")[1] < -1.0);
    for method in ["balancing", "adjusting", "adjusting-squared"] {
        let tune =
            format!("train tune games --method {method} --from mm.txt --positions 20 --playouts 8");
        run(&format!("{tune} --threads 1 --out one.txt"));
        run(&format!("{tune} --threads 3 --out many.txt"));
        assert!(read("one.txt") == read("many.txt") && read("one.txt") != read("mm.txt"));
    }
    run("match playout:weights=one.txt random --size 5 --visits 10 --games 1");
    std::fs::write(folder.path().join("cut.txt"), &read("mm.txt")[..2000]).unwrap();
    assert_fails(&go(folder.path(), "gtp --bot playout:weights=cut.txt"), 2, "cut.txt");
}

#[test]
fn adjusting_lowers_its_objective_on_held_out_problems() {
    let folder = tempfile::tempdir().unwrap();
    stdout_of(go(folder.path(), "train problems --count 16 --out problems.sgf"));
    let words = "train compare problems.sgf --folds 2 --iterations 4 --plot plot.svg --json";
    let report = json_of(go(folder.path(), words));
    let objective = &report["curves"][0]["held_out"]["objective"];
    assert!(objective[4].as_f64() < objective[0].as_f64(), "{objective}");
    let plot = std::fs::read_to_string(folder.path().join("plot.svg")).unwrap();
    assert_eq!(plot.matches("<polyline").count(), 16);
    assert_fails(&go(folder.path(), "train compare problems.sgf --folds 17"), 1, "too few");
}
