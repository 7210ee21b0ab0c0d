//! Playing an end forward in thought, on the fast simulator and with the game's noise.

use shiai_games::curling::{Position, Settings, Shot, Simulator};
use shiai_games::seed::Rng;

#[inline]
pub fn after(settings: &Settings, position: &Position, intended: Shot, rng: &mut Rng) -> Position {
    let mut next = *position;
    settings.rules.advance(Simulator::Fast, &mut next, settings.release(position, intended, rng));
    next
}

#[inline]
pub fn shots_left(settings: &Settings, position: &Position) -> u8 {
    settings.rules.shots_per_end().saturating_sub(position.shot)
}

/// The position once `policy` has thrown all the stones left, for both teams.
#[inline]
pub fn play_out(
    settings: &Settings,
    mut position: Position,
    rng: &mut Rng,
    policy: impl Fn(&Position, &mut Rng) -> Shot,
) -> Position {
    while shots_left(settings, &position) > 0 {
        position = after(settings, &position, policy(&position, rng), rng);
    }
    position
}
