//! All that is public in a round: the board, and what the plays have told of each hand.

use shiai_games::engarde::{Action, Board, BySlot, Cards, HAND_SIZE, SLOTS};

use super::counting::{meet, ways};
use crate::engarde::evidence::Evidence;
use crate::engarde::hands::{self, ByNumber, HANDS, LATTICE};

/// Every hand keeps this share of its chance in a fair draw, so that no belief is ever empty.
const FLOOR: f32 = 1e-4;
/// Taken to be added to the chance of every legal play, so that a stray one tells little.
pub const TREMBLE: f32 = 5e-4;

/// A number for each slot of each hand of the mover.
#[derive(Clone)]
pub struct Plan {
    first: usize,
    rows: Vec<BySlot>,
}

impl std::ops::Index<usize> for Plan {
    type Output = BySlot;

    fn index(&self, hand: usize) -> &BySlot {
        &self.rows[hand - self.first]
    }
}

impl std::ops::IndexMut<usize> for Plan {
    fn index_mut(&mut self, hand: usize) -> &mut BySlot {
        &mut self.rows[hand - self.first]
    }
}

#[derive(Clone)]
pub struct Situation {
    pub board: Board,
    pub mover: Evidence,
    pub waiter: Evidence,
    /// In how many ways the cards in play make each hand.
    pub ways: ByNumber,
}

impl Situation {
    /// With nothing known of the way to `board`.
    pub fn fresh(board: Board) -> Self {
        Self::new(board, Evidence::NONE, Evidence::NONE)
    }

    pub fn new(board: Board, mut mover: Evidence, mut waiter: Evidence) -> Self {
        let ways = ways(board.in_play());
        for (evidence, size) in [(&mut mover, board.hand_size()), (&mut waiter, HAND_SIZE)] {
            let hands = hands::numbers_of_size(size);
            let (evidence, ways) = (&mut evidence.0[hands.clone()], &ways[hands]);
            let total: f32 = evidence.iter().zip(ways).map(|(it, ways)| it * ways).sum();
            let scale = ways.iter().sum::<f32>() / total.max(1e-25);
            evidence.iter_mut().for_each(|it| *it = *it * scale + FLOOR);
        }
        Self { board, mover, waiter, ways }
    }

    /// The number and cards of each hand of `size` that can be held.
    pub fn hands(&self, size: u8) -> impl Iterator<Item = (usize, &'static Cards)> {
        let (lattice, numbers) = (&*LATTICE, hands::numbers_of_size(size));
        numbers.filter(|&number| self.ways[number] > 0.0).map(|it| (it, &lattice[it].cards))
    }

    pub fn movers(&self) -> impl Iterator<Item = (usize, &'static Cards)> {
        self.hands(self.board.hand_size())
    }

    /// The plan that has `row(number, cards)` for each hand that can be held.
    pub fn plan(&self, mut row: impl FnMut(usize, &Cards) -> BySlot) -> Plan {
        let numbers = hands::numbers_of_size(self.board.hand_size());
        let mut plan = Plan { first: numbers.start, rows: vec![[0.0; SLOTS]; numbers.len()] };
        self.movers().for_each(|(number, cards)| plan[number] = row(number, cards));
        plan
    }

    /// The plays that some hand can make without a certain hit. An attack is with all matching
    /// cards, so each count is a play of other hands.
    pub fn plays(&self) -> impl Iterator<Item = Action> + use<> {
        let board = self.board;
        let attacks = [1, 2].map(|count| Action::Attack { card: board.distance(), count });
        Action::moves().chain(attacks).filter(move |&play| {
            board.in_play()[play.card()] >= play.spent() + play.to_parry()
                && board.check_room(play).is_ok()
        })
    }

    /// Whether every play ends the round.
    pub fn is_last(&self) -> bool {
        self.board.deck() <= 1 + self.board.parried
    }

    /// The chance that the hand of each number makes exactly this play.
    pub fn likelihood(plan: &Plan, play: Action) -> impl Fn(usize) -> f32 {
        let (lattice, slot) = (&*LATTICE, play.slot());
        move |hand| match slot > 0 || lattice[hand].cards[play.card()] == play.spent() {
            true => plan[hand][slot],
            false => 0.0,
        }
    }

    /// After a play that does not end the round, by a mover who follows `plan`.
    pub fn after(&self, play: Action, plan: &Plan, tremble: f32) -> Self {
        let (size, likelihood) = (self.board.hand_size(), Self::likelihood(plan, play));
        let played = self.mover.after_playing(size, play, |hand| likelihood(hand) + tremble);
        Self::new(self.board.after(play), self.waiter.after_parrying(play), played)
    }

    /// For each other hand of `size`, the weight of the mover's hands beside it.
    pub fn movers_met(&self, size: u8) -> ByNumber {
        let sizes = [self.board.hand_size(), size];
        meet(self.board.in_play(), sizes, |hand| [self.mover.0[hand]]).map(|[met]| met)
    }

    /// For each hand of the mover, the weight of the waiting hands, and of those that can parry one
    /// card and two.
    pub fn waiters_met(&self) -> [[f32; 3]; HANDS] {
        let (board, lattice, distance) = (self.board, &*LATTICE, self.board.distance());
        meet(board.in_play(), [HAND_SIZE, board.hand_size()], |hand| {
            let (weight, held) = (self.waiter.0[hand], lattice[hand].cards[distance]);
            [weight, weight * f32::from(held >= 1), weight * f32::from(held >= 2)]
        })
    }

    /// Each play that can leave the round going on, with the chance that it is made and does so.
    pub fn continuations(&self, plan: &Plan) -> Vec<(Action, f32)> {
        let (met, mut reach): (_, ByNumber) = (self.waiters_met(), [0.0; HANDS]);
        self.movers().for_each(|(hand, _)| reach[hand] = self.ways[hand] * self.mover.0[hand]);
        let total: f32 = self.movers().map(|(hand, _)| reach[hand] * met[hand][0]).sum();
        let chance = |play: Action| {
            let (likelihood, parry) = (Self::likelihood(plan, play), usize::from(play.to_parry()));
            let reach = |(hand, _): (usize, _)| reach[hand] * likelihood(hand) * met[hand][parry];
            self.movers().map(reach).sum::<f32>() / total
        };
        self.plays().filter(|&it| self.board.may_go_on(it)).map(|it| (it, chance(it))).collect()
    }
}
