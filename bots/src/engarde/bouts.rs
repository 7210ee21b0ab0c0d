//! Dealt rounds of `best` against itself, with both hands shown, for nets that rate one hand.

use shiai_games::engarde::{BySlot, Round, View};
use shiai_games::seed::{self, Rng};

use super::features;
use super::net::{Sound, policy};
use super::ranges::Planner;
use super::strategy::{Strategy, draw, legal};
use crate::{BotError, Resources};

/// Rounds played side by side, so that the net runs on batches.
const ABREAST: u64 = 512;
/// The share of plays drawn from a looser policy, so that the runners-up are tried too.
const EXPLORATION: f32 = 0.12;
const LOOSENESS: f32 = 6.0;
/// The result of a turn that does not end its round.
const GOES_ON: i8 = -1;

/// A row for each turn. The turns of a round are together and in order.
#[derive(Clone, Default)]
pub struct Bouts {
    pub positions: Vec<u8>,
    /// The opponent's true hand, as a belief.
    pub beliefs: Vec<u8>,
    pub legal: Vec<u8>,
    pub slots: Vec<u8>,
    /// The probability with which the slot was chosen.
    pub chances: Vec<f32>,
    /// For the mover of a round's last turn: 0 for a loss, 1 for a draw, 2 for a win. Else -1.
    pub results: Vec<i8>,
}

type Logits = Box<dyn Fn(&[View]) -> Result<Vec<BySlot>, BotError>>;

fn logits_by(resources: &Resources) -> Result<Logits, BotError> {
    if Sound::fits(resources)? {
        let net = Sound::load(resources)?;
        return Ok(Box::new(move |views| net.unread(views.iter().map(|it| (it.board, it.hand)))));
    }
    let planner = Planner::load(resources, 0)?;
    let logits = move |view: &View| {
        let chances = planner.rate(view.board, &view.history, &[view.hand])?[0];
        Ok(chances.map(|chance| chance.max(1e-6).ln()))
    };
    Ok(Box::new(move |views| views.iter().map(&logits).collect()))
}

impl Bouts {
    pub fn play(resources: &Resources, rounds: u64, seed: u64) -> Result<Self, BotError> {
        let (net, mut rng, mut all) = (logits_by(resources)?, seed::rng(seed), Self::default());
        for first in (0..rounds).step_by(ABREAST as usize) {
            let numbers = first..rounds.min(first + ABREAST);
            let mut open: Vec<_> =
                numbers.map(|number| (Round::deal(seed, number), Self::default())).collect();
            while !open.is_empty() {
                let logits = net(&open.iter().map(|(round, _)| round.view()).collect::<Vec<_>>())?;
                for ((round, rows), logits) in open.iter_mut().zip(logits) {
                    rows.step(round, logits, &mut rng)?;
                }
                let ended = open.extract_if(.., |(_, rows)| rows.results.last() != Some(&GOES_ON));
                ended.for_each(|(_, rows)| all.append(rows));
            }
        }
        Ok(all)
    }

    fn step(&mut self, round: &mut Round, logits: BySlot, rng: &mut Rng) -> Result<(), BotError> {
        let (View { board, hand, .. }, mover) = (round.view(), round.mover());
        features::position(board, hand, &mut self.positions);
        features::belief(&[(round.hands()[1 - mover], 1.0)], &mut self.beliefs);
        self.legal.extend(legal(board, hand));
        let [usual, loose] =
            [1.0, 1.0 / LOOSENESS].map(|sharpness| policy(board, hand, &logits, sharpness));
        let chances: BySlot =
            std::array::from_fn(|slot| usual[slot] + EXPLORATION * (loose[slot] - usual[slot]));
        let action = draw(board, hand, &chances, rng)?;
        let outcome = round.play(action).expect("only legal plays are drawn");
        self.slots.push(action.slot() as u8);
        self.chances.push(chances[action.slot()]);
        self.results.push(outcome.map_or(GOES_ON, |outcome| 1 + outcome.sign_for(mover)));
        Ok(())
    }

    fn append(&mut self, rows: Self) {
        self.positions.extend(rows.positions);
        self.beliefs.extend(rows.beliefs);
        self.legal.extend(rows.legal);
        self.slots.extend(rows.slots);
        self.chances.extend(rows.chances);
        self.results.extend(rows.results);
    }
}
