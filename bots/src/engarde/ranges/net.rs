//! The net of `best`: a situation in, a policy and values for all hands out.

use shiai_games::engarde::{Action, SLOTS};
use shiai_models::{Contract, Model, Tensor};

use super::backup::{Branch, ILLEGAL, Values, is_stuck, softmax};
use super::counting::average_over_draws;
use super::features::{self, FULL_HANDS, INPUTS, KEPT_HANDS, KEPT_SIZE, VALUED_HANDS};
use super::situation::{Plan, Situation};
use crate::engarde::hands::{self, HANDS};
use crate::{BotError, Resources};

pub const CONTRACT: Contract = Contract {
    game: "engarde",
    net: "best",
    feature_version: features::VERSION,
    inputs: &[("situation", &[None, Some(INPUTS)])],
    outputs: &[
        ("logits", &[None, Some(SLOTS), Some(KEPT_HANDS)]),
        ("values", &[None, Some(VALUED_HANDS)]),
    ],
};
/// A last turn is valued as if it were played this softly, which keeps the values smooth.
const LAST_SOFTNESS: f32 = 0.005;

pub struct RangeNet(Model);

impl RangeNet {
    pub fn load(resources: &Resources) -> Result<Self, BotError> {
        Ok(Self(resources.load_model(&CONTRACT)?))
    }

    /// The values and logits of each situation. A last turn is worked out exactly, with no logits.
    fn evaluate(&self, situations: &[&Situation]) -> Result<Vec<(Values, Vec<f32>)>, BotError> {
        let [logits, values] = self.run(situations.iter().copied().filter(|it| !it.is_last()))?;
        let mut rows = values.chunks(VALUED_HANDS).zip(logits.chunks(SLOTS * KEPT_HANDS));
        let evaluate = |situation: &&Situation| {
            let row = if situation.is_last() { None } else { rows.next() };
            match row {
                Some((values, logits)) => (read_values(situation, values), logits.to_vec()),
                None => (last_values(situation), Vec::new()),
            }
        };
        Ok(situations.iter().map(evaluate).collect())
    }

    /// The plan of one situation, without the cost of its values.
    pub fn plan(&self, situation: &Situation) -> Result<Plan, BotError> {
        let [logits, _] = self.run([situation].into_iter().filter(|it| !it.is_last()))?;
        Ok(plan_of(situation, &logits))
    }

    /// The branches of each situation, if its mover follows the plan beside it.
    pub fn branches(
        &self,
        turns: &[(&Situation, &Plan)],
        tremble: f32,
    ) -> Result<Vec<Vec<Branch>>, BotError> {
        let after = |&(situation, plan): &(&Situation, &Plan)| -> Vec<_> {
            let plays = situation.plays().filter(|&play| situation.board.may_go_on(play));
            plays.map(|play| (play, situation.after(play, plan, tremble))).collect()
        };
        let later: Vec<_> = turns.iter().map(after).collect();
        let situations: Vec<_> = later.iter().flatten().map(|(_, situation)| situation).collect();
        let mut guesses = self.evaluate(&situations)?.into_iter();
        let mut all = Vec::new();
        for ((before, _), later) in turns.iter().zip(later) {
            let branch =
                |((play, situation), (mut values, logits)): ((Action, Situation), (Values, _))| {
                    if before.board.hand_size() - play.spent() < KEPT_SIZE {
                        let (cards, met) =
                            (situation.board.in_play(), situation.movers_met(KEPT_SIZE));
                        average_over_draws(cards, KEPT_SIZE, &met, &mut values.waiter);
                    }
                    Branch { play, situation, values, logits }
                };
            all.push(later.into_iter().zip(&mut guesses).map(branch).collect());
        }
        Ok(all)
    }

    pub fn branches_of(
        &self,
        situation: &Situation,
        plan: &Plan,
        tremble: f32,
    ) -> Result<Vec<Branch>, BotError> {
        Ok(self.branches(&[(situation, plan)], tremble)?.remove(0))
    }

    fn run<'a>(
        &self,
        situations: impl Iterator<Item = &'a Situation>,
    ) -> Result<[Vec<f32>; 2], BotError> {
        let mut bytes = Vec::new();
        situations.for_each(|situation| features::encode(situation, &mut bytes));
        if bytes.is_empty() {
            return Ok(Default::default());
        }
        let shape = [bytes.len() / INPUTS, INPUTS];
        let input = Tensor::new(shape, bytes.into_iter().map(f32::from).collect());
        let mut outputs = self.0.run(vec![input])?;
        Ok([0, 1].map(|at| std::mem::take(&mut outputs[at].data)))
    }
}

/// The plan that the net's `logits` stand for. On a last turn it is the best play.
pub fn plan_of(situation: &Situation, logits: &[f32]) -> Plan {
    let board = situation.board;
    if situation.is_last() {
        return situation.reply(&situation.worths(&[]), 1e-5);
    }
    let plays = Action::moves().chain([Action::Attack { card: board.distance(), count: 1 }]);
    let roomy: Vec<_> = plays.filter(|&play| board.check_room(play).is_ok()).collect();
    situation.plan(|hand, cards| {
        let (mut legal, mut row) = ([ILLEGAL; SLOTS], [0.0; SLOTS]);
        for &play in roomy.iter().filter(|play| cards[play.card()] > 0) {
            let (distance, kept) = features::logit_place(board, hand, play);
            (legal[play.slot()], row[play.slot()]) = (0.0, logits[distance * KEPT_HANDS + kept]);
        }
        softmax(&legal, |slot| row[slot])
    })
}

fn read_values(situation: &Situation, row: &[f32]) -> Values {
    let (board, mut mover, mut waiter) = (situation.board, [0.0; HANDS], [0.0; HANDS]);
    let (distance, copies) = (board.distance(), board.in_play()[board.distance()]);
    for (hand, cards) in situation.movers().filter(|(_, cards)| !is_stuck(board, cards)) {
        let hits = 2 * cards[distance] > copies;
        mover[hand] = if hits { 1.0 } else { row[features::mover_place(board, hand)] };
    }
    waiter[hands::numbers_of_size(KEPT_SIZE)].copy_from_slice(&row[FULL_HANDS..]);
    Values { mover, waiter }
}

fn last_values(situation: &Situation) -> Values {
    let worths = situation.worths(&[]);
    let plan = situation.reply(&worths, LAST_SOFTNESS);
    Values {
        mover: situation.mover_values(&plan, &worths),
        waiter: situation.waiter_values(&plan, &[]),
    }
}
