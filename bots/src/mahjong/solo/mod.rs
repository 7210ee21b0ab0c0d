//! Players of one-player mahjong: those of Nakahari and others' paper on LinUCB, and ours.

mod bandits;
mod expectimax;
mod linear;
mod playout;

use shiai_games::mahjong::solo::{self, Position};
use shiai_games::mahjong::{Kind, Tile};
use shiai_games::seed::{self, Rng};

use self::bandits::{Correlated, Independent, Ucb1};
use self::expectimax::Effort;
use self::linear::{Diagonal, Weights};
use self::playout::Playouts;
use super::greedy;
use crate::{BotError, BotSpec, Options};

const NAMES: [&str; 7] =
    ["greedy", "ucb1", "linucb-independent", "linucb", "pretrained", "linucb-pretrained", "best"];
const MAX_PLAYOUTS: u32 = 10_000_000;

#[derive(Clone)]
pub struct Player(Policy);

#[derive(Clone)]
enum Policy {
    Greedy,
    Pretrained(Weights),
    Sampling { rule: Rule, playouts: u32, alpha: f32 },
    Best(Effort),
}

/// How the playouts are shared out among the discards.
#[derive(Clone)]
enum Rule {
    Ucb1,
    Independent,
    /// With `lasting`, what it learns in one deal is kept for the next.
    Diagonal {
        weights: Weights,
        lasting: bool,
    },
    Full(Weights),
}

impl Player {
    pub fn new(spec: &BotSpec) -> Result<Self, BotError> {
        let mut options = spec.options()?;
        let policy = match spec.name() {
            "greedy" => Policy::Greedy,
            "pretrained" => Policy::Pretrained(Weights::pretrained()),
            "ucb1" => sampling(Rule::Ucb1, &mut options)?,
            "linucb-independent" => sampling(Rule::Independent, &mut options)?,
            "linucb" => linear(Weights::default(), &mut options)?,
            "linucb-pretrained" => linear(Weights::pretrained(), &mut options)?,
            "best" => {
                Policy::Best(options.take_with("effort", Effort::named)?.unwrap_or(Effort::NORMAL))
            }
            _ => return Err(spec.unknown(&NAMES)),
        };
        options.finish()?;
        Ok(Self(policy))
    }

    /// Whether it keeps what it learns, so that one player must play the deals in order.
    pub fn learns(&self) -> bool {
        matches!(self.0, Policy::Sampling { rule: Rule::Diagonal { lasting: true, .. }, .. })
    }

    /// Whether it wins this deal. `watch` sees each discard.
    pub fn play(&mut self, deal: u64, mut watch: impl FnMut(&Position, Kind)) -> bool {
        let mut rng = seed::rng(seed::derive(deal, 1));
        let mut passing = (!self.learns()).then(|| self.0.clone());
        let policy = passing.as_mut().unwrap_or(&mut self.0);
        solo::play(deal, |position| {
            let kind = policy.choose(position, &mut rng);
            watch(position, kind);
            kind
        })
    }
}

/// Learns the weights of `pretrained` from another player's discards.
#[derive(Default)]
pub struct Pupil(Weights);

impl Pupil {
    pub fn study(&mut self, position: &Position, discarded: Kind) {
        self.0.study(position, discarded);
    }

    /// The table, in the form in which it is built in.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }
}

fn linear(weights: Weights, options: &mut Options) -> Result<Policy, BotError> {
    let full = options.take_with("matrix", |text| match text {
        "diagonal" | "full" => Ok(text == "full"),
        _ => Err("expected diagonal or full"),
    })?;
    if full == Some(true) {
        return sampling(Rule::Full(weights), options);
    }
    let lasting = options.take_with("memory", |text| match text {
        "run" | "deal" => Ok(text == "run"),
        _ => Err("expected run or deal"),
    })?;
    sampling(Rule::Diagonal { weights, lasting: lasting.unwrap_or(true) }, options)
}

fn sampling(rule: Rule, options: &mut Options) -> Result<Policy, BotError> {
    let playouts = options.take_with("playouts", |text| {
        let count = text.parse().ok().filter(|count| (1..=MAX_PLAYOUTS).contains(count));
        count.ok_or(format!("expected a whole number from 1 to {MAX_PLAYOUTS}"))
    })?;
    let alpha = options.take_with("alpha", |text| {
        let alpha = text.parse().ok().filter(|alpha| (0.0..=1e3).contains(alpha));
        alpha.ok_or("expected a number from 0 to 1000")
    })?;
    Ok(Policy::Sampling { rule, playouts: playouts.unwrap_or(1000), alpha: alpha.unwrap_or(1.0) })
}

impl Policy {
    fn choose(&mut self, position: &Position, rng: &mut Rng) -> Kind {
        let kinds: Vec<_> = position.hand.kinds().iter().collect();
        kinds[match self {
            Self::Greedy => {
                first_best((kinds.iter()).map(|&kind| {
                    greedy::value(&position.hand, Tile::plain(kind), &position.unseen)
                }))
            }
            Self::Pretrained(weights) => weights.favourite(position),
            Self::Best(effort) => return expectimax::choose(position, *effort),
            Self::Sampling { rule, playouts, alpha } => {
                let (mut trial, alpha) = (Playouts::new(position, *playouts, rng), *alpha);
                match rule {
                    Rule::Ucb1 => trial.run(Ucb1::new(kinds.len(), alpha)),
                    Rule::Independent => trial.run(Independent::new(kinds.len(), alpha)),
                    Rule::Diagonal { weights, .. } => {
                        trial.run(Diagonal::new(weights, position, alpha))
                    }
                    Rule::Full(weights) => {
                        let (means, overlaps) = weights.prior(position);
                        trial.run(Correlated::new(means, overlaps, alpha))
                    }
                }
            }
        }]
    }
}

/// The place of the first of the greatest values.
fn first_best(values: impl IntoIterator<Item = f32>) -> usize {
    let better = |best: (usize, f32), next: (usize, f32)| if next.1 > best.1 { next } else { best };
    values.into_iter().enumerate().fold((0, f32::NEG_INFINITY), better).0
}
