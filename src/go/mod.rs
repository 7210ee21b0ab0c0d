//! `shiai go`.

mod bench;
mod cgos;
mod flags;
mod gtp;
mod host;
mod matches;
mod play;
mod plot;
mod rate;
mod rated_shard;
mod records;
mod seat;
mod selfplay;
mod train;

#[derive(clap::Subcommand)]
pub enum Command {
    /// The GTP engine for GUIs and server bridges, on standard I/O
    Gtp(Box<gtp::Args>),
    /// Play on a server, or with no URL watch two engines play
    Play(Box<play::Args>),
    /// Rate bots and outside GTP programs against each other
    Match(Box<matches::Args>),
    /// Estimate the players' ranks from SGF records
    Rate(rate::Args),
    /// Write one seeded shard of training data
    Selfplay(selfplay::Args),
    /// Learn the weights of the playout bot, and compare the ways to learn them
    #[command(
        subcommand,
        after_help = "Example:
  shiai go train mm games --out mm.txt"
    )]
    Train(train::Command),
    /// Time the search
    Bench(Box<bench::Args>),
}

pub fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Gtp(args) => gtp::run(&args),
        Command::Play(args) => play::run(&args),
        Command::Match(args) => matches::run(&args),
        Command::Selfplay(args) => selfplay::run(&args),
        Command::Rate(args) => rate::run(&args),
        Command::Train(command) => train::run(&command),
        Command::Bench(args) => bench::run(&args),
    }
}
