//! Flags that several of Go's commands share.

use std::num::NonZeroU32;
use std::time::Duration;

use anyhow::Result;
use shiai_bots::go::rank::Rank;
use shiai_bots::go::{Entrant, Settings};
use shiai_bots::{BotSpec, Resources};
use shiai_games::go::{Game, Rules, Size, handicap};
use shiai_protocols::go::gtp::Engine;

use crate::failure::usage;
use crate::flags::BotFlags;

/// Lizzie takes the first word for a version of Leela Zero, and fails or warns on any below 0.15.
const VERSION: &str = concat!("0.17 (shiai ", env!("CARGO_PKG_VERSION"), ")");
const NAME: &str = "shiai";

#[derive(Clone, clap::Args)]
pub struct SearchFlags {
    #[command(flatten)]
    pub common: BotFlags,
    /// A cap on the visits of each search, analysis included
    #[arg(long)]
    pub visits: Option<NonZeroU32>,
    /// Memory for each bot's tree and cache
    #[arg(long, value_name = "MB", default_value = "600", value_parser = Settings::parse_memory)]
    memory: usize,
    /// Resign below this win rate, when also far behind; 0 never resigns
    #[arg(long, value_name = "RATE", default_value = "0.02", value_parser = Settings::parse_resign)]
    resign: f32,
    /// The margin kept before every deadline of a clock
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = Resources::parse_seconds)]
    lag: Duration,
    /// Make `best` a weaker opponent of this rank, such as 10k
    #[arg(long, value_parser = Entrant::parse_rank)]
    rank: Option<Rank>,
}

impl SearchFlags {
    pub fn entrant(&self, spec: &BotSpec, default_threads: usize, size: Size) -> Result<Entrant> {
        let Self { visits, memory, resign, lag, .. } = *self;
        let resources = self.common.resources(default_threads);
        Ok(Entrant::new(spec, &resources, Settings { visits, memory, resign, lag }, size)?
            .at_rank(self.rank)?)
    }
}

/// A controller can change all of these.
#[derive(clap::Args)]
pub struct RuleFlags {
    /// chinese, chinese-kgs, chinese-ogs, japanese, korean, aga, bga, new-zealand, tromp-taylor,
    /// cgos or stone-scoring
    #[arg(long, default_value = "chinese-kgs")]
    rules: Rules,
    /// White's compensation [default: 7.5, or 0.5 with --handicap]
    #[arg(long, allow_negative_numbers = true, value_parser = Game::parse_komi)]
    komi: Option<f32>,
}

impl RuleFlags {
    pub fn game(&self, size: Size) -> Game {
        Game::new(size, self.rules, self.komi.unwrap_or(Game::DEFAULT_KOMI))
    }
}

/// For games that we referee.
#[derive(clap::Args)]
pub struct GameFlags {
    /// The board, such as 19 or 9x13
    #[arg(long, default_value = "9")]
    pub size: Size,
    #[command(flatten)]
    pub rules: RuleFlags,
    /// Stones for Black
    #[arg(long, value_name = "STONES")]
    handicap: Option<usize>,
    /// Each player's time for the whole game [default: no clock]
    #[arg(long, value_name = "SECONDS", value_parser = Resources::parse_seconds)]
    pub clock: Option<Duration>,
}

impl GameFlags {
    pub fn game(&self) -> Result<Game> {
        let mut game = self.rules.game(self.size);
        if let Some(count) = self.handicap.filter(|&count| count > 0) {
            let stones = handicap::free(self.size, count).ok_or_else(|| {
                usage(format!("--handicap must be from 2 to {}", self.size.area() - 1))
            })?;
            game.place_handicap(stones.into_iter().collect());
            game.komi = self.rules.komi.unwrap_or(0.5);
        }
        Ok(game)
    }
}

#[derive(Default, clap::Args)]
pub struct EngineFlags {
    /// The answer to GTP's `name` [default: shiai]
    #[arg(long)]
    name: Option<String>,
    /// The answer to GTP's `version` [default: one that Lizzie accepts]
    #[arg(long, value_name = "TEXT", visible_alias = "version")]
    gtp_version: Option<String>,
    /// Think on the opponent's time
    #[arg(long)]
    pub ponder: bool,
}

impl EngineFlags {
    pub fn engine(&self, game: Game) -> Engine {
        Engine::new(
            self.name.as_deref().unwrap_or(NAME),
            self.gtp_version.as_deref().unwrap_or(VERSION),
            game,
        )
    }
}
