//! The paper's playouts: random draws, and random discards that keep the shanten lowest.

use rand::RngExt;
use shiai_games::mahjong::Pattern;
use shiai_games::mahjong::solo::Position;
use shiai_games::seed::Rng;

use super::bandits::Bandit;

pub struct Playouts<'a> {
    /// The hand after each discard.
    arms: Vec<Pattern>,
    unseen: Vec<u8>,
    draws: usize,
    count: u32,
    rng: &'a mut Rng,
}

impl<'a> Playouts<'a> {
    pub fn new(position: &Position, count: u32, rng: &'a mut Rng) -> Self {
        let hand = Pattern::of(&position.hand);
        let copies = |(kind, copies): (u8, u8)| std::iter::repeat_n(kind, copies.into());
        Self {
            arms: hand.kinds().iter().map(|kind| hand.without(kind)).collect(),
            unseen: (0..).zip(position.unseen).flat_map(copies).collect(),
            draws: position.draws_left,
            count,
            rng,
        }
    }

    /// The arm that `bandit` likes best once it has had its playouts.
    pub fn run(&mut self, mut bandit: impl Bandit) -> usize {
        for _ in 0..self.count {
            let arm = bandit.select();
            bandit.update(arm, self.wins(self.arms[arm]));
        }
        bandit.best()
    }

    fn wins(&mut self, mut hand: Pattern) -> bool {
        for drawn in 0..self.draws {
            let next = drawn + self.below(self.unseen.len() - drawn);
            self.unseen.swap(drawn, next);
            hand = hand.with(self.unseen[drawn].into());
            let (shanten, spare) = hand.spare();
            if shanten < 0 || shanten as usize + drawn + 1 >= self.draws {
                return shanten < 0;
            }
            let discard = spare.iter().nth(self.below(spare.len()));
            hand = hand.without(discard.expect("an incomplete hand has a spare tile"));
        }
        false
    }

    fn below(&mut self, bound: usize) -> usize {
        ((u64::from(self.rng.random::<u32>()) * bound as u64) >> 32) as usize
    }
}
