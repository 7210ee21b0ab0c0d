//! Grows one tree on many threads. The lock covers only descent and back-up; moves are played,
//! encoded and evaluated outside it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use shiai_games::go::analysis::{Analysis, Restriction};
use shiai_games::go::{Color, Game};
use shiai_models::ModelError;

use super::evaluate::{Cache, Evaluation, Evaluator, Lookup};
use super::net::Net;
use super::report;
use super::task::{Origin, Task};
use super::tree::{Leaf, Path, Rule, Tree, Utility};
use crate::BotError;

/// Visits in flight blur the search, so they are kept to about this share of the tree.
const VISITS_PER_FLIGHT: usize = 16;
/// A batch cannot be interrupted, so a slow net gets smaller ones.
const MAX_BATCH_TIME: Duration = Duration::from_millis(50);

pub(super) struct Search {
    /// With one thread, the caller does the work.
    pool: Option<rayon::ThreadPool>,
    cache: Cache,
    tree_bytes: usize,
    seed: u64,
    kept: Option<(Origin, Tree)>,
}

impl Search {
    pub fn new(threads: usize, bytes: usize, seed: u64) -> Result<Self, BotError> {
        let pool = || rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = (threads > 1).then(pool).transpose()?;
        Ok(Self { pool, cache: Cache::new(bytes / 4), tree_bytes: bytes / 4 * 3, seed, kept: None })
    }

    pub fn forget(&mut self) {
        self.kept = None;
        self.cache.clear();
    }

    /// Evaluates at least the root, whatever the limits, so that there is always a legal move.
    pub fn run(
        &mut self,
        net: &Net,
        task: &Task,
        report: &mut dyn FnMut(&Analysis),
    ) -> Result<Analysis, ModelError> {
        let tree = self
            .kept
            .take()
            .and_then(|(origin, tree)| tree.after(origin.moves_to(task)?.into_iter()));
        let tree = tree.unwrap_or_default();
        let (cache, seed, black_advantage) = (&self.cache, self.seed, task.black_advantage);
        let shared = Shared {
            task,
            evaluator: Evaluator { net, cache, black_advantage, seed },
            threads: self.pool.as_ref().map_or(1, rayon::ThreadPool::current_num_threads),
            tree_bytes: self.tree_bytes,
            start: (Instant::now(), tree.root.visits),
            tree: Mutex::new(tree),
        };
        let mut report_at = task.next_report();
        loop {
            let work = || shared.work(report_at);
            let rests =
                self.pool.as_ref().map_or_else(|| vec![work()], |pool| pool.broadcast(|_| work()));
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
                report_at = task.next_report();
            }
        }
        let tree = shared.tree.into_inner().unwrap_or_else(PoisonError::into_inner);
        let analysis = report::analysis(&tree.root, task.game, task.query);
        self.kept = Some((Origin::of(task), tree));
        Ok(analysis)
    }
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
                let (visits, lead) = (tree.visits_begun(), || tree.lead_in_visits());
                if self.task.is_finished(self.start, visits, began + batch_time, lead) {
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
            // A move that only visits limit must not depend on the clock.
            let is_repeatable = self.task.saves_time && self.task.deadline.is_none();
            let wanted =
                if batch_time > MAX_BATCH_TIME && !is_repeatable { batch / 2 } else { batch + 1 };
            batch = wanted.clamp(1, self.evaluator.batch());
        }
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
        let allowed = self.task.visit_cap().saturating_sub(tree.visits_begun()) as usize;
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
            let mut evaluation = leaf.adapt(evaluation, &self.task.query.restrictions);
            if let Some(seed) = self.task.noise.filter(|_| leaf.path.is_empty()) {
                evaluation = evaluation.with_noise(seed).into();
            }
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
