//! Turns an error into one message and an exit code.

use std::fmt;
use std::process::ExitCode;

use shiai_bots::BotError;

use crate::output::Closed;

/// A mistake on the command line that clap cannot see. It exits with 2.
#[derive(Debug)]
struct Usage(String);

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

pub fn usage(message: impl Into<String>) -> anyhow::Error {
    Usage(message.into()).into()
}

pub fn report(error: &anyhow::Error) -> ExitCode {
    if error.is::<Closed>() {
        return ExitCode::SUCCESS;
    }
    eprintln!("error: {error:#}");
    let bad_usage = error.is::<Usage>() || matches!(error.downcast_ref(), Some(BotError::Usage(_)));
    ExitCode::from(if bad_usage { 2 } else { 1 })
}
