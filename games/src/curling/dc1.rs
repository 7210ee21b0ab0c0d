//! DC1, the oldest generation: its ice, its noise and its coordinates.
//!
//! Its time is not real: a draw leaves at 29.6 m/s and runs for 2.5 s. Its stones travel towards
//! −y from a corner's point of view; here they are shifted and mirrored onto the common sheet.

use super::ice::STEP;
use super::sheet::TEE;
use super::{Board, Delivery, Rules, Shot, Thrower, Turn, Vec2, exact};

pub(super) const DECELERATION: f32 = 12.009_216;
/// The path turns by this many radians while the speed falls by a factor of e. It is the spin too.
pub(super) const CURL: f32 = 0.066_696;
pub(super) const HOUSE_RADIUS: f32 = 1.83;
pub(super) const SCORING_RADIUS: f32 = 1.98;
pub(super) const BACK_LINE: f32 = ORIGIN.y - 3.05;
pub(super) const HOG_LINE: f32 = ORIGIN.y - 11.28;

/// DC1's origin on the common sheet.
pub(super) const ORIGIN: Vec2 = Vec2::new(-2.375, 43.285);
/// Where a stone starts, from that origin.
pub(super) const HACK: Vec2 = Vec2::new(2.375, -41.28);
const DRAW_LENGTH: f32 = 36.4;
const DRAW_SPEED: f32 = 29.576;
/// The top of the paper's action box. Ayumu's server can hang on a faster shot.
const MAX_SPEED: f32 = 33.7;

pub fn stone_from_wire(stone: Vec2) -> Vec2 {
    Vec2::new(stone.x, -stone.y) + ORIGIN
}

pub fn stone_to_wire(stone: Vec2) -> Vec2 {
    let stone = stone - ORIGIN;
    Vec2::new(stone.x, -stone.y)
}

/// [`Rules::deliver`] on the exact simulator, for a board that is still in DC1's coordinates.
/// Moving it onto the common sheet rounds it by microns, which a pile-up would magnify.
pub fn deliver_from_wire(
    rules: &Rules,
    wire: &Board,
    slot: usize,
    thrown_before: u8,
    shot: Shot,
) -> Delivery {
    let mut board = *wire;
    wire.stones().for_each(|(slot, stone)| board.place(slot, stone_from_wire(stone)));
    let start = |slot: usize| Vec2::new(wire.xs[slot], -wire.ys[slot]);
    let rest = exact::simulate_from(rules, &board, start, slot, shot, |_, _, _| {});
    rules.judge(&rest, &board, slot, thrown_before)
}

/// `turn` is DC1's 1, which curls towards −x.
pub fn shot_from_wire(velocity: Vec2, turn: bool) -> Shot {
    Shot::new(Vec2::new(velocity.x, -velocity.y), if turn { Turn::Ccw } else { Turn::Cw })
}

pub fn shot_to_wire(shot: Shot) -> (Vec2, bool) {
    (Vec2::new(shot.velocity.x, -shot.velocity.y), shot.turn() == Turn::Ccw)
}

/// The thrower whose draws to the tee scatter by these standard deviations, in metres.
pub fn thrower(spread: Vec2) -> Thrower {
    Thrower {
        max_speed: MAX_SPEED,
        speed_noise: spread.y * DECELERATION / DRAW_SPEED,
        angle_noise: spread.x / DRAW_LENGTH,
    }
}

pub fn spread(thrower: &Thrower) -> Vec2 {
    Vec2::new(thrower.angle_noise * DRAW_LENGTH, thrower.speed_noise * DRAW_SPEED / DECELERATION)
}

/// The GAT rule of December 2015.
pub(super) fn usual_thrower() -> Thrower {
    thrower(Vec2::new(0.0725, 0.29))
}

/// Whatever the shot, its error is that of a draw which misses the tee by the spread.
#[inline]
pub(super) fn release(thrower: &Thrower, intended: Shot, [along, across]: [f32; 2]) -> Shot {
    let (spread, turn) = (spread(thrower), intended.turn());
    let miss = Vec2::new(across * spread.x, -along * spread.y);
    let error = rough_draw(TEE, turn) - rough_draw(TEE + miss, turn);
    Shot { velocity: intended.at_most(thrower.max_speed).velocity + error, ..intended }
}

/// DC1's own formula for a draw, which defines its noise.
#[inline]
fn rough_draw(target: Vec2, turn: Turn) -> Vec2 {
    let offset = target - TEE;
    let curl = Vec2::new(1.22 + 0.0335 * offset.y, -0.0335 * offset.x) * turn.sign();
    let way = offset + curl + Vec2::new(0.0, DRAW_LENGTH);
    way * (2.0 * DECELERATION / way.length().max(1e-6)).sqrt()
}

/// The velocity and spin once friction has taken `loss` of the speed. The order of operations is
/// the reference's, for its rounding.
pub(super) fn glide(velocity: Vec2, spin: f32, loss: f32) -> (Vec2, f32) {
    let speed = velocity.length();
    if speed <= loss {
        return (Vec2::ZERO, 0.0);
    }
    let heading = velocity * (1.0 / speed);
    let slower = velocity - heading * loss;
    if spin == 0.0 {
        return (slower, spin);
    }
    let bent = slower + heading.left() * (loss * CURL.copysign(spin));
    (bent * (1.0 / bent.length()) * slower.length(), spin)
}

/// Radians a second by which the path turns, in the step that starts at `speed`.
pub(super) fn turn_rate(speed: f32) -> f32 {
    let loss = DECELERATION * STEP;
    (CURL * loss).atan2((speed - loss).max(loss)) / STEP
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_draw_formula_gives_the_known_velocity() {
        let (velocity, turn) = shot_to_wire(Shot::new(rough_draw(TEE, Turn::Cw), Turn::Cw));
        assert!(!turn && (velocity - Vec2::new(-0.990_739_8, -29.559_774)).length() < 1e-3);
    }
}
