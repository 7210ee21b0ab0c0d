//! `shiai engarde train`: the two players that are tables. Nets are made by `shiai-train`.

use std::path::PathBuf;

use anyhow::Result;
use shiai_bots::BotSpec;
use shiai_bots::engarde::qtable::{QTable, Schedule};
use shiai_bots::engarde::{Player, table};

use crate::failure::usage;
use crate::flags::BotFlags;
use crate::output::{print, progress, write_whole};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Learner {
    Qtable,
    Exploit,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Preset {
    /// Takes a second; `exploit` then solves only the last cards of a round
    Smoke,
    /// Made the built-in table
    Shipped,
    /// The paper's settings, for `qtable`
    Paper,
}

#[derive(clap::Args)]
#[command(after_help = "Example: shiai engarde train exploit --against qtable --out reply.gz")]
pub struct Args {
    learner: Learner,
    #[arg(long, default_value = "shipped")]
    preset: Preset,
    /// The opponent that `exploit` replies to [default: basic]
    #[arg(long, value_name = "BOT")]
    against: Option<BotSpec>,
    /// The file to write [default: engarde-LEARNER.gz]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    bots: BotFlags,
}

pub fn run(args: &Args) -> Result<()> {
    let (name, train): (_, fn(&Args) -> _) = match args.learner {
        Learner::Qtable => ("qtable", qtable),
        Learner::Exploit => ("exploit", exploit),
    };
    let bytes = train(args)?;
    let out = args.out.clone().unwrap_or_else(|| format!("engarde-{name}.gz").into());
    write_whole(&out, &bytes)?;
    print(format_args!("Play it as {name}:table={}", out.display()))
}

fn qtable(args: &Args) -> Result<Vec<u8>> {
    if args.against.is_some() {
        return Err(usage("qtable learns against basic; --against is for exploit"));
    }
    let schedule = match args.preset {
        Preset::Smoke => Schedule::SMOKE,
        Preset::Shipped => Schedule::SHIPPED,
        Preset::Paper => Schedule::PAPER,
    };
    let bar = progress(schedule.rounds, "rounds");
    Ok(QTable::train(schedule, args.seed, || bar.inc(1))?.to_file())
}

fn exploit(args: &Args) -> Result<Vec<u8>> {
    let deck = match args.preset {
        Preset::Smoke => 4,
        Preset::Shipped => 15,
        Preset::Paper => return Err(usage("exploit has only the presets smoke and shipped")),
    };
    let against = args.against.clone().unwrap_or("basic".parse()?);
    let opponent = Player::new(&against, &args.bots.resources(1))?;
    tracing::info!("working out the best reply to {against}");
    Ok(table::train(&opponent, deck)?)
}
