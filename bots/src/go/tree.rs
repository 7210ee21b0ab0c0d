//! The search tree and its PUCT rule. It knows moves, but no boards.

use std::f32::consts::FRAC_2_PI;
use std::sync::Arc;

use shiai_games::go::{Color, Move, Size};

use super::evaluate::{Evaluation, Outcome};

/// Without superko a line can cycle for ever.
const MAX_DEPTH: usize = 250;
/// How much worse than its parent an untried move is assumed to be, at the root and below it.
const FIRST_PLAY_REDUCTION: [f32; 2] = [0.1, 0.2];
/// The utility that a visit in flight counts as, to spread a batch over the tree.
const VIRTUAL_LOSS: f32 = -1.0;

/// Adds a term for the score to a node's value, so that a game that is won or lost either way is
/// still played well. Most of it is centred on the score expected now.
#[derive(Clone, Copy)]
pub(super) struct Utility {
    side: f32,
    centre: f32,
}

impl Utility {
    pub fn new(root: &Node, size: Size) -> Self {
        Self { side: (size.area() as f32).sqrt(), centre: 0.8 * root.mean().score }
    }

    /// From Black's side.
    pub fn of(self, outcome: Outcome) -> f32 {
        let variance = (outcome.score_squared - outcome.score * outcome.score).max(0.0);
        let squash = |points: f32, scale: f32| {
            FRAC_2_PI * (points / (scale * scale + variance).sqrt()).atan()
        };
        outcome.value
            + 0.1 * squash(outcome.score, 2.0 * self.side)
            + 0.3 * squash(outcome.score - self.centre, 0.75 * self.side)
    }
}

pub(super) struct Node {
    pub mv: Move,
    pub prior: f32,
    pub visits: u32,
    in_flight: u32,
    /// Of the fields of `Outcome`, and last of the squared value.
    sums: [f64; 6],
    /// `None` before the first visit, and again after pruning.
    pub evaluation: Option<Arc<Evaluation>>,
    /// For the first of the evaluation's moves: a likelier move is always tried earlier.
    pub children: Vec<Node>,
}

impl Node {
    pub fn new((mv, prior): (Move, f32)) -> Self {
        Self {
            mv,
            prior,
            visits: 0,
            in_flight: 0,
            sums: [0.0; 6],
            evaluation: None,
            children: Vec::new(),
        }
    }

    pub fn mean(&self) -> Outcome {
        let [value, no_result, lead, score, score_squared, _] = self.means();
        Outcome { value, no_result, lead, score, score_squared }
    }

    pub fn value_variance(&self) -> f32 {
        let [value, .., squared] = self.means();
        (squared - value * value).max(0.0)
    }

    fn means(&self) -> [f32; 6] {
        let share = 1.0 / f64::from(self.visits.max(1));
        self.sums.map(|sum| (sum * share) as f32)
    }

    fn add(&mut self, Outcome { value, no_result, lead, score, score_squared }: Outcome) {
        self.visits += 1;
        let terms = [value, no_result, lead, score, score_squared, value * value];
        self.sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += f64::from(term));
    }

    /// The index of the child to visit, which may be the first that does not exist yet.
    fn select(&self, moves: &[(Move, f32)], rule: &Rule, sign: f32, at_root: bool) -> usize {
        let total = (self.visits + self.in_flight - 1) as f32;
        let exploration = (1.0 + 0.45 * (total / 500.0).ln_1p()) * total.sqrt();
        let bonus = |prior: f32, visits: f32| {
            let widened = at_root && rule.root_exponent != 1.0;
            exploration * if widened { prior.powf(rule.root_exponent) } else { prior }
                / (1.0 + visits)
        };
        let (mut best, mut tried) = ((0, f32::NEG_INFINITY), 0.0);
        for (index, child) in self.children.iter().enumerate() {
            let (visits, in_flight) = (child.visits as f32, child.in_flight as f32);
            let sum = sign * rule.utility.of(child.mean()) * visits + VIRTUAL_LOSS * in_flight;
            let urgency =
                sum / (visits + in_flight).max(1.0) + bonus(child.prior, visits + in_flight);
            if urgency > best.1 {
                best = (index, urgency);
            }
            tried += child.prior;
        }
        let Some(&(_, prior)) = moves.get(self.children.len()) else { return best.0 };
        let reduction = FIRST_PLAY_REDUCTION[usize::from(!at_root)] * tried.sqrt();
        let urgency = sign * rule.utility.of(self.mean()) - reduction + bonus(prior, 0.0);
        if urgency > best.1 || self.children.is_empty() { self.children.len() } else { best.0 }
    }

    /// Forgets what lies below each node with fewer than `min_visits`, and returns the bytes kept.
    fn prune(&mut self, min_visits: u32) -> usize {
        if self.visits < min_visits {
            (self.evaluation, self.children) = (None, Vec::new());
        }
        self.own_bytes()
            + self.children.iter_mut().map(|child| child.prune(min_visits)).sum::<usize>()
    }

    fn own_bytes(&self) -> usize {
        self.children.capacity() * size_of::<Self>()
            + self.evaluation.as_deref().map_or(0, Evaluation::bytes)
    }
}

pub(super) struct Rule {
    pub utility: Utility,
    pub mover: Color,
    /// Below 1, it flattens the root's policy.
    pub root_exponent: f32,
}

/// Each step's index among its siblings, and its move.
pub(super) type Path = Vec<(usize, Move)>;

pub(super) enum Leaf {
    New,
    /// Another visit is already waiting for its evaluation.
    Busy,
    Final(Arc<Evaluation>),
}

pub(super) struct Tree {
    pub root: Node,
    pub bytes: usize,
}

impl Default for Tree {
    fn default() -> Self {
        Self { root: Node::new((Move::Pass, 1.0)), bytes: 0 }
    }
}

impl Tree {
    /// Starts a visit. It must be ended by `back_up`.
    pub fn descend(&mut self, rule: &Rule) -> (Path, Leaf) {
        let (mut node, mut path, mut sign) = (&mut self.root, Path::new(), rule.mover.sign());
        loop {
            node.in_flight += 1;
            let Some(evaluation) = &node.evaluation else {
                return (path, if node.in_flight > 1 { Leaf::Busy } else { Leaf::New });
            };
            if evaluation.moves.is_empty() || path.len() == MAX_DEPTH {
                return (path, Leaf::Final(evaluation.clone()));
            }
            let index = node.select(&evaluation.moves, rule, sign, path.is_empty());
            if index == node.children.len() {
                let before = node.own_bytes();
                // Most nodes get one child, where a vector would make room for four.
                node.children.reserve_exact(if index.is_power_of_two() { index } else { 1 });
                node.children.push(Node::new(evaluation.moves[index]));
                self.bytes += node.own_bytes() - before;
            }
            node = &mut node.children[index];
            path.push((index, node.mv));
            sign = -sign;
        }
    }

    /// Ends a visit, or with `None` takes it back.
    pub fn back_up(&mut self, path: &Path, evaluation: Option<Arc<Evaluation>>) {
        let (mut node, mut steps) = (&mut self.root, path.iter());
        loop {
            node.in_flight -= 1;
            if let Some(evaluation) = &evaluation {
                node.add(evaluation.outcome);
            }
            let Some(&(index, _)) = steps.next() else { break };
            node = &mut node.children[index];
        }
        if node.evaluation.is_none() {
            self.bytes += evaluation.as_deref().map_or(0, Evaluation::bytes);
            node.evaluation = evaluation;
        }
    }

    /// Counts the visits in flight too.
    pub fn visits_begun(&self) -> u32 {
        self.root.visits + self.root.in_flight
    }

    /// The part below these moves, if they were searched.
    pub fn after(self, moves: impl Iterator<Item = Move>) -> Option<Self> {
        let Self { mut root, mut bytes } = self;
        let visits = root.visits;
        for mv in moves {
            root = root.children.into_iter().find(|child| child.mv == mv)?;
        }
        if root.visits != visits {
            bytes = root.prune(0);
        }
        root.evaluation.is_some().then_some(Self { root, bytes })
    }

    /// Drops the least visited parts. Their statistics stay, and they grow again when visited.
    pub fn shrink_to(&mut self, bytes: usize) {
        let mut min_visits = 2;
        while self.bytes > bytes && min_visits <= self.root.visits / 2 {
            self.bytes = self.root.prune(min_visits);
            min_visits *= 2;
        }
    }

    /// By how many visits the most visited move leads.
    pub fn lead_in_visits(&self) -> u32 {
        let top_two = |(first, second): (u32, u32), child: &Node| {
            (first.max(child.visits), second.max(first.min(child.visits)))
        };
        let (first, second) = self.root.children.iter().fold((0, 0), top_two);
        first - second
    }
}
