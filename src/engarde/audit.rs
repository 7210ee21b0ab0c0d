//! `shiai engarde audit`.

use anyhow::Result;
use serde_json::json;
use shiai_bots::BotSpec;
use shiai_bots::engarde::{Player, audit};

use crate::arena::stats::proportion_interval;
use crate::flags::BotFlags;
use crate::output::{print, print_json};

#[derive(clap::Args)]
#[command(
    after_help = "Example: shiai engarde audit best\nIt takes a few minutes and about 5 GB of memory."
)]
pub struct Args {
    /// It plays every round as the first of a game, so `best` keeps to its equilibrium
    #[arg(default_value = "best")]
    bot: BotSpec,
    /// Rounds of the best reply
    #[arg(long, default_value_t = 100_000, value_parser = clap::value_parser!(u64).range(1..))]
    rounds: u64,
    /// Rounds of the reply that also reads the hand, which is far slower
    #[arg(long, default_value_t = 5_000, value_parser = clap::value_parser!(u64).range(1..))]
    reader_rounds: u64,
    #[command(flatten)]
    bots: BotFlags,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let player = Player::new(&args.bot, &args.bots.resources(1))?;
    tracing::info!("working out the best reply to {}", args.bot);
    let rounds = [args.rounds, args.reader_rounds];
    let won = audit(&player, rounds, args.seed)?;
    let figures = [0, 1].map(|at| {
        (rounds[at], won[at] / rounds[at] as f64, proportion_interval(won[at], rounds[at]))
    });
    if args.json {
        let [reply, hand_reader] = figures.map(|(rounds, rate, interval)| json!({ "rounds": rounds, "win_rate": rate, "win_rate_interval": interval }));
        return print_json(&json!({ "reply": reply, "hand_reader": hand_reader }));
    }
    print(format_args!(
        "Rounds won against {}, a draw counting half, with 95% intervals",
        args.bot
    ))?;
    for (name, (rounds, rate, interval)) in
        ["best reply", "also reading the hand"].iter().zip(figures)
    {
        print(format_args!("  {name:22} {} of {rounds}", super::percent(rate, interval)))?;
    }
    Ok(())
}
