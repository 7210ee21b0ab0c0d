//! When a stone next meets something. Each search jumps by the longest time in which the gap
//! cannot close, and so lands on the first step of contact after a few jumps.

use super::motion::{Motion, NEVER};
use super::table::{Point, Table};
use crate::curling::board::SLOTS;
use crate::curling::sheet::{BACK_LINE, STONE_DIAMETER};
use crate::curling::{Board, Vec2};

/// No stone comes back into play from behind this line.
const FAR_END: f32 = BACK_LINE + 2.0;

/// Whole steps until `gap` can be gone, at a closing speed and acceleration.
#[inline]
fn safe_jump(gap: f32, closing: f32, acceleration: f32) -> f32 {
    let discriminant = closing * closing + 2.0 * acceleration * gap;
    let steps = if closing > 0.0 && discriminant >= 0.0 {
        2.0 * gap / (closing + discriminant.sqrt())
    } else if acceleration > 0.0 {
        (discriminant.sqrt() - closing) / acceleration
    } else {
        return NEVER;
    };
    (steps.min(1e6) as i32 + 1) as f32
}

/// The first step from `time` on, and before `horizon`, at which the stones touch while closing.
#[inline]
pub fn contact(table: &Table, a: &Motion, b: &Motion, mut time: f32, horizon: f32) -> f32 {
    let horizon = horizon.min(a.stops_at.max(b.stops_at));
    while time < horizon {
        let (here, there) = (a.at(table, time), b.at(table, time));
        if here.position.y.max(there.position.y) > FAR_END {
            break;
        }
        let offset = there.position - here.position;
        let distance = offset.length();
        let normal = offset * distance.max(1e-6).recip();
        let (gap, closing) =
            (distance - STONE_DIAMETER, (here.velocity - there.velocity).dot(normal));
        if gap <= 0.0 && closing > 1e-8 {
            return time;
        }
        let acceleration = if time < a.stops_at.min(b.stops_at) {
            table.ice.pair_acceleration
        } else {
            (here.acceleration - there.acceleration).dot(normal) + table.ice.curl_margin
        };
        time += safe_jump(gap.max(0.0), closing, acceleration);
    }
    NEVER
}

/// A step before which a thrown stone has not reached the line `y`.
#[inline]
pub fn before_line(table: &Table, motion: &Motion, y: f32) -> f32 {
    let start = motion.at(table, 0.0);
    let gap = (y - start.position.y).max(0.0);
    safe_jump(gap, start.velocity.y, start.acceleration.y + table.ice.curl_margin) - 1.0
}

/// The step at which a stone crosses a side line that it would curl back from.
/// Any other exit shows in where the stone is later.
#[inline]
pub fn side_exit(
    table: &Table,
    motion: &Motion,
    velocity: Vec2,
    start: Vec2,
    mut time: f32,
    limit: f32,
) -> f32 {
    let (side, way) = (1.0_f32.copysign(velocity.x), motion.end() - start);
    let tangent_x = start.x + velocity.x * way.dot(velocity) / velocity.length_squared();
    if tangent_x * side < limit || motion.end().x * side >= limit {
        return NEVER;
    }
    while time < motion.stops_at {
        let here = motion.at(table, time);
        let (gap, closing) = (limit - here.position.x * side, here.velocity.x * side);
        if gap <= 0.0 {
            return time;
        }
        if closing <= 0.0 || here.position.y > FAR_END {
            break;
        }
        // A curl that is still to come only helps, so none is counted on.
        time += safe_jump(gap, closing, 0.0).max(table.ice.stride);
    }
    NEVER
}

/// The slots near a path from `here` to `end`. A path bends one way only, so it lies between its
/// tangent and its chord.
#[inline]
pub fn near_path(board: &Board, here: &Point, end: Vec2) -> u16 {
    const REACH: f32 = 1.01 * STONE_DIAMETER;
    let ahead = here.velocity * here.velocity.length().max(1e-12).recip();
    let way = end - here.position;
    let (length, drift) = (way.dot(ahead), ahead.cross(way));
    let (inward, slope) = (ahead.left() * 1.0_f32.copysign(drift), drift.abs() / length.max(1e-6));
    let mut near = 0;
    for slot in 0..SLOTS {
        let offset = board.at(slot) - here.position;
        let (along, across) = (offset.dot(ahead), offset.dot(inward));
        let beside = (across > -REACH) & (across < REACH + slope * along);
        near |= u32::from(beside & (along > -0.2 * REACH) & (along < length + REACH)) << slot;
    }
    near as u16
}
