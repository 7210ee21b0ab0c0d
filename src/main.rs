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

use std::process::ExitCode;

use clap::{ArgAction, Parser, Subcommand};
use tracing::Level;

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
    /// Show which runtime, devices and nets were found, and how to get more speed
    Doctor(doctor::Args),
    /// For the training package: compare a net's outputs with expected ones
    #[command(hide = true)]
    Probe(probe::Args),
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    start_logging(cli.verbose);
    let result = match cli.command {
        Command::Curling(command) => curling::run(command),
        Command::Mahjong(command) => mahjong::run(command),
        Command::Go(command) => go::run(command),
        Command::Engarde(command) => engarde::run(command),
        Command::Doctor(args) => doctor::run(&args),
        Command::Probe(args) => probe::run(&args),
    };
    result.map_or_else(|error| failure::report(&error), |()| ExitCode::SUCCESS)
}

fn start_logging(verbose: u8) {
    use tracing_subscriber::{filter::Targets, fmt, prelude::*};
    let level = [Level::INFO, Level::DEBUG, Level::TRACE][usize::from(verbose.min(2))];
    // Only our own logs: an HTTP library's would show credentials.
    let ours = Targets::new().with_target("shiai", level);
    let lines = fmt::layer().with_writer(std::io::stderr).without_time().with_target(false);
    tracing_subscriber::registry().with(lines).with(ours).init();
}
