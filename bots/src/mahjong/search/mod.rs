//! `search`: plays each decision for the best expected final rank.
//!
//! [`stakes`] prices every way in which the round can end, [`threat`] reads the opponents,
//! [`outlook`] turns both into a one-player game, [`graph`] solves that game for a hand, and
//! [`choice`] compares the legal actions.

mod appraisal;
mod choice;
mod graph;
mod lanes;
mod outlook;
mod stakes;
mod threat;

use std::sync::Arc;

use shiai_games::mahjong::{Action, Decision, Length, Seat, Standing, View};

use self::choice::{Choice, Effort};
use self::stakes::{Goal, Stakes};
pub use self::threat::Threat;
use super::rank;
use crate::{BotError, Limit, Options, Resources};

#[derive(Clone)]
pub struct Search {
    goal: Goal,
    effort: Effort,
    pub explain: bool,
    /// These change only with the scores, a few times a round.
    stakes: Option<((Standing, Length, Seat), Stakes)>,
}

impl Search {
    pub fn new(options: &mut Options, resources: &Resources) -> Result<Self, BotError> {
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
            _ => Goal::Rank(Arc::new(resources.load_model(&rank::CONTRACT)?)),
        };
        Ok(Self { goal, effort: effort.unwrap_or(Effort::NORMAL), explain: false, stakes: None })
    }

    pub fn decide(&mut self, view: View, actions: &[Action], limit: &Limit) -> Decision {
        if view.own().riichi && !actions.contains(&Action::Win) {
            // A kan keeps the waits, and adds a draw and dora.
            let kan = actions.iter().find(|action| matches!(action, Action::Call(_)));
            return kan.copied().unwrap_or_else(|| Action::default_among(actions)).into();
        }
        let key = (view.table.standing, view.table.length, view.seat);
        self.stakes.take_if(|(known, _)| *known != key);
        let (_, stakes) =
            self.stakes.get_or_insert_with(|| (key, Stakes::new(&self.goal, key.0, key.1, key.2)));
        let weigh = |stakes, effort, limit| Choice::new(view, stakes, effort, limit).weigh(actions);
        let unlimited = Limit::default();
        let mut candidates = weigh(stakes, self.effort, limit)
            .or_else(|| weigh(stakes, Effort::GLANCE, &unlimited))
            .unwrap_or_default();
        if self.explain {
            let winning = Stakes::winning_alone();
            let chances = Choice::new(view, &winning, self.effort, limit).weigh(actions);
            for (candidate, chance) in candidates.iter_mut().zip(chances.unwrap_or_default()) {
                candidate.win = Some(chance.value.clamp(0.0, 1.0));
            }
        }
        Decision::best_of(candidates, actions)
    }
}
