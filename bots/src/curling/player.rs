//! The bots by name.

use std::error::Error;
use std::num::{NonZeroU16, NonZeroU64};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use rand::RngExt;
use shiai_games::curling::{Action, Phase, Shot, View};
use shiai_games::seed;
use shiai_models::{Model, Signature};

use super::best::{Best, Brain, Effort, Hints};
use super::qnet::{CONTRACT, QNet};
use super::search::Search;
use super::{random, rule};
use crate::{BotError, BotSpec, Limit, Resources};

const NAMES: [&str; 5] = ["random", "rule", "qnet", "rollout", "best"];
/// The paper's number of sampled shots.
const QNET_SHOTS: usize = 4096;
/// Fewer leave a guided search its time for roll-outs.
const GUIDE_SHOTS: usize = 512;

enum Method {
    Random,
    /// This share of its shots is random.
    Rule {
        epsilon: f32,
    },
    Greedy {
        net: QNet,
        shots: usize,
    },
    Rollouts {
        guide: Option<QNet>,
    },
    Best {
        best: Box<Best>,
        ponders: bool,
    },
}

/// It keeps nothing of a game between decisions, so one can play many games at once.
pub struct Player {
    method: Method,
    playouts: Option<u64>,
    resources: Resources,
}

impl Player {
    pub fn new(spec: &BotSpec, resources: &Resources) -> Result<Self, BotError> {
        if !NAMES.contains(&spec.name()) {
            return Err(spec.unknown(&NAMES));
        }
        let mut options = spec.options()?;
        let resources = resources.overridden_by(&mut options)?;
        let qnet = || QNet::new(resources.load_model(&CONTRACT)?);
        let searches = matches!(spec.name(), "rollout" | "best");
        let playouts = if searches { options.take("playouts")?.map(NonZeroU64::get) } else { None };
        let method = match spec.name() {
            "random" => Method::Random,
            "rule" => Method::Rule { epsilon: options.take_with("epsilon", share)?.unwrap_or(0.0) },
            "qnet" => {
                let shots = options
                    .take::<NonZeroU16>("shots")?
                    .map_or(QNET_SHOTS, |shots| shots.get().into());
                Method::Greedy { net: qnet()?, shots }
            }
            "rollout" => Method::Rollouts { guide: None },
            _ if names_a_qnet(&resources) => Method::Rollouts { guide: Some(qnet()?) },
            _ => Method::Best {
                ponders: options.take("ponder")?.unwrap_or(true),
                best: Box::new(Best::new(Brain::load(&resources)?, &mut options)?),
            },
        };
        options.finish()?;
        Ok(Self { method, playouts, resources })
    }

    pub fn threads(&self) -> usize {
        self.resources.threads
    }

    /// The user's cap on each decision, else `default` unless a count of play-outs is the cap.
    pub fn think(&self, default: Duration) -> Duration {
        self.resources.think.unwrap_or(if self.playouts.is_some() {
            Duration::MAX
        } else {
            default
        })
    }

    /// Always a legal action: if the bot's own method fails, that of `rule`.
    pub fn decide(&self, view: &View, limit: &Limit, seed: u64) -> Action {
        self.decide_with(view, limit, seed, &Hints::default())
    }

    /// The same, with what [`ponder`](Self::ponder) has found.
    pub fn decide_with(&self, view: &View, limit: &Limit, seed: u64, hints: &Hints) -> Action {
        let action = || match (view.state.phase, &self.method) {
            (Phase::Setup(_), Method::Best { best, .. }) => {
                Ok(Some(Action::SetUp(best.setup(view))))
            }
            (Phase::Throw, _) => self
                .shot(view, limit, seed, hints)
                .map(|shot| shot.filter(|shot| shot.is_playable()).map(Action::Throw)),
            _ => Ok(None),
        };
        let attempt = catch_unwind(AssertUnwindSafe(action));
        let action =
            attempt.unwrap_or_else(|_| Err("the search panicked".into())).unwrap_or_else(|error| {
                tracing::warn!("{error}; throwing a plain shot instead");
                None
            });
        action.unwrap_or_else(|| Self::fallback(view))
    }

    /// Thinks on one thread while the opponent is to throw. A search with counted play-outs does
    /// not, so that it stays repeatable.
    pub fn ponder(&self, view: &View, limit: &Limit, seed: u64) -> Hints {
        match &self.method {
            Method::Best { best, ponders: true } if self.playouts.is_none() => {
                best.ponder(view, limit, seed)
            }
            _ => Hints::default(),
        }
    }

    /// A sound action that takes no time.
    pub fn fallback(view: &View) -> Action {
        match view.state.phase {
            Phase::Setup(_) => Action::SetUp(rule::setup(view)),
            _ => Action::Throw(rule::shot(&view.settings, &view.state.position)),
        }
    }

    fn shot(
        &self,
        view: &View,
        limit: &Limit,
        seed: u64,
        hints: &Hints,
    ) -> Result<Option<Shot>, Box<dyn Error>> {
        let (settings, position, mut rng) = (&view.settings, &view.state.position, seed::rng(seed));
        let (playouts, threads) = (self.playouts, self.threads());
        Ok(match &self.method {
            Method::Rule { epsilon } if rng.random::<f32>() >= *epsilon => {
                Some(rule::shot(settings, position))
            }
            Method::Random | Method::Rule { .. } => Some(random::shot(&settings.rules, &mut rng)),
            Method::Greedy { net, shots } => {
                Some(net.best_shot(settings, position, *shots, &mut rng)?)
            }
            Method::Best { best, .. } => {
                best.shot(view, Effort { limit, trials: playouts, threads, seed }, hints)
            }
            Method::Rollouts { .. } if limit.is_reached() => None,
            Method::Rollouts { guide } => {
                let rated = guide
                    .as_ref()
                    .map(|net| net.rate_random_shots(settings, position, GUIDE_SHOTS, &mut rng));
                let rated = rated.and_then(|rated| {
                    rated.inspect_err(|error| tracing::warn!("{error}; searching without it")).ok()
                });
                Search { view, limit, playouts, threads, seed }.run(rated.unwrap_or_default())?
            }
        })
    }
}

fn share(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("expected a number from 0 to 1")
}

/// Given such a net, `best` is `rollout` guided by it. Any fault of the file shows on loading it.
fn names_a_qnet(resources: &Resources) -> bool {
    let bytes = resources.model.as_ref().and_then(|path| Model::read_file(path).ok());
    let signature = bytes.and_then(|bytes| Signature::read(&bytes));
    signature.is_some_and(|signature| signature.metadata("shiai.net") == Some(CONTRACT.net))
}
