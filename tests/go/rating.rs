//! `rate`, and the opponent of a given rank that it calibrates.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Output;

use serde_json::Value;

use crate::common::{assert_fails, shared, shiai, stdout_of};

const MOVES: &str =
    ";B[ee];W[ge];B[ff];W[gf];B[fc];W[cf];B[dg];W[cd];B[cg];W[ec];B[fd];W[eb];B[gg];W[bg]";

fn record(black: &str, more: &str) -> String {
    format!("(;GM[1]SZ[9]KM[5.5]PB[{black}]PW[Akira]{MOVES}{more})")
}

fn rate(folder: &Path, files: &[(&str, &[u8])], flags: &[&str]) -> Output {
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.join(name), bytes).unwrap());
    shiai().args(["go", "rate", "--threads", "1"]).arg(folder).args(flags).output().unwrap()
}

fn lines(output: &Output) -> Vec<Value> {
    output.stdout.lines().map(|line| serde_json::from_str(&line.unwrap()).unwrap()).collect()
}

fn rate_text(text: impl AsRef<[u8]>) -> Vec<Value> {
    let folder = tempfile::tempdir().unwrap();
    lines(&rate(folder.path(), &[("games.SGF", text.as_ref())], &["--json"]))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn width(rating: &Value) -> f64 {
    number(&rating["interval"][1]) - number(&rating["interval"][0])
}

#[test]
fn only_the_moves_count() {
    let plain = &rate_text(record("Hikaru", ""))[0];
    let boastful = record("本因坊", "").replace("PW[", "BR[9d]WR[30k]RE[B+R]C[(;\\])]\r\nPW[");
    let utf16: Vec<_> =
        format!("\u{feff}{boastful}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let [other] = &rate_text(utf16)[..] else { panic!("there is one game") };
    assert_eq!(other["black"]["name"], "本因坊");
    for color in ["black", "white"] {
        assert_eq!(plain[color]["value"], other[color]["value"]);
        assert!(number(&plain[color]["interval"][0]) < number(&plain[color]["value"]));
    }
}

#[test]
fn more_games_of_a_name_narrow_its_interval() {
    let games =
        [("Hikaru", ""), ("HIKARU", ";B[bh]"), ("Hikaru", ";B[fb]"), ("Hikaru", ""), ("Sai", "")];
    let rated = rate_text(games.map(|(black, more)| record(black, more)).join("\n"));
    let black = &rated[0]["black"];
    assert_eq!((rated.len(), &black["overall"]["games"]), (5, &3.into()));
    assert!(width(&black["overall"]) < 0.95 * width(black), "{black}");
    assert_eq!(rated[4]["black"]["overall"]["value"], rated[4]["black"]["value"]);
}

#[test]
fn a_bad_file_does_not_stop_the_rest() {
    let (folder, good) = (tempfile::tempdir().unwrap(), record("Hikaru", ""));
    let mixed = format!("{}\n{good}", record("Sai", ";B[ee]"));
    let files = [
        ("a.sgf", "(;SZ[9];B[e"),
        ("b.sgf", "(;SZ[19];B[dd];W[pp])"),
        ("c.sgf", &mixed),
        ("d.sgf", "(;SZ[9])"),
    ];
    let output =
        rate(folder.path(), &files.map(|(name, text)| (name, text.as_bytes())), &["--json"]);
    assert_fails(&output, 1, "4 of 5 could not be rated");
    assert_eq!(lines(&output)[0]["game"], 2);
    let errors = String::from_utf8_lossy(&output.stderr);
    for cause in [
        "cut short",
        "no model for 19x19",
        "shiai-train go rate --data",
        "game 1: move 15",
        "no stone",
    ] {
        assert!(errors.contains(cause), "no {cause:?} in {errors}");
    }
}

#[test]
fn one_player_can_be_picked() {
    let folder = tempfile::tempdir().unwrap();
    let games = record("Hikaru", "") + &record("Sai", "") + &record("Hikaru", ";B[bh]");
    let text =
        stdout_of(rate(folder.path(), &[("a.sgf", games.as_bytes())], &["--player", "hikaru"]));
    assert!(!text.contains("Sai") && text.ends_with("over 2 games\n"), "{text}");
    assert_fails(&rate(folder.path(), &[], &["--player", "Koyo"]), 1, "no game has a player");
}

#[test]
fn ratings_follow_the_ranks_of_real_players() {
    let Some(path) = shared("go/games/ogs9-ranked.sgf.gz") else { return };
    let file = BufReader::new(flate2::read::GzDecoder::new(std::fs::File::open(path).unwrap()));
    let games: Vec<_> = file.lines().step_by(400).map(Result::unwrap).collect();
    let (mut errors, mut guesses, mut inside) = (0.0, 0.0, 0);
    for (game, rated) in games.iter().zip(rate_text(games.concat())) {
        for (property, color) in [("BR[", "black"), ("WR[", "white")] {
            let text = game.split(property).nth(1).unwrap().split(']').next().unwrap();
            let truth = f64::from(text.parse::<shiai_bots::go::rank::Rank>().unwrap().0);
            errors += (number(&rated[color]["value"]) - truth).powi(2);
            guesses += (truth + 6.5).powi(2);
            let [low, high] = [0, 1].map(|end| number(&rated[color]["interval"][end]));
            inside += usize::from((low..=high).contains(&truth));
        }
    }
    assert!((errors / guesses).sqrt() < 0.8, "{errors} against {guesses}");
    assert!(inside * 100 >= 83 * 2 * games.len(), "{inside} inside");
}

#[test]
fn a_stronger_rank_wins_and_is_rated_higher() {
    let folder = tempfile::tempdir().unwrap();
    let words = "go match best:rank=1k best --rank 18k --games 6 --seed 1 --jobs 1 --json --record";
    let report = &lines(&shiai().args(words.split(' ')).arg(folder.path()).output().unwrap())[0];
    assert!(number(&report["players"][0]["wins"]) >= 5.0, "{report}");
    let game = &lines(&rate(folder.path(), &[], &["--json"]))[0];
    let overall = |name: &str| {
        let side = if game["black"]["name"] == name { "black" } else { "white" };
        number(&game[side]["overall"]["value"])
    };
    assert!(overall("best:rank=1k") > overall("best") + 3.0, "{game}");
    assert_fails(&shiai().args(["go", "gtp", "--rank", "9p"]).output().unwrap(), 2, "a rank from");
}
