//! `shiai curling`.

pub mod analyze;
mod bench;
mod create;
mod flags;
mod local;
mod matches;
mod play;
pub mod record;
mod result;
mod screen;
mod seat;
mod selfplay;
mod serve;
mod shot_file;
mod simulate;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Play on a server, or with no URL a short game against the built-in referee
    Play(play::Args),
    /// Referee anyone's bots over DC4, DC3 and DCP
    Serve(serve::Args),
    /// Create a match on a DC4 server and print its URL
    Create(create::Args),
    /// Rate bots against each other
    Match(matches::Args),
    /// Show the best shots of a position or a recorded shot, with a heat map
    Analyze(analyze::Args),
    /// Simulate shots: one JSON line in, one out
    Simulate(simulate::Args),
    /// Write one seeded shard of training data
    Selfplay(selfplay::Args),
    /// Time the two simulators
    Bench(bench::Args),
}

pub fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Play(args) => play::run(&args),
        Command::Serve(args) => serve::run(&args),
        Command::Create(args) => create::run(&args),
        Command::Match(args) => matches::run(&args),
        Command::Analyze(args) => analyze::run(&args),
        Command::Simulate(args) => simulate::run(&args),
        Command::Selfplay(args) => selfplay::run(&args),
        Command::Bench(args) => bench::run(&args),
    }
}
