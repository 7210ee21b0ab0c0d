//! What a player can be asked about a position, and what it answers. Every figure is from the
//! side of the player to move, and every ownership list is in the order of `Size::points`.

use std::time::Duration;

use super::score::dead_stones;
use super::{Color, Game, Move, Points};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    Play(Move),
    Resign,
}

/// What a controller may change while the player runs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Parameters {
    pub max_visits: Option<u32>,
    pub max_time: Option<Duration>,
    /// A KataGo net assumes that it searches 2 to this power times as much as its opponent.
    pub advantage: f32,
    /// Spreads analysis, but not play, over more moves.
    pub wide_root: f32,
}

/// Keeps one colour off some moves, or on them, in the first `depth` plies.
#[derive(Clone, Debug, PartialEq)]
pub struct Restriction {
    pub color: Color,
    pub moves: Vec<Move>,
    /// Only these moves, where otherwise it is all but these.
    pub only: bool,
    pub depth: usize,
}

impl Restriction {
    pub fn permits(&self, color: Color, mv: Move, ply: usize) -> bool {
        color != self.color || ply >= self.depth || self.moves.contains(&mv) == self.only
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Query {
    /// How often to report during the search.
    pub interval: Option<Duration>,
    /// Unvisited moves are added to make up this many.
    pub min_moves: usize,
    pub max_moves: Option<usize>,
    pub restrictions: Vec<Restriction>,
    pub ownership: bool,
    pub moves_ownership: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub visits: u32,
    pub winrate: f32,
    /// Of a game with no result, as by a triple ko.
    pub no_result: f32,
    /// The points by which the player is ahead.
    pub lead: f32,
    /// The expected final score, which a leader's safe play makes smaller than the lead.
    pub score: f32,
    pub score_stdev: f32,
    /// What the search maximises: win or loss as ±1, and a term for the score.
    pub utility: f32,
}

#[derive(Clone, Debug, Default)]
pub struct Ownership {
    pub mean: Vec<f32>,
    /// Over the positions searched.
    pub stdev: Vec<f32>,
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub mv: Move,
    pub estimate: Estimate,
    pub prior: f32,
    /// Lower confidence bounds.
    pub winrate_bound: f32,
    pub utility_bound: f32,
    /// The expected line from this move on, with each move's visits.
    pub variation: Vec<(Move, u32)>,
    pub ownership: Option<Ownership>,
}

#[derive(Clone, Debug, Default)]
pub struct Analysis {
    pub root: Estimate,
    /// Best first.
    pub candidates: Vec<Candidate>,
    pub ownership: Option<Ownership>,
}

impl Analysis {
    /// The stones that the ownership, if there is any, shows to be dead in the game analysed.
    pub fn dead_stones(&self, game: &Game) -> Points {
        self.ownership.as_ref().map_or(Points::NONE, |ownership| dead_stones(game, &ownership.mean))
    }
}

/// A net's opinion of a position, with no search.
#[derive(Clone, Debug, Default)]
pub struct Prediction {
    /// The legal moves with their probabilities.
    pub policy: Vec<(Move, f32)>,
    pub win: f32,
    pub loss: f32,
    pub no_result: f32,
    pub lead: f32,
    pub score: f32,
    pub score_squared: f32,
    /// From newer KataGo nets: the game's uncertain time left, and the expected short-term errors
    /// of the value and of the score.
    pub uncertainty: Option<[f32; 3]>,
    pub ownership: Vec<f32>,
}
