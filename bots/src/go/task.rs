//! What both kinds of search are asked, and when they stop.

use std::time::Instant;

use shiai_games::go::analysis::{Query, Restriction};
use shiai_games::go::{Game, Move};

use crate::Limit;

/// Leaves room in a node's counters.
const MAX_VISITS: u32 = 1 << 31;

/// One search to run.
pub(super) struct Task<'a> {
    pub game: &'a Game,
    pub query: &'a Query,
    pub limit: &'a Limit,
    pub deadline: Option<Instant>,
    pub max_visits: Option<u32>,
    /// Stops before the deadline once no other move can catch up.
    pub saves_time: bool,
    pub black_advantage: f32,
    pub wide_root: f32,
    /// The seed of noise in the root's policy, with which self-play explores.
    pub noise: Option<u64>,
}

impl<'a> Task<'a> {
    /// A search that only `limit` ends.
    pub fn new(game: &'a Game, query: &'a Query, limit: &'a Limit) -> Self {
        Self {
            game,
            query,
            limit,
            deadline: None,
            max_visits: None,
            saves_time: false,
            black_advantage: 0.0,
            wide_root: 0.0,
            noise: None,
        }
    }

    pub fn visit_cap(&self) -> u32 {
        self.max_visits.unwrap_or(MAX_VISITS).min(MAX_VISITS)
    }

    pub fn next_report(&self) -> Option<Instant> {
        self.query.interval.and_then(|time| Instant::now().checked_add(time))
    }

    /// `start` is when the search began, and with how many visits. `next_end` is when more would
    /// be done, and `lead` gives the visits by which the most visited move leads.
    pub fn is_finished(
        &self,
        start: (Instant, u32),
        visits: u32,
        next_end: Instant,
        lead: impl FnOnce() -> u32,
    ) -> bool {
        let is_out_of_time = |deadline: Instant| {
            let left = deadline.saturating_duration_since(next_end).as_secs_f32();
            let done = visits.saturating_sub(start.1);
            let to_come = done as f32 * left / (next_end - start.0).as_secs_f32();
            left == 0.0 || (self.saves_time && done > 16 && lead() as f32 > to_come)
        };
        self.limit.is_reached()
            || visits >= self.visit_cap()
            || self.deadline.is_some_and(is_out_of_time)
    }
}

/// What a tree was grown for.
pub(super) struct Origin {
    game: Game,
    restrictions: Vec<Restriction>,
    black_advantage: f32,
}

impl Origin {
    pub fn of(task: &Task) -> Self {
        let (game, restrictions) = (task.game.clone(), task.query.restrictions.clone());
        Self { game, restrictions, black_advantage: task.black_advantage }
    }

    /// The moves below which the tree serves `task` too.
    pub fn moves_to(&self, task: &Task) -> Option<Vec<Move>> {
        let (before, now) = (&self.game, task.game);
        let added = now.positions().strip_prefix(before.positions())?;
        let mut turn = before.to_move();
        let alternates = added.iter().all(|position| {
            let mover = std::mem::replace(&mut turn, position.to_move);
            position.last.is_some_and(|(color, _)| color == mover && color != turn)
        });
        let fits = alternates
            && task.noise.is_none()
            && (before.rules, before.komi) == (now.rules, now.komi)
            && self.black_advantage == task.black_advantage
            && self.restrictions == task.query.restrictions
            && (added.is_empty() || (self.restrictions.is_empty() && !now.is_over()));
        fits.then(|| added.iter().filter_map(|position| Some(position.last?.1)).collect())
    }
}
