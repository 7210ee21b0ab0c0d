//! Monte Carlo tree search with a learned playout policy. It needs no net.

mod board;
pub mod learn;
mod patterns;
mod policy;
mod search;
mod tactics;
mod tree;
mod weights;

use rand::seq::IteratorRandom;
use shiai_games::go::{Color, Game, Move, Point};
use shiai_games::seed::{self, Rng};

use board::{Board, is_eye};
pub(super) use patterns::PATTERNS;
pub use policy::Policy;
use policy::Sampler;
pub(super) use search::Search;
pub use weights::Weights;

/// Any legal move that fills no eye.
pub(super) fn random_move(game: &Game, rng: &mut Rng) -> Move {
    let (board, (legal, _)) = (Board::new(game), game.legal_and_ko_points());
    let keeps_eyes = |&point: &Point| !is_eye(board.pattern(board.spot_of(point)), board.mover);
    legal.iter().filter(keeps_eyes).choose(rng).map_or(Move::Pass, Move::Place)
}

/// The class of the 3×3 pattern around each stone that was played.
pub(super) fn patterns_played(game: &Game) -> Vec<(Color, usize)> {
    let (mut game, mut found) = (game.clone(), Vec::new());
    while let Some((color, mv)) = game.undo() {
        if let Move::Place(point) = mv {
            game.set_turn(color);
            let board = Board::new(&game);
            found.push((color, patterns::class(board.pattern(board.spot_of(point)), board.mover)));
        }
    }
    found
}

impl Policy {
    /// The prior of each move that fills no eye, superko aside.
    pub(super) fn priors(&self, game: &Game) -> Vec<(Move, f32)> {
        let board = Board::new(game);
        let priors = Sampler::new(seed::rng(0)).priors(&board, self);
        priors.into_iter().map(|(spot, prior)| (board.move_at(spot), prior)).collect()
    }

    /// Black's mean lead over bare playouts.
    pub fn mean_lead(&self, game: &Game, playouts: u32, seed: u64) -> f32 {
        let (start, mut sampler) = (Board::new(game), Sampler::new(seed::rng(seed)));
        let mut board = start.clone();
        let lead = |_| {
            board.reset_to(&start);
            sampler.play_out(&mut board, self, drop);
            board.lead()
        };
        (0..playouts).map(lead).sum::<f32>() / playouts as f32
    }
}
