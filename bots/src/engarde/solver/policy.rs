//! A strategy written out for every board and hand.

use shiai_games::engarde::{Board, BySlot, Cards, History, SLOTS};

use super::deal::{ByHand, ZEROS};
use super::graph::{Graph, Node};
use crate::BotError;
use crate::engarde::strategy::Strategy;
use crate::engarde::style::Style;

/// A number for each slot and hand of one node.
pub type Rows = [ByHand; SLOTS];

pub fn column(rows: &Rows, hand: usize) -> BySlot {
    rows.each_ref().map(|row| row[hand])
}

/// The chances that `strategy` gives each hand on `board`.
pub fn rows_of(
    strategy: &dyn Strategy,
    graph: &Graph,
    board: Board,
    history: &History,
) -> Result<Rows, BotError> {
    let mut rows = [ZEROS; SLOTS];
    for (at, chances) in
        strategy.policy(board, history, graph.movers(board))?.into_iter().enumerate()
    {
        rows.iter_mut().zip(chances).for_each(|(row, chance)| row[at] = chance);
    }
    Ok(rows)
}

const CERTAIN: f32 = u16::MAX as f32;

/// Probabilities in 16 bits, since there are some 500 million.
pub struct Policy(Vec<u16>);

impl Policy {
    pub fn blank(graph: &Graph) -> Self {
        Self(vec![0; graph.places().0 * SLOTS])
    }

    pub fn of(graph: &Graph, strategy: &dyn Strategy) -> Result<Self, BotError> {
        let mut policy = Self::blank(graph);
        for node in graph.groups().flatten() {
            policy.set(node, &rows_of(strategy, graph, node.board, &History::default())?);
        }
        Ok(policy)
    }

    pub fn get(&self, node: &Node) -> Rows {
        let mut rows = [ZEROS; SLOTS];
        let stored = &self.0[node.mover.start * SLOTS..node.mover.end * SLOTS];
        for (row, stored) in rows.iter_mut().zip(stored.chunks(node.mover.len())) {
            row.iter_mut()
                .zip(stored)
                .for_each(|(chance, &stored)| *chance = f32::from(stored) * CERTAIN.recip());
        }
        rows
    }

    pub fn at(&self, graph: &Graph, board: Board, hands: &[Cards]) -> Vec<BySlot> {
        let (rows, pool) = (self.get(graph.node(board)), graph.pool(board.in_play()));
        hands.iter().map(|&hand| column(&rows, pool.rank(hand))).collect()
    }

    pub fn set(&mut self, node: &Node, rows: &Rows) {
        // Adding 2^23 rounds to a whole number in the low bits, which vectorises; `as` does not.
        let round = |value: f32| (value.min(CERTAIN) + 8_388_608.0).to_bits() as u16;
        let stored = &mut self.0[node.mover.start * SLOTS..node.mover.end * SLOTS];
        for (row, stored) in rows.iter().zip(stored.chunks_mut(node.mover.len())) {
            stored
                .iter_mut()
                .zip(row)
                .for_each(|(stored, chance)| *stored = round(chance * CERTAIN));
        }
    }
}

pub struct Tabulated {
    pub graph: Graph,
    pub policy: Policy,
}

impl Strategy for Tabulated {
    fn rate(
        &self,
        board: Board,
        history: &History,
        hands: &[Cards],
    ) -> Result<Vec<BySlot>, BotError> {
        // A server's faults can lead to a board that the rules cannot.
        match self.graph.node(board).board == board {
            true => Ok(self.policy.at(&self.graph, board, hands)),
            false => Style::Wary.rate(board, history, hands),
        }
    }
}
