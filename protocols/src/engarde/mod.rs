//! En Garde over TCP: one flat JSON object a line, every value a string.

mod client;
mod connection;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzzing;
mod message;
mod referee;
mod table;

use shiai_games::engarde::{Action, Cards, Ending, SLOTS};

pub use client::{Client, ClientError, Step};
pub use connection::Connection;
pub use table::{Table, turn_away};

pub const DEFAULT_PORT: u16 = 12052;
const OUT_OF_TIME: &str = "ran out of time";
const MAX_LINE_BYTES: usize = 1 << 16;

/// A player's rating of each slot's play.
pub type Ratings = [Option<f32>; SLOTS];

/// What happens in a game, as far as a client or the referee can tell.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Play(Play),
    /// `winner` got a point. Only a referee knows the ending.
    RoundEnd {
        winner: Option<usize>,
        ending: Option<Ending>,
        scores: [u32; 2],
    },
}

/// A play, with the position before it.
#[derive(Clone, Debug, PartialEq)]
pub struct Play {
    pub seat: usize,
    pub action: Action,
    pub squares: [u8; 2],
    pub deck: u8,
    pub hands: [Option<Cards>; 2],
    pub ratings: Ratings,
}

/// How a game ended.
#[derive(Clone, Debug, PartialEq)]
pub struct Finish {
    pub scores: [u32; 2],
    pub forfeit: Option<Forfeit>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Forfeit {
    pub seat: usize,
    pub cause: String,
}

impl Forfeit {
    /// Whether the clock decided it, and not a lost connection.
    pub fn is_by_clock(&self) -> bool {
        self.cause.ends_with(OUT_OF_TIME)
    }
}

impl Finish {
    pub fn winner(&self) -> Option<usize> {
        let [first, second] = self.scores;
        let by_score = (first != second).then_some(usize::from(second > first));
        self.forfeit.as_ref().map(|forfeit| 1 - forfeit.seat).or(by_score)
    }
}

impl Play {
    /// The mover's play in `round`, with both hands shown.
    pub fn in_round(round: &shiai_games::engarde::Round, action: Action, ratings: Ratings) -> Self {
        let (seat, board) = (round.mover(), round.view().board);
        let (squares, deck, hands) = (board.squares(seat), board.deck(), round.hands().map(Some));
        Self { seat, action, squares, deck, hands, ratings }
    }
}
