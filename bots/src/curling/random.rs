//! The paper's action set, and its random policy.

use rand::RngExt;
use shiai_games::curling::{Shot, Turn, Vec2};
use shiai_games::seed::Rng;

// The paper's box carried over to today's ice: the same angles, and the same lengths, from just
// short of the hog line to 11 m past the tee.
pub const MAX_SIDEWAYS: f32 = 0.25;
pub const FORWARD: [f32; 2] = [2.19, 2.70];

pub fn velocity(rng: &mut Rng) -> Vec2 {
    Vec2::new(
        rng.random_range(-MAX_SIDEWAYS..MAX_SIDEWAYS),
        rng.random_range(FORWARD[0]..FORWARD[1]),
    )
}

pub fn shot(rng: &mut Rng) -> Shot {
    Shot::new(velocity(rng), Turn::BOTH[usize::from(rng.random::<bool>())])
}
