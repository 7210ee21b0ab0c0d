//! `shiai go selfplay --records`: a shard of people's games, for the nets that estimate ranks.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use shiai_bots::go::Net;
use shiai_bots::go::rank::{self, BOARDS, CONTRACT, HAND_MADE, MOVE_FEATURES, Rank};
use shiai_games::go::Color;
use shiai_games::seed;
use shiai_models::Device;

use super::records::{self, Entry};
use crate::shard::Shard;

const MIN_MOVES: usize = 10;

#[derive(clap::Args)]
#[group(skip)]
pub struct Flags {
    /// Encode these ranked SGF games for `shiai-train go rate`, on their commonest board
    #[arg(long, value_name = "PATH", conflicts_with_all = ["model", "visits", "positions", "size"])]
    pub records: Option<PathBuf>,
    /// Take only every Nth of those games
    #[arg(long, value_name = "N", default_value_t = 1, requires = "records", value_parser = clap::value_parser!(u32).range(1..))]
    every: u32,
    /// Skip this many of them first
    #[arg(long, value_name = "N", default_value_t = 0, requires = "records")]
    skip: usize,
}

impl Flags {
    pub fn write(&self, path: &Path, device: Device, out: &Path, seed: u64) -> Result<()> {
        let is_ranked = |entry: &Entry| labels(entry).iter().any(|(rank, _)| !rank.is_nan());
        let mut entries: Vec<_> = records::readable(&[path.to_owned()]).filter(is_ranked).collect();
        let mut counts = HashMap::<_, usize>::new();
        entries.iter().for_each(|entry| *counts.entry(entry.sgf.size()).or_default() += 1);
        let size = entries.iter().map(|entry| entry.sgf.size()).max_by_key(|size| counts[size]);
        let size = size.with_context(|| {
            format!("{} has no game with a named, ranked player", path.display())
        })?;
        entries.retain(|entry| entry.sgf.size() == size);
        ensure!(
            self.skip < entries.len(),
            "{} has only {} ranked games",
            path.display(),
            entries.len()
        );

        let judge = Net::judge(device)?;
        let encode = |entry: &Entry| {
            let game =
                records::or_warn(entry.game()).filter(|game| game.moves().count() >= MIN_MOVES)?;
            let boards = Color::BOTH.map(|color| rank::boards(&game, color));
            let moves = rank::judgements(&judge, &game);
            Some(moves.map(|moves| (moves, boards, rank::hand_made(&game), labels(entry))))
        };
        let chosen = entries[self.skip..].par_iter().step_by(self.every as usize);
        let games = chosen.filter_map(encode).collect::<Result<Vec<_>, _>>()?;

        let (count, moves) = (games.len(), games.iter().map(|game| game.0.len()).sum());
        let mut shard = Shard::default();
        shard.add("lengths", &[count], games.iter().map(|game| game.0.len() as i32));
        shard.add("moves", &[moves, MOVE_FEATURES], games.iter().flat_map(|game| game.0.concat()));
        let boards = [count, 2, BOARDS, size.rows(), size.columns()];
        shard.add("boards", &boards, games.iter().flat_map(|game| game.1.concat()));
        shard.add(
            "hand_made",
            &[count, 2, HAND_MADE],
            games.iter().flat_map(|game| game.2.concat()),
        );
        shard.add("ranks", &[count, 2], games.iter().flat_map(|game| game.3.map(|side| side.0)));
        shard.add("players", &[count, 2], games.iter().flat_map(|game| game.3.map(|side| side.1)));
        shard.write(out, &CONTRACT, seed)
    }
}

/// Each side's rank, and a hash of its name by which players are split. Without either, the rank is
/// not a number.
fn labels(entry: &Entry) -> [(f32, i32); 2] {
    let heading = &entry.sgf.heading;
    [0, 1].map(|side| {
        let name = heading.players[side].as_deref().unwrap_or_default().trim().to_lowercase();
        let rank = heading.ranks[side].as_deref().and_then(|text| text.parse().ok());
        let hash = name.bytes().fold(0, |hash, byte| seed::derive(hash, byte.into()));
        (
            rank.filter(|_| !name.is_empty()).map_or(f32::NAN, |Rank(value)| value),
            (hash >> 33) as i32,
        )
    })
}
