//! One stone's motion from a push until it stops, known for all times at once.

use super::table::{MIN_SPEED, Point, Table, Track};
use crate::curling::contact::Body;
use crate::curling::{Vec2, ice};

/// Times are step numbers since the throw, held as floats.
pub const NEVER: f32 = f32::MAX;

/// Lays a track onto the sheet.
#[derive(Clone, Copy, Default)]
struct Frame {
    origin: Vec2,
    x_axis: Vec2,
    y_axis: Vec2,
}

impl Frame {
    /// The frame in which `on_track` is at `position` with `velocity`. A negative `sign` mirrors.
    #[inline]
    fn matching(on_track: Point, position: Vec2, velocity: Vec2, sign: f32) -> Self {
        let x_axis = velocity.turn_from(Vec2::new(on_track.velocity.x, on_track.velocity.y * sign));
        let frame = Self { origin: Vec2::ZERO, x_axis, y_axis: x_axis.left() * sign };
        Self { origin: position - frame.turn(on_track.position), ..frame }
    }

    #[inline]
    fn turn(&self, vector: Vec2) -> Vec2 {
        self.x_axis * vector.x + self.y_axis * vector.y
    }

    #[inline]
    fn at(&self, track: &Track, steps_left: f32) -> Point {
        let point = track.at(steps_left);
        Point {
            position: self.origin + self.turn(point.position),
            velocity: self.turn(point.velocity),
            acceleration: self.turn(point.acceleration),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Motion {
    curved: Frame,
    /// Its origin is always where the stone stops.
    straight: Frame,
    straight_from: f32,
    pub stops_at: f32,
    /// The size of the spin on stopping, less than zero if it runs out before.
    spin_to_spare: f32,
    spin_sign: f32,
}

impl Motion {
    #[inline]
    pub fn resting(position: Vec2) -> Self {
        Self { straight: Frame { origin: position, ..Frame::default() }, ..Self::default() }
    }

    #[inline]
    pub fn start(table: &Table, body: &Body, now: f32) -> Self {
        let (speed, spin_sign) = (body.velocity.length(), 1.0_f32.copysign(body.spin));
        if speed < MIN_SPEED {
            return Self {
                stops_at: now,
                spin_to_spare: body.spin.abs(),
                spin_sign,
                ..Self::resting(body.position)
            };
        }
        let future = table.future(speed);
        let curved = Frame::matching(
            table.curved.at(future.steps),
            body.position,
            body.velocity * ice::STEP,
            spin_sign,
        );
        let (stops_at, spin_to_spare) = (now + future.steps, body.spin.abs() - future.spin);
        let mut motion = Self {
            curved,
            straight: curved,
            straight_from: stops_at,
            stops_at,
            spin_to_spare,
            spin_sign,
        };
        // In the last steps there is too little way left for the curl to matter.
        let straight_steps = table.steps_for_spin((-spin_to_spare).max(0.0)).min(future.steps);
        if straight_steps > 200.0 {
            let bend = curved.at(&table.curved, straight_steps);
            motion.straight = Frame::matching(
                table.straight.at(straight_steps),
                bend.position,
                bend.velocity,
                1.0,
            );
            motion.straight_from = stops_at - straight_steps;
        }
        motion
    }

    #[inline]
    pub fn end(&self) -> Vec2 {
        self.straight.origin
    }

    #[inline(always)]
    pub fn at(&self, table: &Table, time: f32) -> Point {
        if time < self.straight_from {
            self.curved.at(&table.curved, self.stops_at - time)
        } else if time < self.stops_at {
            self.straight.at(&table.straight, self.stops_at - time)
        } else {
            Point { position: self.end(), ..Point::default() }
        }
    }

    /// `rest_decay` is the spin that a stopped stone loses in each step.
    #[inline]
    pub fn body_at(&self, table: &Table, time: f32, rest_decay: f32) -> Body {
        let Point { position, velocity, .. } = self.at(table, time);
        let velocity = velocity * ice::STEP.recip();
        let spin = if time < self.stops_at {
            self.spin_to_spare + table.future(velocity.length().max(MIN_SPEED)).spin
        } else {
            self.spin_to_spare - rest_decay * (time - self.stops_at)
        };
        Body { position, velocity, spin: spin.max(0.0) * self.spin_sign }
    }
}
