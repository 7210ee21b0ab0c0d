//! Searches with one tree for each thread, and adds up their roots.

use std::cmp::Reverse;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Instant;

use rayon::prelude::*;
use shiai_games::go::Game;
use shiai_games::go::analysis::{Analysis, Candidate, Estimate, Ownership};
use shiai_games::seed;

use super::board::Board;
use super::policy::Policy;
use super::tree::{Node, Root, Totals, Tree};
use crate::BotError;
use crate::go::report::MAX_VARIATION;
use crate::go::task::{Origin, Task};

/// Between two looks at whether another move can still catch up.
const VISITS_PER_ROUND: u32 = 256;

pub(in crate::go) struct Search {
    pool: rayon::ThreadPool,
    policy: Arc<Policy>,
    trees: Vec<Tree>,
    origin: Option<Origin>,
}

impl Search {
    pub fn new(
        policy: Arc<Policy>,
        threads: usize,
        bytes: usize,
        seed: u64,
    ) -> Result<Self, BotError> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        let tree = |at| Tree::new(bytes / threads, seed::rng(seed::derive(seed, at as u64)));
        Ok(Self { pool, policy, trees: (0..threads).map(tree).collect(), origin: None })
    }

    pub fn forget(&mut self) {
        self.origin = None;
    }

    pub fn run(&mut self, task: &Task, report: &mut dyn FnMut(&Analysis)) -> Analysis {
        let (game, restrictions) = (task.game, &task.query.restrictions);
        let start = Root { game, board: Board::new(game), policy: &self.policy, restrictions };
        let added = self.origin.replace(Origin::of(task)).and_then(|origin| origin.moves_to(task));
        // Ownership is not kept from move to move, so a cap on visits needs fresh playouts.
        let added = added.filter(|added| added.is_empty() || task.max_visits.is_none());
        self.trees.iter_mut().for_each(|tree| tree.move_to(&start, added.as_deref()));

        let visits = |trees: &[Tree]| trees.iter().map(|tree| tree.root.totals.visits).sum();
        let began = (Instant::now(), visits(&self.trees));
        let mut report_at = task.next_report();
        loop {
            let begun = AtomicU32::new(visits(&self.trees));
            let work = |tree: &mut Tree| {
                let mut board = start.board.clone();
                for _ in 0..VISITS_PER_ROUND {
                    if begun.fetch_add(1, Ordering::Relaxed) >= task.visit_cap() {
                        break;
                    }
                    tree.visit(&start, &mut board);
                    let mut ends = task.deadline.iter().chain(&report_at);
                    if task.limit.is_reached() || ends.any(|&end| Instant::now() >= end) {
                        break;
                    }
                }
            };
            self.pool.install(|| self.trees.par_iter_mut().for_each(work));
            let ranked = ranked(&self.trees);
            let lead = ranked[0].1.visits - ranked.get(1).map_or(0, |(_, totals)| totals.visits);
            if task.is_finished(began, visits(&self.trees), Instant::now(), || lead) {
                return analysis(&self.trees, &start.board, task);
            }
            if report_at.is_some_and(|time| Instant::now() >= time) {
                report(&analysis(&self.trees, &start.board, task));
                report_at = task.next_report();
            }
        }
    }
}

/// The root's spots with their totals over all trees, most visited first.
fn ranked(trees: &[Tree]) -> Vec<(u16, Totals)> {
    let summed = |first: &Node| {
        let mut totals = Totals::default();
        branches(trees, first.spot).for_each(|(node, _)| totals.add(node.totals));
        (first.spot, totals)
    };
    let mut ranked: Vec<_> = trees[0].root.children.iter().map(summed).collect();
    ranked.sort_by_key(|(_, totals)| Reverse((totals.visits, totals.results.to_bits())));
    ranked
}

type Owners = (u32, Vec<i32>);

/// What each tree knows of one of the root's moves.
fn branches(trees: &[Tree], spot: u16) -> impl Iterator<Item = (&Node, &Owners)> {
    trees.iter().filter_map(move |tree| {
        tree.root.children.iter().zip(&tree.owners).find(|(child, _)| child.spot == spot)
    })
}

fn analysis(trees: &[Tree], board: &Board, task: &Task) -> Analysis {
    let Task { game, query, .. } = task;
    let mut whole = Totals::default();
    trees.iter().for_each(|tree| whole.add(tree.root.totals.for_opponent()));
    let candidate = |(spot, totals): (u16, Totals)| {
        let informed = if totals.visits > 0 { totals } else { whole };
        let estimate = Estimate { visits: totals.visits, ..estimate(informed) };
        let radius = 1.0 / (totals.visits.max(1) as f32).sqrt();
        let (first, _) = branches(trees, spot).max_by_key(|(node, _)| node.totals.visits)?;
        let line = std::iter::successors(Some(first), |node| {
            let visited = node.children.iter().filter(|child| child.totals.visits > 0);
            visited.max_by_key(|child| child.totals.visits)
        });
        let step = |node: &Node| (board.move_at(node.spot.into()), node.totals.visits);
        let mut variation: Vec<_> = line.take(MAX_VARIATION).map(step).collect();
        variation[0].1 = totals.visits;
        let owners = branches(trees, spot).map(|(_, owners)| owners);
        Some(Candidate {
            mv: variation[0].0,
            estimate,
            prior: first.bias * first.bias,
            winrate_bound: (estimate.winrate - radius).max(0.0),
            utility_bound: estimate.utility - 2.0 * radius,
            variation,
            ownership: query.moves_ownership.then(|| ownership(owners, game)),
        })
    };
    let ranked = ranked(trees);
    let visited = ranked.iter().filter(|(_, totals)| totals.visits > 0).count();
    let shown = visited.max(query.min_moves).min(query.max_moves.unwrap_or(usize::MAX)).max(1);
    Analysis {
        root: estimate(whole),
        candidates: ranked.into_iter().take(shown).filter_map(candidate).collect(),
        ownership: query.ownership.then(|| ownership(trees.iter().flat_map(|t| &t.owners), game)),
    }
}

fn estimate(totals: Totals) -> Estimate {
    let mean = |sum: f64| (sum / f64::from(totals.visits.max(1))) as f32;
    let lead = mean(totals.leads);
    Estimate {
        visits: totals.visits,
        winrate: mean(totals.wins),
        no_result: 0.0,
        lead,
        score: lead,
        score_stdev: (mean(totals.squared_leads) - lead * lead).max(0.0).sqrt(),
        utility: 2.0 * mean(totals.results) - 1.0,
    }
}

fn ownership<'a>(parts: impl Iterator<Item = &'a Owners>, game: &Game) -> Ownership {
    let (mut playouts, mut sums) = (0, vec![0; game.size().area()]);
    for (count, owners) in parts {
        playouts += count;
        sums.iter_mut().zip(owners).for_each(|(sum, owner)| *sum += owner);
    }
    let share = game.to_move().sign() / playouts.max(1) as f32;
    let mean: Vec<_> = sums.into_iter().map(|sum| sum as f32 * share).collect();
    // A playout gives nearly every point to one side or the other.
    Ownership { stdev: mean.iter().map(|mean| (1.0 - mean * mean).max(0.0).sqrt()).collect(), mean }
}
