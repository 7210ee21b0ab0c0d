//! `play`, `match`, `selfplay` and `bench`, and the referee.

use std::io;
use std::process::Output;
use std::time::Duration;

use shiai_games::go::sgf::Sgf;
use shiai_games::go::{Game, Rules};
use shiai_protocols::go::gtp::Response;
use shiai_protocols::go::referee::{Referee, Seat};

use crate::common::{assert_fails, json_of, shiai, stdout_of};

fn go(words: &str, more: &[&str]) -> Output {
    shiai().arg("go").args(words.split(' ')).args(more).output().unwrap()
}

#[test]
fn play_needs_nothing() {
    let shown = stdout_of(go("play --visits 4", &[]));
    assert!(shown.starts_with("  1 black ") && shown.contains("A B C D E F G H J"), "{shown}");
    assert!(shown.lines().last().unwrap().starts_with("best (black) against best (white): "));
}

#[test]
fn each_bot_beats_the_one_below() {
    for bots in ["best:visits=8 playout:visits=100", "playout:visits=100 random"] {
        let report = json_of(go(&format!("match {bots} --size 7 --games 4 --seed 1 --json"), &[]));
        assert_eq!(report["players"][0]["wins"], 4, "{report}");
        assert_eq!(report["players"][1]["forfeits"], 0, "{report}");
    }
}

#[test]
fn an_outside_program_plays_and_the_games_are_recorded() {
    let folder = tempfile::tempdir().unwrap();
    let outside =
        format!("cmd:'{}' go gtp --bot random --seed {{seed}}", env!("CARGO_BIN_EXE_shiai"));
    let words = "match --size 7 --games 2 --handicap 2 --rules japanese --clock 600 --visits 8 --seed 1 --json";
    let report =
        json_of(go(words, &["best", &outside, "--record", folder.path().to_str().unwrap()]));
    assert_eq!(
        (&report["players"][0]["wins"], &report["players"][1]["forfeits"]),
        (&2.into(), &0.into())
    );
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
    for file in folder.path().read_dir().unwrap() {
        let sgf = Sgf::parse(&std::fs::read(file.unwrap().path()).unwrap()).unwrap();
        let game = sgf.replay(Rules::default(), 7.5, usize::MAX).unwrap();
        assert_eq!((game.rules, game.komi, game.handicap()), (Rules::JAPANESE, 0.5, 2));
        assert!(
            sgf.heading.players.contains(&Some(outside.clone())) && sgf.heading.result.is_some()
        );
    }
}

#[test]
fn mistakes_on_the_command_line_are_named() {
    assert_fails(&go("match random bset", &[]), 2, "random, playout, best");
    assert_fails(&go("match random cmd:./no-such-engine", &[]), 1, "cannot start ./no-such-engine");
    assert_fails(&go("match random random --handicap 81", &[]), 2, "--handicap");
    assert_fails(&go("gtp --size 21", &[]), 2, "2 to 19");
    assert_fails(&go("play http://127.0.0.1:1", &[]), 2, "cgos://");
}

#[test]
fn a_shard_depends_on_its_seed_alone() {
    let folder = tempfile::tempdir().unwrap();
    for labels in ["--positions 400", "--positions 60 --visits 40"] {
        let [one, many, other] =
            ["--seed 1 --threads 1", "--seed 1 --threads 3", "--seed 2"].map(|flags| {
                let path = folder.path().join("shard");
                stdout_of(go(
                    &format!("selfplay --size 3 {labels} {flags} --out"),
                    &[path.to_str().unwrap()],
                ));
                std::fs::read(path).unwrap()
            });
        assert!(one == many && one != other);
    }
}

#[test]
fn bench_gives_a_rate_for_each_bot_and_size() {
    let report = json_of(go("bench best playout --size 5 9 --visits 10 --json", &[]));
    let rates =
        report["results"].as_array().unwrap().iter().map(|row| row["visits_per_second"].as_f64());
    assert_eq!(rates.filter(|rate| rate.unwrap() > 0.0).count(), 4);
}

/// Answers `genmove` and `final_status_list` from a script, and is gone when that ends.
struct Scripted<'a>(std::str::Split<'a, char>);

impl Seat for Scripted<'_> {
    fn ask(&mut self, command: &str, _: Duration) -> io::Result<Response> {
        if !command.starts_with("genmove") && !command.starts_with("final") {
            return Ok(Ok(String::new()));
        }
        self.0.next().map(|answer| Ok(answer.to_owned())).ok_or(io::ErrorKind::BrokenPipe.into())
    }
}

#[test]
fn the_referee_settles_dead_stones_and_punishes_faults() {
    for (black, white, result) in [
        ("B2,pass,A1", "A1,PASS,a1", "B+8.5"),
        ("B2,pass,A1,pass", "A1,pass,,pass", "W+0.5"),
        ("B2,pass,A1,A2,B1,pass", "A1,pass,,pass,pass", "B+8.5"),
        ("B2", "resign", "B+R"),
        ("B2", "B2", "B+F"),
        ("D4", "", "W+F"),
        ("B2", "A1", "W+F"),
    ] {
        let game = Game::new("3".parse().unwrap(), Rules::CHINESE, 0.5);
        let seats: [&mut dyn Seat; 2] =
            [&mut Scripted(black.split(',')), &mut Scripted(white.split(','))];
        assert_eq!(
            Referee::new(game, None, seats).unwrap().play(&mut |_| ()).result(),
            result,
            "{black}"
        );
    }
}
