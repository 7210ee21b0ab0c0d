//! Flags that mean the same in every game.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use shiai_bots::Resources;
use shiai_models::Device;

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
}

#[derive(Clone, clap::Args)]
pub struct BotFlags {
    /// A cap on each decision
    #[arg(long, value_name = "SECONDS", value_parser = Resources::parse_seconds)]
    pub think: Option<Duration>,
    /// Search threads for each bot [default: all cores, but 1 in a match]
    #[arg(long, value_parser = Resources::parse_threads)]
    pub threads: Option<usize>,
    /// A net to use in place of the built-in one
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
    /// Where nets run: auto, cpu, cuda[:N], tensorrt, coreml or directml
    #[arg(long, default_value = "auto")]
    pub device: Device,
}

impl BotFlags {
    pub fn resources(&self, default_threads: usize) -> Resources {
        Resources {
            think: self.think,
            threads: self.threads.unwrap_or(default_threads),
            model: self.model.clone(),
            device: self.device,
        }
    }
}

#[derive(Clone, clap::Args)]
pub struct RunFlags {
    /// Seed of everything random [default: a fresh one]
    #[arg(long, default_value_t = rand::random::<u32>().into(), hide_default_value = true)]
    pub seed: u64,
    /// Write a record of each game into this folder
    #[arg(long, value_name = "DIR")]
    pub record: Option<PathBuf>,
    /// Print results as JSON
    #[arg(long)]
    pub json: bool,
    /// Show the games live in a browser, on a free loopback port or on PORT
    #[arg(long, value_name = "PORT", num_args = 0..=1, require_equals = true, default_missing_value = "0")]
    watch: Option<u16>,
}

impl RunFlags {
    /// The port of `--watch`, whichever command it was given to.
    pub fn watch_port(matches: &clap::ArgMatches) -> Option<u16> {
        match matches.subcommand() {
            Some((_, inner)) => Self::watch_port(inner),
            None => matches.try_get_one("watch").ok()?.copied(),
        }
    }

    /// Finds a bad `--record` before any game starts.
    pub fn prepare_record_folder(&self) -> Result<()> {
        let Some(folder) = &self.record else { return Ok(()) };
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot create {}", folder.display()))
    }
}

#[derive(Clone, clap::Args)]
pub struct MatchFlags {
    /// Games in all
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u64).range(1..))]
    pub games: u64,
    /// Games played at once [default: the cores divided by each bot's threads]
    #[arg(long, value_parser = Resources::parse_threads)]
    jobs: Option<usize>,
}

impl MatchFlags {
    pub fn jobs(&self, threads_per_bot: usize) -> usize {
        self.jobs.unwrap_or((cores() / threads_per_bot).max(1))
    }
}
