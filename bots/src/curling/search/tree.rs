//! One thread's tree of KR-UCT (Yee, Lisý and Bowling, 2016): UCT in which a shot's value and
//! visits are kernel-weighted sums over its neighbours, and new shots grow beside good ones.

use shiai_games::curling::{Position, Settings, Shot, Simulator};
use shiai_games::seed::Rng;

use super::kernel::Kernel;
use crate::bandit::uncertainty;
use crate::curling::outlook::Outlook;
use crate::curling::{end, tactics};

const EXPLORATION: f32 = 0.25;
const MAX_ARMS: usize = 400;
/// A shot gets this many plain roll-outs before the tree grows under it.
const VISITS_TO_EXPAND: f32 = 64.0;

/// Visits, and the sum of their values for the thrower.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    pub visits: f32,
    pub sum: f32,
}

impl Evidence {
    pub fn add(&mut self, other: Self, weight: f32) {
        self.visits += weight * other.visits;
        self.sum += weight * other.sum;
    }

    pub fn mean(self) -> f32 {
        self.sum / self.visits
    }
}

pub struct Arm {
    pub shot: Shot,
    pub own: Evidence,
    /// With that of its neighbours.
    pub shared: Evidence,
    neighbours: Vec<(usize, f32)>,
    /// How the shot came out after noise, and the play from there.
    outcomes: Vec<(Shot, Node)>,
}

#[derive(Default)]
pub struct Node {
    pub arms: Vec<Arm>,
    visits: u32,
}

pub struct Walker<'a> {
    pub settings: &'a Settings,
    pub outlook: &'a Outlook,
    pub rng: Rng,
    /// How many more outcomes may be stored; this bounds the memory.
    pub room: usize,
}

impl Walker<'_> {
    /// One descent and roll-out. Returns its value for the thrower. New shots come from
    /// `candidates` while they last, and then from the roll-out policy.
    pub fn visit(
        &mut self,
        node: &mut Node,
        position: &Position,
        candidates: &mut dyn Iterator<Item = Shot>,
    ) -> f32 {
        node.visits += 1;
        let mut chosen = node.most_promising();
        let width = (node.visits as f32).sqrt().min(MAX_ARMS as f32);
        if (node.arms.len() as f32) < width || chosen.is_none() {
            let kernel = Kernel::new(self.settings.thrower(position));
            let refined = chosen
                .filter(|_| node.arms.len() % 3 == 2)
                .map(|arm| self.beside(node, arm, &kernel));
            let shot = refined.or_else(|| candidates.next());
            let shot =
                shot.unwrap_or_else(|| tactics::quick_shot(self.settings, position, &mut self.rng));
            chosen = Some(node.add(shot, &kernel));
        }
        let chosen = chosen.unwrap_or_default();
        let value = self.follow(&mut node.arms[chosen], position);
        node.credit(chosen, value);
        value
    }

    /// Of a few shots within the noise of an arm, the one that least is known about.
    fn beside(&mut self, node: &Node, arm: usize, kernel: &Kernel) -> Shot {
        let centre = node.arms[arm].shot;
        let known = |shot| {
            node.arms
                .iter()
                .map(|arm| kernel.similarity(arm.shot, shot) * arm.own.visits)
                .sum::<f32>()
        };
        let nearby = (0..4)
            .map(|_| kernel.scale.release(centre, &mut self.rng))
            .map(|shot| (shot, known(shot)));
        nearby.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(centre, |least| least.0)
    }

    fn follow(&mut self, arm: &mut Arm, position: &Position) -> f32 {
        let grows =
            arm.own.visits >= VISITS_TO_EXPAND && end::shots_left(self.settings, position) > 1;
        let stored = arm.outcomes.len();
        // Outcomes must multiply quickly, or a few lucky ones would stand for the whole noise.
        let wants_more = (stored as f32) < arm.own.visits.powf(0.8);
        if !grows || wants_more && self.room == 0 {
            let next = end::after(self.settings, position, arm.shot, &mut self.rng);
            let policy = |position: &Position, rng: &mut Rng| {
                tactics::quick_shot(self.settings, position, rng)
            };
            return self.outlook.worth(
                &end::play_out(self.settings, next, &mut self.rng, policy),
                position.thrower(),
            );
        }
        if wants_more {
            let released = self.settings.release(position, arm.shot, &mut self.rng);
            arm.outcomes.push((released, Node::default()));
        }
        let index = if wants_more { stored } else { arm.own.visits as usize % stored };
        let (released, child) = &mut arm.outcomes[index];
        let mut next = *position;
        self.settings.rules.advance(Simulator::Fast, &mut next, *released);
        self.room = self.room.saturating_sub(1);
        -self.visit(child, &next, &mut std::iter::empty())
    }
}

impl Node {
    fn most_promising(&self) -> Option<usize> {
        let log_total = (self.visits as f32).ln();
        let bound =
            |arm: &Arm| arm.shared.mean() + EXPLORATION * uncertainty(log_total, arm.shared.visits);
        self.arms
            .iter()
            .map(bound)
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|best| best.0)
    }

    fn add(&mut self, shot: Shot, kernel: &Kernel) -> usize {
        let index = self.arms.len();
        let (mut shared, mut neighbours) = (Evidence::default(), Vec::new());
        for (other, arm) in self.arms.iter_mut().enumerate() {
            let similarity = kernel.similarity(arm.shot, shot);
            if similarity > 0.0 {
                shared.add(arm.own, similarity);
                neighbours.push((other, similarity));
                arm.neighbours.push((index, similarity));
            }
        }
        self.arms.push(Arm {
            shot,
            own: Evidence::default(),
            shared,
            neighbours,
            outcomes: Vec::new(),
        });
        index
    }

    fn credit(&mut self, index: usize, value: f32) {
        let result = Evidence { visits: 1.0, sum: value };
        self.arms[index].own.add(result, 1.0);
        self.arms[index].shared.add(result, 1.0);
        for place in 0..self.arms[index].neighbours.len() {
            let (neighbour, similarity) = self.arms[index].neighbours[place];
            self.arms[neighbour].shared.add(result, similarity);
        }
    }
}
