//! `shiai go selfplay`: one shard of positions, labelled by the net that played them or by its search.

use std::path::PathBuf;

use anyhow::Result;
use shiai_bots::Resources;
use shiai_bots::go::features::GLOBALS;
use shiai_bots::go::{CONTRACT, Lesson, Weights, lessons, searched_lessons};
use shiai_games::go::Size;
use shiai_models::Device;

use super::rated_shard;
use crate::flags::cores;
use crate::shard::Shard;

/// Stands in the policy for an illegal move.
const ILLEGAL: f32 = -1.0;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  shiai go selfplay --model katago-net.bin.gz --size 19 --out shard.safetensors
  shiai go selfplay --visits 200 --out shard.safetensors")]
pub struct Args {
    /// The shard to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Positions in the shard
    #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..=200_000))]
    positions: u32,
    /// The board, such as 19 or 9x13
    #[arg(long, default_value = "9")]
    size: Size,
    /// The teacher [default: the built-in net]
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Label with searches of this many visits, not with the net's own outputs
    #[arg(long, value_parser = clap::value_parser!(u32).range(2..))]
    visits: Option<u32>,
    #[command(flatten)]
    rated: rated_shard::Flags,
    /// Where the teacher runs
    #[arg(long, default_value = "auto")]
    device: Device,
    /// Threads; the shard does not depend on them
    #[arg(long, default_value_t = cores(), value_parser = Resources::parse_threads)]
    threads: usize,
    /// Seed of everything random
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

pub fn run(args: &Args) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(args.threads).build()?;
    if let Some(records) = &args.rated.records {
        return pool.install(|| args.rated.write(records, args.device, &args.out, args.seed));
    }
    let (size, count) = (args.size, args.positions as usize);
    let teacher = Weights::load(args.model.as_deref(), args.device, size)?.net(size)?;
    let lessons = pool.install(|| match args.visits {
        Some(visits) => searched_lessons(&teacher, size, count, visits, args.seed),
        None => Ok(lessons(&teacher, size, count, args.seed)?),
    })?;
    let planes = |Lesson { features, .. }: &Lesson| {
        let planes = features.planes;
        size.points().map(move |point| {
            planes.iter().rev().fold(0, |bits, plane| bits << 1 | i32::from(plane.contains(point)))
        })
    };
    let policy = |Lesson { label, .. }: &Lesson| {
        let mut row = vec![ILLEGAL; size.area() + 1];
        for &(mv, chance) in &label.policy {
            row[mv.point().map_or(size.area(), |point| size.index(point))] = chance;
        }
        row
    };
    let outcome = |Lesson { label, .. }: &Lesson| {
        let deviation = (label.score_squared - label.score.powi(2)).max(0.0).sqrt();
        [label.win, label.loss, label.no_result, label.score, deviation, label.lead]
    };
    let ownership = lessons.iter().flat_map(|lesson| &lesson.label.ownership);
    let boards = [count, size.rows(), size.columns()];
    let mut shard = Shard::default();
    shard.add("planes", &boards, lessons.iter().flat_map(planes));
    shard.add(
        "globals",
        &[count, GLOBALS],
        lessons.iter().flat_map(|lesson| lesson.features.globals),
    );
    shard.add("policy", &[count, size.area() + 1], lessons.iter().flat_map(policy));
    shard.add("outcome", &[count, 6], lessons.iter().flat_map(outcome));
    shard.add("ownership", &boards, ownership.map(|share| (share * 127.0).round() as i8));
    shard.write(&args.out, &CONTRACT, args.seed)
}
