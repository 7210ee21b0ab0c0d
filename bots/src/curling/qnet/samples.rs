//! Training data for the paper's policy iteration: what shots are worth when a policy plays on.

use rand::RngExt;
use shiai_games::curling::{Position, Settings, Shot, Team, Turn};
use shiai_games::seed::Rng;
use shiai_models::ModelError;

use super::features::{self, Grid, MAX_SHOTS_LEFT};
use super::{MAX_SCORE, QNet, SCORES, rightward_velocity};
use crate::curling::best::{self, Brain};
use crate::curling::{end, random};

/// The paper's behaviour policy throws the best of this many velocities until it explores.
const BEHAVIOUR_SHOTS: usize = 16;

/// One board with many labelled shots, which is far cheaper to learn from than many boards.
pub struct Sample {
    pub stone_cells: Vec<(usize, f32)>,
    pub shots_left: [f32; MAX_SHOTS_LEFT],
    /// The thrower's score as the stones lie.
    pub lying: i8,
    pub velocities: Vec<[f32; 2]>,
    pub labels: Labels,
}

/// For each velocity and turn.
pub enum Labels {
    /// The class of the end's score in one play-out.
    Scores(Vec<u8>),
    /// The chance of each class, in 255ths.
    Chances(Vec<[u8; SCORES]>),
}

/// One iteration's evaluation of a policy.
pub struct Evaluation<'a> {
    pub settings: &'a Settings,
    /// A greedy policy with its number of sampled shots; `None` is the random one.
    pub policy: Option<(&'a QNet, usize)>,
    /// Under the random policy: teams may keep the best of a few throws on the way to a board.
    pub fuller_boards: bool,
}

impl Evaluation<'_> {
    /// Boards from one end of the behaviour policy. With a `critic`, which has learned the
    /// policy's returns, its opinion stands in for each play-out.
    pub fn samples(
        &self,
        grid: Grid,
        velocities: usize,
        critic: Option<&Brain>,
        rng: &mut Rng,
    ) -> Result<Vec<Sample>, ModelError> {
        let boards = match self.policy {
            None => vec![self.random_position(rng)],
            Some(_) => self.behave(self.settings.rules.shots_per_end() - 1, rng)?,
        };
        boards.iter().map(|position| self.label(position, grid, velocities, critic, rng)).collect()
    }

    /// One end of the behaviour policy: from its exploring shot on, every position with the
    /// end's result, for a critic to learn.
    pub fn returns(&self, rng: &mut Rng) -> Result<Vec<best::Sample>, ModelError> {
        self.returns_with(None, rng)
    }

    /// An earlier `critic` takes out the luck, and leads the exploring to where it is hopeful.
    pub fn returns_with(
        &self,
        critic: Option<&Brain>,
        rng: &mut Rng,
    ) -> Result<Vec<best::Sample>, ModelError> {
        let settings = self.settings;
        let explores_at = rng.random_range(0..settings.rules.shots_per_end() - 1);
        let before = self.behave(explores_at, rng)?[usize::from(explores_at)];
        let mut position = self.after(&before, random::shot(&settings.rules, rng), rng);
        if let Some(critic) = critic {
            let mut judge = critic.judge_of_points(settings);
            let mut rated = |next: Position| {
                let chances = judge.chances(&next);
                (judge.value(&before, &chances), next)
            };
            let mut best = rated(position);
            for _ in 0..[3, 30, 200][rng.random_range(0..3)] {
                let other = rated(self.after(&before, random::shot(&settings.rules, rng), rng));
                best = if other.0 > best.0 { other } else { best };
            }
            position = best.1;
        }
        let mut throws = Vec::new();
        while end::shots_left(settings, &position) > 0 {
            let shot = self.shot(&position, rng)?;
            throws.push((position, shot));
            position = self.after(&position, shot, rng);
        }
        if let Some(critic) = critic {
            return Ok(best::Sample::of_throws(critic, settings, &throws, rng));
        }
        let score = settings.rules.score(&position.board, position.hammer);
        Ok(throws.iter().map(|(seen, _)| best::Sample::of_return(settings, seen, score)).collect())
    }

    fn after(&self, position: &Position, shot: Shot, rng: &mut Rng) -> Position {
        end::after(self.settings, position, shot, rng)
    }

    fn shot(&self, position: &Position, rng: &mut Rng) -> Result<Shot, ModelError> {
        self.best_of(self.policy.map_or(0, |policy| policy.1), position, rng)
    }

    fn best_of(
        &self,
        shots: usize,
        position: &Position,
        rng: &mut Rng,
    ) -> Result<Shot, ModelError> {
        match self.policy {
            Some((net, _)) => net.best_shot(self.settings, position, shots, rng),
            None => Ok(random::shot(&self.settings.rules, rng)),
        }
    }

    /// The empty sheet, and the position after each of the first `shots` stones.
    fn behave(&self, shots: u8, rng: &mut Rng) -> Result<Vec<Position>, ModelError> {
        let mut positions = vec![Position::empty(Team::Team1)];
        for last in 0..usize::from(shots) {
            let shot = self.best_of(BEHAVIOUR_SHOTS, &positions[last], rng)?;
            positions.push(self.after(&positions[last], shot, rng));
        }
        Ok(positions)
    }

    fn label(
        &self,
        position: &Position,
        grid: Grid,
        velocities: usize,
        critic: Option<&Brain>,
        rng: &mut Rng,
    ) -> Result<Sample, ModelError> {
        let rules = &self.settings.rules;
        let velocities: Vec<_> = (0..velocities).map(|_| rightward_velocity(rules, rng)).collect();
        let shots = velocities
            .iter()
            .flat_map(|&velocity| Turn::BOTH.map(|turn| Shot::new(velocity, turn)));
        let labels = match critic {
            Some(critic) => Labels::Chances(self.opinions(critic, position, shots, rng)),
            None => Labels::Scores(
                shots.map(|shot| self.play_out(position, shot, rng)).collect::<Result<_, _>>()?,
            ),
        };
        Ok(Sample {
            stone_cells: grid.stone_cells(position, false),
            shots_left: features::shots_left(end::shots_left(self.settings, position)),
            lying: rules.score(&position.board, position.thrower()),
            velocities: velocities
                .iter()
                .map(|&velocity| features::velocity(rules, velocity))
                .collect(),
            labels,
        })
    }

    fn play_out(&self, position: &Position, shot: Shot, rng: &mut Rng) -> Result<u8, ModelError> {
        let mut next = self.after(position, shot, rng);
        while end::shots_left(self.settings, &next) > 0 {
            next = self.after(&next, self.shot(&next, rng)?, rng);
        }
        let score = self.settings.rules.score(&next.board, position.thrower());
        Ok((score.clamp(-MAX_SCORE, MAX_SCORE) + MAX_SCORE) as u8)
    }

    fn opinions(
        &self,
        critic: &Brain,
        position: &Position,
        shots: impl Iterator<Item = Shot>,
        rng: &mut Rng,
    ) -> Vec<[u8; SCORES]> {
        let mut judge = critic.judge_of_points(self.settings);
        let sign = if position.thrower() == position.hammer { 1 } else { -1 };
        let mut opinion = |next: &Position| {
            let (chances, mut label) = (judge.chances(next), [0; SCORES]);
            for score in -best::MAX_SCORE..=best::MAX_SCORE {
                label[(sign * score + MAX_SCORE) as usize] =
                    (255.0 * chances[best::class(score)] + 0.5) as u8;
            }
            label
        };
        // Most shots of the box leave the board as it is.
        let unchanged = opinion(&Position { shot: position.shot + 1, ..*position });
        let results = shots.map(|shot| self.after(position, shot, rng));
        results
            .map(|next| if next.board == position.board { unchanged } else { opinion(&next) })
            .collect()
    }

    /// Most random stones leave the sheet, but a net that has learned meets fuller boards.
    fn random_position(&self, rng: &mut Rng) -> Position {
        let tries = Team::BOTH
            .map(|_| if self.fuller_boards { [1, 1, 3, 10][rng.random_range(0..4)] } else { 1 });
        let (rules, mut position) = (&self.settings.rules, Position::empty(Team::Team1));
        for _ in 0..rng.random_range(0..rules.shots_per_end()) {
            let team = position.thrower();
            let attempts = (0..tries[team.index()])
                .map(|_| self.after(&position, random::shot(rules, rng), rng));
            let standing =
                |next: &Position| (next.board.score_for(team), next.board.stones().count());
            position = attempts.max_by_key(standing).unwrap_or(position);
        }
        position
    }
}
