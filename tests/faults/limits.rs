//! Files past a limit, under a cap on memory and CPU time.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::common::{assert_fails, stdout_of};

const MIB: usize = 1 << 20;
const CPU_SECONDS: u32 = 30;
/// Each reads lines from the file that is put after it.
const LINE_READERS: [&str; 8] = [
    "curling simulate",
    "curling analyze",
    "curling bench --shots",
    "curling serve --users",
    "mahjong check",
    "mahjong review",
    "mahjong score",
    "view",
];
const MODEL_READERS: [&str; 4] = [
    "curling match best rule --model",
    "mahjong match afterstate greedy --model",
    "go gtp --model",
    "engarde match best basic --model",
];

/// Past either cap the system ends the program by a signal, which no test takes for a refusal.
fn capped(mebibytes: usize, command: &str, file: &Path) -> Output {
    let script = format!("ulimit -d {}; ulimit -t {CPU_SECONDS}; exec \"$@\"", mebibytes << 10);
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, "sh", env!("CARGO_BIN_EXE_shiai")]).args(command.split(' '));
    // Each thread's stack counts as memory.
    shell.env("RAYON_NUM_THREADS", "2").env("TOKIO_WORKER_THREADS", "2");
    shell.arg(file).stdin(Stdio::null()).output().unwrap()
}

/// A small archive of `head` and then so many mebibytes of `filling`.
fn archive(head: &str, filling: &str, mebibytes: usize) -> tempfile::NamedTempFile {
    let gzip = |text: &str| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    let filling = gzip(&filling.repeat(MIB / filling.len())).repeat(mebibytes);
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, [gzip(head), filling].concat()).unwrap();
    file
}

/// Exit 1 and `cause`, whether as the error or as the warning before it.
fn assert_refuses(output: &Output, command: &str, cause: &str) {
    let said = String::from_utf8_lossy(&output.stderr) + String::from_utf8_lossy(&output.stdout);
    assert_eq!(output.status.code(), Some(1), "{command}: {said}");
    assert!(said.contains(cause) && said.len() < 2000, "{command}: no {cause:?} in {said}");
}

#[test]
fn an_endless_line_is_refused() {
    let file = archive("{", "x", 4096);
    for command in LINE_READERS {
        assert_refuses(&capped(400, command, file.path()), command, " MiB");
    }
}

#[test]
fn endless_blank_lines_are_refused() {
    let file = archive("", " \r\n\n", 4096);
    assert_fails(&capped(400, "mahjong score", file.path()), 1, "1 GiB");
}

#[test]
fn deep_json_is_refused() {
    let file = archive("", "{\"a\":[", 1);
    for command in LINE_READERS.into_iter().filter(|command| !command.ends_with("--users")) {
        assert_refuses(&capped(400, command, file.path()), command, "error");
    }
}

#[test]
fn an_endless_go_record_is_refused() {
    let too_much = [("(;", 4096, "64 MiB"), (";B[];W[]", 60, "10000"), (")(;", 60, "500000")];
    for (filling, mebibytes, cause) in too_much {
        let file = archive("(;SZ[9]", filling, mebibytes);
        for command in ["go rate", "view"] {
            assert_refuses(&capped(400, command, file.path()), command, cause);
        }
    }
}

#[test]
fn a_go_record_nested_a_million_deep_loads() {
    let moves = ";B[ee];W[cc];B[gg];W[cg];B[gc];W[ec];B[eg];W[ce];B[ge];W[dd]";
    let more = ";B[fd];W[df];B[ef];W[dh];B[eh];W[fb];B[gb];W[fc];B[de];W[cd]";
    let rating = |depth: usize| {
        let file = tempfile::tempdir().unwrap();
        let path = file.path().join("game.sgf");
        let (open, close) = ("(;C[]".repeat(depth), ")".repeat(depth));
        fs::write(&path, format!("(;SZ[9]KM[7]{moves}{open}{more}{close})")).unwrap();
        let said = stdout_of(capped(400, "go rate", &path));
        said.replace(file.path().to_str().unwrap(), "")
    };
    assert_eq!(rating(1_000_000), rating(0));
}

#[test]
fn a_huge_model_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    File::set_len(file.as_file(), 1 << 31).unwrap();
    for command in MODEL_READERS {
        assert_fails(&capped(400, command, file.path()), 1, "larger than 1 GiB");
    }
}

#[test]
fn a_model_that_unpacks_without_end_is_refused() {
    let net = archive("net 8\n", "0 ", 4096);
    assert_fails(&capped(2500, "go gtp --model", net.path()), 1, "more than 1 GiB");
    let table = archive(&format!("shiai engarde qtable 1\n{}", "0".repeat(129 * MIB)), "0", 0);
    let bot = format!("qtable:table={}", table.path().display());
    assert_fails(&capped(400, "engarde match basic", Path::new(&bot)), 1, "more than 128 MiB");
}
