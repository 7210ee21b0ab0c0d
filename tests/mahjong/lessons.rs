//! Training data, from self-play and from logs.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::Output;

use safetensors::{Dtype, SafeTensors};

use crate::common::{assert_fails, stdout_of};
use crate::logs::sample_log;
use crate::support::run;

type Shard = HashMap<String, Vec<f32>>;

const BOT: &str = "--bot=search:effort=low";

fn write(out: &Path, args: &[&str], input: &str) -> Output {
    run(&[&["selfplay", "--out", out.to_str().unwrap()], args].concat(), input)
}

fn shard(args: &[&str], input: &str) -> Shard {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("shard");
    stdout_of(write(&out, args, input));
    let bytes = fs::read(out).unwrap();
    let tensors = SafeTensors::deserialize(&bytes).unwrap().tensors();
    let floats = |dtype, data: &[u8]| match dtype {
        Dtype::U8 => data.iter().copied().map(f32::from).collect(),
        _ => data.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect(),
    };
    tensors.into_iter().map(|(name, it)| (name, floats(it.dtype(), it.data()))).collect()
}

fn sum(values: &[f32]) -> f32 {
    values.iter().sum()
}

#[test]
fn a_shard_is_the_same_on_any_number_of_threads() {
    for net in ["--net=reader", "--net=residual", "--net=afterstate"] {
        let args = [net, BOT, "--games=3", "--rival=greedy", "--epsilon=0.05", "--length=east"];
        let [one, three] =
            ["--threads=1", "--threads=3"].map(|it| shard(&[&args[..], &[it]].concat(), ""));
        assert!(one == three, "{net}");
    }
}

#[test]
fn the_readers_labels_are_possible() {
    let shard = shard(&["--net=reader", BOT, "--games=4"], "");
    assert!(shard["held"].iter().zip(&shard["unseen"]).all(|(held, unseen)| held <= unseen));
    assert!(shard["fed"].iter().zip(&shard["waited"]).all(|(fed, waited)| fed <= waited));
    let mut rows = shard["waits"].chunks(34).zip(&shard["ready"]);
    assert!(rows.all(|(waits, &ready)| ready == 1.0 || sum(waits) == 0.0));
    // No tile that is safe by the rules is ever a wait.
    let mut waits = shard["waits"].iter().zip(&shard["waits_by_rule"]);
    assert!(sum(&shard["waits"]) > 0.0 && waits.all(|(&wait, &rule)| wait == 0.0 || rule > 0.0));
}

#[test]
fn episodes_keep_only_what_follows_the_last_random_move() {
    let length = |epsilon| {
        let shard = shard(&["--net=afterstate", BOT, "--games=4", "--length=east", epsilon], "");
        assert_eq!(sum(&shard["steps"]) as usize, shard["numbers"].len() / 8);
        assert!(shard["reward"].iter().all(|reward| (-1.0..=1.0).contains(reward)));
        sum(&shard["steps"]) / shard["steps"].len() as f32
    };
    // The thesis has about 15 and 7.
    let [whole, tails] = ["--epsilon=0", "--epsilon=0.03"].map(length);
    assert!((12.0..19.0).contains(&whole) && (4.0..11.0).contains(&tails), "{whole}, {tails}");
}

#[test]
fn every_net_learns_from_a_log_however_it_was_saved() {
    let log = sample_log();
    let rounds = log.matches("start_kyoku").count();
    let cut: String = log.lines().take(50).flat_map(|line| [line, "\n"]).collect();
    let untidy = format!("\u{feff}{}\r\n{cut}", log.replace('\n', "\r\n"));
    for (net, column) in
        [("rank", "ranks"), ("reader", "ready"), ("residual", "reward"), ("afterstate", "reward")]
    {
        let args = ["--net", net, BOT, "--logs", "-"];
        let clean = shard(&args, &log);
        assert!(clean == shard(&args, &untidy), "{net}");
        assert!(net == "reader" || clean[column].len() == 4 * rounds, "{net}");
    }
}

#[test]
fn logs_that_cannot_teach_are_explained() {
    let (log, folder) = (sample_log(), tempfile::tempdir().unwrap());
    let out = folder.path().join("shard");
    let learn = |log: &str| write(&out, &["--net=reader", "--logs", "-"], log);
    let lines: Vec<_> = log.lines().collect();
    assert_fails(&learn(&lines[..40].join("\n")), 1, "no whole game");
    assert_fails(&learn(&[&lines[..3], &lines[4..]].concat().join("\n")), 1, "line 4");
    assert_fails(&write(&out, &["--net=reader", "--bot=greedy"], ""), 2, "search or best");
    assert_fails(&write(&out, &["--net=reader", "--recombined=5"], ""), 2, "--net rank");
    assert!(!out.exists());
}
