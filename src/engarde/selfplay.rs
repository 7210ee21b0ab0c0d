//! `shiai engarde selfplay`: one shard of training data, for a Q-network or for `best`.

use std::path::PathBuf;

use anyhow::Result;
use clap::value_parser;
use shiai_bots::BotSpec;
use shiai_bots::engarde::bouts::Bouts;
use shiai_bots::engarde::dqn::{Sparring, Variant};
use shiai_bots::engarde::lessons::{BEST, Lessons, REPLIES, Style, Teacher};
use shiai_bots::engarde::{Player, Practice, Regime};

use crate::flags::BotFlags;
use crate::output::progress;
use crate::shard::{Element, Shard};

const STEPS: &str = "For steps";
const PRACTICE: &str = "For practice";
const LESSONS: &str = "For lessons";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Data {
    /// Turns of `best` against itself with targets for all hands, for its next net
    Practice,
    /// Dealt rounds of `best` against itself
    Bouts,
    /// The solver's play, for the net of replies
    Lessons,
    /// Steps of play, for a Q-network
    Steps,
}

#[derive(clap::Args)]
#[command(after_help = "Example: shiai engarde selfplay --rounds 1000 --out shard.safetensors")]
pub struct Args {
    #[arg(default_value = "bouts")]
    data: Data,
    /// The file to write
    #[arg(long, value_name = "FILE", default_value = "engarde-shard.safetensors")]
    out: PathBuf,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Rounds to play, for practice, bouts and steps
    #[arg(long, default_value_t = 1000, value_parser = value_parser!(u64).range(1..=200_000))]
    rounds: u64,
    #[command(flatten)]
    bots: BotFlags,

    /// A play that loses this chance to win should be e times less likely than the best
    #[arg(long, help_heading = PRACTICE, default_value_t = 0.005, value_parser = up_to::<1>)]
    softness: f32,
    /// The logits that a target gains on the net's policy for each unit of chance to win
    #[arg(long, help_heading = PRACTICE, default_value_t = 20.0, value_parser = up_to::<1000>)]
    rate: f32,

    /// The net to be trained: dqn, dqn13, dqn28 or dqn-selfplay
    #[arg(long, help_heading = STEPS, default_value = "dqn")]
    net: Variant,
    /// The learner
    #[arg(long, help_heading = STEPS, default_value = "random")]
    bot: BotSpec,
    /// Given more than once, each round draws one
    #[arg(long, help_heading = STEPS, value_name = "BOT", default_value = "basic")]
    opponent: Vec<BotSpec>,
    /// How often the learner plays at random
    #[arg(long, help_heading = STEPS, value_name = "PERCENT", default_value_t = 50)]
    #[arg(value_parser = value_parser!(u8).range(..=100))]
    exploration: u8,

    /// The style to reply to [default: none, for the equilibrium]
    #[arg(long, help_heading = LESSONS, value_name = "STYLE")]
    against: Option<Style>,
    /// The solver's passes over all boards
    #[arg(long, help_heading = LESSONS, default_value_t = 16, value_parser = value_parser!(u32).range(1..))]
    passes: u32,
    /// Solve from where this many cards are left
    #[arg(long, help_heading = LESSONS, default_value_t = 15, value_parser = value_parser!(u8).range(1..=15))]
    deck: u8,
    /// About this many are drawn
    #[arg(long, help_heading = LESSONS, default_value_t = 100_000)]
    #[arg(value_parser = value_parser!(u32).range(100..=20_000_000))]
    samples: u32,
}

pub fn run(args: &Args) -> Result<()> {
    let (shard, contract) = match args.data {
        Data::Practice => (practice(args)?, Practice::CONTRACT),
        Data::Bouts => (bouts(args)?, BEST),
        Data::Lessons => (lessons(args)?, if args.against.is_some() { REPLIES } else { BEST }),
        Data::Steps => (steps(args)?, args.net.contract()),
    };
    shard.write(&args.out, &contract, args.seed)
}

fn up_to<const MOST: u16>(text: &str) -> Result<f32, String> {
    let number = text.parse().ok().filter(|number| (0.0..=MOST.into()).contains(number));
    number.ok_or_else(|| format!("expected a number from 0 to {MOST}"))
}

fn practice(args: &Args) -> Result<Shard> {
    let regime = Regime { rounds: args.rounds, softness: args.softness, rate: args.rate };
    let practice = Practice::play(&args.bots.resources(1), regime, args.seed)?;
    let (rows, mut shard) = (practice.situations.len() / Practice::INPUTS, Shard::default());
    shard.add("situations", &[rows, Practice::INPUTS], practice.situations);
    let [height, width] = Practice::POLICY;
    shard.add("columns", &[rows, height, width], practice.columns);
    shard.add("targets", &[rows, height, width], practice.targets);
    shard.add("values", &[rows, Practice::VALUES], practice.values);
    shard.add("weights", &[rows, Practice::VALUES], practice.weights);
    Ok(shard)
}

fn bouts(args: &Args) -> Result<Shard> {
    let bouts = Bouts::play(&args.bots.resources(1), args.rounds, args.seed)?;
    let (rows, mut shard) = (bouts.slots.len(), Shard::default());
    add_rows(&mut shard, "positions", rows, bouts.positions);
    add_rows(&mut shard, "beliefs", rows, bouts.beliefs);
    add_rows(&mut shard, "legal", rows, bouts.legal);
    shard.add("slots", &[rows], bouts.slots);
    shard.add("chances", &[rows], bouts.chances);
    shard.add("results", &[rows], bouts.results);
    Ok(shard)
}

fn lessons(args: &Args) -> Result<Shard> {
    let teacher = Teacher { against: args.against, passes: args.passes, deck: args.deck };
    let bar = progress(args.passes.into(), "passes");
    let lessons = Lessons::of(teacher, args.samples as usize, args.seed, || bar.inc(1))?;
    let (rows, mut shard) = (lessons.chances.len() / shiai_games::engarde::SLOTS, Shard::default());
    add_rows(&mut shard, "positions", rows, lessons.positions);
    add_rows(&mut shard, "context", 1, lessons.context);
    add_rows(&mut shard, "chances", rows, lessons.chances);
    add_rows(&mut shard, "worths", rows, lessons.worths);
    Ok(shard)
}

fn steps(args: &Args) -> Result<Shard> {
    let load = |spec| Player::new(spec, &args.bots.resources(1));
    let opponents = args.opponent.iter().map(load).collect::<Result<Vec<_>, _>>()?;
    let exploration = f64::from(args.exploration) / 100.0;
    let sparring = Sparring {
        variant: args.net,
        learner: &load(&args.bot)?,
        opponents: &opponents,
        exploration,
    };
    let steps = sparring.collect(args.rounds, args.seed)?;
    let (rows, mut shard) = (steps.slots.len(), Shard::default());
    add_rows(&mut shard, "states", rows, steps.states);
    add_rows(&mut shard, "next_states", rows, steps.next_states);
    add_rows(&mut shard, "next_legal", rows, steps.next_legal);
    shard.add("slots", &[rows], steps.slots);
    shard.add("rewards", &[rows], steps.rewards);
    Ok(shard)
}

fn add_rows(shard: &mut Shard, name: &'static str, rows: usize, values: Vec<impl Element>) {
    shard.add(name, &[rows, values.len() / rows], values);
}
