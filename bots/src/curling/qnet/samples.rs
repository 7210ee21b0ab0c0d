//! Training data for the first iteration: what shots are worth when random play follows.

use rand::RngExt;
use shiai_games::curling::{Position, Settings, Shot, Team, Turn};
use shiai_games::seed::Rng;

use super::features::{self, Grid, MAX_SHOTS_LEFT};
use super::{MAX_SCORE, rightward_velocity};
use crate::curling::{end, random};

/// One board with many labelled shots, which is far cheaper to learn from than many boards.
pub struct Sample {
    pub stone_cells: Vec<(usize, f32)>,
    pub shots_left: [f32; MAX_SHOTS_LEFT],
    pub velocities: Vec<[f32; 2]>,
    /// For each velocity and turn, the class of the end's score in one random play-out.
    pub scores: Vec<[u8; 2]>,
}

impl Sample {
    pub fn generate(settings: &Settings, grid: Grid, velocities: usize, rng: &mut Rng) -> Self {
        let position = random_position(settings, rng);
        let velocities: Vec<_> = (0..velocities).map(|_| rightward_velocity(rng)).collect();
        let mut class = |shot| {
            let next = end::after(settings, &position, shot, rng);
            let last = end::play_out(settings, next, rng, |_, rng| random::shot(rng));
            (last.board.score_for(position.thrower()).clamp(-MAX_SCORE, MAX_SCORE) + MAX_SCORE)
                as u8
        };
        Self {
            stone_cells: grid.stone_cells(&position, false),
            shots_left: features::shots_left(end::shots_left(settings, &position)),
            scores: velocities
                .iter()
                .map(|&velocity| Turn::BOTH.map(|turn| class(Shot::new(velocity, turn))))
                .collect(),
            velocities: velocities.into_iter().map(features::velocity).collect(),
        }
    }
}

/// Most random stones leave the sheet, but a net that has learned meets fuller boards. So in each
/// end a team may throw a number of times and keep the random shot that leaves it best placed.
fn random_position(settings: &Settings, rng: &mut Rng) -> Position {
    let tries = Team::BOTH.map(|_| [1, 1, 3, 10][rng.random_range(0..4)]);
    let mut position = Position::empty(Team::Team1);
    for _ in 0..rng.random_range(0..settings.rules.shots_per_end()) {
        let team = position.thrower();
        let attempts = (0..tries[team.index()])
            .map(|_| end::after(settings, &position, random::shot(rng), rng));
        let standing = |next: &Position| (next.board.score_for(team), next.board.stones().count());
        position = attempts.max_by_key(standing).unwrap_or(position);
    }
    position
}
