//! The backward pass: one fencer's chance to win the round, a draw counting half.

use shiai_games::engarde::{Board, HAND_SIZE, SLOTS};

use super::deal::{ByHand, Deal, Pairings, Play, ZEROS};
use super::graph::{Graph, Node};
use super::policy::Rows;
use crate::engarde::hands::HANDS;

/// The worth of a slot that has no legal play.
pub const ILLEGAL: f32 = -1.0;

pub struct Values {
    /// On its own turn.
    turn: Vec<f32>,
    /// On the opponent's turn, also with the hands that have yet to draw.
    wait: Vec<f32>,
}

/// A [`Deal`] with what the backward pass needs besides.
pub struct Stage<'a> {
    graph: &'a Graph,
    pub deal: Deal<'a>,
    given_mover: Pairings,
    /// `None` where both hands are of one size, and so pair alike.
    given_waiter: Option<Pairings>,
}

impl<'a> Stage<'a> {
    pub fn new(graph: &'a Graph, board: Board) -> Self {
        let deal = Deal::new(graph, board);
        let pair = |given, others| Pairings::new(board.in_play(), given, others);
        let given_waiter = (board.parried > 0).then(|| pair(deal.waiters, deal.movers));
        Self { graph, given_mover: pair(deal.movers, deal.waiters), given_waiter, deal }
    }

    /// Each surviving waiting hand's result, when `play` takes the last card and leaves `next`.
    fn at_deck_out(&self, play: &Play, next: Board) -> impl Iterator<Item = (usize, f32)> {
        let hands = self.graph.movers(next);
        play.waiters.iter().map(move |&(at, to)| {
            (
                at,
                next.verdict(hands[to])
                    .map_or(0.5, |(result, _)| 0.5 + 0.5 * f32::from(result as i8)),
            )
        })
    }
}

impl Values {
    pub fn blank(graph: &Graph) -> Self {
        let (movers, waiters) = graph.places();
        Self { turn: vec![0.0; movers], wait: vec![0.0; waiters] }
    }

    /// The value of a round that either fencer is as likely to open.
    pub fn of_round(&self, graph: &Graph) -> f32 {
        let (root, deal) = (graph.root(), Deal::new(graph, graph.root().board));
        let turns = self.turn[root.mover.clone()].iter().zip(deal.mover_prior);
        let opening: f32 = turns.map(|(value, chance)| value * chance).sum();
        (opening + self.wait[root.waiter.start]) / 2.0
    }

    /// The worth of each play to each hand of the mover, given a belief about the waiting hand.
    pub fn of_plays(&self, stage: &Stage, node: &Node, belief: &ByHand) -> Rows {
        let pairings = stage.given_waiter.as_ref().unwrap_or(&stage.given_mover);
        let all = std::cell::LazyCell::new(|| {
            pairings.meet(belief.iter().copied().enumerate().take(stage.deal.waiters.len()))
        });
        let mut worths = [[ILLEGAL; 128]; SLOTS];
        for play in stage.deal.plays(node.board) {
            let (row, next) = (&mut worths[play.action.slot()], node.board.after(play.action));
            if play.waiters.is_empty() {
                play.movers.iter().for_each(|&(at, _)| row[at] = 1.0);
            } else if next.deck() == 0 {
                let lost =
                    stage.at_deck_out(play, next).map(|(at, result)| (at, belief[at] * result));
                let lost = pairings.meet(lost);
                play.movers.iter().for_each(|&(at, _)| row[at] = 1.0 - lost[at] / all[at]);
            } else {
                let later = &self.wait[stage.graph.node(next).waiter.clone()];
                play.movers.iter().for_each(|&(at, to)| row[at] = later[to]);
                if play.action.to_parry() > 0 {
                    let parried =
                        pairings.meet(play.waiters.iter().map(|&(at, _)| (at, belief[at])));
                    for &(at, _) in &play.movers {
                        row[at] = 1.0 - (1.0 - row[at]) * parried[at] / all[at];
                    }
                }
            }
        }
        worths
    }

    /// Values the fencer's own turn at `node`. A hand that is stuck has no chances, and so 0.
    pub fn set_turn(&mut self, node: &Node, worths: &Rows, chances: &Rows) {
        let turn = &mut self.turn[node.mover.clone()];
        turn.fill(0.0);
        for (worths, chances) in worths.iter().zip(chances) {
            for (value, (worth, chance)) in turn.iter_mut().zip(worths.iter().zip(chances)) {
                *value += worth * chance;
            }
        }
    }

    /// Values the opponent's turn at `node`, given its chances and a belief about its hand.
    pub fn set_wait(&mut self, stage: &Stage, node: &Node, belief: &ByHand, chances: &Rows) {
        let (deal, board) = (&stage.deal, node.board);
        let stuck = (0..deal.movers.len()).filter(|&at| board.is_stuck(deal.movers[at]));
        let mut won = stage.given_mover.meet(stuck.map(|at| (at, belief[at])));
        let mut all: ByHand = won;
        for play in deal.plays(board) {
            let (chances, next) = (&chances[play.action.slot()], board.after(play.action));
            let weights = play.movers.iter().map(|&(at, _)| (at, belief[at] * chances[at]));
            let met = stage.given_mover.meet(weights);
            if met == ZEROS {
                continue;
            }
            all.iter_mut().zip(&met).for_each(|(all, met)| *all += met);
            if next.deck() == 0 {
                stage.at_deck_out(play, next).for_each(|(at, result)| won[at] += met[at] * result);
            } else if !play.waiters.is_empty() {
                let later = &self.turn[stage.graph.node(next).mover.clone()];
                play.waiters.iter().for_each(|&(at, to)| won[at] += met[at] * later[to]);
            }
        }
        // A hand that has yet to draw is worth the weighted mean of those that it can become.
        let mut sums = [[0.0; 2]; HANDS];
        for (sums, (won, all)) in
            sums[deal.pool.of_size(HAND_SIZE)].iter_mut().zip(won.into_iter().zip(all))
        {
            *sums = [won, all];
        }
        for draw in deal.draws.iter().rev() {
            let ([won, all], sums) = (sums[draw.to], &mut sums[draw.from]);
            *sums = [sums[0] + won * draw.copies, sums[1] + all * draw.copies];
        }
        for (value, [won, all]) in self.wait[node.waiter.clone()].iter_mut().zip(sums) {
            *value = won / all;
        }
    }
}
