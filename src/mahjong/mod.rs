//! `shiai mahjong`.

mod bench;
mod check;
mod corpus;
pub mod log;
mod matches;
mod narrate;
mod play;
mod referee;
mod review;
mod score;
mod seating;
mod selfplay;
mod serve;
mod session;
mod shutdown;
mod solo;
mod standings;
mod unattended;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Play on a host, or with no URL against built-in opponents
    Play(play::Args),
    /// Referee games for anyone's bots, over mjsonp and WebSocket
    Serve(serve::Args),
    /// Rate bots against each other on duplicate deals
    Match(matches::Args),
    /// Replay full Mjai logs, and stop at the first illegal action or wrong score
    Check(check::Args),
    /// Compare a seat's decisions in a log with the bot's
    Review(review::Args),
    /// Score winning hands: one JSON line in, one out
    Score(score::Args),
    /// Play one-player mahjong, and count the wins
    Solo(solo::Args),
    /// Write one seeded shard of training data
    Selfplay(selfplay::Args),
    /// Time the engine and a bot's decisions
    Bench(bench::Args),
}

pub fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Play(args) => play::run(&args),
        Command::Serve(args) => serve::run(&args),
        Command::Match(args) => matches::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Review(args) => review::run(&args),
        Command::Score(args) => score::run(&args),
        Command::Solo(args) => solo::run(&args),
        Command::Selfplay(args) => selfplay::run(&args),
        Command::Bench(args) => bench::run(&args),
    }
}
