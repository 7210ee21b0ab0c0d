//! `shiai curling selfplay`: one shard of training data.

use std::path::PathBuf;

use anyhow::Result;
use clap::value_parser;
use rayon::prelude::*;
use shiai_bots::Resources;
use shiai_bots::curling::best::{self, Brain, SelfPlay};
use shiai_bots::curling::qnet::{self, Evaluation, Grid, Labels, QNet};
use shiai_games::curling::{Edition, Rules, Settings};
use shiai_games::seed;

use super::flags::usual_guard;
use crate::failure::usage;
use crate::flags::cores;
use crate::output::progress;
use crate::shard::Shard;

/// Keeps a shard's memory to a few gigabytes.
const MAX_LABELLED_VELOCITIES: usize = 100_000_000;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Net {
    /// Shots, labelled by what follows under a policy
    Qnet,
    /// Positions, labelled by the results of a policy's ends
    Critic,
    /// Positions, labelled by the search
    Best,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  shiai curling selfplay --boards 100 --out qnet.safetensors
  shiai curling selfplay --net best --ends 100 --out best.safetensors")]
pub struct Args {
    /// The file to write
    #[arg(long, value_name = "FILE", default_value = "curling-shard.safetensors")]
    out: PathBuf,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The net that the data is for
    #[arg(long, default_value = "qnet", ignore_case = true)]
    net: Net,
    /// The shard is the same for any number [default: all cores]
    #[arg(long, value_parser = Resources::parse_threads)]
    threads: Option<usize>,
    /// Ends to play, for best and critic
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u32).range(1..=100_000))]
    ends: u32,

    /// The net that plays [default: the built-in one]
    #[arg(long, value_name = "FILE", help_heading = "For best")]
    model: Option<PathBuf>,
    /// Search and label only this many last stones of each end
    #[arg(long, default_value_t = 16, value_parser = value_parser!(u8).range(1..=16), help_heading = "For best")]
    horizon: u8,
    /// Simulated shots for each decision
    #[arg(long, default_value_t = 200, value_parser = value_parser!(u64).range(1..=1_000_000), help_heading = "For best")]
    playouts: u64,

    #[command(flatten, next_help_heading = "For qnet and critic")]
    iteration: IterationFlags,
}

#[derive(clap::Args)]
struct IterationFlags {
    /// dc4, dc4-early, dc3 or dc1
    #[arg(long, default_value = "dc4")]
    rules: Edition,
    /// The qnet whose greedy policy is evaluated [default: the random policy]
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// The policy throws the best of this many velocities
    #[arg(long, default_value_t = 4096, value_parser = value_parser!(u16).range(1..))]
    greedy: u16,
    /// A net fitted to `--net critic` shards, whose opinion stands in for play-outs, or takes
    /// the luck out of the next such shards
    #[arg(long, value_name = "FILE")]
    critic: Option<PathBuf>,
    /// Take boards from plain random play, as the paper does, instead of fuller ones
    #[arg(long)]
    plain_boards: bool,
    /// Positions in the shard
    #[arg(long, default_value_t = 1000, value_parser = value_parser!(u32).range(1..=200_000))]
    boards: u32,
    /// Velocities labelled on each board, with both turns
    #[arg(long, default_value_t = 128, value_parser = value_parser!(u32).range(1..=4096))]
    shots: u32,
    /// Rows of the board's image; it has half as many columns
    #[arg(long, default_value_t = 64, value_parser = value_parser!(u32).range(16..=256))]
    rows: u32,
}

pub fn run(args: &Args) -> Result<()> {
    let with = |model: &Option<PathBuf>| Resources { model: model.clone(), ..Resources::default() };
    if matches!(args.net, Net::Best) {
        let brain = Brain::load(&with(&args.model))?;
        let play = SelfPlay::new(&brain, args.horizon, args.playouts);
        let samples = args.play_ends(args.ends as usize, |seed| Ok(play.end(seed)))?;
        return positions(&samples).write(&args.out, &best::CONTRACT, args.seed);
    }
    let flags = &args.iteration;
    let (boards, shots) = (flags.boards as usize, flags.shots as usize);
    if boards * shots > MAX_LABELLED_VELOCITIES {
        return Err(usage(format!(
            "--boards times --shots must be at most {MAX_LABELLED_VELOCITIES}"
        )));
    }
    let load_policy = |_| QNet::new(with(&flags.policy).load_model(&qnet::CONTRACT)?);
    let policy = flags.policy.as_ref().map(load_policy).transpose()?;
    let evaluation = Evaluation {
        settings: &Settings::new(Rules::new(flags.rules, usual_guard(flags.rules)), 1),
        policy: policy.as_ref().map(|net| (net, flags.greedy.into())),
        fuller_boards: !flags.plain_boards,
    };
    let critic = flags.critic.as_ref().map(|_| Brain::load(&with(&flags.critic))).transpose()?;
    if matches!(args.net, Net::Critic) {
        let returns = |seed| Ok(evaluation.returns_with(critic.as_ref(), &mut seed::rng(seed))?);
        let samples = args.play_ends(args.ends as usize, returns)?;
        return positions(&samples).write(&args.out, &best::CONTRACT, args.seed);
    }
    let (grid, boards_an_end) =
        (Grid { rows: flags.rows as usize }, if policy.is_some() { 16 } else { 1 });
    let mut samples = args.play_ends(boards.div_ceil(boards_an_end), |seed| {
        Ok(evaluation.samples(grid, shots, critic.as_ref(), &mut seed::rng(seed))?)
    })?;
    samples.truncate(boards);
    labelled_shots(&samples, grid).write(&args.out, &qnet::CONTRACT, args.seed)
}

impl Args {
    /// Each end has a seed of its own, so the threads do not matter.
    fn play_ends<T: Send>(
        &self,
        ends: usize,
        play: impl Fn(u64) -> Result<Vec<T>> + Sync,
    ) -> Result<Vec<T>> {
        let bar = progress(ends as u64, "ends");
        let end = |end: usize| play(seed::derive(self.seed, end as u64)).inspect(|_| bar.inc(1));
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.unwrap_or_else(cores))
            .build()?;
        let ends: Result<Vec<_>> = pool.install(|| (0..ends).into_par_iter().map(end).collect());
        Ok(ends?.into_iter().flatten().collect())
    }
}

fn add_rows<T: crate::shard::Element, const N: usize>(
    shard: &mut Shard,
    name: &'static str,
    rows: impl Iterator<Item = [T; N]> + Clone,
) {
    shard.add(name, &[rows.clone().count(), N], rows.flatten());
}

fn positions(samples: &[best::Sample]) -> Shard {
    let (mut shard, all) = (Shard::default(), samples.iter());
    shard.add(
        "stone_counts",
        &[samples.len()],
        all.clone().map(|sample| sample.stones.len() as u8),
    );
    add_rows(&mut shard, "stones", all.clone().flat_map(|sample| sample.stones.iter().copied()));
    add_rows(&mut shard, "board", all.clone().map(|sample| sample.board));
    add_rows(&mut shard, "context", all.clone().map(|sample| sample.context));
    add_rows(&mut shard, "scores", all.clone().map(|sample| sample.scores));
    add_rows(&mut shard, "tried", all.clone().map(|sample| sample.tried));
    add_rows(&mut shard, "shares", all.map(|sample| sample.shares));
    shard
}

fn labelled_shots(samples: &[qnet::Sample], grid: Grid) -> Shard {
    let (boards, shots, all) = (samples.len(), samples[0].velocities.len(), samples.iter());
    let cells = || samples.iter().flat_map(|sample| &sample.stone_cells);
    let mut shard = Shard::default();
    shard.add("empty_planes", &grid.shape(), grid.empty_planes());
    shard.add("cell_counts", &[boards], all.clone().map(|sample| sample.stone_cells.len() as i32));
    shard.add("cell_indices", &[cells().count()], cells().map(|cell| cell.0 as i32));
    shard.add("cell_values", &[cells().count()], cells().map(|cell| cell.1));
    add_rows(&mut shard, "shots_left", all.clone().map(|sample| sample.shots_left));
    shard.add("lying", &[boards], all.clone().map(|sample| sample.lying));
    shard.add(
        "velocities",
        &[boards, shots, 2],
        all.clone().flat_map(|sample| sample.velocities.concat()),
    );
    let labels = all.flat_map(|sample| match &sample.labels {
        Labels::Scores(scores) => scores,
        Labels::Chances(chances) => chances.as_flattened(),
    });
    match &samples[0].labels {
        Labels::Scores(_) => shard.add("scores", &[boards, shots, 2], labels.copied()),
        Labels::Chances(first) => {
            shard.add("chances", &[boards, shots, 2, first[0].len()], labels.copied())
        }
    }
    shard
}
