//! A reply that also remembers the round: it reads the opponent's hand from every play so far.

use std::collections::hash_map::{Entry, HashMap};

use shiai_games::engarde::{Action, Board, Cards, HAND_SIZE, History, View};

use super::Solution;
use super::deal::{ByHand, ZEROS};
use super::graph::Graph;
use super::policy::{Rows, column, rows_of};
use super::values::{Stage, Values};
use crate::BotError;
use crate::engarde::evidence::{OPENING, Reader};
use crate::engarde::strategy::{Strategy, best, stuck};

/// Each of the two caches is thinned at this size.
const CACHED: usize = 12_000;

/// Weighs its plays and the opponent's answers under the exact belief, and what follows by the
/// solution's values.
pub struct HandReader<'a> {
    graph: &'a Graph,
    opponent: &'a dyn Strategy,
    values: &'a mut Values,
    stages: HashMap<(Cards, u8), Stage<'a>>,
    answers: HashMap<History, Box<Rows>>,
    reader: Reader,
}

impl<'a> HandReader<'a> {
    pub fn new(solution: &'a mut Solution, opponent: &'a dyn Strategy) -> Self {
        let Solution { graph, values, .. } = solution;
        Self {
            graph,
            opponent,
            values,
            stages: HashMap::new(),
            answers: HashMap::new(),
            reader: Reader::new(1e-4),
        }
    }

    pub fn decide(&mut self, view: &View) -> Result<Action, BotError> {
        let (graph, View { board, hand, history }) = (self.graph, *view);
        if self.answers.len() > CACHED {
            self.answers.retain(|history, _| history.len() <= OPENING);
        }
        if self.stages.len() > CACHED {
            self.stages.clear();
        }
        let evidence =
            self.reader.read(history, &|board, history: &History, hands: &[Cards]| {
                self.opponent.policy(board, history, hands)
            })?;
        for action in board.actions(hand).filter(|&action| board.may_go_on(action)) {
            let next = graph.node(board.after(action));
            let answers = *self.answers(next.board, history.then(action))?;
            let belief = by_hand(
                evidence
                    .after_parrying(action)
                    .belief(next.board.in_play(), next.board.hand_size()),
            );
            self.values.set_wait(
                stage_of(&mut self.stages, graph, next.board),
                next,
                &belief,
                &answers,
            );
        }
        let stage = stage_of(&mut self.stages, graph, board);
        let worths = self.values.of_plays(
            stage,
            graph.node(board),
            &by_hand(evidence.belief(board.in_play(), HAND_SIZE)),
        );
        best(board, hand, &column(&worths, stage.deal.pool.rank(hand))).ok_or_else(stuck)
    }

    fn answers(&mut self, board: Board, history: History) -> Result<&Rows, BotError> {
        Ok(match self.answers.entry(history) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                new.insert(rows_of(self.opponent, self.graph, board, &history)?.into())
            }
        })
    }
}

fn stage_of<'s, 'a>(
    stages: &'s mut HashMap<(Cards, u8), Stage<'a>>,
    graph: &'a Graph,
    board: Board,
) -> &'s Stage<'a> {
    stages.entry((board.discards, board.parried)).or_insert_with(|| Stage::new(graph, board))
}

/// Every hand keeps some chance, so that no sum of them is 0.
fn by_hand(belief: Vec<(Cards, f32)>) -> ByHand {
    let mut chances = ZEROS;
    chances.iter_mut().zip(belief).for_each(|(slot, (_, chance))| *slot = chance + 1e-9);
    chances
}
