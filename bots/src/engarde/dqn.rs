//! Kawai's deep Q-networks, with each of the paper's three ways to encode a state.

use rand::RngExt;
use rand::seq::IndexedRandom;
use shiai_games::engarde::{Board, BySlot, Cards, History, Round, SLOTS, View};
use shiai_games::seed;
use shiai_models::{Contract, LoadOptions, Model, Port, Signature, Tensor};

use super::episode;
use super::strategy::{Strategy, legal};
use super::{Player, net};
use crate::{BotError, Resources};

const LAST_POSITION: u8 = 21;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    /// 13 numbers scaled to lie from 0 to 1.
    Scaled,
    /// Those, and one-hot codes for the nearest positions and distances.
    Mixed,
    /// 109 bits.
    OneHot,
    /// `OneHot`, trained further against its own earlier selves.
    SelfPlay,
}

impl std::str::FromStr for Variant {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|variant| variant.contract().net == name);
        found.ok_or_else(|| "the nets are dqn, dqn13, dqn28 and dqn-selfplay".into())
    }
}

impl Variant {
    const ALL: [Self; 4] = [Self::Scaled, Self::Mixed, Self::OneHot, Self::SelfPlay];

    pub fn contract(self) -> Contract<'static> {
        let (net, inputs): (_, &[Port]) = match self {
            Self::Scaled => ("dqn13", &[("state", &[None, Some(13)])]),
            Self::Mixed => ("dqn28", &[("state", &[None, Some(28)])]),
            Self::OneHot => ("dqn", &[("state", &[None, Some(109)])]),
            Self::SelfPlay => ("dqn-selfplay", &[("state", &[None, Some(109)])]),
        };
        Contract {
            game: "engarde",
            net,
            feature_version: 1,
            inputs,
            outputs: &[("values", &[None, Some(SLOTS)])],
        }
    }

    fn encode(self, board: Board, hand: Cards, state: &mut Vec<f32>) {
        let (gap, unseen) = (board.distance() - 1, board.in_play() - hand);
        let counts = [hand.counts(), unseen.counts()].into_iter().flatten();
        let one_hot = |value: u8, size: u8| (0..size).map(move |place| f32::from(place == value));
        if matches!(self, Self::Scaled | Self::Mixed) {
            state.extend([board.own, gap].map(|value| f32::from(value) / f32::from(LAST_POSITION)));
            state.push(f32::from(board.deck()) / 15.0);
            state.extend(counts.map(|count| f32::from(count) / 5.0));
            if self == Self::Mixed {
                state.extend(one_hot(board.own, 5).chain(one_hot(gap, 10)));
            }
        } else {
            state.extend(
                [board.own, gap].into_iter().flat_map(|value| one_hot(value, LAST_POSITION + 1)),
            );
            state.extend(one_hot(board.deck() - 1, 15));
            state
                .extend(counts.flat_map(|count| (0..5).map(move |place| f32::from(place < count))));
        }
    }
}

pub(super) struct Dqn {
    variant: Variant,
    model: Model,
}

impl Dqn {
    /// Without a `variant`, a user's model says itself which it is.
    pub fn load(variant: Option<Variant>, resources: &Resources) -> Result<Self, BotError> {
        let Some(path) = &resources.model else {
            let variant = variant.unwrap_or(Variant::OneHot);
            return Ok(Self { variant, model: resources.load_model(&variant.contract())? });
        };
        let bytes = Model::read_file(path)?;
        let declared = || Signature::read(&bytes)?.metadata("shiai.net")?.parse().ok();
        let variant = variant.or_else(declared).unwrap_or(Variant::OneHot);
        let (label, options) = (path.display().to_string(), LoadOptions::on(resources.device));
        Ok(Self {
            variant,
            model: Model::from_bytes(&label, &bytes, &variant.contract(), options)?,
        })
    }
}

impl Strategy for Dqn {
    fn rate(&self, board: Board, _: &History, hands: &[Cards]) -> Result<Vec<BySlot>, BotError> {
        let mut states = Vec::new();
        hands.iter().for_each(|&hand| self.variant.encode(board, hand, &mut states));
        net::by_slot(
            &self.model,
            vec![Tensor::new([hands.len(), states.len() / hands.len()], states)],
        )
    }

    fn is_greedy(&self) -> bool {
        true
    }
}

/// Steps of play for a replay buffer, a row for each.
#[derive(Default)]
pub struct Experience {
    pub states: Vec<f32>,
    pub slots: Vec<u8>,
    pub rewards: Vec<i8>,
    pub next_states: Vec<f32>,
    /// All 0 where the round is over.
    pub next_legal: Vec<u8>,
}

pub struct Sparring<'a> {
    pub variant: Variant,
    pub learner: &'a Player,
    /// Each round is against one of these, drawn at random.
    pub opponents: &'a [Player],
    pub exploration: f64,
}

impl Sparring<'_> {
    /// Self-play learns from the opponents' steps too.
    pub fn collect(&self, rounds: u64, seed: u64) -> Result<Experience, BotError> {
        let (mut experience, mut rng) = (Experience::default(), seed::rng(seed));
        let deals = rng.random();
        for number in 0..rounds {
            let opponent = self.opponents.choose(&mut rng).unwrap_or(self.learner);
            let players = [self.learner.strategy(), opponent.strategy()];
            let steps =
                episode::play(Round::deal(deals, number), players, self.exploration, &mut rng)?;
            for step in
                steps.iter().filter(|step| self.variant == Variant::SelfPlay || step.seat == 0)
            {
                let View { board, hand, .. } = step.next.unwrap_or(step.view);
                self.variant.encode(step.view.board, step.view.hand, &mut experience.states);
                self.variant.encode(board, hand, &mut experience.next_states);
                experience.slots.push(step.slot as u8);
                experience.rewards.push(step.reward);
                experience.next_legal.extend(step.next.map_or([0; SLOTS], |_| legal(board, hand)));
            }
        }
        Ok(experience)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn encodings_follow_the_paper() {
        let discards = Cards::from_values([5, 5, 4]).unwrap();
        let board = Board { own: 4, other: 10, discards, parried: 0 };
        let encode = |variant: Variant| {
            let mut state = Vec::new();
            variant.encode(board, Cards::from_values([1, 1, 3, 5, 5]).unwrap(), &mut state);
            state
        };
        let ones = |bits: &[f32]| (0..bits.len()).filter(|&at| bits[at] == 1.0).collect::<Vec<_>>();
        let scaled = [4. / 21., 7. / 21., 0.8, 0.4, 0., 0.2, 0., 0.4, 0.6, 1., 0.8, 0.8, 0.2];
        assert_eq!(encode(Variant::Scaled), scaled);
        let (mixed, bits) = (encode(Variant::Mixed), encode(Variant::OneHot));
        assert_eq!((mixed.len(), &mixed[..13], ones(&mixed[13..])), (28, &scaled[..], vec![4, 12]));
        assert_eq!((bits.len(), ones(&bits[..84])), (109, vec![4, 29, 55, 59, 60, 69, 79, 80]));
        assert_eq!(ones(&bits[84..]).len(), 17);
    }
}
