//! What the nets that rate one hand learn from: the solver's play, on the boards that matter.

use shiai_games::engarde::{Board, Cards};
use shiai_games::seed;

use super::features;
pub use super::net::{BEST, REPLIES};
use super::solver::Solution;
pub use super::style::Style;
use crate::BotError;

#[derive(Clone, Copy)]
pub struct Teacher {
    /// The style to reply to, or `None` for the equilibrium.
    pub against: Option<Style>,
    pub passes: u32,
    /// The round is solved from where this many cards are left.
    pub deck: u8,
}

/// A row for each sample.
#[derive(Default)]
pub struct Lessons {
    pub positions: Vec<u8>,
    /// The same for all rows: the style replied to, or no belief.
    pub context: Vec<u8>,
    /// The probability of each slot, in 255ths.
    pub chances: Vec<u8>,
    /// 0 for a slot with no legal play; else 1 plus the chance to win, in 254ths.
    pub worths: Vec<u8>,
}

impl Lessons {
    /// Draws about `count` samples.
    pub fn of(
        teacher: Teacher,
        count: usize,
        seed: u64,
        progress: impl FnMut(),
    ) -> Result<Self, BotError> {
        let mut lessons = Self::default();
        let Teacher { against, passes, deck } = teacher;
        let mut solution = match against {
            None => {
                features::belief(&[], &mut lessons.context);
                Solution::equilibrium(opened(deck), passes, progress)
            }
            Some(style) => {
                features::style(style, &mut lessons.context);
                Solution::reply(opened(deck), &style, passes)?
            }
        };
        solution.samples(count, &mut seed::rng(seed), |sample| {
            features::position(sample.board, sample.hand, &mut lessons.positions);
            lessons.chances.extend(sample.chances.map(|chance| (255.0 * chance).round() as u8));
            lessons.worths.extend(sample.worths.map(|worth| (1.0 + 254.0 * worth).round() as u8));
        });
        Ok(lessons)
    }
}

/// A board with `deck` cards left, on which the fencers have come evenly toward each other.
pub(super) fn opened(deck: u8) -> Board {
    let played = Board::default().deck().saturating_sub(deck.max(1));
    let discards = Cards::from_values((0..played).map(|index| index % 5 + 1)).unwrap_or_default();
    Board { own: played.min(8), other: played.min(8), discards, parried: 0 }
}
