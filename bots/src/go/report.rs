//! Reads a tree: the ranking of the moves, their variations, and ownership.

use std::cmp::Reverse;

use shiai_games::go::Game;
use shiai_games::go::analysis::{Analysis, Candidate, Estimate, Ownership, Query};

use super::evaluate::OWNERSHIP_UNIT;
use super::tree::{Node, Utility};

pub(super) const MAX_VARIATION: usize = 15;
/// Visits are far from independent, so the bound is a wide one.
const STANDARD_ERRORS: f32 = 5.0;
/// A move needs this share of the most visited one's visits to be chosen for its bound.
const MIN_VISIT_SHARE: f32 = 0.15;
/// Ownership is not followed into branches with a smaller share of the visits.
const MIN_OWNERSHIP_SHARE: f32 = 0.002;

pub(super) fn analysis(root: &Node, game: &Game, query: &Query) -> Analysis {
    let view = View {
        utility: Utility::new(root, game.size()),
        sign: game.to_move().sign(),
        area: game.size().area(),
    };
    let mut ranked: Vec<_> = root.children.iter().filter(|child| child.visits > 0).collect();
    ranked.sort_by_key(|child| Reverse(child.visits));
    let enough = ranked.first().map_or(0.0, |child| MIN_VISIT_SHARE * child.visits as f32);
    let bound = |child: &Node| view.estimate(child).utility - radius(child);
    let contenders = (0..ranked.len()).rev().filter(|&index| ranked[index].visits as f32 >= enough);
    if let Some(best) = contenders.max_by(|&a, &b| bound(ranked[a]).total_cmp(&bound(ranked[b]))) {
        ranked[..=best].rotate_right(1);
    }
    let untried =
        root.evaluation.iter().flat_map(|evaluation| &evaluation.moves[root.children.len()..]);
    let missing = query.min_moves.max(1).saturating_sub(ranked.len());
    let untried: Vec<_> = untried.take(missing).copied().map(Node::new).collect();
    let candidates =
        ranked.into_iter().chain(&untried).take(query.max_moves.unwrap_or(usize::MAX).max(1));
    Analysis {
        root: view.estimate(root),
        candidates: candidates.map(|child| view.candidate(child, root, query)).collect(),
        ownership: query.ownership.then(|| view.ownership(root)),
    }
}

/// How far below its mean a node's true utility may lie.
fn radius(node: &Node) -> f32 {
    let visits = node.visits.max(1) as f32;
    // A few visits that happen to agree prove little, and the score term varies too.
    let variance = node.value_variance() + 2.0 / (visits * visits) + 0.001;
    STANDARD_ERRORS * (variance / visits).sqrt()
}

/// The mover's side of things.
struct View {
    utility: Utility,
    sign: f32,
    area: usize,
}

impl View {
    fn estimate(&self, node: &Node) -> Estimate {
        let mean = node.mean();
        Estimate {
            visits: node.visits,
            winrate: (1.0 + self.sign * mean.value) / 2.0,
            no_result: mean.no_result,
            lead: self.sign * mean.lead,
            score: self.sign * mean.score,
            score_stdev: (mean.score_squared - mean.score * mean.score).max(0.0).sqrt(),
            utility: self.sign * self.utility.of(mean),
        }
    }

    fn candidate(&self, child: &Node, root: &Node, query: &Query) -> Candidate {
        let informed = if child.visits > 0 { child } else { root };
        let estimate = Estimate { visits: child.visits, ..self.estimate(informed) };
        let line = std::iter::successors(Some(child), |node| {
            node.children.iter().rev().max_by_key(|child| child.visits)
        });
        Candidate {
            mv: child.mv,
            estimate,
            prior: child.prior,
            winrate_bound: (estimate.winrate - radius(child) / 2.0).max(0.0),
            utility_bound: estimate.utility - radius(child),
            variation: line.take(MAX_VARIATION).map(|node| (node.mv, node.visits)).collect(),
            ownership: query
                .moves_ownership
                .then(|| self.ownership(if child.evaluation.is_some() { child } else { root })),
        }
    }

    fn ownership(&self, node: &Node) -> Ownership {
        let mut moments = vec![[0.0; 2]; self.area];
        add_ownership(node, 1.0, &mut moments);
        Ownership {
            mean: moments.iter().map(|[mean, _]| (self.sign * mean).clamp(-1.0, 1.0)).collect(),
            stdev: moments
                .iter()
                .map(|[mean, square]| (square - mean * mean).max(0.0).sqrt())
                .collect(),
        }
    }
}

/// Adds `share` of a subtree's mean ownership and mean square. A node stands in for its children
/// where they are too small or were pruned.
fn add_ownership(node: &Node, share: f32, moments: &mut [[f32; 2]]) {
    let Some(evaluation) = &node.evaluation else { return };
    let mut own_share = share;
    for child in node.children.iter().filter(|child| child.evaluation.is_some()) {
        let child_share = share * child.visits as f32 / node.visits as f32;
        if child_share >= MIN_OWNERSHIP_SHARE {
            add_ownership(child, child_share, moments);
            own_share -= child_share;
        }
    }
    for ([mean, square], &owner) in moments.iter_mut().zip(&evaluation.ownership) {
        let owner = f32::from(owner) / OWNERSHIP_UNIT;
        *mean += own_share * owner;
        *square += own_share * owner * owner;
    }
}
