//! Starts an outside program, given as `cmd:COMMAND`.

use std::process::Stdio;

use anyhow::{Context, Result};
use tokio::process::{Child, Command};

use crate::failure::usage;
use crate::secret;

/// Splits a command as a shell would, though none is run. On Windows a backslash is no escape.
pub fn words(command: &str) -> Result<Vec<String>> {
    let escaped = if cfg!(windows) { command.replace('\\', r"\\") } else { command.to_owned() };
    let words = shlex::split(&escaped).filter(|words| !words.is_empty());
    words.ok_or_else(|| usage(format!("cmd:{command} is empty or has an open quote")))
}

/// Starts a program that is to connect to a referee on loopback. `{host}` and `{port}` in the
/// command stand for its address; without them, both are added at the end. The program ends when
/// the result is dropped.
pub fn connect_to(command: &str, address: std::net::SocketAddr) -> Result<Child> {
    let mut words = words(command)?;
    if !command.contains("{port}") {
        words.extend(["{host}", "{port}"].map(String::from));
    }
    let (host, port) = (address.ip().to_string(), address.port().to_string());
    let words: Vec<_> =
        words.iter().map(|word| word.replace("{host}", &host).replace("{port}", &port)).collect();
    let errors =
        if tracing::enabled!(tracing::Level::DEBUG) { Stdio::inherit() } else { Stdio::null() };
    let mut program = Command::new(&words[0]);
    program.args(&words[1..]).env_remove(secret::PASSWORD).kill_on_drop(true);
    program.stdin(Stdio::null()).stdout(Stdio::null()).stderr(errors);
    program.spawn().with_context(|| format!("cannot start {}", words[0]))
}
