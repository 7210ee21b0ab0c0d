//! The command line.

use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::common::{assert_fails, json_of, stdout_of};
use crate::{engarde, records, run};

#[test]
fn play_shows_the_game_that_a_seed_gives() {
    let shown = stdout_of(run("play --seed 4 --points 41"));
    assert_eq!(shown, stdout_of(run("play --seed 4 --points 41")));
    assert!(shown.contains("0.....................1  deck 15  seat 0: forward"), "{shown}");
    assert!(shown.trim_end().ends_with("a win for best"), "{shown}");
    let result = json_of(run("play --seed 4 --seat 1 --points 9 --opponent random --json"));
    assert_eq!((&result["seat"], &result["winner"]), (&json!(1), &json!(1)));
}

#[test]
fn a_person_is_asked_until_the_play_is_legal() {
    let type_in = |text: &str| {
        let mut child =
            engarde("play --human --points 1 --seed 1").stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
        child.wait_with_output().unwrap()
    };
    let shown = stdout_of(type_in(
        &"what\nb1\nb2\nb3\nb4\nb5\nA\r\nF 1\nf2\n3f\nforward 4\nf5\n".repeat(10),
    ));
    for part in ["Type f3", "Not allowed", "your hand", " for you"] {
        assert!(shown.contains(part), "{shown}");
    }
    assert!(!shown.lines().any(|line| line.contains("seat 1:") && line.contains("(from")));
    assert_fails(&type_in(""), 1, "standard input ended");
}

#[test]
fn a_match_is_the_same_on_any_number_of_threads() {
    let folder = tempfile::tempdir().unwrap();
    let words = "match basic random qtable --games 6 --points 20 --seed 2 --json --jobs";
    let report = json_of(
        engarde(&format!("{words} 1")).arg("--record").arg(folder.path()).output().unwrap(),
    );
    assert_eq!(report, json_of(run(&format!("{words} 3"))));
    let points =
        report["players"].as_array().unwrap().iter().map(|it| it["points"].as_u64().unwrap());
    assert_eq!((points.sum::<u64>(), records(folder.path()).len()), (120, 6));
}

#[test]
fn an_outside_program_plays_or_forfeits() {
    let against = |words: &str| -> Value {
        let program = format!("cmd:'{}' {words}", env!("CARGO_BIN_EXE_shiai"));
        let mut command = engarde("match --games 2 --points 10 --seed 1 --json random");
        json_of(command.arg(program).output().unwrap())["players"][1].clone()
    };
    assert_eq!(against("engarde play tcp://{host}:{port} --bot qtable --seed 1")["wins"], 2);
    assert_eq!(against("--version")["forfeits"], 2);
}

#[test]
fn bench_times_each_bot() {
    let report = json_of(run("bench --points 5 --json"));
    let bots = report["bots"].as_array().unwrap();
    assert!(bots.len() == 6 && bots.iter().all(|bot| bot["decisions"].as_u64().unwrap() >= 5));
}

#[test]
fn a_shard_depends_only_on_its_seed() {
    let folder = tempfile::tempdir().unwrap();
    for data in ["practice", "bouts", "steps", "lessons --deck 2 --passes 2 --samples 100"] {
        let [first, again, other] = [1, 1, 2].map(|seed| {
            let mut command = engarde(&format!("selfplay {data} --rounds 20 --seed {seed}"));
            stdout_of(command.current_dir(&folder).output().unwrap());
            std::fs::read(folder.path().join("engarde-shard.safetensors")).unwrap()
        });
        assert!(first == again && first != other);
    }
}

#[test]
fn bad_usage_is_named() {
    for (words, cause) in [
        ("play --bot bets", "the bots are random, basic, qtable, dqn, exploit, best"),
        ("play --bot dqn:net=big", "dqn13"),
        ("play --bot basic:style=odd", "the styles are basic"),
        ("play --bot best:adopt=false", "adopt"),
        ("play 127.0.0.1:1", "tcp://HOST:PORT"),
        ("play --bot exploit:against=bets", "the bots are"),
        ("play --bot exploit:against=random,table=reply.gz", "not both"),
        ("selfplay practice --softness nan", "from 0 to 1"),
        ("play --points 0", "--points"),
        ("train exploit --preset paper", "presets"),
    ] {
        assert_fails(&run(words), 2, cause);
    }
}
