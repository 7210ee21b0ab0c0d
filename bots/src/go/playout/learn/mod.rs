//! Learns playout weights in the three ways that Araki's thesis (2017) compares.

mod mm;
mod problems;
mod proof;
mod simulation;
mod validation;

use shiai_games::go::{Game, Move};
use shiai_games::seed;
use shiai_models::ModelError;

pub use mm::Matches;
pub use problems::problems;
pub use simulation::{Method, Score, Trainer};
pub use validation::{CrossValidation, Curve};

use super::board::{Board, Spot};
use super::policy::{Policy, Sampler};
use crate::go::Net;

/// The moves that the prior proposes beside the answer.
const CANDIDATES: usize = 4;

/// A position with the move that should be played.
pub struct Example {
    game: Game,
    /// The answer first, then its rivals. Each has its true win rate, if that is known.
    moves: Vec<(Spot, Option<f32>)>,
}

impl Example {
    /// The last move of a game, against the prior's best. `None` for a pass or a move with no rival.
    pub fn from_last_move(mut game: Game, prior: &Policy, prune: bool) -> Option<Self> {
        let (color, answer) = game.undo().filter(|&(_, mv)| mv != Move::Pass)?;
        game.set_turn(color);
        let board = Board::new(&game);
        let answer = board.spot(answer);
        let mut rivals = Sampler::new(seed::rng(0)).priors(&board, prior);
        rivals.iter().find(|&&(spot, _)| spot == answer)?;
        rivals.retain(|&(spot, _)| game.check(color, board.move_at(spot)).is_ok());
        rivals.sort_by(|a, b| b.1.total_cmp(&a.1));
        rivals.truncate(if prune { CANDIDATES } else { usize::MAX });
        let rivals = rivals.into_iter().map(|(spot, _)| spot).filter(|&spot| spot != answer);
        let moves: Vec<_> = [answer].into_iter().chain(rivals).map(|spot| (spot, None)).collect();
        (moves.len() > 1).then_some(Self { game, moves })
    }

    /// States that the answer wins and every other move loses.
    pub fn proved(mut self) -> Self {
        for (index, (_, value)) in self.moves.iter_mut().enumerate() {
            *value = Some(f32::from(index == 0));
        }
        self
    }

    /// Takes the answer's win rate from a net.
    pub fn valued_by(mut self, teacher: &Net) -> Result<Self, ModelError> {
        let (mut game, (answer, value)) = (self.game.clone(), &mut self.moves[0]);
        if game.play(game.to_move(), Board::new(&game).move_at(*answer)).is_ok() {
            *value = Some(teacher.opinion(&game, 0)?.loss);
        }
        Ok(self)
    }
}
