//! `shiai engarde`.

mod audit;
mod bench;
mod endings;
mod hosted;
mod matches;
mod play;
pub mod record;
mod seat;
mod selfplay;
mod serve;
mod terminal;
mod train;

use clap::builder::RangedI64ValueParser;

/// As on the Rust server.
const USUAL_POINTS: u32 = 100;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Play on a server, or one short game on the built-in referee
    Play(play::Args),
    /// Referee games between anyone's bots
    Serve(serve::Args),
    /// Rate bots against each other
    Match(matches::Args),
    /// Count how the rounds between two bots end
    Endings(endings::Args),
    /// Measure how many rounds a best reply wins against a bot
    Audit(audit::Args),
    /// Make the table of `qtable` or `exploit`
    Train(train::Args),
    /// Write one seeded shard of training data
    Selfplay(selfplay::Args),
    /// Time each bot's start and decisions
    Bench(bench::Args),
}

pub fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Play(args) => play::run(&args),
        Command::Serve(args) => serve::run(&args),
        Command::Match(args) => matches::run(&args),
        Command::Endings(args) => endings::run(&args),
        Command::Audit(args) => audit::run(&args),
        Command::Train(args) => train::run(&args),
        Command::Selfplay(args) => selfplay::run(&args),
        Command::Bench(args) => bench::run(&args),
    }
}

fn points_parser() -> RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(1..=100_000_000)
}

/// The seed of a seat's bot. Those of the deals count up from 0.
fn seat_seed(game_seed: u64, seat: usize) -> u64 {
    shiai_games::seed::derive(game_seed, u64::MAX - seat as u64)
}

fn percent(share: f64, interval: [f64; 2]) -> String {
    let [low, high] = interval.map(|bound| 100.0 * bound);
    format!("{:.1}% ({low:.1} to {high:.1})", 100.0 * share)
}
