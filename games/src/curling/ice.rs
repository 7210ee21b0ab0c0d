//! FCV1's laws of a gliding stone. The order of operations is the reference's, for its rounding.

pub const STEP: f32 = 0.001;

#[inline]
pub fn deceleration(speed: f32) -> f32 {
    (0.002_009_85 / (speed + 0.063_857_82) + 0.006_262_86) * 9.806_65
}

/// Radians a second by which a spinning stone's path turns.
#[inline]
pub fn turn_rate(speed: f32) -> f32 {
    0.0082 * speed.powf(-0.8)
}

#[inline]
pub fn spin_decay(speed: f32) -> f32 {
    0.025 / speed.max(0.001)
}
