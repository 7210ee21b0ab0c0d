//! One exact step back from the situations that the plays lead to. A value is the chance to win
//! the round, a draw counting half.

use shiai_games::engarde::{Action, Board, BySlot, Cards, HAND_SIZE, SLOTS, VALUES};

use super::counting::{average_over_draws, meet};
use super::situation::{Plan, Situation};
use crate::engarde::hands::{self, ByNumber, HANDS, LATTICE};

/// The worth of a slot that has no legal play.
pub const ILLEGAL: f32 = -1.0;
/// Ten moves and two attacks.
const MAX_PLAYS: usize = 12;

#[derive(Clone)]
pub struct Values {
    pub mover: ByNumber,
    /// Of the cards that it kept from its play, before it drew.
    pub waiter: ByNumber,
}

/// A play that can leave the round going on, and what it leads to.
pub struct Branch {
    pub play: Action,
    pub situation: Situation,
    pub values: Values,
    /// Of the net's policy there; empty on a last turn.
    pub logits: Vec<f32>,
}

impl Situation {
    /// What each play is worth to each hand of the mover.
    pub fn worths(&self, branches: &[Branch]) -> Plan {
        let (board, lattice, met) = (self.board, &*LATTICE, self.waiters_met());
        let lost_at_deck_out = std::cell::LazyCell::new(|| {
            let results = self.waiting_values(&[]);
            let weights = |hand: usize| results[hand].map(|result| result * self.waiter.0[hand]);
            meet(board.in_play(), [HAND_SIZE, board.hand_size()], weights)
        });
        let mut worths = self.plan(|_, cards| {
            let mut row = [ILLEGAL; SLOTS];
            row[0] = if cards[board.distance()] > 0 { 1.0 } else { ILLEGAL };
            row
        });
        for (index, play) in self.plays().enumerate() {
            let (card, slot, parry) = (play.card(), play.slot(), usize::from(play.to_parry()));
            let branch = branches.iter().find(|branch| branch.play == play);
            for (hand, kept) in hands::giving(board.hand_size(), card, play.spent()) {
                if self.ways[hand] > 0.0 && (slot > 0 || lattice[kept].cards[card] == 0) {
                    let lost = match branch {
                        Some(branch) => (1.0 - branch.values.waiter[kept]) * met[hand][parry],
                        None => lost_at_deck_out[hand][index],
                    };
                    worths[hand][slot] = (1.0 - lost / met[hand][0]).max(0.0);
                }
            }
        }
        worths
    }

    /// The mover's values if it follows `plan`. A hand that is stuck has no chances, and so 0.
    pub fn mover_values(&self, plan: &Plan, worths: &Plan) -> ByNumber {
        let mut values = [0.0; HANDS];
        for (hand, _) in self.movers() {
            values[hand] = dot(&plan[hand], &worths[hand]);
        }
        values
    }

    /// The waiting fencer's values if the mover follows `plan`.
    pub fn waiter_values(&self, plan: &Plan, branches: &[Branch]) -> ByNumber {
        const STUCK: usize = MAX_PLAYS;
        const ALL: usize = MAX_PLAYS + 1;
        let mut weights = [[0.0; ALL + 1]; HANDS];
        for (hand, _) in self.movers() {
            let stuck = plan[hand] == [0.0; SLOTS];
            weights[hand][STUCK] = self.mover.0[hand] * f32::from(stuck);
            weights[hand][ALL] = self.mover.0[hand];
        }
        for (index, play) in self.plays().enumerate() {
            let likelihood = Self::likelihood(plan, play);
            for hand in hands::numbers_of_size(self.board.hand_size()) {
                weights[hand][index] = weights[hand][ALL] * likelihood(hand);
            }
        }
        let (cards, later) = (self.board.in_play(), self.waiting_values(branches));
        let met = meet(cards, [self.board.hand_size(), HAND_SIZE], |hand| weights[hand]);
        let (mut values, mut all) = ([0.0; HANDS], [0.0; HANDS]);
        for (hand, _) in self.hands(HAND_SIZE) {
            all[hand] = met[hand][ALL];
            values[hand] = (met[hand][STUCK] + dot(&met[hand], &later[hand])) / all[hand];
        }
        average_over_draws(cards, HAND_SIZE, &all, &mut values);
        values
    }

    /// Each waiting hand's value after each of the plays: 0 if it is hit.
    fn waiting_values(&self, branches: &[Branch]) -> [[f32; MAX_PLAYS]; HANDS] {
        let (lattice, mut values) = (&*LATTICE, [[0.0; MAX_PLAYS]; HANDS]);
        for (index, play) in self.plays().enumerate() {
            let survivors = hands::giving(HAND_SIZE, play.card(), play.to_parry());
            if let Some(branch) = branches.iter().find(|branch| branch.play == play) {
                survivors.for_each(|(hand, kept)| values[hand][index] = branch.values.mover[kept]);
            } else if let next = self.board.after(play)
                && next.deck() == 0
            {
                // A verdict looks at the cards equal to the distance, and at the lowest card.
                let mut known = [[None; 2]; 6];
                for (hand, kept) in survivors.filter(|&(hand, _)| self.ways[hand] > 0.0) {
                    let cards = &lattice[kept].cards;
                    let known = &mut known[usize::from(cards[next.distance()])];
                    let known = &mut known[usize::from(is_stuck(next, cards))];
                    values[hand][index] = *known.get_or_insert_with(|| {
                        let verdict = next.verdict(*cards);
                        verdict.map_or(0.5, |(result, _)| 0.5 + 0.5 * f32::from(result as i8))
                    });
                }
            }
        }
        values
    }

    /// The plan that gives a play which loses `softness` a factor of e less chance than the best.
    pub fn reply(&self, worths: &Plan, softness: f32) -> Plan {
        self.plan(|hand, _| softmax(&worths[hand], |slot| worths[hand][slot] / softness))
    }
}

/// [`Board::is_stuck`], but quick where any card can be played.
pub fn is_stuck(board: Board, hand: &Cards) -> bool {
    board.distance().max(board.own) < *VALUES.end() && board.is_stuck(*hand)
}

fn dot(first: &[f32], second: &[f32]) -> f32 {
    first.iter().zip(second).map(|(first, second)| first * second).sum()
}

/// Magnetic mirror descent (Sokota et al., 2023), whose fixed point is an equilibrium in which a
/// play that loses `softness` has a factor of e less chance than the best.
#[derive(Clone, Copy)]
pub struct Descent {
    /// Logits gained for each unit of worth.
    pub rate: f32,
    pub softness: f32,
}

impl Descent {
    pub fn step(self, situation: &Situation, plan: &Plan, worths: &Plan) -> Plan {
        let kept = 1.0 / (1.0 + self.rate * self.softness);
        situation.plan(|hand, _| {
            let (chances, worths) = (&plan[hand], &worths[hand]);
            softmax(worths, |slot| kept * (chances[slot].max(1e-7).ln() + self.rate * worths[slot]))
        })
    }
}

/// Over the slots whose worth is not [`ILLEGAL`].
pub fn softmax(worths: &BySlot, logit: impl Fn(usize) -> f32) -> BySlot {
    let (mut weights, mut top, mut total) = ([0.0; SLOTS], f32::MIN, f32::MIN_POSITIVE);
    let legal = || (0..SLOTS).filter(|&slot| worths[slot] != ILLEGAL);
    for slot in legal() {
        weights[slot] = logit(slot);
        top = top.max(weights[slot]);
    }
    for slot in legal() {
        // The bound keeps out subnormal numbers, which are slow, and a broken net's NaN.
        weights[slot] = (weights[slot] - top).max(-20.0).exp();
        total += weights[slot];
    }
    weights.iter_mut().for_each(|weight| *weight /= total);
    weights
}
