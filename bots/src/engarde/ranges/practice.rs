//! Self-play of the net of `best`. No cards are dealt: a round is a walk through situations, and
//! one exact step back from the next ones gives targets for all hands.

use rand::RngExt;
use rand::seq::IndexedRandom;
use shiai_games::engarde::{Action, Board, SLOTS};
use shiai_games::seed::{self, Rng};
use shiai_models::Contract;

use super::backup::{Branch, Descent, ILLEGAL, is_stuck};
use super::features::{self, KEPT_SIZE, VALUED_HANDS, byte};
use super::net::{CONTRACT, RangeNet, plan_of};
use super::situation::{Plan, Situation, TREMBLE};
use crate::engarde::hands::ByNumber;
use crate::{BotError, Resources};

/// Turns whose branches the net takes in one batch.
const ABREAST: usize = 24;
/// Rounds walked together, which bounds the memory.
const WAVE: u64 = 2000;
/// Walks favour rare plays, since an opponent may steer anywhere.
const FLATTENING: f32 = 0.8;
const STRAYING: f32 = 0.008;
/// How often a walk forgets the plays so far, as a client does that has lost track of them.
const FORGETTING: f64 = 0.004;
/// Hands that the ranges rule out still count this much, since an opponent may hold them to deceive.
const DECEIT: f32 = 0.15;
/// A turn that many walks share gets their number to this power in rows.
const SHARING: f32 = 0.65;
/// Steps of a target's byte for each factor of e in its chance.
const STEPS_A_LOGIT: f32 = 20.0;

#[derive(Clone, Copy)]
pub struct Regime {
    pub rounds: u64,
    /// A play that loses this chance to win should have a factor of e less chance than the best.
    pub softness: f32,
    /// Logits that a target gains on the net's policy for each unit of chance to win.
    pub rate: f32,
}

/// A row for each turn.
#[derive(Default)]
pub struct Practice {
    pub situations: Vec<u8>,
    /// By row of the logits and sampled hand: the column of the hand's play.
    pub columns: Vec<u8>,
    /// Likewise: 0 for no legal play, else 255 plus 20 times the logarithm of its target chance.
    pub targets: Vec<u8>,
    /// The chance to win in 255ths, of each hand of the mover and each four cards of the other.
    pub values: Vec<u8>,
    /// Likewise: how much the hand counts.
    pub weights: Vec<u8>,
}

struct Turn {
    situation: Situation,
    plan: Plan,
    walks: u64,
}

impl Practice {
    pub const CONTRACT: Contract<'static> = CONTRACT;
    pub const INPUTS: usize = features::INPUTS;
    /// The shape of a row of `columns` and `targets`.
    pub const POLICY: [usize; 2] = [SLOTS, 24];
    /// The length of a row of `values` and `weights`.
    pub const VALUES: usize = VALUED_HANDS;

    pub fn play(resources: &Resources, regime: Regime, seed: u64) -> Result<Self, BotError> {
        let (net, mut rng, mut rows) =
            (RangeNet::load(resources)?, seed::rng(seed), Self::default());
        let descent = Descent { rate: regime.rate, softness: regime.softness };
        for first in (0..regime.rounds).step_by(WAVE as usize) {
            let mut open =
                vec![Turn::fresh(&net, Board::default(), WAVE.min(regime.rounds - first))?];
            while !open.is_empty() {
                let turns = open.split_off(open.len().saturating_sub(ABREAST));
                let plans: Vec<_> =
                    turns.iter().map(|turn| (&turn.situation, &turn.plan)).collect();
                for (turn, branches) in turns.iter().zip(net.branches(&plans, TREMBLE)?) {
                    rows.add(turn, &branches, descent, &mut rng);
                    turn.walk_on(&net, branches, &mut open, &mut rng)?;
                }
            }
        }
        Ok(rows)
    }

    fn add(&mut self, turn: &Turn, branches: &[Branch], descent: Descent, rng: &mut Rng) {
        let (Turn { situation, plan, walks }, board) = (turn, turn.situation.board);
        let worths = situation.worths(branches);
        let target = descent.step(situation, plan, &worths);
        let (met, ways) = (situation.waiters_met(), &situation.ways);
        let movers = situation.movers().filter(|(_, cards)| !is_stuck(board, cards));
        let weight = |hand: usize| ways[hand] * met[hand][0] * (situation.mover.0[hand] + DECEIT);
        let movers: Vec<_> = movers.map(|(hand, _)| (hand, weight(hand))).collect();
        if movers.is_empty() {
            return;
        }
        let mut rows = [[0; VALUED_HANDS]; 2];
        let values = situation.mover_values(&target, &worths);
        put_values(&mut rows, &movers, &values, |hand| features::mover_place(board, hand));
        let values = situation.waiter_values(plan, branches);
        put_values(&mut rows, &kept_hands(situation), &values, features::waiter_place);
        for _ in 0..(*walks as f32).powf(SHARING).round() as u64 {
            features::encode(situation, &mut self.situations);
            self.add_policy(board, &movers, [&worths, &target], rng);
            self.values.extend(rows[0]);
            self.weights.extend(rows[1]);
        }
    }

    /// Draws hands at even steps through their weights.
    fn add_policy(&mut self, board: Board, movers: &[Weighed], plans: [&Plan; 2], rng: &mut Rng) {
        const SAMPLES: usize = Practice::POLICY[1];
        let (mut columns, mut targets) = ([[0; SAMPLES]; SLOTS], [[0; SAMPLES]; SLOTS]);
        let [worths, target] = plans;
        let attack = Action::Attack { card: board.distance(), count: 1 };
        let stride = movers.iter().map(|it| it.1).sum::<f32>() / SAMPLES as f32;
        let (mut at, mut left) = (0, stride * rng.random::<f32>());
        for sample in 0..SAMPLES {
            while left >= movers[at].1 && at + 1 < movers.len() {
                (left, at) = (left - movers[at].1, at + 1);
            }
            let (hand, _) = movers[at];
            for play in
                Action::moves().chain([attack]).filter(|it| worths[hand][it.slot()] != ILLEGAL)
            {
                let (row, column) = features::logit_place(board, hand, play);
                let code = 255.5 + STEPS_A_LOGIT * target[hand][play.slot()].ln();
                (columns[row][sample], targets[row][sample]) = (column as u8, (code as u8).max(1));
            }
            left += stride;
        }
        self.columns.extend(columns.as_flattened());
        self.targets.extend(targets.as_flattened());
    }
}

/// A hand's number, and how much it counts.
type Weighed = (usize, f32);

/// The four cards that the waiting fencer may have kept.
fn kept_hands(situation: &Situation) -> Vec<Weighed> {
    let (ways, evidence) = (&situation.ways, &situation.waiter.0);
    let hands = || situation.hands(KEPT_SIZE).map(|(hand, _)| hand);
    let total: f32 = hands().map(|hand| ways[hand] * evidence[hand]).sum();
    let scale = hands().map(|hand| ways[hand]).sum::<f32>() / total.max(1e-25);
    let met = situation.movers_met(KEPT_SIZE);
    hands().map(|it| (it, ways[it] * met[it] * (evidence[it] * scale + DECEIT))).collect()
}

fn put_values(
    [values_row, weights_row]: &mut [[u8; VALUED_HANDS]; 2],
    hands: &[Weighed],
    values: &ByNumber,
    place: impl Fn(usize) -> usize,
) {
    let most = hands.iter().map(|it| it.1).fold(0.0, f32::max);
    for &(hand, weight) in hands {
        values_row[place(hand)] = byte(values[hand]);
        weights_row[place(hand)] = byte(weight / most).max(1);
    }
}

impl Turn {
    fn fresh(net: &RangeNet, board: Board, walks: u64) -> Result<Self, BotError> {
        let situation = Situation::fresh(board);
        Ok(Self { plan: net.plan(&situation)?, situation, walks })
    }

    /// Sends each walk down a branch, or ends it. The net has nothing to learn of a last turn.
    fn walk_on(
        &self,
        net: &RangeNet,
        branches: Vec<Branch>,
        open: &mut Vec<Self>,
        rng: &mut Rng,
    ) -> Result<(), BotError> {
        let chances = self.situation.continuations(&self.plan);
        let goes_on = chances.iter().map(|(_, chance)| chance).sum::<f32>().sqrt();
        let mut plays = Vec::new();
        for _ in 0..self.walks {
            if rng.random::<f32>() < goes_on {
                let drawn = chances.choose_weighted(rng, |it| it.1.powf(FLATTENING) + STRAYING);
                plays.extend(drawn.ok().map(|&(play, _)| play));
            }
        }
        for Branch { play, situation, logits, .. } in branches {
            let walks = plays.iter().filter(|&&it| it == play).count() as u64;
            if walks == 1 && !situation.is_last() && rng.random_bool(FORGETTING) {
                open.push(Self::fresh(net, situation.board, walks)?);
            } else if walks > 0 && !situation.is_last() {
                open.push(Self { plan: plan_of(&situation, &logits), situation, walks });
            }
        }
        Ok(())
    }
}
