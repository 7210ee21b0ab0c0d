//! Helpers for the end-to-end tests of every game.
#![allow(dead_code, reason = "each test binary uses its own part")]

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};

use serde_json::Value;

pub fn shiai() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_shiai"));
    command.env_remove("SHIAI_PASSWORD").env_remove("SHIAI_TOKEN");
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Standard output of a run that must succeed.
pub fn stdout_of(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The last line of a successful run's standard output, as JSON.
pub fn json_of(output: Output) -> Value {
    serde_json::from_str(stdout_of(output).lines().last().unwrap()).unwrap()
}

/// Checks that a run ended with `code` and one error message that names `cause`.
pub fn assert_fails(output: &Output, code: i32, cause: &str) {
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(code), "{stderr}");
    let errors: Vec<_> = stderr.lines().filter(|line| line.starts_with("error:")).collect();
    assert!(matches!(errors[..], [error] if error.contains(cause)), "no {cause:?} in {stderr}");
}

/// A file of reference data, which is not in the repository. Without it the test says that it was
/// skipped, unless `SHIAI_REQUIRE_SHARED` is set, as it is in CI.
pub fn shared(file: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(file);
    if path.exists() {
        return Some(path);
    }
    assert!(std::env::var_os("SHIAI_REQUIRE_SHARED").is_none(), "../shared/{file} is missing");
    // Not `eprintln!`, which the test harness would swallow.
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    let _ = writeln!(std::io::stderr(), "skipped {test}: it needs ../shared/{file}");
    None
}

/// The lines of a gzipped JSON-lines file.
pub fn read_json_lines(path: &Path) -> Vec<Value> {
    let text =
        BufReader::new(flate2::read::MultiGzDecoder::new(std::fs::File::open(path).unwrap()));
    text.lines().map(|line| serde_json::from_str(&line.unwrap()).unwrap()).collect()
}

/// A child process that ends with its test.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
