//! The flags of `match` that all games share.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;

use anyhow::Result;
use clap::parser::ValueSource;
use clap::{ArgMatches, Command};

use super::sprt::Sprt;
use crate::failure::usage;
use crate::flags::MatchFlags;

const HEADING: &str = "Tournament";
const MAX_ELO: f64 = 2000.0;
const SPRT_GAMES: u64 = 100_000;
/// The arguments that a resumed match may change, or that its state holds in another place.
const NOT_SETTINGS: [&str; 14] = [
    "alpha",
    "beta",
    "bots",
    "device",
    "first_game",
    "games",
    "jobs",
    "json",
    "record",
    "seed",
    "sprt",
    "state",
    "verbose",
    "watch",
];

// This must be a command's first field: `given` sees no value that an earlier field has taken.
#[derive(clap::Args)]
pub struct TournamentFlags {
    #[command(flatten)]
    pub(super) given: Given,
    #[command(flatten)]
    pub(super) size: MatchFlags,
    /// The first bot meets each of the others, and they do not meet
    #[arg(long, help_heading = HEADING)]
    pub(super) gauntlet: bool,
    /// Play until it is clear whether the first bot leads the second by ELO0 or by ELO1, or for
    /// --games, which is then 100,000 by default
    #[arg(long, help_heading = HEADING, value_name = "ELO0,ELO1", value_parser = parse_bounds, allow_hyphen_values = true)]
    sprt: Option<[f64; 2]>,
    /// The chance that --sprt accepts ELO1 when the lead is ELO0
    #[arg(long, help_heading = HEADING, default_value = "0.05", value_parser = parse_error_rate, requires = "sprt")]
    alpha: f64,
    /// The chance that --sprt accepts ELO0 when the lead is ELO1
    #[arg(long, help_heading = HEADING, default_value = "0.05", value_parser = parse_error_rate, requires = "sprt")]
    beta: f64,
    /// Save each result in this file; the same command then resumes
    #[arg(long, help_heading = HEADING, value_name = "FILE")]
    pub(super) state: Option<PathBuf>,
    /// Leave the games before this one, counted from 0, to another machine
    #[arg(long, help_heading = HEADING, value_name = "N", default_value_t = 0)]
    first_game: u64,
}

impl TournamentFlags {
    /// The numbers of the games to play.
    pub(super) fn numbers(&self) -> Result<Range<u64>> {
        let open_ended = self.sprt.is_some() && !self.given.has("games");
        let numbers = self.first_game..if open_ended { SPRT_GAMES } else { self.size.games };
        if numbers.is_empty() {
            return Err(usage("--first-game must be less than --games"));
        }
        Ok(numbers)
    }

    pub(super) fn sprt(&self, bots: usize) -> Result<Option<Sprt>> {
        if self.sprt.is_some() && bots != 2 {
            return Err(usage("--sprt compares two bots"));
        }
        Ok(self.sprt.map(|elo| Sprt { elo, alpha: self.alpha, beta: self.beta }))
    }
}

fn parse_bounds(text: &str) -> Result<[f64; 2], String> {
    let elo = |text: &str| text.trim().parse().ok().filter(|elo: &f64| elo.abs() <= MAX_ELO);
    let bounds = text.split_once(',').and_then(|(low, high)| Some([elo(low)?, elo(high)?]));
    bounds
        .filter(|[low, high]| low < high)
        .ok_or_else(|| format!("expected two rising numbers within ±{MAX_ELO}, such as 0,10"))
}

fn parse_error_rate(text: &str) -> Result<f64, &'static str> {
    let rate = text.parse().ok().filter(|&rate| rate > 0.0 && rate < 0.5);
    rate.ok_or("expected a number between 0 and 0.5")
}

/// Everything typed after `match`, the game's own flags too. It adds no flag itself.
pub(super) struct Given(BTreeMap<String, String>);

impl Given {
    pub fn has(&self, argument: &str) -> bool {
        self.0.contains_key(argument)
    }

    /// The flags that shape the games, by their long names.
    pub fn settings(&self) -> BTreeMap<String, String> {
        let settings = self.0.iter().filter(|(id, _)| !NOT_SETTINGS.contains(&id.as_str()));
        settings.map(|(id, value)| (id.replace('_', "-"), value.clone())).collect()
    }
}

impl clap::FromArgMatches for Given {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        // Each struct of flags is listed too, as a group with the struct's name.
        let arguments = matches.ids().map(clap::Id::as_str).filter(|id| {
            id.starts_with(char::is_lowercase)
                && matches.value_source(id) == Some(ValueSource::CommandLine)
        });
        let with_value = |id: &str| {
            let values = matches.get_raw(id).into_iter().flatten().map(|raw| raw.to_string_lossy());
            (id.to_owned(), values.collect::<Vec<_>>().join(" "))
        };
        Ok(Self(arguments.map(with_value).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| *self = given)
    }
}

impl clap::Args for Given {
    fn augment_args(command: Command) -> Command {
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        command
    }
}
