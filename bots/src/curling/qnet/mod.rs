//! Matsui and Hoki's player: a net predicts the end's score distribution for a shot, and the best
//! of many sampled shots is thrown.

mod features;
mod samples;

use shiai_games::curling::{Position, Rules, Settings, Shot, Team, Turn, Vec2};
use shiai_games::seed::Rng;
use shiai_models::{Contract, Model, ModelError, Tensor};

pub use self::features::Grid;
use self::features::{MAX_SHOTS_LEFT, PLANES};
pub use self::samples::{Evaluation, Labels, Sample};
use super::end;
use super::random::ActionBox;

/// Scores from −7 to 7 for the thrower; an eight counts as seven.
const MAX_SCORE: i8 = 7;
const SCORES: usize = 2 * MAX_SCORE as usize + 1;

pub const CONTRACT: Contract = Contract {
    game: "curling",
    net: "qnet",
    feature_version: 1,
    inputs: &[
        ("planes", &[None, Some(PLANES), None, None]),
        ("shots_left", &[None, Some(MAX_SHOTS_LEFT)]),
        ("velocities", &[None, None, Some(2)]),
    ],
    outputs: &[("scores", &[None, None, Some(2), Some(SCORES)])],
};

pub struct QNet {
    model: Model,
    grid: Grid,
    empty_planes: Vec<f32>,
}

impl QNet {
    pub fn new(model: Model) -> Result<Self, ModelError> {
        let grid = match model.signature().input_shape("planes") {
            Some(&[_, _, Some(rows @ 2..=512), Some(columns)]) if rows == 2 * columns => {
                Grid { rows }
            }
            _ => {
                let cause =
                    "its planes must have a fixed size, at most 512 rows and half as many columns";
                return Err(ModelError::Load { model: model.label().into(), cause: cause.into() });
            }
        };
        let net = Self { model, grid, empty_planes: grid.empty_planes() };
        // A net that cannot run should fail now, not in a game.
        net.evaluate(&Position::empty(Team::Team1), 1, vec![0.0; 4])?;
        Ok(net)
    }

    /// The greedy policy: the best of `count` random velocities, with both turns.
    pub(super) fn best_shot(
        &self,
        settings: &Settings,
        position: &Position,
        count: usize,
        rng: &mut Rng,
    ) -> Result<Shot, ModelError> {
        let rated = self.rate_random_shots(settings, position, count.max(1), rng)?;
        Ok(rated.iter().fold(rated[0], |best, &next| if next.1 >= best.1 { next } else { best }).0)
    }

    /// `count` random velocities with both turns, and each shot's expected points for the thrower.
    pub(super) fn rate_random_shots(
        &self,
        settings: &Settings,
        position: &Position,
        count: usize,
        rng: &mut Rng,
    ) -> Result<Vec<(Shot, f32)>, ModelError> {
        let half = count.div_ceil(2);
        let velocities: Vec<_> =
            (0..2 * half).map(|_| rightward_velocity(&settings.rules, rng)).collect();
        let scaled = velocities.iter().flat_map(|&each| features::velocity(&settings.rules, each));
        let points =
            self.evaluate(position, end::shots_left(settings, position), scaled.collect())?;
        let shots = velocities.iter().enumerate().flat_map(|(index, &velocity)| {
            let shots = Turn::BOTH.map(|turn| Shot::new(velocity, turn));
            if index < half { shots } else { shots.map(Shot::mirrored) }
        });
        Ok(shots.zip(points).collect())
    }

    /// Expected points for each velocity and turn. The first half of the velocities is played on
    /// the board and the second on its mirror image, so the trunk runs twice in all.
    fn evaluate(
        &self,
        position: &Position,
        shots_left: u8,
        scaled_velocities: Vec<f32>,
    ) -> Result<Vec<f32>, ModelError> {
        let mut planes = self.empty_planes.repeat(2);
        for (image, mirrored) in planes.chunks_mut(self.empty_planes.len()).zip([false, true]) {
            for (index, share) in self.grid.stone_cells(position, mirrored) {
                image[index] += share;
            }
        }
        let shots = scaled_velocities.len();
        let outputs = self.model.run(vec![
            Tensor::new([&[2], &self.grid.shape()[..]].concat(), planes),
            Tensor::new([2, MAX_SHOTS_LEFT], features::shots_left(shots_left).repeat(2)),
            Tensor::new([2, shots / 4, 2], scaled_velocities),
        ])?;
        let expectation = |chances: &[f32]| {
            chances.iter().zip(-MAX_SCORE..).map(|(p, score)| p * f32::from(score)).sum()
        };
        let points: Vec<f32> = outputs[0].data.chunks(SCORES).map(expectation).collect();
        if points.len() != shots || !points.iter().all(|points| points.is_finite()) {
            let cause = "it did not give finite scores for every shot".into();
            return Err(ModelError::Run { model: self.model.label().into(), cause });
        }
        Ok(points)
    }
}

fn rightward_velocity(rules: &Rules, rng: &mut Rng) -> Vec2 {
    let Vec2 { x, y } = ActionBox::of(rules).velocity(rng);
    Vec2::new(x.abs(), y)
}
