//! The net's inputs, for play and for training alike. Stones lie side by side in vector lanes.

use shiai_games::curling::sheet::{SCORING_RADIUS, STONE_DIAMETER, STONE_RADIUS, TEE};
use shiai_games::curling::{GuardRule, Position, Settings, Team, Thrower};

use super::scores::{ByScore, SCORES};

pub const MAX_STONES: usize = 16;
pub const STONE_FEATURES: usize = 32;
pub const BOARD_FEATURES: usize = 16;
pub const CONTEXT_FEATURES: usize = 32;
/// A stone's first features say which of the net's pools it joins: the hammer's stones, the
/// other team's, and each team's nearest.
pub const POOLS: usize = 4;

pub const LANES: usize = 8;
type Lanes = [f32; LANES];

/// How far to the side a stone is, `before` metres short of its target, for a draw and for a hit.
#[inline(always)]
pub fn draw_curl(before: f32) -> f32 {
    0.175 * before / (1.0 + 0.15 * before)
}
const HIT_CURL: f32 = 0.025;

#[derive(Clone, Default)]
pub struct Features {
    pub count: usize,
    /// The board is mirrored so that its weight lies to the right, which halves what is to learn.
    pub mirrored: bool,
    /// From the tee, after mirroring.
    pub xs: [f32; MAX_STONES],
    pub ys: [f32; MAX_STONES],
    /// 1 for the hammer's stones and −1 for the others.
    pub owners: [f32; MAX_STONES],
    distances: [f32; MAX_STONES],
    stones: [[Lanes; STONE_FEATURES]; MAX_STONES / LANES],
    pub board: [f32; BOARD_FEATURES],
}

#[inline(always)]
fn flag(condition: bool) -> f32 {
    if condition { 1.0 } else { 0.0 }
}

/// Unlike `f32::max`, this is one instruction.
#[inline(always)]
pub fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// How much a stone that is `offset` beside a path stands in its way.
#[inline(always)]
fn blocking(offset: f32) -> f32 {
    larger(1.0 - offset * offset * (1.0 / (0.42 * 0.42)), 0.0)
}

impl Features {
    #[inline(always)]
    pub fn of_stone(&self, stone: usize, feature: usize) -> f32 {
        self.stones[stone / LANES % (MAX_STONES / LANES)][feature][stone % LANES]
    }

    pub fn stones(&self) -> impl Iterator<Item = [f32; STONE_FEATURES]> {
        (0..self.count).map(|stone| std::array::from_fn(|feature| self.of_stone(stone, feature)))
    }

    #[inline(always)]
    pub fn encode(&mut self, settings: &Settings, position: &Position) {
        let (mut count, mut lean) = (0, 0.0);
        for (slot, stone) in position.board.stones() {
            let (offset, place) = (stone - TEE, count % MAX_STONES);
            let distance = offset.length();
            (self.xs[place], self.ys[place], self.distances[place]) =
                (offset.x, offset.y, distance);
            self.owners[place] = if Team::of_slot(slot) == position.hammer { 1.0 } else { -1.0 };
            lean += offset.x / (0.5 + distance);
            count += 1;
        }
        (self.count, self.mirrored) = (count, lean < 0.0);
        if self.mirrored {
            self.xs.iter_mut().for_each(|x| *x = -*x);
        }
        let thrower = if position.thrower() == position.hammer { 1.0 } else { -1.0 };
        let guarded = position.shot < settings.rules.guarded_shots();
        for block in 0..count.div_ceil(LANES) {
            self.encode_block(block, thrower, flag(guarded));
        }
        self.encode_board();
    }

    #[inline(always)]
    fn encode_block(&mut self, block: usize, thrower: f32, guarded: f32) {
        let lanes = |all: &[f32; MAX_STONES]| -> Lanes { all.as_chunks().0[block] };
        let (xs, ys) = (lanes(&self.xs), lanes(&self.ys));
        let (owners, distances) = (lanes(&self.owners), lanes(&self.distances));
        let around = Surroundings::of(self, &xs, &ys, &owners, &distances);
        let out = &mut self.stones[block];
        for lane in 0..LANES {
            let (x, y, owner, distance) = (xs[lane], ys[lane], owners[lane], distances[lane]);
            let (friends, rivals) = (around.nearer[0][lane], around.nearer[1][lane]);
            let (inside, hammers) = (flag(distance < SCORING_RADIUS), flag(owner > 0.0));
            out[0][lane] = hammers;
            out[1][lane] = 1.0 - hammers;
            out[2][lane] = hammers * flag(friends == 0.0);
            out[3][lane] = (1.0 - hammers) * flag(friends == 0.0);
            out[4][lane] = owner * thrower;
            out[5][lane] = x;
            out[6][lane] = x.abs();
            out[7][lane] = 0.5 * y;
            out[8][lane] = larger(SCORING_RADIUS - distance, 0.0);
            out[9][lane] = inside;
            out[10][lane] = 1.0 / (0.5 + 4.0 * distance * distance);
            out[11][lane] = inside * flag(rivals == 0.0);
            out[12][lane] = inside * flag(rivals == 1.0);
            out[13][lane] = 0.5 * friends;
            out[14][lane] = 0.5 * rivals;
            out[15][lane] = guarded * (1.0 - inside) * flag(y < 0.0);
            out[16][lane] = flag(x.abs() <= STONE_RADIUS);
            out[17][lane] = larger(y, 0.0);
            for path in 0..4 {
                out[18 + path][lane] = around.cover[path][lane];
            }
            for side in 0..2 {
                out[22 + side][lane] = around.backing[side][lane];
                out[24 + side][lane] = around.shielding[side][lane];
                out[26 + side][lane] = around.closeness[side][lane];
                out[28 + side][lane] = around.towards_x[side][lane];
                out[30 + side][lane] = around.towards_y[side][lane];
            }
        }
    }

    /// The score as it lies, each team's nearest stone, and how open the ways into the house are.
    #[inline(always)]
    fn encode_board(&mut self) {
        const SPOTS: Lanes = [0.0, 0.0, 0.0, 0.0, -0.55, -0.55, 0.55, 0.55];
        const DEPTHS: Lanes = [0.0, 0.0, -0.6, -0.6, 0.0, 0.0, 0.0, 0.0];
        const TURNS: Lanes = [1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0, -1.0];
        let (mut blocked, mut score, mut nearest) = ([0.0; LANES], 0.0, [0.0; 2]);
        for stone in 0..self.count.min(MAX_STONES) {
            for lane in 0..LANES {
                let before = DEPTHS[lane] - self.ys[stone];
                let path = SPOTS[lane] + TURNS[lane] * draw_curl(larger(before, 0.0));
                let block = flag(before > 0.0) * blocking(self.xs[stone] - path);
                blocked[lane] = larger(blocked[lane], block);
            }
            score += self.owners[stone] * self.of_stone(stone, 11);
            let side = usize::from(self.owners[stone] < 0.0);
            nearest[side] = larger(nearest[side], self.of_stone(stone, 8));
        }
        let lying = [0.5 * score, flag(score > 0.0), flag(score > 1.0), flag(score < 0.0)];
        self.board[..LANES].copy_from_slice(&blocked);
        self.board[8..12].copy_from_slice(&lying);
        self.board[12..].copy_from_slice(&[
            flag(score < -1.0),
            nearest[0],
            nearest[1],
            0.2 * self.count as f32,
        ]);
    }
}

/// What the other stones mean to each stone. Pairs are for its own team's, then the rival's.
#[derive(Default)]
struct Surroundings {
    /// How many are nearer to the tee.
    nearer: [Lanes; 2],
    /// Against a hit and against a draw, with each turn.
    cover: [Lanes; 4],
    /// A stone behind it, on which it would jam.
    backing: [Lanes; 2],
    /// A stone in the house that it stands in front of.
    shielding: [Lanes; 2],
    /// Of the closest one, with the direction to it.
    closeness: [Lanes; 2],
    towards_x: [Lanes; 2],
    towards_y: [Lanes; 2],
}

impl Surroundings {
    #[inline(always)]
    fn of(all: &Features, xs: &Lanes, ys: &Lanes, owners: &Lanes, distances: &Lanes) -> Self {
        let mut around = Self::default();
        for other in 0..all.count.min(MAX_STONES) {
            let (other_x, other_y) = (all.xs[other], all.ys[other]);
            let (other_owner, other_distance) = (all.owners[other], all.distances[other]);
            let other_inside = flag(other_distance < SCORING_RADIUS);
            for lane in 0..LANES {
                let (dx, dy) = (other_x - xs[lane], other_y - ys[lane]);
                let (ahead, before) = (flag(dy < -0.05), larger(-dy, 0.0));
                // Every path fans out from the hack.
                let beside = dx - xs[lane] * dy * (1.0 / TEE.y);
                let (hit, draw) = (HIT_CURL * before, draw_curl(before));
                let cover = &mut around.cover;
                cover[0][lane] = larger(cover[0][lane], ahead * blocking(beside - hit));
                cover[1][lane] = larger(cover[1][lane], ahead * blocking(beside + hit));
                cover[2][lane] = larger(cover[2][lane], ahead * blocking(beside - draw));
                cover[3][lane] = larger(cover[3][lane], ahead * blocking(beside + draw));

                let gap = (dx * dx + dy * dy).sqrt();
                let inverse = flag(gap > 0.0) / larger(gap, STONE_DIAMETER);
                let (closeness, in_line) = (2.0 * STONE_DIAMETER * inverse, blocking(beside));
                let backing = flag(dy > 0.05) * in_line * closeness;
                let shielding = flag(dy > 0.05) * in_line * other_inside;
                let nearer = flag(other_distance < distances[lane]);
                let friend = flag(other_owner == owners[lane]);
                for (side, share) in [(0, friend), (1, 1.0 - friend)] {
                    around.nearer[side][lane] += share * nearer;
                    around.backing[side][lane] =
                        larger(around.backing[side][lane], share * backing);
                    around.shielding[side][lane] =
                        larger(around.shielding[side][lane], share * shielding);
                    let closer = flag(share * closeness > around.closeness[side][lane]);
                    let blend = |old: f32, new: f32| old + closer * (new - old);
                    around.closeness[side][lane] = blend(around.closeness[side][lane], closeness);
                    around.towards_x[side][lane] =
                        blend(around.towards_x[side][lane], dx * inverse);
                    around.towards_y[side][lane] =
                        blend(around.towards_y[side][lane], dy * inverse);
                }
            }
        }
        around
    }
}

/// What does not depend on the stones: the place in the end, the rule, the noise, and what each
/// further point is worth.
pub fn context(settings: &Settings, shot: u8, worth: &ByScore) -> [f32; CONTEXT_FEATURES] {
    let rules = &settings.rules;
    let (left, guarded) =
        (rules.shots_per_end().saturating_sub(shot), rules.guarded_shots().saturating_sub(shot));
    let noise = |of: fn(&Thrower) -> f32| {
        let mean = settings.throwers.as_flattened().iter().map(of).sum::<f32>() / 8.0;
        (mean / of(&rules.usual_thrower())).clamp(0.4, 3.0).ln()
    };
    let mut context = [0.0; CONTEXT_FEATURES];
    for (input, threshold) in context.iter_mut().zip(1..16) {
        *input = flag(left > threshold);
    }
    context[15..22].copy_from_slice(&[
        flag(left % 2 == 1),
        flag(rules.is_doubles()),
        flag(guarded > 0 && rules.guard == GuardRule::NoTick),
        flag(guarded > 0),
        0.4 * f32::from(guarded),
        noise(|thrower| thrower.speed_noise),
        noise(|thrower| thrower.angle_noise),
    ]);
    for (input, pair) in context[CONTEXT_FEATURES + 1 - SCORES..].iter_mut().zip(worth.windows(2)) {
        *input = 3.0 * (pair[1] - pair[0]);
    }
    context
}
