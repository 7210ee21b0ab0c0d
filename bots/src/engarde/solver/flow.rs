//! The forward pass: how often each board comes up, and what the fencers hold there.
//!
//! All ways to a board are merged, and the two hands are taken as independent but for the cards
//! that they cannot share.

use shiai_games::engarde::{Cards, HAND_SIZE};

use super::deal::{ByHand, Deal, ZEROS};
use super::graph::{Graph, Node};
use super::policy::{Policy, Rows};

/// Boards rarer than this pass nothing on.
const NEGLIGIBLE: f32 = 1e-11;
/// The share of a belief that is left to any hand at all.
const DOUBT: f32 = 1e-3;

/// The turns of one fencer: for each node and hand, the chance that a round comes there.
pub struct Flow {
    mover: Vec<f32>,
    waiter: Vec<f32>,
}

/// How a fencer plays in the forward pass.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub policy: &'a Policy,
    /// The chance added to every legal play, so that boards off the policy's path get beliefs too.
    pub tremble: f32,
}

/// The chance of each hand at one node.
pub struct Beliefs {
    pub mover: ByHand,
    pub waiter: ByHand,
}

impl Flow {
    /// No round comes anywhere, so beliefs are those of a fair shuffle.
    pub fn blank(graph: &Graph) -> Self {
        let (movers, waiters) = graph.places();
        Self { mover: vec![0.0; movers], waiter: vec![0.0; waiters] }
    }

    /// Fills in a flow for each side. Each opens once; a single side plays itself.
    pub fn trace<const N: usize>(graph: &Graph, flows: &mut [Self; N], sides: [Side; N]) {
        let (root, deal) = (graph.root(), Deal::new(graph, graph.root().board));
        for flow in flows.iter_mut() {
            flow.mover.fill(0.0);
            flow.waiter.fill(0.0);
            flow.mover[root.mover.clone()].copy_from_slice(&deal.mover_prior[..root.mover.len()]);
            // The waiting fencer draws its whole hand.
            flow.waiter[root.waiter.start] = 1.0;
        }
        for group in graph.groups() {
            let deal = Deal::new(graph, group[0].board);
            for (node, side) in group.iter().flat_map(|node| (0..N).map(move |side| (node, side))) {
                if flows[side].mass(node) > NEGLIGIBLE {
                    let here = flows[side].draw(node, &deal);
                    let chances = sides[side].policy.get(node);
                    flows[(side + 1) % N].receive(
                        graph,
                        node,
                        &deal,
                        &here,
                        &chances,
                        sides[side].tremble,
                    );
                }
            }
        }
    }

    pub fn mass(&self, node: &Node) -> f32 {
        self.reach(node).iter().sum()
    }

    /// The chance that the mover is at `node` with each of its hands.
    pub fn reach(&self, node: &Node) -> &[f32] {
        &self.mover[node.mover.clone()]
    }

    pub fn beliefs(&self, node: &Node, deal: &Deal) -> Beliefs {
        let doubted = |reach: &[f32], prior: &ByHand| {
            let (mut belief, mass) =
                (prior.map(|chance| chance * DOUBT), reach.iter().sum::<f32>());
            if mass > NEGLIGIBLE {
                belief.iter_mut().zip(reach).for_each(|(belief, reach)| *belief += reach / mass);
            }
            belief
        };
        let waiter = &self.waiter[node.waiter.clone()][deal.pool.of_size(HAND_SIZE)];
        Beliefs {
            mover: doubted(self.reach(node), &deal.mover_prior),
            waiter: doubted(waiter, &deal.waiter_prior),
        }
    }

    /// Fills the waiting fencer's hand, and returns the reach of both.
    fn draw(&mut self, node: &Node, deal: &Deal) -> Beliefs {
        let waiter = &mut self.waiter[node.waiter.clone()];
        deal.draws.iter().for_each(|draw| waiter[draw.to] += waiter[draw.from] * draw.chance);
        let mut here = Beliefs { mover: ZEROS, waiter: ZEROS };
        here.waiter[..deal.waiters.len()].copy_from_slice(&waiter[deal.pool.of_size(HAND_SIZE)]);
        here.mover[..deal.movers.len()].copy_from_slice(self.reach(node));
        here
    }

    /// Takes in every play that the other side makes at `node`.
    fn receive(
        &mut self,
        graph: &Graph,
        node: &Node,
        deal: &Deal,
        here: &Beliefs,
        chances: &Rows,
        tremble: f32,
    ) {
        let cards = node.board.in_play();
        for play in deal.plays(node.board) {
            let (action, next) = (play.action, node.board.after(play.action));
            if play.waiters.is_empty() || next.deck() == 0 {
                continue;
            }
            // The cards played were not in the waiting hand, which says something of that hand.
            let spent = Cards::default().with(action.card(), action.spent());
            let by_count: [f32; 6] = std::array::from_fn(|held| {
                (cards - Cards::default().with(action.card(), held as u8)).ways_to_pick(spent)
                    as f32
            });
            let weight = |at: usize| {
                here.waiter[at] * by_count[usize::from(deal.waiters[at][action.card()])]
            };
            let surviving: f32 = play.waiters.iter().map(|&(at, _)| weight(at)).sum();
            if surviving < NEGLIGIBLE {
                continue;
            }
            let all = if action.to_parry() == 0 {
                surviving
            } else {
                (0..deal.waiters.len()).map(weight).sum()
            };
            let (next, chances, goes_on) =
                (graph.node(next), &chances[action.slot()], surviving / all);
            let (kept, mut mass) = (&mut self.waiter[next.waiter.clone()], 0.0);
            for &(at, to) in &play.movers {
                let reach = here.mover[at] * (chances[at] + tremble) * goes_on;
                kept[to] += reach;
                mass += reach;
            }
            let (movers, scale) = (&mut self.mover[next.mover.clone()], mass / surviving);
            play.waiters.iter().for_each(|&(at, to)| movers[to] += weight(at) * scale);
        }
    }
}
