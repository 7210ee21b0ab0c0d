//! En Garde, basic rules: two fencers on 23 squares, and 25 cards of the values 1 to 5.

mod action;
mod board;
mod cards;
mod history;
mod round;

pub use action::{Action, BySlot, SLOTS};
pub use board::{Board, Illegal, View};
pub use cards::{Cards, HAND_SIZE, VALUES};
pub use history::History;
pub use round::{Ending, Game, Outcome, Round};
