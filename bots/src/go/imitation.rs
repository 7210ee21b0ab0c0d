//! Plays at a given rank. Moves are drawn from a blend of a net's policy and the patterns that
//! people play, so that the mistakes are local and plausible ones, never random points.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::IndexedRandom;
use shiai_games::go::{Game, Move};
use shiai_games::seed::Rng;
use shiai_models::{Device, ModelError};

use super::net::Net;
use super::playout::{Policy, Weights};
use super::rank::Rank;

/// The search only decides when to pass or resign.
pub(super) const VISITS: u32 = 12;
/// Ranks, and the exponent of the net's policy that stands for each; see docs/go-ranks.md.
/// The patterns count fully at 0, and less both above and below it.
const LEVELS: [(f32, f32); 6] =
    [(-19.0, -0.3), (-14.0, 0.1), (-9.0, 0.42), (-4.0, 0.92), (-1.0, 1.6), (1.0, 3.0)];
/// A point is settled when its owner is at least this sure.
const SETTLED: f32 = 0.95;
/// A move on a settled point needs this much of the net's policy to be considered.
const SETTLED_PRIOR: f32 = 0.02;

pub(super) fn parse_rank(text: &str) -> Result<Rank, String> {
    let [(weakest, _), .., (strongest, _)] = LEVELS;
    let rank = text.parse().ok().filter(|Rank(value)| (weakest..=strongest).contains(value));
    rank.ok_or(format!("expected a rank from {} to {}", Rank(weakest), Rank(strongest)))
}

fn exponent(Rank(rank): Rank) -> f32 {
    let above = LEVELS.iter().position(|level| level.0 > rank).unwrap_or(LEVELS.len() - 1).max(1);
    let ((low, from), (high, to)) = (LEVELS[above - 1], LEVELS[above]);
    from + (to - from) * (rank - low) / (high - low)
}

#[derive(Clone)]
pub(super) struct Imitator {
    /// Not the playing net, so that the calibration holds whatever that is.
    judge: Arc<Net>,
    habits: Arc<Policy>,
    exponent: f32,
}

impl Imitator {
    pub fn new(rank: Rank) -> Result<Self, ModelError> {
        let (judge, habits) = (Net::judge(Device::Cpu)?, Policy::new(&Weights::built_in()));
        Ok(Self { judge: judge.into(), habits: habits.into(), exponent: exponent(rank) })
    }

    /// `None` if no move but a pass makes sense.
    pub fn draw(&self, game: &Game, rng: &mut Rng) -> Result<Option<Move>, ModelError> {
        let opinion = self.judge.opinion(game, rng.random_range(0..8))?;
        let (exponent, habits) = (self.exponent, self.habits.priors(game));
        let weight = |&(mv, prior): &(Move, f32)| {
            let Some(point) = mv.point() else { return 0.0 };
            let is_settled = opinion.ownership[game.size().index(point)].abs() > SETTLED;
            let habit = habits.iter().find(|(habit, _)| *habit == mv).map(|(_, chance)| *chance);
            if prior < SETTLED_PRIOR && (is_settled || habit.is_none()) {
                return 0.0;
            }
            prior.powf(exponent.max(0.0))
                * habit.unwrap_or(prior).powf((1.0 - exponent.abs()).max(0.0))
        };
        Ok(opinion.policy.choose_weighted(rng, weight).ok().map(|&(mv, _)| mv))
    }
}
