//! Plays at a given rank. Moves are drawn from a blend of a net's policy and the patterns that
//! people play, so that the mistakes are local and plausible ones, never random points.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::IndexedRandom;
use shiai_games::go::{Game, Move};
use shiai_games::seed::Rng;
use shiai_models::{Device, LoadOptions, ModelError};

use super::CONTRACT;
use super::net::Net;
use super::playout::{Policy, Weights};
use super::rank::Rank;

/// The search only decides when to pass or resign.
pub(super) const VISITS: u32 = 12;
/// Ranks, and the style that stands for each; see docs/go-ranks.md.
const LEVELS: [(f32, Style); 5] = [
    (-19.0, Style { exponent: -0.3, draws: 1.0 }),
    (-14.0, Style { exponent: 0.15, draws: 1.0 }),
    (-9.0, Style { exponent: 0.65, draws: 1.0 }),
    (-4.0, Style { exponent: 1.1, draws: 1.5 }),
    (1.0, Style { exponent: 1.2, draws: 8.0 }),
];
/// A point is settled when its owner is at least this sure.
const SETTLED: f32 = 0.95;
/// A move on a settled point needs this much of the net's policy to be considered.
const SETTLED_PRIOR: f32 = 0.02;

pub(super) fn parse_rank(text: &str) -> Result<Rank, String> {
    let [(weakest, _), .., (strongest, _)] = LEVELS;
    let rank = text.parse().ok().filter(|Rank(value)| (weakest..=strongest).contains(value));
    rank.ok_or(format!("expected a rank from {} to {}", Rank(weakest), Rank(strongest)))
}

#[derive(Clone, Copy)]
struct Style {
    /// Of the net's policy. The patterns count fully at 0, and less both above and below it.
    exponent: f32,
    /// How many moves are drawn on average. The one that the net then scores best is played.
    draws: f32,
}

impl Style {
    fn of(Rank(rank): Rank) -> Self {
        let above =
            LEVELS.iter().position(|level| level.0 > rank).unwrap_or(LEVELS.len() - 1).max(1);
        let ((low, from), (high, to)) = (LEVELS[above - 1], LEVELS[above]);
        let between = |from: f32, to: f32| from + (to - from) * (rank - low) / (high - low);
        Self { exponent: between(from.exponent, to.exponent), draws: between(from.draws, to.draws) }
    }
}

#[derive(Clone)]
pub(super) struct Imitator {
    /// The built-in one, so that the calibration holds whatever net the bot was given.
    net: Arc<Net>,
    habits: Arc<Policy>,
    style: Style,
}

impl Imitator {
    pub fn new(rank: Rank) -> Result<Self, ModelError> {
        let net = Net::built_in(CONTRACT.net, LoadOptions::on(Device::Cpu))?;
        let habits = Policy::new(&Weights::built_in());
        Ok(Self { net: net.into(), habits: habits.into(), style: Style::of(rank) })
    }

    /// `None` if no move but a pass makes sense.
    pub fn draw(&self, game: &Game, rng: &mut Rng) -> Result<Option<Move>, ModelError> {
        let opinion = self.net.opinion(game, rng.random_range(0..8))?;
        let (exponent, habits) = (self.style.exponent, self.habits.priors(game));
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
        let draws = (self.style.draws + rng.random::<f32>()) as usize;
        let drawn = (0..draws).filter_map(|_| opinion.policy.choose_weighted(rng, weight).ok());
        let mut moves = Vec::new();
        for &(mv, _) in drawn {
            if !moves.contains(&mv) {
                moves.push(mv);
            }
        }
        self.best_of(game, &moves, rng.random_range(0..8))
    }

    fn best_of(
        &self,
        game: &Game,
        moves: &[Move],
        symmetry: u8,
    ) -> Result<Option<Move>, ModelError> {
        if moves.len() < 2 {
            return Ok(moves.first().copied());
        }
        let (mut game, mut leads) = (game.clone(), Vec::new());
        for &mv in moves {
            game.play(game.to_move(), mv).expect("the policy holds legal moves");
            leads.push((mv, -self.net.opinion(&game, symmetry)?.lead));
            game.undo();
        }
        Ok(leads.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(mv, _)| mv))
    }
}
