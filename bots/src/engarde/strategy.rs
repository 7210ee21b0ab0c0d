//! A way to play a round, the same whatever came before it.

use rand::RngExt;
use shiai_games::engarde::{Action, Board, BySlot, Cards, History, SLOTS, View};
use shiai_games::seed::Rng;

use crate::BotError;

pub trait Strategy: Send + Sync {
    /// How good each slot is for each of the hands.
    fn rate(
        &self,
        board: Board,
        history: &History,
        hands: &[Cards],
    ) -> Result<Vec<BySlot>, BotError>;

    /// Whether ratings are values, of which the highest is played. If not, they are probabilities.
    fn is_greedy(&self) -> bool {
        false
    }

    /// The probability of playing each slot.
    fn chances(&self, board: Board, hand: Cards, ratings: BySlot) -> BySlot {
        if self.is_greedy() { only(best(board, hand, &ratings).map(Action::slot)) } else { ratings }
    }

    /// The chances of each of the hands.
    fn policy(
        &self,
        board: Board,
        history: &History,
        hands: &[Cards],
    ) -> Result<Vec<BySlot>, BotError> {
        let ratings = hands.iter().zip(self.rate(board, history, hands)?);
        Ok(ratings.map(|(&hand, ratings)| self.chances(board, hand, ratings)).collect())
    }

    /// A play and the ratings behind it.
    fn choose(&self, view: &View, rng: &mut Rng) -> Result<(Action, BySlot), BotError> {
        let View { board, hand, history } = *view;
        let ratings = self.rate(board, &history, &[hand])?[0];
        Ok((draw(board, hand, &self.chances(board, hand, ratings), rng)?, ratings))
    }
}

pub fn draw(
    board: Board,
    hand: Cards,
    chances: &BySlot,
    rng: &mut Rng,
) -> Result<Action, BotError> {
    let mut left = rng.random::<f32>();
    let drawn = board.actions(hand).find(|action| {
        left -= chances[action.slot()];
        left < 0.0
    });
    drawn.or_else(|| best(board, hand, chances)).ok_or_else(stuck)
}

pub fn stuck() -> BotError {
    BotError::Usage("the hand has no legal play".into())
}

/// The legal play with the highest value.
pub fn best(board: Board, hand: Cards, values: &BySlot) -> Option<Action> {
    board.actions(hand).max_by(|a, b| values[a.slot()].total_cmp(&values[b.slot()]))
}

/// Certainty of one slot.
pub fn only(slot: Option<usize>) -> BySlot {
    std::array::from_fn(|it| f32::from(Some(it) == slot))
}

/// 1 for each slot that has a legal play.
pub fn legal(board: Board, hand: Cards) -> [u8; SLOTS] {
    std::array::from_fn(|slot| board.action(hand, slot).is_some().into())
}

/// Scales weights to add up to 1, unless they are all 0.
pub fn normalized(weights: BySlot) -> BySlot {
    let scale = 1.0 / weights.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    weights.map(|weight| weight * scale)
}
