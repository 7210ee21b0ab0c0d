//! The shots tried in one position, and kernel regression over them: each shot's results also
//! count for its neighbours, by how near they are in units of the thrower's noise.

use shiai_games::curling::{Shot, Thrower};

use super::features::larger;
use super::menu::Call;
use super::noise::Errors;

/// Results already include the noise, so a wide kernel would blur them twice.
const REACH: f32 = 1.3;
/// Where the net errs about a shot, it errs about all that are played much like it.
const DEEP_REACH: f32 = 3.5;
/// Sets the two turns apart.
const TURN_GAP: f32 = 1e4;

/// A weight, and the weighted sum of what was seen.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub weight: f32,
    pub sum: f32,
}

impl Tally {
    #[inline]
    pub fn add(&mut self, other: Self, share: f32) {
        self.weight += share * other.weight;
        self.sum += share * other.sum;
    }

    #[inline]
    pub fn mean(self) -> f32 {
        self.sum / self.weight.max(1e-6)
    }
}

#[derive(Clone)]
pub struct Arm {
    pub shot: Shot,
    /// The shot is this call, thrown with the `nudge`.
    pub call: Call,
    pub nudge: Errors,
    /// The menu's entry that it descends from.
    pub entry: Option<u16>,
    /// The next group of the noise to try it with.
    pub next_group: usize,
    place: [f32; 2],
    pub own: Tally,
    pub shared: Tally,
    /// Points to where the errors did best.
    pub slope: Errors,
    /// By how much a search of the reply differed from the net.
    pub own_surprise: Tally,
    pub shared_surprise: Tally,
}

impl Arm {
    pub fn new(shot: Shot, call: Call, thrower: &Thrower) -> Self {
        let speed = shot.velocity.length().max(0.01);
        let place = [
            speed / thrower.speed_noise + TURN_GAP * shot.turn().sign(),
            shot.velocity.x / (speed * thrower.angle_noise),
        ];
        let (nudge, own, shared, slope, own_surprise, shared_surprise) = Default::default();
        let (entry, next_group) = (None, 0);
        Self {
            shot,
            call,
            nudge,
            entry,
            next_group,
            place,
            own,
            shared,
            slope,
            own_surprise,
            shared_surprise,
        }
    }

    /// Whether the two are variants of one shot.
    pub fn is_like(&self, other: &Self) -> bool {
        nearness(self.place, other.place, DEEP_REACH) > 0.0
    }
}

#[inline]
fn nearness(a: [f32; 2], b: [f32; 2], reach: f32) -> f32 {
    let (along, across) = (a[0] - b[0], a[1] - b[1]);
    let left = larger(1.0 - (along * along + across * across) * (1.0 / (reach * reach)), 0.0);
    left * left
}

#[derive(Clone, Default)]
pub struct Arms {
    pub all: Vec<Arm>,
    /// Over all arms.
    pub surprise: Tally,
}

impl Arms {
    /// A surprise counts in full only after many more than this.
    pub const TRUST_IN_NET: f32 = 5.0;

    pub fn clear(&mut self) {
        self.all.clear();
        self.surprise = Tally::default();
    }

    /// Adds an arm with whatever results it has, and returns its index.
    pub fn add(&mut self, mut new: Arm) -> usize {
        (new.shared, new.shared_surprise) = (new.own, new.own_surprise);
        for arm in &mut self.all {
            let deep = nearness(arm.place, new.place, DEEP_REACH);
            if deep > 0.0 {
                let near = nearness(arm.place, new.place, REACH);
                new.shared.add(arm.own, near);
                arm.shared.add(new.own, near);
                new.shared_surprise.add(arm.own_surprise, deep);
                arm.shared_surprise.add(new.own_surprise, deep);
            }
        }
        self.surprise.add(new.own_surprise, 1.0);
        self.all.push(new);
        self.all.len() - 1
    }

    pub fn credit(&mut self, index: usize, results: Tally) {
        let place = self.all[index].place;
        self.all[index].own.add(results, 1.0);
        for arm in &mut self.all {
            arm.shared.add(results, nearness(arm.place, place, REACH));
        }
    }

    pub fn credit_surprise(&mut self, index: usize, surprise: f32) {
        let (place, result) = (self.all[index].place, Tally { weight: 1.0, sum: surprise });
        self.all[index].own_surprise.add(result, 1.0);
        self.surprise.add(result, 1.0);
        for arm in &mut self.all {
            arm.shared_surprise.add(result, nearness(arm.place, place, DEEP_REACH));
        }
    }

    /// The net's mean value, corrected by how its surprises differ from those of all arms.
    #[inline]
    pub fn estimate(&self, arm: &Arm) -> f32 {
        let Tally { weight, sum } = arm.shared_surprise;
        arm.shared.mean() + (sum - weight * self.surprise.mean()) / (weight + Self::TRUST_IN_NET)
    }

    /// The arm whose estimate plus `bonus` is highest.
    #[inline]
    pub fn best_by(&self, bonus: impl Fn(&Arm) -> f32) -> Option<usize> {
        let (mut best, mut top) = (None, f32::MIN);
        for (index, arm) in self.all.iter().enumerate() {
            let bound = self.estimate(arm) + bonus(arm);
            if bound > top {
                (best, top) = (Some(index), bound);
            }
        }
        best
    }
}
