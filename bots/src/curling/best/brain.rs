//! The net, with the table of chances that follows from it.

use std::sync::{Arc, Mutex, PoisonError};

use shiai_games::curling::{Edition, GuardRule, Position, Rules, Settings, Setup, Team, View};
use shiai_models::{Contract, Device, LoadOptions, Model, ModelError, Tensor, nets};

use super::chances::{Standing, WinTable};
use super::features::{self, BOARD_FEATURES, CONTEXT_FEATURES, STONE_FEATURES};
use super::judge::Judge;
use super::menu::{BOARD_SHOTS, STONE_SHOTS};
use super::net::Net;
use super::scores::{self, ByScore, SCORES};
use crate::Resources;

pub const CONTRACT: Contract = Contract {
    game: "curling",
    net: "best",
    feature_version: 1,
    inputs: &[
        ("stones", &[None, None, Some(STONE_FEATURES)]),
        ("board", &[None, Some(BOARD_FEATURES)]),
        ("context", &[None, Some(CONTEXT_FEATURES)]),
    ],
    outputs: &[
        ("scores", &[None, Some(SCORES)]),
        ("board_shots", &[None, Some(BOARD_SHOTS)]),
        ("stone_shots", &[None, None, Some(STONE_SHOTS)]),
    ],
};

pub struct Brain {
    pub(super) net: Net,
    /// For the settings that were last played.
    table: Mutex<Option<Arc<WinTable>>>,
}

impl Brain {
    /// The user's model if one was named, else the built-in net.
    pub fn load(resources: &Resources) -> Result<Self, ModelError> {
        if let Some(path) = &resources.model {
            let label = path.display().to_string();
            return Self::from_bytes(&label, &Model::read_file(path)?, resources.device);
        }
        let is_ours = |net: &&nets::Net| (net.game, net.name) == (CONTRACT.game, CONTRACT.net);
        let bytes = nets::BUILT_IN.iter().find(is_ours).map_or(&[][..], |net| net.bytes);
        Self::from_bytes("curling-best (built in)", bytes, resources.device)
    }

    fn from_bytes(label: &str, onnx: &[u8], device: Device) -> Result<Self, ModelError> {
        let unusable = |cause| ModelError::Load { model: label.into(), cause };
        let model = Model::from_bytes(label, onnx, &CONTRACT, LoadOptions::on(device))?;
        let brain = Self { net: Net::read(onnx).map_err(unusable)?, table: Mutex::default() };
        if !brain.agrees_with(&model)? {
            return Err(unusable("its graph is not the one that `shiai-train` makes".into()));
        }
        Ok(brain)
    }

    /// Whether the pass written by hand computes what the file's own graph does.
    fn agrees_with(&self, model: &Model) -> Result<bool, ModelError> {
        let settings = Settings::new(Rules::new(Edition::Dc4, GuardRule::MixedDoubles), 8);
        let position: Position = Setup::PowerPlayLeft.position(Team::Team1, 0);
        let (mut judge, mut logits) = (self.judge_of_points(&settings), Vec::new());
        let chances = judge.chances_and_proposals(&position, &mut logits);
        let stones = judge.features.stones().flatten().collect();
        let outputs = model.run(vec![
            Tensor::new([1, judge.features.count, STONE_FEATURES], stones),
            Tensor::new([1, BOARD_FEATURES], judge.features.board.into()),
            Tensor::new(
                [1, CONTEXT_FEATURES],
                features::context(&settings, 0, &judge.worth).into(),
            ),
        ])?;
        let theirs = outputs.iter().flat_map(|output| &output.data);
        // Wide enough for a GPU's shorter products.
        Ok(chances
            .iter()
            .chain(&logits)
            .zip(theirs)
            .all(|(ours, theirs)| (ours - theirs).abs() < 0.05))
    }

    pub(super) fn table(&self, settings: &Settings) -> Arc<WinTable> {
        let mut kept = self.table.lock().unwrap_or_else(PoisonError::into_inner);
        kept.take_if(|table| !table.is_for(settings));
        kept.get_or_insert_with(|| Arc::new(WinTable::new(&self.net, settings))).clone()
    }

    /// The hammer's chance to win after each score of the end that is being played.
    pub(super) fn wins(&self, View { settings, state }: &View) -> ByScore {
        let (standing, holder) = Standing::of(settings, state);
        self.table(settings).wins(standing, holder == state.position.hammer)
    }

    pub(super) fn judge<'a>(&'a self, view: &'a View) -> Judge<'a> {
        Judge::new(&self.net, &view.settings, scores::worth(&self.wins(view)))
    }

    /// For an end in which every point is worth the same.
    pub(in crate::curling) fn judge_of_points<'a>(&'a self, settings: &'a Settings) -> Judge<'a> {
        Judge::new(&self.net, settings, scores::even_worth())
    }
}
