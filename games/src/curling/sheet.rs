//! The sheet's measures.

use super::Vec2;

pub const STONE_RADIUS: f32 = 0.145;
pub const STONE_DIAMETER: f32 = 2.0 * STONE_RADIUS;
pub const HOUSE_RADIUS: f32 = 1.829;
pub const HOG_LINE: f32 = 32.004;
pub const BACK_LINE: f32 = 40.234;
pub const TEE: Vec2 = Vec2::new(0.0, 38.405);
pub const WIDTH: f32 = 4.75;
/// A stone touches the house when its centre is nearer to the tee than this.
pub const SCORING_RADIUS: f32 = HOUSE_RADIUS + STONE_RADIUS;

#[inline]
pub fn in_house(stone: Vec2) -> bool {
    (stone - TEE).length_squared() < SCORING_RADIUS * SCORING_RADIUS
}
