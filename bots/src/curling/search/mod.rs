//! The search behind `rollout` and `best`. Each thread grows its own tree, and the kernel then
//! pools their root shots, so threads never wait for each other.

mod kernel;
mod tree;

use shiai_games::curling::{Shot, View};
use shiai_games::seed::{self, Rng};

use self::kernel::Kernel;
use self::tree::{Evidence, Node, Walker};
use super::outlook::Outlook;
use super::{end, tactics};
use crate::Limit;

/// Descents that may add to the trees, in all threads together. This bounds their memory.
const ROOM: usize = 200_000;
/// Visits are counted in 32-bit floats, which stop at 2²⁴.
const MAX_PLAYOUTS: u64 = 16_000_000;
const NET_PROPOSALS: usize = 6;

pub struct Search<'a> {
    pub view: &'a View,
    pub limit: &'a Limit,
    pub playouts: Option<u64>,
    pub threads: usize,
    pub seed: u64,
}

impl Search<'_> {
    /// `rated` are shots with the net's opinion of them; the best take turns with the standard shots.
    /// `None` if the limit allowed no roll-out.
    pub fn run(
        &self,
        rated: Vec<(Shot, f32)>,
    ) -> Result<Option<Shot>, rayon::ThreadPoolBuildError> {
        let kernel = Kernel::new(self.view.settings.thrower(&self.view.state.position));
        let mut candidates = self.ranked_candidates(&mut seed::rng(self.seed));
        for (rank, proposal) in distinct_best(rated, &kernel).into_iter().enumerate() {
            candidates.insert(2 * rank, proposal);
        }
        let outlook = Outlook::new(self.view);
        let grow = |thread| self.grow(thread, &candidates, &outlook);
        let roots = match self.threads {
            1 => vec![grow(0)],
            threads => rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()?
                .broadcast(|thread| grow(thread.index())),
        };
        Ok(surest(&roots, &kernel))
    }

    /// The standard shots, those first that leave the best standing in a few noisy tries.
    fn ranked_candidates(&self, rng: &mut Rng) -> Vec<Shot> {
        let (settings, position) = (&self.view.settings, &self.view.state.position);
        let rate = |shot| {
            let standing = |_| {
                tactics::standing(
                    settings,
                    &end::after(settings, position, shot, rng),
                    position.thrower(),
                )
            };
            (shot, (0..5).map(standing).sum::<f32>())
        };
        let mut rated: Vec<_> =
            tactics::candidates(settings, position).into_iter().map(rate).collect();
        rated.sort_by(|a, b| b.1.total_cmp(&a.1));
        rated.into_iter().map(|(shot, _)| shot).collect()
    }

    /// The root's shots with their own evidence.
    fn grow(&self, thread: usize, candidates: &[Shot], outlook: &Outlook) -> Vec<(Shot, Evidence)> {
        let rng = seed::rng(seed::derive(self.seed, thread as u64));
        let mut walker =
            Walker { settings: &self.view.settings, outlook, rng, room: ROOM / self.threads };
        let (mut root, mut candidates) = (Node::default(), candidates.iter().copied());
        let share = self
            .playouts
            .map_or(MAX_PLAYOUTS, |all| all.div_ceil(self.threads as u64).min(MAX_PLAYOUTS));
        for _ in (0..share).take_while(|_| !self.limit.is_reached()) {
            walker.visit(&mut root, &self.view.state.position, &mut candidates);
        }
        root.arms.iter().map(|arm| (arm.shot, arm.own)).collect()
    }
}

/// The best-rated shots, leaving out any that is much like a better one.
fn distinct_best(mut rated: Vec<(Shot, f32)>, kernel: &Kernel) -> Vec<Shot> {
    rated.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
    let mut best = Vec::new();
    for (shot, _) in rated {
        if best.len() < NET_PROPOSALS
            && best.iter().all(|&other| kernel.similarity(other, shot) == 0.0)
        {
            best.push(shot);
        }
    }
    best
}

/// Of the most visited shots, the one with the best lower bound on all trees' evidence.
fn surest(roots: &[Vec<(Shot, Evidence)>], kernel: &Kernel) -> Option<Shot> {
    let mut arms = roots.concat();
    arms.sort_by(|a, b| b.1.visits.total_cmp(&a.1.visits));
    let lower_bound = |shot| {
        let mut pooled = Evidence::default();
        arms.iter()
            .for_each(|&(other, evidence)| pooled.add(evidence, kernel.similarity(other, shot)));
        pooled.mean() - 0.5 / pooled.visits.sqrt()
    };
    let finalists = arms.iter().take(32).map(|&(shot, _)| (shot, lower_bound(shot)));
    finalists.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
}
