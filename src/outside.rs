//! Starts an outside program, given as `cmd:COMMAND`.

use std::process::{Command, Stdio};

use anyhow::{Context, Result};
use tokio::process::Child;

use crate::failure::usage;
use crate::secret;

/// Splits a command as a shell would, though none is run. On Windows a backslash is no escape.
pub fn words(command: &str) -> Result<Vec<String>> {
    let escaped = if cfg!(windows) { command.replace('\\', r"\\") } else { command.to_owned() };
    let words = shlex::split(&escaped).filter(|words| !words.is_empty());
    words.ok_or_else(|| usage(format!("cmd:{command} is empty or has an open quote")))
}

/// The program does not inherit our secrets, and its log shows only with `-v`.
pub fn command(mut words: impl Iterator<Item = String>) -> Command {
    let mut command = Command::new(words.next().unwrap_or_default());
    command.args(words).env_remove(secret::PASSWORD).env_remove(secret::TOKEN);
    if !tracing::enabled!(tracing::Level::DEBUG) {
        command.stderr(Stdio::null());
    }
    command
}

/// Starts a program that is to connect to a referee on loopback. `{host}` and `{port}` in the
/// command stand for its address; without them, both are added at the end. The program ends when
/// the result is dropped.
pub fn connect_to(line: &str, address: std::net::SocketAddr) -> Result<Child> {
    let mut words = words(line)?;
    if !line.contains("{port}") {
        words.extend(["{host}", "{port}"].map(String::from));
    }
    let (host, port) = (address.ip().to_string(), address.port().to_string());
    let words = words.iter().map(|word| word.replace("{host}", &host).replace("{port}", &port));
    let mut program = tokio::process::Command::from(command(words));
    program.stdin(Stdio::null()).stdout(Stdio::null()).kill_on_drop(true);
    program.spawn().with_context(|| format!("cannot start {line}"))
}
