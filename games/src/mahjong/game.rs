//! A whole game from a seed.

use super::{Length, Next, Round, Scores, Standing, Wall};
use crate::seed;

/// Deals one round after another. Each wall depends only on the seed, the round and how often that
/// round has been dealt, so different players meet the same tiles for as long as possible.
#[derive(Clone, Debug)]
pub struct Game {
    seed: u64,
    length: Length,
}

impl Game {
    pub fn new(seed: u64, length: Length) -> Self {
        Self { seed, length }
    }

    /// Hands each round to `play`, which must play it to its end, and returns the final scores.
    pub fn play<E>(self, mut play: impl FnMut(&mut Round) -> Result<(), E>) -> Result<Scores, E> {
        let (mut standing, mut repeats) = (Standing::default(), 0);
        loop {
            let stream = (standing.wind * 4 + standing.dealer) as u64 | repeats << 8;
            let wall = Wall::shuffled(seed::derive(self.seed, stream));
            let mut round = Round::deal(standing, self.length, wall);
            play(&mut round)?;
            let ending = round.ending().expect("a round is played to its end");
            let next = match round.table().standing.next(ending, self.length) {
                Next::Round(next) => next,
                Next::Over(scores) => return Ok(scores),
            };
            repeats = if next.dealer == standing.dealer { repeats + 1 } else { 0 };
            standing = next;
        }
    }
}
