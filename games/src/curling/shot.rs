//! A shot, and the noise that a thrower adds to it.

use std::f32::consts::FRAC_PI_2;

use rand::RngExt;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use super::Vec2;
use crate::seed::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Turn {
    /// Curls towards −x.
    Ccw,
    /// Curls towards +x.
    Cw,
}

impl Turn {
    pub const BOTH: [Self; 2] = [Self::Ccw, Self::Cw];

    #[inline]
    pub fn sign(self) -> f32 {
        if self == Self::Ccw { 1.0 } else { -1.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shot {
    pub velocity: Vec2,
    /// Radians a second; positive is counter-clockwise.
    pub spin: f32,
}

impl Shot {
    /// With the full spin, which every server allows.
    #[inline]
    pub fn new(velocity: Vec2, turn: Turn) -> Self {
        Self { velocity, spin: turn.sign() * FRAC_PI_2 }
    }

    #[inline]
    pub fn turn(self) -> Turn {
        if self.spin > 0.0 { Turn::Ccw } else { Turn::Cw }
    }

    /// Whether the simulators take it. No server's noise comes near these bounds.
    pub fn is_playable(self) -> bool {
        self.velocity.length() <= 100.0 && self.spin.abs() <= 100.0
    }

    /// The same shot, slowed to `speed` if it is faster.
    #[inline]
    pub fn at_most(self, speed: f32) -> Self {
        Self {
            velocity: self.velocity * (speed / self.velocity.length().max(1e-6)).min(1.0),
            ..self
        }
    }

    /// The same shot on a sheet mirrored in the centre line.
    pub fn mirrored(self) -> Self {
        Self { velocity: Vec2::new(-self.velocity.x, self.velocity.y), spin: -self.spin }
    }
}

/// A player's speed cap and the standard deviations of their errors.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Thrower {
    pub max_speed: f32,
    pub speed_noise: f32,
    pub angle_noise: f32,
}

impl Default for Thrower {
    fn default() -> Self {
        Self { max_speed: 4.0, speed_noise: 0.0076, angle_noise: 0.0018 }
    }
}

impl Thrower {
    pub const FLAWLESS: Self = Self { max_speed: 100.0, speed_noise: 0.0, angle_noise: 0.0 };

    /// Whether the figures could be a player's.
    pub fn is_plausible(&self) -> bool {
        (0.0..=Self::FLAWLESS.max_speed).contains(&self.max_speed)
            && [self.speed_noise, self.angle_noise].iter().all(|noise| (0.0..=1.0).contains(noise))
    }

    /// The shot that leaves the hand. The cap comes before the noise.
    #[inline]
    pub fn release(&self, intended: Shot, rng: &mut Rng) -> Shot {
        self.release_with(intended, random_errors(rng))
    }

    /// The same for given errors, in standard deviations.
    #[inline]
    pub fn release_with(&self, intended: Shot, [speed_error, angle_error]: [f32; 2]) -> Shot {
        let speed = intended.velocity.length();
        let direction =
            if speed > 1e-6 { intended.velocity * speed.recip() } else { Vec2::new(1.0, 0.0) };
        let speed = (speed.min(self.max_speed) + speed_error * self.speed_noise).max(0.0);
        let (sin, cos) = (angle_error * self.angle_noise).sin_cos();
        Shot { velocity: direction.turned(Vec2::new(cos, sin)) * speed, ..intended }
    }
}

#[inline]
pub(super) fn random_errors(rng: &mut Rng) -> [f32; 2] {
    [(); 2].map(|()| rng.sample(StandardNormal))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_has_the_stated_size_around_the_capped_speed() {
        let mut rng = crate::seed::rng(1);
        let too_fast = Shot::new(Vec2::new(0.0, 9.0), Turn::Cw);
        let shots: Vec<_> =
            (0..20_000).map(|_| Thrower::default().release(too_fast, &mut rng)).collect();
        let spread = |error: fn(Vec2) -> f32| {
            (shots.iter().map(|shot| error(shot.velocity).powi(2)).sum::<f32>() / 20_000.0).sqrt()
        };
        assert!((spread(|v| v.length() - 4.0) / 0.0076 - 1.0).abs() < 0.02);
        assert!((spread(|v| v.x.atan2(v.y)) / 0.0018 - 1.0).abs() < 0.02);
    }
}
