//! The shot that reaches a point, on an empty sheet and without noise.

use super::fast::table::{Point, Table};
use super::{Edition, Rules, Shot, Turn, Vec2, ice};

/// The shot that stops at `target`, on today's ice.
#[inline]
pub fn draw(target: Vec2, turn: Turn) -> Shot {
    Table::of(Edition::Dc4).draw(target, turn)
}

/// The shot that leaves at `speed`, up to 7 m/s, and passes through `target`, on today's ice.
/// If it would stop short, the draw.
#[inline]
pub fn through(target: Vec2, speed: f32, turn: Turn) -> Shot {
    Table::of(Edition::Dc4).through(target, speed, turn)
}

impl Rules {
    /// [`draw`] on these rules' ice.
    #[inline]
    pub fn draw(&self, target: Vec2, turn: Turn) -> Shot {
        Table::of(self.edition).draw(target, turn)
    }

    /// [`through`] on these rules' ice.
    #[inline]
    pub fn through(&self, target: Vec2, speed: f32, turn: Turn) -> Shot {
        Table::of(self.edition).through(target, speed, turn)
    }
}

impl Table {
    #[inline]
    fn draw(&self, target: Vec2, turn: Turn) -> Shot {
        let distance = (target - self.ice.hack).length();
        let guess = self.ice.steps_per_root_metre * distance.sqrt();
        self.laid_onto(
            target,
            self.back_along_path(Vec2::ZERO, distance, guess, 1.0),
            Vec2::ZERO,
            turn,
        )
    }

    #[inline]
    fn through(&self, target: Vec2, speed: f32, turn: Turn) -> Shot {
        let steps = self.future(speed.clamp(0.1, self.ice.top_speed)).steps;
        let start = self.curved.at(steps);
        let distance = (target - self.ice.hack).length();
        if start.position.length() < distance + 0.5 {
            return self.draw(target, turn);
        }
        // With a steady deceleration the way left would grow as the square of the time left.
        let guess = steps * (1.0 - distance / start.position.length()).sqrt();
        let passing = self.back_along_path(start.position, distance, guess, -1.0);
        self.laid_onto(target, start, passing.position, turn)
    }

    /// Newton's method for the point of the free path at `distance` from `anchor`. `outward` is
    /// the sign with which that distance grows with the steps left.
    #[inline]
    fn back_along_path(&self, anchor: Vec2, distance: f32, mut steps: f32, outward: f32) -> Point {
        for _ in 0..2 {
            let point = self.curved.at(steps);
            let excess = (point.position - anchor).length() - distance;
            steps = (steps - outward * excess / point.velocity.length()).max(100.0);
        }
        self.curved.at(steps)
    }

    /// Turns the piece of the free path from `start` to `end` so that it ends at `target`.
    #[inline]
    fn laid_onto(&self, target: Vec2, start: Point, end: Vec2, turn: Turn) -> Shot {
        let mirror = |vector: Vec2| Vec2::new(vector.x, vector.y * turn.sign());
        let (way, chord) = (target - self.ice.hack, mirror(end - start.position));
        let rotation =
            way.turn_from(chord) * (chord.length_squared() / way.length_squared()).sqrt();
        // Earlier, because the ice acts before the first move.
        let before = start.velocity - start.acceleration * (self.ice.first_step / ice::STEP);
        Shot::new((mirror(before) * ice::STEP.recip()).turned(rotation), turn)
    }
}
