//! `afterstate`: the greedy player of Matsui's thesis. A net values the position just after each
//! action, and the best is played.

pub(super) mod features;

use std::sync::Arc;

use shiai_games::mahjong::{Action, Candidate, Decision, Tile, View, shanten};
use shiai_models::{Contract, Model, ModelError, Tensor};

use self::features::{Features, HAND, NUMBERS, PLAYER};
use super::nets::Nets;
use super::search::Search;
use crate::{BotError, Limit, Options};

/// A net that does without the base policy's value takes two `numbers` fewer.
pub const CONTRACT: Contract = Contract {
    game: "mahjong",
    net: "afterstate",
    feature_version: 1,
    inputs: &[
        ("hand", &[None, Some(HAND)]),
        ("players", &[None, Some(4), Some(PLAYER)]),
        ("numbers", &[None, None]),
    ],
    outputs: &[("value", &[None, Some(1)])],
};

/// An action, with the discard that belongs to it.
#[derive(Clone, Copy)]
pub struct Move {
    pub action: Action,
    pub then: Option<Tile>,
    /// The base policy's value, in the thesis's units.
    pub base: Option<f32>,
}

/// From minus the rank to the thesis's units: 1 for first place and -1 for last.
pub fn to_reward(value: f32) -> f32 {
    ((5.0 + 2.0 * value) / 3.0).clamp(-1.0, 1.0)
}

/// Every move that `actions` begin. `weighed` are the base policy's candidates.
pub fn moves(view: View, actions: &[Action], weighed: &[Candidate]) -> Vec<Move> {
    let begun_by = |&action: &Action| {
        let (hand, kinds) = match action {
            Action::Riichi => (*view.hand(), Some(shanten::spare(view.hand()).1)),
            Action::Call(meld) if !meld.shape().is_kan() => {
                let hand = view.hand().without(meld.taken_from_hand());
                (hand, Some(hand.kinds() - meld.barred()))
            }
            _ => (*view.hand(), None),
        };
        let discards = kinds.map_or(vec![None], |kinds| {
            kinds.iter().flat_map(|kind| hand.variants(kind)).map(Some).collect()
        });
        discards.into_iter().map(move |then| {
            let known = weighed.iter().find(|it| it.action.is_like(&action) && it.then == then);
            Move { action, then, base: known.map(|it| to_reward(it.value)) }
        })
    };
    actions.iter().flat_map(begun_by).collect()
}

#[derive(Clone)]
pub struct Afterstate {
    model: Arc<Model>,
    base: Search,
    reads_base: bool,
}

impl Afterstate {
    pub fn new(options: &mut Options, nets: &Nets) -> Result<Self, BotError> {
        let model = nets.load(&CONTRACT)?;
        let reads_base = match model.signature().input_shape("numbers") {
            Some(&[_, Some(width)]) if width == NUMBERS || width == NUMBERS - 2 => width == NUMBERS,
            _ => {
                let cause =
                    format!("its input \"numbers\" must be {} or {NUMBERS} wide", NUMBERS - 2);
                return Err(ModelError::Load { model: model.label().into(), cause }.into());
            }
        };
        Ok(Self { model, base: Search::by_rule(options, nets)?, reads_base })
    }

    pub fn decide(&mut self, view: View, actions: &[Action], limit: &Limit) -> Decision {
        if let [only] = actions {
            return (*only).into();
        }
        let weighed = self.reads_base.then(|| self.base.decide(view, actions, limit).candidates);
        let mut moves = moves(view, actions, &weighed.unwrap_or_default());
        if moves.iter().any(|it| it.base.is_some()) {
            moves.retain(|it| it.base.is_some());
        }
        let values = match self.values(view, &moves) {
            Ok(values) => values,
            Err(error) => {
                tracing::warn!("playing as search: {error}");
                return self.base.decide(view, actions, limit);
            }
        };
        let candidates = moves.iter().zip(values).map(|(it, reward)| Candidate {
            then: it.then,
            ..Candidate::new(it.action, (3.0 * reward - 5.0) / 2.0)
        });
        let mut decision = Decision::best_of(candidates.collect(), actions);
        let mut listed = Vec::new();
        decision.candidates.retain(|it| {
            let first = !listed.contains(&it.action);
            listed.push(it.action);
            first
        });
        decision
    }

    fn values(&self, view: View, moves: &[Move]) -> Result<Vec<f32>, ModelError> {
        let rows: Vec<_> = moves.iter().map(|it| Features::after(view, it)).collect();
        let floats = |part: fn(&Features) -> &[u8]| {
            rows.iter().map(part).collect::<Vec<_>>().concat().into_iter().map(f32::from).collect()
        };
        let width = if self.reads_base { NUMBERS } else { NUMBERS - 2 };
        let numbers = rows.iter().flat_map(|row| &row.numbers[..width]).copied().collect();
        let mut output = self.model.run(vec![
            Tensor::new([rows.len(), HAND], floats(|row| &row.hand)),
            Tensor::new([rows.len(), 4, PLAYER], floats(|row| row.players.as_flattened())),
            Tensor::new([rows.len(), width], numbers),
        ])?;
        Ok(output.swap_remove(0).data)
    }
}
