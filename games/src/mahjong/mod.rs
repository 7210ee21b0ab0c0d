//! Four-player riichi mahjong under Tenhou's ranked rules.
//!
//! [`Event`]s are the only thing that changes state. They build the public [`Table`] and each seat's
//! concealed hand, for the referee ([`Round`], [`Game`]) and for a player ([`Observer`]) alike, so
//! both work out the legal actions with the same code, in [`View`].

mod action;
mod concealed;
mod event;
mod follower;
mod game;
mod hand;
mod meld;
mod pattern;
mod replay;
mod round;
mod score;
pub mod shanten;
pub mod solo;
mod standing;
mod table;
mod tile;
mod view;
mod wall;
mod yaku;

pub use action::{Action, Actions, Candidate, Decision};
pub use event::{Deal, Event, Stalemate, StalemateReason, Start, Win};
pub use follower::Follower;
pub use game::Game;
pub use hand::Hand;
pub use meld::{Meld, Shape};
pub use pattern::Pattern;
pub use replay::{Checker, Violation};
pub use round::{IllegalAction, Round};
pub use score::{Circumstances, Score, base_points};
pub use standing::{Ending, Length, Next, Scores, Standing, ranks};
pub use table::{Discard, Exposed, Phase, Table};
pub use tile::{KINDS, Kind, Kinds, Tile, UnknownTile};
pub use view::{Observer, View};
pub use wall::Wall;
pub use yaku::{Yaku, YakuSet};

/// 0 to 3, fixed for a game. Seat 0 deals first.
pub type Seat = usize;

/// The other three seats, in the order of play.
pub fn others(seat: Seat) -> [Seat; 3] {
    [1, 2, 3].map(|step| (seat + step) % 4)
}
