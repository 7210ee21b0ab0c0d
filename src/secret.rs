//! Where passwords and tokens come from: never the command line, which other users can read.

use std::path::Path;

use anyhow::{Context, Result};
use shiai_protocols::Secret;

use crate::input::Lines;

pub const PASSWORD: &str = "SHIAI_PASSWORD";
pub const TOKEN: &str = "SHIAI_TOKEN";

/// The first line of `file` if one is named, else the environment's `variable`.
pub fn read(variable: &str, file: Option<&Path>) -> Result<Option<Secret>> {
    let Some(file) = file else { return Ok(std::env::var(variable).ok().map(Secret::new)) };
    let line = Lines::open(file)?.next().with_context(|| format!("{} is empty", file.display()))?;
    Ok(Some(Secret::new(line?.text)))
}
