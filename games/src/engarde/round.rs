//! The whole truth of a round, and a game of many.

use std::cmp::Ordering;

use rand::seq::SliceRandom;
use serde::Serialize;

use super::{Action, Board, Cards, HAND_SIZE, History, Illegal, View};
use crate::seed;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    /// An attack was not parried.
    Hit,
    /// The loser had no legal play.
    Stuck,
    /// The deck ran out, and the winner held more cards equal to the distance.
    Cards,
    /// The deck ran out, and the winner had come further.
    Ground,
    Draw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub winner: Option<usize>,
    pub ending: Ending,
}

impl Outcome {
    /// 1 if `seat` won, -1 if it lost, and 0 for a draw.
    pub fn sign_for(self, seat: usize) -> i8 {
        self.winner.map_or(0, |winner| if winner == seat { 1 } else { -1 })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Round {
    board: Board,
    mover: usize,
    hands: [Cards; 2],
    pack: [u8; 25],
    dealt: usize,
    history: History,
    outcome: Option<Outcome>,
}

impl Round {
    /// Round `number` (from 0) of the game with this seed. The seats take turns to open.
    pub fn deal(seed: u64, number: u64) -> Self {
        let mut pack = std::array::from_fn(|index| index as u8 / 5 + 1);
        pack.shuffle(&mut seed::rng(seed::derive(seed, number)));
        Self::from_pack(pack, (number % 2) as usize)
    }

    fn from_pack(pack: [u8; 25], mover: usize) -> Self {
        let (board, hands, history) = Default::default();
        let mut round = Self { board, mover, hands, pack, dealt: 0, history, outcome: None };
        round.refill(0);
        round.refill(1);
        round
    }

    pub fn mover(&self) -> usize {
        self.mover
    }

    pub fn hands(&self) -> [Cards; 2] {
        self.hands
    }

    pub fn view(&self) -> View {
        View { board: self.board, hand: self.hands[self.mover], history: self.history }
    }

    /// Plays for the mover, and tells the outcome if that ends the round. An illegal play changes
    /// nothing.
    pub fn play(&mut self, action: Action) -> Result<Option<Outcome>, Illegal> {
        if self.outcome.is_some() {
            return Err(Illegal::RoundOver);
        }
        let (mover, other, card) = (self.mover, 1 - self.mover, action.card());
        self.board.check(self.hands[mover], action)?;
        if self.hands[other][card] < action.to_parry() {
            self.outcome = Some(Outcome { winner: Some(mover), ending: Ending::Hit });
            return Ok(self.outcome);
        }
        self.hands[mover] = self.hands[mover].without(card, action.spent());
        self.hands[other] = self.hands[other].without(card, action.to_parry());
        self.refill(mover);
        (self.board, self.mover) = (self.board.after(action), other);
        self.history = self.history.then(action);
        self.outcome = self.board.verdict(self.hands[other]).map(|(result, ending)| {
            let winner = match result {
                Ordering::Greater => Some(other),
                Ordering::Less => Some(mover),
                Ordering::Equal => None,
            };
            Outcome { winner, ending }
        });
        Ok(self.outcome)
    }

    fn refill(&mut self, seat: usize) {
        let lacking = HAND_SIZE - self.hands[seat].size();
        for &card in self.pack[self.dealt..].iter().take(lacking.into()) {
            self.hands[seat] = self.hands[seat].with(card, 1);
            self.dealt += 1;
        }
    }
}

/// Rounds of one point each, until the scores add up to a total.
#[derive(Clone, Debug, PartialEq)]
pub struct Game {
    seed: u64,
    points: u32,
    scores: [u32; 2],
    rounds: u64,
    round: Round,
}

impl Game {
    pub fn new(seed: u64, points: u32) -> Self {
        Self { seed, points, scores: [0; 2], rounds: 0, round: Round::deal(seed, 0) }
    }

    pub fn round(&self) -> &Round {
        &self.round
    }

    pub fn scores(&self) -> [u32; 2] {
        self.scores
    }

    pub fn is_over(&self) -> bool {
        self.scores[0] + self.scores[1] >= self.points
    }

    /// Like [`Round::play`], and deals the next round when one ends.
    pub fn play(&mut self, action: Action) -> Result<Option<Outcome>, Illegal> {
        let Some(outcome) = self.round.play(action)? else { return Ok(None) };
        if let Some(winner) = outcome.winner {
            self.scores[winner] += 1;
        }
        if !self.is_over() {
            self.rounds += 1;
            self.round = Round::deal(self.seed, self.rounds);
        }
        Ok(Some(outcome))
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::IteratorRandom;

    use super::*;

    /// Seat 0 moves. Whatever is neither in a hand nor in `deck` has been discarded.
    fn round(squares: [u8; 2], hands: [[u8; 5]; 2], deck: &[u8]) -> Round {
        let live = [hands.as_flattened(), deck].concat();
        let discards = Cards::ALL - Cards::from_values(live).unwrap();
        let pack: Vec<_> = discards.values().chain(hands.concat()).chain(deck.to_vec()).collect();
        Round {
            board: Board { discards, ..Board::default() }.with_squares(0, squares).unwrap(),
            hands: hands.map(|hand| Cards::from_values(hand).unwrap()),
            dealt: 25 - deck.len(),
            ..Round::from_pack(pack.try_into().unwrap(), 0)
        }
    }

    fn ends(mut round: Round, action: Action) -> (Option<usize>, Ending) {
        let outcome = round.play(action).unwrap().unwrap();
        assert_eq!(round.play(action), Err(Illegal::RoundOver));
        (outcome.winner, outcome.ending)
    }

    #[test]
    fn an_attack_hits_unless_as_many_cards_parry() {
        let mut round = round([10, 13], [[3, 3, 1, 1, 1], [3, 2, 2, 2, 2]], &[4, 4, 4]);
        let attack = |count| Action::Attack { card: 3, count };
        assert_eq!(ends(round.clone(), attack(2)), (Some(0), Ending::Hit));
        assert_eq!(round.play(attack(1)), Ok(None));
        assert_eq!(round.hands().map(Cards::size), [5, 4]);
        assert_eq!((round.view().board.deck(), round.view().board.discards[3]), (2, 4));
        assert_eq!(ends(round, Action::Back(2)), (Some(0), Ending::Ground));
    }

    #[test]
    fn the_last_card_drawn_counts_at_deck_out() {
        let hands = [[1, 2, 2, 5, 5], [3, 4, 4, 4, 4]];
        let end = |squares, last| ends(round(squares, hands, &[last]), Action::Forward(1));
        assert_eq!(end([10, 14], 1), (Some(1), Ending::Cards));
        assert_eq!(end([10, 14], 3), (Some(0), Ending::Ground));
        assert_eq!(end([8, 12], 3), (Some(1), Ending::Ground));
        assert_eq!(end([8, 15], 3), (None, Ending::Draw));
    }

    #[test]
    fn being_stuck_comes_before_deck_out() {
        let round = round([20, 22], [[2, 3, 3, 3, 3], [2, 4, 4, 5, 5]], &[1]);
        assert_eq!(ends(round, Action::Attack { card: 2, count: 1 }), (Some(0), Ending::Stuck));
    }

    #[test]
    fn an_illegal_play_names_its_fault_and_changes_nothing() {
        let before = round([2, 5], [[2, 3, 3, 4, 4], [1, 1, 1, 5, 5]], &[1, 2]);
        for (action, fault) in [
            (Action::Forward(1), Illegal::NotHeld),
            (Action::Forward(0), Illegal::NotHeld),
            (Action::Back(200), Illegal::NotHeld),
            (Action::Forward(3), Illegal::Blocked),
            (Action::Back(2), Illegal::OffPiste),
            (Action::Attack { card: 4, count: 1 }, Illegal::OutOfReach),
            (Action::Attack { card: 3, count: 3 }, Illegal::NotHeld),
            (Action::Attack { card: 3, count: 0 }, Illegal::NotHeld),
        ] {
            let mut round = before.clone();
            assert_eq!(round.play(action), Err(fault), "{action}");
            assert_eq!(round, before);
        }
    }

    #[test]
    fn random_games_keep_every_card_and_alternate_the_opener() {
        let (mut game, mut rng, mut rounds) = (Game::new(1, 3000), seed::rng(2), 0);
        while !game.is_over() {
            let (round, View { board, hand, history }) = (game.round(), game.round().view());
            let others = round.hands()[1 - round.mover()];
            let deck = Cards::from_values(round.pack[round.dealt..].to_vec()).unwrap();
            assert_eq!(board.in_play() - hand - others, deck);
            assert_eq!((hand.size(), others.size()), (board.hand_size(), 5));
            assert_eq!(deck.size(), board.deck());
            assert_eq!(round.mover(), (rounds + history.len()) % 2);
            assert_eq!(History::leading_to(board, &history), Some(history));
            let action = board.actions(hand).choose(&mut rng).unwrap();
            rounds += usize::from(game.play(action).unwrap().is_some());
        }
        assert_eq!(game.scores().iter().sum::<u32>(), 3000);
    }
}
