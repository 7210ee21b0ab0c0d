//! Dynamic programming over positions, discards and hand.
//!
//! A forward pass ([`flow`]) finds what the fencers are likely to hold on each board, and a
//! backward pass ([`values`]) what each play is worth under those beliefs. Alternating the two
//! against a fixed opponent gives a best reply; letting one policy follow its own replies gives an
//! equilibrium.

mod deal;
mod flow;
mod graph;
mod policy;
mod reader;
#[cfg(test)]
mod tests;
mod values;

use rand::RngExt;
use shiai_games::engarde::{Action, Board, BySlot, Cards, SLOTS, View};
use shiai_games::seed::Rng;

use self::deal::ZEROS;
use self::flow::{Flow, Side};
use self::graph::{Graph, Node};
use self::policy::{Policy, Rows, Tabulated, column};
pub use self::reader::HandReader;
use self::values::{ILLEGAL, Stage, Values};
use super::strategy::{Strategy, best, stuck};
use crate::BotError;

/// More passes hardly improve a reply.
pub const REPLY_PASSES: u32 = 3;
/// The trembles of the solved side and of a fixed opponent, from which beliefs come.
const TREMBLES: [f32; 2] = [0.005, 1e-4];
/// The equilibrium gives a play that loses this much about a third of the best one's probability.
const SOFTNESS: f32 = 0.01;
/// Most passes skip boards that are rarer than this.
const RARE: f32 = 1e-8;

/// One board and hand of a solution.
pub struct Sample {
    pub board: Board,
    pub hand: Cards,
    pub chances: BySlot,
    /// The chance to win after each slot's play; negative where there is none.
    pub worths: BySlot,
}

pub struct Solution {
    graph: Graph,
    policy: Policy,
    /// `None` for a policy that plays itself.
    opponent: Option<Policy>,
    values: Values,
    /// Of its own turns, and then of the opponent's.
    flows: [Flow; 2],
}

impl Solution {
    fn blank(root: Board) -> Self {
        let graph = Graph::new(root);
        let flows = [Flow::blank(&graph), Flow::blank(&graph)];
        Self {
            policy: Policy::blank(&graph),
            opponent: None,
            values: Values::blank(&graph),
            flows,
            graph,
        }
    }

    /// The best reply to `opponent`, from `root` on. The first pass takes the opponent's hand to be
    /// a fair draw; the others read it from what the opponent does on the way to a board.
    pub fn reply(root: Board, opponent: &dyn Strategy, passes: u32) -> Result<Self, BotError> {
        let mut solution = Self::blank(root);
        solution.opponent = Some(Policy::of(&solution.graph, opponent)?);
        for pass in 0..passes {
            if pass > 0 {
                solution.trace(TREMBLES);
            }
            solution.improve(0.0, 1.0, if pass < 2 { 0.0 } else { RARE });
            tracing::debug!("pass {pass}: the reply expects {:.4}", solution.value());
        }
        Ok(solution)
    }

    /// Smoothed fictitious play from `root` on: each pass moves the policy a shrinking step toward
    /// a soft best reply to itself.
    pub fn equilibrium(root: Board, passes: u32, mut progress: impl FnMut()) -> Self {
        let mut solution = Self::blank(root);
        for pass in 0..passes {
            if pass > 0 {
                solution.trace(TREMBLES);
            }
            let (step, everywhere) = (2.0 / (2.0 + pass as f32), pass < 2 || pass % 8 == 7);
            solution.improve(
                SOFTNESS * (1.0 + 5.0 * step),
                step,
                if everywhere { 0.0 } else { RARE },
            );
            progress();
        }
        solution
    }

    /// The chance to win a round, as the solver's beliefs have it.
    pub fn value(&self) -> f32 {
        self.values.of_round(&self.graph)
    }

    /// The likeliest play.
    pub fn decide(&self, view: &View) -> Result<Action, BotError> {
        best(view.board, view.hand, &self.policy.at(&self.graph, view.board, &[view.hand])[0])
            .ok_or_else(stuck)
    }

    /// Keeps only what playing needs.
    pub fn into_strategy(self) -> impl Strategy {
        Tabulated { graph: self.graph, policy: self.policy }
    }

    /// For each board, the likeliest slot of each hand that comes up there more often than
    /// `least_reach` a round. Boards with no such hand are left out.
    pub fn likely_plays(mut self, least_reach: f32) -> Vec<(Board, Vec<Option<u8>>)> {
        self.trace([0.0; 2]);
        // A flow adds up a round that each side opens.
        let likely = |reach: &f32| reach / 2.0 > least_reach;
        let slots = |node: &Node| {
            let (board, chances) = (node.board, self.policy.get(node));
            let hands = self.graph.movers(board).iter().zip(self.flows[0].reach(node)).enumerate();
            let plays = hands.map(|(at, (&hand, reach))| {
                best(board, hand, &column(&chances, at)).filter(|_| likely(reach))
            });
            (board, plays.map(|play| play.map(|action| action.slot() as u8)).collect())
        };
        let nodes = self.graph.groups().flatten();
        nodes.filter(|node| self.flows[0].reach(node).iter().any(likely)).map(slots).collect()
    }

    /// Draws about `count` boards and hands. Common ones come up most, but less so than in play,
    /// and both sides stray a little, since an opponent may steer anywhere.
    pub fn samples(&mut self, count: usize, rng: &mut Rng, mut visit: impl FnMut(Sample)) {
        const STRAYING: f32 = 0.02;
        const FLATTENING: f32 = 0.8;
        self.trace([STRAYING; 2]);
        let reaches = self.graph.groups().flatten().flat_map(|node| self.flows[0].reach(node));
        let weights: Vec<f32> = reaches.map(|reach| reach.powf(FLATTENING)).collect();
        let scale = (count as f64 / weights.iter().copied().map(f64::from).sum::<f64>()) as f32;
        self.trace(TREMBLES);
        for group in self.graph.groups() {
            let stage = Stage::new(&self.graph, group[0].board);
            for node @ &Node { board, .. } in group {
                let rows = std::cell::LazyCell::new(|| {
                    let belief = self.flows[0].beliefs(node, &stage.deal).waiter;
                    (self.policy.get(node), self.values.of_plays(&stage, node, &belief))
                });
                for (at, (&hand, weight)) in
                    stage.deal.movers.iter().zip(&weights[node.mover.clone()]).enumerate()
                {
                    let copies = (weight * scale + rng.random::<f32>()) as usize;
                    for _ in (0..copies).filter(|_| !board.is_stuck(hand)) {
                        visit(Sample {
                            board,
                            hand,
                            chances: column(&rows.0, at),
                            worths: column(&rows.1, at),
                        });
                    }
                }
            }
        }
    }

    fn trace(&mut self, trembles: [f32; 2]) {
        let own = Side { policy: &self.policy, tremble: trembles[0] };
        match &self.opponent {
            Some(policy) => Flow::trace(
                &self.graph,
                &mut self.flows,
                [own, Side { policy, tremble: trembles[1] }],
            ),
            None => Flow::trace(&self.graph, std::array::from_mut(&mut self.flows[0]), [own]),
        }
    }

    /// One backward pass, which moves the policy by `step` toward a reply of that `softness`. It
    /// skips boards with less reach than `rare`.
    fn improve(&mut self, softness: f32, step: f32, rare: f32) {
        let Self { graph, policy, opponent, values, flows } = self;
        let sides = 1 + usize::from(opponent.is_some());
        for group in graph.groups().rev() {
            let stage = Stage::new(graph, group[0].board);
            for node in group
                .iter()
                .filter(|node| flows[..sides].iter().any(|flow| flow.mass(node) >= rare))
            {
                let beliefs = flows[0].beliefs(node, &stage.deal);
                let worths = values.of_plays(&stage, node, &beliefs.waiter);
                let mut chances = policy.get(node);
                step_toward_best(&mut chances, &worths, node.mover.len(), softness, step);
                policy.set(node, &chances);
                values.set_turn(node, &worths, &chances);
                match opponent {
                    Some(opponent) => {
                        let belief = flows[1].beliefs(node, &stage.deal).mover;
                        values.set_wait(&stage, node, &belief, &opponent.get(node));
                    }
                    None => values.set_wait(&stage, node, &beliefs.mover, &chances),
                }
            }
        }
    }
}

/// The target weighs each play by about exp(−loss / `softness`), in a form that vectorises.
fn step_toward_best(chances: &mut Rows, worths: &Rows, hands: usize, softness: f32, step: f32) {
    let (mut best, mut total, mut weights) = (ZEROS, [f32::MIN_POSITIVE; 128], [ZEROS; SLOTS]);
    for worths in worths {
        best[..hands]
            .iter_mut()
            .zip(worths)
            .for_each(|(best, &worth)| *best = if worth > *best { worth } else { *best });
    }
    let slope = 1.0 / (8.0 * softness).clamp(1e-6, -ILLEGAL);
    for (weights, worths) in weights.iter_mut().zip(worths) {
        for at in 0..hands.min(128) {
            let base = 1.0 - (best[at] - worths[at]) * slope;
            weights[at] = if base > 0.1 { base.powi(8) } else { 0.0 };
            total[at] += weights[at];
        }
    }
    for (chances, weights) in chances.iter_mut().zip(&weights) {
        for at in 0..hands.min(128) {
            chances[at] += step * (weights[at] / total[at] - chances[at]);
        }
    }
}
