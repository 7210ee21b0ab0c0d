//! The `shiai` command: wiring only.

mod arena;
mod curling;
mod doctor;
mod engarde;
mod failure;
mod flags;
mod go;
mod input;
mod mahjong;
mod output;
mod outside;
mod probe;
mod record;
mod secret;
mod shard;
mod view;

use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, FromArgMatches, Parser, Subcommand};
use tracing::Level;

use crate::flags::RunFlags;
use crate::view::Watch;

/// Bots that play over each game's real protocol
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log more to standard error; twice for every message on the wire
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
}

#[derive(Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is only ever one")]
enum Command {
    /// Digital curling
    #[command(subcommand)]
    Curling(curling::Command),
    /// Riichi mahjong
    #[command(subcommand)]
    Mahjong(mahjong::Command),
    /// Go
    #[command(subcommand)]
    Go(go::Command),
    /// En Garde
    #[command(subcommand)]
    Engarde(engarde::Command),
    /// Open games in the browser
    View(view::Args),
    /// Show which runtime, devices and nets were found, and how to get more speed
    Doctor(doctor::Args),
    /// For the training package: compare a net's outputs with expected ones
    #[command(hide = true)]
    Probe(probe::Args),
}

fn main() -> ExitCode {
    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    start_logging(cli.verbose);
    let watch = match RunFlags::watch_port(&matches).map(Watch::start).transpose() {
        Ok(watch) => watch,
        Err(error) => return failure::report(&error),
    };
    let code =
        run(cli.command).map_or_else(|error| failure::report(&error), |()| ExitCode::SUCCESS);
    watch.into_iter().for_each(Watch::finish);
    code
}

fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Curling(command) => curling::run(command),
        Command::Mahjong(command) => mahjong::run(command),
        Command::Go(command) => go::run(command),
        Command::Engarde(command) => engarde::run(command),
        Command::View(args) => view::run(&args),
        Command::Doctor(args) => doctor::run(&args),
        Command::Probe(args) => probe::run(&args),
    }
}

fn start_logging(verbose: u8) {
    use tracing_subscriber::{filter::Targets, fmt, prelude::*};
    let level = [Level::INFO, Level::DEBUG, Level::TRACE][usize::from(verbose.min(2))];
    // Only our own logs: an HTTP library's would show credentials.
    let ours = Targets::new().with_target("shiai", level);
    let lines = fmt::layer().with_writer(std::io::stderr).without_time().with_target(false);
    tracing_subscriber::registry().with(lines).with(ours).init();
}
