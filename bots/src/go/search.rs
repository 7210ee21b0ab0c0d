//! Grows one tree on many threads. The lock covers only descent and back-up; moves are played,
//! encoded and evaluated outside it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use shiai_games::go::analysis::{Analysis, Query, Restriction};
use shiai_games::go::{Color, Game};
use shiai_models::ModelError;

use super::evaluate::{Cache, Evaluation, Evaluator, Lookup};
use super::net::Net;
use super::report;
use super::tree::{Leaf, Path, Rule, Tree, Utility};
use crate::{BotError, Limit};

/// Leaves room in a node's counters.
const MAX_VISITS: u32 = 1 << 31;
/// Visits in flight blur the search, so they are kept to about this share of the tree.
const VISITS_PER_FLIGHT: usize = 16;
/// A batch cannot be interrupted, so a slow net gets smaller ones.
const MAX_BATCH_TIME: Duration = Duration::from_millis(50);

/// One search to run.
pub(super) struct Task<'a> {
    pub game: &'a Game,
    pub net: Option<&'a Net>,
    pub query: &'a Query,
    pub limit: &'a Limit,
    pub deadline: Option<Instant>,
    pub max_visits: Option<u32>,
    /// Stops before the deadline once no other move can catch up.
    pub saves_time: bool,
    pub black_advantage: f32,
    pub wide_root: f32,
}

/// What a tree was grown for.
struct Origin {
    game: Game,
    restrictions: Vec<Restriction>,
    black_advantage: f32,
}

pub(super) struct Search {
    pool: rayon::ThreadPool,
    cache: Cache,
    tree_bytes: usize,
    seed: u64,
    kept: Option<(Origin, Tree)>,
}

impl Search {
    pub fn new(threads: usize, bytes: usize, seed: u64) -> Result<Self, BotError> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        Ok(Self { pool, cache: Cache::new(bytes / 4), tree_bytes: bytes / 4 * 3, seed, kept: None })
    }

    pub fn forget(&mut self) {
        self.kept = None;
        self.cache.clear();
    }

    /// Evaluates at least the root, whatever the limits, so that there is always a legal move.
    pub fn run(
        &mut self,
        task: &Task,
        report: &mut dyn FnMut(&Analysis),
    ) -> Result<Analysis, ModelError> {
        let tree = self.kept.take().and_then(|(origin, tree)| reuse(&origin, tree, task));
        let tree = tree.unwrap_or_default();
        let (cache, seed, black_advantage) = (&self.cache, self.seed, task.black_advantage);
        let shared = Shared {
            task,
            evaluator: Evaluator { net: task.net, cache, black_advantage, seed },
            threads: self.pool.current_num_threads(),
            tree_bytes: self.tree_bytes,
            start: (Instant::now(), tree.root.visits),
            tree: Mutex::new(tree),
        };
        let next_report = || task.query.interval.and_then(|time| Instant::now().checked_add(time));
        let mut report_at = next_report();
        loop {
            let rests = self.pool.broadcast(|_| shared.work(report_at));
            let rests = rests.into_iter().collect::<Result<Vec<_>, _>>()?;
            if rests.contains(&Rest::Finished) {
                break;
            }
            let mut tree = shared.tree();
            if tree.bytes > self.tree_bytes {
                tree.shrink_to(self.tree_bytes / 2);
            }
            if report_at.is_some_and(|time| Instant::now() >= time) {
                report(&report::analysis(&tree.root, task.game, task.query));
                report_at = next_report();
            }
        }
        let tree = shared.tree.into_inner().unwrap_or_else(PoisonError::into_inner);
        let analysis = report::analysis(&tree.root, task.game, task.query);
        let (game, restrictions) = (task.game.clone(), task.query.restrictions.clone());
        self.kept = Some((Origin { game, restrictions, black_advantage }, tree));
        Ok(analysis)
    }
}

fn reuse(origin: &Origin, tree: Tree, task: &Task) -> Option<Tree> {
    let (before, now) = (&origin.game, task.game);
    let added = now.positions().strip_prefix(before.positions())?;
    let mut turn = before.to_move();
    let alternates = added.iter().all(|position| {
        let mover = std::mem::replace(&mut turn, position.to_move);
        position.last.is_some_and(|(color, _)| color == mover && color != turn)
    });
    let fits = alternates
        && (before.rules, before.komi) == (now.rules, now.komi)
        && origin.black_advantage == task.black_advantage
        && origin.restrictions == task.query.restrictions
        && (added.is_empty() || (origin.restrictions.is_empty() && !now.is_over()));
    fits.then(|| tree.after(added.iter().filter_map(|position| Some(position.last?.1))))?
}

/// Why a worker stopped.
#[derive(PartialEq)]
enum Rest {
    Finished,
    /// For a report, or to free memory.
    Paused,
}

struct Shared<'a> {
    task: &'a Task<'a>,
    evaluator: Evaluator<'a>,
    threads: usize,
    tree_bytes: usize,
    /// When the search began, and with how many visits.
    start: (Instant, u32),
    tree: Mutex<Tree>,
}

impl Shared<'_> {
    fn tree(&self) -> MutexGuard<'_, Tree> {
        self.tree.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self, pause_at: Option<Instant>) -> Result<Rest, ModelError> {
        let mut game = self.task.game.clone();
        let (mut batch_time, mut batch) = (Duration::ZERO, 1);
        let mut has_worked = false;
        loop {
            let began = Instant::now();
            let mut tree = self.tree();
            if tree.root.evaluation.is_some() {
                if self.is_finished(&tree, began + batch_time) {
                    return Ok(Rest::Finished);
                }
                let is_due =
                    tree.bytes > self.tree_bytes || pause_at.is_some_and(|time| began >= time);
                if is_due && has_worked {
                    return Ok(Rest::Paused);
                }
            }
            let paths = self.gather(&mut tree, batch);
            drop(tree);
            has_worked = true;
            if paths.is_empty() {
                std::thread::yield_now();
                continue;
            }
            self.evaluate(&mut game, paths)?;
            batch_time = began.elapsed();
            let wanted = if batch_time > MAX_BATCH_TIME { batch / 2 } else { batch + 1 };
            batch = wanted.clamp(1, self.evaluator.batch());
        }
    }

    fn max_visits(&self) -> u32 {
        self.task.max_visits.unwrap_or(MAX_VISITS).min(MAX_VISITS)
    }

    /// `next_end` is when another batch would be done.
    fn is_finished(&self, tree: &Tree, next_end: Instant) -> bool {
        let is_out_of_time = |deadline: Instant| {
            let left = deadline.saturating_duration_since(next_end).as_secs_f32();
            let (began, visits) = self.start;
            let done = tree.root.visits - visits;
            let to_come = done as f32 * left / (next_end - began).as_secs_f32();
            left == 0.0
                || (self.task.saves_time && done > 16 && tree.lead_in_visits() as f32 > to_come)
        };
        self.task.limit.is_reached()
            || tree.visits_begun() >= self.max_visits()
            || self.task.deadline.is_some_and(is_out_of_time)
    }

    /// Makes up to `batch` descents, and returns those that end at a new leaf.
    fn gather(&self, tree: &mut Tree, batch: usize) -> Vec<Path> {
        let Task { game, wide_root, .. } = self.task;
        let rule = Rule {
            utility: Utility::new(&tree.root, game.size()),
            mover: game.to_move(),
            root_exponent: 1.0 / (1.0 + 4.0 * wide_root),
        };
        let affordable = tree.root.visits as usize / (VISITS_PER_FLIGHT * self.threads);
        let allowed = self.max_visits().saturating_sub(tree.visits_begun()) as usize;
        let (mut new, mut busy) = (Vec::new(), Vec::new());
        for _ in 0..batch.min(affordable).min(allowed).max(1) {
            match tree.descend(&rule) {
                (path, Leaf::New) => new.push(path),
                (path, Leaf::Busy) => busy.push(path),
                (path, Leaf::Final(evaluation)) => tree.back_up(&path, Some(evaluation)),
            }
        }
        // Until now their virtual losses steered the other descents away.
        busy.iter().for_each(|path| tree.back_up(path, None));
        new
    }

    fn evaluate(&self, game: &mut Game, paths: Vec<Path>) -> Result<(), ModelError> {
        let (mut ready, mut waiting, mut requests) = (Vec::new(), Vec::new(), Vec::new());
        for path in paths {
            for &(_, mv) in &path {
                game.play(game.to_move(), mv).expect("the tree holds legal moves");
            }
            let is_over = game.is_over() && !path.is_empty();
            let lookup = if is_over && game.rules.must_capture_dead_stones() {
                Lookup::Ready(Evaluation::counted(game).into())
            } else {
                self.evaluator.look_up(game)
            };
            let mover = game.to_move();
            for _ in &path {
                game.undo();
            }
            let leaf = Place { path, mover, is_over };
            match lookup {
                Lookup::Ready(evaluation) => ready.push((leaf, evaluation)),
                Lookup::Wanted(request) => {
                    waiting.push(leaf);
                    requests.push(*request);
                }
            }
        }
        // The other workers would wait for ever on the leaves that a failure leaves in flight.
        let evaluations = self.evaluator.evaluate(requests).inspect_err(|_| {
            let leaves = waiting.iter().chain(ready.iter().map(|(leaf, _)| leaf));
            leaves.for_each(|leaf| self.tree().back_up(&leaf.path, None));
        })?;
        for (leaf, evaluation) in ready.into_iter().chain(waiting.into_iter().zip(evaluations)) {
            let evaluation = leaf.adapt(evaluation, &self.task.query.restrictions);
            self.tree().back_up(&leaf.path, Some(evaluation));
        }
        Ok(())
    }
}

/// Where in the tree an evaluation goes.
struct Place {
    path: Path,
    mover: Color,
    is_over: bool,
}

impl Place {
    fn adapt(&self, evaluation: Arc<Evaluation>, restrictions: &[Restriction]) -> Arc<Evaluation> {
        let ply = self.path.len();
        if self.is_over {
            evaluation.finished().into()
        } else if restrictions.iter().any(|rule| rule.color == self.mover && ply < rule.depth) {
            evaluation.restricted(restrictions, self.mover, ply).into()
        } else {
            evaluation
        }
    }
}
