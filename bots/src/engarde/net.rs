//! The nets that rate one hand: the replies to each [`Style`], and a `best` of feature version 1.

use std::sync::Arc;

use shiai_games::engarde::{Action, Board, BySlot, Cards, HAND_SIZE, History, SLOTS};
use shiai_models::{Contract, Model, Signature, Tensor};

use super::evidence::Reader;
use super::features;
use super::strategy::{Strategy, best, normalized, only};
use super::style::Style;
use crate::{BotError, Resources};

pub const BEST: Contract = Contract {
    game: "engarde",
    net: "best",
    feature_version: features::VERSION,
    inputs: &[
        ("position", &[None, Some(features::POSITION)]),
        ("context", &[None, Some(features::BELIEF)]),
    ],
    outputs: &[("logits", &[None, Some(SLOTS)])],
};
pub const REPLIES: Contract = Contract {
    net: "replies",
    inputs: &[
        ("position", &[None, Some(features::POSITION)]),
        ("context", &[None, Some(features::STYLE)]),
    ],
    ..BEST
};
/// Plays with less probability than this, next to the likeliest, are the net's noise.
const NOISE: f32 = 0.03;

/// A net's errors blur its logits, so `best` plays them sharpened, and expects them softened.
const OWN_SHARPNESS: f32 = 1.5;
const OPPONENTS_SHARPNESS: f32 = 0.8;
const DOUBT: f32 = 0.02;

/// Plays the solver's equilibrium, and reads the opponent's hand as if it did so too.
pub struct Sound {
    model: Model,
    reader: Reader,
}

impl Sound {
    /// Whether the user has named a net of this kind.
    pub fn fits(resources: &Resources) -> Result<bool, BotError> {
        let Some(path) = &resources.model else { return Ok(false) };
        let signature = Signature::read(&Model::read_file(path)?);
        let version = signature.and_then(|it| it.metadata("shiai.features")?.parse().ok());
        Ok(version == Some(features::VERSION))
    }

    pub fn load(resources: &Resources) -> Result<Self, BotError> {
        Ok(Self { model: resources.load_model(&BEST)?, reader: Reader::new(DOUBT) })
    }

    /// The logits of each turn when nothing is known of the way to its board.
    pub fn unread(
        &self,
        turns: impl Iterator<Item = (Board, Cards)>,
    ) -> Result<Vec<BySlot>, BotError> {
        logits(&self.model, turns, |_, bytes| features::belief(&[], bytes))
    }
}

impl Strategy for Sound {
    fn rate(
        &self,
        board: Board,
        history: &History,
        hands: &[Cards],
    ) -> Result<Vec<BySlot>, BotError> {
        let unread = |board, hands: &[Cards]| self.unread(on(board, hands));
        let opponent = |board, _: &History, hands: &[Cards]| {
            Ok(policies(board, hands, unread(board, hands)?, OPPONENTS_SHARPNESS))
        };
        let logits = if history.is_empty() {
            unread(board, hands)?
        } else {
            let evidence = self.reader.read(*history, &opponent)?;
            let belief = |hand| evidence.belief(board.in_play() - hand, HAND_SIZE);
            logits(&self.model, on(board, hands), |hand, bytes| {
                features::belief(&belief(hand), bytes)
            })?
        };
        Ok(policies(board, hands, logits, OWN_SHARPNESS))
    }
}

/// The best play against one style.
pub struct Reply {
    model: Arc<Model>,
    against: Style,
}

impl Reply {
    /// One for each style, in their order.
    pub fn load(resources: &Resources) -> Result<[Self; features::STYLE], BotError> {
        let model = Arc::new(resources.load_model(&REPLIES)?);
        Ok(Style::ALL.map(|against| Self { model: model.clone(), against }))
    }
}

impl Strategy for Reply {
    fn rate(&self, board: Board, _: &History, hands: &[Cards]) -> Result<Vec<BySlot>, BotError> {
        let logits =
            logits(&self.model, on(board, hands), |_, bytes| features::style(self.against, bytes))?;
        Ok(policies(board, hands, logits, 1.0))
    }

    fn is_greedy(&self) -> bool {
        true
    }
}

fn on(board: Board, hands: &[Cards]) -> impl Iterator<Item = (Board, Cards)> {
    hands.iter().map(move |&hand| (board, hand))
}

fn logits(
    model: &Model,
    turns: impl Iterator<Item = (Board, Cards)>,
    context: impl Fn(Cards, &mut Vec<u8>),
) -> Result<Vec<BySlot>, BotError> {
    let (mut positions, mut contexts) = (Vec::new(), Vec::new());
    for (board, hand) in turns {
        features::position(board, hand, &mut positions);
        context(hand, &mut contexts);
    }
    let rows = positions.len() / features::POSITION;
    let tensor = |bytes: Vec<u8>| {
        Tensor::new([rows, bytes.len() / rows], bytes.into_iter().map(f32::from).collect())
    };
    by_slot(model, vec![tensor(positions), tensor(contexts)])
}

fn policies(board: Board, hands: &[Cards], logits: Vec<BySlot>, sharpness: f32) -> Vec<BySlot> {
    hands
        .iter()
        .zip(&logits)
        .map(|(&hand, logits)| policy(board, hand, logits, sharpness))
        .collect()
}

pub fn policy(board: Board, hand: Cards, logits: &BySlot, sharpness: f32) -> BySlot {
    let Some(top) = best(board, hand, logits).map(Action::slot) else { return only(None) };
    let mut weights = only(Some(top));
    for slot in board.actions(hand).map(Action::slot) {
        let weight = (sharpness * (logits[slot] - logits[top])).exp();
        if weight > NOISE {
            weights[slot] = weight;
        }
    }
    normalized(weights)
}

/// Runs a net whose first output has a number for each slot.
pub fn by_slot(model: &Model, inputs: Vec<Tensor>) -> Result<Vec<BySlot>, BotError> {
    Ok(model.run(inputs)?[0].data.as_chunks().0.to_vec())
}
