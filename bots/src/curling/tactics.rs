//! Curling sense for the search: which shots are worth a look, and how roll-outs play.

use rand::RngExt;
use shiai_games::curling::sheet::{SCORING_RADIUS, STONE_DIAMETER, TEE, in_house};
use shiai_games::curling::{Position, Settings, Shot, Simulator, Team, Turn, Vec2};
use shiai_games::seed::Rng;

use super::end;

pub const TAKEOUT_SPEED: f32 = 3.0;
const PEEL_SPEED: f32 = 3.9;
/// Enough to move a stone in the house back, or a guard into the house.
const TAP_SPEED: f32 = 2.47;
const FIRM_TAP_SPEED: f32 = 2.65;

/// Through `target`, at the weight that `speed` has on today's ice, or as near as the thrower can.
#[inline]
pub fn hit(settings: &Settings, position: &Position, target: Vec2, speed: f32, turn: Turn) -> Shot {
    let speed = (speed * settings.rules.pace()).min(settings.thrower(position).max_speed);
    settings.rules.through(target, speed, turn)
}

/// Every standard shot in the position.
pub fn candidates(settings: &Settings, position: &Position) -> Vec<Shot> {
    let house = [-0.9, 0.0]
        .into_iter()
        .flat_map(|y| [-1.2, -0.6, -0.3, 0.0, 0.3, 0.6, 1.2].map(|x| Vec2::new(x, y)));
    let guards = [-1.0, 0.0, 1.0].map(|x| Vec2::new(x, -3.0));
    let mut stops: Vec<_> = house.chain(guards).map(|offset| TEE + offset).collect();
    // A shot through the house leaves the board as it is.
    let mut hits = vec![(Vec2::new(1.9, TEE.y), PEEL_SPEED), (Vec2::new(-1.9, TEE.y), PEEL_SPEED)];
    for (slot, stone) in position.board.stones() {
        let own = Team::of_slot(slot) == position.thrower();
        let speeds: &[f32] = if own {
            &[TAP_SPEED, TAKEOUT_SPEED]
        } else {
            &[TAP_SPEED, FIRM_TAP_SPEED, TAKEOUT_SPEED, PEEL_SPEED]
        };
        for &speed in speeds {
            let offsets: &[f32] = if speed < TAKEOUT_SPEED { &[0.0] } else { &[-0.14, 0.0, 0.14] };
            hits.extend(offsets.iter().map(|&x| (stone + Vec2::new(x, 0.0), speed)));
        }
        if in_house(stone) {
            // Guard our own stone, or freeze to theirs.
            stops.push(stone - Vec2::new(0.0, if own { 2.0 } else { STONE_DIAMETER }));
        }
    }
    let with_turn = |turn| {
        let draws = stops.iter().map(move |&target| settings.rules.draw(target, turn));
        draws.chain(
            hits.iter().map(move |&(target, speed)| hit(settings, position, target, speed, turn)),
        )
    };
    Turn::BOTH.into_iter().flat_map(with_turn).collect()
}

/// A quick judgement for `team`: the score as it lies, and while stones remain, who owns the house.
#[inline]
pub fn standing(settings: &Settings, position: &Position, team: Team) -> f32 {
    let score = f32::from(position.board.score_for(team));
    if end::shots_left(settings, position) == 0 {
        return score;
    }
    let presence =
        position.board.stones().filter(|&(_, stone)| in_house(stone)).map(|(slot, stone)| {
            let weight = 1.0 - 0.5 * (stone - TEE).length() / SCORING_RADIUS;
            if Team::of_slot(slot) == team { weight } else { -weight }
        });
    0.5 * score + presence.sum::<f32>()
}

/// The roll-out policy: the best of a few plausible shots, each tried without noise.
#[inline]
pub fn quick_shot(settings: &Settings, position: &Position, rng: &mut Rng) -> Shot {
    let tries = if end::shots_left(settings, position) <= 2 { 4 } else { 2 };
    let rated = |_| {
        let (shot, mut next) = (plausible_shot(settings, position, rng), *position);
        settings.rules.advance(Simulator::Fast, &mut next, shot);
        (shot, standing(settings, &next, position.thrower()))
    };
    let best = (0..tries).map(rated).max_by(|a, b| a.1.total_cmp(&b.1));
    best.map_or_else(|| settings.rules.draw(TEE, Turn::Ccw), |best| best.0)
}

#[inline]
fn plausible_shot(settings: &Settings, position: &Position, rng: &mut Rng) -> Shot {
    let turn = Turn::BOTH[usize::from(rng.random::<bool>())];
    let target = position.board.nearest(position.thrower().other()).map(|best| best.0);
    let target =
        target.filter(|&stone| in_house(stone) && !settings.rules.protects(position, stone));
    match target.filter(|_| rng.random::<f32>() < 0.7) {
        Some(stone) => hit(settings, position, stone, TAKEOUT_SPEED, turn),
        None => settings.rules.draw(TEE + Vec2::new(rng.random_range(-0.4..0.4), -0.1), turn),
    }
}
