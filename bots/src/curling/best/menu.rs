//! The standard shots, which the net ranks and the search refines: draws to fixed spots, and for
//! each stone the ways to play on it. Each comes with both turns.

use std::ops::Range;

use shiai_games::curling::sheet::{HOG_LINE, STONE_DIAMETER, TEE};
use shiai_games::curling::{Position, Settings, Shot, Turn, Vec2};

use super::features::{Features, draw_curl};

const HOUSE_XS: [f32; 9] = [-1.45, -1.0, -0.6, -0.3, 0.0, 0.3, 0.6, 1.0, 1.45];
const HOUSE_YS: [f32; 4] = [-1.35, -0.7, -0.15, 0.45];
const GUARD_XS: [f32; 5] = [-1.1, -0.5, 0.0, 0.5, 1.1];
const GUARD_YS: [f32; 3] = [-2.5, -3.7, -5.2];
const HOUSE_SPOTS: usize = HOUSE_XS.len() * HOUSE_YS.len();
const SPOTS: usize = HOUSE_SPOTS + GUARD_XS.len() * GUARD_YS.len();

/// Speeds on today's ice.
const TAKEOUT: f32 = 3.0;
const PEEL: f32 = 4.0;

#[derive(Clone, Copy)]
enum Play {
    /// Stops this far in front of the stone, on the path of a hit.
    Before(f32),
    /// Stops behind it, at this depth from the tee line.
    Around(f32),
    /// Would slide this far past the stone, and meets it this far off centre.
    Tap(f32, f32),
    /// Just enough to move it to the tee line.
    Raise,
    Hit(f32, f32),
    /// Drives it at the opponent's best other stone.
    RunBack,
    /// Glances off it towards that stone.
    Double,
    /// Nudges it towards the side line.
    Tick,
}

const PLAYS: [Play; 24] = [
    Play::Before(STONE_DIAMETER),
    Play::Before(1.2),
    Play::Before(2.8),
    Play::Around(-0.9),
    Play::Around(-0.1),
    Play::Raise,
    Play::Tap(0.8, 0.0),
    Play::Tap(2.5, -0.17),
    Play::Tap(2.5, 0.0),
    Play::Tap(2.5, 0.17),
    Play::Tap(7.0, -0.1),
    Play::Tap(7.0, 0.0),
    Play::Tap(7.0, 0.1),
    Play::Hit(TAKEOUT, -0.07),
    Play::Hit(TAKEOUT, 0.0),
    Play::Hit(TAKEOUT, 0.07),
    Play::Hit(PEEL, -0.18),
    Play::Hit(PEEL, -0.09),
    Play::Hit(PEEL, 0.0),
    Play::Hit(PEEL, 0.09),
    Play::Hit(PEEL, 0.18),
    Play::RunBack,
    Play::Double,
    Play::Tick,
];

const FIRST_TAP: usize = 5;
const FIRST_PEEL: usize = 16;

/// The last is the shot that leaves the sheet untouched.
pub const BOARD_SHOTS: usize = 2 * (SPOTS + 1);
pub const STONE_SHOTS: usize = 2 * PLAYS.len();

/// A shot in the terms in which a curler would vary it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Call {
    pub target: Vec2,
    /// `None` to stop at the target.
    pub speed: Option<f32>,
    pub turn: Turn,
}

impl Call {
    #[inline]
    pub fn shot(&self, settings: &Settings, position: &Position) -> Shot {
        let top = settings.thrower(position).max_speed;
        match self.speed {
            Some(speed) => settings.rules.through(self.target, speed.min(top), self.turn),
            None => settings.rules.draw(self.target, self.turn),
        }
    }
}

/// The menu's `entry` on the board that `features` describes.
pub fn call(settings: &Settings, position: &Position, features: &Features, entry: usize) -> Call {
    let turn = Turn::BOTH[entry % 2];
    let (offset, speed) = match entry.checked_sub(BOARD_SHOTS) {
        Some(rest) => {
            let on = OnStone { settings, position, features, stone: rest / STONE_SHOTS, turn };
            on.aim(PLAYS[rest % STONE_SHOTS / 2])
        }
        None if entry / 2 == SPOTS => {
            (Vec2::new(-3.0 * turn.sign(), 0.0), Some(TAKEOUT * settings.rules.pace()))
        }
        None => (spot(entry / 2), None),
    };
    let (x, turn) =
        if features.mirrored { (-offset.x, Turn::BOTH[1 - entry % 2]) } else { (offset.x, turn) };
    Call { target: Vec2::new(x, (TEE.y + offset.y).max(HOG_LINE)), speed, turn }
}

/// The entries that are of one kind with `entry`: draws into the house, guards, or on one stone
/// the draws, the soft hits or the hard ones.
pub fn family(entry: usize) -> Range<usize> {
    let (first, bounds) = match entry.checked_sub(BOARD_SHOTS) {
        Some(rest) => (entry - rest % STONE_SHOTS, [0, FIRST_TAP, FIRST_PEEL, PLAYS.len()]),
        None => (0, [0, HOUSE_SPOTS, SPOTS, SPOTS + 1]),
    };
    let kind = bounds.partition_point(|bound| first + 2 * bound <= entry) - 1;
    first + 2 * bounds[kind]..first + 2 * bounds[kind + 1]
}

fn spot(index: usize) -> Vec2 {
    let cell = |xs: &[f32], ys: &[f32], at: usize| Vec2::new(xs[at % xs.len()], ys[at / xs.len()]);
    match index.checked_sub(HOUSE_SPOTS) {
        Some(guard) => cell(&GUARD_XS, &GUARD_YS, guard),
        None => cell(&HOUSE_XS, &HOUSE_YS, index),
    }
}

struct OnStone<'a> {
    settings: &'a Settings,
    position: &'a Position,
    features: &'a Features,
    stone: usize,
    turn: Turn,
}

impl OnStone<'_> {
    fn aim(&self, play: Play) -> (Vec2, Option<f32>) {
        let (rules, stone) = (&self.settings.rules, self.place(self.stone));
        let beside = |x: f32| stone + Vec2::new(x, 0.0);
        let sliding = |past: f32| {
            Some(rules.draw(TEE + stone + Vec2::new(0.0, past), self.turn).velocity.length())
        };
        let peel = Some(PEEL * rules.pace());
        match play {
            Play::Before(gap) => (stone - Vec2::new(0.0, gap), None),
            Play::Around(depth) => {
                let y = depth.max(stone.y + 0.7);
                // As deep behind the stone as the curl allows without touching it.
                let showing = (0.42 - draw_curl(y - stone.y)).max(0.0);
                (Vec2::new(stone.x + self.turn.sign() * showing, y), None)
            }
            Play::Raise => (stone, sliding((-stone.y).max(1.2) + 0.3)),
            Play::Tick => (beside(0.24_f32.copysign(-stone.x)), sliding(5.0)),
            Play::Tap(past, x) => (beside(x), sliding(past)),
            Play::Hit(speed, x) => (beside(x), Some(speed * rules.pace())),
            Play::RunBack => {
                let way = self.way_to_rival();
                (beside(-STONE_DIAMETER * way.x), peel)
            }
            Play::Double => {
                // The thrown stone leaves at a right angle to the struck one.
                let way = self.way_to_rival();
                (beside((STONE_DIAMETER * way.y).clamp(0.04, 0.26).copysign(way.x)), peel)
            }
        }
    }

    fn place(&self, stone: usize) -> Vec2 {
        Vec2::new(self.features.xs[stone], self.features.ys[stone])
    }

    /// The direction to the opponent's best other stone, or else to the tee.
    fn way_to_rival(&self) -> Vec2 {
        let rival = if self.position.thrower() == self.position.hammer { -1.0 } else { 1.0 };
        let others = (0..self.features.count)
            .filter(|&other| other != self.stone && self.features.owners[other] == rival);
        let best = others
            .map(|other| self.place(other))
            .min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
        let way = best.unwrap_or(Vec2::ZERO) - self.place(self.stone);
        way * way.length().max(1e-3).recip()
    }
}
