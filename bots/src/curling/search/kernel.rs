//! How much one shot's results say about another.

use shiai_games::curling::{Shot, Thrower};

/// As a share of the thrower's noise. Results already include that noise, so a full width would
/// blur them twice.
const WIDTH: f32 = 0.7;

pub struct Kernel {
    /// Whose noise says how far apart two shots must be to differ.
    pub scale: Thrower,
}

impl Kernel {
    pub fn new(thrower: &Thrower) -> Self {
        // Even a flawless thrower needs some width, to explore around a shot.
        let (speed_noise, angle_noise) =
            (thrower.speed_noise.max(0.002), thrower.angle_noise.max(0.0005));
        Self { scale: Thrower { speed_noise, angle_noise, ..*thrower } }
    }

    /// From 1 for the same shot down to 0.
    #[inline]
    pub fn similarity(&self, a: Shot, b: Shot) -> f32 {
        if a.turn() != b.turn() {
            return 0.0;
        }
        let (difference, speed_squared) = (b.velocity - a.velocity, a.velocity.length_squared());
        let along = a.velocity.dot(difference) / self.scale.speed_noise;
        let across = a.velocity.cross(difference) / self.scale.angle_noise;
        let distance_squared =
            (along * along + across * across / speed_squared) / (speed_squared * WIDTH * WIDTH);
        if distance_squared < 8.0 { (-0.5 * distance_squared).exp() } else { 0.0 }
    }
}
