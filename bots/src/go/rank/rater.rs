//! Runs the rating net, and pools one player's games.

use std::path::Path;

use shiai_games::go::{Game, Size};
use shiai_models::{Contract, Device, LoadOptions, Model, ModelError, Tensor};

use super::{MOVE_FEATURES, Rank, judgements};
use crate::go::Net;

pub const CONTRACT: Contract = Contract {
    game: "go",
    net: "rate",
    feature_version: 1,
    inputs: &[("moves", &[None, None, Some(MOVE_FEATURES)])],
    // For each colour the rank, and how far the 90% interval reaches down and up.
    outputs: &[("ratings", &[None, Some(2), Some(3)]), ("constants", &[None, Some(5)])],
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rating {
    pub rank: Rank,
    /// It holds nine in ten true ranks.
    pub interval: [Rank; 2],
}

impl Rating {
    fn new(value: f32, [down, up]: [f32; 2]) -> Self {
        let interval = [value - down, value + up].map(Rank::clamped);
        Self { rank: Rank::clamped(value), interval }
    }
}

pub struct Rater {
    model: Model,
    judge: Net,
    size: Size,
    /// The rank to which one game's estimate leans.
    centre: f32,
    /// The variance of one player's estimates over that between players.
    noise: f32,
    /// The share of one game's squared error that no number of games removes.
    floor: f32,
}

impl Rater {
    /// The built-in model, unless a file is named.
    pub fn load(path: Option<&Path>, device: Device) -> Result<Self, ModelError> {
        let options = LoadOptions::on(Device::Cpu);
        let model = path.map_or_else(
            || Model::built_in(&CONTRACT, options),
            |path| Model::from_file(path, &CONTRACT, options),
        )?;
        let blank = Tensor::new([1, 2, MOVE_FEATURES], vec![0.0; 2 * MOVE_FEATURES]);
        let constants = model.run(vec![blank])?.remove(1).data;
        let size = Size::new(constants[0] as usize, constants[1] as usize).ok_or_else(|| {
            ModelError::Load { model: model.label().into(), cause: "it names no board".into() }
        })?;
        let judge = Net::judge(device)?;
        let (centre, noise, floor) = (constants[2], constants[3], constants[4]);
        Ok(Self { model, judge, size, centre, noise, floor })
    }

    /// The only board that it can rate.
    pub fn size(&self) -> Size {
        self.size
    }

    /// Black's and White's. The game must have a move.
    pub fn rate(&self, game: &Game) -> Result<[Rating; 2], ModelError> {
        let moves = judgements(&self.judge, game)?;
        let input = Tensor::new([1, moves.len(), MOVE_FEATURES], moves.into_flattened());
        let found = self.model.run(vec![input])?.remove(0).data;
        if !found.iter().all(|value| value.is_finite()) {
            let cause = "it gave a value that is not a number".into();
            return Err(ModelError::Run { model: self.model.label().into(), cause });
        }
        Ok([0, 3].map(|at| Rating::new(found[at], [found[at + 1], found[at + 2]])))
    }

    /// One rating from one or more of the same player. More games need less of the lean towards the
    /// centre that makes a single estimate safe.
    pub fn pool(&self, ratings: &[Rating]) -> Rating {
        let games = ratings.len() as f32;
        let mean = |of: &dyn Fn(&Rating) -> f32| ratings.iter().map(of).sum::<f32>() / games;
        let noise_left = (1.0 + self.noise) / (games + self.noise);
        let value = self.centre + games * noise_left * (mean(&|one| one.rank.0) - self.centre);
        let narrowing = (self.floor + (1.0 - self.floor) * noise_left).sqrt();
        let reach = |end: usize| narrowing * mean(&|one| (one.interval[end].0 - one.rank.0).abs());
        Rating::new(value, [0, 1].map(reach))
    }
}
