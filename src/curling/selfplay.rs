//! `shiai curling selfplay`: one shard of training data for `qnet`.

use std::path::PathBuf;

use anyhow::Result;
use clap::value_parser;
use rayon::prelude::*;
use shiai_bots::Resources;
use shiai_bots::curling::qnet::{CONTRACT, Grid, Sample};
use shiai_games::curling::{Edition, GuardRule, Rules, Settings};
use shiai_games::seed;

use crate::failure::usage;
use crate::flags::cores;
use crate::output::progress;
use crate::shard::Shard;

/// Keeps a shard's memory to a few gigabytes.
const MAX_LABELLED_VELOCITIES: usize = 100_000_000;

#[derive(clap::Args)]
pub struct Args {
    /// The file to write
    #[arg(long, value_name = "FILE", default_value = "curling-shard.safetensors")]
    out: PathBuf,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Positions in the shard
    #[arg(long, default_value_t = 1000, value_parser = value_parser!(u32).range(1..=200_000))]
    boards: u32,
    /// Velocities labelled on each board, with both turns
    #[arg(long, default_value_t = 128, value_parser = value_parser!(u32).range(1..=4096))]
    shots: u32,
    /// Rows of the board's image; it has half as many columns
    #[arg(long, default_value_t = 64, value_parser = value_parser!(u32).range(16..=256))]
    rows: u32,
    /// The shard is the same for any number [default: all cores]
    #[arg(long, value_parser = Resources::parse_threads)]
    threads: Option<usize>,
}

pub fn run(args: &Args) -> Result<()> {
    let (boards, shots, grid) =
        (args.boards as usize, args.shots as usize, Grid { rows: args.rows as usize });
    if boards * shots > MAX_LABELLED_VELOCITIES {
        return Err(usage(format!(
            "--boards times --shots must be at most {MAX_LABELLED_VELOCITIES}"
        )));
    }
    let settings = Settings::new(Rules::new(Edition::Dc4, GuardRule::FiveRock), 1);
    let bar = progress(boards as u64, "boards");
    let sample = |board| {
        bar.inc(1);
        Sample::generate(
            &settings,
            grid,
            shots,
            &mut seed::rng(seed::derive(args.seed, board as u64)),
        )
    };
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(args.threads.unwrap_or_else(cores)).build()?;
    let samples: Vec<_> = pool.install(|| (0..boards).into_par_iter().map(sample).collect());

    let cells = || samples.iter().flat_map(|sample| &sample.stone_cells);
    let mut shard = Shard::default();
    shard.add("empty_planes", &grid.shape(), grid.empty_planes());
    shard.add(
        "cell_counts",
        &[boards],
        samples.iter().map(|sample| sample.stone_cells.len() as i32),
    );
    shard.add("cell_indices", &[cells().count()], cells().map(|cell| cell.0 as i32));
    shard.add("cell_values", &[cells().count()], cells().map(|cell| cell.1));
    let width = samples[0].shots_left.len();
    shard.add("shots_left", &[boards, width], samples.iter().flat_map(|sample| sample.shots_left));
    shard.add(
        "velocities",
        &[boards, shots, 2],
        samples.iter().flat_map(|sample| sample.velocities.concat()),
    );
    shard.add(
        "scores",
        &[boards, shots, 2],
        samples.iter().flat_map(|sample| sample.scores.concat()),
    );
    shard.write(&args.out, &CONTRACT, args.seed)
}
