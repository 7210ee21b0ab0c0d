//! The shot that reaches a point, on an empty sheet and without noise.

use super::fast::table::{Point, TABLE};
use super::{Shot, Turn, Vec2, ice};

/// The shot that stops at `target`.
#[inline]
pub fn draw(target: Vec2, turn: Turn) -> Shot {
    let distance = target.length();
    // A draw to the tee takes 28,800 steps, and the time grows about as the root of the distance.
    let start = back_along_path(Vec2::ZERO, distance, 4650.0 * distance.sqrt(), 1.0);
    laid_onto(target, start, Vec2::ZERO, turn)
}

/// The shot that leaves at `speed`, up to 7 m/s, and passes through `target`.
/// If it would stop short, the draw.
#[inline]
pub fn through(target: Vec2, speed: f32, turn: Turn) -> Shot {
    let steps = TABLE.future(speed.clamp(0.1, 7.0)).steps;
    let start = TABLE.curved.at(steps);
    let distance = target.length();
    if start.position.length() < distance + 0.5 {
        return draw(target, turn);
    }
    // With a steady deceleration the way left would grow as the square of the time left.
    let guess = steps * (1.0 - distance / start.position.length()).sqrt();
    let passing = back_along_path(start.position, distance, guess, -1.0);
    laid_onto(target, start, passing.position, turn)
}

/// Newton's method for the point of the free path at `distance` from `anchor`. `outward` is the
/// sign with which that distance grows with the steps left.
#[inline]
fn back_along_path(anchor: Vec2, distance: f32, mut steps: f32, outward: f32) -> Point {
    for _ in 0..2 {
        let point = TABLE.curved.at(steps);
        let excess = (point.position - anchor).length() - distance;
        steps = (steps - outward * excess / point.velocity.length()).max(100.0);
    }
    TABLE.curved.at(steps)
}

/// Turns the piece of the free path from `start` to `end` so that it ends at `target`.
#[inline]
fn laid_onto(target: Vec2, start: Point, end: Vec2, turn: Turn) -> Shot {
    let mirror = |vector: Vec2| Vec2::new(vector.x, vector.y * turn.sign());
    let chord = mirror(end - start.position);
    let rotation =
        target.turn_from(chord) * (chord.length_squared() / target.length_squared()).sqrt();
    // One step earlier, because the ice acts once before the first move.
    let velocity = mirror(start.velocity - start.acceleration) * ice::STEP.recip();
    Shot::new(velocity.turned(rotation), turn)
}
