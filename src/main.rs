//! The `shiai` command: wiring only.

mod address;
mod arena;
mod completions;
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
mod rescue;
mod runtime;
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
#[command(version, after_help = "Example: shiai curling play")]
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
    #[command(subcommand, after_help = "Example: shiai curling play")]
    Curling(curling::Command),
    /// Riichi mahjong
    #[command(subcommand, after_help = "Example: shiai mahjong play")]
    Mahjong(mahjong::Command),
    /// Go
    #[command(subcommand, after_help = "Example: shiai go gtp")]
    Go(go::Command),
    /// En Garde
    #[command(subcommand, after_help = "Example: shiai engarde play")]
    Engarde(engarde::Command),
    /// Open games in the browser
    View(view::Args),
    /// Show which runtime, devices and nets were found, and how to get more speed
    Doctor(doctor::Args),
    /// Print a script that completes shiai's commands in a shell
    Completions(completions::Args),
    /// For the training package: compare a net's outputs with expected ones
    #[command(hide = true)]
    Probe(probe::Args),
}

fn main() -> ExitCode {
    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    start_logging(cli.verbose);
    // The usual limit of 1,024 open files is too few for a busy referee. Failing leaves it as it was.
    let _ = rlimit::increase_nofile_limit(1 << 16);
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
        Command::Completions(args) => completions::run(&args, Cli::command()),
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

#[cfg(test)]
mod tests {
    use super::*;

    fn check_examples(command: &clap::Command) {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let examples: Vec<_> =
            help.lines().filter_map(|line| Some(&line[line.find("shiai ")?..])).collect();
        assert!(!examples.is_empty(), "{} has no example", command.get_name());
        for example in examples {
            let words = shlex::split(example).unwrap().into_iter();
            let words = words.take_while(|word| !["<", ">", "|"].contains(&word.as_str()));
            Cli::try_parse_from(words)
                .map(drop)
                .unwrap_or_else(|error| panic!("{example}: {error}"));
        }
        command.get_subcommands().filter(|it| !it.is_hide_set()).for_each(check_examples);
    }

    #[test]
    fn every_help_has_examples_that_parse() {
        check_examples(&Cli::command());
    }

    /// `cargo install --git` refuses a choice of programs, but looks in no hidden folder.
    #[test]
    fn the_repository_shows_one_program() {
        let mut cargo = std::process::Command::new(env!("CARGO"));
        let listed = cargo.args(["metadata", "--no-deps", "--format-version=1"]).output().unwrap();
        let metadata: serde_json::Value = serde_json::from_slice(&listed.stdout).unwrap();
        let hidden = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(".ci");
        let programs: Vec<_> = (metadata["packages"].as_array().unwrap().iter())
            .flat_map(|package| package["targets"].as_array().unwrap())
            .filter(|target| target["kind"][0] == "bin")
            .filter(|it| {
                !std::path::Path::new(it["src_path"].as_str().unwrap()).starts_with(&hidden)
            })
            .map(|target| &target["name"])
            .collect();
        assert_eq!(programs, ["shiai"]);
    }
}
