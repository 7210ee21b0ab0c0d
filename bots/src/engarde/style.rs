//! Simple habits of play. Two are bots in their own right; `best` knows a reply to each.

use shiai_games::engarde::{Action, Board, BySlot, Cards, History, SLOTS};

use super::strategy::{Strategy, normalized};
use crate::BotError;

const REACH: u8 = 5;
const MIDDLE: u8 = 11;

/// The order is part of the features of `best`'s net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Kawai's baseline: attacks if it can, else goes forward at random, else back.
    Basic,
    Random,
    /// Attacks if it can, else gains as much ground as it can.
    Rush,
    /// Attacks if it can, else takes the shortest step, forward if possible.
    Creep,
    /// Attacks if it can, else makes for the middle of the piste.
    Middle,
    /// Attacks if it can, else moves at random.
    Wander,
    /// Attacks if it can, else stands just out of reach.
    Aloof,
    /// Attacks or steps into reach only with two matching cards, else stands just out of reach.
    Wary,
}

impl Style {
    pub(super) const ALL: [Self; 8] = {
        use Style::*;
        [Basic, Random, Rush, Creep, Middle, Wander, Aloof, Wary]
    };

    /// Even chances among the plays that the style likes most.
    pub(super) fn play(self, board: Board, hand: Cards) -> BySlot {
        let mut likings = [i32::MIN; SLOTS];
        board
            .actions(hand)
            .for_each(|action| likings[action.slot()] = self.liking(board, hand, action));
        let most = likings.into_iter().fold(i32::MIN + 1, i32::max);
        normalized(likings.map(|liking| f32::from(liking == most)))
    }

    fn liking(self, board: Board, hand: Cards, action: Action) -> i32 {
        let step = match (action, self) {
            (_, Self::Random) => return 0,
            (Action::Attack { count: 1, .. }, Self::Wary) => return 2,
            (Action::Attack { .. }, _) => return i32::MAX,
            (Action::Forward(card), _) => i32::from(card),
            (Action::Back(card), _) => -i32::from(card),
        };
        let distance = (i32::from(board.distance()) - step) as u8;
        let matching = hand.without(action.card(), 1)[distance];
        match self {
            Self::Basic => step.signum(),
            Self::Rush => step,
            Self::Creep => 10 * step.signum() - step.abs(),
            Self::Middle => -(i32::from(board.own) + step - i32::from(MIDDLE)).abs(),
            Self::Aloof | Self::Wary if distance > REACH => 50 - i32::from(distance),
            Self::Wary if matching >= 2 => 50 + i32::from(matching),
            Self::Aloof | Self::Wary => matching.into(),
            Self::Random | Self::Wander => 0,
        }
    }
}

impl std::str::FromStr for Style {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let names = Self::ALL.map(|style| format!("{style:?}").to_lowercase());
        let index = names.iter().position(|known| known == name);
        index
            .map(|index| Self::ALL[index])
            .ok_or_else(|| format!("the styles are {}", names.join(", ")))
    }
}

impl Strategy for Style {
    fn rate(&self, board: Board, _: &History, hands: &[Cards]) -> Result<Vec<BySlot>, BotError> {
        Ok(hands.iter().map(|&hand| self.play(board, hand)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn basic_attacks_else_advances_else_retreats() {
        let hand = Cards::from_values([2, 2, 3, 5, 5]).unwrap();
        let play = |other| Style::Basic.play(Board { own: 4, other, ..Board::default() }, hand);
        assert_eq!(play(15), [1., 0., 0., 0., 0., 0., 0., 0., 0., 0., 0.]);
        assert_eq!(play(14), [0., 0., 0.5, 0.5, 0., 0., 0., 0., 0., 0., 0.]);
        assert_eq!(play(17), [0., 0., 0., 0., 0., 0., 0., 0.5, 0.5, 0., 0.]);
    }
}
