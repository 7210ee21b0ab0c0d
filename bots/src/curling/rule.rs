//! The plainest sound play. It is also what every other bot falls back on.

use shiai_games::curling::sheet::{TEE, in_house};
use shiai_games::curling::{Position, Settings, Setup, Shot, Turn, View};

use super::tactics::{self, TAKEOUT_SPEED};

/// Hits the best opposing stone in the house, else draws to the tee.
pub fn shot(settings: &Settings, position: &Position) -> Shot {
    let best = position.board.nearest(position.thrower().other()).map(|best| best.0);
    match best.filter(|&stone| in_house(stone) && !settings.rules.protects(position, stone)) {
        Some(stone) => {
            // Coming from the outside keeps the path away from the centre guards.
            let turn = if stone.x >= 0.0 { Turn::Ccw } else { Turn::Cw };
            tactics::hit(settings, position, stone, TAKEOUT_SPEED, turn)
        }
        None => settings.rules.draw(TEE, Turn::Ccw),
    }
}

/// Takes the hammer, with the power play if behind in the second half of the game.
pub fn setup(View { settings, state }: &View) -> Setup {
    let (team, totals) = (state.chooser, state.totals());
    let behind = totals[team.index()] < totals[team.other().index()];
    let late = 2 * state.end >= usize::from(settings.ends) && !state.is_extra_end(settings);
    if behind && late && state.power_plays[team.index()].is_none() {
        Setup::PowerPlayRight
    } else {
        Setup::House
    }
}
