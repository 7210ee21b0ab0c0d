//! Flags that several curling commands share.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use clap::value_parser;
use shiai_bots::Resources;
use shiai_games::curling::{Edition, GuardRule, PATTERNS, Rules, Settings};
use shiai_protocols::curling::TimeControl;
use shiai_protocols::curling::dc4::{Login, NewMatch};
use url::Url;

use crate::failure::usage;
use crate::secret;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Mode {
    FiveRock,
    NoTick,
    MixedDoubles,
}

#[derive(clap::Args)]
pub struct GameFlags {
    /// Ends in a game [default: 8, but 2 in a local `play`]
    #[arg(long, value_parser = value_parser!(u8).range(1..))]
    ends: Option<u8>,
    /// The guard rule, or mixed doubles; DC3 has only five-rock
    #[arg(long, default_value = "five-rock", ignore_case = true)]
    mode: Mode,
    /// Where the guard of mixed doubles stands
    #[arg(long, default_value_t = 2, value_parser = value_parser!(u8).range(..i64::from(PATTERNS)))]
    pattern: u8,
    /// Each team's clock
    #[arg(long, value_name = "SECONDS", default_value = "219", value_parser = Resources::parse_seconds)]
    time: Duration,
    /// Each team's clock in extra ends
    #[arg(long, value_name = "SECONDS", default_value = "21.9", value_parser = Resources::parse_seconds)]
    extra_time: Duration,
}

impl GameFlags {
    pub const USUAL_ENDS: u8 = 8;

    pub fn guard(&self) -> GuardRule {
        match self.mode {
            Mode::FiveRock => GuardRule::FiveRock,
            Mode::NoTick => GuardRule::NoTick,
            Mode::MixedDoubles => GuardRule::MixedDoubles,
        }
    }

    pub fn control(&self) -> TimeControl {
        TimeControl { regular: self.time, extra_end: self.extra_time }
    }

    pub fn settings(&self, edition: Edition, default_ends: u8) -> Result<Settings> {
        if edition == Edition::Dc3 && self.guard() != GuardRule::FiveRock {
            return Err(usage("DC3 has only --mode five-rock"));
        }
        let usual =
            Settings::new(Rules::new(edition, self.guard()), self.ends.unwrap_or(default_ends));
        Ok(Settings { pattern: self.pattern, ..usual })
    }

    pub fn new_match(&self, name: &str, default_ends: u8) -> NewMatch {
        let ends = self.ends.unwrap_or(default_ends);
        NewMatch {
            name: name.to_owned(),
            guard: self.guard(),
            ends,
            control: self.control(),
            pattern: self.pattern,
        }
    }
}

#[derive(clap::Args)]
pub struct LoginFlags {
    /// The DC4 user name; the password comes from SHIAI_PASSWORD or --password-file
    #[arg(long)]
    user: Option<String>,
    /// A file whose first line is the password
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
}

impl LoginFlags {
    pub fn login(&self) -> Result<Login> {
        let user = self.user.clone().ok_or_else(|| usage("a DC4 server needs --user"))?;
        let password = secret::read(secret::PASSWORD, self.password_file.as_deref())?;
        let password = password.ok_or_else(|| {
            usage("a DC4 server needs a password, in SHIAI_PASSWORD or --password-file")
        })?;
        Ok(Login { user, password })
    }
}

/// The errors never repeat the text, which might hold a password.
pub fn parse_url(text: &str, expected: &str) -> Result<Url> {
    let url = Url::parse(text.trim()).ok().filter(Url::has_host);
    let url = url.ok_or_else(|| usage(format!("the URL must look like {expected}")))?;
    if !url.username().is_empty() || url.password().is_some() {
        return Err(usage("a URL must not hold a login; use --user and SHIAI_PASSWORD"));
    }
    Ok(url)
}
