//! `best`'s opinion of a position, for people.

use shiai_games::curling::{Phase, Shot, Team, Vec2, View};

use super::chances::Standing;
use super::field::{Field, HeatMap};
use super::ponder::Hints;
use super::scores::{self, SCORES};
use super::search::Tuning;
use super::{Best, Brain, Effort, Method};
use crate::{BotError, Limit, Resources};

/// Of the noise, for each shot that is rated.
const GROUPS: usize = 128;

/// Everything is for the thrower, with its noise.
#[derive(Clone, Debug, PartialEq)]
pub struct RatedShot {
    pub shot: Shot,
    /// Where it would stop on an empty sheet, or for a hit a point that it passes.
    pub target: Option<Vec2>,
    pub is_hit: bool,
    /// The chance to win the game.
    pub win: f32,
    /// The chances of this end's score, from −5 or less to 5 or more.
    pub scores: [f32; SCORES],
}

impl RatedShot {
    pub fn expected_points(&self) -> f32 {
        scores::expectation(&self.scores, &scores::by_score(|score| score as f32))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Analysis {
    /// Distinct shots, the best first.
    pub shots: Vec<RatedShot>,
    pub heat_map: HeatMap,
}

pub struct Analyst {
    best: Best,
    threads: usize,
}

impl Analyst {
    pub fn new(resources: &Resources) -> Result<Self, BotError> {
        let best = Best {
            brain: Brain::load(resources)?,
            method: Method::KrUct,
            tuning: Tuning::default(),
        };
        Ok(Self { best, threads: resources.threads })
    }

    /// In any phase, by the net alone: microseconds, once the first call has made the table.
    pub fn win_chance(&self, view: &View, team: Team) -> f32 {
        let (brain, state) = (&self.best.brain, &view.state);
        let (holder, chance) = match state.phase {
            Phase::Over(outcome) => {
                return outcome.winner.map_or(0.5, |won| f32::from(won == team));
            }
            Phase::Setup(_) => {
                let (standing, holder) = Standing::of(&view.settings, state);
                (holder, brain.table(&view.settings).chance(standing))
            }
            Phase::Throw => {
                let chances = brain.judge(view).chances(&state.position);
                (state.position.hammer, scores::expectation(&chances, &brain.wins(view)))
            }
        };
        if holder == team { chance } else { 1.0 - chance }
    }

    /// Searches until `limit`, then takes about 30 ms to rate up to `count` shots and fill the
    /// map. `None` unless a stone is to be thrown.
    pub fn analyze(&self, view: &View, limit: &Limit, count: usize, seed: u64) -> Option<Analysis> {
        let position = &view.state.position;
        if view.state.phase != Phase::Throw || position.shot >= view.settings.rules.shots_per_end()
        {
            return None;
        }
        let effort = Effort { limit, trials: None, threads: self.threads, seed };
        let root = self.best.search(view, effort, &Hints::default());
        let rated = root.distinct_best(&self.best.tuning, count).into_iter().map(|arm| RatedShot {
            target: Some(arm.call.target),
            is_hit: arm.call.speed.is_some(),
            ..self.rate(view, arm.shot)
        });
        let mut shots: Vec<_> = rated.collect();
        shots.sort_by(|a, b| b.win.total_cmp(&a.win));
        let brain = &self.best.brain;
        Some(Analysis {
            shots,
            heat_map: Field::heat_map(&mut brain.judge(view), position, &brain.wins(view)),
        })
    }

    /// Any shot, taken as what the thrower aims at. A stone must be left to throw.
    pub fn rate(&self, view: &View, shot: Shot) -> RatedShot {
        let (brain, position) = (&self.best.brain, &view.state.position);
        let mut scores = brain.judge(view).forecast(position, shot, 0, GROUPS);
        let win = scores::for_thrower(position, scores::expectation(&scores, &brain.wins(view)));
        if position.thrower() != position.hammer {
            scores.reverse();
        }
        RatedShot { shot, target: None, is_hit: false, win, scores }
    }
}
