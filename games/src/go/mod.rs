//! Go on boards from 2×2 to 19×19. Nothing is hidden, so a [`Game`] is also each seat's view.

pub mod analysis;
mod board;
mod clock;
mod game;
pub mod handicap;
pub mod life;
mod points;
mod rules;
pub mod score;
pub mod sgf;
mod size;

pub use board::{Board, Color, Illegal, Move};
pub use clock::{Clock, TimeControl};
pub use game::{Game, Position};
pub use points::{Point, Points};
pub use rules::{HandicapBonus, Ko, Rules, Scoring, Tax};
pub use size::Size;
