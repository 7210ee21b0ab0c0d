//! `shiai curling`.

mod bench;
mod selfplay;
mod shot_file;
mod simulate;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Simulate shots: one JSON line in, one out
    Simulate(simulate::Args),
    /// Write one seeded shard of training data
    Selfplay(selfplay::Args),
    /// Time the two simulators
    Bench(bench::Args),
}

pub fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Simulate(args) => simulate::run(&args),
        Command::Bench(args) => bench::run(&args),
        Command::Selfplay(args) => selfplay::run(&args),
    }
}
