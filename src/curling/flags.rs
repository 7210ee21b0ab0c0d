//! Flags that several curling commands share.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use clap::value_parser;
use shiai_bots::Resources;
use shiai_games::curling::{Edition, GuardRule, PATTERNS, Rules, Settings};
use shiai_protocols::Secret;
use shiai_protocols::curling::dc4::{Login, NewMatch};
use shiai_protocols::curling::{TimeControl, dcp};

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
    /// The guard rule, or mixed doubles; DC3 has only five-rock, and DC1 four-rock
    /// [default: five-rock]
    #[arg(long, ignore_case = true)]
    mode: Option<Mode>,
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
            None | Some(Mode::FiveRock) => GuardRule::FiveRock,
            Some(Mode::NoTick) => GuardRule::NoTick,
            Some(Mode::MixedDoubles) => GuardRule::MixedDoubles,
        }
    }

    pub fn control(&self) -> TimeControl {
        TimeControl { regular: self.time, extra_end: self.extra_time }
    }

    pub fn settings(&self, edition: Edition, default_ends: u8) -> Result<Settings> {
        if edition == Edition::Dc3 && self.guard() != GuardRule::FiveRock {
            return Err(usage("DC3 has only --mode five-rock"));
        }
        if edition == Edition::Dc1 && self.mode.is_some() {
            return Err(usage("DC1 has only the four-rock rule, so it takes no --mode"));
        }
        let guard = if self.mode.is_some() { self.guard() } else { usual_guard(edition) };
        let usual = Settings::new(Rules::new(edition, guard), self.ends.unwrap_or(default_ends));
        Ok(Settings { pattern: self.pattern, extra_ends: edition != Edition::Dc1, ..usual })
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

pub fn usual_guard(edition: Edition) -> GuardRule {
    if edition == Edition::Dc1 { GuardRule::FourRock } else { GuardRule::FiveRock }
}

#[derive(clap::Args)]
pub struct LoginFlags {
    /// The DC4 user name or DCP id; the password comes from SHIAI_PASSWORD or --password-file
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

    /// Most DCP servers take any id and password, so both are optional.
    pub fn dcp_client(&self, name: &str) -> Result<dcp::Client> {
        let password = secret::read(secret::PASSWORD, self.password_file.as_deref())?;
        // A password that was set for DC4 must not go to a server that nobody logs in to.
        let password = password.filter(|_| self.user.is_some() || self.password_file.is_some());
        let login =
            (self.user.as_deref().unwrap_or(name), password.unwrap_or_else(|| Secret::new("-")));
        Ok(dcp::Client::new(name, Some(login)))
    }
}
