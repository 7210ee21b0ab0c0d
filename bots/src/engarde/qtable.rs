//! Kawai's Q-table: 11 kinds of position, 11 of distance and 231 hands, learnt against `basic`.
//!
//! Its file holds a value for each state and slot: 16 bits, little-endian, in units of 1/256.

use std::path::Path;

use rand::RngExt;
use shiai_games::engarde::{Board, BySlot, Cards, History, Round, SLOTS};
use shiai_games::seed;

use super::episode::{self, Transition};
use super::hands;
use super::stored::Format;
use super::strategy::{Strategy, best};
use super::style::Style;
use crate::BotError;

const FORMAT: Format =
    Format { kind: "qtable", version: 1, built_in: include_bytes!("tables/qtable.gz") };
const HANDS: usize = 231;
const STATES: usize = 11 * 11 * HANDS;
const REWARD: f32 = 100.0;
const UNIT: f32 = 256.0;

#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub rounds: u64,
    /// At the first round and at the last; it shrinks by a constant factor.
    learning_rates: [f32; 2],
    discount: f32,
    exploration: f64,
}

impl Schedule {
    pub const PAPER: Self =
        Self { rounds: 300_000, learning_rates: [0.07; 2], discount: 0.6, exploration: 0.5 };
    pub const SMOKE: Self = Self { rounds: 30_000, ..Self::PAPER };
    pub const SHIPPED: Self =
        Self { rounds: 10_000_000, learning_rates: [0.1, 0.003], discount: 0.9, exploration: 0.2 };
}

pub struct QTable(Vec<BySlot>);

impl QTable {
    pub fn train(
        schedule: Schedule,
        seed: u64,
        mut progress: impl FnMut(),
    ) -> Result<Self, BotError> {
        let Schedule { rounds, learning_rates: [first, last], discount, exploration } = schedule;
        let mut rng = seed::rng(seed);
        let mut table = Self((0..STATES).map(|_| rng.random()).collect());
        for number in 0..rounds {
            let rate = first * (last / first).powf(number as f32 / rounds as f32);
            // No state comes up twice in a round but by chance, so learning can wait for its end.
            let steps = episode::play(
                Round::deal(seed, number),
                [&table, &Style::Basic],
                exploration,
                &mut rng,
            )?;
            steps
                .iter()
                .filter(|step| step.seat == 0)
                .for_each(|step| table.learn(step, rate, discount));
            progress();
        }
        Ok(table)
    }

    pub fn to_file(&self) -> Vec<u8> {
        let values = self.0.as_flattened().iter().map(|value| (value * UNIT).round() as i16);
        FORMAT.pack(&values.flat_map(i16::to_le_bytes).collect::<Vec<_>>())
    }

    pub(super) fn load(file: Option<&Path>) -> Result<Self, BotError> {
        FORMAT.load(file, |body| {
            let values =
                body.as_chunks().0.iter().map(|&bytes| f32::from(i16::from_le_bytes(bytes)) / UNIT);
            (body.len() == 2 * STATES * SLOTS)
                .then(|| Self(values.collect::<Vec<_>>().as_chunks().0.to_vec()))
        })
    }

    fn learn(&mut self, step: &Transition, rate: f32, discount: f32) {
        let later = step.next.and_then(|next| {
            let values = &self.0[state(next.board, next.hand)];
            best(next.board, next.hand, values).map(|action| values[action.slot()])
        });
        let target = REWARD * f32::from(step.reward) + discount * later.unwrap_or(0.0);
        let value = &mut self.0[state(step.view.board, step.view.hand)][step.slot];
        *value += rate * (target - *value);
    }
}

impl Strategy for QTable {
    fn rate(&self, board: Board, _: &History, hands: &[Cards]) -> Result<Vec<BySlot>, BotError> {
        Ok(hands
            .iter()
            .map(|&hand| self.0[state(board, hand)].map(|value| value / REWARD))
            .collect())
    }

    fn is_greedy(&self) -> bool {
        true
    }
}

fn state(board: Board, hand: Cards) -> usize {
    let position = usize::from(if board.own < 5 { board.own } else { 5 + (board.own - 5) / 3 });
    let gap = usize::from((board.distance() - 1).min(10));
    (position * 11 + gap) * HANDS + hands::number(hand) - hands::numbers_of_size(3).start
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn states_are_numbered_as_in_the_paper() {
        assert_eq!(STATES, 27_951);
        let hands = || (3..=5).flat_map(|size| hands::within(Cards::ALL, size));
        let at_start: BTreeSet<_> = hands().map(|hand| state(Board::default(), hand)).collect();
        assert_eq!(at_start, (10 * HANDS..11 * HANDS).collect());
        let hand = hands().next().unwrap();
        let kind = |own, other| state(Board { own, other, ..Board::default() }, hand) / HANDS;
        assert_eq!([4, 5, 7, 8, 21].map(|own| kind(own, 0) / 11), [4, 5, 5, 6, 10]);
        assert_eq!([21, 12, 11, 10].map(|other| kind(0, other)), [0, 9, 10, 10]);
    }
}
