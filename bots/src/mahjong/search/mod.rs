//! `search` and `best`: they play each decision for the best expected final rank.
//!
//! [`stakes`] prices every way in which the round can end, a [`reading`] describes the opponents,
//! [`outlook`] turns both into a one-player game, [`graph`] solves that game for a hand, and
//! [`choice`] compares the legal actions. `search` reads by the rules of [`threat`]. `best` reads
//! with the [`reader`] net, weighs a [`flush`] too, and can add a user's [`residual`] net.

mod appraisal;
mod choice;
mod flush;
mod graph;
mod lanes;
mod outlook;
pub(super) mod reader;
pub(super) mod reading;
pub(super) mod residual;
pub(super) mod signs;
pub(super) mod stakes;
mod threat;

use std::sync::Arc;

use shiai_games::mahjong::{
    Action, Candidate, Decision, KINDS, Length, Pattern, Seat, Standing, View,
};
use shiai_models::Model;

use self::choice::{Choice, Effort, prefer_winning};
use self::reading::Reading;
use self::residual::Prospect;
use self::stakes::{Goal, Stakes};
pub use self::threat::Threat;
use super::nets::Nets;
use super::rank;
use crate::{BotError, Limit, Options};

#[derive(Clone)]
pub struct Search {
    pub(super) goal: Goal,
    effort: Effort,
    reader: Option<Arc<Model>>,
    residual: Option<Arc<Model>>,
    /// Whether it lets a win go by that would end the game with us last.
    declines: bool,
    pub explain: bool,
    /// These change only with the scores, a few times a round.
    stakes: Option<((Standing, Length, Seat), Stakes)>,
}

impl Search {
    pub fn by_rule(options: &mut Options, nets: &Nets) -> Result<Self, BotError> {
        let effort = options.take_with("effort", |text| match text {
            "low" => Ok(Effort::LOW),
            "normal" => Ok(Effort::NORMAL),
            "high" => Ok(Effort::HIGH),
            _ => Err("expected low, normal or high"),
        })?;
        let for_points = options.take_with("goal", |text| match text {
            "rank" | "points" => Ok(text == "points"),
            _ => Err("expected rank or points"),
        })?;
        let goal = match for_points {
            Some(true) => Goal::Points,
            _ => Goal::Rank(nets.load(&rank::CONTRACT)?),
        };
        Pattern::prepare();
        Ok(Self {
            goal,
            effort: effort.unwrap_or(Effort::NORMAL),
            reader: None,
            residual: None,
            declines: false,
            explain: false,
            stakes: None,
        })
    }

    pub fn learnt(options: &mut Options, nets: &Nets) -> Result<Self, BotError> {
        let mut search = Self::by_rule(options, nets)?;
        search.effort.flushes = true;
        search.declines = matches!(search.goal, Goal::Rank(_));
        search.reader = nets.optional(&reader::CONTRACT, true, options)?;
        search.residual = nets.optional(&residual::CONTRACT, false, options)?;
        Ok(search)
    }

    pub fn decide(&mut self, view: View, actions: &[Action], limit: &Limit) -> Decision {
        self.consider(view, actions, limit, false).0
    }

    /// With `prospects`, also the search's own view of each action that the residual net may judge.
    pub(super) fn consider(
        &mut self,
        view: View,
        actions: &[Action],
        limit: &Limit,
        prospects: bool,
    ) -> (Decision, Vec<(Action, Prospect)>) {
        if view.own().riichi && !actions.contains(&Action::Win) {
            // A kan keeps the waits, and adds a draw and dora.
            let kan = actions.iter().find(|action| matches!(action, Action::Call(_)));
            let action = kan.copied().unwrap_or_else(|| Action::default_among(actions));
            return (action.into(), Vec::new());
        }
        let reading = self.read(view);
        let key = (view.table.standing, view.table.length, view.seat);
        self.stakes.take_if(|(known, _)| *known != key);
        let (_, stakes) =
            self.stakes.get_or_insert_with(|| (key, Stakes::new(&self.goal, key.0, key.1, key.2)));
        let choice = Choice::new(view, &reading, stakes, self.effort, limit);
        let glance = || {
            Choice::new(view, &reading, stakes, Effort::GLANCE, &Limit::default()).weigh(actions)
        };
        let mut candidates = choice.weigh(actions).or_else(glance).unwrap_or_default();
        let best = candidates.iter().map(|it| it.value).fold(f32::MIN, f32::max);
        let near = candidates.iter().filter(|it| prospects && it.value >= best - residual::MARGIN);
        let prospects =
            near.filter_map(|it| Some((it.action, residual::prospect(&choice, it)?))).collect();
        if let Some(model) = &self.residual
            && let Err(error) = residual::correct(model, &choice, &mut candidates)
        {
            tracing::warn!("playing by the search alone: {error}");
        }
        if !(self.declines && wins_last_place(view, &candidates)) {
            prefer_winning(&mut candidates);
        }
        if self.explain {
            let winning = Stakes::winning_alone();
            let choice = Choice::new(view, &reading, &winning, self.effort, limit);
            let mut chances = choice.weigh(actions).unwrap_or_default();
            prefer_winning(&mut chances);
            for (candidate, chance) in candidates.iter_mut().zip(chances) {
                candidate.win = Some(chance.value.clamp(0.0, 1.0));
            }
        }
        (Decision::best_of(candidates, actions), prospects)
    }

    fn read(&self, view: View) -> Reading {
        let learnt = self.reader.as_ref().and_then(|model| {
            reader::read(model, view).inspect_err(|it| tracing::warn!("reading by rule: {it}")).ok()
        });
        learnt.unwrap_or_else(|| Reading::by_rule(view))
    }

    pub fn dangers(&self, view: View) -> [f32; KINDS] {
        self.read(view).dangers()
    }
}

/// Whether a win is on offer that is sure to end the game with us last, and playing on has hope. In
/// riichi, ura dora may yet make it enough.
fn wins_last_place(view: View, candidates: &[Candidate]) -> bool {
    const LAST: f32 = -4.0;
    const HOPE: f32 = 0.02;
    !view.own().riichi
        && candidates.iter().any(|it| it.action == Action::Win && it.value == LAST)
        && candidates.iter().any(|it| it.value > LAST + HOPE)
}
