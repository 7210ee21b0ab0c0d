//! Reads the opponent's hand from its plays in a round, by Bayes' rule.

use std::array::from_fn;
use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use shiai_games::engarde::{Action, Board, BySlot, Cards, HAND_SIZE, History};

use super::hands::{self, ByNumber, HANDS, Hand, LATTICE};
use crate::BotError;

const MAX_REMEMBERED: usize = 16_000;
/// Histories this short come up again and again.
pub const OPENING: usize = 4;

/// The chances that the opponent gives its plays, with each of some hands.
pub trait Opponent: Fn(Board, &History, &[Cards]) -> Result<Vec<BySlot>, BotError> {}
impl<F: Fn(Board, &History, &[Cards]) -> Result<Vec<BySlot>, BotError>> Opponent for F {}

/// Remembers its work, so it must always be given the same opponent.
pub struct Reader {
    /// Added to the chance of any legal play, for an opponent who does not play as supposed.
    doubt: f32,
    remembered: Mutex<HashMap<History, Evidence>>,
}

impl Reader {
    pub fn new(doubt: f32) -> Self {
        Self { doubt, remembered: Mutex::default() }
    }

    /// What the fencer who moves after `history` knows of the other hand.
    pub fn read(&self, history: History, opponent: &impl Opponent) -> Result<Evidence, BotError> {
        let Some((before, board, action)) = history.split_last_turn() else {
            return Ok(Evidence::NONE);
        };
        if let Some(&evidence) = self.remembered().get(&history) {
            return Ok(evidence);
        }
        let evidence = match before.split_last_turn() {
            Some((earlier, _, ours)) => self.read(earlier, opponent)?.after_parrying(ours),
            None => Evidence::NONE,
        };
        let hands = hands::within(board.in_play(), board.hand_size());
        let hands: Vec<_> = hands.filter(|&hand| board.check(hand, action).is_ok()).collect();
        let chances = opponent(board, &before, &hands)?;
        let mut likelihoods = [0.0; HANDS];
        for (hand, chances) in hands.into_iter().zip(chances) {
            let as_played = board.action(hand, action.slot()) == Some(action);
            likelihoods[hands::number(hand)] =
                if as_played { chances[action.slot()] + self.doubt } else { 1e-6 };
        }
        let evidence = evidence.after_playing(board.hand_size(), action, |hand| likelihoods[hand]);
        let mut remembered = self.remembered();
        if remembered.len() >= MAX_REMEMBERED {
            remembered.retain(|history, _| history.len() <= OPENING);
        }
        remembered.insert(history, evidence);
        Ok(evidence)
    }

    fn remembered(&self) -> MutexGuard<'_, HashMap<History, Evidence>> {
        self.remembered.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// How much likelier each hand of the opponent is than a fair draw would make it.
#[derive(Clone, Copy)]
pub struct Evidence(pub ByNumber);

impl Evidence {
    pub const NONE: Self = Self([1.0; HANDS]);

    /// The chance of each hand of `size` that the opponent can hold among `cards`.
    pub fn belief(&self, cards: Cards, size: u8) -> Vec<(Cards, f32)> {
        let weigh =
            |hand| (hand, self.0[hands::number(hand)].max(1e-20) * cards.ways_to_pick(hand) as f32);
        let mut belief: Vec<_> = hands::within(cards, size).map(weigh).collect();
        let total: f32 = belief.iter().map(|(_, weight)| weight).sum();
        belief.iter_mut().for_each(|(_, weight)| *weight /= total);
        belief
    }

    pub fn after_parrying(self, action: Action) -> Self {
        match action.to_parry() {
            0 => self,
            _ => self.after_giving(HAND_SIZE, action, |_| 1.0),
        }
    }

    /// A hand of `size` makes the play with the chance that `likelihood` gives its number, and then
    /// draws.
    pub fn after_playing(&self, size: u8, play: Action, likelihood: impl Fn(usize) -> f32) -> Self {
        let (mut after, lattice) = (self.after_giving(size, play, likelihood).0, &*LATTICE);
        // Any card of the larger hand is as likely to be the new one.
        for number in hands::numbers_of_size(size - play.spent()).end..HANDS {
            let Hand { less, counts, .. } = &lattice[number];
            let [a, b, c, d, e] = from_fn(|card| after[usize::from(less[card])] * counts[card]);
            after[number] = a + b + c + d + e;
        }
        Self(after)
    }

    fn after_giving(&self, size: u8, play: Action, likelihood: impl Fn(usize) -> f32) -> Self {
        let (card, count) = (play.card(), play.spent());
        let cards = |count| Cards::default().with(card, count);
        let choices: [f32; 6] = from_fn(|held| cards(held as u8).ways_to_pick(cards(count)) as f32);
        let (mut after, lattice) = ([0.0; HANDS], &*LATTICE);
        for (hand, rest) in hands::giving(size, card, count) {
            let choices = choices[usize::from(lattice[hand].cards[card])];
            after[rest] = self.0[hand] * likelihood(hand) / choices;
        }
        Self(after)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engarde::strategy::Strategy;
    use crate::engarde::style::Style;

    #[test]
    fn a_rusher_who_steps_three_holds_no_more_but_the_card_it_drew() {
        let rusher =
            |board, history: &History, hands: &[Cards]| Style::Rush.rate(board, history, hands);
        let evidence =
            Reader::new(0.0).read(History::default().then(Action::Forward(3)), &rusher).unwrap();
        let belief = evidence.belief(Cards::ALL.without(3, 1), HAND_SIZE);
        let chance = |high: u8| {
            belief.iter().filter(|(hand, _)| hand[4] + hand[5] == high).map(|it| it.1).sum::<f32>()
        };
        // It drew one of twenty cards, ten of them fours and fives.
        assert!((chance(0) - 0.5).abs() < 1e-4 && (chance(1) - 0.5).abs() < 1e-4);
    }
}
