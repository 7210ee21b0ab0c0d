//! The paper's action set, and its random policy.

use rand::RngExt;
use shiai_games::curling::{Edition, Rules, Shot, Turn, Vec2};
use shiai_games::seed::Rng;

/// The velocities that the paper's players choose from.
#[derive(Clone, Copy)]
pub struct ActionBox {
    pub sideways: f32,
    pub forward: [f32; 2],
}

impl ActionBox {
    pub fn of(rules: &Rules) -> Self {
        match rules.edition {
            Edition::Dc1 => Self { sideways: 3.10, forward: [26.7, 33.7] },
            // Carried over to today's ice: the same angles, and the same lengths, from just short
            // of the hog line to 11 m past the tee.
            _ => Self { sideways: 0.25, forward: [2.19, 2.70] },
        }
    }

    pub fn velocity(self, rng: &mut Rng) -> Vec2 {
        Vec2::new(
            rng.random_range(-self.sideways..self.sideways),
            rng.random_range(self.forward[0]..self.forward[1]),
        )
    }
}

pub fn shot(rules: &Rules, rng: &mut Rng) -> Shot {
    Shot::new(ActionBox::of(rules).velocity(rng), Turn::BOTH[usize::from(rng.random::<bool>())])
}
