//! KR-UCT (Yee, Lisý and Bowling, 2016) with the net at its leaves.
//!
//! A node tries shots in the net's order, spends its trials by upper confidence bounds, and grows
//! new shots beside good ones. With more time it also searches the reply to single outcomes, by a
//! smaller search of the same kind, and corrects the net by what that finds. No outcome ever comes
//! twice, so only the path being walked is kept, and memory does not grow with time.

use rand::RngExt;
use shiai_games::curling::{Position, Thrower};
use shiai_games::seed::Rng;

use super::arms::{Arm, Arms, Tally};
use super::features::Features;
use super::judge::Judge;
use super::menu::{self, Call};
use super::noise::{self, GROUP};
use crate::bandit::uncertainty;
use crate::curling::end;

const MAX_ARMS: usize = 320;
/// Each shot tried makes the rest of its kind this much less liked, so that a search does not
/// spend itself on one idea.
const BOREDOM: f32 = 0.5;
/// The tally of an arm is a 32-bit float.
const MAX_SHALLOW_TRIALS: u64 = 2_000_000;

/// The search's constants.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// Arms for each root of the trials.
    pub widening: f32,
    /// The rest is in units of the stakes.
    pub exploration: f32,
    pub deep_exploration: f32,
    pub caution: f32,
    /// Trials before any reply is searched.
    pub deepen_after: u64,
    /// The fewest trials for a reply.
    pub reply_trials: u64,
    /// Shuffles the net's order, so that self-play also tries what the net does not yet like.
    pub curious: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            widening: 1.8,
            exploration: 0.25,
            deep_exploration: 0.15,
            caution: 0.4,
            deepen_after: 3000,
            reply_trials: 100,
            curious: false,
        }
    }
}

/// One position's search. Its buffers, and those of the nodes below, serve again for the next.
#[derive(Default)]
pub struct Node {
    pub arms: Arms,
    pub stakes: f32,
    pub features: Features,
    /// The net's liking for each entry of the menu that has not been tried.
    logits: Vec<f32>,
    first_group: usize,
    shallow_trials: u64,
    deep_trials: u64,
    reply: Option<Box<Node>>,
}

impl Node {
    /// The arm with the best lower bound.
    pub fn choice(&self, tuning: &Tuning) -> Option<&Arm> {
        self.arms.best_by(|arm| -self.doubt(arm, tuning)).map(|best| &self.arms.all[best])
    }

    /// The best arms by their lower bounds, leaving out any that is much like a better one.
    pub fn distinct_best(&self, tuning: &Tuning, count: usize) -> Vec<&Arm> {
        let bound = |arm: &Arm| self.arms.estimate(arm) - self.doubt(arm, tuning);
        let (mut ranked, mut best): (Vec<_>, Vec<&Arm>) =
            (self.arms.all.iter().collect(), Vec::new());
        ranked.sort_by(|a, b| bound(b).total_cmp(&bound(a)));
        for arm in ranked {
            if best.len() < count && !best.iter().any(|better| better.is_like(arm)) {
                best.push(arm);
            }
        }
        best
    }

    /// Takes in the most tried arms of another search of the same position.
    pub fn absorb(&mut self, other: Self) {
        const KEPT: usize = 64;
        let mut arms = other.arms.all;
        let effort = |arm: &Arm| (arm.own_surprise.weight as u32, arm.own.weight as u32);
        arms.sort_by_key(|arm| std::cmp::Reverse(effort(arm)));
        for arm in arms.into_iter().take(KEPT) {
            self.arms.add(arm);
        }
    }

    pub fn doubt(&self, arm: &Arm, tuning: &Tuning) -> f32 {
        tuning.caution * self.stakes / arm.shared.weight.sqrt()
    }
}

pub struct Searcher<'a> {
    pub judge: Judge<'a>,
    pub tuning: Tuning,
    pub rng: Rng,
}

impl Searcher<'_> {
    /// Starts `node` afresh. Returns the net's own opinion of the position.
    pub fn open(&mut self, node: &mut Node, position: &Position) -> super::scores::ByScore {
        let chances = self.judge.chances_and_proposals(position, &mut node.logits);
        if self.tuning.curious {
            for logit in &mut node.logits {
                let uniform: f32 = self.rng.random_range(1e-9..1.0);
                *logit -= (-uniform.ln()).ln();
            }
            for among in [menu::BOARD_SHOTS, node.logits.len()] {
                node.logits[self.rng.random_range(0..among)] = f32::MAX;
            }
        }
        node.features.clone_from(&self.judge.features);
        node.arms.clear();
        (node.stakes, node.shallow_trials, node.deep_trials) = (self.judge.stakes(&chances), 0, 0);
        node.first_group = 4 * usize::from(self.rng.random::<u8>());
        chances
    }

    /// Searches until `trials` more shots have been simulated, or until `stop`.
    pub fn run(
        &mut self,
        node: &mut Node,
        position: &Position,
        trials: u64,
        stop: &impl Fn() -> bool,
    ) {
        let last = self.judge.trials.saturating_add(trials);
        let has_reply = end::shots_left(self.judge.settings, position) > 1;
        while self.judge.trials < last && !stop() {
            let before = self.judge.trials;
            let exhausted = node.shallow_trials >= MAX_SHALLOW_TRIALS;
            let shallow_share = self.tuning.deepen_after.saturating_add(node.deep_trials / 6);
            if has_reply && (exhausted || node.shallow_trials >= shallow_share) {
                self.search_a_reply(node, position, stop);
                node.deep_trials += self.judge.trials - before;
            } else if exhausted {
                break;
            } else {
                let arm = self.widen(node, position).or_else(|| self.most_promising(node));
                self.try_arm(node, position, arm.unwrap_or_default());
            }
        }
    }

    fn most_promising(&self, node: &Node) -> Option<usize> {
        let (log_total, scale) =
            ((node.shallow_trials as f32).ln(), self.tuning.exploration * node.stakes);
        node.arms.best_by(|arm| scale * uncertainty(log_total, arm.shared.weight))
    }

    /// Adds an arm if one is due: two from the menu for each beside a good one.
    fn widen(&mut self, node: &mut Node, position: &Position) -> Option<usize> {
        let (count, trials) = (node.arms.all.len(), node.shallow_trials as f32);
        if count >= MAX_ARMS || count as f32 > self.tuning.widening * trials.sqrt() {
            return None;
        }
        let from_menu =
            if count < 10 || count % 3 != 1 { self.next_on_menu(node, position) } else { None };
        let arm = from_menu.or_else(|| self.beside_a_good_arm(node, position))?;
        Some(node.arms.add(arm))
    }

    fn next_on_menu(&self, node: &mut Node, position: &Position) -> Option<Arm> {
        let top = node.logits.iter().copied().fold(f32::MIN, super::features::larger);
        let entry = node.logits.iter().position(|&logit| logit == top && top > f32::MIN)?;
        node.logits[entry] = f32::MIN;
        node.logits[menu::family(entry)].iter_mut().for_each(|logit| *logit -= BOREDOM);
        let call = menu::call(self.judge.settings, position, &node.features, entry);
        let mut arm = self.arm(position, call, [0.0; 2]);
        (arm.entry, arm.next_group) = (Some(entry as u16), node.first_group);
        Some(arm)
    }

    fn beside_a_good_arm(&mut self, node: &Node, position: &Position) -> Option<Arm> {
        let parent = &node.arms.all[self.most_promising(node)?];
        let (mut call, mut nudge) = (parent.call, parent.nudge);
        let [along, across] = parent.slope;
        let random = noise::group(self.rng.random::<u16>().into())[0];
        let step = match (self.rng.random_range(0..4), &mut call.speed) {
            (0, Some(speed)) => {
                // Another weight on the same line: scale what it has beyond a draw's.
                let rules = &self.judge.settings.rules;
                let draw = rules.draw(call.target, call.turn).velocity.length();
                let top = self.judge.settings.thrower(position).max_speed;
                *speed = (draw + (*speed - draw) * (0.6 * random[0]).exp()).min(top);
                [0.0, 0.3 * random[1]]
            }
            (0 | 1, _) => random,
            _ => {
                let scale = self.rng.random_range(0.3..1.3) / along.hypot(across).max(1e-9);
                [scale * along + 0.15 * random[0], scale * across + 0.15 * random[1]]
            }
        };
        (0..2).for_each(|axis| nudge[axis] += step[axis]);
        let mut arm = self.arm(position, call, nudge);
        (arm.entry, arm.next_group) = (parent.entry, 4 * usize::from(self.rng.random::<u8>()));
        Some(arm)
    }

    pub fn arm(&self, position: &Position, call: Call, nudge: noise::Errors) -> Arm {
        let settings = self.judge.settings;
        // Even a flawless thrower needs some width, to explore around a shot.
        let (real, usual) = (settings.thrower(position), settings.rules.usual_thrower());
        let thrower = Thrower {
            speed_noise: real.speed_noise.max(0.25 * usual.speed_noise),
            angle_noise: real.angle_noise.max(0.25 * usual.angle_noise),
            ..*real
        };
        let shot =
            thrower.release_with(call.shot(settings, position), nudge).at_most(real.max_speed);
        let mut arm = Arm::new(shot, call, &thrower);
        arm.nudge = nudge;
        arm
    }

    pub fn try_arm(&mut self, node: &mut Node, position: &Position, index: usize) {
        let arm = &mut node.arms.all[index];
        // Well-known arms take more at once, which spares choosing among them so often.
        let groups = 1 + (arm.own.weight as usize / 32).min(7);
        let mut results = Tally { weight: (groups * GROUP) as f32, sum: 0.0 };
        for errors in (arm.next_group..arm.next_group + groups).flat_map(noise::group) {
            let value = self.judge.try_shot(position, arm.shot, errors);
            results.sum += value;
            (0..2).for_each(|axis| arm.slope[axis] += value * errors[axis]);
        }
        arm.next_group += groups;
        node.arms.credit(index, results);
        node.shallow_trials += (groups * GROUP) as u64;
    }

    /// Throws a promising arm once, and sees whether a search of the reply agrees with the net.
    fn search_a_reply(&mut self, node: &mut Node, position: &Position, stop: &impl Fn() -> bool) {
        let log_total = (node.arms.surprise.weight + 3.0).ln();
        let (scale, tuning) = (self.tuning.deep_exploration * node.stakes, self.tuning);
        let chosen = node.arms.best_by(|arm| {
            scale * uncertainty(log_total, arm.shared_surprise.weight + Arms::TRUST_IN_NET)
                - node.doubt(arm, &tuning)
        });
        let Some(chosen) = chosen else { return };
        let arm = &node.arms.all[chosen];
        let throws = arm.own_surprise.weight as usize;
        let errors = noise::group(arm.next_group + throws / GROUP)[throws % GROUP];
        let next = self.judge.after(position, arm.shot, errors);

        let trials = tuning.reply_trials + node.deep_trials / 200;
        let reply = node.reply.get_or_insert_default();
        let expected = self.open(reply, &next);
        self.run(reply, &next, trials, stop);
        let Some(answer) = reply.choice(&tuning).filter(|_| !stop()) else { return };
        // The trials that chose the answer flatter it, so it is valued by new ones.
        let groups = (trials as usize / 24).min(64);
        let found = self.judge.forecast(&next, answer.shot, answer.next_group, groups);
        let surprise = self.judge.value(position, &found)
            - self.judge.value(position, &expected)
            - (reply.arms.estimate(answer) - answer.shared.mean() + reply.arms.surprise.mean());
        node.arms.credit_surprise(chosen, surprise);
    }
}
