//! The plays of a round so far.

use std::ops::Deref;

use super::{Action, Board};

/// Each play draws a card, so a round has no more than the deck.
const MAX_PLAYS: usize = 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct History {
    plays: [Action; MAX_PLAYS],
    len: u8,
}

impl Default for History {
    fn default() -> Self {
        Self { plays: [Action::Forward(0); MAX_PLAYS], len: 0 }
    }
}

impl History {
    /// `None` unless these plays lead from the start of a round to `board`.
    pub fn leading_to(board: Board, plays: &[Action]) -> Option<Self> {
        let step = |at: Board, &play: &Action| at.may_go_on(play).then(|| at.after(play));
        let reached = plays.iter().try_fold(Board::default(), step)?;
        (reached == board).then(|| Self::of(plays))
    }

    pub fn then(mut self, action: Action) -> Self {
        self.plays[usize::from(self.len)] = action;
        self.len += 1;
        self
    }

    /// The history before the last play, the board that it led to, and that play.
    pub fn split_last_turn(&self) -> Option<(Self, Board, Action)> {
        let (&last, earlier) = self.split_last()?;
        let board = earlier.iter().fold(Board::default(), |board, &play| board.after(play));
        Some((Self::of(earlier), board, last))
    }

    fn of(plays: &[Action]) -> Self {
        plays.iter().fold(Self::default(), |history, &play| history.then(play))
    }
}

impl Deref for History {
    type Target = [Action];

    fn deref(&self) -> &[Action] {
        &self.plays[..self.len.into()]
    }
}
