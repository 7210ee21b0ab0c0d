//! Follows the ranges through a round, and plays by them.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;
use shiai_games::engarde::{Board, BySlot, Cards, HAND_SIZE, History, View};

use super::backup::{Branch, Descent};
use super::net::{RangeNet, plan_of};
use super::situation::{Plan, Situation, TREMBLE};
use crate::engarde::hands;
use crate::engarde::strategy::{Strategy, normalized};
use crate::engarde::style::Style;
use crate::{BotError, Resources};

/// Twice this many turns are remembered, at up to 14 kB each.
const RECENT_TURNS: usize = 2500;

/// The search takes steps of the descent that trained the net. This is the first; they shrink.
const DESCENT: Descent = Descent { rate: 20.0, softness: 0.003 };
/// A hand whose likeliest play has this chance in the net's plan needs no search.
const SURE: f32 = 0.995;
/// A play that no hand makes with this chance is left to the net's values.
const STRAY: f32 = 0.003;
/// Taken off each play's chance, since the smallest are the net's noise.
const NOISE: f32 = 0.02;

struct Turn {
    situation: Situation,
    /// The net's, by which the ranges go on.
    plan: Plan,
    searched: OnceLock<Plan>,
}

/// Keeps the turns that were used lately: the common openings, and those of the rounds in play.
#[derive(Default)]
struct Memory {
    recent: FxHashMap<History, Arc<Turn>>,
    older: FxHashMap<History, Arc<Turn>>,
}

impl Memory {
    fn get(&mut self, history: History) -> Option<Arc<Turn>> {
        let turn = self.recent.get(&history).cloned().or_else(|| self.older.remove(&history))?;
        self.insert(history, turn.clone());
        Some(turn)
    }

    fn insert(&mut self, history: History, turn: Arc<Turn>) {
        if self.recent.len() >= RECENT_TURNS {
            self.older = std::mem::take(&mut self.recent);
        }
        self.recent.insert(history, turn);
    }
}

/// What `best` makes of one hand in one turn.
pub struct Outlook {
    pub chances: BySlot,
    pub worths: BySlot,
    /// The chance of each hand of the other fencer.
    pub belief: Vec<(Cards, f32)>,
}

pub struct Planner {
    net: RangeNet,
    /// Of the search on each turn.
    steps: u8,
    remembered: Mutex<Memory>,
}

impl Planner {
    pub fn load(resources: &Resources, steps: u8) -> Result<Self, BotError> {
        Ok(Self { net: RangeNet::load(resources)?, steps, remembered: Mutex::default() })
    }

    pub fn outlook(&self, view: &View) -> Result<Outlook, BotError> {
        let View { board, hand, history } = *view;
        let led_here = history.is_empty() || History::leading_to(board, &history).is_some();
        if !(is_sound(board) && can_hold(board, hand) && led_here) {
            return Err(BotError::Usage("the rules cannot lead to this position".into()));
        }
        let (turn, number) = (self.turn(board, history)?, hands::number(hand));
        let Turn { situation, plan, .. } = &*turn;
        Ok(Outlook {
            chances: self.chances(&turn, number)?,
            worths: situation.worths(&self.net.branches_of(situation, plan, TREMBLE)?)[number],
            belief: situation.waiter.belief(board.in_play() - hand, HAND_SIZE),
        })
    }

    fn turn(&self, board: Board, history: History) -> Result<Arc<Turn>, BotError> {
        if history.is_empty() && board != Board::default() {
            // Ranges that are not known would not repay a search.
            let turn = self.planned(Situation::fresh(board))?;
            turn.searched.get_or_init(|| turn.plan.clone());
            return Ok(turn);
        }
        if let Some(turn) = self.remembered().get(history) {
            return Ok(turn);
        }
        let situation = match history.split_last_turn() {
            Some((earlier, board, play)) => {
                let before = self.turn(board, earlier)?;
                before.situation.after(play, &before.plan, TREMBLE)
            }
            None => Situation::fresh(board),
        };
        let turn = self.planned(situation)?;
        self.remembered().insert(history, turn.clone());
        Ok(turn)
    }

    fn planned(&self, situation: Situation) -> Result<Arc<Turn>, BotError> {
        Ok(Arc::new(Turn {
            plan: self.net.plan(&situation)?,
            situation,
            searched: OnceLock::new(),
        }))
    }

    fn chances(&self, turn: &Turn, hand: usize) -> Result<BySlot, BotError> {
        let is_sure = turn.situation.is_last() || turn.plan[hand].iter().any(|&it| it >= SURE);
        let chances = match turn.searched.get() {
            _ if is_sure || self.steps == 0 => turn.plan[hand],
            Some(plan) => plan[hand],
            None => {
                let plan = self.search(turn)?;
                turn.searched.get_or_init(|| plan)[hand]
            }
        };
        Ok(normalized(chances.map(|chance| (chance - NOISE).max(0.0))))
    }

    /// Improves the plan of all hands together, since each one's plays tell of the others.
    fn search(&self, Turn { situation, plan, .. }: &Turn) -> Result<Plan, BotError> {
        (0..self.steps).try_fold(plan.clone(), |plan, step| {
            let mut branches = self.net.branches_of(situation, &plan, TREMBLE)?;
            for branch in &mut branches {
                if situation.movers().any(|(hand, _)| plan[hand][branch.play.slot()] > STRAY) {
                    self.play_out_ending(branch)?;
                }
            }
            let descent = Descent { rate: DESCENT.rate / (1.0 + f32::from(step) / 2.0), ..DESCENT };
            Ok(descent.step(situation, &plan, &situation.worths(&branches)))
        })
    }

    /// The net's values are at their worst on the last turn but one, where exact ones are in reach.
    fn play_out_ending(&self, branch: &mut Branch) -> Result<(), BotError> {
        let situation = &branch.situation;
        if situation.board.deck() == 2 + situation.board.parried {
            let plan = plan_of(situation, &branch.logits);
            let last_turns = self.net.branches_of(situation, &plan, TREMBLE)?;
            let plan = DESCENT.step(situation, &plan, &situation.worths(&last_turns));
            branch.values.waiter = situation.waiter_values(&plan, &last_turns);
        }
        Ok(())
    }

    fn remembered(&self) -> MutexGuard<'_, Memory> {
        self.remembered.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Strategy for Planner {
    fn rate(
        &self,
        board: Board,
        history: &History,
        hands: &[Cards],
    ) -> Result<Vec<BySlot>, BotError> {
        // A server's faults can lead to a position that the rules cannot.
        if !(is_sound(board) && hands.iter().all(|&hand| can_hold(board, hand))) {
            return Style::Wary.rate(board, history, hands);
        }
        let turn = self.turn(board, *history)?;
        hands.iter().map(|&hand| self.chances(&turn, hands::number(hand))).collect()
    }
}

fn is_sound(board: Board) -> bool {
    let start = Board::default();
    board.own.saturating_add(board.other) < start.distance()
        && board.parried <= 2
        && Cards::ALL.contains(board.discards)
        && (1..=start.deck()).contains(&board.deck())
}

fn can_hold(board: Board, hand: Cards) -> bool {
    hand.size() == board.hand_size() && board.in_play().contains(hand)
}
