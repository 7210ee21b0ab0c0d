//! Bad lines and bad nets.

use std::io::Read;

use rand::RngExt;
use rand::seq::IndexedRandom;
use shiai_games::seed;

use crate::common::{assert_fails, shared, shiai};
use crate::engine::Engine;

const WORDS: &str = "b w BLACK pass resign A1 c3 E5 e4 J9 I3 T19 Z99 A0 é5 A1,B2 0 1 2 3 5 9 -1 0.5 1e30 \
    -1e30 nan inf 4294967296 99999999999999999999 true false all dead seki byoyomi canadian fischer \
    fischer-capped absolute japanese tromp-taylor ko tax ALL {} {\"ko\":1} [ ownership interval \
    avoid allow minmoves maxmoves movesOwnership maxTime analysisWideRootNoise \
    playoutDoublingAdvantage";

#[test]
fn no_line_crashes_the_engine_and_a_refused_one_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "go gtp --size 5 --visits 6 --threads 2 --ponder";
    let mut engine = Engine::spawn(shiai().args(flags.split(' ')).current_dir(folder.path()));
    let (rng, listed) = (&mut seed::rng(4), engine.ok("list_commands"));
    // These search for longer than the cap.
    let is_slow = |command: &str| command.starts_with("final_") || command.starts_with("shiai-");
    let commands: Vec<_> =
        listed.lines().filter(|&command| command != "quit" && !is_slow(command)).collect();
    let words: Vec<_> = WORDS.split_whitespace().collect();
    let state =
        |engine: &mut Engine| ["printsgf", "showboard", "kata-get-rules"].map(|ask| engine.ok(ask));
    let (mut before, mut refused) = (state(&mut engine), 0);
    for _ in 0..4000 {
        let mut line = commands.choose(rng).unwrap().to_string();
        for _ in 0..rng.random_range(0..5) {
            let common = rng.random_bool(0.4);
            line +=
                &format!(" {}", words[..if common { 9 } else { words.len() }].choose(rng).unwrap());
        }
        let response = engine.ask(format!("{line}\n"));
        let after = state(&mut engine);
        assert!(
            response.starts_with('=') || (response.starts_with("? ") && after == before),
            "{line}: {response}"
        );
        refused += usize::from(response.starts_with('?'));
        before = after;
    }
    assert!((1000..3500).contains(&refused));
    engine.quit();
}

#[test]
fn binary_and_endless_lines_get_one_answer() {
    let mut engine = Engine::start(&["--bot", "random"]);
    assert!(engine.ask(b"play b \xff\xfe\x80").starts_with("? syntax error"));
    assert!(
        engine
            .ask(format!("3 play b A1{}", " ".repeat(3 << 20)))
            .starts_with("?3 the line is longer")
    );
    engine.refuses("undo", "cannot undo");
}

#[test]
fn a_broken_net_is_named_with_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net.bin.gz");
    let check = |bytes: &[u8], cause| {
        std::fs::write(&path, bytes).unwrap();
        assert_fails(
            &shiai().args(["go", "gtp", "--model"]).arg(&path).output().unwrap(),
            1,
            cause,
        );
    };
    check(b"", "neither a KataGo net nor an ONNX file");
    check(b"<html>Not found</html>", "neither a KataGo net nor an ONNX file");
    check(b"old 5 22 14", "model version 5");
    check(b"human 15 22 19 20 20 20 20 40 0.25 30 1 0 0 0 0 0 0 0", "human-style");
    check(b"huge 8 22 19 trunk 1 9 9 9 9 9 stem 32767 32767 22 32767 1 1 @BIN@", "cut short");

    let Some(real) = shared("go/nets/g170-b6c96-s175395328-d26788732.bin.gz") else { return };
    let (zipped, mut plain) = (std::fs::read(real).unwrap(), Vec::new());
    flate2::read::GzDecoder::new(&zipped[..]).read_to_end(&mut plain).unwrap();
    let replaced = |old: &[u8], new: &[u8]| {
        let at = plain.windows(old.len()).position(|window| window == old).unwrap();
        [&plain[..at], new, &plain[at + new.len()..]].concat()
    };
    check(&zipped[..zipped.len() / 2], "gzip data is damaged or cut short");
    check(&plain[..plain.len() / 2], "cut short, at layer");
    check(&[&plain[..], b"more"].concat(), "data after the last layer");
    check(&replaced(b"gpool_block", b"novel_block"), "unknown block kind \"novel_block\"");
    check(&replaced(b"@BIN@", b"@BIN@\xff\xff\xff\xff"), "not a number");
}
