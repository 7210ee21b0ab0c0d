//! A reply that knows its opponent's strategy exactly, reads its hand, and searches ahead through
//! both sides' plays and all draws. It thereby also finds the plays that mislead the opponent.
//! Unlikely lines end in the net's values.

use shiai_games::engarde::{Action, Board, Cards, History, View};

use super::backup::Branch;
use super::net::{RangeNet, plan_of};
use super::situation::{Plan, Situation, TREMBLE};
use crate::engarde::evidence::Evidence;
use crate::engarde::hands::{self, ByNumber, HANDS};
use crate::engarde::strategy::{Strategy, best, stuck};
use crate::{BotError, Resources};

/// An own play that seems to lose this much is searched a factor of e less than the best.
const MARGIN: f32 = 0.05;
/// As good as no softness at all.
const HARD: f32 = 1e-5;

pub struct Searcher<'a> {
    net: RangeNet,
    opponent: &'a dyn Strategy,
    /// A line is followed while its chance is above this.
    least_chance: f32,
}

/// What a search expects, from which the luck of what then happens can be told.
pub struct Forecast {
    pub value: f32,
    /// The searcher's values after each answer that leaves the round going on.
    answers: Vec<Branch>,
}

impl Forecast {
    /// The part of `value` that stands for the searcher's turn at `view`.
    pub fn value_at(&self, view: &View) -> Option<f32> {
        let answer = self.answers.iter().find(|it| Some(&it.play) == view.history.last())?;
        Some(answer.values.mover[hands::number(view.hand)])
    }
}

/// A play, and the opponent's answers to it.
type Answers = (Action, Vec<Branch>);

/// A place in the search.
#[derive(Clone, Copy)]
struct Line<'a> {
    history: History,
    /// With the searcher's range as an onlooker has it.
    situation: &'a Situation,
    /// The hands that the searcher can really have come to hold.
    focus: Evidence,
    chance: f32,
}

impl<'a> Searcher<'a> {
    pub fn new(
        opponent: &'a dyn Strategy,
        breadth: u32,
        net: &Resources,
    ) -> Result<Self, BotError> {
        Ok(Self { net: RangeNet::load(net)?, opponent, least_chance: 1.0 / breadth as f32 })
    }

    /// Before the deal of a round that the opponent opens.
    pub fn forecast_second(&self) -> Result<Forecast, BotError> {
        let (history, situation) = (History::default(), &Situation::fresh(Board::default()));
        let (values, answers) =
            self.wait(Line { history, situation, focus: Evidence::NONE, chance: 1.0 })?;
        Ok(Forecast { value: values[hands::number(Cards::default())], answers })
    }

    /// The value of each hand in a round that the searcher opens, and their mean.
    pub fn forecast_first(&self) -> Result<(ByNumber, f32), BotError> {
        let (history, situation) = (History::default(), &Situation::fresh(Board::default()));
        let line = Line { history, situation, focus: Evidence::NONE, chance: 1.0 };
        let (worths, _) = self.choose(line, &self.net.plan(situation)?, false)?;
        let values = situation.mover_values(&situation.reply(&worths, HARD), &worths);
        let ways = || situation.movers().map(|(hand, _)| (situation.ways[hand], values[hand]));
        let total: f32 = ways().map(|(ways, _)| ways).sum();
        Ok((values, ways().map(|(ways, value)| ways * value / total).sum()))
    }

    pub fn decide(&self, view: &View) -> Result<(Action, Forecast), BotError> {
        let View { board, hand, history } = *view;
        let (mut situation, mut so_far) = (Situation::fresh(Board::default()), History::default());
        for &play in history.iter() {
            situation = match (history.len() - so_far.len()) % 2 {
                0 => situation.after(play, &self.net.plan(&situation)?, TREMBLE),
                _ => situation.after(play, &self.opponents_plan(&situation, so_far)?, 0.0),
            };
            so_far = so_far.then(play);
        }
        let (number, mut focus) = (hands::number(hand), Evidence([0.0; HANDS]));
        focus.0[number] = 1.0;
        let line = Line { history, situation: &situation, focus, chance: 1.0 };
        let (worths, mut searched) = self.choose(line, &self.net.plan(&situation)?, true)?;
        let play = best(board, hand, &worths[number]).ok_or_else(stuck)?;
        let answers =
            searched.extract_if(.., |it| it.0 == play).next().unzip().1.unwrap_or_default();
        Ok((play, Forecast { value: worths[number][play.slot()], answers }))
    }

    /// The worths of the searcher's plays, and the answers to those that were searched: at the
    /// `root`, all that its hand allows. `expected` is how an onlooker expects it to play.
    fn choose(
        &self,
        line: Line,
        expected: &Plan,
        root: bool,
    ) -> Result<(Plan, Vec<Answers>), BotError> {
        let Line { history, situation, focus, chance } = line;
        let mut branches = self.net.branches_of(situation, expected, TREMBLE)?;
        let promise = situation.reply(&situation.worths(&branches), MARGIN);
        let promise = situation.plan(|hand, _| {
            let most = promise[hand].into_iter().fold(f32::MIN_POSITIVE, f32::max);
            promise[hand].map(|chance| chance / most)
        });
        let (actual, mut searched) =
            (Situation::new(situation.board, focus, situation.waiter), vec![]);
        for ((play, share), branch) in actual.continuations(&promise).into_iter().zip(&mut branches)
        {
            let in_hand = || {
                situation.movers().any(|(hand, cards)| {
                    focus.0[hand] > 0.0 && situation.board.action(*cards, play.slot()) == Some(play)
                })
            };
            if chance * share > self.least_chance || (root && in_hand()) {
                let (history, focus) =
                    (history.then(play), actual.after(play, &promise, 0.0).waiter);
                let line =
                    Line { history, situation: &branch.situation, focus, chance: chance * share };
                let (values, answers) = self.wait(line)?;
                branch.values.waiter = values;
                searched.push((play, answers));
            }
        }
        Ok((situation.worths(&branches), searched))
    }

    /// The searcher's values on the opponent's turn, and the opponent's answers.
    fn wait(&self, line: Line) -> Result<(ByNumber, Vec<Branch>), BotError> {
        let Line { history, situation, focus, chance } = line;
        let plan = self.opponents_plan(situation, history)?;
        let mut branches = self.net.branches_of(situation, &plan, 0.0)?;
        let actual = Situation::new(situation.board, situation.mover, focus);
        for ((play, share), branch) in actual.continuations(&plan).into_iter().zip(&mut branches) {
            if chance * share > self.least_chance {
                let (history, situation) = (history.then(play), &branch.situation);
                let focus = focus.after_parrying(play);
                let line = Line { history, situation, focus, chance: chance * share };
                let (worths, _) = self.choose(line, &plan_of(situation, &branch.logits), false)?;
                branch.values.mover =
                    situation.mover_values(&situation.reply(&worths, HARD), &worths);
            }
        }
        Ok((situation.waiter_values(&plan, &branches), branches))
    }

    fn opponents_plan(&self, situation: &Situation, history: History) -> Result<Plan, BotError> {
        let hands: Vec<_> = situation.movers().map(|(_, &cards)| cards).collect();
        let mut rows = self.opponent.policy(situation.board, &history, &hands)?.into_iter();
        Ok(situation.plan(|_, _| rows.next().unwrap_or_default()))
    }
}
